//! `System.arraycopy`, with its checks in the order that the JVM makes them.

use crate::abi::ELEMENTS_OFFSET;
use crate::failure::Piece::{NameOf, Number, Text};
use crate::frames::Caller;
use crate::object::Object;
use crate::{failure, heap};

pub(crate) extern "C" fn array_copy(
    source: Option<Object>,
    from: i32,
    target: Option<Object>,
    to: i32,
    count: i32,
    caller: Caller,
) {
    let (Some(source), Some(target)) = (source, target) else { failure::null(caller) };
    let (source_class, class) = (source.class().get(), target.class().get());
    let holds_references = class.is_reference_array();
    if !(class == source_class && class.is_array() || holds_references && source_class.is_reference_array()) {
        let message =
            [Text("arraycopy: cannot copy from "), NameOf(source_class), Text(" to "), NameOf(class)];
        failure::report("ArrayStoreException", &message, caller.frame());
    }
    check_range(source, from, count, caller);
    check_range(target, to, count, caller);
    let (from, to, count) = (from as usize, to as usize, count as usize);
    if class != source_class {
        // A failure ends the program, so no one can tell that the elements before it were not copied.
        // SAFETY: arrays of different classes get here only if both hold references.
        let elements = unsafe { &source.elements::<Option<Object>>()[from..][..count] };
        let mut values = elements.iter().filter_map(|element| element.get());
        if let Some(misfit) = values.find(|value| !class.accepts_element(value.class().get())) {
            failure::store(misfit, caller);
        }
    }
    let size = class.descriptor().size as usize;
    let element = |array: Object, index| array.address() + ELEMENTS_OFFSET as usize + index * size;
    if holds_references && count > 0 {
        heap::dirty_cards(element(target, to)..element(target, to + count));
    }
    // SAFETY: both ranges lie within their arrays, whose elements have the same size.
    unsafe {
        core::ptr::copy(element(source, from) as *const u8, element(target, to) as *mut u8, count * size)
    };
}

fn check_range(array: Object, start: i32, count: i32, caller: Caller) {
    let (start, count, length) = (i64::from(start), i64::from(count), i64::from(array.length().get()));
    if start < 0 || count < 0 || start + count > length {
        let message = [
            Text("arraycopy: "),
            Number(count),
            Text(" elements from index "),
            Number(start),
            Text(" are out of bounds for length "),
            Number(length),
        ];
        failure::report("ArrayIndexOutOfBoundsException", &message, caller.frame());
    }
}
