//! List scheduling within each block, for few live values.
//!
//! The processor hides latency by itself, so what counts is registers. Effects keep their order. A value is
//! computed when something first needs it, unless computing it sooner frees a register. A null check is
//! followed directly by an access that can stand in for it.

use std::ops::Range;

use gyre_ir::{BinaryOp, BlockId, Cfg, Check, Graph, Node, NodeId, Op, Table};

use super::{MemoryOrder, Shuffle, is_test, probed_reference};

/// All placed nodes in order, and each block's range among them. `live` is in dependency order.
pub(super) fn order(
    graph: &Graph,
    cfg: &Cfg,
    live: &[NodeId],
    blocks: &[Option<BlockId>],
    memory: &MemoryOrder,
    mut shuffle: Option<Shuffle>,
) -> (Vec<NodeId>, Table<BlockId, Range<u32>>) {
    let mut members: Vec<(BlockId, NodeId)> =
        live.iter().filter_map(|&id| Some((blocks[id.slot()]?, id))).collect();
    members.sort_by_key(|&(block, _)| block);
    let mut list = List::new(graph, &members, blocks, memory);
    let mut ranges = cfg.blocks().map(|_| 0..0);
    let mut roots = Vec::new();
    for group in members.chunk_by(|one, other| one.0 == other.0) {
        let (block, start) = (group[0].0, list.order.len() as u32);
        roots.clear();
        roots.extend(start..start + group.len() as u32);
        let last = cfg.blocks()[block].chain().last().map(|&id| graph.node(id));
        let last = last.filter(|node| node.op().is_branch() || node.op().is_exit());
        let last = last.map(|node| list.indices[node.id().slot()]);
        roots.retain(|&root| Some(root) != last && !list.place_if_head(root));
        match &mut shuffle {
            Some(shuffle) => {
                shuffle.permute(&mut roots);
                roots.iter().for_each(|&root| list.place(root));
            }
            None => list.place_well(&roots),
        }
        last.into_iter().for_each(|last| list.place(last));
        ranges[block] = start..list.order.len() as u32;
    }
    (list.order, ranges)
}

/// What the scheduler knows of one node. Entries name one another by index.
struct Entry<'g> {
    node: Node<'g>,
    block: BlockId,
    /// The part of `List::needs` that lists the nodes of its block that must run before it.
    needs: Range<u32>,
    /// The number of its block's checks and calls that must run before it, or with it.
    stage: u32,
    /// The longest chain of operands that leads to it within its block.
    height: u32,
    /// Whether a phi or another block uses it.
    escapes: bool,
    is_placed: bool,
    /// How many of its users are still to be placed, and their indices combined by exclusive or, which
    /// name the last one when it alone is left.
    waiting_count: u32,
    waiting_users: u32,
    /// For a null check, the access that should follow it.
    probe: Option<u32>,
}

struct List<'g> {
    entries: Vec<Entry<'g>>,
    /// By slot. Constants have `NONE`.
    indices: Vec<u32>,
    needs: Vec<u32>,
    order: Vec<NodeId>,
    path: Vec<(u32, Range<u32>)>,
    /// Nodes that are the last users of some value.
    candidates: Vec<u32>,
}

const NONE: u32 = u32::MAX;

impl<'g> List<'g> {
    fn new(
        graph: &'g Graph,
        members: &[(BlockId, NodeId)],
        blocks: &[Option<BlockId>],
        memory: &MemoryOrder,
    ) -> Self {
        let mut indices = vec![NONE; graph.slot_count()];
        members.iter().zip(0..).for_each(|(&(_, id), index)| indices[id.slot()] = index);
        let entry = |&(block, id): &(BlockId, NodeId)| Entry {
            node: graph.node(id),
            block,
            needs: 0..0,
            stage: 0,
            height: 0,
            escapes: false,
            is_placed: false,
            waiting_count: 0,
            waiting_users: 0,
            probe: None,
        };
        let mut list = Self {
            entries: members.iter().map(entry).collect(),
            indices,
            needs: Vec::with_capacity(2 * members.len()),
            order: Vec::with_capacity(members.len()),
            path: Vec::new(),
            candidates: Vec::new(),
        };

        // Pairs of a write and a load of its block that must run first.
        let mut overwrites: Vec<(u32, u32)> = Vec::new();
        for (&(block, id), index) in members.iter().zip(0..) {
            if let Some(write) = memory.next_write(id).filter(|write| blocks[write.slot()] == Some(block)) {
                overwrites.push((list.indices[write.slot()], index));
            }
        }
        overwrites.sort_unstable();
        let mut overwrites = overwrites.into_iter().peekable();
        for index in 0..members.len() as u32 {
            let start = list.needs.len();
            list.link(index, memory);
            while let Some((_, load)) = overwrites.next_if(|&(write, _)| write == index) {
                list.needs.push(load);
            }
            list.entries[index as usize].needs = start as u32..list.needs.len() as u32;
        }
        list
    }

    /// Records a node's inputs. Those in its block have been linked before.
    fn link(&mut self, index: u32, memory: &MemoryOrder) {
        let Entry { node, block, .. } = self.entries[index as usize];
        let op = node.op();
        for operand in node.operands() {
            if let Some(producer) = self.entries.get_mut(self.indices[operand.node().slot()] as usize) {
                producer.escapes |= op.is_phi() || producer.block != block;
                producer.waiting_count += 1;
                producer.waiting_users ^= index;
            }
        }
        if matches!(op, Op::Start | Op::Merge | Op::Phi(_)) {
            return;
        }

        let control = op.takes_control().then(|| node.control().node());
        let write = match op {
            Op::Load(_) | Op::LoadVector(_) => memory.previous_write(node.id()),
            _ => op.takes_memory().then(|| node.memory().node()),
        };
        let operands = node.operands().iter().map(|operand| operand.node());
        let start = self.needs.len();
        let (mut stage, mut height) = (0, 0);
        for input in control.into_iter().chain(write).chain(operands) {
            let input = self.indices[input.slot()];
            if let Some(needed) = self.entries.get(input as usize).filter(|needed| needed.block == block) {
                self.needs.push(input);
                stage = stage.max(needed.stage);
                height = height.max(needed.height + 1);
            }
        }
        // The deeper operand goes first, so that the other does not wait in a register meanwhile.
        if let [one, other] = &mut self.needs[start..]
            && self.entries[*other as usize].height > self.entries[*one as usize].height
        {
            std::mem::swap(one, other);
        }
        let entry = &mut self.entries[index as usize];
        entry.stage = stage + u32::from(op.is_control());
        entry.height = if op.is_floating() { height } else { 0 };

        if let Some((reference, control)) = probed_reference(node).zip(control) {
            let check = &mut self.entries[self.indices[control.slot()] as usize];
            if check.node.op() == Op::Check(Check::NonNull)
                && (check.block, check.stage, check.node.operand()) == (block, stage, reference)
            {
                check.probe.get_or_insert(index);
            }
        }
    }

    fn place_if_head(&mut self, index: u32) -> bool {
        let entry = &mut self.entries[index as usize];
        entry.is_placed = matches!(entry.node.op(), Op::Start | Op::Merge | Op::Phi(_));
        if entry.is_placed {
            self.order.push(entry.node.id());
        }
        entry.is_placed
    }

    fn place_well(&mut self, members: &[u32]) {
        let mut next_write = 0;
        let mut place_writes = |list: &mut Self, before_stage: u32| {
            while let Some(&index) = members.get(next_write) {
                let Entry { node, stage, .. } = list.entries[index as usize];
                if node.op().writes_memory() {
                    if stage >= before_stage {
                        break;
                    }
                    list.place(index);
                }
                next_write += 1;
            }
        };
        for &index in members {
            let Entry { node, stage, probe, .. } = self.entries[index as usize];
            if node.op().is_control() {
                place_writes(self, stage);
                match probe {
                    Some(probe) => self.place_null_check(index, probe),
                    None => self.place(index),
                }
            }
        }
        place_writes(self, u32::MAX);

        // A counter steps last, when its old value is dead and can give up its register.
        for wanted_step in [false, true] {
            for &index in members {
                let entry = &self.entries[index as usize];
                if entry.escapes && self.is_step(entry.node) == wanted_step {
                    self.place(index);
                }
            }
        }
    }

    fn is_step(&self, node: Node<'_>) -> bool {
        let producer = |port: gyre_ir::Port| self.entries.get(self.indices[port.node().slot()] as usize);
        matches!(node.op(), Op::Binary(BinaryOp::Add | BinaryOp::Subtract, _))
            && producer(node.pair().0).is_some_and(|left| left.node.op().is_phi())
            && producer(node.pair().1).is_none()
    }

    fn place_null_check(&mut self, check: u32, probe: u32) {
        for need in self.entries[probe as usize].needs.clone() {
            let need = self.needs[need as usize];
            if self.entries[need as usize].stage < self.entries[check as usize].stage {
                self.place(need);
            }
        }
        self.place(check);
        if self.is_ready(probe) {
            self.place(probe);
        }
    }

    fn is_ready(&self, index: u32) -> bool {
        let mut needs = self.entries[index as usize].needs.clone();
        needs.all(|need| self.entries[self.needs[need as usize] as usize].is_placed)
    }

    /// Places a node, after all that it needs.
    fn place(&mut self, root: u32) {
        let mut next = Some(root);
        loop {
            if let Some(index) = next.filter(|&index| !self.entries[index as usize].is_placed) {
                self.path.push((index, self.entries[index as usize].needs.clone()));
            }
            let Some((index, needs)) = self.path.last_mut() else { return };
            next = needs.next().map(|need| self.needs[need as usize]);
            if next.is_none() {
                let index = *index;
                self.path.pop();
                self.append(index);
                while let Some(candidate) = self.candidates.pop() {
                    if self.frees_registers(candidate, self.entries[index as usize].block) {
                        self.append(candidate);
                    }
                }
            }
        }
    }

    fn append(&mut self, index: u32) {
        let entry = &mut self.entries[index as usize];
        if std::mem::replace(&mut entry.is_placed, true) {
            return;
        }
        let node = entry.node;
        self.order.push(node.id());
        if entry.waiting_count == 1 {
            self.candidates.push(entry.waiting_users);
        }
        for operand in node.operands() {
            if let Some(producer) = self.entries.get_mut(self.indices[operand.node().slot()] as usize) {
                producer.waiting_count -= 1;
                producer.waiting_users ^= index;
                if producer.waiting_count == 1 {
                    self.candidates.push(producer.waiting_users);
                }
            }
        }
    }

    /// Whether a pure node can run now, as the last user of all its operands.
    fn frees_registers(&self, index: u32, block: BlockId) -> bool {
        let entry = &self.entries[index as usize];
        let dies = |operand: &gyre_ir::Port| {
            let producer = self.entries.get(self.indices[operand.node().slot()] as usize);
            producer.is_none_or(|producer| producer.waiting_count == 1)
        };
        entry.block == block
            && entry.node.op().is_floating()
            && !is_test(entry.node.op())
            && !self.is_step(entry.node)
            && entry.node.operands().iter().all(dies)
            && self.is_ready(index)
    }
}
