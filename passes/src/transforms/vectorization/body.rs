//! Reads one trip of a loop as a list of terms without branches.
//!
//! Arithmetic cannot fail, so both arms of a branch are computed, and a mask chooses between them.

use gyre_ir::{
    BinaryOp, BlockId, Constant, Conversion, Declarations, Division, Element, Graph, Handle, Node, NodeId,
    Op, Port, Relation, Slice, Type, UnaryOp,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Refusal;
use super::accesses::{Access, Index};
use crate::transforms::counted_loops::{Step, step_of};
use crate::transforms::simple_loops::SimpleLoop;

const UNKNOWN_OPERATION: Refusal = "an operation has no vector form";

/// The place of a term in its body.
pub(super) type TermId = usize;

/// A number that is the same on every trip.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Invariant {
    Constant(Constant),
    Port(Port),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Invariant(Invariant),
    /// A phi that steps as the loop's counter does.
    Counter(NodeId),
    /// Any other phi of the header.
    Accumulator(NodeId),
    /// The access at this place in the body's list.
    Load(usize),
    Store(usize),
    Unary(UnaryOp),
    Binary(BinaryOp),
    Shift(BinaryOp, Invariant),
    /// -1 where the relation holds and 0 elsewhere, as wide as its operands.
    Mask(Relation),
    Select,
    /// To a float, or to an integer of which only as much as this is kept.
    Convert(Element),
}

pub(super) struct Term {
    pub(super) kind: Kind,
    /// Of the scalar that it computes or stores.
    pub(super) ty: Type,
    /// Earlier terms.
    pub(super) operands: SmallVec<[TermId; 3]>,
    /// The node that it is part of.
    pub(super) node: NodeId,
}

/// A phi of the header that gathers a result.
pub(super) struct Reduction {
    pub(super) phi: NodeId,
    pub(super) op: BinaryOp,
    /// What it holds after the trip.
    pub(super) next: TermId,
}

#[derive(Default)]
pub(super) struct Body {
    /// Some are only part of an index or of the loop's test, and need no vector.
    pub(super) terms: Vec<Term>,
    pub(super) accesses: Vec<Access>,
    /// 1 or -1.
    pub(super) step: i32,
    pub(super) counters: Vec<NodeId>,
    pub(super) reductions: Vec<Reduction>,
    pub(super) memory_phi: Option<NodeId>,
}

struct Reader<'a> {
    graph: &'a Graph,
    declarations: &'a Declarations,
    this: &'a SimpleLoop<'a>,
    body: Body,
    node: NodeId,
    /// A value that cannot be a term stops the loop from being vectorized only if it is needed.
    values: FxHashMap<Port, Result<TermId, Refusal>>,
    masks: FxHashMap<Port, TermId>,
    /// For each state of memory in the loop, the number of stores before it.
    states: FxHashMap<Port, usize>,
}

impl Body {
    pub(super) fn read(
        graph: &Graph,
        declarations: &Declarations,
        this: &SimpleLoop<'_>,
        step: i32,
    ) -> Result<Self, Refusal> {
        let (values, masks, states) = Default::default();
        let body = Self { step, ..Self::default() };
        let mut reader = Reader { graph, declarations, this, body, node: this.header, values, masks, states };
        for block in this.natural.blocks() {
            for &id in this.survey.nodes(block) {
                reader.node = id;
                reader.read_node(graph.node(id), block)?;
            }
        }
        for term in 0..reader.body.terms.len() {
            if let Term { kind: Kind::Accumulator(phi), ty, .. } = reader.body.terms[term] {
                if ty.is_float() {
                    return Err(
                        "a float is carried from trip to trip, and its operations must keep their order",
                    );
                }
                let next = this.next_values(graph, phi).next().expect("a loop has a back edge");
                let next = reader.value(next)?;
                let op = reader.body.combining_operation(term, next).ok_or(CARRIED)?;
                reader.body.reductions.push(Reduction { phi, op, next });
            }
        }
        reader.body.check_that_partial_results_are_unseen()?;
        Ok(reader.body)
    }

    /// The operation, if `next` is the accumulator combined with other values by that alone.
    fn combining_operation(&self, accumulator: TermId, next: TermId) -> Option<BinaryOp> {
        use BinaryOp::{Add, And, Max, Min, Or, Subtract, Xor};
        let mut depends = vec![false; self.terms.len()];
        for (id, term) in self.terms.iter().enumerate() {
            depends[id] = id == accumulator || term.operands.iter().any(|&operand| depends[operand]);
        }
        let mut is_on_the_way = vec![false; self.terms.len()];
        is_on_the_way[next] = true;
        let mut found = None;
        for (id, term) in self.terms.iter().enumerate().rev() {
            if id == accumulator || !is_on_the_way[id] {
                continue;
            }
            let pattern: SmallVec<[bool; 3]> =
                term.operands.iter().map(|&operand| depends[operand]).collect();
            let op = match (term.kind, pattern.as_slice()) {
                (Kind::Binary(op @ (Add | And | Or | Xor | Min | Max)), [true, false] | [false, true]) => {
                    Some(op)
                }
                (Kind::Binary(Subtract), [true, false]) => Some(Add),
                (Kind::Select, [false, true, true]) => None,
                _ => return None,
            };
            if op.is_some_and(|op| *found.get_or_insert(op) != op) {
                return None;
            }
            term.operands.iter().for_each(|&operand| is_on_the_way[operand] = depends[operand]);
        }
        found
    }

    /// A lane of an accumulator holds only its own share, so nothing else may be computed from it.
    fn check_that_partial_results_are_unseen(&self) -> Result<(), Refusal> {
        // For each term, up to two of the accumulators that it depends on.
        let mut sources: Vec<SmallVec<[NodeId; 2]>> = Vec::new();
        for term in &self.terms {
            let mut own: SmallVec<_> =
                term.operands.iter().flat_map(|&operand| sources[operand].clone()).collect();
            own.extend(if let Kind::Accumulator(phi) = term.kind { Some(phi) } else { None });
            own.dedup();
            own.truncate(2);
            if matches!(term.kind, Kind::Store(_)) && !own.is_empty() {
                return Err(CARRIED);
            }
            sources.push(own);
        }
        self.reductions.iter().all(|each| sources[each.next][..] == [each.phi]).then_some(()).ok_or(CARRIED)
    }
}

const CARRIED: Refusal = "a trip needs a value from the trip before";

impl Reader<'_> {
    fn read_node(&mut self, node: Node<'_>, block: BlockId) -> Result<(), Refusal> {
        let is_carried = node.op().is_phi() && self.this.carries(self.graph, node.result());
        let value = match node.op() {
            Op::Merge | Op::If | Op::Const(_) => return Ok(()),
            Op::Check(_) => return Err("a check remains in it"),
            Op::Phi(Type::Memory) if is_carried && self.body.memory_phi.is_none() => {
                self.body.memory_phi = Some(node.id());
                self.states.insert(node.result(), 0);
                return Ok(());
            }
            Op::Phi(ty) if is_carried => Ok(self.read_carried(node, ty)?),
            Op::Store(slice) => {
                let (access, ty) = self.read_access(node, slice, block)?;
                let value = self.value(node.stored())?;
                self.push(Kind::Store(access), ty, &[value]);
                self.states.insert(node.memory_out(), self.body.accesses[access].stores_before + 1);
                return Ok(());
            }
            op if op.is_control() || op.writes_memory() || op == Op::Phi(Type::Memory) => {
                return Err("it does more than compute and store");
            }
            Op::Load(slice) => self
                .read_access(node, slice, block)
                .map(|(access, ty)| self.push(Kind::Load(access), ty, &[])),
            Op::Phi(ty) => self.read_choice(node, ty, block),
            _ => self.read_arithmetic(node),
        };
        self.values.insert(node.result(), value);
        Ok(())
    }

    fn read_carried(&mut self, phi: Node<'_>, ty: Type) -> Result<TermId, Refusal> {
        if step_of(self.graph, self.this, phi.result()) == Some(Step::Constant(self.body.step)) {
            self.body.counters.push(phi.id());
            return Ok(self.push(Kind::Counter(phi.id()), ty, &[]));
        }
        (ty.is_integer() || ty.is_float())
            .then(|| self.push(Kind::Accumulator(phi.id()), ty, &[]))
            .ok_or(CARRIED)
    }

    fn read_access(
        &mut self,
        node: Node<'_>,
        slice: Slice,
        block: BlockId,
    ) -> Result<(usize, Type), Refusal> {
        let Slice::Element(element) = slice else { return Err("it accesses a field") };
        if element == Element::Reference || !self.this.is_invariant(node.operand()) {
            return Err("it accesses references");
        } else if !self.this.runs_every_trip(block) {
            return Err("an access is made on some trips only");
        }
        let index = Index::read(self.graph, self.this, &self.body.counters, node.pair().1)
            .filter(|index| index.counter.is_some() || !node.op().writes_memory())
            .ok_or("an index does not step with the counter")?;
        let stores_before = self.states.get(&node.memory()).copied().unwrap_or(0);
        self.body.accesses.push(Access { node: node.id(), element, index, stores_before });
        Ok((self.body.accesses.len() - 1, element.edge_type()))
    }

    /// Works back from a merge to the branch above it, finding what the phi would be from each block on.
    fn read_choice(&mut self, phi: Node<'_>, ty: Type, merge: BlockId) -> Result<TermId, Refusal> {
        let cfg = &self.this.survey.cfg;
        let first = cfg.immediate_dominator(merge).expect("a merge is not the entry");
        let mut outcomes: FxHashMap<BlockId, TermId> = FxHashMap::default();
        for id in (first.index()..merge.index()).rev().map(BlockId::new) {
            let block = &cfg.blocks()[id];
            let known: SmallVec<[TermId; 2]> =
                block.successors().iter().filter_map(|next| outcomes.get(next).copied()).collect();
            let outcome = match known[..] {
                _ if block.successors() == [merge] => self.value(phi.operands()[block.merge_input()])?,
                [] => continue,
                [if_true, if_false] if if_true != if_false => {
                    let branch = self.graph.node(*block.chain().last().expect("it has two successors"));
                    self.select(branch.operand(), ty, if_true, if_false)?
                }
                [only, ..] => only,
            };
            outcomes.insert(id, outcome);
        }
        outcomes.get(&first).copied().ok_or(UNKNOWN_OPERATION)
    }

    fn read_arithmetic(&mut self, node: Node<'_>) -> Result<TermId, Refusal> {
        let integer = |port| self.graph.constant_at(port)?.as_integer();
        Ok(match node.op() {
            Op::Unary(op, ty) => {
                let value = self.value(node.operand())?;
                self.push(Kind::Unary(op), op.result(ty), &[value])
            }
            Op::Binary(op, ty) if op.is_shift() => {
                let (value, count) = (self.value(node.operand())?, self.invariant(node.pair().1));
                self.push(Kind::Shift(op, count.ok_or("the count of a shift varies")?), ty, &[value])
            }
            Op::Binary(op, ty) => {
                let (left, right) = node.pair();
                let operands = [self.value(left)?, self.value(right)?];
                let by_shifts = match (op, integer(left), integer(right)) {
                    (BinaryOp::Multiply, _, Some(factor)) => self.multiply_by_shifts(operands[0], factor),
                    (BinaryOp::Multiply, Some(factor), _) => self.multiply_by_shifts(operands[1], factor),
                    _ => None,
                };
                by_shifts.unwrap_or_else(|| self.push(Kind::Binary(op), ty, &operands))
            }
            Op::Divide(Division::Quotient, _) => {
                let divisor =
                    integer(node.pair().1).filter(|&divisor| divisor > 1 && divisor.count_ones() == 1);
                let dividend = self.value(node.operand())?;
                self.divide_by_shifts(dividend, divisor.ok_or(UNKNOWN_OPERATION)?.ilog2())
            }
            Op::Compare(..) => {
                let mask = self.mask(node.result())?;
                self.push(Kind::Unary(UnaryOp::Negate), Type::I32, &[mask])
            }
            Op::Select(ty) => {
                let (if_true, if_false) = (self.value(node.operands()[1])?, self.value(node.operands()[2])?);
                self.select(node.operand(), ty, if_true, if_false)?
            }
            Op::Convert(conversion) => {
                let to = match conversion {
                    Conversion::ToByte => Element::Byte,
                    Conversion::ToShort => Element::Short,
                    Conversion::ToChar => Element::Char,
                    Conversion::Numeric(from, to) if from.is_integer() && to.is_integer() => Element::Int,
                    Conversion::Numeric(from, Type::F32) if from != Type::I64 => Element::Float,
                    Conversion::Numeric(from, Type::F64) if from != Type::I64 => Element::Double,
                    _ => return Err(UNKNOWN_OPERATION),
                };
                let value = self.value(node.operand())?;
                self.push(Kind::Convert(to), conversion.types().1, &[value])
            }
            _ => return Err(UNKNOWN_OPERATION),
        })
    }

    /// Vectors are slow to multiply, so a sum or difference of two powers of two is better shifted.
    fn multiply_by_shifts(&mut self, value: TermId, factor: i64) -> Option<TermId> {
        let factor = u32::try_from(factor).ok().filter(|factor| (3..1 << 30).contains(factor))?;
        let low = 1 << factor.trailing_zeros();
        let mut forms = [(BinaryOp::Add, factor - low), (BinaryOp::Subtract, factor + low)].into_iter();
        let (op, high) = forms.find(|form| form.1.is_power_of_two())?;
        let parts = [high, low].map(|power| self.shift(BinaryOp::ShiftLeft, value, power.ilog2()));
        Some(self.push(Kind::Binary(op), self.body.terms[value].ty, &parts))
    }

    /// A shift rounds down, so a negative dividend is first raised by the divisor less one.
    fn divide_by_shifts(&mut self, dividend: TermId, exponent: u32) -> TermId {
        let ty = self.body.terms[dividend].ty;
        let bits = if ty == Type::I64 { 64 } else { 32 };
        let signs = self.shift(BinaryOp::ShiftRight, dividend, exponent - 1);
        let bias = self.shift(BinaryOp::ShiftRightUnsigned, signs, bits - exponent);
        let raised = self.push(Kind::Binary(BinaryOp::Add), ty, &[dividend, bias]);
        self.shift(BinaryOp::ShiftRight, raised, exponent)
    }

    fn shift(&mut self, op: BinaryOp, value: TermId, count: u32) -> TermId {
        let kind = Kind::Shift(op, Invariant::Constant(Constant::I32(count as i32)));
        if count == 0 { value } else { self.push(kind, self.body.terms[value].ty, &[value]) }
    }

    fn select(&mut self, test: Port, ty: Type, if_true: TermId, if_false: TermId) -> Result<TermId, Refusal> {
        let mask = self.mask(test)?;
        if !ty.is_integer() {
            return Ok(self.push(Kind::Select, ty, &[mask, if_true, if_false]));
        }
        if let Some(extreme) = self.extreme(mask, [if_true, if_false]) {
            return Ok(self.push(Kind::Binary(extreme), ty, &[if_true, if_false]));
        }
        // A choice between `x + y` and `x` is a choice of what to add, which is cheaper and delays no sum.
        for (place, sum, rest) in [(1, if_true, if_false), (2, if_false, if_true)] {
            let Term { kind, ref operands, .. } = self.body.terms[sum];
            if matches!(kind, Kind::Binary(BinaryOp::Add | BinaryOp::Subtract)) && operands[0] == rest {
                let (amount, zero) = (operands[1], self.zero(ty));
                let mut choices = [mask, zero, zero];
                choices[place] = amount;
                let amount = self.push(Kind::Select, ty, &choices);
                return Ok(self.push(kind, ty, &[rest, amount]));
            }
        }
        Ok(self.push(Kind::Select, ty, &[mask, if_true, if_false]))
    }

    /// `Min` or `Max`, if the mask orders the very values that it chooses between.
    fn extreme(&self, mask: TermId, choices: [TermId; 2]) -> Option<BinaryOp> {
        let Term { kind: Kind::Mask(relation), ref operands, .. } = self.body.terms[mask] else {
            return None;
        };
        let relation = match operands[..] {
            [left, right] if [left, right] == choices => relation,
            [left, right] if [right, left] == choices => relation.swapped(),
            _ => return None,
        };
        match relation {
            Relation::Less | Relation::LessOrEqual => Some(BinaryOp::Min),
            Relation::Greater | Relation::GreaterOrEqual => Some(BinaryOp::Max),
            _ => None,
        }
    }

    fn mask(&mut self, test: Port) -> Result<TermId, Refusal> {
        if let Some(&mask) = self.masks.get(&test) {
            return Ok(mask);
        }
        let node = self.graph.producer(test);
        let (relation, ty, operands) = match node.op() {
            Op::Compare(relation, ty) if ty != Type::Ref => {
                (relation, ty, [self.value(node.pair().0)?, self.value(node.pair().1)?])
            }
            Op::Compare(..) if !self.this.is_invariant(test) => return Err(UNKNOWN_OPERATION),
            _ => (Relation::NotEqual, Type::I32, [self.value(test)?, self.zero(Type::I32)]),
        };
        let own_type = if matches!(ty, Type::I64 | Type::F64) { Type::I64 } else { Type::I32 };
        let mask = self.push(Kind::Mask(relation), own_type, &operands);
        self.masks.insert(test, mask);
        Ok(mask)
    }

    fn zero(&mut self, ty: Type) -> TermId {
        self.push(Kind::Invariant(Invariant::Constant(Constant::zero(ty))), ty, &[])
    }

    fn invariant(&self, port: Port) -> Option<Invariant> {
        let constant = self.graph.constant_at(port).map(Invariant::Constant);
        constant.or_else(|| self.this.is_invariant(port).then_some(Invariant::Port(port)))
    }

    fn value(&mut self, port: Port) -> Result<TermId, Refusal> {
        if let Some(&known) = self.values.get(&port) {
            return known;
        }
        let ty = self.graph.type_of(port, self.declarations);
        let invariant = self.invariant(port).filter(|_| ty.is_integer() || ty.is_float());
        let term = self.push(Kind::Invariant(invariant.ok_or(UNKNOWN_OPERATION)?), ty, &[]);
        self.values.insert(port, Ok(term));
        Ok(term)
    }

    fn push(&mut self, kind: Kind, ty: Type, operands: &[TermId]) -> TermId {
        self.body.terms.push(Term { kind, ty, operands: operands.into(), node: self.node });
        self.body.terms.len() - 1
    }
}
