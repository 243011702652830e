//! The syntax tree: what the source says, with no name resolved.
//!
//! It lives in an arena and every node is `Copy`. It can hold only minilang: the parser refuses the
//! rest of Java by name, except what takes names or types to see (boxing, library members, `var` in
//! the wrong place). A tree with syntax errors has parts missing and must not be checked. No tree is
//! deeper than [`NESTING_LIMIT`](super::NESTING_LIMIT), so walking one recursively is safe.

use super::Name;
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Identifier {
    pub name: Name,
    pub span: Span,
}

/// A dotted name such as `java.util.Arrays`.
pub(crate) type Path<'a> = &'a [Identifier];

#[derive(Clone, Copy, Debug)]
pub(crate) struct CompilationUnit<'a> {
    /// Empty in the unnamed package.
    pub package: Path<'a>,
    pub imports: &'a [Import<'a>],
    pub classes: &'a [Class<'a>],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Import<'a> {
    /// Without the `.*`.
    pub path: Path<'a>,
    pub is_static: bool,
    pub is_wildcard: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Modifier {
    Public,
    Protected,
    Private,
    Static,
    Abstract,
    Final,
    Native,
    Synchronized,
    Transient,
    Volatile,
    Strictfp,
    Default,
}

/// The parser refuses a repeated modifier. Which ones suit a declaration is for the checker to say.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Modifiers<'a> {
    pub keywords: &'a [(Modifier, Span)],
    pub annotations: &'a [Annotation<'a>],
}

impl Modifiers<'_> {
    pub fn has(&self, modifier: Modifier) -> bool {
        self.keywords.iter().any(|&(keyword, _)| keyword == modifier)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Annotation<'a> {
    pub path: Path<'a>,
    /// `(x)` and `(key = x, …)`. A value in braces is an [`ExpressionKind::ArrayInitializer`].
    pub arguments: &'a [(Option<Identifier>, Expression<'a>)],
    pub span: Span,
}

/// A class or an interface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Class<'a> {
    pub modifiers: Modifiers<'a>,
    pub is_interface: bool,
    pub name: Identifier,
    pub superclass: Option<Path<'a>>,
    /// What a class implements, or what an interface extends.
    pub interfaces: &'a [Path<'a>],
    pub members: &'a [Member<'a>],
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Member<'a> {
    Fields(&'a Variables<'a>),
    Method(&'a Method<'a>),
    Initializer {
        is_static: bool,
        block: &'a Block<'a>,
    },
    /// Not yet known to be `static`.
    Class(&'a Class<'a>),
}

/// A declaration of fields or of locals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variables<'a> {
    pub modifiers: Modifiers<'a>,
    pub declarators: &'a [Declarator<'a>],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Declarator<'a> {
    /// Brackets after the name are counted in.
    pub ty: Type<'a>,
    pub name: Identifier,
    pub initializer: Option<&'a Expression<'a>>,
}

/// A method or a constructor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Method<'a> {
    pub modifiers: Modifiers<'a>,
    /// `None` for a constructor, whose name the parser has found equal to its class's.
    pub result: Option<Type<'a>>,
    pub name: Identifier,
    pub parameters: &'a [Parameter<'a>],
    pub throws: &'a [Path<'a>],
    pub body: Body<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Body<'a> {
    /// A semicolon.
    Absent,
    Parsed(&'a Block<'a>),
    /// The braces of a library method, for [`parse_body`](super::parse_body) once it is reached.
    Deferred(Span),
}

/// A parameter of a method or a lambda, or the variable of a `for (T x : array)` or a pattern.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter<'a> {
    pub modifiers: Modifiers<'a>,
    pub ty: Type<'a>,
    pub name: Identifier,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Type<'a> {
    pub base: BaseType<'a>,
    /// At most 255.
    pub dimensions: u8,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum BaseType<'a> {
    /// Only as a method's result, with no dimensions.
    Void,
    Primitive(Primitive),
    Named(Path<'a>),
    /// `var`, or a lambda's parameter without a type. It has no dimensions, and stands only for a
    /// lambda's parameter, the variable of a `for (var x : array)`, or a declaration's sole local.
    Inferred,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Primitive {
    Boolean,
    Byte,
    Short,
    Char,
    Int,
    Long,
    Float,
    Double,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Block<'a> {
    pub statements: &'a [Statement<'a>],
    /// Both braces included.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum StatementKind<'a> {
    Empty,
    Block(&'a Block<'a>),
    /// Never the direct body of an `if`, a loop or a label.
    Locals(&'a Variables<'a>),
    /// An assignment, an increment, a call or a `new` of a class.
    Expression(&'a Expression<'a>),
    /// `this(…);` or `super(…);`, only as the first statement of a constructor.
    ConstructorCall {
        is_super: bool,
        arguments: &'a [Expression<'a>],
    },
    If {
        condition: &'a Expression<'a>,
        then: &'a Statement<'a>,
        otherwise: Option<&'a Statement<'a>>,
    },
    While {
        condition: &'a Expression<'a>,
        body: &'a Statement<'a>,
    },
    DoWhile {
        body: &'a Statement<'a>,
        condition: &'a Expression<'a>,
    },
    For {
        /// One `Locals`, or any number of `Expression`s.
        initializers: &'a [Statement<'a>],
        condition: Option<&'a Expression<'a>>,
        updates: &'a [Expression<'a>],
        body: &'a Statement<'a>,
    },
    ForEach {
        variable: &'a Parameter<'a>,
        array: &'a Expression<'a>,
        body: &'a Statement<'a>,
    },
    /// With `has_arrows`, each case has one statement and does not fall through.
    Switch {
        selector: &'a Expression<'a>,
        has_arrows: bool,
        cases: &'a [SwitchCase<'a>],
    },
    Labeled {
        label: Identifier,
        body: &'a Statement<'a>,
    },
    Break(Option<Identifier>),
    Continue(Option<Identifier>),
    Return(Option<&'a Expression<'a>>),
    Throw(&'a Expression<'a>),
}

/// One `case a, b` or `default`, and the statements up to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SwitchCase<'a> {
    /// Empty for `default`.
    pub labels: &'a [Expression<'a>],
    pub statements: &'a [Statement<'a>],
    /// From the keyword to the colon or arrow.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ExpressionKind<'a> {
    Literal(Literal<'a>),
    /// A variable, or the start of a class's or a package's name.
    Name(Name),
    This,
    /// `C.this`.
    QualifiedThis(Path<'a>),
    /// `super`, or `I.super` if the path is not empty. Only as the target of a `Field` or a `Call`.
    Super(Path<'a>),
    Parenthesized(&'a Expression<'a>),
    /// `target.name`, where the target may also be a class or a package.
    Field {
        target: &'a Expression<'a>,
        name: Identifier,
    },
    Index {
        array: &'a Expression<'a>,
        index: &'a Expression<'a>,
    },
    Call {
        target: Option<&'a Expression<'a>>,
        name: Identifier,
        arguments: &'a [Expression<'a>],
    },
    New {
        class: Path<'a>,
        arguments: &'a [Expression<'a>],
    },
    /// `ty` is the whole array's type. There are either `lengths` or an `ArrayInitializer`.
    NewArray {
        ty: &'a Type<'a>,
        lengths: &'a [Expression<'a>],
        initializer: Option<&'a Expression<'a>>,
    },
    /// `{a, b}`: only in a declarator, a `NewArray`, an annotation or another of its kind.
    ArrayInitializer(&'a [Expression<'a>]),
    Unary {
        operator: UnaryOperator,
        operand: &'a Expression<'a>,
    },
    /// `++` or `--`.
    Increment {
        is_decrement: bool,
        is_prefix: bool,
        target: &'a Expression<'a>,
    },
    Binary {
        operator: BinaryOperator,
        operator_span: Span,
        left: &'a Expression<'a>,
        right: &'a Expression<'a>,
    },
    /// `=`, or with an operator `+=` and its like.
    Assign {
        operator: Option<BinaryOperator>,
        operator_span: Span,
        target: &'a Expression<'a>,
        value: &'a Expression<'a>,
    },
    Conditional {
        condition: &'a Expression<'a>,
        then: &'a Expression<'a>,
        otherwise: &'a Expression<'a>,
    },
    Cast {
        ty: &'a Type<'a>,
        operand: &'a Expression<'a>,
    },
    InstanceOf {
        operand: &'a Expression<'a>,
        ty: &'a Type<'a>,
        binding: Option<&'a Parameter<'a>>,
    },
    Lambda {
        parameters: &'a [Parameter<'a>],
        body: LambdaBody<'a>,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum LambdaBody<'a> {
    Expression(&'a Expression<'a>),
    Block(&'a Block<'a>),
}

/// A literal that is within its type's range. `-2147483648` is the negation of `Int(i32::MIN)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Literal<'a> {
    Null,
    Boolean(bool),
    Char(u16),
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    /// UTF-16 code units.
    String(&'a [u16]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOperator {
    Plus,
    Negate,
    /// `~`
    Complement,
    /// `!`
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    And,
    Or,
    Xor,
    /// `&&`
    LogicalAnd,
    /// `||`
    LogicalOr,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}
