//! Analysis across functions. This layer changes no code: its clients do, from its tables.
//!
//! | file | job |
//! | --- | --- |
//! | `driver` | solves any [`Problem`] over contexts, with a worklist |
//! | `widening` | how facts rise between functions, so that they stop |
//! | `policy` | which calls share a context |
//! | `call_graph` | what a virtual call may reach |
//! | `lifted` | makes a problem of any set of analyses |
//! | `fields` | which fields can be read before their first store |
//! | `effects` | what functions read, write and otherwise do |
//! | `summaries` | the finished tables, and what a later solve learns from them |
//! | `copies` | which contexts get a function of their own |

mod call_graph;
mod copies;
mod demand;
mod driver;
mod effects;
mod fields;
mod lifted;
mod lookahead;
mod policy;
mod summaries;
mod widening;

pub use call_graph::{CallGraph, CallGraphBuilder};
pub(crate) use copies::specialize;
pub(crate) use demand::Demand;
pub use driver::{Callee, Calls, Problem, Site, Solution, solve};
pub use policy::{Candidate, ContextPolicy, Contexts, Request};
pub(crate) use summaries::Request as SummaryRequest;
pub use summaries::{Summaries, Summary};

pub use crate::framework::Passage;
