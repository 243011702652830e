//! Reads a function's body into blocks of statements, whose names are not yet resolved.

use super::items::{Scope, Symbols};
use super::listing::is_temporary;
use super::tokens::{Cursor, Name, Token};
use super::vocabulary::{self, CHECKS, INFERRED, RELATIONS, meaning};
use super::{Parsed, mistake};
use crate::{
    Check, ClassId, Constant, FileId, Frame, FrameId, Handle, LoopRole, NameId, Narrowing, Native, Op,
    Origin, Position, Shape, Slice, Table, Type, VectorOp,
};

/// How deep operands such as `add(i, 1)` may nest.
const DEEPEST_NESTING: usize = 64;

pub(super) struct Body<'t> {
    pub(super) origin: Origin,
    pub(super) frames: Table<FrameId, Frame>,
    pub(super) labels: Scope<usize>,
    pub(super) blocks: Vec<Block<'t>>,
    pub(super) statements: Vec<Statement<'t>>,
}

#[derive(Default)]
pub(super) struct Block<'t> {
    pub(super) offset: usize,
    pub(super) origin: Origin,
    /// The predecessors in order, if the label lists them.
    pub(super) sources: Option<Vec<Cursor<'t>>>,
    pub(super) statements: std::ops::Range<usize>,
    /// The labels of its jump or branch.
    pub(super) targets: Vec<Cursor<'t>>,
    /// Whether it ends in a jump, a branch or an exit, and so does not fall through.
    pub(super) is_closed: bool,
}

pub(super) struct Statement<'t> {
    pub(super) offset: usize,
    pub(super) name: Option<Cursor<'t>>,
    pub(super) op: Op,
    pub(super) operands: Vec<Operand<'t>>,
    pub(super) pin: Option<Pin<'t>>,
    pub(super) origin: Origin,
    /// The variable that the name stands for. It counts only if the statement has a value.
    pub(super) variable: Option<NameId>,
}

pub(super) enum Operand<'t> {
    Constant(Constant),
    Named(Cursor<'t>),
    Nested(usize),
}

/// The control of a pinned node, where that is not the control of the statement before it.
#[derive(Clone, Copy)]
pub(super) enum Pin<'t> {
    AtLabel(Cursor<'t>),
    AfterStatement(Cursor<'t>),
}

/// The source variable that a value's name stands for: `i` for `i.2`, and none for `_7`.
pub(super) fn variable_of(token: &Token) -> Option<&str> {
    match token {
        Token::Word(name) => name.text.split('.').next().filter(|stem| !is_temporary(stem)),
        Token::Quoted(name) => Some(&name.text),
        _ => None,
    }
}

pub(super) fn parse<'t>(symbols: &mut Symbols, mut cursor: Cursor<'t>) -> Parsed<Body<'t>> {
    let mut body = Body {
        origin: Origin::default(),
        frames: Table::default(),
        labels: Scope::new("label"),
        blocks: vec![Block { offset: cursor.offset(), ..Block::default() }],
        statements: Vec::new(),
    };
    body.labels.insert(Name::new("start"), 0);
    cursor.expect('{')?;
    let mut reader = Reader { symbols, cursor, frames: Scope::new("inlined call"), body };
    reader.body.origin = reader.origin()?;
    loop {
        reader.cursor.skip_blank_lines();
        if reader.cursor.is_at('}') {
            break;
        }
        reader.line()?;
    }
    if !reader.block().is_closed {
        reader.push(reader.cursor.offset(), Op::Return, Vec::new());
    }
    Ok(reader.body)
}

struct Reader<'s, 't> {
    symbols: &'s mut Symbols,
    cursor: Cursor<'t>,
    frames: Scope<FrameId>,
    body: Body<'t>,
}

impl<'t> Reader<'_, 't> {
    fn block(&mut self) -> &mut Block<'t> {
        self.body.blocks.last_mut().expect("a body starts with a block")
    }

    fn push(&mut self, offset: usize, op: Op, operands: Vec<Operand<'t>>) -> usize {
        let (index, origin) = (self.body.statements.len(), Origin::default());
        self.body.statements.push(Statement {
            offset,
            name: None,
            op,
            operands,
            pin: None,
            origin,
            variable: None,
        });
        self.block().statements.end = index + 1;
        self.block().is_closed = op.is_branch() || op.is_exit();
        index
    }

    fn line(&mut self) -> Parsed<()> {
        let offset = self.cursor.offset();
        if self.cursor.second_is(':') {
            return self.label();
        }
        let name = self.cursor.second_is('=').then_some(self.cursor);
        if name.is_none() && self.cursor.eat_keyword("inlined") {
            // The name is defined last, so that a call cannot be said to lie in itself.
            let mut name = self.cursor;
            self.cursor.advance();
            let frame =
                Frame { callee: self.symbols.functions.refer(&mut self.cursor)?, call: self.origin()? };
            self.frames.define(&mut name, self.body.frames.push(frame))?;
        } else if self.block().is_closed {
            return self.cursor.expected("a label after the end of a block");
        } else if name.is_none() && self.cursor.eat_keyword("jump") {
            self.target()?;
            self.block().is_closed = true;
        } else {
            if name.is_some() {
                self.cursor.name("a name")?;
                self.cursor.advance();
            }
            let (op, operands) = self.operation_with_operands()?;
            let index = self.push(offset, op, operands);
            let pin = self.pin(op)?;
            let origin = self.origin()?;
            let variable =
                name.and_then(|name| variable_of(name.peek())).map(|name| self.symbols.variable(name));
            let statement = &mut self.body.statements[index];
            (statement.name, statement.pin, statement.origin, statement.variable) =
                (name, pin, origin, variable);
        }
        self.cursor.expect_line_end()
    }

    fn label(&mut self) -> Parsed<()> {
        let (offset, first) = (self.cursor.offset(), self.body.statements.len());
        if self.cursor.keyword() == "start" && first == 0 && self.body.blocks.len() == 1 {
            self.cursor.advance();
            return self.cursor.expect(':');
        }
        self.body.labels.define(&mut self.cursor, self.body.blocks.len())?;
        self.cursor.advance();
        let mut block = Block { offset, statements: first..first, ..Block::default() };
        let is_keyword = !self.cursor.second_is('=') && !self.cursor.second_is(':');
        if is_keyword && (self.cursor.eat_keyword("merge") || self.cursor.eat_keyword("loop")) {
            block.sources = Some(self.cursor.separated(|cursor| Self::reference(cursor, "a label"))?);
            block.origin = self.origin()?;
        }
        self.body.blocks.push(block);
        Ok(())
    }

    /// Passes over a name that may be defined later, and gives its place.
    fn reference(cursor: &mut Cursor<'t>, what: &str) -> Parsed<Cursor<'t>> {
        let place = *cursor;
        cursor.name(what).map(|_| place)
    }

    fn target(&mut self) -> Parsed<()> {
        let target = Self::reference(&mut self.cursor, "a label")?;
        self.block().targets.push(target);
        Ok(())
    }

    fn operation_with_operands(&mut self) -> Parsed<(Op, Vec<Operand<'t>>)> {
        let op = self.operation()?;
        let mut operands = Vec::new();
        match op {
            Op::Phi(_) if !self.cursor.second_is(',') && self.cursor.eat_keyword("memory") => {
                return Ok((Op::Phi(Type::Memory), operands));
            }
            Op::If => {
                operands.push(self.operand(0)?);
                for _ in 0..2 {
                    self.cursor.expect(',')?;
                    self.target()?;
                }
            }
            Op::Switch => {
                operands.push(self.operand(0)?);
                let mut is_default = false;
                while !is_default {
                    self.cursor.expect(',')?;
                    is_default = self.cursor.eat_keyword("default");
                    if !is_default {
                        operands.push(self.operand(0)?);
                    }
                    self.cursor.expect(':')?;
                    self.target()?;
                }
            }
            _ if self.cursor.is_at('(') => operands = self.arguments(0)?,
            _ if self.cursor.is_at_line_end() || self.cursor.is_at('@') || self.is_at_pin() => {}
            _ => operands = self.operands(0)?,
        }
        Ok((op, operands))
    }

    fn operation(&mut self) -> Parsed<Op> {
        let (start, word) = (self.cursor, self.cursor.keyword());
        self.cursor.advance();
        Ok(match word {
            "check" => Op::Check(self.check()?),
            "fail" => Op::Fail(self.check()?),
            "narrow" => Op::Narrow(self.narrowing()?, INFERRED),
            "instance_of" => Op::InstanceOf(self.class()?),
            "has_class" => Op::HasClass(self.class()?),
            "new" => Op::New(self.class()?),
            "new_array" => Op::NewArray(self.class()?),
            "initialize" => Op::Initialize(self.class()?),
            "load" => Op::Load(self.slice()?),
            "store" => Op::Store(self.slice()?),
            "vector" => self.vector_operation()?,
            "call" => Op::Call(self.symbols.functions.refer(&mut self.cursor)?),
            "call_virtual" => Op::CallVirtual(self.symbols.selectors.refer(&mut self.cursor)?),
            "native" => Op::CallNative(self.choice("a function of the runtime", |word| {
                Native::ALL.iter().copied().find(|native| native.name() == word)
            })?),
            _ => match vocabulary::simple_operation(word) {
                Some(Op::Start | Op::Merge) | None => return start.expected("an operation"),
                Some(op) => op,
            },
        })
    }

    fn vector_operation(&mut self) -> Parsed<Op> {
        let offset = self.cursor.offset();
        let lane = self.choice("a primitive type", vocabulary::element)?;
        self.cursor.expect('[')?;
        let &Token::Literal(Constant::I32(count)) = self.cursor.peek() else {
            return self.cursor.expected("a number of lanes");
        };
        self.cursor.advance();
        self.cursor.expect(']')?;
        let Some(shape) = usize::try_from(count).ok().and_then(|count| Shape::new(lane, count)) else {
            return mistake(offset, "a vector has two or more numbers, which fill 4, 8, 16 or 32 bytes");
        };
        if self.cursor.eat_keyword("from") {
            let from = self.choice("a primitive type", vocabulary::element)?;
            return Ok(Op::Vector(VectorOp::Convert(from), shape));
        }
        let reduces = self.cursor.eat_keyword("reduce");
        self.choice("an operation on vectors", |word| match (word, vocabulary::vector_operation(word)) {
            (_, Some(VectorOp::Binary(op))) if reduces => Some(Op::Vector(VectorOp::Reduce(op), shape)),
            _ if reduces => None,
            ("load", _) => Some(Op::LoadVector(shape)),
            ("store", _) => Some(Op::StoreVector(shape)),
            ("broadcast", _) => Some(Op::Broadcast(shape)),
            (_, op) => Some(Op::Vector(op?, shape)),
        })
    }

    fn choice<T>(&mut self, what: &str, find: impl FnOnce(&str) -> Option<T>) -> Parsed<T> {
        let Some(found) = find(self.cursor.keyword()) else { return self.cursor.expected(what) };
        self.cursor.advance();
        Ok(found)
    }

    fn class(&mut self) -> Parsed<ClassId> {
        self.symbols.class(&mut self.cursor)
    }

    fn check(&mut self) -> Parsed<Check> {
        if self.cursor.eat_keyword("cast") {
            return Ok(Check::Cast(self.class()?));
        }
        self.choice("a kind of check", |word| meaning(CHECKS, word))
    }

    fn narrowing(&mut self) -> Parsed<Narrowing> {
        for (word, narrowing) in [("bits_clear", Narrowing::BitsClear), ("bits_set", Narrowing::BitsSet)] {
            if self.cursor.eat_keyword(word) {
                return Ok(narrowing);
            }
        }
        let of_class = match self.cursor.keyword() {
            "instance" => Narrowing::Instance,
            "not_instance" => Narrowing::NotInstance,
            "cast" => Narrowing::Cast,
            "exactly" => Narrowing::Exactly,
            "not_exactly" => Narrowing::NotExactly,
            _ => return self.choice("a relation", |word| meaning(RELATIONS, word).map(Narrowing::Related)),
        };
        self.cursor.advance();
        self.class().map(of_class)
    }

    fn slice(&mut self) -> Parsed<Slice> {
        if self.cursor.second_is('[') {
            let element = self.choice("a primitive type or `ref`", vocabulary::element)?;
            self.cursor.advance();
            return self.cursor.expect(']').map(|()| Slice::Element(element));
        }
        let field = self.symbols.fields.refer(&mut self.cursor)?;
        Ok(if self.symbols.declarations.fields[field].is_static {
            Slice::Static(field)
        } else {
            Slice::Field(field)
        })
    }

    fn arguments(&mut self, depth: usize) -> Parsed<Vec<Operand<'t>>> {
        self.cursor.expect('(')?;
        let operands = if self.cursor.is_at(')') { Vec::new() } else { self.operands(depth)? };
        self.cursor.expect(')').map(|()| operands)
    }

    fn operands(&mut self, depth: usize) -> Parsed<Vec<Operand<'t>>> {
        let mut operands = vec![self.operand(depth)?];
        while self.cursor.eat(',') {
            operands.push(self.operand(depth)?);
        }
        Ok(operands)
    }

    fn operand(&mut self, depth: usize) -> Parsed<Operand<'t>> {
        let offset = self.cursor.offset();
        let constant = match self.cursor.peek() {
            Token::Literal(constant) => *constant,
            Token::Text(text, ordinal) => Constant::String(self.symbols.string(text, *ordinal)),
            _ if !self.cursor.second_is('(') => {
                return Self::reference(&mut self.cursor, "an operand").map(Operand::Named);
            }
            _ if depth == DEEPEST_NESTING => return mistake(offset, "operands are nested too deeply"),
            _ => {
                let floating = |word: &str| vocabulary::simple_operation(word).filter(|op| op.is_floating());
                let op = self.choice("an arithmetic operation", floating)?;
                let operands = self.arguments(depth + 1)?;
                return Ok(Operand::Nested(self.push(offset, op, operands)));
            }
        };
        self.cursor.advance();
        Ok(Operand::Constant(constant))
    }

    /// Whether `at` or `after` stands here with a name, rather than as the name of a value.
    fn is_at_pin(&self) -> bool {
        let mut after = self.cursor;
        after.advance();
        let ends_pin = |mut cursor: Cursor<'_>| {
            cursor.name("").is_ok() && (cursor.is_at_line_end() || cursor.is_at('@'))
        };
        matches!(self.cursor.keyword(), "at" | "after") && ends_pin(after)
    }

    fn pin(&mut self, op: Op) -> Parsed<Option<Pin<'t>>> {
        if !self.is_at_pin() {
            return Ok(None);
        } else if op.is_floating() || op.is_control() || op.is_phi() {
            return mistake(self.cursor.offset(), "this operation cannot be pinned");
        }
        let pin = if self.cursor.keyword() == "at" { Pin::AtLabel } else { Pin::AfterStatement };
        self.cursor.advance();
        Self::reference(&mut self.cursor, "a name").map(|name| Some(pin(name)))
    }

    fn origin(&mut self) -> Parsed<Origin> {
        let mut origin = Origin::default();
        if !self.cursor.eat('@') {
            return Ok(origin);
        }
        if !matches!(self.cursor.keyword(), "in" | "as" | "for") {
            let line_and_column = |word: &str| {
                let (line, column) = word.strip_prefix('L')?.split_once('.')?;
                Some((line.parse().ok()?, column.parse().ok()?))
            };
            let file = match line_and_column(self.cursor.keyword()) {
                None => self.symbols.files.refer(&mut self.cursor)?,
                Some(_) if self.symbols.declarations.files.is_empty() => {
                    return mistake(self.cursor.offset(), "a position needs a `file` declaration");
                }
                Some(_) => FileId::new(0),
            };
            let (line, column) = self.choice("a position such as `L12.5`", line_and_column)?;
            origin.position = Some(Position { file, line, column });
        }
        if self.cursor.eat_keyword("in") {
            origin.frame = Some(self.frames.refer(&mut self.cursor)?);
        }
        if self.cursor.eat_keyword("as") {
            origin.variable = Some(self.symbols.variable(&self.cursor.name("a variable")?.text));
        }
        if self.cursor.eat_keyword("for") {
            origin.role = self.choice("`remainder` or `fallback`", |word| match word {
                "remainder" => Some(LoopRole::Remainder),
                "fallback" => Some(LoopRole::Fallback),
                _ => None,
            })?;
        }
        Ok(origin)
    }
}
