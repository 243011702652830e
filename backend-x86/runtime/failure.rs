//! The reports with which a failing program ends, in the form that the JVM gives them.

use crate::frames::{Caller, Frame};
use crate::image::{Class, IMAGE};
use crate::object::{Array, Object};
use crate::process;
use crate::streams::{self, Stream};

/// A stack trace is cut off after this many lines.
const TRACE_LINES: usize = 32;

/// A piece of a message.
#[derive(Clone, Copy)]
pub(crate) enum Piece<'a> {
    Text(&'a str),
    Number(i64),
    NameOf(Class),
}
use Piece::{NameOf, Number, Text};

fn say(bytes: &[u8]) {
    streams::write_bytes(Stream::Error, bytes.iter().copied());
}

/// Ends the program with the exception `java.lang.<class>`.
#[cold]
pub(crate) fn report(class: &str, message: &[Piece<'_>], frame: Option<Frame>) -> ! {
    say(b"Exception in thread \"main\" java.lang.");
    say(class.as_bytes());
    if !message.is_empty() {
        say(b": ");
    }
    for piece in message {
        match *piece {
            Text(text) => say(text.as_bytes()),
            Number(number) => streams::write_long(Stream::Error, number),
            NameOf(class) => say(class.name()),
        }
    }
    finish_with_trace(frame)
}

fn finish_with_trace(frame: Option<Frame>) -> ! {
    say(b"\n");
    for (index, place) in frame.into_iter().flat_map(Frame::places).enumerate() {
        if index == TRACE_LINES {
            say(b"\t...\n");
            break;
        }
        for text in [b"\tat ", place.method(), b"(", place.file(), b":"] {
            say(text);
        }
        streams::write_long(Stream::Error, place.line.into());
        say(b")\n");
    }
    process::exit(1)
}

pub(crate) extern "C" fn throw(exception: Object, message: Option<Object>, caller: Caller) -> ! {
    say(b"Exception in thread \"main\" ");
    say(exception.class().get().name());
    if let Some(message) = message {
        // SAFETY: the message is a string, and the image says where a string has its characters.
        let characters = unsafe { message.field::<Option<Array<u16>>>(IMAGE.string_value_offset) }.get();
        say(b": ");
        streams::write_characters(Stream::Error, characters.map_or(&[], Array::elements));
    }
    finish_with_trace(caller.frame())
}

pub(crate) extern "C" fn null(caller: Caller) -> ! {
    null_access(caller.frame())
}

pub(crate) fn null_access(frame: Option<Frame>) -> ! {
    report("NullPointerException", &[Text("the reference is null")], frame)
}

pub(crate) extern "C" fn index(index: i32, length: i32, caller: Caller) -> ! {
    let message =
        [Text("Index "), Number(index.into()), Text(" out of bounds for length "), Number(length.into())];
    report("ArrayIndexOutOfBoundsException", &message, caller.frame())
}

pub(crate) extern "C" fn negative_size(length: i32, caller: Caller) -> ! {
    report("NegativeArraySizeException", &[Number(length.into())], caller.frame())
}

pub(crate) extern "C" fn division(caller: Caller) -> ! {
    report("ArithmeticException", &[Text("/ by zero")], caller.frame())
}

pub(crate) extern "C" fn cast(object: Object, wanted: Class, caller: Caller) -> ! {
    let message =
        [Text("class "), NameOf(object.class().get()), Text(" cannot be cast to class "), NameOf(wanted)];
    report("ClassCastException", &message, caller.frame())
}

pub(crate) extern "C" fn store(value: Object, caller: Caller) -> ! {
    report("ArrayStoreException", &[NameOf(value.class().get())], caller.frame())
}

pub(crate) fn stack_overflow(frame: Option<Frame>) -> ! {
    report("StackOverflowError", &[], frame)
}

pub(crate) fn out_of_memory(bytes: usize, limit: usize, caller: Caller) -> ! {
    let message = [
        Text("no room for "),
        Number(bytes as i64),
        Text(" more bytes in a heap of "),
        Number((limit >> 10) as i64),
        Text(" KB (GYRE_HEAP sets the limit)"),
    ];
    report("OutOfMemoryError", &message, caller.frame())
}

/// Ends a program that has a bad setting, or too little memory to begin.
pub(crate) fn cannot_start(reason: &[&str]) -> ! {
    say(b"error: ");
    reason.iter().for_each(|text| say(text.as_bytes()));
    say(b"\n");
    process::exit(2)
}

/// Ends a program that Gyre got wrong, with a status that no failed check has.
pub(crate) fn internal(reason: &str) -> ! {
    const INTERNAL_SOFTWARE_ERROR: i32 = 70;
    say(b"error: ");
    say(reason.as_bytes());
    say(b"; this is a bug in Gyre, please report it\n");
    process::exit(INTERNAL_SOFTWARE_ERROR)
}
