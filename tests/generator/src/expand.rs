//! Draws one program from the grammar.
//!
//! A directive that cannot be met fails, its effects are taken back, and another alternative is tried. That
//! is how a rule says "only if there is such a variable" or "not inside this many loops".
//!
//! | directive | meaning |
//! | --- | --- |
//! | `#let(name, text)` | binds `$name` for the rest of the alternative |
//! | `#number(low, high)`, `#bits(width)` | a decimal number; a hexadecimal one |
//! | `#times(low, high, text)`, `#list(…)` | up to that many draws of the text, on lines or with commas |
//! | `#variable(T, text)` | until its block ends, the text is a `T` that may be read and assigned |
//! | `#readable(T, text)`, `#final(T, text)` | the same, never assigned; a lambda may capture the latter |
//! | `#global(T, text)` | a variable for the rest of the program |
//! | `#read(T)`, `#write(T)` | one of those, most often a recent one |
//! | `#each(rule)` | `rule(T, text)` for everything that the innermost block declared |
//! | `#repeats(n)` | the rest of the block runs about `n` times; fails if the program would get slow |
//! | `#nested(kind, n)` | fails inside `n` others of its kind |
//! | `#forbid(kind)`, `#allowed(kind)` | the latter fails for the rest of the former's block or alternative |
//! | `#budget(lines)`, `#room` | the latter fails once that many more lines are written |
//! | `#member(text)`, `#members` | moves the text, which sees only globals, to where the latter stands |
//! | `#lambda(text)` | text that sees only globals and finals |
//! | `#offer(T, text)`, `#offered(T)` | keeps a call; draws it again, where it runs no more often |
//!
//! A `T` is any word, so the same tables hold labels, tests worth repeating and the names of helpers.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::grammar::{GRAMMAR, Piece, Template};

/// How often one statement may run, by the estimates of `#repeats`.
const MOST_REPEATS: u32 = 260;

type Bindings = FxHashMap<&'static str, String>;

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Assignable,
    Readable,
    Final,
}

struct Variable {
    kind: String,
    text: String,
    access: Access,
}

struct Offer {
    kind: String,
    template: &'static Template,
    bindings: Bindings,
    repeats: u32,
}

/// What encloses the text being drawn. It is put back at the end of each block and alternative.
#[derive(Clone, Default)]
struct Surroundings {
    repeats: u32,
    nested: Vec<String>,
    forbidden: Vec<String>,
    /// The first local of the innermost block, lambda and member.
    block_start: usize,
    lambda_start: usize,
    member_start: usize,
}

pub(crate) struct Expander {
    random: Rng,
    /// The weights for this program. Each program favours some alternatives and starves others, which
    /// reaches dense mixes of a few features that even weights would almost never give.
    weights: Vec<u32>,
    around: Surroundings,
    locals: Vec<Variable>,
    globals: Vec<Variable>,
    offers: Vec<Offer>,
    members: Vec<String>,
    lines_left: i64,
    names: u32,
    /// The alternatives that the text so far is made of.
    pub used: Vec<usize>,
}

impl Expander {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let favour = [1, 3, 4, 4, 4, 5, 6, 12];
        let weights = GRAMMAR.alternatives.iter().map(|it| it.weight * favour[random.usize(..8)]).collect();
        Self {
            random,
            weights,
            around: Surroundings { repeats: 1, ..Surroundings::default() },
            locals: Vec::new(),
            globals: Vec::new(),
            offers: Vec::new(),
            members: Vec::new(),
            lines_left: 0,
            names: 0,
            used: Vec::new(),
        }
    }

    /// Draws from the alternatives of a rule until one succeeds.
    pub fn rule(&mut self, name: &str, arguments: &[String]) -> Option<String> {
        let mut candidates = GRAMMAR.rules.get(name).unwrap_or_else(|| panic!("no rule {name}")).clone();
        candidates.retain(|&index| {
            let kinds = &GRAMMAR.alternatives[index].applies_to;
            kinds.is_empty() || kinds.contains(&arguments[0].as_str())
        });
        while !candidates.is_empty() {
            let index = self.take_by_weight(&mut candidates);
            let alternative = &GRAMMAR.alternatives[index];
            assert_eq!(alternative.parameters.len(), arguments.len(), "arguments of {}", alternative.place);
            let mut bindings =
                alternative.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
            if let Some(text) = self.attempt(&alternative.template, &mut bindings) {
                self.used.push(index);
                return Some(text);
            }
        }
        None
    }

    fn take_by_weight(&mut self, candidates: &mut Vec<usize>) -> usize {
        let mut ticket = self.random.u32(..candidates.iter().map(|&index| self.weights[index]).sum::<u32>());
        let mut at = 0;
        while ticket >= self.weights[candidates[at]] {
            ticket -= self.weights[candidates[at]];
            at += 1;
        }
        candidates.swap_remove(at)
    }

    /// Expands a template, and leaves no trace if it fails.
    fn attempt(&mut self, template: &'static Template, bindings: &mut Bindings) -> Option<String> {
        let (around, lines_left) = (self.around.clone(), self.lines_left);
        let (locals, globals, offers) = (self.locals.len(), self.globals.len(), self.offers.len());
        let (members, used) = (self.members.len(), self.used.len());
        let text = self.expand(template, bindings);
        self.around = around;
        if text.is_none() {
            self.lines_left = lines_left;
            self.locals.truncate(locals);
            self.globals.truncate(globals);
            self.offers.truncate(offers);
            self.members.truncate(members);
            self.used.truncate(used);
        }
        text
    }

    fn expand(&mut self, template: &'static Template, bindings: &mut Bindings) -> Option<String> {
        let mut text = String::new();
        let mut blocks = Vec::new();
        for piece in template {
            match piece {
                Piece::Text(literal) => {
                    self.lines_left -= literal.matches(';').count().min(literal.lines().count()) as i64;
                    text.push_str(literal);
                }
                Piece::Open => {
                    blocks.push(self.around.clone());
                    self.around.block_start = self.locals.len();
                    text.push('{');
                }
                Piece::Close => {
                    self.locals.truncate(self.around.block_start);
                    self.around = blocks.pop().expect("the braces of a template are balanced");
                    text.push('}');
                }
                Piece::Name(name) => text.push_str(bindings.entry(name).or_insert_with(|| {
                    self.names += 1;
                    format!("{name}{}", self.names)
                })),
                Piece::Choice(choices) => {
                    let mut order: Vec<_> = choices.iter().collect();
                    self.random.shuffle(&mut order);
                    text += &order.into_iter().find_map(|choice| self.attempt(choice, bindings))?;
                }
                Piece::Hole(name, arguments) => text += &self.hole(name, arguments, bindings)?,
            }
        }
        Some(text.trim().to_owned())
    }

    /// Fills a hole. The directives here decide for themselves when their last argument is expanded.
    fn hole(
        &mut self,
        name: &str,
        arguments: &'static [Template],
        bindings: &mut Bindings,
    ) -> Option<String> {
        match (name, arguments) {
            ("let", [bound, value]) => {
                let [Piece::Text(bound)] = &bound[..] else { panic!("#let needs a plain name") };
                let value = self.attempt(value, bindings)?;
                bindings.insert(bound, value);
                Some(String::new())
            }
            ("times" | "list", [low, high, body]) => {
                let (low, high) = (self.expand(low, bindings)?, self.expand(high, bindings)?);
                let count = self.random.i64(number(&low)..=number(&high));
                let draws: Vec<_> =
                    (0..count).filter_map(|_| self.attempt(body, &mut bindings.clone())).collect();
                Some(draws.join(if name == "list" { ", " } else { "\n" }))
            }
            ("member", [body]) => {
                let member = self.in_own_function(body, bindings, self.locals.len())?;
                self.members.push(member);
                Some(String::new())
            }
            ("lambda", [body]) => self.in_own_function(body, bindings, self.around.member_start),
            ("offer", [kind, template]) => {
                let kind = self.expand(kind, bindings)?;
                let repeats = self.around.repeats;
                self.offers.push(Offer { kind, template, bindings: bindings.clone(), repeats });
                Some(String::new())
            }
            _ => {
                let texts = arguments.iter().map(|argument| self.expand(argument, bindings));
                let texts: Vec<_> = texts.collect::<Option<_>>()?;
                self.directive_or_rule(name, &texts)
            }
        }
    }

    fn in_own_function(
        &mut self,
        body: &'static Template,
        bindings: &mut Bindings,
        member_start: usize,
    ) -> Option<String> {
        let (around, locals) = (self.around.clone(), self.locals.len());
        self.around.member_start = member_start;
        self.around.lambda_start = locals;
        self.around.nested.retain(|kind| kind != "expression");
        let text = self.expand(body, bindings);
        self.around = around;
        self.locals.truncate(locals);
        text
    }

    fn directive_or_rule(&mut self, name: &str, arguments: &[String]) -> Option<String> {
        let variable = |access| Variable { kind: arguments[0].clone(), text: arguments[1].clone(), access };
        let only_if = |holds: bool| holds.then(String::new);
        match (name, arguments) {
            ("variable", [_, _]) => self.locals.push(variable(Access::Assignable)),
            ("readable", [_, _]) => self.locals.push(variable(Access::Readable)),
            ("final", [_, _]) => self.locals.push(variable(Access::Final)),
            ("global", [_, _]) => self.globals.push(variable(Access::Assignable)),
            ("forbid", [kind]) => self.around.forbidden.push(kind.clone()),
            ("budget", [lines]) => self.lines_left = number(lines),
            ("number", [low, high]) => return Some(self.random.i64(number(low)..=number(high)).to_string()),
            ("bits", [width]) => return Some(format!("{:#x}", self.random.u64(..) >> (64 - number(width)))),
            ("read" | "write", [kind]) => return self.pick_variable(kind, name == "write"),
            ("each", [rule]) => return Some(self.for_each_in_block(rule)),
            ("members", []) => return Some(self.members.join("\n")),
            ("offered", [kind]) => return self.draw_offer(kind),
            ("allowed", [kind]) => return only_if(!self.around.forbidden.contains(kind)),
            ("room", []) => return only_if(self.lines_left > 0),
            ("repeats", [count]) => {
                self.around.repeats *= number(count) as u32;
                return only_if(self.around.repeats <= MOST_REPEATS);
            }
            ("nested", [kind, limit]) => {
                let depth = self.around.nested.iter().filter(|&other| other == kind).count();
                self.around.nested.push(kind.clone());
                return only_if((depth as i64) < number(limit));
            }
            _ => return self.rule(name, arguments),
        }
        Some(String::new())
    }

    fn pick_variable(&mut self, kind: &str, to_assign: bool) -> Option<String> {
        let locals = self.locals.iter().enumerate().skip(self.around.member_start);
        let visible = locals.filter(|(at, it)| *at >= self.around.lambda_start || it.access == Access::Final);
        let candidates: Vec<_> = (self.globals.iter().chain(visible.map(|(_, it)| it)))
            .filter(|it| it.kind == kind && (!to_assign || it.access == Access::Assignable))
            .collect();
        let oldest = if self.random.bool() { 0 } else { candidates.len().saturating_sub(2) };
        self.random.choice(&candidates[oldest..]).map(|it| it.text.clone())
    }

    fn for_each_in_block(&mut self, rule: &str) -> String {
        let declared = &self.locals[self.around.block_start..];
        let arguments: Vec<_> = declared.iter().map(|it| [it.kind.clone(), it.text.clone()]).collect();
        arguments.iter().filter_map(|it| self.rule(rule, it)).collect::<Vec<_>>().join("\n")
    }

    fn draw_offer(&mut self, kind: &str) -> Option<String> {
        let affordable = |offer: &&Offer| offer.kind == kind && offer.repeats >= self.around.repeats;
        let offer = self.random.choice(self.offers.iter().filter(affordable).collect::<Vec<_>>())?;
        let (template, mut bindings) = (offer.template, offer.bindings.clone());
        self.attempt(template, &mut bindings)
    }
}

fn number(text: &str) -> i64 {
    text.parse().unwrap_or_else(|_| panic!("`{text}` is not a number"))
}
