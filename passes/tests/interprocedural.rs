//! The interprocedural layer: its driver, policies and call graphs, and what its clients make of them.

use expect_test::{Expect, expect};
use gyre_ir::{FunctionId, Op, Program, parse_program, print_function, verify_program};
use gyre_passes::analyses::{Constants, Ranges};
use gyre_passes::interprocedural::{
    CallGraph, CallGraphBuilder, Callee, Calls, ContextPolicy, Contexts, Problem, Request, solve,
};
use gyre_passes::lattices::{Flat, Lattice};
use gyre_passes::{Direction, Mode, Options, optimize, summarize};

/// Everything across functions, with no inlining to take its work away.
const ACROSS: &str = "reachability,constants,algebra,nullness,classes,ranges,lengths,initialization,points-to,escape,\
                      loads,specialization,dead-values,dead-stores,captures,summaries,empty-branches,unused";

fn check(source: &str, expected: Expect) {
    let mut program = parse_program(source).unwrap();
    optimize(&mut program, &Options::default().passes(ACROSS.split(',')).unwrap().verify(true));
    verify_program(&program).unwrap();
    let functions = program.live_functions().into_iter().map(|function| print_function(&program, function));
    expected.assert_eq(&functions.collect::<String>());
}

fn function(program: &Program, name: &str) -> FunctionId {
    program.declarations.functions.iter().find(|(_, function)| function.name == name).unwrap().0
}

/// The constant that each context of `name` is given first, or `?`.
fn contexts(source: &str, name: &str, options: &Options) -> String {
    let program = parse_program(source).unwrap();
    let summaries = summarize(&program, options);
    let contexts = summaries.contexts(function(&program, name), Direction::Forward).iter();
    let constants = contexts.map(|context| context.input().value::<Constants>(0).known()?.as_integer());
    constants
        .map(|constant| constant.map_or("?".into(), |value| value.to_string()))
        .collect::<Vec<_>>()
        .join(" ")
}

const WRAPPED: &str = "
    fn inner(x: int) -> int { return x }
    fn outer(x: int) -> int { y = call inner(x); return y }
    entry fn main() { call outer(1); call outer(2); call outer(1); call inner(3) }";

#[test]
fn a_large_function_gets_a_context_for_a_constant_but_not_for_a_range() {
    let with_steps = |steps: usize| {
        let sums: String = (0..steps).map(|step| format!("v{} = mul v{step}, v0\n", step + 1)).collect();
        let source = format!(
            "fn power(v0: int) -> int {{\n{sums} return v{steps} }}
             entry fn main() {{ n = native readByte(); call power(and(n, 7)); call power(and(n, 255)); call power(300) }}"
        );
        contexts(&source, "power", &Options::default())
    };
    assert_eq!(with_steps(10), "? ? 300");
    assert_eq!(with_steps(200), "? 300");
}

#[test]
fn each_policy_keeps_its_own_contexts_apart() {
    let under = |policy: &str| {
        contexts(WRAPPED, "inner", &Options::default().contexts(policy.parse::<Contexts>().unwrap()))
    };
    assert_eq!(under("insensitive"), "?");
    assert_eq!(under("sensitive"), "1 2 3");
    assert_eq!(under("bounded:2"), "1 ?");
    assert_eq!(under("call-string:0"), "?");
    assert_eq!(under("call-string:1"), "? 3");
    assert_eq!(under("call-string:2"), "1 2 1 3");
}

#[test]
fn an_author_can_supply_a_policy() {
    struct OnlyOuter;
    impl ContextPolicy for OnlyOuter {
        fn select(&self, request: &Request<'_>) -> Option<usize> {
            (request.function.name != "outer").then_some(0)
        }
    }
    let options = Options::default().contexts(OnlyOuter);
    assert_eq!(contexts(WRAPPED, "outer", &options), "1 2 1");
    assert_eq!(contexts(WRAPPED, "inner", &options), "?");
}

const COUNTING: &str = "
    fn count(n: int) -> int {
        limit = native argumentCount()
        if eq(n, limit), done, more
      done: return 0
      more: r = call count(add(n, 1)); return and(add(r, 1), 255)
    }
    entry fn main() { call count(0) }";

#[test]
fn endlessly_many_inputs_end_under_every_policy() {
    let program = parse_program(COUNTING).unwrap();
    for policy in [Contexts::Sensitive, Contexts::Insensitive, Contexts::Bounded(3), Contexts::CallString(2)]
    {
        let summaries = summarize(&program, &Options::default().contexts(policy));
        let contexts = summaries.contexts(function(&program, "count"), Direction::Forward);
        assert!(contexts.len() <= 32);
        assert!(contexts.iter().any(|context| context.input().value::<Ranges>(0).contains(1_000_000)));
        let results = contexts[0].output().value::<Ranges>(0);
        assert!(results.contains(255) && results.low() == 0, "{policy:?} gives {results}");
    }
}

#[test]
fn uncomposed_modes_lift_one_analysis_at_a_time() {
    let source = "
        fn steady(x: int, p: Object) {
            if eq(p, null), spoil, keep
          spoil: call steady(add(x, 1), p); return
          keep: if ne(x, 5), drop, done
          drop: call steady(x, null); return
          done: return
        }
        class Thing
        entry fn main() { p = new Thing; call steady(5, p) }";
    let options = || {
        Options::default()
            .contexts(Contexts::Insensitive)
            .passes(["reachability", "constants", "nullness"])
            .unwrap()
    };
    assert_eq!(contexts(source, "steady", &options()), "5");
    assert_eq!(contexts(source, "steady", &options().mode(Mode::Iterated)), "? ?");
}

#[test]
fn the_builders_give_ever_fewer_targets() {
    let source = "
        interface Shape
        class Dot implements Shape { Shape.draw = dot }
        class Line implements Shape { Shape.draw = line }
        class Ring implements Shape { Shape.draw = ring }
        selector Shape.draw(Shape)
        method dot(this: Dot) {}
        method line(this: Line) {}
        method ring(this: Ring) {}
        entry fn main() { l = new Line; native identityHash(l); d = new Dot; call_virtual Shape.draw(d) }";
    let program = parse_program(source).unwrap();
    let call =
        program.graphs[program.entry].nodes().find(|node| matches!(node.op(), Op::CallVirtual(_))).unwrap();
    let counts = CallGraphBuilder::NAMED.iter().map(|&(_, builder)| {
        let summaries = summarize(&program, &Options::default().call_graph(builder));
        summaries.call_graph().callees(program.entry, call, &program.declarations).count()
    });
    assert_eq!(counts.collect::<Vec<_>>(), [3, 2, 1]);
}

/// A problem of the author's own, whose two lattices differ: how deep a call is, and whether it prints.
struct Depths<'a>(&'a Program);

impl Problem for Depths<'_> {
    type Input = Flat<u32>;
    type Output = bool;
    type State = FunctionId;

    fn begin(&mut self, function: FunctionId) -> FunctionId {
        function
    }

    fn step(&mut self, function: &mut FunctionId, calls: &mut Calls<'_, Self>) {
        let deeper = Flat::from(calls.input().known().map(|depth| depth + 1));
        for node in self.0.graphs[*function].nodes() {
            let prints = match node.op() {
                Op::Call(callee) => calls.ask(node.id(), Callee::Function(callee), &deeper),
                op => matches!(op, Op::CallNative(_)),
            };
            calls.give(node.id(), &prints);
        }
    }
}

#[test]
fn the_driver_solves_a_chain_of_any_length() {
    let chain: String =
        (0..10_000).map(|index| format!("fn f{index}() {{ call f{}() }}\n", index + 1)).collect();
    let source = format!(
        "{chain} fn f10000() {{ native flush(1) }} fn quiet() {{ call quiet() }} entry fn main() {{ call f0(); call quiet() }}"
    );
    let program = parse_program(&source).unwrap();
    let call_graph = CallGraph::new(&program, CallGraphBuilder::Hierarchy);
    let root = (Callee::Function(program.entry), Flat::Exactly(0));
    let solution = solve(&mut Depths(&program), &program, &call_graph, &Contexts::Insensitive, [root]);
    let of = |name| solution.of(function(&program, name)).collect::<Vec<_>>();
    assert_eq!(of("f10000"), [(&Flat::Exactly(10_001), &true)]);
    assert_eq!(of("f0"), [(&Flat::Exactly(1), &true)]);
    assert_eq!(of("quiet"), [(&Flat::top(), &false)]);
}

#[test]
fn a_field_is_what_is_stored_in_it_unless_its_zero_can_be_seen() {
    check(
        "class Box { early: int; late: int }
         never_inline fn show(b: Box) {
            v1 = load Box.early b; native writeByte(1, v1)
            v2 = load Box.late b; native writeByte(1, v2)
         }
         entry fn main() { b = new Box; store Box.early b, 7; call show(b); store Box.late b, 8; call show(b) }",
        expect![[r#"
            never_inline fn show(b: Box) {
              native writeByte(1, 7)
              v2 = load Box.late b
              native writeByte(1, v2)
              return
            }
            fn main() {
              b = new Box
              call show(b)
              store Box.late b, 8
              call show(b)
              return
            }
        "#]],
    );
}

#[test]
fn a_static_keeps_its_zero_for_a_load_that_may_come_before_its_initializer() {
    check(
        "class A initializer a { static x: int }
         class B initializer b { static y: int }
         fn a() { store A.x 1 }
         fn b() { store B.y 2 }
         fn show() { v3 = load A.x; native writeByte(1, v3); v4 = load B.y; native writeByte(1, v4); initialize A }
         entry fn main() { initialize A; call show(); initialize B; call show() }",
        expect![[r#"
            fn a() {
              return
            }
            fn b() {
              store B.y 2
              return
            }
            fn show() {
              native writeByte(1, 1)
              v4 = load B.y
              native writeByte(1, v4)
              return
            }
            fn main() {
              initialize A
              call show()
              initialize B
              call show()
              return
            }
        "#]],
    );
}

#[test]
fn an_unused_call_goes_only_if_it_cannot_fail_and_must_return() {
    check(
        "fn sum(n: int) -> int {
            jump head
          head: loop start, body
            i = phi 0, add(i, 1); s = phi 0, add(s, i)
            if lt(i, n), body, done
          body: jump head
          done: return s
         }
         fn skipping(n: int) -> int {
            jump head
          head: loop start, body
            i = phi 0, add(i, 2)
            if lt(i, n), body, done
          body: jump head
          done: return i
         }
         fn checked(n: int) { check non_zero n }
         fn recursive(n: int) { if n, more, done; more: call recursive(add(n, 2)); return; done: return }
         entry fn main() { n = native argumentCount(); call sum(n); call skipping(n); call checked(n); call recursive(n) }",
        expect![[r#"
            fn skipping(n: int) -> int {
              jump b1
            b1: loop start, b2
              i = phi 0, _2
              _1 = lt i, n
              if _1, b2, b3
            b2:
              _2 = add i, 2
              jump b1
            b3:
              return i
            }
            fn checked(n: int) {
              check non_zero n
              return
            }
            fn recursive(n: int) {
              if n, b1, b2
            b1:
              _1 = add n, 2
              call recursive(_1)
              return
            b2:
              return
            }
            fn main() {
              n = native argumentCount()
              _1 = call skipping(n)
              call checked(n)
              call recursive(n)
              return
            }
        "#]],
    );
}

#[test]
fn an_argument_that_is_not_captured_stays_out_of_reach_of_later_calls() {
    check(
        "class Box { value: int; static shared: Box }
         never_inline fn look(b: Box) { v5 = load Box.value b; native writeByte(1, v5) }
         never_inline fn keep(b: Box) { store Box.shared b }
         never_inline fn scribble() { b = load Box.shared; check non_null b; store Box.value b, 9 }
         entry fn main() {
            seen = new Box; kept = new Box
            call look(seen); call keep(kept); call scribble()
            v6 = load Box.value seen; native writeByte(1, v6); v7 = load Box.value kept; native writeByte(1, v7)
         }",
        expect![[r#"
            never_inline fn look(b: Box) {
              v5 = load Box.value b
              native writeByte(1, v5)
              return
            }
            never_inline fn keep(b: Box) {
              store Box.shared b
              return
            }
            never_inline fn scribble() {
              b = load Box.shared
              check non_null b
              store Box.value b, 9
              return
            }
            fn main() {
              seen = new Box
              kept = new Box
              call look(seen)
              call keep(kept)
              call scribble()
              native writeByte(1, 0)
              v7 = load Box.value kept
              native writeByte(1, v7)
              return
            }
        "#]],
    );
}

#[test]
fn a_function_is_copied_for_the_contexts_that_decide_its_branches() {
    check(
        "fn emit(mode: int, x: int) {
            if mode, loud, soft
          loud: native writeByte(2, x); return
          soft: native writeByte(1, x); return
         }
         entry fn main() { x = native readByte(); call emit(0, x); call emit(1, x) }",
        expect![[r#"
            fn main() {
              x = native readByte()
              call emit#1(x)
              call emit#2(x)
              return
            }
            fn emit#1(x: int) {
              native writeByte(1, x)
              return
            }
            fn emit#2(x: int) {
              native writeByte(2, x)
              return
            }
        "#]],
    );
}
