//! What `gyre explain` says was done, and was not.

use expect_test::expect;

use crate::Folder;

#[test]
fn the_loop_that_only_composed_analyses_solve() {
    let passes = "--passes reachability,nullness,classes,inlining";
    Folder::new().with("a.mini", include_str!("../viewer/cycle.mini")).check(
        &[&format!("explain a.mini {passes}"), &format!("explain a.mini {passes} --mode iterated")],
        expect![[r#"
            $ gyre explain a.mini --passes reachability,nullness,classes,inlining
            a.mini
                3 | A x = new C();
                  + `C.<init>` is inlined [inlining]
                  - `new C` stays on the heap: no transform took it apart
                4 | for (int i = 0; i < args.length; i++) {
                  - the null check stays: the reference may be null
                5 | if (!(x instanceof C)) x = new D();
                  + `instanceof C` is always true [classes; rests on nullness]
                  + the branch is folded: it always goes the same way [reachability; rests on classes, nullness]
                6 | x = x.foo();
                  + the null check is removed [nullness]
                  + the call of `A.foo` goes directly to `C.foo` [classes]
                  + `C.foo` is inlined [inlining; rests on classes]
                8 | System.out.println(x.size());
                  + the null check is removed [nullness]
                  + the call of `A.size` goes directly to `C.size` [classes]
                  + `C.size` is inlined [inlining; rests on classes]
                  + the call of `PrintStream.println` is made direct [classes]
                  - the null check stays: the reference may be null
               13 | A foo() { return new A(); }
                  + `A.<init>` is inlined [inlining]
               17 | class C extends A {
                  + `A.<init>` is inlined [inlining]
               22 | class D extends A {
                  + `A.<init>` is inlined [inlining]
            $ gyre explain a.mini --passes reachability,nullness,classes,inlining --mode iterated
            a.mini
                3 | A x = new C();
                  + `C.<init>` is inlined [inlining]
                  - `new C` stays on the heap: it is passed to `A.size` on line 8
                4 | for (int i = 0; i < args.length; i++) {
                  - the null check stays: the reference may be null
                5 | if (!(x instanceof C)) x = new D();
                  + `D.<init>` is inlined [inlining]
                  - `new D` stays on the heap: it is passed to `A.foo` on line 6
                6 | x = x.foo();
                  + the null check is removed [nullness]
                  - `A.foo` stays virtual: the receiver may be C or D
                8 | System.out.println(x.size());
                  + the call of `PrintStream.println` is made direct [classes]
                  - the null check stays: the reference may be null (2 times)
                  - `A.size` stays virtual: the receiver may be A, C or D
               13 | A foo() { return new A(); }
                  + `A.<init>` is inlined [inlining]
                  - `new A` stays on the heap: it is returned
               17 | class C extends A {
                  + `A.<init>` is inlined [inlining]
               22 | class D extends A {
                  + `A.<init>` is inlined [inlining]
        "#]],
    );
}

#[test]
fn what_stays_has_a_reason() {
    let program = "class Main {
    static int[] kept;
    static int depth(int n) { return n < 1 ? 0 : 1 + depth(n - 1); }
    public static void main(String[] args) {
        int[] cells = new int[8];
        kept = cells;
        cells[args.length & 7] = 1;
        cells[args.length & 15] = 100 / args.length;
        Object thing = args.length > 2 ? new Main() : cells;
        kept = (int[]) thing;
        cells[0] = depth(args.length);
    }
}";
    Folder::new().with("a.mini", program).check(
        &["explain a.mini --passes reachability,constants,algebra,classes,ranges"],
        expect![[r#"
            $ gyre explain a.mini --passes reachability,constants,algebra,classes,ranges
            a.mini
                3 | static int depth(int n) { return n < 1 ? 0 : 1 + depth(n - 1); }
                  - `Main.depth` is not inlined: inlining is switched off
                5 | int[] cells = new int[8];
                  - `new int[]` stays on the heap: it is stored in `kept` on line 6
                7 | cells[args.length & 7] = 1;
                  + the length is always 8 [algebra]
                  + the bounds check is removed [ranges; rests on algebra]
                  - the null check stays: the reference may be null
                8 | cells[args.length & 15] = 100 / args.length;
                  + the length is always 8 [algebra]
                  - the null check stays: the reference may be null (2 times)
                  - the check for division by zero stays: the divisor is in [0, 2147483647]
                  - the bounds check stays: the index is in [0, 15] and the length is 8
                9 | Object thing = args.length > 2 ? new Main() : cells;
                  - the null check stays: the reference may be null
                  - `new Main` stays on the heap: it is passed to `Main.<init>`
                  - `Main.<init>` is not inlined: inlining is switched off
               10 | kept = (int[]) thing;
                  - the check of the cast to `int[]` stays: the object may be int[] or Main
               11 | cells[0] = depth(args.length);
                  + the length is always 8 [algebra]
                  + the bounds check is removed [constants; rests on algebra]
                  - the null check stays: the reference may be null
                  - `Main.depth` is not inlined: inlining is switched off
        "#]],
    );
}

#[test]
fn transforms_say_what_they_did() {
    let program = "class Main {
    static class Pair { int left, right; }
    static int[] cells = {1, 2, 3};
    static int sum(int[] cells, int n) {
        int sum = 0;
        for (int i = 0; i < n; i++) sum = sum * 3 + cells[i];
        return sum;
    }
    public static void main(String[] args) {
        Pair pair = new Pair();
        pair.left = sum(cells, Integer.parseInt(args[0]));
        System.out.println(pair.left);
    }
}";
    let explanation = Folder::new().with("a.mini", program).output("explain a.mini");
    for part in ["is kept off the heap [scalar-replacement]", "[version-loops]"] {
        assert!(explanation.contains(part), "{part} is missing from\n{explanation}");
    }
}

#[test]
fn recording_does_not_change_the_result() {
    let input = gyre::Input::from_text("a.mini", include_str!("../../benches/programs/lambda_control.mini"));
    let lowered = gyre::compile(&input, &gyre::Options::from_flags(&["-O0"]).unwrap()).unwrap();
    let optimized = |options: gyre::passes::Options| {
        let mut program = lowered.clone();
        gyre::passes::optimize(&mut program, &options);
        gyre::ir::print_program(&program)
    };
    let plain = gyre::passes::Options::default();
    assert_eq!(optimized(plain.clone().trace(|function| !function.is_library)), optimized(plain));
}

#[test]
fn there_may_be_nothing_to_say() {
    Folder::new().check(
        &["explain -O0 hello.mini"],
        expect![[r#"
        $ gyre explain -O0 hello.mini
        The optimizer has nothing to say about any line of this program.
    "#]],
    );
}

#[test]
fn loops_are_said_to_be_vectorized_or_why_not() {
    let source = "class Main { public static void main(String[] args) {
        int[] a = new int[args.length * 100 + 1];
        for (int i = 0; i < a.length; i++) a[i] += args.length;
        for (int i = 1; i < a.length; i++) a[i] ^= a[i - 1];
        System.out.println(a[a.length / 2]);
    } }";
    let said = Folder::new().with("a.mini", source).output("explain a.mini");
    let remarks = said.lines().filter(|line| line.contains("vectorized"));
    expect![[r#"
        + the loop is vectorized, 4 lanes [vectorize]
        - not vectorized: a trip may depend on what a trip just before it stored
    "#]]
    .assert_eq(&remarks.map(|line| format!("{}\n", line.trim())).collect::<String>());
}
