//! Writes allocated code as text for the GNU assembler.
//!
//! The syntax is AT&T's, which the assembler reads about five times faster than Intel's.

mod annotations;
mod calls;
mod frame;
mod liveness;
mod order;
mod spelling;

use std::cell::OnceCell;

use gyre_ir::{BlockId, Cfg, FunctionId, Graph, Handle, NodeId, Origin};
use regalloc2::{Allocation, RegClass};

use crate::Unit;
use crate::allocate::{Allocated, Step};
use crate::data::{Roots, Site};
use crate::machine::{Address, Argument, Instruction, Kind, Line, Lines, Pooled, Width, condition_suffix};
use crate::schedule::{Frequencies, VectorBlocks};
pub(crate) use annotations::{SourceLines, write_file_table};
use calls::Pass;
use frame::Frame;
use liveness::Liveness;
use order::BlockOrder;
use spelling::Value;
pub(crate) use spelling::write_pool;

/// What emission reads of one function.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub(crate) unit: &'a Unit<'a>,
    pub(crate) function: FunctionId,
    pub(crate) graph: &'a Graph,
    pub(crate) cfg: &'a Cfg,
    pub(crate) frequencies: &'a Frequencies,
    pub(crate) vectors: &'a VectorBlocks,
    pub(crate) allocated: &'a Allocated,
    pub(crate) lines: &'a Lines,
}

/// One function's text, and what the data sections must hold for it.
pub(crate) struct Emitted {
    pub(crate) text: Text,
    pub(crate) sites: Vec<Site>,
    pub(crate) pool: Vec<Pooled>,
}

/// A stretch of assembly.
#[derive(Default)]
pub(crate) struct Text {
    pub(crate) string: String,
    /// If asked for, the offsets at which the lines of another node begin.
    pub(crate) marks: Vec<(usize, Option<NodeId>, Origin)>,
    /// The source line that the last instruction was noted to come from.
    line: Option<(gyre_ir::FileId, u32)>,
}

struct Emitter<'a> {
    input: Input<'a>,
    frame: Frame,
    order: BlockOrder,
    liveness: OnceCell<Liveness>,
    /// `.L7_` in the function whose handle is 7.
    label_prefix: String,
    label_count: u32,
    /// Where lines go now.
    text: Text,
    /// The lines that go out of line, from blocks without the frame and from blocks with it.
    out_of_line: [Text; 2],
    /// Whether the frame is there at the line being written, which is also what the unwind table says.
    is_framed: bool,
    /// The bytes that a preserving call has put below the frame.
    extra_bytes: u32,
    /// What a move must copy to keep any float or vector, in the block being written.
    float_width: Width,
    passes: Vec<Pass>,
    sites: Vec<Site>,
    pool: Vec<Pooled>,
}

pub(crate) fn emit(input: Input<'_>) -> Emitted {
    let frame = Frame::new(input);
    let mut emitter = Emitter {
        input,
        order: BlockOrder::new(input, &frame),
        frame,
        liveness: OnceCell::new(),
        label_prefix: format!(".L{}_", input.function.index()),
        label_count: input.lines.label_count,
        text: Text { string: String::with_capacity(32 * input.lines.lines.len() + 256), ..Text::default() },
        out_of_line: Default::default(),
        is_framed: false,
        extra_bytes: 0,
        float_width: Width::Double,
        passes: Vec::new(),
        sites: Vec::new(),
        pool: Vec::new(),
    };
    emitter.write_function();
    Emitted { text: emitter.text, sites: emitter.sites, pool: emitter.pool }
}

impl Emitter<'_> {
    fn write_function(&mut self) {
        let name = self.input.unit.symbols.function(self.input.function);
        self.write(["\n\t.p2align 4\n\t.type ", name, ", @function\n", name, ":\n\t.cfi_startproc\n"]);
        self.note_entry();
        for place in 0..self.order.blocks().len() {
            self.write_block(self.order.blocks()[place], self.order.blocks().get(place + 1).copied());
        }
        for is_framed in [self.is_framed, !self.is_framed] {
            let Text { string, marks, .. } = std::mem::take(&mut self.out_of_line[usize::from(is_framed)]);
            if !string.is_empty() {
                self.describe_frame(is_framed);
                let start = self.text.string.len();
                self.text
                    .marks
                    .extend(marks.into_iter().map(|(offset, node, origin)| (start + offset, node, origin)));
                self.write([&string]);
            }
        }
        self.note_node(None);
        self.write(["\t.cfi_endproc\n\t.size ", name, ", .-", name, "\n"]);
        self.write_jump_tables();
    }

    fn write_jump_tables(&mut self) {
        for (label, targets) in &self.input.lines.jump_tables {
            self.write(["\t.section .rodata\n\t.p2align 3\n"]);
            self.bind(self.label_number(*label));
            for row in targets.chunks(8) {
                for (column, &target) in row.iter().enumerate() {
                    self.write([if column == 0 { "\t.quad " } else { ", " }]);
                    self.write_value(self.block_label(target));
                }
                self.write(["\n"]);
            }
            self.write(["\t.text\n"]);
        }
    }

    fn write_block(&mut self, block: BlockId, next: Option<BlockId>) {
        let opens_frame = self.frame.framing.opens(self.input.cfg, block);
        self.note_node(None);
        self.describe_frame(self.frame.framing.is_framed(block) && !opens_frame);
        if self.order.is_aligned(block) {
            self.write(["\t.p2align 4\n"]);
        }
        if self.order.is_jumped_to(block) {
            self.bind(block.index() as u32);
        }
        if opens_frame {
            self.write_prologue();
        }
        match self.order.copy_after(block) {
            Some(copy) => {
                self.write_steps(block, Some(copy));
                self.write_steps(copy, next);
            }
            None => self.write_steps(block, next),
        }
    }

    /// `next` is the block whose code follows, which takes no jump to reach.
    fn write_steps(&mut self, block: BlockId, next: Option<BlockId>) {
        self.float_width = self.input.vectors.width(block);
        for step in self.input.allocated.steps(block) {
            match step {
                Step::Move { from, to } => self.write_copy(to, from),
                Step::Instruction { index, instruction, places } => {
                    self.write_lines(index, instruction, places);
                    self.write_ending(instruction, places, block, next);
                }
            }
        }
    }

    fn write_lines(&mut self, index: usize, instruction: &Instruction, places: &[Allocation]) {
        let lines = self.input.lines;
        if !instruction.lines.range().is_empty() || matches!(instruction.kind, Kind::Return) {
            self.note_node(instruction.node);
        }
        let mut null_check = instruction.null_check;
        let mut is_out_of_line = false;
        for line in &lines.lines[instruction.lines.range()] {
            if let Some(check) = null_check.take_if(|_| lines.object_access(line).is_some()) {
                self.write_site(Some(check), true, Roots::ANYWHERE);
            }
            match *line {
                Line::Machine { mnemonic, suffix, arguments } => {
                    let values = self.values(&lines.arguments[arguments.range()], places);
                    self.write_instruction(mnemonic, suffix, &values);
                }
                Line::Sum { width, arguments } => {
                    let values = self.values(&lines.arguments[arguments.range()], places);
                    self.write_sum(width, values[0], values[1], values[2]);
                }
                Line::Label(label) => self.bind(self.label_number(label)),
                Line::ColdPart => {
                    is_out_of_line = true;
                    std::mem::swap(&mut self.text, &mut self.out_of_line[usize::from(self.is_framed)]);
                    self.note_node(instruction.node);
                }
                Line::Pass { register, width, arguments } => {
                    self.passes.push(Pass {
                        register,
                        width,
                        argument: lines.arguments[arguments.range()][0],
                    });
                }
                Line::Call { arguments } => {
                    let roots = self.roots(index, instruction.kind == Kind::Call);
                    self.write_call(lines.arguments[arguments.range()][0], roots, instruction, places)
                }
                Line::PreservingCall { arguments } => {
                    self.write_preserving_call(
                        &lines.arguments[arguments.range()],
                        index,
                        instruction,
                        places,
                    );
                }
            }
        }
        if is_out_of_line {
            std::mem::swap(&mut self.text, &mut self.out_of_line[usize::from(self.is_framed)]);
        }
    }

    /// What an instruction does beyond its lines.
    fn write_ending(
        &mut self,
        instruction: &Instruction,
        places: &[Allocation],
        block: BlockId,
        next: Option<BlockId>,
    ) {
        let successors = self.input.cfg.blocks()[block].successors();
        let last_target = match instruction.kind {
            Kind::Copy => return self.write_copy(places[0], places[1]),
            Kind::Return => return self.write_return(),
            Kind::Jump => self.order.destination(successors[0]),
            Kind::Branch(relation) => {
                let [if_true, if_false] = [0, 1].map(|arm| self.order.destination(successors[arm]));
                let frequencies = self.input.frequencies;
                let prefers_false =
                    Some(if_false) != next && frequencies[successors[1]] > frequencies[successors[0]];
                let (relation, taken, other) = if Some(if_true) == next || prefers_false {
                    (relation.negated(), if_false, if_true)
                } else {
                    (relation, if_true, if_false)
                };
                self.write_instruction("j", condition_suffix(relation), &[self.block_label(taken)]);
                other
            }
            _ => return,
        };
        if Some(last_target) != next {
            self.write_instruction("jmp", "", &[self.block_label(last_target)]);
        }
    }

    fn write_copy(&mut self, to: Allocation, from: Allocation) {
        let class = to.as_reg().or(from.as_reg()).map_or(RegClass::Int, |register| register.class());
        let width = self.whole_width(class);
        self.write_move(width, self.place(to, width), self.place(from, width));
    }

    /// What a move must copy to keep whatever a register of this class holds here.
    fn whole_width(&self, class: RegClass) -> Width {
        if class == RegClass::Int { Width::Quad } else { self.float_width }
    }

    /// The code that a call or a return leads to may be in the older encoding.
    fn clear_upper_halves(&mut self) {
        if self.float_width == Width::Ymm {
            self.write_instruction("vzeroupper", "", &[]);
        }
    }

    fn write_move(&mut self, width: Width, to: Value, from: Value) {
        match (to, from) {
            (Value::Register(to, _), Value::Register(from, _)) if to == from => {}
            (Value::Register(..), Value::Register(..)) if width.class() == RegClass::Float => {
                self.write_instruction("movaps", "", &[to, from]);
            }
            _ => self.write_instruction("mov", width.suffix(), &[to, from]),
        }
    }

    fn write_sum(&mut self, width: Width, sum: Value, left: Value, right: Value) {
        let (Some(target), Some(base)) = (sum.register(), left.register()) else {
            unreachable!("a sum and its first term are in registers")
        };
        let address = match right {
            _ if target == base => return self.write_instruction("add", width.suffix(), &[sum, right]),
            Value::Register(index, _) if index == target => {
                return self.write_instruction("add", width.suffix(), &[sum, left]);
            }
            Value::Register(index, _) => Address::at(base, 0).indexed(index, 1),
            Value::Immediate(term) => Address::at(base, term as i32),
            _ => {
                self.write_move(width, sum, left);
                return self.write_instruction("add", width.suffix(), &[sum, right]);
            }
        };
        self.write_instruction("lea", width.suffix(), &[sum, Value::Memory(address)]);
    }

    fn values(&self, arguments: &[Argument], places: &[Allocation]) -> smallvec::SmallVec<[Value; 3]> {
        arguments.iter().map(|&argument| self.value(argument, places)).collect()
    }

    /// Marks the next address as one that a failure's report may pass through.
    fn write_site(&mut self, node: Option<NodeId>, faulting: bool, roots: Roots) {
        let number = self.label_number(crate::machine::Label(self.label_count));
        self.label_count += 1;
        let start = self.text.string.len();
        self.bind(number);
        self.sites.push(Site {
            label: self.text.string[start..].trim_end_matches([':', '\n']).to_owned(),
            frame_bytes: self.stack_depth(),
            function: self.input.function,
            origin: self.origin(node),
            faulting,
            roots,
        });
    }

    fn liveness(&self) -> &Liveness {
        self.liveness.get_or_init(|| Liveness::new(self.input.cfg, self.input.allocated))
    }

    fn origin(&self, node: Option<NodeId>) -> Origin {
        node.map_or_else(Origin::default, |node| self.input.graph.node(node).origin())
    }
}
