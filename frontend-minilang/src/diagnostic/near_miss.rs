//! Finds the name that a misspelt one was meant to be.

/// Longer names get no suggestion, which keeps the comparison cheap.
const LONGEST_NAME: usize = 64;

/// The candidate closest to `written`, if one is close enough to be a slip. Case counts for nothing, and
/// the alphabet breaks ties, so the order of the candidates does not matter.
pub(crate) fn near_miss<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = (written.len() / 3).min(3);
    candidates
        .into_iter()
        .filter(|&candidate| candidate != written && candidate.len() <= LONGEST_NAME)
        .filter(|candidate| candidate.len().abs_diff(written.len()) <= allowed)
        .map(|candidate| (edits(written.as_bytes(), candidate.as_bytes()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// The fewest insertions, deletions, changes and swaps of neighbours that turn one name into the other.
fn edits(from: &[u8], to: &[u8]) -> usize {
    let same = |i: usize, j: usize| from[i - 1].eq_ignore_ascii_case(&to[j - 1]);
    let mut rows: [Vec<usize>; 3] = std::array::from_fn(|_| (0..=to.len()).collect());
    for i in 1..=from.len() {
        rows.rotate_left(1);
        let [older, previous, row] = &mut rows;
        row[0] = i;
        for j in 1..=to.len() {
            row[j] = (previous[j - 1] + usize::from(!same(i, j))).min(previous[j] + 1).min(row[j - 1] + 1);
            if i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j) {
                row[j] = row[j].min(older[j - 2] + 1);
            }
        }
    }
    rows[2][to.len()]
}
