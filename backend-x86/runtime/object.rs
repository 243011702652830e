//! A view of an object's header and contents.

use core::cell::Cell;
use core::num::NonZeroUsize;
use core::slice;

use crate::abi::{CLASS_OFFSET, ELEMENTS_OFFSET, LENGTH_OFFSET};
use crate::image::Class;

/// The address of a cell of the heap, or of a literal. `Option<Object>` is a reference that may be null.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Object(NonZeroUsize);

impl Object {
    /// # Safety
    /// `address` must be that of a cell or a literal.
    pub(crate) unsafe fn at(address: usize) -> Object {
        // SAFETY: neither lies at address 0.
        Object(unsafe { NonZeroUsize::new_unchecked(address) })
    }

    pub(crate) fn address(self) -> usize {
        self.0.get()
    }

    /// # Safety
    /// The object must have a `T` at `offset`.
    pub(crate) unsafe fn field<T>(self, offset: u32) -> &'static Cell<T> {
        // SAFETY: the caller vouches for the field, and objects never move.
        unsafe { &*((self.address() + offset as usize) as *const Cell<T>) }
    }

    pub(crate) fn class(self) -> &'static Cell<Class> {
        // SAFETY: every cell starts with a class number.
        unsafe { self.field(CLASS_OFFSET) }
    }

    /// Meaningful for arrays alone.
    pub(crate) fn length(self) -> &'static Cell<u32> {
        // SAFETY: every cell is at least a word long.
        unsafe { self.field(LENGTH_OFFSET) }
    }

    /// # Safety
    /// The object must be an array of `T`.
    pub(crate) unsafe fn elements<T>(self) -> &'static [Cell<T>] {
        let first = self.address() + ELEMENTS_OFFSET as usize;
        // SAFETY: an array has as many elements as its length says.
        unsafe { slice::from_raw_parts(first as *const Cell<T>, self.length().get() as usize) }
    }
}

/// An argument that compiled code promises to be an array of `T`, and not null.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Array<T>(Object, core::marker::PhantomData<T>);

impl<T> Array<T> {
    pub(crate) fn elements(self) -> &'static [Cell<T>] {
        // SAFETY: that is what this type stands for.
        unsafe { self.0.elements() }
    }

    /// The library has checked the range.
    pub(crate) fn part(self, offset: u32, length: u32) -> &'static [Cell<T>] {
        &self.elements()[offset as usize..][..length as usize]
    }
}
