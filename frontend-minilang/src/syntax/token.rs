//! The tokens that the lexer hands to the parser.

use super::Name;
use super::tree::{BinaryOperator, Literal, Modifier, Primitive};

#[derive(Default)]
pub(super) struct Tokens<'a> {
    /// The last is [`TokenKind::End`].
    pub tokens: Vec<Token>,
    /// Kept apart so that a token stays small.
    pub literals: Vec<Literal<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: TokenKind,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Identifier(Name),
    /// An index into [`Tokens::literals`].
    Literal(u32),
    /// `2147483648` or its `long` counterpart, which only a minus sign may precede.
    MagnitudeOfMinimum(u32),
    Modifier(Modifier),
    Primitive(Primitive),
    /// A binary operator. `+` and `-` are unary ones too.
    Operator(BinaryOperator),
    /// `=`, or with an operator `+=` and its like.
    Assign(Option<BinaryOperator>),

    Assert,
    Break,
    Case,
    Catch,
    Class,
    Continue,
    Do,
    Else,
    Enum,
    Extends,
    Finally,
    For,
    If,
    Implements,
    Import,
    InstanceOf,
    Interface,
    New,
    Package,
    Return,
    Super,
    Switch,
    This,
    Throw,
    Throws,
    Try,
    Void,
    While,
    /// `const`, `goto` or `_`: no name, and no meaning either.
    Reserved,

    OpenParenthesis,
    CloseParenthesis,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Semicolon,
    Comma,
    Dot,
    Ellipsis,
    At,
    Colon,
    DoubleColon,
    Question,
    Arrow,
    Not,
    Tilde,
    Increment,
    Decrement,

    /// A block of the library, from brace to brace, that was passed over unread.
    DeferredBlock,
    /// Text that the lexer has already complained about.
    Invalid,
    End,
}

impl TokenKind {
    pub const LESS: Self = Self::Operator(BinaryOperator::Less);
    pub const EQUALS: Self = Self::Assign(None);

    pub fn is_identifier(self) -> bool {
        matches!(self, Self::Identifier(_))
    }

    pub fn keyword(word: &[u8]) -> Option<Self> {
        Some(match word {
            b"abstract" => Self::Modifier(Modifier::Abstract),
            b"default" => Self::Modifier(Modifier::Default),
            b"final" => Self::Modifier(Modifier::Final),
            b"native" => Self::Modifier(Modifier::Native),
            b"private" => Self::Modifier(Modifier::Private),
            b"protected" => Self::Modifier(Modifier::Protected),
            b"public" => Self::Modifier(Modifier::Public),
            b"static" => Self::Modifier(Modifier::Static),
            b"strictfp" => Self::Modifier(Modifier::Strictfp),
            b"synchronized" => Self::Modifier(Modifier::Synchronized),
            b"transient" => Self::Modifier(Modifier::Transient),
            b"volatile" => Self::Modifier(Modifier::Volatile),
            b"boolean" => Self::Primitive(Primitive::Boolean),
            b"byte" => Self::Primitive(Primitive::Byte),
            b"char" => Self::Primitive(Primitive::Char),
            b"double" => Self::Primitive(Primitive::Double),
            b"float" => Self::Primitive(Primitive::Float),
            b"int" => Self::Primitive(Primitive::Int),
            b"long" => Self::Primitive(Primitive::Long),
            b"short" => Self::Primitive(Primitive::Short),
            b"assert" => Self::Assert,
            b"break" => Self::Break,
            b"case" => Self::Case,
            b"catch" => Self::Catch,
            b"class" => Self::Class,
            b"continue" => Self::Continue,
            b"do" => Self::Do,
            b"else" => Self::Else,
            b"enum" => Self::Enum,
            b"extends" => Self::Extends,
            b"finally" => Self::Finally,
            b"for" => Self::For,
            b"if" => Self::If,
            b"implements" => Self::Implements,
            b"import" => Self::Import,
            b"instanceof" => Self::InstanceOf,
            b"interface" => Self::Interface,
            b"new" => Self::New,
            b"package" => Self::Package,
            b"return" => Self::Return,
            b"super" => Self::Super,
            b"switch" => Self::Switch,
            b"this" => Self::This,
            b"throw" => Self::Throw,
            b"throws" => Self::Throws,
            b"try" => Self::Try,
            b"void" => Self::Void,
            b"while" => Self::While,
            b"const" | b"goto" | b"_" => Self::Reserved,
            _ => return None,
        })
    }

    /// The longest operator or separator that `text` starts with, and its length.
    pub fn punctuation(text: &[u8]) -> Option<(Self, usize)> {
        use BinaryOperator::*;
        let arithmetic = |operator, length: usize| match text.get(length) {
            Some(b'=') => (Self::Assign(Some(operator)), length + 1),
            _ => (Self::Operator(operator), length),
        };
        Some(match text {
            [b'(', ..] => (Self::OpenParenthesis, 1),
            [b')', ..] => (Self::CloseParenthesis, 1),
            [b'{', ..] => (Self::OpenBrace, 1),
            [b'}', ..] => (Self::CloseBrace, 1),
            [b'[', ..] => (Self::OpenBracket, 1),
            [b']', ..] => (Self::CloseBracket, 1),
            [b';', ..] => (Self::Semicolon, 1),
            [b',', ..] => (Self::Comma, 1),
            [b'.', b'.', b'.', ..] => (Self::Ellipsis, 3),
            [b'.', ..] => (Self::Dot, 1),
            [b'@', ..] => (Self::At, 1),
            [b':', b':', ..] => (Self::DoubleColon, 2),
            [b':', ..] => (Self::Colon, 1),
            [b'?', ..] => (Self::Question, 1),
            [b'~', ..] => (Self::Tilde, 1),
            [b'!', b'=', ..] => (Self::Operator(NotEqual), 2),
            [b'!', ..] => (Self::Not, 1),
            [b'=', b'=', ..] => (Self::Operator(Equal), 2),
            [b'=', ..] => (Self::EQUALS, 1),
            [b'+', b'+', ..] => (Self::Increment, 2),
            [b'+', ..] => arithmetic(Add, 1),
            [b'-', b'-', ..] => (Self::Decrement, 2),
            [b'-', b'>', ..] => (Self::Arrow, 2),
            [b'-', ..] => arithmetic(Subtract, 1),
            [b'*', ..] => arithmetic(Multiply, 1),
            [b'/', ..] => arithmetic(Divide, 1),
            [b'%', ..] => arithmetic(Remainder, 1),
            [b'^', ..] => arithmetic(Xor, 1),
            [b'&', b'&', ..] => (Self::Operator(LogicalAnd), 2),
            [b'&', ..] => arithmetic(And, 1),
            [b'|', b'|', ..] => (Self::Operator(LogicalOr), 2),
            [b'|', ..] => arithmetic(Or, 1),
            [b'<', b'<', ..] => arithmetic(ShiftLeft, 2),
            [b'<', b'=', ..] => (Self::Operator(LessOrEqual), 2),
            [b'<', ..] => (Self::LESS, 1),
            [b'>', b'>', b'>', ..] => arithmetic(ShiftRightUnsigned, 3),
            [b'>', b'>', ..] => arithmetic(ShiftRight, 2),
            [b'>', b'=', ..] => (Self::Operator(GreaterOrEqual), 2),
            [b'>', ..] => (Self::Operator(Greater), 1),
            _ => return None,
        })
    }
}
