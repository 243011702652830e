//! The lattice kit obeys the laws, and the check of the laws notices what does not.

use gyre_passes::lattices::{
    BitSet, Dual, FiniteLattice, Flat, Lattice, Lifted, Map, Powerset, Sum, enumerated,
};
use gyre_passes::testing::check_lattice_laws;
use proptest::collection::vec;
use proptest::prelude::{Strategy, any, prop_oneof};
use proptest::sample::select;

const CASES: u32 = 500;

fn flat() -> impl Strategy<Value = Flat<u8>> {
    proptest::option::of(0..3_u8).prop_map(Flat::from)
}

fn bit_set() -> impl Strategy<Value = BitSet> {
    (vec(select(&[0, 1, 63, 64, 65, 200][..]), 0..5), any::<bool>()).prop_map(|(members, is_finite)| {
        let set: BitSet = members.into_iter().collect();
        if is_finite { set } else { BitSet::top().without(&set) }
    })
}

fn powerset() -> impl Strategy<Value = Powerset<u8>> {
    vec(0..5_u8, 0..4).prop_map(Powerset::from_iter)
}

fn map() -> impl Strategy<Value = Map<u8, Flat<u8>>> {
    (flat(), vec((0..4_u8, flat()), 0..4)).prop_map(|(rest, entries)| {
        entries.into_iter().fold(Map::uniform(rest), |map, (key, fact)| map.with(key, fact))
    })
}

enumerated! {
    enum Pentagon { Top, Low, High, Side, Bottom }
    Bottom < Low < High < Top;
    Bottom < Side < Top;
}

/// A lattice and its dual, which tests that the meet is exact too.
macro_rules! obeys_the_laws {
    ($($name:ident: $facts:expr,)+) => {$(
        #[test]
        fn $name() {
            check_lattice_laws($facts, CASES).unwrap();
            check_lattice_laws($facts.prop_map(Dual), CASES).unwrap();
        }
    )+};
}

obeys_the_laws! {
    booleans_obey_the_laws: any::<bool>(),
    flat_facts_obey_the_laws: flat(),
    lifted_facts_obey_the_laws: powerset().prop_map(Lifted::Reached),
    powersets_obey_the_laws: powerset(),
    bit_sets_obey_the_laws: bit_set(),
    products_obey_the_laws: (flat(), bit_set(), any::<bool>()),
    sums_obey_the_laws: prop_oneof![flat().prop_map(Sum::Left), powerset().prop_map(Sum::Right)],
    maps_obey_the_laws: map(),
    enumerated_orders_obey_the_laws: select(&[Pentagon::Low, Pentagon::High, Pentagon::Side][..]),
}

#[test]
fn a_bit_set_may_lack_finitely_many() {
    let set = BitSet::top().without(&[3, 130].into_iter().collect());
    assert_eq!([2, 3, 130, 1000].map(|number| set.contains(number)), [true, false, false, true]);
    assert_eq!(format!("{set:?}"), "all but {3, 130}");
}

#[test]
fn a_map_forgets_a_key_whose_fact_is_the_common_one() {
    let map = Map::top().with('a', Flat::Exactly(1)).with('b', Flat::Exactly(2));
    let joined = map.join(&map.with('b', Flat::Exactly(3)));
    assert_eq!(joined.entries().collect::<Vec<_>>(), [(&'a', &Flat::Exactly(1))]);
}

#[test]
fn an_order_that_is_no_lattice_is_refused_with_the_reason() {
    assert_eq!(FiniteLattice::<2>::new(&[&[0, 1, 0]]), Err("the order has a cycle"));
    assert_eq!(FiniteLattice::<3>::new(&[&[0, 1], &[0, 2]]), Err("two elements have no least upper bound"));
    assert_eq!(
        FiniteLattice::<3>::new(&[&[0, 2], &[1, 2]]),
        Err("two elements have no greatest lower bound")
    );
}

#[test]
fn a_join_that_is_no_upper_bound_is_caught() {
    #[derive(Clone, Debug, PartialEq)]
    struct Latest(u8);

    impl Lattice for Latest {
        fn bottom() -> Self {
            Self(0)
        }

        fn top() -> Self {
            Self(u8::MAX)
        }

        fn join(&self, other: &Self) -> Self {
            other.clone()
        }
    }

    let counterexample = check_lattice_laws(any::<u8>().prop_map(Latest), CASES).unwrap_err();
    assert!(counterexample.to_string().starts_with("⊤ ⊔ a = ⊤ fails"), "{counterexample}");
}
