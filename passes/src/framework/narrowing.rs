//! Lets floating nodes see branches: before a solve, each use of a value below a test or a check is given
//! a narrowing node that says what was learned. They are taken out again afterwards.

use gyre_ir::{
    BinaryOp, BlockId, Cfg, Check, Constant, Element, Graph, Handle, Narrowing, Node, NodeId, Op, Placement,
    Port, Relation, Slice, Type,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Makes every use of a narrowing node a use of the value itself, and removes the node.
pub(crate) fn remove(graph: &mut Graph) {
    let narrowing = graph.nodes().filter(|node| matches!(node.op(), Op::Narrow(..)));
    let forwarding: FxHashMap<Port, Port> = narrowing.map(|node| (node.result(), node.operand())).collect();
    if !forwarding.is_empty() {
        graph.forward(forwarding);
        graph.clean();
    }
}

/// Narrows the uses in a clean graph. Its blocks stay as they are.
pub(crate) fn insert(graph: &mut Graph, cfg: &Cfg) {
    if !graph.nodes().any(|node| node.op().is_branch() || matches!(node.op(), Op::Check(_))) {
        return;
    }
    let Layout { members, phis } = Layout::new(graph, cfg);
    let mut scope = Scope {
        graph,
        lessons: Vec::new(),
        innermost: FxHashMap::default(),
        plain_values: FxHashMap::default(),
    };

    let mut children = cfg.blocks().map(|_| SmallVec::<[BlockId; 2]>::new());
    for block in cfg.blocks().keys() {
        cfg.immediate_dominator(block).into_iter().for_each(|parent| children[parent].push(block));
    }
    let mut pending = vec![(BlockId::new(0), 0)];
    while let Some((id, inherited)) = pending.pop() {
        let block = &cfg.blocks()[id];
        scope.forget_since(inherited);
        scope.learn_from_arm(block.head());
        for &(_, node) in &members[id.index()] {
            scope.narrow_inputs(node);
        }
        if let [next] = block.successors() {
            phis[next.index()].iter().for_each(|&phi| scope.narrow_input(phi, 1 + block.merge_input()));
        }
        pending.extend(children[id].iter().map(|&child| (child, scope.lessons.len())));
    }
}

/// The nodes of each block, in the order of the checks that they may rely on.
struct Layout {
    members: Vec<Vec<(u32, NodeId)>>,
    phis: Vec<Vec<NodeId>>,
}

impl Layout {
    /// A pinned node relies only on the checks up to its control input, and a floating one on those that
    /// all its users rely on. Were it otherwise, a node could run, once the narrowing nodes are gone, on an
    /// operand that is right only if a later check passes.
    fn new(graph: &Graph, cfg: &Cfg) -> Self {
        let placement = Placement::latest(graph, cfg);
        let mut stage = vec![u32::MAX; graph.slot_count()];
        for block in cfg.blocks().values() {
            block.chain().iter().enumerate().for_each(|(place, id)| stage[id.slot()] = 2 * place as u32 + 1);
        }
        let mut layout = Self {
            members: vec![Vec::new(); cfg.blocks().len()],
            phis: vec![Vec::new(); cfg.blocks().len()],
        };
        for node in placement.order().iter().rev().map(|&id| graph.node(id)) {
            let (id, op) = (node.id(), node.op());
            let Some(block) = placement.block(id).filter(|_| !node.operands().is_empty()) else { continue };
            if op.is_phi() {
                layout.phis[block.index()].push(id);
                continue;
            }
            if op.takes_control() && !op.is_control() {
                let control = node.control().node();
                stage[id.slot()] =
                    if graph.node(control).op().is_branch() { 0 } else { stage[control.slot()] + 1 };
            }
            layout.members[block.index()].push((stage[id.slot()], id));
            for operand in node.operands().iter().map(|operand| operand.node()) {
                if graph.node(operand).op().is_floating() && placement.block(operand) == Some(block) {
                    stage[operand.slot()] = stage[operand.slot()].min(stage[id.slot()]);
                }
            }
        }
        for members in &mut layout.members {
            members.reverse();
            members.sort_by_key(|member| member.0);
        }
        layout
    }
}

/// Something that is known of a value below a control output.
#[derive(Clone, Copy)]
struct Lesson {
    value: Port,
    control: Port,
    op: Op,
    other: Option<Port>,
    /// The lesson about the same value that this one adds to.
    outer: Option<usize>,
    /// Its node, which is made when a use first needs it.
    narrowed: Option<Port>,
}

/// The lessons that hold at one point of a walk down the dominator tree.
struct Scope<'g> {
    graph: &'g mut Graph,
    lessons: Vec<Lesson>,
    innermost: FxHashMap<Port, usize>,
    plain_values: FxHashMap<Port, Port>,
}

impl Scope<'_> {
    fn forget_since(&mut self, count: usize) {
        for lesson in self.lessons.drain(count..).rev() {
            match lesson.outer {
                Some(outer) => self.innermost.insert(lesson.value, outer),
                None => self.innermost.remove(&lesson.value),
            };
        }
    }

    fn learn(&mut self, control: Port, value: Port, narrowing: Narrowing, ty: Type, other: Option<Port>) {
        let value = self.plain(value);
        if self.graph.constant_at(value).is_none() {
            let outer = self.innermost.insert(value, self.lessons.len());
            self.lessons.push(Lesson {
                value,
                control,
                op: Op::Narrow(narrowing, ty),
                other,
                outer,
                narrowed: None,
            });
        }
    }

    fn learn_against(&mut self, control: Port, value: Port, relation: Relation, constant: Constant) {
        let other = self.graph.constant(constant);
        self.learn(control, value, Narrowing::Related(relation), constant.ty(), Some(other));
    }

    fn learn_from_arm(&mut self, arm: Port) {
        let branch = self.graph.producer(arm);
        match branch.op() {
            Op::If => self.learn_from_test(arm, branch.operand(), arm == branch.if_true()),
            Op::Switch => {
                let key = branch.operands().get(1 + arm.index()).and_then(|&key| self.graph.constant_at(key));
                let value = branch.operand();
                key.into_iter().for_each(|key| self.learn_against(arm, value, Relation::Equal, key));
            }
            _ => {}
        }
    }

    fn learn_from_test(&mut self, arm: Port, mut test: Port, mut holds: bool) {
        while let Some((inner, same)) = compared_with_false(self.graph, self.graph.producer(self.plain(test)))
        {
            (test, holds) = (inner, holds == same);
        }
        let node = self.graph.producer(self.plain(test));
        match (node.op(), holds) {
            (Op::Compare(_, ty), _) if ty.is_float() => {}
            (Op::Compare(relation, ty), _) => {
                let ((left, right), relation) =
                    (node.pair(), if holds { relation } else { relation.negated() });
                self.learn(arm, left, Narrowing::Related(relation), ty, Some(right));
                self.learn(arm, right, Narrowing::Related(relation.swapped()), ty, Some(left));
                if let Some(other) = self.graph.constant_at(right).and_then(Constant::as_integer) {
                    self.learn_from_mask(arm, left, relation, other);
                }
            }
            (Op::InstanceOf(class), true) => {
                self.learn(arm, node.operand(), Narrowing::Instance(class), Type::Ref, None)
            }
            (Op::InstanceOf(class), false) => {
                self.learn(arm, node.operand(), Narrowing::NotInstance(class), Type::Ref, None)
            }
            (Op::HasClass(class), true) => {
                self.learn(arm, node.operand(), Narrowing::Exactly(class), Type::Ref, None)
            }
            (Op::HasClass(class), false) => {
                self.learn(arm, node.operand(), Narrowing::NotExactly(class), Type::Ref, None)
            }
            _ => {
                let relation = if holds { Relation::NotEqual } else { Relation::Equal };
                self.learn_against(arm, test, relation, false.into());
                self.learn_from_mask(arm, test, relation, 0);
            }
        }
    }

    /// `(x & mask) == k` tells the bits of `x` under the mask, and so does `!=` if that is one bit.
    fn learn_from_mask(&mut self, arm: Port, masked: Port, relation: Relation, other: i64) {
        let masked = self.graph.producer(self.plain(masked));
        let Op::Binary(BinaryOp::And, ty) = masked.op() else { return };
        let (value, mask) = masked.pair();
        let Some(mask) = self.graph.constant_at(mask).and_then(Constant::as_integer) else { return };
        let bits = match relation {
            Relation::Equal => other,
            Relation::NotEqual if mask.count_ones() == 1 && other & !mask == 0 => !other,
            _ => return,
        };
        for (narrowing, known) in [(Narrowing::BitsClear, mask & !bits), (Narrowing::BitsSet, mask & bits)] {
            if known != 0 {
                let known = self.graph.constant(Constant::integer(ty, known));
                self.learn(arm, value, narrowing, ty, Some(known));
            }
        }
    }

    fn learn_from_check(&mut self, id: NodeId, check: Check) {
        let node = self.graph.node(id);
        let (control, value) = (node.control_out(), node.operand());
        match check {
            Check::NonNull => self.learn_against(control, value, Relation::NotEqual, Constant::Null),
            Check::Bounds => self.learn(
                control,
                value,
                Narrowing::Related(Relation::Below),
                Type::I32,
                Some(node.pair().1),
            ),
            Check::ArraySize => {
                self.learn_against(control, value, Relation::GreaterOrEqual, Constant::I32(0))
            }
            Check::Cast(class) => self.learn(control, value, Narrowing::Cast(class), Type::Ref, None),
            _ => {}
        }
    }

    fn narrow_inputs(&mut self, id: NodeId) {
        let node = self.graph.node(id);
        let (op, count) = (node.op(), node.inputs().len());
        // No analysis learns more about a place from knowing more about its address.
        let first = match op {
            Op::Load(Slice::Element(Element::Reference)) => return self.narrow_input(id, 2),
            Op::Load(_) | Op::LoadVector(_) | Op::StoreVector(_) | Op::Length => count,
            Op::Store(_) => count - 1,
            _ => count - node.operands().len(),
        };
        if op == Op::If {
            self.give_own_test(id);
        }
        (first..count).for_each(|index| self.narrow_input(id, index));
        if let Op::Check(check) = op {
            self.learn_from_check(id, check);
        }
    }

    /// A test that several branches share sees only what holds at all of them, so a branch that knows
    /// more gets a copy.
    fn give_own_test(&mut self, branch: NodeId) {
        let test = self.graph.producer(self.graph.node(branch).operand());
        let (op, origin) = (test.op(), test.origin());
        if matches!(op, Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_)) {
            let shared: SmallVec<[Port; 2]> = test.inputs().into();
            let own: SmallVec<[Port; 2]> =
                shared.iter().map(|&input| self.narrowed(self.plain(input))).collect();
            if own != shared {
                let copy = self.graph.add(op, &own, origin);
                self.graph.set_input(branch, 1, copy.output(0));
            }
        }
    }

    fn narrow_input(&mut self, id: NodeId, index: usize) {
        let narrowed = self.narrowed(self.graph.node(id).inputs()[index]);
        self.graph.set_input(id, index, narrowed);
    }

    /// The port that carries `value` with all that is known of it here.
    fn narrowed(&mut self, value: Port) -> Port {
        let mut unmade: SmallVec<[usize; 4]> = SmallVec::new();
        let (mut next, mut port) = (self.innermost.get(&value).copied(), value);
        while let Some(index) = next {
            if let Some(narrowed) = self.lessons[index].narrowed {
                port = narrowed;
                break;
            }
            unmade.push(index);
            next = self.lessons[index].outer;
        }
        for index in unmade.into_iter().rev() {
            let Lesson { control, op, other, .. } = self.lessons[index];
            let inputs: SmallVec<[Port; 3]> = [control, port].into_iter().chain(other).collect();
            port = self.graph.add(op, &inputs, self.graph.producer(value).origin()).output(0);
            self.lessons[index].narrowed = Some(port);
            self.plain_values.insert(port, value);
        }
        port
    }

    /// The value that a port made here narrows, or else the port itself.
    fn plain(&self, port: Port) -> Port {
        self.plain_values.get(&port).copied().unwrap_or(port)
    }
}

/// If a node compares another test with false: that test, and whether the node agrees with it.
fn compared_with_false(graph: &Graph, node: Node<'_>) -> Option<(Port, bool)> {
    let Op::Compare(relation @ (Relation::Equal | Relation::NotEqual), Type::I32) = node.op() else {
        return None;
    };
    let (test, other) = node.pair();
    (graph.constant_at(other)? == false.into()).then_some((test, relation == Relation::NotEqual))
}
