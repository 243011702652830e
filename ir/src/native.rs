//! The functions that the runtime provides.

use crate::Type::{self, F32, F64, I32, I64, Ref, Void};

macro_rules! natives {
    ($($(#[$doc:meta])* $variant:ident = $name:literal ($($parameter:ident),*) -> $result:ident,)*) => {
        /// A function of the runtime. Streams are 1 for output and 2 for errors. References are not null
        /// and ranges are within their arrays, except for `ArrayCopy`, which checks its own.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Native {
            $($(#[$doc])* $variant,)*
        }

        impl Native {
            /// Every native.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name in the text form and in the library.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The types of the arguments.
            pub fn parameters(self) -> &'static [Type] {
                match self {
                    $(Self::$variant => &[$($parameter),*],)*
                }
            }

            /// The type of the result.
            pub fn result(self) -> Type {
                match self {
                    $(Self::$variant => $result,)*
                }
            }
        }
    };
}

natives! {
    /// `(stream, byte)`: writes the low eight bits.
    WriteByte = "writeByte"(I32, I32) -> Void,
    /// `(stream, bytes, offset, length)`.
    WriteBytes = "writeBytes"(I32, Ref, I32, I32) -> Void,
    /// `(stream, chars, offset, length)`: writes UTF-8, with `?` for an unpaired surrogate.
    WriteChars = "writeChars"(I32, Ref, I32, I32) -> Void,
    /// `(stream, value)`: writes it in decimal.
    WriteLong = "writeLong"(I32, I64) -> Void,
    /// `(stream)`.
    Flush = "flush"(I32) -> Void,
    /// The next byte of input, or -1 at its end.
    ReadByte = "readByte"() -> I32,
    /// `(bytes, offset, length)`: the number of bytes read, or -1 at the end of input.
    ReadBytes = "readBytes"(Ref, I32, I32) -> I32,
    /// `(status)`: flushes and ends the program.
    Exit = "exit"(I32) -> Void,
    /// A monotonic clock in nanoseconds.
    NanoTime = "nanoTime"() -> I64,
    /// Milliseconds since 1970.
    CurrentTimeMillis = "currentTimeMillis"() -> I64,
    /// Collects garbage.
    Collect = "collect"() -> Void,
    /// `(object)`: a hash that stays the same for the object's life.
    IdentityHash = "identityHash"(Ref) -> I32,
    /// The number of command-line arguments.
    ArgumentCount = "argumentCount"() -> I32,
    /// `(argument, index)`: a byte of a command-line argument, or -1 past its end.
    ArgumentByte = "argumentByte"(I32, I32) -> I32,
    /// `(object, index)`: a byte of the name of the object's class, or -1 past its end.
    ClassNameByte = "classNameByte"(Ref, I32) -> I32,
    /// `(value, bytes)`: writes the shortest digits of a finite positive value, two at least, as in
    /// `1.25e-7`, to an array of 32 bytes, and gives their number.
    DoubleDigits = "doubleDigits"(F64, Ref) -> I32,
    /// As `DoubleDigits`, for a single.
    FloatDigits = "floatDigits"(F32, Ref) -> I32,
    /// `(bytes, length)`: the value of well-formed decimal text.
    ParseDouble = "parseDouble"(Ref, I32) -> F64,
    /// As `ParseDouble`, for a single.
    ParseFloat = "parseFloat"(Ref, I32) -> F32,
    /// `(source, from, destination, to, length)`: Java's `System.arraycopy`, failures included.
    ArrayCopy = "arrayCopy"(Ref, I32, Ref, I32, I32) -> Void,
}

impl Native {
    /// The operand whose elements it writes. No native writes any other memory of the program, and
    /// none keeps a reference to an operand.
    #[doc(hidden)]
    pub fn written_operand(self) -> Option<usize> {
        match self {
            Self::ReadBytes => Some(0),
            Self::DoubleDigits | Self::FloatDigits => Some(1),
            Self::ArrayCopy => Some(2),
            _ => None,
        }
    }
}
