//! Which loops of the programs in `tests/programs/vectors` get vector code. Without this, those programs
//! could go on passing while they test none.

use std::collections::BTreeMap;

use expect_test::expect;
use gyre::{Input, Options, compile, passes};

/// The number of loops that are vectorized, and each that is not with the reason.
fn survey(source: &str, cpu: &str) -> String {
    let options = |flag: &str| Options::from_flags(&[flag]).unwrap();
    let mut program = compile(&Input::from_text("loops.mini", source), &options("-O0")).unwrap();
    let report = passes::optimize(&mut program, &options(cpu).for_optimizer().unwrap().record(true));
    let mut verdicts: BTreeMap<usize, Option<&str>> = BTreeMap::new();
    for note in report.notes.iter().filter(|note| note.pass == "vectorize") {
        let is_own =
            |position: &gyre::ir::Position| program.declarations.files[position.file] == "loops.mini";
        if let Some(position) = note.origin.position.filter(is_own) {
            let refusal = note.what.strip_prefix("not vectorized: ");
            let verdict = verdicts.entry(position.line.get() as usize - 1).or_insert(refusal);
            *verdict = verdict.and(refusal);
        }
    }
    let lines: Vec<&str> = source.lines().collect();
    let refused = verdicts
        .iter()
        .filter_map(|(&line, &reason)| Some(format!("{}\n  {}\n", lines[line].trim(), reason?)));
    let count = verdicts.values().filter(|verdict| verdict.is_none()).count();
    format!("{count} vectorized\n{}", refused.collect::<String>())
}

const ELEMENTS: &str = include_str!("programs/vectors/elements.mini");

#[test]
fn elements_with_sse2() {
    expect![[r#"
        45 vectorized
        for (int i = 0; i < n; i++) x.l[i] += i;
          this processor would gain nothing
        for (int i = 0; i < n; i++) x.l[i] += (y.l[i] >> k) + x.l[i] * y.l[i];
          this processor would gain nothing
        for (int i = 0; i < n; i++) x.l[i] = Math.min(x.l[i], y.l[i]);
          this processor would gain nothing
        for (long value : x.l) longest = Math.max(longest, value * 3);
          this processor would gain nothing
        for (int i = 0; i < n; i++) ordered += y.i[i] * 1e-3;
          a float is carried from trip to trip, and its operations must keep their order
        for (int i = 0; i < n; i++) x.i[i] = prefix += y.i[i];
          a trip needs a value from the trip before
        for (int i = 0; i < n; i++) mixed = mixed + y.i[i] ^ i;
          a trip needs a value from the trip before
        for (int i = 0; i < n; i++) second += first += y.i[i];
          a trip needs a value from the trip before
        for (int i = 0; i < n; i++) first = y.i[i] - first;
          a trip needs a value from the trip before
        for (int at = 0; at < length; at++) {
          an access is made on some trips only
        for (int at = 0; at < i.length; at++) {
          an operation has no vector form
    "#]]
    .assert_eq(&survey(ELEMENTS, "--cpu=baseline"));
}

#[test]
fn elements_with_avx2() {
    expect![[r#"
        49 vectorized
        for (int i = 0; i < n; i++) ordered += y.i[i] * 1e-3;
          a float is carried from trip to trip, and its operations must keep their order
        for (int i = 0; i < n; i++) x.i[i] = prefix += y.i[i];
          a trip needs a value from the trip before
        for (int i = 0; i < n; i++) mixed = mixed + y.i[i] ^ i;
          a trip needs a value from the trip before
        for (int i = 0; i < n; i++) second += first += y.i[i];
          a trip needs a value from the trip before
        for (int i = 0; i < n; i++) first = y.i[i] - first;
          a trip needs a value from the trip before
        for (int at = 0; at < length; at++) {
          an access is made on some trips only
        for (int at = 0; at < i.length; at++) {
          an operation has no vector form
    "#]]
    .assert_eq(&survey(ELEMENTS, "--cpu=avx2"));
}

#[test]
fn overlaps() {
    expect![[r#"
        16 vectorized
        for (int i = 0; i < 50; i++) a[i] = b[49 - i] = i * i;
          an index does not step with the counter
        for (int i = 0; i < 50; i++) digest = digest * 1000003 + a[i] + 31L * b[i];
          a trip needs a value from the trip before
        for (byte value : bytes) digest = digest * 31 + value;
          a trip needs a value from the trip before
        for (int i = from; i < to; i++) a[i] += a[i - 3];
          a trip may depend on what a trip just before it stored
    "#]]
    .assert_eq(&survey(include_str!("programs/vectors/overlaps.mini"), "--cpu=baseline"));
}

#[test]
fn graphs_with_wide_vectors_are_refused_for_a_processor_without_them() {
    let input = Input::from_text(
        "wide.gir",
        "fn main() { x = vector long[4] broadcast 1L; y = vector long[4] reduce add x; native writeLong(1, y) }",
    );
    let folder = tempfile::tempdir().unwrap();
    let error =
        gyre::build(&input, &Options::default(), gyre::Emit::Asm, &folder.path().join("wide.s")).unwrap_err();
    assert!(error.to_string().contains("`main` has vectors of more than 16 bytes, which need --cpu avx2"));
}
