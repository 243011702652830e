//! The standard analyses under the author's test kit, and planted faults that the kit must catch.

use gyre_ir::{BinaryOp, Constant, Division, Interpreter, Node, Observed, Op, Type, parse_program};
use gyre_passes::analyses::Ranges;
use gyre_passes::lattices::Flat;
use gyre_passes::testing::check_local_soundness;
use gyre_passes::{Action, Analysis, Claims, Direction, Edges, Flow, Options, Policy};

use crate::{only, passes};

/// `GYRE_SOUNDNESS_CASES` asks for a longer run.
fn cases() -> u32 {
    std::env::var("GYRE_SOUNDNESS_CASES").map_or(400, |cases| cases.parse().unwrap())
}

macro_rules! locally_sound {
    ($($name:ident: $options:expr,)+) => {$(
        #[test]
        fn $name() {
            check_local_soundness(&$options, cases()).unwrap();
        }
    )+};
}

locally_sound! {
    constants_are_sound: passes("reachability,constants"),
    algebra_is_sound: passes("algebra"),
    ranges_are_sound: passes("ranges"),
    bits_are_sound: passes("bits"),
    ranges_and_bits_are_sound_together: passes("bits,ranges,constants"),
    relations_are_sound: passes("value-numbers,conditions,bounds,ranges"),
    nullness_and_classes_are_sound: passes("nullness,classes"),
    backward_analyses_are_sound: passes("demanded-bits,dead-values"),
    all_are_sound_together: Options::default(),
    all_are_sound_when_facts_meet: Options::default().policy(Policy::Meet),
}

/// Forgets that a sum can wrap.
#[derive(Clone)]
struct Naturals;

impl Analysis for Naturals {
    type Fact = Flat<()>;
    const NAME: &'static str = "naturals";
    const EDGES: Edges = Edges::INTEGERS;

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        let is_natural = match node.op() {
            Op::Const(constant) => constant.as_integer() >= Some(0),
            Op::Binary(BinaryOp::Add, _) => node.operands().iter().all(|&port| *cx.fact(port) != Flat::Any),
            _ => false,
        };
        cx.propagate(is_natural.then_some(()).into())
    }

    fn admits(&self, fact: &Flat<()>, value: Observed) -> bool {
        *fact == Flat::Any || value.as_integer() >= Some(0)
    }
}

/// Forgets that a remainder has the sign of its dividend.
#[derive(Clone)]
struct SmallRemainders;

impl Analysis for SmallRemainders {
    type Fact = ();
    const NAME: &'static str = "small-remainders";
    const EDGES: Edges = Edges::NONE;

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        let is_small = |(left, right)| cx.snoop::<Ranges>(left).high() < cx.snoop::<Ranges>(right).low();
        match node.op() {
            Op::Divide(Division::Remainder, _) if is_small(node.pair()) => cx.replace_with(node.operand()),
            _ => cx.propagate_top(),
        }
    }
}

/// Forgets that a shift demands its count.
#[derive(Clone)]
struct CarelessDemands;

impl Analysis for CarelessDemands {
    type Fact = bool;
    const NAME: &'static str = "careless-demands";
    const DIRECTION: Direction = Direction::Backward;

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        match node.op() {
            Op::Binary(_, Type::I32) if !cx.fact(node.result()) => cx.replace_with(Constant::I32(0)),
            Op::Binary(op, _) if op.is_shift() => cx.propagate_each(|input| input == 0),
            _ => cx.propagate_top(),
        }
    }
}

fn faulty(names: &str) -> Options {
    only(Options::default().with_analysis((Naturals, SmallRemainders, CarelessDemands)), names)
}

#[test]
fn planted_faults_are_caught() {
    for (names, complaint) in [
        ("naturals", "`naturals` is wrong"),
        ("ranges,small-remainders", "is wrong"),
        ("careless-demands", "a replacement is wrong"),
    ] {
        let counterexample = check_local_soundness(&faulty(names), 5000).unwrap_err().to_string();
        assert!(counterexample.contains(complaint), "{counterexample}");
    }
}

#[test]
fn a_run_refutes_a_wrong_claim() {
    let text = "
        fn main() {
        head: x = phi 1, add(x, x); i = phi 0, add(i, 1); if lt(i, 40), head, done
        done: native writeLong(1, to_long(x))
        }";
    let refute = |names| {
        let claims = Claims::new(&parse_program(text).unwrap(), &faulty(names));
        let mut audit = claims.audit();
        let mut observe = |function, port, value| audit.observe(function, port, value);
        Interpreter::new(claims.program()).with_observer(&mut observe).run_in_memory(b"").status.unwrap();
        audit.finish().map_err(|refutation| refutation.to_string())
    };
    assert_eq!(refute("ranges,bits,value-numbers"), Ok(()));
    expect_test::expect![
        "a fact of `naturals` is wrong: in `main`, `add` gives -2147483648, against Exactly(())"
    ]
    .assert_eq(&refute("naturals").unwrap_err());
}
