//! Walks the stack by the table of sites, for a failure's trace and for the collector's roots.

use core::cell::{Cell, OnceCell};
use core::iter::successors;

use crate::abi::{FAULTING_SITE, Place, Site};
use crate::global::Global;
use crate::system::Mapping;
use crate::{image, stack};

const WORD: usize = size_of::<usize>();
/// `rbx`, `rbp` and `r12` to `r15`.
const CALLEE_SAVED: u16 = 0xf028;

/// The general registers, by number, as compiled code had them when it last entered the allocator. Only a
/// refill saves those that a callee may change.
pub(crate) static REGISTERS: Global<[Cell<usize>; 16]> = Global([const { Cell::new(0) }; 16]);

/// The address of the return address that a call from compiled code pushed.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Caller(usize);

impl Caller {
    pub(crate) fn frame(self) -> Option<Frame> {
        let return_address = *stack::words_from(self.0).first()?;
        Some(Frame { site: site_at(return_address, 0)?, rsp: self.0 + WORD })
    }

    /// Gives `visit` each word of the registers and the stack that may be a reference which the program still
    /// needs, and tells how many words the stack has. A stale one could keep alive a whole queue's history.
    pub(crate) fn for_each_possible_root(mut self, mut visit: impl FnMut(usize)) -> usize {
        let depth = stack::words_from(self.0).len();
        let mut registers = REGISTERS.each_ref().map(Cell::get);
        let mut in_use = u16::MAX;
        while let Some(frame @ Frame { site, rsp }) = self.frame() {
            set_bits(site.live_registers).for_each(|register| visit(registers[register]));
            let mut words = stack::words_from(rsp)[..frame.bytes() / WORD].iter().enumerate();
            for (register, (_, &saved)) in set_bits(site.saved_registers).zip(words.by_ref().rev()) {
                registers[register] = saved;
            }
            let is_dead = |index: usize| site.dead_words.unbounded_shr(index as u32) & 1 != 0;
            words.filter(|&(index, _)| !is_dead(index)).for_each(|(_, &word)| visit(word));
            (self, in_use) = (frame.caller(), CALLEE_SAVED);
        }
        // Nothing is known of code without a site, which is the runtime's own call of the program.
        set_bits(in_use)
            .map(|register| registers[register])
            .chain(stack::words_from(self.0).iter().copied())
            .for_each(visit);
        depth
    }
}

fn set_bits(bits: u16) -> impl Iterator<Item = usize> {
    let shrinking = successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
    shrinking.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
}

/// An activation of a compiled function, stopped at a site.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    site: &'static Site,
    rsp: usize,
}

impl Frame {
    /// The frame whose instruction at `rip` stands for a null check.
    pub(crate) fn faulting(rip: usize, rsp: usize) -> Option<Frame> {
        Some(Frame { site: site_at(rip, FAULTING_SITE)?, rsp })
    }

    /// The innermost whole frame above `rsp`, for a fault that may have come at any instruction. A stale
    /// return address is told from a true one by the chain of frames that it leads to.
    pub(crate) fn nearest(rsp: usize) -> Option<Frame> {
        const CONVINCING_DEPTH: usize = 4;
        let callers = stack::words_from(rsp).iter().map(|word| Caller(word as *const usize as usize));
        callers.filter_map(Caller::frame).find(|frame| frame.and_callers().nth(CONVINCING_DEPTH).is_some())
    }

    fn bytes(self) -> usize {
        (self.site.frame & !FAULTING_SITE) as usize
    }

    fn caller(self) -> Caller {
        Caller(self.rsp + self.bytes())
    }

    fn and_callers(self) -> impl Iterator<Item = Frame> {
        successors(Some(self), |frame| frame.caller().frame())
    }

    /// The lines of the stack trace, innermost first.
    pub(crate) fn places(self) -> impl Iterator<Item = &'static Place> {
        self.and_callers().flat_map(|frame| successors(frame.site.place(), |place| place.caller()))
    }
}

/// The site at `address` whose `FAULTING_SITE` bit is `kind`.
fn site_at(address: usize, kind: u32) -> Option<&'static Site> {
    /// A hash table with open addressing, made when it is first needed.
    static INDEX: Global<OnceCell<&[Option<&Site>]>> = Global(OnceCell::new());
    let index = match INDEX.get() {
        Some(index) => index,
        // Not `get_or_init`: the stack may overflow in the middle, and the report then comes here again.
        None => {
            let index = index_sites()?;
            INDEX.get_or_init(|| index)
        }
    };
    let mut sites = probes(address, index.len()).map_while(|slot| index[slot]);
    sites.find(|site| site.address as usize == address && site.frame & FAULTING_SITE == kind)
}

#[cold]
fn index_sites() -> Option<&'static [Option<&'static Site>]> {
    let slots = (2 * image::sites().len() + 1).next_power_of_two();
    // SAFETY: zero is `None`.
    let index = unsafe { Mapping::new(None, slots * WORD)?.into_table::<Option<&Site>>() };
    for site in image::sites() {
        let free = probes(site.address as usize, slots).find(|&slot| index[slot].is_none())?;
        index[free] = Some(site);
    }
    Some(index)
}

fn probes(address: usize, slots: usize) -> impl Iterator<Item = usize> {
    (address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32..).map(move |slot| slot & (slots - 1))
}
