//! The targets of virtual calls, from three builders of rising precision.

use gyre_ir::{ClassId, Declarations, FunctionId, NodeId, Op, Program, SelectorId, Table};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Callee;

/// A call with more targets than this goes through one summary of its selector, so that many such calls
/// don't each depend on every target.
const MOST_TARGETS: usize = 8;

/// Where the targets of a virtual call come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CallGraphBuilder {
    /// Every class that has the method.
    Hierarchy,
    /// The classes that the reachable code instantiates.
    Instantiated,
    /// The classes that the receiver may have, as the class analysis finds them.
    #[default]
    ClassSets,
}

impl CallGraphBuilder {
    /// The builders by their names in `--call-graph`.
    pub const NAMED: &[(&str, Self)] = &[
        ("hierarchy", Self::Hierarchy),
        ("instantiated", Self::Instantiated),
        ("class-sets", Self::ClassSets),
    ];
}

pub(super) type Callees = SmallVec<[Callee; 2]>;

/// What each call may reach.
#[derive(Clone, Debug)]
pub struct CallGraph {
    builder: CallGraphBuilder,
    by_selector: Table<SelectorId, Vec<FunctionId>>,
    /// The virtual calls of which class sets know better.
    pub(super) by_site: FxHashMap<(FunctionId, NodeId), Callees>,
}

impl CallGraph {
    /// Class sets are only known once they are solved, so until then that builder gives what
    /// `Instantiated` does. [`Summaries::call_graph`](super::Summaries::call_graph) has the finished graph.
    pub fn new(program: &Program, builder: CallGraphBuilder) -> Self {
        let classes = &program.declarations.classes;
        let has_instances = match builder {
            CallGraphBuilder::Hierarchy => classes.map(|class| class.has_instances()),
            _ => instantiated(program),
        };
        let mut by_selector = program.declarations.selectors.map(|_| Vec::new());
        for (_, class) in classes.iter().filter(|&(class, _)| has_instances[class]) {
            class.methods.iter().for_each(|&(selector, target)| by_selector[selector].push(target));
        }
        for targets in by_selector.values_mut() {
            targets.sort();
            targets.dedup();
        }
        Self { builder, by_selector, by_site: FxHashMap::default() }
    }

    /// The functions that some call of a selector may reach.
    pub fn targets(&self, selector: SelectorId) -> &[FunctionId] {
        &self.by_selector[selector]
    }

    /// What the node `site` of `caller` calls, if anything.
    pub fn callees(
        &self,
        caller: FunctionId,
        site: gyre_ir::Node<'_>,
        declarations: &Declarations,
    ) -> impl Iterator<Item = Callee> + use<> {
        let known = self.by_site.get(&(caller, site.id())).cloned();
        known.unwrap_or_else(|| self.callees_on(site.op(), None, declarations)).into_iter()
    }

    /// What a node calls on a receiver of one of these classes.
    pub(super) fn callees_on(
        &self,
        op: Op,
        receivers: Option<&[ClassId]>,
        declarations: &Declarations,
    ) -> Callees {
        match op {
            Op::Call(callee) => smallvec![Callee::Function(callee)],
            Op::Initialize(class) => {
                declarations.classes[class].initializer.map(Callee::Function).into_iter().collect()
            }
            Op::CallVirtual(selector) => {
                let possible = self.targets(selector);
                let mut targets: SmallVec<[FunctionId; MOST_TARGETS]> = match receivers {
                    Some(classes)
                        if self.builder == CallGraphBuilder::ClassSets && classes.len() <= MOST_TARGETS =>
                    {
                        let targets =
                            classes.iter().filter_map(|&class| declarations.classes[class].target(selector));
                        targets.filter(|target| possible.binary_search(target).is_ok()).collect()
                    }
                    _ if possible.len() <= MOST_TARGETS => possible.into(),
                    _ => return smallvec![Callee::Selector(selector)],
                };
                targets.sort();
                targets.dedup();
                targets.into_iter().map(Callee::Function).collect()
            }
            _ => Callees::new(),
        }
    }
}

/// Rapid type analysis: a method is reachable once its selector is called and its class is instantiated.
fn instantiated(program: &Program) -> Table<ClassId, bool> {
    let declarations = &program.declarations;
    let mut is_instantiated = declarations.classes.map(|_| false);
    let mut is_reached = program.graphs.map(|_| false);
    // For a selector that is not called yet, the methods that wait for it.
    let mut waiting = declarations.selectors.map(|_| Some(Vec::new()));
    let mut functions = vec![program.entry];
    // Literals make strings and their text, and an array's class may be made on the model of another.
    let arrays = declarations.classes.iter().filter(|(_, class)| class.element().is_some()).map(|(id, _)| id);
    let mut classes: Vec<ClassId> = arrays.chain(declarations.string_class).collect();
    loop {
        while let Some(class) = classes.pop() {
            if !std::mem::replace(&mut is_instantiated[class], true) {
                for &(selector, target) in &declarations.classes[class].methods {
                    waiting[selector].as_mut().unwrap_or(&mut functions).push(target);
                }
            }
        }
        let Some(function) = functions.pop() else { return is_instantiated };
        if !std::mem::replace(&mut is_reached[function], true) {
            for node in program.graphs[function].nodes() {
                match node.op() {
                    Op::New(class) => classes.push(class),
                    Op::Call(callee) => functions.push(callee),
                    Op::CallVirtual(selector) => {
                        functions.extend(waiting[selector].take().into_iter().flatten())
                    }
                    Op::Initialize(class) => functions.extend(declarations.classes[class].initializer),
                    _ => {}
                }
            }
        }
    }
}
