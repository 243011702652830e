//! Context policies: whether a call gets a context of its own, or is merged into one that exists.

use std::str::FromStr;

use gyre_ir::Function;

use super::Site;

/// Under [`Contexts::Auto`], a function with more nodes gets no context for an input that is near another.
const LARGEST_FINELY_SPLIT: usize = 150;

/// Decides which calls of a function are solved together. Any answer is sound.
pub trait ContextPolicy: Send + Sync {
    /// The place among [`Request::candidates`] of the context to merge the call into, or `None` for a new
    /// one. It is not asked about a function's first call, and is overruled when contexts become too many.
    fn select(&self, request: &Request<'_>) -> Option<usize>;

    /// How many of the latest call sites make up a call string.
    fn call_string_length(&self) -> usize {
        0
    }
}

/// A call that needs a context, because it is new or its input has grown.
#[non_exhaustive]
pub struct Request<'a> {
    /// The callee.
    pub function: &'a Function,
    /// The number of its nodes.
    pub size: usize,
    /// The latest call sites on the way here, this one first.
    pub call_string: &'a [Site],
    /// The contexts that the callee has, the oldest first.
    pub candidates: &'a [Candidate<'a>],
}

/// A context that a call could be merged into.
#[non_exhaustive]
pub struct Candidate<'a> {
    /// The call string that it was made for.
    pub call_string: &'a [Site],
    /// Whether its input is like the call's.
    pub is_alike: bool,
    /// Whether it is alike but for the ranges and bits of numbers that are not constant.
    pub is_near: bool,
    /// Whether its input allows all that the call's does.
    pub covers: bool,
    /// Whether it led to the call, which is then recursive.
    pub is_ancestor: bool,
    /// Whether the call has it already, and no other call does.
    pub is_own: bool,
}

/// The standard policies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contexts {
    /// As `Bounded`, with more contexts for a small function of the program than for any other.
    #[default]
    Auto,
    /// One context for each function.
    Insensitive,
    /// One for each input, up to the driver's cap.
    Sensitive,
    /// At most this many for each function. A recursion gets two, so that its arguments may alternate.
    Bounded(usize),
    /// One for each string of this many latest call sites.
    CallString(usize),
}

impl ContextPolicy for Contexts {
    fn select(&self, request: &Request<'_>) -> Option<usize> {
        let find = |wanted: &dyn Fn(&Candidate<'_>) -> bool| request.candidates.iter().position(wanted);
        match *self {
            Self::Auto if request.function.is_library => Some(0),
            Self::Auto
                if request.size > LARGEST_FINELY_SPLIT
                    && let Some(near) = find(&|context| context.is_near) =>
            {
                Some(near)
            }
            Self::Auto => Self::Bounded((1600 / request.size).clamp(1, 8)).select(request),
            Self::Insensitive => Some(0),
            Self::Sensitive => find(&|context| context.is_alike),
            Self::Bounded(most) => {
                let count = request.candidates.len();
                let when_full =
                    || (count >= most).then(|| find(&|context| context.covers).unwrap_or(count - 1));
                let ancestors = || (0..count).filter(|&place| request.candidates[place].is_ancestor);
                (find(&|context| context.is_alike))
                    .or_else(|| find(&|context| context.is_ancestor && context.covers))
                    .or_else(|| ancestors().nth(1))
                    .or_else(|| find(&|context| context.is_own))
                    .or_else(when_full)
            }
            Self::CallString(_) => find(&|context| context.call_string == request.call_string),
        }
    }

    fn call_string_length(&self) -> usize {
        match *self {
            Self::CallString(length) => length,
            _ => 0,
        }
    }
}

impl FromStr for Contexts {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.split_once(':').map_or((name, None), |(name, number)| (name, Some(number.parse()))) {
            ("auto", None) => Ok(Self::Auto),
            ("insensitive", None) => Ok(Self::Insensitive),
            ("sensitive", None) => Ok(Self::Sensitive),
            ("bounded", Some(Ok(most @ 1..))) => Ok(Self::Bounded(most)),
            ("call-string", Some(Ok(length))) => Ok(Self::CallString(length)),
            _ => Err("the policies are auto, insensitive, sensitive, bounded:N (N from 1) and call-string:K"
                .into()),
        }
    }
}
