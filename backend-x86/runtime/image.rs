//! Reads the tables that the compiler wrote into the program.

use core::ffi::CStr;
use core::slice;

use crate::abi::{self, Descriptor, Image, Place, Site};

// SAFETY: the compiler defines these as `abi` says, and nothing writes to them.
unsafe extern "C" {
    #[link_name = "gyre_image"]
    pub(crate) safe static IMAGE: Image;
    safe static gyre_descriptors: [Descriptor; 0];
    safe static gyre_members: [u32; 0];
}

/// The number of a class of the program.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Class(u32);

impl Class {
    pub(crate) fn descriptor(self) -> &'static Descriptor {
        // SAFETY: classes come only from compiled code, headers and descriptors, and all have an entry.
        unsafe { &*gyre_descriptors.as_ptr().add(self.0 as usize) }
    }

    /// Whether this is the number that a free cell has.
    pub(crate) fn is_none(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn name(self) -> &'static [u8] {
        text(self.descriptor().name)
    }

    pub(crate) fn is_array(self) -> bool {
        matches!(self.descriptor().references_offset, abi::PRIMITIVE_ARRAY | abi::REFERENCE_ARRAY)
    }

    pub(crate) fn is_primitive_array(self) -> bool {
        self.descriptor().references_offset == abi::PRIMITIVE_ARRAY
    }

    pub(crate) fn is_reference_array(self) -> bool {
        self.descriptor().references_offset == abi::REFERENCE_ARRAY
    }

    /// Whether an array of this class may hold an object of class `value`.
    pub(crate) fn accepts_element(self, value: Class) -> bool {
        let array = self.descriptor();
        // SAFETY: the table is padded so that every row has an entry for every class.
        let entry = || unsafe { *gyre_members.as_ptr().add((array.element_row + value.0) as usize) };
        value.0.wrapping_sub(array.element_first) < array.element_count || entry() == array.element_row
    }
}

impl Descriptor {
    /// The descriptor with the next run of an instance's reference fields.
    pub(crate) fn next_run(&self) -> Option<&'static Descriptor> {
        (self.more_references != 0).then(|| Class(self.more_references).descriptor())
    }
}

impl Site {
    pub(crate) fn place(&self) -> Option<&'static Place> {
        place(self.place)
    }
}

impl Place {
    pub(crate) fn caller(&self) -> Option<&'static Place> {
        place(self.caller)
    }

    pub(crate) fn method(&self) -> &'static [u8] {
        text(self.method)
    }

    pub(crate) fn file(&self) -> &'static [u8] {
        text(self.file)
    }
}

fn place(address: u32) -> Option<&'static Place> {
    // SAFETY: this module passes only fields that hold a place's address or 0.
    unsafe { (address as usize as *const Place).as_ref() }
}

fn text(address: u32) -> &'static [u8] {
    // SAFETY: this module passes only fields that hold the address of a text with a final zero.
    unsafe { CStr::from_ptr(address as usize as *const _) }.to_bytes()
}

pub(crate) fn sites() -> &'static [Site] {
    // SAFETY: the image gives the table's address and length.
    unsafe { slice::from_raw_parts(IMAGE.sites as usize as *const Site, IMAGE.site_count as usize) }
}

/// The statics that hold references. The slice must be dropped before compiled code runs again.
pub(crate) fn roots() -> &'static [usize] {
    // SAFETY: the image gives the table's address and length.
    unsafe { slice::from_raw_parts(IMAGE.roots as usize as *const usize, IMAGE.root_count as usize) }
}
