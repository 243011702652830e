//! The Linux system calls that the runtime makes.

use core::arch::asm;
use core::cell::Cell;

const READ: usize = 0;
const WRITE: usize = 1;
const POLL: usize = 7;
const MMAP: usize = 9;
const MPROTECT: usize = 10;
const MUNMAP: usize = 11;
const RT_SIGACTION: usize = 13;
const IOCTL: usize = 16;
const MADVISE: usize = 28;
const SYSINFO: usize = 99;
const SIGALTSTACK: usize = 131;
const CLOCK_GETTIME: usize = 228;
const EXIT_GROUP: usize = 231;

const POLLIN: i32 = 1;
const POLLOUT: i32 = 4;

const EINTR: isize = -4;
const EAGAIN: isize = -11;

/// The size of a page of virtual memory.
pub(crate) const PAGE: usize = 4096;

/// # Safety
/// The call must touch only memory that the caller may touch in that way.
unsafe fn call<const N: usize>(number: usize, arguments: [usize; N]) -> isize {
    let argument = |index: usize| arguments.get(index).copied().unwrap_or(0);
    let result;
    // SAFETY: this is the kernel's calling convention, and the caller answers for the call's effects.
    unsafe {
        asm!("syscall", inlateout("rax") number => result,
            in("rdi") argument(0), in("rsi") argument(1), in("rdx") argument(2),
            in("r10") argument(3), in("r8") argument(4), in("r9") argument(5),
            lateout("rcx") _, lateout("r11") _, options(nostack));
    }
    result
}

pub(crate) fn exit(status: i32) -> ! {
    loop {
        // SAFETY: it touches no memory.
        unsafe { call(EXIT_GROUP, [status as usize]) };
    }
}

/// Reads or writes some of `bytes`, waiting even on a descriptor that does not block. Gives 0 at the end of
/// the input and on an error.
fn transfer(number: usize, descriptor: i32, bytes: &[Cell<u8>]) -> usize {
    loop {
        // SAFETY: the kernel stays within `bytes`, and cells may be written through a shared reference.
        match unsafe { call(number, [descriptor as usize, bytes.as_ptr() as usize, bytes.len()]) } {
            EINTR => {}
            EAGAIN => {
                poll(descriptor, if number == READ { POLLIN } else { POLLOUT }, -1);
            }
            result => return result.max(0) as usize,
        }
    }
}

/// Whether `event` comes within the time, which is endless if negative.
fn poll(descriptor: i32, event: i32, milliseconds: isize) -> bool {
    let mut request = [descriptor, event];
    // SAFETY: `request` has the layout of one `pollfd`.
    unsafe { call(POLL, [request.as_mut_ptr() as usize, 1, milliseconds as usize]) > 0 }
}

/// Whether a read would return at once.
pub(crate) fn has_input(descriptor: i32) -> bool {
    poll(descriptor, POLLIN, 0)
}

pub(crate) fn read(descriptor: i32, into: &[Cell<u8>]) -> usize {
    transfer(READ, descriptor, into)
}

pub(crate) fn write(descriptor: i32, bytes: &[Cell<u8>]) -> usize {
    transfer(WRITE, descriptor, bytes)
}

pub(crate) fn is_terminal(descriptor: i32) -> bool {
    const TCGETS: usize = 0x5401;
    let mut settings = [0u64; 8];
    // SAFETY: `settings` is larger than a `termios`.
    unsafe { call(IOCTL, [descriptor as usize, TCGETS, settings.as_mut_ptr() as usize]) == 0 }
}

/// Zeroed memory that costs nothing until it is touched.
pub(crate) struct Mapping {
    pub(crate) start: usize,
    pub(crate) bytes: usize,
}

impl Mapping {
    /// Maps `bytes` at `address`, or wherever there is room.
    pub(crate) fn new(address: Option<usize>, bytes: usize) -> Option<Mapping> {
        const READ_WRITE: usize = 3;
        const PRIVATE_ANONYMOUS_UNRESERVED: usize = 0x4022;
        let hint = address.unwrap_or(0);
        // SAFETY: the address is only a hint, so no existing mapping is replaced.
        let start =
            unsafe { call(MMAP, [hint, bytes, READ_WRITE, PRIVATE_ANONYMOUS_UNRESERVED, usize::MAX]) };
        let start = usize::try_from(start).ok()?;
        let mapping = Mapping { start, bytes };
        address.is_none_or(|address| address == start).then_some(mapping)
    }

    /// Keeps the memory for the rest of the run, and gives its address.
    pub(crate) fn keep(self) -> usize {
        core::mem::ManuallyDrop::new(self).start
    }

    /// Keeps the memory for the rest of the run, as a table.
    ///
    /// # Safety
    /// Zero bytes must be a valid `T`.
    pub(crate) unsafe fn into_table<T>(self) -> &'static mut [T] {
        let length = self.bytes / size_of::<T>();
        // SAFETY: the memory is page aligned, zeroed and no one else's.
        unsafe { core::slice::from_raw_parts_mut(self.keep() as *mut T, length) }
    }

    /// Makes the first `bytes` fault when touched.
    pub(crate) fn guard(&self, bytes: usize) {
        // SAFETY: nothing refers to a mapping's memory before it is kept.
        unsafe { call(MPROTECT, [self.start, bytes.min(self.bytes), 0]) };
    }

    /// Asks for huge pages from `offset` on. The kernel may decline.
    pub(crate) fn prefer_huge_pages(&self, offset: usize) {
        const MADV_HUGEPAGE: usize = 14;
        // SAFETY: the advice changes no contents.
        unsafe { call(MADVISE, [self.start + offset, self.bytes.saturating_sub(offset), MADV_HUGEPAGE]) };
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: nothing refers to a mapping's memory before it is kept.
        unsafe { call(MUNMAP, [self.start, self.bytes]) };
    }
}

/// The machine's memory in bytes.
pub(crate) fn physical_memory() -> usize {
    const TOTAL: usize = 4;
    const UNIT: usize = 13;
    let mut information = [0usize; 16];
    // SAFETY: `information` is larger than a `sysinfo`.
    unsafe { call(SYSINFO, [information.as_mut_ptr() as usize]) };
    information[TOTAL] * (information[UNIT] as u32 as usize)
}

#[derive(Clone, Copy)]
pub(crate) enum Clock {
    Calendar = 0,
    Monotonic = 1,
}

pub(crate) fn nanoseconds(clock: Clock) -> i64 {
    let mut time = [0i64; 2];
    // SAFETY: `time` has the layout of a `timespec`.
    unsafe { call(CLOCK_GETTIME, [clock as usize, time.as_mut_ptr() as usize]) };
    time[0] * 1_000_000_000 + time[1]
}

/// The start of the kernel's `siginfo_t` for a fault.
#[repr(C)]
pub(crate) struct Fault {
    _kind: [u32; 4],
    pub(crate) address: usize,
}

/// The start of the kernel's `ucontext_t`.
#[repr(C)]
pub(crate) struct Registers {
    _earlier: [usize; 20],
    pub(crate) rsp: usize,
    pub(crate) rip: usize,
}

fn set_signal_action(signal: usize, handler: usize, flags: usize) {
    let action = [handler, flags, 0, 0];
    // SAFETY: `action` has the layout of the kernel's `sigaction`, and is only read.
    unsafe { call(RT_SIGACTION, [signal, action.as_ptr() as usize, 0, size_of::<u64>()]) };
}

/// Runs `handler` on `stack` when the program touches memory that it may not.
pub(crate) fn catch_faults(stack: Mapping, handler: extern "C" fn(i32, &Fault, &Registers) -> !) {
    const SIGSEGV: usize = 11;
    // The kernel insists on the restorer flag, though a handler that never returns needs no restorer.
    const WITH_INFORMATION_ON_STACK_WITH_RESTORER: usize = 0x0c00_0004;
    let bytes = stack.bytes;
    let description = [stack.keep(), 0, bytes];
    // SAFETY: `description` has the layout of a `stack_t`, and names memory that nothing else uses.
    unsafe { call(SIGALTSTACK, [description.as_ptr() as usize]) };
    set_signal_action(SIGSEGV, handler as usize, WITH_INFORMATION_ON_STACK_WITH_RESTORER);
}

/// Makes a write to a closed pipe an ordinary error.
pub(crate) fn ignore_closed_pipes() {
    const SIGPIPE: usize = 13;
    const IGNORE: usize = 1;
    set_signal_action(SIGPIPE, IGNORE, 0);
}
