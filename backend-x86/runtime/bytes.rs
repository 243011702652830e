//! The memory routines that Rust's generated code expects of a C library.
//!
//! They are in assembly because the optimizer would turn a Rust loop back into a call to the routine itself.
//! They are hidden, so that a program linked with the math library does not impose them on it.

core::arch::global_asm!(
    r#"
    .pushsection .text.gyre_bytes, "ax", @progbits
    .irp name, memcpy, memmove, memset, memcmp, bcmp, strlen
    .globl \name
    .hidden \name
    .type \name, @function
    .endr

    # Every path loads what it could overwrite before it stores, so one routine serves both names.
    .p2align 4
memcpy:
memmove:
    mov rax, rdi
    cmp rdx, 16
    jb 4f
    movups xmm0, [rsi]
    movups xmm1, [rsi + rdx - 16]
    cmp rdx, 32
    jbe 3f
    mov rcx, rdi
    sub rcx, rsi
    cmp rcx, rdx
    jb 2f
    # The string instruction is slow to start, and slow when the source lies just above the target.
    neg rcx
    cmp rcx, 64
    jb 8f
    cmp rdx, 512
    jb 8f
    mov rcx, rdx
    rep movsb
    ret
8:  mov ecx, 16
    lea r8, [rdx - 16]
9:  movups xmm2, [rsi + rcx]
    movups [rdi + rcx], xmm2
    add rcx, 16
    cmp rcx, r8
    jb 9b
    jmp 3f
    # The target overlaps the source from above: copy downwards.
2:  lea rcx, [rdx - 32]
22: movups xmm2, [rsi + rcx]
    movups [rdi + rcx], xmm2
    sub rcx, 16
    ja 22b
3:  movups [rdi], xmm0
    movups [rdi + rdx - 16], xmm1
    ret
4:  cmp edx, 8
    jb 5f
    mov rcx, [rsi]
    mov rsi, [rsi + rdx - 8]
    mov [rdi], rcx
    mov [rdi + rdx - 8], rsi
    ret
5:  cmp edx, 4
    jb 6f
    mov ecx, [rsi]
    mov esi, [rsi + rdx - 4]
    mov [rdi], ecx
    mov [rdi + rdx - 4], esi
    ret
6:  test edx, edx
    jz 7f
    mov r8d, edx
    shr r8d, 1
    movzx ecx, byte ptr [rsi]
    movzx r9d, byte ptr [rsi + r8]
    movzx esi, byte ptr [rsi + rdx - 1]
    mov [rdi], cl
    mov [rdi + r8], r9b
    mov [rdi + rdx - 1], sil
7:  ret
    .size memmove, . - memmove

memset:
    mov r8, rdi
    mov eax, esi
    mov rcx, rdx
    rep stosb
    mov rax, r8
    ret
    .size memset, . - memset

memcmp:
bcmp:
    xor eax, eax
    xor ecx, ecx
2:  cmp rcx, rdx
    je 3f
    movzx eax, byte ptr [rdi + rcx]
    movzx r8d, byte ptr [rsi + rcx]
    inc rcx
    sub eax, r8d
    je 2b
3:  ret

strlen:
    mov rax, -1
2:  inc rax
    cmp byte ptr [rdi + rax], 0
    jne 2b
    ret
    .popsection
"#
);
