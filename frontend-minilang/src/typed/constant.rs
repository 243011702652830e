//! The values of constant expressions.

use std::rc::Rc;

/// A value known at compile time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Constant {
    /// An `int`, or a `byte`, `short`, `char` or `boolean` (0 or 1) extended to one.
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    /// UTF-16 code units. Equal strings are one object at run time.
    String(Rc<[u16]>),
}
