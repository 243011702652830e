//! Register allocation, by `regalloc2`.

mod adapter;
pub(crate) mod framing;
mod split;

use std::cell::RefCell;

use gyre_ir::{BlockId, Cfg, Handle};
use regalloc2::{Allocation, Ctx, Edit, Inst, Output, RegallocOptions, checker::Checker};

use crate::Unit;
use crate::machine::{Code, Instruction};
use crate::schedule::Frequencies;
use adapter::Adapter;

thread_local! {
    /// The allocator's tables, kept from one function to the next.
    static CONTEXT: RefCell<Ctx> = RefCell::default();
}

/// Code with a place for every operand, and the moves between those places.
pub(crate) struct Allocated {
    pub(crate) code: Code,
    output: Output,
    /// For each block, its first edit.
    first_edits: Vec<usize>,
}

/// One thing that an allocated block does.
#[derive(Clone, Copy)]
pub(crate) enum Step<'a> {
    Move { from: Allocation, to: Allocation },
    Instruction { index: usize, instruction: &'a Instruction, places: &'a [Allocation] },
}

pub(crate) fn allocate(unit: &Unit<'_>, cfg: &Cfg, _frequencies: &Frequencies, mut code: Code) -> Allocated {
    split::at_frame_openings(&mut code, cfg);
    Allocated::new(unit, cfg, code)
}

impl Allocated {
    fn new(unit: &Unit<'_>, cfg: &Cfg, code: Code) -> Self {
        let function = Adapter::new(&code, cfg);
        let options = RegallocOptions { validate_ssa: unit.options.check_registers, ..Default::default() };
        let output = CONTEXT.with_borrow_mut(|context| {
            regalloc2::run_with_ctx(&function, &unit.registers, &options, context)
                .expect("selection makes code that can be allocated");
            std::mem::take(&mut context.output)
        });
        if unit.options.check_registers {
            let mut checker = Checker::new(&function, &unit.registers);
            checker.prepare(&output);
            checker.run().expect("the register allocation is correct");
        }
        let first_edit = |block: &crate::machine::Block| {
            output.edits.partition_point(|(point, _)| point.inst().index() < block.instructions.range().start)
        };
        let first_edits = code.blocks.values().iter().map(first_edit).collect();
        Self { code, output, first_edits }
    }

    pub(crate) fn spill_slot_count(&self) -> u32 {
        self.output.num_spillslots as u32
    }

    /// A block's instructions and moves, in order.
    pub(crate) fn steps(&self, block: BlockId) -> impl Iterator<Item = Step<'_>> {
        let mut indices = self.code.blocks[block].instructions.range();
        let mut edits = &self.output.edits[self.first_edits[block.index()]..];
        std::iter::from_fn(move || {
            if indices.is_empty() {
                return None;
            }
            let next = regalloc2::ProgPoint::before(Inst::new(indices.start));
            if let Some((&(point, Edit::Move { from, to }), rest)) = edits.split_first()
                && point <= next
            {
                edits = rest;
                return Some(Step::Move { from, to });
            }
            let index = indices.next()?;
            let places = self.output.inst_allocs(Inst::new(index));
            Some(Step::Instruction { index, instruction: &self.code.instructions[index], places })
        })
    }
}

impl<'a> Step<'a> {
    /// Every register and stack slot that it names.
    pub(crate) fn places(self) -> impl Iterator<Item = Allocation> + use<'a> {
        let (moved, places) = match self {
            Self::Move { from, to } => (Some([from, to]), &[][..]),
            Self::Instruction { places, .. } => (None, places),
        };
        moved.into_iter().flatten().chain(places.iter().copied())
    }
}
