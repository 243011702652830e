//! Small graphs beside the instructions that they become.

use expect_test::{Expect, expect};
use gyre_backend_x86::{Cpu, Options, assembly, listing};
use gyre_ir::{Op, parse_program};

fn check_with(cpu: Cpu, text: &str, expected: Expect) {
    let program = parse_program(&format!("root class Object\n{text}")).unwrap();
    let mut options = Options::default();
    (options.cpu, options.check_registers) = (cpu, true);
    let lines = listing(&program, program.entry, &options);
    expected.assert_eq(&lines.iter().map(|line| line.text.replace('\t', "  ") + "\n").collect::<String>());
}

fn check(text: &str, expected: Expect) {
    check_with(Cpu::Baseline, text, expected);
}

#[test]
fn a_loop_takes_one_jump_a_trip_and_its_invariant_is_computed_before_it() {
    check(
        "array int[]
         fn f(a: int[], k: int) -> int {
         first: check non_null a; n = length a
         head: i = phi 0, add(i, 1); sum = phi 0, next; if lt(i, n), body, done
         body: x = load int[] a, i; next = add sum, xor(x, mul(k, k)); jump head
         done: return sum }",
        expect![[r#"
            program.f:
            .L0_5:
              movl 4(%rdi), %r10d
              imull %esi, %esi
              xorl %r8d, %r8d
              xorl %eax, %eax
              cmpl %r10d, %r8d
              jge .L0_3
            .L0_2:
              movq %rsi, %rcx
              xorl 8(%rdi,%r8,4), %ecx
              addl %ecx, %eax
              addl $1, %r8d
              cmpl %r10d, %r8d
              jl .L0_2
            .L0_3:
              ret
        "#]],
    );
}

#[test]
fn checks_jump_out_of_line_and_an_element_is_updated_in_place() {
    check(
        "array long[]
         fn f(a: long[], i: int) {
           check non_null a; n = length a; check bounds i, n
           x = load long[] a, i; store long[] a, i, add(x, 5L) }",
        expect![[r#"
            program.f:
            .L0_3:
              cmpl 4(%rdi), %esi
              jae .L0_1
              addq $5, 8(%rdi,%rsi,8)
              ret
            .L0_1:
              movl %esi, %r11d
              movl 4(%rdi), %esi
              movl %r11d, %edi
              call gyre_fail_index
            .L0_4:
        "#]],
    );
}

#[test]
fn a_load_sinks_past_a_store_to_another_slice_but_not_to_its_own() {
    check(
        "class A { static x: int; static y: int; static z: int }
         fn f(c: int) -> int {
         first: x = load A.x; y = load A.y; store A.y 1; store A.z 2; if c, yes, no
         yes: return sub(x, y)
         no: return 0 }",
        expect![[r#"
            program.f:
              movl A.y(%rip), %esi
              movl $1, A.y(%rip)
              movl $2, A.z(%rip)
              testl %edi, %edi
              je .L0_2
              movl A.x(%rip), %eax
              subl %esi, %eax
              ret
            .L0_2:
              xorl %eax, %eax
              ret
        "#]],
    );
}

#[test]
fn a_cheap_choice_is_a_conditional_move() {
    check(
        "fn f(a: int, b: int) -> int {
         first: if lt(a, b), less, done
         less: jump done
         done: r = phi a, add(a, shl(b, 2)); return r }",
        expect![[r#"
            program.f:
              leal (%rdi,%rsi,4), %edx
              movq %rdi, %rax
              cmpl %esi, %edi
              cmovl %edx, %eax
              ret
        "#]],
    );
}

#[test]
fn division_by_a_constant_is_a_multiplication() {
    check(
        "fn f(a: int) -> int { q = div a, 7; r = rem ushr(a, 1), 8; return add(q, r) }",
        expect![[r#"
            program.f:
              movslq %edi, %r8
              imulq .Lword_92492493(%rip), %r8
              sarq $34, %r8
              movq %rdi, %r10
              sarl $31, %r10d
              subl %r10d, %r8d
              shrl $1, %edi
              andl $7, %edi
              leal (%r8,%rdi), %eax
              ret
        "#]],
    );
}

#[test]
fn the_base_case_of_a_recursion_makes_no_frame() {
    check(
        "fn f(n: int) -> int {
         first: if lt(n, 2), base, step
         base: return n
         step: a = call f(sub(n, 1)); b = call f(sub(n, 2)); return add(a, b) }",
        expect![[r#"
            program.f:
              cmpl $2, %edi
              jge .L0_2
              movq %rdi, %rax
              ret
            .L0_2:
              pushq %r12
              pushq %r13
              subq $8, %rsp
              movq %rdi, %rax
              movq %rax, %r9
              leal -1(%r9), %edi
              leal -2(%r9), %r13d
              call program.f
            .L0_3:
              movq %rax, %r12
              movq %r13, %rdi
              call program.f
            .L0_4:
              addl %r12d, %eax
              addq $8, %rsp
              popq %r13
              popq %r12
              ret
        "#]],
    );
}

#[test]
fn allocation_is_inline_and_only_an_older_object_needs_the_barrier() {
    check(
        "class Node { next: Node }
         method f(this: Node) { n = new Node; store Node.next n, this; store Node.next this, n }",
        expect![[r#"
            program.f:
            .L0_1:
              movq gyre_runs+64(%rip), %rdx
              cmpq gyre_runs+72(%rip), %rdx
              jae .L0_2
              leaq 16(%rdx), %rsi
              movq %rsi, gyre_runs+64(%rip)
              movl $2, (%rdx)
              movq %rdi, 8(%rdx)
              movq %rdx, 8(%rdi)
              leaq 8(%rdi), %rsi
              shrq $9, %rsi
              movb $1, (%rsi)
              ret
            .L0_2:
              call gyre_refill_4
            .L0_3:
              jmp .L0_1
        "#]],
    );
}

#[test]
fn a_dense_switch_jumps_through_a_table() {
    check(
        "fn f(n: int) -> int { switch n, 10: a, 11: b, 12: a, 14: b, default: c
         a: return 1
         b: return 2
         c: return n }",
        expect![[r#"
            program.f:
              leal -10(%rdi), %esi
              cmpl $5, %esi
              jae .L0_5
              jmp *.L0_6(,%rsi,8)
            .L0_1:
              movl $1, %eax
              ret
            .L0_2:
              movl $2, %eax
              ret
            .L0_3:
              movl $1, %eax
              ret
            .L0_4:
              movl $2, %eax
              ret
            .L0_5:
              movq %rdi, %rax
              ret
        "#]],
    );
}

#[test]
fn a_newer_processor_gets_its_own_instructions() {
    let text = "fn f(a: long, n: int, x: double) -> double { return mul(to_double(bit_count(shl(a, n))), floor(x)) }";
    check_with(
        Cpu::Avx2,
        text,
        expect![[r#"
        program.f:
          shlx %rsi, %rdi, %rsi
          roundsd $9, %xmm0, %xmm0
          popcntq %rsi, %rsi
          xorps %xmm5, %xmm5
          cvtsi2sdl %esi, %xmm5
          vmulsd %xmm0, %xmm5, %xmm0
          ret
    "#]],
    );
}

const WITH_POSITIONS: &str = "file f0 \"a \\\"b\\\".mini\"
    fn f(n: int) -> int { x = mul n, n @ L2.3
    return x @ L3.1 }";

#[test]
fn a_listing_names_the_node_of_each_instruction() {
    let program = parse_program(WITH_POSITIONS).unwrap();
    let lines = listing(&program, program.entry, &Options::default());
    let line = lines.iter().find(|line| line.text.contains("imul")).unwrap();
    assert!(matches!(program.graphs[program.entry].node(line.node.unwrap()).op(), Op::Binary(..)));
    assert_eq!(line.origin.position.unwrap().line.get(), 2);
}

#[test]
fn source_lines_become_comments_and_line_tables() {
    let mut options = Options::default();
    options.debug = true;
    options.source_texts = vec!["int f(int n) {\r\n  int x = n * n;\r  return x;\n}".into()];
    let text = assembly(&parse_program(WITH_POSITIONS).unwrap(), &options);
    expect![[r#"
          .file 1 "a \042b\042.mini"
          .text

          .p2align 4
          .type program.f, @function
        program.f:
          .cfi_startproc
          .loc 1 2
          movq %rdi, %rax
          # line 2: int x = n * n;
          .loc 1 2
          imull %edi, %eax
          # line 3: return x;
          .loc 1 3
          ret
    "#]]
    .assert_eq(&text[..text.find("\t.cfi_endproc").unwrap()].replace('\t', "  "));
}

#[test]
fn the_text_does_not_depend_on_the_number_of_threads() {
    let function = |n| format!("fn f{n}(x: double) {{ call f{}(mul(x, {n}.5)) }}\n", (n + 1) % 40);
    let program = parse_program(&(0..40).map(function).collect::<String>()).unwrap();
    let with_threads = |count| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        pool.install(|| assembly(&program, &Options::default()))
    };
    assert_eq!(with_threads(1), with_threads(4));
}

#[test]
fn each_arm_of_a_switch_steps_and_returns_by_itself() {
    check(
        "fn f(n: int) -> int {
         head: pc = phi 0, next, next; next = add pc, 1; switch xor(pc, n), 1: one, 2: two, 3: three, default: other
         one: jump head
         two: native flush(1); jump head
         three: jump done
         other: jump done
         done: r = phi next, n; return r }",
        expect![[r#"
            program.f:
              pushq %rbx
              pushq %r12
              subq $8, %rsp
              movq %rdi, %r12
              xorl %ebx, %ebx
            .L0_1:
              movq %rbx, %r10
              xorl %r12d, %r10d
              cmpl $1, %r10d
              je .L0_2
              cmpl $2, %r10d
              je .L0_3
              cmpl $3, %r10d
              je .L0_4
              jmp .L0_5
            .L0_2:
              addl $1, %ebx
              jmp .L0_1
            .L0_3:
              movl $1, %edi
              call gyre_flush
            .L0_6:
              addl $1, %ebx
              jmp .L0_1
            .L0_4:
              leal 1(%rbx), %eax
              addq $8, %rsp
              popq %r12
              popq %rbx
              ret
            .L0_5:
              movq %r12, %rax
              addq $8, %rsp
              popq %r12
              popq %rbx
              ret
        "#]],
    );
}
