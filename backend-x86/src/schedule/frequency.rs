//! How often each block runs, guessed from the shape of the code.

use std::ops::Index;

use gyre_ir::{BlockId, Cfg, Constant, Graph, Handle, LoopId, LoopRole, Native, Node, Op, Relation, Table};
use smallvec::SmallVec;

/// The trips that a loop is taken to make.
const TRIPS: f64 = 10.0;
/// How much more often a test for the leaf of a tree holds than not.
const LEAF_ODDS: f64 = 0.4;
/// Keeps the blocks at the end of a long chain of tests comparable with one another.
const LEAST: f64 = 1e-12;
/// Keeps deep nests finite.
const MOST: f64 = 1e200;

/// The runs of each block for one call of the function.
pub(crate) struct Frequencies {
    runs: Table<BlockId, f64>,
    is_doomed: Table<BlockId, bool>,
}

impl Frequencies {
    pub(crate) fn new(graph: &Graph, cfg: &Cfg) -> Self {
        let blocks = cfg.blocks();
        let is_doomed = find_doomed(graph, cfg);
        let mut runs = blocks.map(|_| 0.0);
        runs[BlockId::new(0)] = 1.0;
        // What leaves a loop is scaled to what entered it, or the error would grow from loop to loop.
        let mut leaving = cfg.loops().map(|_| 0.0);
        for (id, block) in blocks.iter() {
            if let Some(left) = block.predecessors().first().and_then(|&source| loop_left(cfg, source, id)) {
                runs[id] *= runs[cfg.loops()[left].header()] / TRIPS / leaving[left];
            }
            let is_header = block.innermost_loop().is_some_and(|own| cfg.loops()[own].header() == id);
            runs[id] = f64::clamp(runs[id] * if is_header { TRIPS } else { 1.0 }, LEAST, MOST);

            let weights = weigh_successors(graph, cfg, &is_doomed, id);
            let total: f64 = weights.iter().sum();
            for (&successor, weight) in block.successors().iter().zip(weights) {
                let flow = runs[id] * weight / total;
                if successor > id {
                    runs[successor] += flow;
                }
                if let Some(left) = loop_left(cfg, id, successor) {
                    leaving[left] += flow;
                }
            }
        }
        Self { runs, is_doomed }
    }

    /// Whether every path from the block ends the program, while others in the function do not.
    pub(crate) fn is_doomed(&self, block: BlockId) -> bool {
        self.is_doomed[block]
    }
}

impl Index<BlockId> for Frequencies {
    type Output = f64;

    fn index(&self, block: BlockId) -> &f64 {
        &self.runs[block]
    }
}

/// The outermost loop that an edge leaves.
fn loop_left(cfg: &Cfg, from: BlockId, to: BlockId) -> Option<LoopId> {
    let around = std::iter::successors(cfg.blocks()[from].innermost_loop(), |&id| cfg.loops()[id].parent());
    around.take_while(|&id| !cfg.loops()[id].contains(to)).last()
}

fn find_doomed(graph: &Graph, cfg: &Cfg) -> Table<BlockId, bool> {
    let ends_program =
        |op| matches!(op, Op::Throw | Op::Fail(_) | Op::Unreachable | Op::CallNative(Native::Exit));
    let mut is_doomed = cfg.blocks().map(|_| false);
    for (id, block) in cfg.blocks().iter().rev() {
        let successors = block.successors();
        is_doomed[id] = block.chain().iter().any(|&node| ends_program(graph.node(node).op()))
            || (!successors.is_empty() && successors.iter().all(|&successor| is_doomed[successor]));
    }
    if is_doomed[BlockId::new(0)] { cfg.blocks().map(|_| false) } else { is_doomed }
}

fn weigh_successors(
    graph: &Graph,
    cfg: &Cfg,
    is_doomed: &Table<BlockId, bool>,
    id: BlockId,
) -> SmallVec<[f64; 2]> {
    let block = &cfg.blocks()[id];
    let around = block.innermost_loop().map(|own| &cfg.loops()[own]);
    let mut weights: SmallVec<[f64; 2]> = SmallVec::with_capacity(block.successors().len());
    for &successor in block.successors() {
        let leaves_loop = around.is_some_and(|around| !around.contains(successor));
        weights.push(match (is_doomed[successor], leaves_loop) {
            (true, _) => 1e-4,
            _ if leads_to_fallback(graph, cfg, successor) => 1e-3,
            (false, true) => 1.0 / (TRIPS - 1.0),
            (false, false) => 1.0,
        });
    }
    if let (&[if_true, if_false], Some(&branch)) = (block.successors(), block.chain().last())
        && weights[0] == weights[1]
        && graph.node(branch).op() == Op::If
    {
        let test = graph.producer(graph.node(branch).operand());
        if tests_for_leaf(graph, cfg, test, if_false) {
            weights[0] *= LEAF_ODDS;
            return weights;
        }
        let calls = |arm: BlockId| cfg.blocks()[arm].chain().iter().any(|&id| graph.node(id).op().is_call());
        let rejoins = |arm: BlockId| cfg.blocks()[arm].successors().len() == 1;
        weights[0] *= odds(graph, test);
        // A call that the other arm does without, before both go on together, is mostly a slow path.
        for (weight, (arm, other)) in weights.iter_mut().zip([(if_true, if_false), (if_false, if_true)]) {
            if rejoins(arm) && calls(arm) && !calls(other) {
                *weight /= 4.0;
            }
        }
    }
    weights
}

/// Whether an arm is that of a failed guard, which goes on to the slow version of a loop.
fn leads_to_fallback(graph: &Graph, cfg: &Cfg, arm: BlockId) -> bool {
    /// The arm itself, the merge of all failed guards, and the header.
    const FURTHEST: usize = 3;
    let next = |&block: &BlockId| match *cfg.blocks()[block].successors() {
        [next] if next > block => Some(next),
        _ => None,
    };
    let mut heads =
        std::iter::successors(Some(arm), next).take(FURTHEST).map(|block| cfg.blocks()[block].head());
    heads.any(|head| graph.producer(head).origin().role == LoopRole::Fallback)
}

/// Whether a test is for one of the few classes that are spared a virtual call. Most receivers still make it.
fn tests_for_leaf(graph: &Graph, cfg: &Cfg, test: Node<'_>, if_false: BlockId) -> bool {
    const MOST_TESTS: usize = 3;
    let arms = std::iter::successors(Some(if_false), |&arm| cfg.blocks()[arm].successors().get(1).copied());
    let mut links = arms.take(MOST_TESTS).flat_map(|arm| cfg.blocks()[arm].chain()).map(|&id| graph.node(id));
    matches!(test.op(), Op::HasClass(_))
        && links.any(|link| matches!(link.op(), Op::CallVirtual(_)) && link.receiver() == test.operand())
}

/// How much more often a test holds than not.
fn odds(graph: &Graph, test: Node<'_>) -> f64 {
    match test.op() {
        // The optimizer asks for a class where it expects it.
        Op::HasClass(_) => 3.0,
        Op::Compare(relation, _) => match (relation, graph.constant_at(test.pair().1)) {
            (Relation::Equal, _) | (Relation::Less, Some(Constant::I32(0))) => 0.6,
            (Relation::NotEqual, _) | (Relation::GreaterOrEqual, Some(Constant::I32(0))) => 1.0 / 0.6,
            _ => 1.0,
        },
        _ => 1.0,
    }
}
