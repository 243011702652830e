//! The framework of Lerner, Grove and Chambers: analyses are written separately and solved as one.
//!
//! | file | job |
//! | --- | --- |
//! | `analysis`, `flow`, `context`, `replacement` | what the author of an analysis sees |
//! | `compose`, `column`, `facts` | the product of analyses, and where their facts live |
//! | `solver`, `forward`, `backward`, `overlay` | the fixed point, with tentative replacements |
//! | `order`, `network`, `worklist` | which node is visited next |
//! | `commit` | making the last choices real |
//! | `narrowing` | letting floating nodes see branches |
//! | `passage`, `suspended` | what the interprocedural layer needs of a solve |
//! | `world`, `fuel`, `statistics` | what a solve is given and what it reports |
//! | `outcome`, `trace` | what it records for explanations and for the viewer |

mod analysis;
mod backward;
mod column;
mod commit;
mod compose;
mod context;
mod facts;
mod flow;
mod forward;
mod fuel;
pub(crate) mod narrowing;
mod network;
mod order;
mod outcome;
mod overlay;
mod passage;
mod replacement;
mod solver;
mod statistics;
mod suspended;
mod trace;
mod worklist;
mod world;

pub use analysis::{Action, Analysis, Direction, Edges};
pub use compose::{Analyses, Composition};
pub use context::Context;
pub(crate) use context::Phase;
pub use facts::Facts;
pub(crate) use facts::PortId;
pub use flow::Flow;
pub(crate) use fuel::Fuel;
pub(crate) use order::linearize;
pub use outcome::{Outcome, Substitute};
pub use passage::Passage;
pub(crate) use passage::{Boundary, Bundle, Crossing};
pub use replacement::{Builder, Wire};
pub use solver::Policy;
pub(crate) use solver::{Settings, solve_and_abandon, solve_and_commit};
pub use statistics::{Change, Counts, Event, EventKind, Solve};
pub(crate) use suspended::Suspended;
pub use trace::{Tentative, Trace, Visit};
pub use worklist::Order;
pub(crate) use world::{Frozen, World};

/// Lengthens one of a solve's tables. Nearly every solve adds a few nodes, so the first size leaves room for those.
fn lengthen<T: Clone>(table: &mut Vec<T>, length: usize, filler: T) {
    if table.capacity() == 0 {
        table.reserve_exact(length + length / 8 + 8);
    }
    table.resize(length, filler);
}
