//! The bodies of methods: statements and expressions. Operands are evaluated in the order of their fields.

use std::rc::Rc;

use super::{ClassId, Constant, FieldId, MethodId, Type};
use crate::source::Span;

/// A method's code. If control reaches the end, the method returns nothing.
///
/// A constructor's body has its call of `this(…)` or `super(…)` and the field initializers written out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    /// First the receiver, if the method has one, then the parameters, then all other variables.
    pub(crate) locals: Vec<Local>,
    pub(crate) statements: Vec<Statement>,
}

/// An index into [`Body::locals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LocalId(pub(crate) u32);

impl LocalId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable. None is read before it is assigned, but for paths that a constant condition rules out.
#[derive(Clone, Debug)]
pub(crate) struct Local {
    /// Absent for the receiver and for temporaries.
    pub(crate) name: Option<Rc<str>>,
    pub(crate) ty: Type,
    pub(crate) is_final: bool,
}

/// Names a loop, switch or labelled statement, for jumps. It is unique among those that enclose one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct JumpTarget(pub(crate) u32);

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) kind: StatementKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    /// Evaluates the expression and drops its value.
    Evaluate(Expression),
    Declare {
        local: LocalId,
        value: Option<Expression>,
    },
    Block(Vec<Statement>),
    If {
        condition: Expression,
        then: Box<Statement>,
        otherwise: Option<Box<Statement>>,
    },
    Loop(Box<Loop>),
    /// Jumps to the arm that lists the selector, an `int`; or else to the default arm, or else past the end.
    /// Each arm falls into the next.
    Switch {
        target: JumpTarget,
        selector: Expression,
        arms: Vec<SwitchArm>,
    },
    /// A statement that `Break` can leave.
    Labelled {
        target: JumpTarget,
        body: Box<Statement>,
    },
    Break(JumpTarget),
    /// Jumps to the end of that loop's body.
    Continue(JumpTarget),
    Return(Option<Expression>),
    /// Throws a `Throwable`, which may be null.
    Throw(Expression),
}

/// Each trip runs `before`, `body`, `update` and `after`; a false condition ends the loop.
#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub(crate) target: JumpTarget,
    /// The condition of a `while` or `for`.
    pub(crate) before: Option<Expression>,
    pub(crate) body: Statement,
    pub(crate) update: Vec<Statement>,
    /// The condition of a `do`.
    pub(crate) after: Option<Expression>,
}

#[derive(Clone, Debug)]
pub(crate) struct SwitchArm {
    pub(crate) values: Vec<i32>,
    pub(crate) is_default: bool,
    pub(crate) body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub(crate) kind: ExpressionKind,
    /// Where a value goes to a variable, parameter or result, this is the same primitive type or a subtype.
    pub(crate) ty: Type,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExpressionKind {
    Constant(Constant),
    Null,
    Read(Place),
    /// Evaluates the place's operands and the value, then checks the place and stores. Gives the value.
    Assign {
        place: Place,
        value: Box<Expression>,
    },
    /// `+=`, `++` and the like: checks and reads the place, evaluates `value`, which uses `OldValue` once, and
    /// stores it. Gives the value stored, or the old one.
    Update {
        place: Place,
        value: Box<Expression>,
        gives_old_value: bool,
    },
    /// What the innermost enclosing `Update` read.
    OldValue,
    /// The operand has the expression's type: `int`, `long`, `float` or `double`, or `boolean` for `Not`.
    Unary(UnaryOperator, Box<Expression>),
    /// Both operands have the expression's type: `int`, `long`, `float`, `double` or `boolean`. But the count
    /// of a shift is always an `int`, not yet masked.
    Binary(BinaryOperator, Box<Expression>, Box<Expression>),
    /// Both operands are `int`, `long`, `float`, `double` or `boolean` alike, or both are references.
    Compare(Comparison, Box<Expression>, Box<Expression>),
    /// `&&`
    And(Box<Expression>, Box<Expression>),
    /// `||`
    Or(Box<Expression>, Box<Expression>),
    Conditional {
        condition: Box<Expression>,
        then: Box<Expression>,
        otherwise: Box<Expression>,
    },
    /// Java's conversion from the operand's numeric type to the expression's. It does nothing if the two are
    /// equal or are references.
    Convert(Box<Expression>),
    /// A cast to the expression's reference type that can fail.
    CheckedCast(Box<Expression>),
    /// The binding need only hold the operand where the test is true.
    InstanceOf {
        operand: Box<Expression>,
        tested: Type,
        binding: Option<LocalId>,
    },
    /// Fails if the operand is null, and else gives it.
    NullCheck(Box<Expression>),
    /// The receiver, if any, is the first argument; it is checked for null after all are evaluated. A static
    /// method's class is initialized at that point too.
    Call {
        method: MethodId,
        is_virtual: bool,
        arguments: Vec<Expression>,
    },
    /// Initializes the constructor's class, allocates, evaluates the arguments and calls the constructor.
    New {
        constructor: MethodId,
        arguments: Vec<Expression>,
    },
    /// A new object of a lambda's class, with a value for each of its fields in order. It has no constructor.
    Lambda {
        class: ClassId,
        captures: Vec<Expression>,
    },
    /// An array of the expression's type, with `int` lengths for one or more of its outer dimensions. All of
    /// them are evaluated, then all are checked.
    NewArray {
        lengths: Vec<Expression>,
    },
    /// An array of the expression's type with these elements.
    ArrayLiteral(Vec<Expression>),
    ArrayLength(Box<Expression>),
    /// A copy of the array, of the same run-time class.
    ArrayClone(Box<Expression>),
    /// Runs the statements, which never jump out, then gives the value.
    Sequence(Vec<Statement>, Box<Expression>),
}

/// Something that can be read and assigned.
#[derive(Clone, Debug)]
pub(crate) enum Place {
    Local(LocalId),
    Field {
        object: Box<Expression>,
        field: FieldId,
    },
    /// The field's owner is initialized just before the read or the store.
    Static {
        field: FieldId,
        /// Java applies its rules of definite assignment only to a field that is named without a qualifier.
        by_simple_name: bool,
    },
    /// The index is an `int`.
    Element {
        array: Box<Expression>,
        index: Box<Expression>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOperator {
    Negate,
    Complement,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    UnsignedShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}
