//! Register allocation, by `regalloc2`.
//!
//! The allocator knows nothing of frequencies, and is quick to give up on a value. So its input is shaped
//! with copies, and where the result wastes time in a loop, it gets a second try with that loop set apart.

mod adapter;
mod fixed;
pub(crate) mod framing;
mod split;

use std::cell::RefCell;

use gyre_ir::{BlockId, Cfg, Handle, LoopId};
use regalloc2::{Allocation, Ctx, Edit, Inst, Output, RegallocOptions, checker::Checker};

use crate::Unit;
use crate::machine::{Code, Instruction, Kind};
use crate::schedule::Frequencies;
use adapter::Adapter;

/// A loop gets a second try if moves and spills add this share to its instructions.
const TOLERABLE_WASTE: f64 = 0.04;

/// A try costs as much as the first. In a function with more instructions it hardly ever saves a move, so only spills
/// earn one.
const LARGEST_RETRIED_FOR_MOVES: usize = 150;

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

pub(crate) fn allocate(unit: &Unit<'_>, cfg: &Cfg, frequencies: &Frequencies, mut code: Code) -> Allocated {
    if cfg.loops().is_empty() {
        return Allocated::new(unit, cfg, code);
    }
    let first = Allocated::new(unit, cfg, code.clone());
    let wasteful = first.wasteful_loops(cfg, frequencies);
    let spills = |&id: &LoopId| {
        let steps = cfg.loops()[id].blocks().flat_map(|block| first.steps(block));
        steps.flat_map(Step::places).any(Allocation::is_stack)
    };
    let is_small = code.instructions.len() <= LARGEST_RETRIED_FOR_MOVES;
    if !wasteful.iter().any(|id| is_small || spills(id)) {
        return first;
    }
    split::around_loops(&mut code, cfg, frequencies, &wasteful);
    let second = Allocated::new(unit, cfg, code);
    let waste = |attempt: &Allocated| attempt.waste(cfg.blocks().keys(), frequencies);
    if waste(&second) < waste(&first) { second } else { first }
}

impl Allocated {
    fn new(unit: &Unit<'_>, cfg: &Cfg, mut code: Code) -> Self {
        split::at_frame_openings(&mut code, cfg);
        fixed::isolate(&mut code, cfg);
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

    /// The innermost loops in which allocation has added much.
    fn wasteful_loops(&self, cfg: &Cfg, frequencies: &Frequencies) -> Vec<LoopId> {
        let wasteful = cfg.loops().iter().filter(|&(id, this)| {
            let work = |block| frequencies[block] * self.code.instructions_of(block).len() as f64;
            this.blocks().all(|block| cfg.blocks()[block].innermost_loop() == Some(id))
                && self.waste(this.blocks(), frequencies)
                    > TOLERABLE_WASTE * this.blocks().map(work).sum::<f64>()
        });
        wasteful.map(|(id, _)| id).collect()
    }

    /// What moves and stack slots cost in these blocks, in instructions run.
    fn waste(&self, blocks: impl Iterator<Item = BlockId>, frequencies: &Frequencies) -> f64 {
        let cost_of_move = |from: Allocation, to: Allocation| match (from.is_stack(), to.is_stack()) {
            _ if from == to => 0.0,
            (false, false) => 0.4,
            (true, false) => 1.0,
            // A value that is stored in a loop is likely to be waited for on the next trip.
            (_, true) => 2.0,
        };
        let cost = |step| match step {
            Step::Move { from, to } => cost_of_move(from, to),
            Step::Instruction { instruction, places, .. } if instruction.kind == Kind::Copy => {
                cost_of_move(places[1], places[0])
            }
            Step::Instruction { places, .. } => {
                0.3 * places.iter().filter(|place| place.is_stack()).count() as f64
            }
        };
        blocks.map(|block| frequencies[block] * self.steps(block).map(cost).sum::<f64>()).sum()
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
