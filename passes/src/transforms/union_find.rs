//! The key by which transforms join densely numbered things into sets.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Member(pub(super) u32);

impl ena::unify::UnifyKey for Member {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "member"
    }
}
