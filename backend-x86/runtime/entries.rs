//! The entry points that are not plain functions.
//!
//! Each hands the Rust function behind it the address of its own return address, where a stack trace starts.

use core::arch::global_asm;

use crate::{abi, array_copy, failure, frames, heap, process};

/// Defines the function `$name` as the instructions `$body`, in which `{target}` is `$target`.
macro_rules! entry {
    ($name:literal, $target:path, $($body:expr),+ $(; $($operands:tt)+)?) => {
        global_asm!(
            ".pushsection .text.gyre_entries, \"ax\", @progbits",
            concat!(".globl ", $name, "\n.type ", $name, ", @function\n", $name, ":\n.cfi_startproc"),
            $($body),+,
            concat!(".cfi_endproc\n.size ", $name, ", . - ", $name, "\n.popsection"),
            target = sym $target,
            $($($operands)+)?
        );
    };
}

/// An entry that may collect, and so first notes the registers that a callee preserves. `$register` is that of
/// the argument after its last.
macro_rules! collecting {
    ($name:literal, $target:path, $register:literal) => {
        entry!(
            $name,
            $target,
            "mov [{registers} + 8 * 3], rbx",
            "mov [{registers} + 8 * 5], rbp",
            ".irp n, 12, 13, 14, 15\nmov [{registers} + 8 * \\n], r\\n\n.endr",
            concat!("mov ", $register, ", rsp"),
            "jmp {target}";
            registers = sym frames::REGISTERS
        );
    };
}

/// An entry that never returns, and may be called with the stack unaligned.
macro_rules! failing {
    ($name:literal, $target:path, $register:literal) => {
        entry!(
            $name,
            $target,
            concat!("mov ", $register, ", rsp"),
            "push rbp\n.cfi_def_cfa_offset 16\n.cfi_offset rbp, -16",
            "mov rbp, rsp\n.cfi_def_cfa_register rbp",
            "and rsp, -16",
            "call {target}"
        );
    };
}

collecting!("gyre_new_object", heap::new_object, "rsi");
collecting!("gyre_new_array", heap::new_array, "rdx");
collecting!("gyre_collect", heap::collect, "rdi");
entry!("gyre_array_copy", array_copy::array_copy, "mov r9, rsp", "jmp {target}");

failing!("gyre_fail_null", failure::null, "rdi");
failing!("gyre_fail_index", failure::index, "rdx");
failing!("gyre_fail_negative_size", failure::negative_size, "rsi");
failing!("gyre_fail_division", failure::division, "rdi");
failing!("gyre_fail_cast", failure::cast, "rdx");
failing!("gyre_fail_store", failure::store, "rsi");
failing!("gyre_throw", failure::throw, "rdx");

// `_start` is weak so that an object file can also be linked with the C library's, which calls `main`.
global_asm!(
    r#"
    .pushsection .text.gyre_entries, "ax", @progbits
    .weak _start
    .globl main
_start:
    mov edi, [rsp]
    lea rsi, [rsp + 8]
    lea rdx, [rsi + rdi * 8 + 8]
    call main
main:
    jmp {start}
    .popsection
    "#,
    start = sym process::start,
);

// One refill entry a pool, each of which pushes its pool and joins the shared part. That saves every register.
// The runtime has no AVX code, so upper halves survive by themselves.
global_asm!(
    r#"
    .pushsection .text.gyre_entries, "ax", @progbits
    .altmacro
    .macro refill_entry pool
    .globl gyre_refill_\pool
gyre_refill_\pool:
    push \pool
    jmp gyre_refill
    .endm
    .set .Lpool, 0
    .rept {pools}
    refill_entry %.Lpool
    .set .Lpool, .Lpool + 1
    .endr
    .noaltmacro

    .macro save register
    mov [{registers} + .Loffset], \register
    .endm
    .macro restore register
    mov \register, [{registers} + .Loffset]
    .endm
    .macro each_register action
    .set .Loffset, 0
    .irp register, rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15
    \action \register
    .set .Loffset, .Loffset + 8
    .endr
    .endm

    .type gyre_refill, @function
gyre_refill:
    .cfi_startproc
    .cfi_def_cfa_offset 16
    each_register save
    push rbp
    .cfi_def_cfa_offset 24
    .cfi_offset rbp, -24
    mov rbp, rsp
    .cfi_def_cfa_register rbp
    sub rsp, 256
    and rsp, -16
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
    movaps [rsp + 16 * \n], xmm\n
    .endr
    mov rdi, [rbp + 8]
    lea rsi, [rbp + 16]
    call {refill}
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
    movaps xmm\n, [rsp + 16 * \n]
    .endr
    leave
    .cfi_def_cfa rsp, 16
    each_register restore
    add rsp, 8
    .cfi_def_cfa_offset 8
    ret
    .cfi_endproc
    .size gyre_refill, . - gyre_refill
    .popsection
    "#,
    pools = const abi::pool(abi::LARGEST_INLINE_SIZE, true) + 1,
    registers = sym frames::REGISTERS,
    refill = sym heap::refill,
);
