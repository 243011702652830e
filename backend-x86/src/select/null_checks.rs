//! Drops a null check when the next thing that could fail is an access that faults on that very null.

use regalloc2::VReg;

use crate::abi::NULL_GUARD_BYTES;
use crate::machine::{Argument, Code, Instruction, Kind, Line, Lines, Span};

/// The most instructions that may lie between a check and its access.
const FARTHEST_ACCESS: usize = 8;

pub(super) fn leave_to_faults(code: &mut Code, lines: &Lines) {
    for check in 0..code.instructions.len() {
        let Instruction { kind: Kind::NullCheck, operands, node, .. } = code.instructions[check] else {
            continue;
        };
        let reference = code.operands[operands.range()][0].vreg();
        let following = code.instructions.iter().enumerate().skip(check + 1).take(FARTHEST_ACCESS);
        let mut outcomes =
            following.filter_map(|(index, next)| Some((index, faults(code, lines, next, reference)?)));
        if let Some((access, true)) = outcomes.next() {
            code.instructions[access].null_check = node;
            let (operands, lines) = (Span::default(), Span::default());
            code.instructions[check] =
                Instruction { kind: Kind::Plain, node, operands, lines, null_check: None };
        }
    }
}

/// Whether an instruction is sure to fault on a null `reference` before it can fail or leave in any other
/// way. There is no answer if it only computes.
fn faults(code: &Code, lines: &Lines, instruction: &Instruction, reference: VReg) -> Option<bool> {
    for line in &lines.lines[instruction.lines.range()] {
        if let Some(address) = lines.object_access(line) {
            let base = address.base.map(|base| code.operands_of(instruction)[usize::from(base)].vreg());
            let is_near = u32::try_from(address.displacement).is_ok_and(|offset| offset < NULL_GUARD_BYTES);
            return Some(base == Some(reference) && address.index.is_none() && is_near);
        }
        let goes_on = match line {
            Line::Machine { arguments, .. } => {
                !matches!(lines.arguments[arguments.range()], [Argument::Label(_) | Argument::Block(_)])
            }
            _ => matches!(line, Line::Sum { .. }),
        };
        if !goes_on {
            return Some(false);
        }
    }
    (instruction.kind != Kind::Plain).then_some(false)
}
