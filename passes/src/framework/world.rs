//! What every solve may know about the whole program. It does not change while any solve runs.

use std::sync::{Arc, OnceLock};

use gyre_ir::{
    Block, Cfg, ClassId, Declarations, DeclaredType, FunctionId, Graph, Hierarchy, NodeId, Op, Port,
    SelectorId, Table, Type,
};

use super::narrowing;
use super::replacement::Template;
use crate::facts::Effects;
use crate::interprocedural::{Demand, Summaries};

pub(crate) struct World {
    pub(crate) declarations: Declarations,
    pub(crate) hierarchy: Hierarchy,
    /// The exact classes below each class, in a form that facts can share.
    pub(crate) instances: Table<ClassId, Arc<[ClassId]>>,
    /// The distinct targets of each selector.
    pub(crate) targets: Table<SelectorId, Vec<FunctionId>>,
    /// What holds across functions, once that is known.
    pub(crate) summaries: Option<Summaries>,
    /// The bodies that may be inlined.
    pub(crate) bodies: Table<FunctionId, Option<Frozen>>,
    /// Whether all of those are there.
    pub(crate) are_bodies_frozen: bool,
    pub(crate) demand: Table<FunctionId, Demand>,
}

impl World {
    pub(crate) fn new(declarations: Declarations) -> Self {
        let hierarchy = Hierarchy::new(&declarations);
        let instances = declarations.classes.keys().map(|class| hierarchy.instances(class).into()).collect();
        let mut targets = declarations.selectors.map(|_| Vec::new());
        for class in declarations.classes.values().iter().filter(|class| class.has_instances()) {
            class.methods.iter().for_each(|&(selector, target)| targets[selector].push(target));
        }
        for targets in targets.values_mut() {
            targets.sort();
            targets.dedup();
        }
        let bodies = declarations.functions.map(|_| None);
        let demand = declarations.functions.map(|_| Demand::default());
        Self {
            declarations,
            hierarchy,
            instances,
            targets,
            summaries: None,
            bodies,
            are_bodies_frozen: false,
            demand,
        }
    }

    /// What a call of any kind may do, whatever its arguments are, if that is known.
    pub(crate) fn effects_of(&self, call: Op) -> Option<Arc<Effects>> {
        match call {
            Op::CallNative(native) => Some(Arc::new(Effects::of_native(native))),
            _ => self.summaries.as_ref()?.effects_of(call, &self.declarations),
        }
    }
}

/// A function's body as it was after being optimized for any arguments.
pub(crate) struct Frozen {
    function: FunctionId,
    graph: Graph,
    result: Type,
    pub(crate) size: usize,
    /// The number of calls in it that might be inlined in turn.
    pub(crate) calls: usize,
    pub(crate) has_virtual_call: bool,
    pub(crate) is_recursive: bool,
    pub(crate) has_loop: bool,
    /// Whether some path returns an object that it has made.
    pub(crate) returns_fresh_object: bool,
    template: OnceLock<Arc<Template>>,
}

impl Frozen {
    /// Copies a clean graph, unless its size is above `largest`.
    pub(crate) fn new(
        function: FunctionId,
        graph: &Graph,
        declarations: &Declarations,
        largest: usize,
    ) -> Option<Self> {
        let size = Self::size_of(graph);
        if size > largest {
            return None;
        }
        let cfg = Cfg::new(graph);
        let fails = |id: &NodeId| graph.node(*id).op().is_exit() && graph.node(*id).op() != Op::Return;
        let chains =
            cfg.blocks().values().iter().map(Block::chain).filter(|chain| !chain.last().is_some_and(fails));
        let calls = chains
            .flatten()
            .filter(|&&id| match graph.node(id).op() {
                Op::Call(callee) => !declarations.functions[callee].never_inline,
                op => matches!(op, Op::CallVirtual(_)),
            })
            .count();
        let result = declarations.functions[function].result.map_or(Type::Void, DeclaredType::edge_type);
        let has = |wanted: &dyn Fn(Op) -> bool| graph.nodes().any(|node| wanted(node.op()));
        let is_fresh = |&port: &Port| matches!(graph.producer(port).op(), Op::New(_));
        let may_be_fresh = |port: &Port| {
            is_fresh(port)
                || (graph.producer(*port).op().is_phi()
                    && graph.producer(*port).operands().iter().any(is_fresh))
        };
        Some(Self {
            function,
            graph: graph.clone(),
            result,
            size,
            calls,
            has_virtual_call: has(&|op| matches!(op, Op::CallVirtual(_))),
            is_recursive: has(&|op| op == Op::Call(function)),
            has_loop: !cfg.loops().is_empty(),
            returns_fresh_object: graph
                .nodes()
                .any(|node| node.op() == Op::Return && node.operands().iter().any(may_be_fresh)),
            template: OnceLock::new(),
        })
    }

    /// A measure of the code that a graph becomes.
    pub(crate) fn size_of(graph: &Graph) -> usize {
        let size_of = |op: Op| match op {
            Op::Start | Op::Return | Op::Const(_) | Op::Merge | Op::Phi(_) => 0,
            _ if op.is_call() || op.is_allocation() => 3,
            _ => 1,
        };
        graph.nodes().map(|node| size_of(node.op())).sum()
    }

    pub(super) fn template(&self) -> &Arc<Template> {
        self.template.get_or_init(|| {
            let mut graph = self.graph.clone();
            let cfg = Cfg::new(&graph);
            narrowing::insert(&mut graph, &cfg);
            Arc::new(Template::new(self.function, &graph, &cfg, self.result))
        })
    }
}
