//! Gyre's intermediate representation: a sea of nodes with ordered input and output ports.
//!
//! A [`Program`] is a set of [`Declarations`] and one [`Graph`] for each function. [`Op`] lists what a
//! node can be, and [`evaluate`] says what the pure ones compute. A graph has no basic blocks: [`Cfg`]
//! and [`Schedule`] derive them for those who need an order.
//!
//! What this documentation does not show serves Gyre's own crates, and may change in any release.

mod cfg;
mod cleanup;
mod crash;
mod declarations;
mod dominators;
mod graph;
mod handles;
mod hierarchy;
mod interpret;
mod loops;
mod meaning;
mod native;
mod node;
mod op;
mod origin;
mod placement;
mod program;
mod reading_order;
mod schedule;
mod text;
mod types;
mod uses;
mod vector;
mod verify;

pub use cfg::{Block, Cfg};
pub use declarations::{Class, ClassKind, Declarations, Field, Function, Parameter, Selector};
pub use graph::{Graph, NodeId, NodeMap, Port};
pub use handles::{
    BlockId, ClassId, FieldId, FileId, FrameId, FunctionId, Handle, LoopId, NameId, SelectorId, StringId,
    Table,
};
pub use hierarchy::Hierarchy;
pub use interpret::{InterpretError, Interpreter, Observed, Transcript};
pub use loops::Loop;
pub use meaning::evaluate;
pub use native::Native;
pub use node::Node;
pub use op::{BinaryOp, Check, Conversion, Division, Narrowing, Op, Relation, Slice, UnaryOp};
pub use origin::{Frame, LoopRole, Origin, Position};
pub use program::Program;
pub use schedule::Schedule;
pub use text::{ParseError, Printer, parse_program, print_function, print_program};
pub use types::{Constant, DeclaredType, Element, Type};
pub use uses::{Use, Uses};
pub use vector::{Shape, VectorOp};
pub use verify::{VerifyError, verify_graph, verify_program};

// For Gyre's other crates.
#[doc(hidden)]
pub use {
    crash::{during, panic_message},
    placement::Placement,
    text::Outline,
};
