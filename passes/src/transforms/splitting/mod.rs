//! Splitting: the block after a merge is copied for the predecessors that decide its branch or its call.
//!
//! A merge forgets which path led to it, and a copy does not have to. This is what removes the truth values
//! that inlined methods return, a test for null after a search, and a class test on one of several fresh objects.

mod nested_merges;

use gyre_ir::{BlockId, Cfg, ClassId, Constant, Graph, Node, Op, Port, Relation, Type, evaluate};
use smallvec::SmallVec;

use self::nested_merges::flatten_merges;
use super::Transform;
use super::copying::Copier;
use super::survey::{Survey, size_of};
use crate::framework::World;
use crate::pipeline::Job;

pub(super) const SPLITTING: Transform = Transform { name: "splitting", level: 2, run };

/// The largest block that is copied, outside loops and inside them.
const LARGEST_BLOCK: usize = 16;
const LARGEST_BLOCK_IN_LOOP: usize = 40;
const MOST_COPIES_OF_A_BLOCK: usize = 6;
/// A copy can make the next merge worth splitting.
const MOST_ROUNDS: usize = 6;
/// How far operands, and the branches above a predecessor, are searched for an answer.
const DEEPEST_TEST: usize = 3;
const MOST_DOMINATORS: usize = 8;

/// What a predecessor settles in the block after the merge.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    /// The branch takes this output.
    Arm(usize),
    /// The branch can use this comparison directly, with no truth value in between.
    Test(Port),
    /// The receiver of a virtual call has this class.
    Receiver(ClassId),
}

/// What one round did. Merges that were only made one tell the analyses nothing new.
#[derive(PartialEq, Eq)]
enum Change {
    Flattened,
    Split,
}

/// Predecessors that agree.
struct Group {
    verdict: Verdict,
    /// The control outputs that go to a copy. There are none if the group keeps the original.
    edges: SmallVec<[Port; 2]>,
}

fn run(graph: &mut Graph, job: &mut Job<'_>) -> bool {
    // Nothing would repay the solve that follows a change.
    if job.world.declarations.functions[job.function].is_library
        && !job.world.demand[job.function].is_repeated
    {
        return false;
    }
    let mut room = 100 + graph.node_count() / 4;
    let changes: Vec<Change> = (0..MOST_ROUNDS).map_while(|_| split_once(graph, job, &mut room)).collect();
    if !changes.contains(&Change::Split) {
        job.spare_solve();
    }
    !changes.is_empty()
}

fn split_once(graph: &mut Graph, job: &mut Job<'_>, room: &mut usize) -> Option<Change> {
    if !graph.nodes().any(|node| node.op() == Op::Merge) {
        return None;
    }
    let cfg = Cfg::new(graph);
    let find = |block| Some((block, groups_of(graph, &cfg, block, job.world)?));
    let mut splits: Vec<(BlockId, Vec<Group>)> = cfg.blocks().keys().filter_map(find).collect();
    if splits.is_empty() {
        return flatten_merges(graph, &cfg, job).then_some(Change::Flattened);
    }
    let survey = Survey::new(graph, cfg);
    splits.retain(|(block, groups)| {
        let size: usize = survey.nodes(*block).iter().map(|&id| size_of(graph.node(id).op())).sum();
        let largest = if survey.cfg.loop_depth(*block) > 0 { LARGEST_BLOCK_IN_LOOP } else { LARGEST_BLOCK };
        // A branch that is folded at once is no growth.
        let copied = groups.iter().filter(|group| !group.edges.is_empty());
        let growth = copied.map(|group| size - usize::from(matches!(group.verdict, Verdict::Arm(_)))).sum();
        let is_allowed = size <= largest && growth <= *room && job.take_fuel();
        *room -= if is_allowed { growth } else { 0 };
        is_allowed
    });
    if splits.is_empty() {
        return flatten_merges(graph, &survey.cfg, job).then_some(Change::Flattened);
    }

    let mut copier = Copier::new(&survey);
    let groups = || splits.iter().flat_map(|(block, groups)| groups.iter().map(|group| (*block, group)));
    let copies: Vec<_> = groups()
        .map(|(block, group)| (!group.edges.is_empty()).then(|| copier.copy(graph, [block])))
        .collect();
    let mut taken = Vec::new();
    for ((block, group), copy) in groups().zip(&copies) {
        let chain = survey.cfg.blocks()[block].chain();
        let own = |node| copy.as_ref().map_or(node, |copy| copy.node(node));
        for &control in &group.edges {
            let edge = copier.detach(graph, chain[0], control);
            copier.attach(graph, own(chain[0]), &edge);
        }
        if let Verdict::Arm(arm) = group.verdict {
            taken.push(own(chain[chain.len() - 1]).output(arm));
        }
        let origin = graph.node(chain[chain.len() - 1]).origin();
        job.note(origin, "a path that decides a test or a call has a copy of its own");
    }
    copier.finish(graph, &job.world.declarations);
    graph.forward(taken.iter().map(|&arm| (arm, graph.producer(arm).control())).collect());
    taken.into_iter().for_each(|arm| graph.remove(arm.node()));
    graph.clean();
    Some(Change::Split)
}

/// The predecessors that gain from a copy of a block. At least one is left to the original.
fn groups_of(graph: &Graph, cfg: &Cfg, block: BlockId, world: &World) -> Option<Vec<Group>> {
    let merge = plain_merge(graph, cfg, block)?;
    let chain = cfg.blocks()[block].chain().iter().map(|&id| graph.node(id));
    let deciders: SmallVec<[Node<'_>; 2]> = chain
        .rev()
        .filter(|node| node.op().is_branch() || matches!(node.op(), Op::CallVirtual(_)))
        .take(4)
        .collect();
    let mut groups: Vec<Group> = Vec::new();
    for (input, &control) in merge.inputs().iter().enumerate() {
        let path = Path { graph, cfg, world, block, input };
        let Some(verdict) = deciders.iter().find_map(|&decider| path.verdict(decider)) else { continue };
        match groups.iter().position(|group| group.verdict == verdict) {
            Some(found) => groups[found].edges.push(control),
            None if groups.len() < MOST_COPIES_OF_A_BLOCK => {
                groups.push(Group { verdict, edges: [control][..].into() })
            }
            None => {}
        }
    }
    if groups.iter().map(|group| group.edges.len()).sum::<usize>() == merge.inputs().len() {
        groups.last_mut()?.edges.clear();
    }
    groups.iter().any(|group| !group.edges.is_empty()).then_some(groups)
}

/// The merge that starts a block, unless it closes a cycle: a copy would be a second way into the loop.
fn plain_merge<'g>(graph: &'g Graph, cfg: &Cfg, block: BlockId) -> Option<Node<'g>> {
    let (head, sources) = (graph.producer(cfg.blocks()[block].head()), cfg.blocks()[block].predecessors());
    (head.op() == Op::Merge && sources.iter().all(|&source| source < block)).then_some(head)
}

/// One way into a block that starts with a merge.
struct Path<'a> {
    graph: &'a Graph,
    cfg: &'a Cfg,
    world: &'a World,
    block: BlockId,
    input: usize,
}

impl<'a> Path<'a> {
    fn verdict(&self, decider: Node<'_>) -> Option<Verdict> {
        let subject = decider.operand();
        match decider.op() {
            Op::If => match self.constant(subject, DEEPEST_TEST) {
                Some(value) => Some(Verdict::Arm(usize::from(value == false.into()))),
                None => self.comparison(subject).map(Verdict::Test),
            },
            Op::Switch => {
                let value = self.constant(subject, DEEPEST_TEST)?.as_integer()?;
                Some(Verdict::Arm(decider.keys().take_while(|&key| i64::from(key) != value).count()))
            }
            _ => self.class(subject).map(Verdict::Receiver),
        }
    }

    /// The node that gives a port its value on this path.
    fn source(&self, port: Port) -> Node<'a> {
        let node = self.graph.producer(port);
        let is_own_phi = node.op().is_phi() && node.control() == self.cfg.blocks()[self.block].head();
        if is_own_phi { self.graph.producer(node.operands()[self.input]) } else { node }
    }

    fn class(&self, reference: Port) -> Option<ClassId> {
        match self.source(reference).op() {
            Op::New(class) | Op::NewArray(class) => Some(class),
            Op::Const(Constant::String(_)) => self.world.declarations.string_class,
            _ => None,
        }
    }

    fn constant(&self, port: Port, depth: usize) -> Option<Constant> {
        let node = self.source(port);
        let is_null = |&port: &Port| self.source(port).op() == Op::Const(Constant::Null);
        let computed = match node.op() {
            Op::Const(constant) => return Some(constant),
            Op::InstanceOf(_) | Op::HasClass(_) if is_null(&node.operand()) => Some(false.into()),
            Op::InstanceOf(wanted) => {
                self.class(node.operand()).map(|class| self.world.hierarchy.is_subtype(class, wanted).into())
            }
            Op::HasClass(wanted) => self.class(node.operand()).map(|class| (class == wanted).into()),
            Op::Compare(relation, Type::Ref)
                if node.inputs().iter().any(is_null)
                    && node.inputs().iter().any(|&side| self.class(side).is_some()) =>
            {
                Some((relation == Relation::NotEqual).into())
            }
            op if op.is_floating() && depth > 0 => {
                let operands = node.inputs().iter().map(|&operand| self.constant(operand, depth - 1));
                operands
                    .collect::<Option<SmallVec<[Constant; 3]>>>()
                    .and_then(|operands| evaluate(op, &operands))
            }
            _ => None,
        };
        computed.or_else(|| self.earlier_outcome(node))
    }

    /// The outcome of a comparison that a branch on the way here has made.
    fn earlier_outcome(&self, test: Node<'_>) -> Option<Constant> {
        let blocks = self.cfg.blocks();
        let (source, top) =
            (blocks[self.block].predecessors()[self.input], self.cfg.immediate_dominator(self.block));
        let above = std::iter::successors(is_comparison(test).then_some(source), |&at| {
            self.cfg.immediate_dominator(at)
        });
        above.take_while(|&at| Some(at) != top).take(MOST_DOMINATORS).map(|at| blocks[at].head()).find_map(
            |arm| {
                let branch = self.graph.producer(arm);
                (branch.op() == Op::If && branch.operand() == test.result())
                    .then(|| (arm == branch.if_true()).into())
            },
        )
    }

    /// The comparison that a phi hands to a test, which may itself compare the phi with false.
    fn comparison(&self, mut test: Port) -> Option<Port> {
        let node = self.graph.producer(test);
        if matches!(node.op(), Op::Compare(..)) && self.graph.constant_at(node.pair().1) == Some(false.into())
        {
            test = node.operand();
        }
        let source = self.source(test);
        (source.id() != test.node() && is_comparison(source)).then(|| source.result())
    }
}

fn is_comparison(node: Node<'_>) -> bool {
    matches!(node.op(), Op::Compare(..) | Op::InstanceOf(_) | Op::HasClass(_))
}
