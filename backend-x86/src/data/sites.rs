//! The table from which the runtime makes a stack trace, inlined calls included.

use gyre_ir::{FileId, FunctionId, Origin, Program};
use rustc_hash::FxHashMap;

use super::text::Texts;
use crate::abi::{self, FAULTING_SITE};

pub(super) const TABLE: &str = ".Lsites";
const PLACES: &str = ".Lplaces";

/// A call's return address, or an instruction that stands for a null check.
pub(crate) struct Site {
    pub(crate) label: String,
    /// The bytes from `rsp` there up to the function's own return address.
    pub(crate) frame_bytes: u32,
    /// The function whose graph has the node.
    pub(crate) function: FunctionId,
    pub(crate) origin: Origin,
    pub(crate) faulting: bool,
    pub(crate) roots: Roots,
}

/// Where the function may hold references during a call. [`abi::Site`] explains the fields.
#[derive(Clone, Copy)]
pub(crate) struct Roots {
    pub(crate) live_registers: u16,
    pub(crate) saved_registers: u16,
    pub(crate) dead_words: u32,
}

impl Roots {
    /// Always safe, but it lets stale words keep objects alive.
    pub(crate) const ANYWHERE: Self = Self { live_registers: u16::MAX, saved_registers: 0, dead_words: 0 };
}

/// One line of a stack trace.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    method: FunctionId,
    file: FileId,
    line: u32,
    caller: Option<usize>,
}

#[derive(Default)]
struct Places {
    list: Vec<Place>,
    indices: FxHashMap<Place, usize>,
}

impl Places {
    /// The place of a site, chained to those of the calls that it was inlined at. Synthetic code has none.
    fn of(&mut self, program: &Program, site: &Site) -> Option<usize> {
        let graph = &program.graphs[site.function];
        let origins: Vec<Origin> =
            std::iter::successors(Some(site.origin), |origin| Some(graph.frames()[origin.frame?].call))
                .collect();
        origins.iter().rev().fold(None, |caller, origin| {
            let Some(position) = origin.position else { return caller };
            let method = origin.frame.map_or(site.function, |frame| graph.frames()[frame].callee);
            let place = Place { method, file: position.file, line: position.line.get(), caller };
            Some(*self.indices.entry(place).or_insert_with(|| {
                self.list.push(place);
                self.list.len() - 1
            }))
        })
    }
}

fn address(place: Option<usize>) -> String {
    place.map_or_else(|| "0".to_owned(), |index| format!("{PLACES}+{}", index * size_of::<abi::Place>()))
}

pub(super) fn write<'a>(out: &mut String, program: &'a Program, sites: &[Site], texts: &mut Texts<'a>) {
    let mut places = Places::default();
    emit_line!(out, "{TABLE}:\t# address, frame, place, registers, dead words");
    for site in sites {
        let frame = site.frame_bytes | if site.faulting { FAULTING_SITE } else { 0 };
        let Roots { live_registers, saved_registers, dead_words } = site.roots;
        let registers = u32::from(saved_registers) << u16::BITS | u32::from(live_registers);
        let place = address(places.of(program, site));
        emit_line!(out, "\t.long {}, {frame}, {place}, {registers:#x}, {dead_words:#x}", site.label);
    }
    emit_line!(out, "{PLACES}:\t# method, file, line, caller");
    for place in places.list {
        let method = texts.label(&program.declarations.functions[place.method].name);
        let file = texts.label(&program.declarations.files[place.file]);
        emit_line!(out, "\t.long {method}, {file}, {}, {}", place.line, address(place.caller));
    }
}
