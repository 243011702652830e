//! Walks the stack for a failure report, by the frame sizes in the table of sites.

use core::iter::successors;

use crate::abi::{FAULTING_SITE, Place, Site};
use crate::{image, stack};

/// The address of the return address that a call from compiled code pushed.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Caller(usize);

impl Caller {
    pub(crate) fn frame(self) -> Option<Frame> {
        let return_address = *stack::words_from(self.0).first()?;
        Frame::new(return_address, 0, self.0 + size_of::<usize>())
    }
}

/// An activation of a compiled function, stopped at a site.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    site: &'static Site,
    rsp: usize,
}

impl Frame {
    fn new(address: usize, kind: u32, rsp: usize) -> Option<Frame> {
        let address = u32::try_from(address).ok()?;
        let site = image::sites()
            .iter()
            .find(|site| site.address == address && site.frame & FAULTING_SITE == kind)?;
        Some(Frame { site, rsp })
    }

    /// The frame whose instruction at `rip` stands for a null check.
    pub(crate) fn faulting(rip: usize, rsp: usize) -> Option<Frame> {
        Frame::new(rip, FAULTING_SITE, rsp)
    }

    /// The innermost whole frame above `rsp`, for a fault that may have come at any instruction. A stale
    /// return address is told from a true one by the chain of frames that it leads to.
    pub(crate) fn nearest(rsp: usize) -> Option<Frame> {
        const CONVINCING_DEPTH: usize = 4;
        let mut frames =
            stack::words_from(rsp).iter().filter_map(|word| Caller(word as *const _ as usize).frame());
        frames.find(|frame| frame.and_callers().nth(CONVINCING_DEPTH).is_some())
    }

    fn and_callers(self) -> impl Iterator<Item = Frame> {
        successors(Some(self), |frame| {
            Caller(frame.rsp + (frame.site.frame & !FAULTING_SITE) as usize).frame()
        })
    }

    /// The lines of the stack trace, innermost first.
    pub(crate) fn places(self) -> impl Iterator<Item = &'static Place> {
        self.and_callers().flat_map(|frame| successors(frame.site.place(), |place| place.caller()))
    }
}
