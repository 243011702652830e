//! Switches: a binary search among the keys, down to a jump table or a few comparisons.

use gyre_ir::{BlockId, Node, Relation};

use super::Selector;
use crate::machine::{Address, Argument, Kind, Symbol, Width, condition_suffix};

/// With this many keys or fewer, comparing with each beats an indirect jump.
const MOST_COMPARISONS: usize = 3;
/// The most entries that a table may have for each of its keys.
const SPARSEST_TABLE: i64 = 8;

/// What all the lines of one switch refer to.
#[derive(Clone, Copy)]
struct Dispatch {
    value: Argument,
    scratch: Argument,
    default: BlockId,
}

impl<'a> Selector<'a> {
    pub(super) fn select_switch(&mut self, node: Node<'a>) {
        let targets = self.cfg.blocks()[self.block].successors();
        let mut cases: Vec<(i32, BlockId)> = node.keys().zip(targets.iter().copied()).collect();
        let default = targets[cases.len()];
        cases.sort_unstable();
        let value = self.register(node.operand());
        let (value, (_, scratch)) = (self.read(value, Width::Long), self.early_result(Width::Long));
        self.search(Dispatch { value, scratch, default }, &cases);
        self.end(Kind::Switch);
    }

    /// Each level of the recursion halves the cases.
    fn search(&mut self, dispatch: Dispatch, cases: &[(i32, BlockId)]) {
        if cases.len() <= MOST_COMPARISONS {
            for &(key, target) in cases {
                self.line("cmp", Width::Long, [dispatch.value, Argument::Immediate(key.into())]);
                self.suffixed("j", condition_suffix(Relation::Equal), [Argument::Block(target)]);
            }
            return self.plain("jmp", [Argument::Block(dispatch.default)]);
        }
        let (lowest, highest) = (i64::from(cases[0].0), i64::from(cases[cases.len() - 1].0));
        if highest - lowest < SPARSEST_TABLE * cases.len() as i64 {
            // A few more entries are cheaper than a subtraction.
            let first = if (0..SPARSEST_TABLE).contains(&lowest) { 0 } else { lowest };
            return self.jump_through_table(dispatch, cases, first, highest - first + 1);
        }
        let (lower, upper) = cases.split_at(cases.len() / 2);
        let upper_half = self.new_label();
        self.line("cmp", Width::Long, [dispatch.value, Argument::Immediate(upper[0].0.into())]);
        self.jump_if(Relation::GreaterOrEqual, upper_half);
        self.search(dispatch, lower);
        self.bind(upper_half);
        self.search(dispatch, upper);
    }

    fn jump_through_table(&mut self, dispatch: Dispatch, cases: &[(i32, BlockId)], first: i64, size: i64) {
        let mut targets = vec![dispatch.default; size as usize];
        cases.iter().for_each(|&(key, target)| targets[(i64::from(key) - first) as usize] = target);
        let table = self.new_label();
        self.lines.jump_tables.push((table, targets));

        let index = if first == 0 { dispatch.value } else { dispatch.scratch };
        if first != 0 {
            let rebased = Address::at(dispatch.value.operand_index(), (first as i32).wrapping_neg());
            self.line("lea", Width::Long, [index, Argument::Memory(rebased)]);
        }
        self.line("cmp", Width::Long, [index, Argument::Immediate(size)]);
        self.suffixed("j", condition_suffix(Relation::AboveOrEqual), [Argument::Block(dispatch.default)]);
        let entry = Address::of(Symbol::JumpTable(table), 0).indexed(index.operand_index(), 8);
        self.plain("jmp", [Argument::Memory(entry)]);
    }
}
