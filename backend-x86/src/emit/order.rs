//! Block layout: the order of blocks in the text.
//!
//! It starts from the order of the `Cfg`, which follows the source and keeps loops together. Blocks that
//! only jump are left out, unlikely ones move to the end, and a loop is turned so that a trip takes one jump.
//! A jump to a short test or return is replaced by a copy of it.

use gyre_ir::{BlockId, Handle, Table};

use super::{Frame, Input};
use crate::allocate::Step;
use crate::machine::{Kind, Line};

/// An arm that is taken less often than this goes out of line.
const UNLIKELY: f64 = 0.22;

/// The most lines and moves that are copied in the place of a jump.
const LONGEST_COPY: usize = 4;

pub(super) struct BlockOrder {
    blocks: Vec<BlockId>,
    /// For each block, the first on its way that does something.
    destinations: Table<BlockId, BlockId>,
    /// For a block that ends in a jump, the block that is written again instead.
    copies: Table<BlockId, Option<BlockId>>,
    is_aligned: Table<BlockId, bool>,
    is_jumped_to: Table<BlockId, bool>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Warmth {
    Likely,
    Unlikely,
    Doomed,
}

impl BlockOrder {
    pub(super) fn new(input: Input<'_>, frame: &Frame) -> Self {
        let cfg = input.cfg;
        let destinations = find_destinations(input, frame);
        let warmth = find_warmth(input);
        let mut blocks: Vec<BlockId> =
            cfg.blocks().keys().filter(|&block| destinations[block] == block).collect();
        blocks.sort_by_key(|&block| warmth[block]);
        let (is_aligned, is_jumped_to) = (cfg.blocks().map(|_| false), cfg.blocks().map(|_| false));
        let copies = cfg.blocks().map(|_| None);
        let mut order = Self { blocks, destinations, copies, is_aligned, is_jumped_to };
        order.turn_loops(input, &warmth);
        for (place, &block) in order.blocks.iter().enumerate() {
            let next = order.blocks.get(place + 1).copied();
            if let &[successor] = cfg.blocks()[block].successors()
                && ending(input, block) == Kind::Jump
                && warmth[block] == Warmth::Likely
            {
                let target = order.destinations[successor];
                order.copies[block] =
                    (Some(target) != next && is_short(input, frame, target)).then_some(target);
            }
            let last = order.copies[block].unwrap_or(block);
            let successors = cfg.blocks()[last].successors();
            let destinations = || successors.iter().map(|&successor| order.destinations[successor]);
            let falls_through = ending(input, last) != Kind::Switch
                && destinations().filter(|&to| Some(to) == next).count() == 1;
            for destination in destinations().filter(|&to| !falls_through || Some(to) != next) {
                order.is_jumped_to[destination] = true;
            }
        }
        order
    }

    /// Where a loop ends in a plain jump to its header, moves a block that can leave the loop to the bottom,
    /// so that its branch closes the loop.
    fn turn_loops(&mut self, input: Input<'_>, warmth: &Table<BlockId, Warmth>) {
        let cfg = input.cfg;
        let unturned = self.blocks.clone();
        let mut has_inner_loop = cfg.loops().map(|_| false);
        for (id, this) in cfg.loops().iter() {
            this.parent().into_iter().for_each(|parent| has_inner_loop[parent] = true);
            let (header, own_warmth) = (this.header(), warmth[this.header()]);
            let place_of = |index| {
                unturned.partition_point(|&block| (warmth[block], block.index()) < (own_warmth, index))
            };
            let run =
                &mut self.blocks[place_of(header.index())..place_of(header.index() + this.blocks().len())];
            let successors = |block: BlockId| cfg.blocks()[block].successors();
            let can_leave = |block: BlockId| {
                let leaves = |&arm: &BlockId| !this.contains(arm) && warmth[arm] != Warmth::Doomed;
                cfg.blocks()[block].innermost_loop() == Some(id)
                    && successors(block).len() == 2
                    && successors(block).iter().any(leaves)
            };
            if let [.., before_last, last] = *run
                && matches!(successors(last), &[next] if self.destinations[next] == header)
            {
                let only_moves = input.allocated.code.instructions_of(last).len() == 1;
                if can_leave(before_last) && (only_moves || !can_leave(header)) {
                    run.rotate_right(1);
                } else if can_leave(header) {
                    run.rotate_left(1);
                }
            }
            if let Some(&top) = run.first() {
                self.is_aligned[top] |= !has_inner_loop[id] && own_warmth != Warmth::Doomed;
            }
        }
    }

    pub(super) fn blocks(&self) -> &[BlockId] {
        &self.blocks
    }

    pub(super) fn destination(&self, block: BlockId) -> BlockId {
        self.destinations[block]
    }

    pub(super) fn copy_after(&self, block: BlockId) -> Option<BlockId> {
        self.copies[block]
    }

    pub(super) fn is_aligned(&self, block: BlockId) -> bool {
        self.is_aligned[block]
    }

    pub(super) fn is_jumped_to(&self, block: BlockId) -> bool {
        self.is_jumped_to[block]
    }
}

fn ending(input: Input<'_>, block: BlockId) -> Kind {
    input.allocated.code.instructions_of(block).last().map_or(Kind::Halt, |last| last.kind)
}

/// Whether a block is worth writing twice, and has no label that would forbid it.
fn is_short(input: Input<'_>, frame: &Frame, block: BlockId) -> bool {
    let length = |step| match step {
        Step::Instruction { instruction, .. } if instruction.kind != Kind::Copy => {
            let lines = &input.lines.lines[instruction.lines.range()];
            let is_plain = |line: &Line| matches!(line, Line::Machine { .. } | Line::Sum { .. });
            if lines.iter().all(is_plain) { lines.len() } else { LONGEST_COPY + 1 }
        }
        _ => 1,
    };
    let is_cheap_ending = match ending(input, block) {
        Kind::Branch(_) => input.cfg.blocks()[block].predecessors().iter().any(|&source| source >= block),
        ending => ending == Kind::Return && !frame.framing.is_framed(block),
    };
    is_cheap_ending
        && !frame.framing.opens(input.cfg, block)
        && input.allocated.code.instructions_of(block).len() <= 2 * LONGEST_COPY
        && input.allocated.steps(block).map(length).sum::<usize>() <= LONGEST_COPY
}

/// The entry always stays, and so does a block that a cycle returns to, which ends every chain.
fn find_destinations(Input { cfg, allocated, .. }: Input<'_>, frame: &Frame) -> Table<BlockId, BlockId> {
    let mut destinations: Table<BlockId, BlockId> = cfg.blocks().keys().collect();
    for (id, block) in cfg.blocks().iter().skip(1).rev() {
        let &[next] = block.successors() else { continue };
        let is_idle = |step| match step {
            Step::Instruction { instruction, places, .. } => {
                instruction.kind == Kind::Jump || (instruction.kind == Kind::Copy && places[0] == places[1])
            }
            Step::Move { .. } => false,
        };
        if block.predecessors().iter().all(|&source| source < id)
            && !frame.framing.opens(cfg, id)
            && allocated.steps(id).all(is_idle)
        {
            destinations[id] = destinations[next];
        }
    }
    destinations
}

fn find_warmth(Input { cfg, frequencies, .. }: Input<'_>) -> Table<BlockId, Warmth> {
    let mut warmth = cfg.blocks().map(|_| Warmth::Likely);
    for (id, block) in cfg.blocks().iter().skip(1) {
        let earlier = block.predecessors().iter().filter(|&&source| source < id);
        let inherited = earlier.map(|&source| warmth[source]).min().unwrap_or(Warmth::Likely);
        let is_unlikely_arm = matches!(block.predecessors(), &[source] if {
            let branch = &cfg.blocks()[source];
            branch.successors().len() == 2
                && branch.innermost_loop() == block.innermost_loop()
                && frequencies[id] < UNLIKELY * frequencies[source]
        });
        warmth[id] = match (frequencies.is_doomed(id), is_unlikely_arm) {
            (true, _) => Warmth::Doomed,
            (false, true) => inherited.max(Warmth::Unlikely),
            (false, false) => inherited,
        };
    }
    warmth
}
