//! Linear constant propagation: finds the `int`s that are `a * p + b` for a parameter `p`, and so the
//! constants that remain when `p` cancels out.

use std::error::Error;

use gyre::ir::{BinaryOp, Constant, Node, Op, Type, parse_program, print_function};
use gyre::passes::lattices::Flat;
use gyre::passes::{Action, Analysis, Edges, Flow, Options, optimize};

#[derive(Clone)]
struct LinearConstants;

/// `scale * parameter + offset`, wrapping. A constant has scale 0 and parameter 0.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Line {
    scale: i32,
    parameter: usize,
    offset: i32,
}

impl Line {
    fn new(scale: i32, parameter: usize, offset: i32) -> Self {
        Self { scale, parameter: if scale == 0 { 0 } else { parameter }, offset }
    }

    fn times(self, factor: i32) -> Self {
        Self::new(self.scale.wrapping_mul(factor), self.parameter, self.offset.wrapping_mul(factor))
    }

    fn plus(self, other: Self) -> Option<Self> {
        let (scale, offset) = (self.scale.wrapping_add(other.scale), self.offset.wrapping_add(other.offset));
        let is_linear = self.scale == 0 || other.scale == 0 || self.parameter == other.parameter;
        is_linear.then(|| Self::new(scale, self.parameter.max(other.parameter), offset))
    }
}

impl Analysis for LinearConstants {
    type Fact = Flat<Line>;
    const NAME: &'static str = "linear-constants";
    const EDGES: Edges = Edges::INTEGERS;

    fn flow(&self, node: Node<'_>, cx: &Flow<'_, Self>) -> Action {
        let line = |index: usize| cx.fact(*node.operands().get(index)?).known();
        cx.propagate_each(|output| {
            Flat::from(match (node.op(), line(0), line(1)) {
                (Op::Start, ..) => Some(Line::new(1, output, 0)),
                (Op::Const(Constant::I32(value)), ..) => Some(Line::new(0, 0, value)),
                (Op::Narrow(..), value, _) => value,
                (Op::Binary(BinaryOp::Add, Type::I32), Some(a), Some(b)) => a.plus(b),
                (Op::Binary(BinaryOp::Subtract, Type::I32), Some(a), Some(b)) => a.plus(b.times(-1)),
                (Op::Binary(BinaryOp::Multiply, Type::I32), Some(a), Some(b)) if b.scale == 0 => {
                    Some(a.times(b.offset))
                }
                (Op::Binary(BinaryOp::ShiftLeft, Type::I32), Some(a), Some(b)) if b.scale == 0 => {
                    Some(a.times(1 << (b.offset & 31)))
                }
                _ => None,
            })
        })
    }

    fn constant(&self, fact: &Flat<Line>, _: Type) -> Option<Constant> {
        fact.known().filter(|line| line.scale == 0).map(|line| Constant::I32(line.offset))
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut program = parse_program(
        "fn f(x: int, again: int) -> int {
         head: y = phi add(mul(x, 3), 5), sub(mul(y, 2), add(mul(x, 3), 5)); if again, head, done
         done: return sub(y, mul(add(x, 1), 3))
         }",
    )?;
    optimize(&mut program, &Options::default().with_analysis(LinearConstants));
    let optimized = print_function(&program, program.entry);
    print!("{optimized}");
    assert!(optimized.contains("return 2\n"));
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
