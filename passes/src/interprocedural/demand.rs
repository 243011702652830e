//! How the program uses each function, as far as its text tells. Inlining spends code where this says that it
//! pays.

use gyre_ir::{Cfg, FunctionId, Op, Program, SelectorId, Table};

#[derive(Clone, Copy, Default)]
pub(crate) struct Demand {
    /// The calls that may reach it.
    calls: usize,
    /// Whether it calls itself, or a loop or such a function leads to it.
    pub(crate) is_repeated: bool,
}

impl Demand {
    pub(crate) fn has_one_call(self) -> bool {
        self.calls == 1
    }

    /// Whether the program starts there, and nothing calls it.
    pub(crate) fn has_no_call(self) -> bool {
        self.calls == 0
    }

    /// The demand for every function, given the live ones and the targets of each selector in order.
    pub(crate) fn of_all(
        program: &Program,
        live: &[FunctionId],
        targets: &Table<SelectorId, Vec<FunctionId>>,
    ) -> Table<FunctionId, Self> {
        let mut demand = program.graphs.map(|_| Self::default());
        let mut virtual_calls = targets.map(|_| 0);
        let mut repeated_calls = Vec::new();
        for &function in live {
            let graph = &program.graphs[function];
            let mut cfg = None;
            for node in graph.nodes() {
                let may_recurse = match node.op() {
                    Op::Call(callee) => {
                        demand[callee].calls += 1;
                        callee == function
                    }
                    Op::CallVirtual(selector) => {
                        virtual_calls[selector] += 1;
                        targets[selector].binary_search(&function).is_ok()
                    }
                    _ => continue,
                };
                let cfg = cfg.get_or_insert_with(|| Cfg::new(graph));
                let is_in_loop = cfg.block_of_node(node.id()).is_some_and(|block| cfg.loop_depth(block) > 0);
                if is_in_loop || may_recurse {
                    repeated_calls.push(node.op());
                }
            }
        }
        for (selector, targets) in targets.iter() {
            targets.iter().for_each(|&target| demand[target].calls += virtual_calls[selector]);
        }

        let mut unvisited = targets.clone();
        while let Some(call) = repeated_calls.pop() {
            match call {
                Op::CallVirtual(selector) => {
                    repeated_calls.extend(unvisited[selector].drain(..).map(Op::Call))
                }
                Op::Call(callee) if !std::mem::replace(&mut demand[callee].is_repeated, true) => {
                    repeated_calls.extend(
                        program.graphs[callee].nodes().map(|node| node.op()).filter(|op| op.is_call()),
                    );
                }
                _ => {}
            }
        }
        demand
    }
}
