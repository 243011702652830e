//! What the solver takes for granted of a lattice.

use proptest::prelude::{Just, Strategy, prop_oneof};

use super::{Counterexample, search};
use crate::lattices::Lattice;

/// Checks the laws of [`Lattice`] on this many triples of `facts`, with ⊥ and ⊤ mixed in.
pub fn check_lattice_laws<L: Lattice>(
    facts: impl Strategy<Value = L>,
    cases: u32,
) -> Result<(), Counterexample> {
    let facts = prop_oneof![8 => facts, 1 => Just(L::bottom()), 1 => Just(L::top())];
    search(proptest::array::uniform3(facts), cases, |[a, b, c]| {
        broken_law(&a, &b, &c)
            .map_or(Ok(()), |law| Err(format!("{law} fails for a = {a:?}, b = {b:?}, c = {c:?}")))
    })
}

fn broken_law<L: Lattice>(a: &L, b: &L, c: &L) -> Option<&'static str> {
    let (join, narrowed) = (a.join(b), a.join(b).narrow(a));
    let laws = [
        ("a ⊔ a = a", a.join(a) == *a),
        ("a ⊔ b = b ⊔ a", join == b.join(a)),
        ("(a ⊔ b) ⊔ c = a ⊔ (b ⊔ c)", join.join(c) == a.join(&b.join(c))),
        ("⊥ ⊔ a = a", L::bottom().join(a) == *a),
        ("⊤ ⊔ a = ⊤", L::top().join(a) == L::top()),
        ("`is_within` agrees with the join", a.is_within(b) == (join == *b)),
        ("`is_bottom` is true only of ⊥", !a.is_bottom() || *a == L::bottom()),
        ("a ⊓ b ⊑ a", a.meet(b).is_within(a)),
        ("c ⊑ (a ⊔ c) ⊓ (b ⊔ c)", c.is_within(&a.join(c).meet(&b.join(c)))),
        ("a ⊔ b ⊑ a widened by b", join.is_within(&a.widen(b))),
        ("a ⊔ b widened by a is a ⊔ b", join.widen(a) == join),
        ("a ⊑ (a ⊔ b narrowed by a) ⊑ a ⊔ b", a.is_within(&narrowed) && narrowed.is_within(&join)),
    ];
    laws.into_iter().find(|law| !law.1).map(|law| law.0)
}
