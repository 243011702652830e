//! The seeded random choices of the stress schedule (SplitMix64).

use gyre_ir::Graph;

pub(super) struct Shuffle(u64);

impl Shuffle {
    /// Functions of different sizes draw different numbers from one seed.
    pub(super) fn new(seed: u64, graph: &Graph) -> Self {
        Self(seed ^ ((graph.node_count() as u64) << 32))
    }

    pub(super) fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    pub(super) fn permute<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }
}
