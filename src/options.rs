//! The flags that all commands share, and what they mean to each part of the compiler.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, Args, Command, FromArgMatches, ValueEnum};
use gyre_passes::interprocedural::{CallGraphBuilder, Contexts};
use gyre_passes::{Composition, Mode, Order, Policy, VectorUnit};

use crate::Error;

/// How to compile. No choice but `main` changes what a program does.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Compilation", about = None, long_about = None)]
pub struct Options {
    /// The level of optimization, from 0 (none) to 3
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 2, value_parser = clap::value_parser!(u8).range(0..=3))]
    level: u8,
    /// How the analyses are combined
    #[arg(long, value_name = "MODE", default_value = "composed", value_parser = one_of(Mode::NAMED))]
    pub(crate) mode: Mode,
    /// Run exactly these analyses and transforms, in this order of priority
    #[arg(long, value_name = "A,B", value_delimiter = ',', action = ArgAction::Set)]
    passes: Option<Vec<String>>,
    /// The order in which the solver visits nodes [default: the one that measures best]
    #[arg(long, value_name = "NAME", value_parser = one_of(Order::NAMED))]
    order: Option<Order>,
    /// What to do when several analyses propose to replace the same node
    #[arg(long, value_enum, default_value_t = Competition::First)]
    policy: Competition,
    /// Which calls of a function share a summary: auto, insensitive, sensitive, bounded:N or call-string:K
    #[arg(long, value_name = "NAME", default_value = "auto")]
    context: Contexts,
    /// Where the targets of virtual calls come from, across functions
    #[arg(long, value_name = "NAME", default_value = "class-sets", value_parser = one_of(CallGraphBuilder::NAMED))]
    call_graph: CallGraphBuilder,
    /// Allow the optimizer only this many changes
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// The analyses, with those that a user of the library added.
    #[arg(skip)]
    analyses: gyre_passes::Options,
    /// The class whose `main` starts the program [default: the first that has one]
    #[arg(long, value_name = "CLASS")]
    pub(crate) main: Option<String>,
    /// Write line tables for debuggers
    #[arg(short = 'g')]
    debug: bool,
    /// The processor that the program must run on
    #[arg(long, value_enum, default_value_t = Cpu::Baseline)]
    cpu: Cpu,
    /// Check the graph after every phase, and the allocation of registers
    #[arg(long)]
    pub(crate) verify: bool,
    /// Report what each phase did and how long it took, as JSON on standard error
    #[arg(long)]
    pub(crate) stats: bool,
    /// Make unusual but legal choices, to bring bugs in the compiler to light
    #[arg(long, value_enum, value_delimiter = ',', value_name = "A,B")]
    stress: Vec<Stress>,
    /// The seed of the random choices that --stress makes
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Competition {
    /// Analyse the first replacement
    First,
    /// Analyse them all, meet their facts, and commit the first
    Meet,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Cpu {
    /// Any x86-64 processor
    Baseline,
    /// One with AVX2, BMI1, BMI2, lzcnt and popcnt
    Avx2,
    /// The best of these that this processor is
    Native,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Stress {
    /// Leave most registers unused
    Registers,
    /// Pick a legal schedule at random
    Schedule,
    /// Visit the solver's worklist in a random order
    Worklist,
}

fn one_of<T: Copy + Send + Sync>(named: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    let value_of =
        |name: String| named.iter().find(|entry| entry.0 == name).expect("clap has checked the name").1;
    PossibleValuesParser::new(named.iter().map(|entry| entry.0)).map(value_of)
}

impl Options {
    /// The options that these flags of the command select, such as `["-O1", "--verify"]`.
    pub fn from_flags(flags: &[impl AsRef<str>]) -> Result<Self, Error> {
        let command = Self::augment_args(Command::new("gyre").no_binary_name(true).args_override_self(true));
        let matches = command.try_get_matches_from(flags.iter().map(AsRef::as_ref));
        matches.and_then(|matches| Self::from_arg_matches(&matches)).map_err(|error| {
            Error::Usage(
                error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: ").into(),
            )
        })
    }

    /// Adds an analysis, or a tuple of them, to the standard ones.
    #[must_use]
    pub fn with_analysis(self, composition: impl Composition) -> Self {
        Self { analyses: self.analyses.with_analysis(composition), ..self }
    }

    /// What these options mean to the optimizer.
    pub fn for_optimizer(&self) -> Result<gyre_passes::Options, Error> {
        let shuffled = self.stress.contains(&Stress::Worklist).then_some(Order::Shuffled(self.seed));
        let options =
            (self.analyses.clone().level(self.level).mode(self.mode).fuel(self.fuel).verify(self.verify))
                .order(shuffled.or(self.order).unwrap_or_default())
                .contexts(self.context)
                .call_graph(self.call_graph)
                .vector_unit(if self.for_back_end().cpu.has_avx2() {
                    VectorUnit::Avx2
                } else {
                    VectorUnit::Sse2
                })
                .policy(match self.policy {
                    Competition::First => Policy::First,
                    Competition::Meet => Policy::Meet,
                });
        match &self.passes {
            Some(names) => options.passes(names).map_err(|error| Error::Usage(error.to_string())),
            None => Ok(options),
        }
    }

    pub(crate) fn for_back_end(&self) -> gyre_backend_x86::Options {
        let mut options = gyre_backend_x86::Options::default();
        options.cpu = match self.cpu {
            Cpu::Baseline => gyre_backend_x86::Cpu::Baseline,
            Cpu::Avx2 => gyre_backend_x86::Cpu::Avx2,
            Cpu::Native => gyre_backend_x86::Cpu::Native,
        };
        options.debug = self.debug;
        options.check_registers = self.verify;
        options.few_registers = self.stress.contains(&Stress::Registers);
        options.schedule_seed = self.stress.contains(&Stress::Schedule).then_some(self.seed);
        options
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::from_flags(&[] as &[&str]).expect("every flag has a default")
    }
}
