//! Chooses among the methods or constructors of one name.
//!
//! Java first looks for one that applies without boxing. That is the only step that minilang has: where Java
//! would go on to the next, the call is refused.

use super::conversions::{boxes, boxing_error, narrows};
use super::expressions::needs_target;
use crate::check::Checker;
use crate::check::declare::Supplied;
use crate::check::describe::{access_name, counted};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::tree;
use crate::typed::{ClassId, Expression, MethodId, MethodKind, Type};

/// An argument of a call whose method is not yet known.
pub(super) struct Argument<'a> {
    pub syntax: &'a tree::Expression<'a>,
    /// Absent if its type depends on the parameter's.
    pub value: Option<Expression>,
    shape: Shape,
}

/// What choosing an overload needs to know of an expression.
pub(super) enum Shape {
    Value {
        ty: Type,
        constant: Option<i32>,
    },
    Lambda(LambdaShape),
    /// A `?:` with a lambda among its arms.
    Either(Vec<Shape>),
    /// A lambda that has not been looked into, since there has been nothing to choose yet.
    Unexamined,
}

pub(super) struct LambdaShape {
    pub arity: usize,
    /// Absent if the lambda does not declare them.
    pub parameters: Option<Vec<Type>>,
    pub can_be_void: bool,
    pub can_give_value: bool,
    /// What it returns, if its parameters are declared.
    pub results: Vec<Shape>,
}

impl Shape {
    pub fn of_value(value: &Expression) -> Self {
        Self::Value { ty: value.ty, constant: value.int_constant() }
    }

    fn is_faulty(&self) -> bool {
        match self {
            Self::Value { ty, .. } => *ty == Type::Error,
            Self::Lambda(LambdaShape { results: parts, .. }) | Self::Either(parts) => {
                parts.iter().any(Self::is_faulty)
            }
            Self::Unexamined => false,
        }
    }
}

/// A method as a caller sees it. If several with one signature are inherited, it throws only what all allow.
#[derive(Clone)]
pub(in crate::check) struct Callee {
    pub(super) method: MethodId,
    pub(super) throws: Vec<ClassId>,
}

/// Where a value is going, which decides the conversions that count.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Passing {
    Argument,
    BoxedArgument,
    /// Java boxes a lambda's result even in the first step, so that must count here too.
    Result,
}

impl<'a> Checker<'a> {
    pub(super) fn arguments(&mut self, written: &'a [tree::Expression<'a>]) -> Vec<Argument<'a>> {
        let argument = |syntax| {
            let value = (!needs_target(syntax)).then(|| self.value(syntax));
            Argument { syntax, shape: value.as_ref().map_or(Shape::Unexamined, Shape::of_value), value }
        };
        written.iter().map(argument).collect()
    }

    /// Checks the lambdas of a call that has failed, for faults of their own.
    pub(super) fn abandon(&mut self, arguments: Vec<Argument<'a>>, span: Span) -> Expression {
        for argument in arguments.iter().filter(|argument| argument.value.is_none()) {
            self.expression_to(argument.syntax, Type::Error);
        }
        self.faulty(span)
    }

    /// Chooses the method and converts the arguments, or reports why it cannot. `candidates` is not empty, and
    /// `receiver` is as for `can_access`.
    pub(super) fn resolve(
        &mut self,
        candidates: &[MethodId],
        receiver: Option<ClassId>,
        mut arguments: Vec<Argument<'a>>,
        span: Span,
    ) -> Option<(MethodId, Vec<Expression>)> {
        let Some(Callee { method, throws }) = self.choose(candidates, receiver, &mut arguments, span) else {
            self.abandon(arguments, span);
            return None;
        };
        for thrown in throws {
            self.check_throwing(thrown, span);
        }
        let parameters = self.declarations[method].parameters.clone();
        let passed =
            arguments.into_iter().zip(parameters.iter()).map(|(argument, &parameter)| match argument.value {
                Some(value) => value.converted(parameter),
                None => self.expression_to(argument.syntax, parameter),
            });
        Some((method, passed.collect()))
    }

    fn choose(
        &mut self,
        candidates: &[MethodId],
        receiver: Option<ClassId>,
        arguments: &mut [Argument<'a>],
        span: Span,
    ) -> Option<Callee> {
        let mut applicable = self.applicable(candidates, arguments, Passing::Argument);
        if applicable.len() > 1 && arguments.iter().any(|argument| argument.value.is_none()) {
            for argument in arguments.iter_mut().filter(|argument| argument.value.is_none()) {
                argument.shape = self.speculate(|checker| checker.shape_of(argument.syntax));
            }
            applicable = self.applicable(candidates, arguments, Passing::Argument);
        }
        let nearest = applicable.first().map(|callee| callee.method);
        applicable.retain(|callee| self.can_call(callee.method, receiver));
        let mut best: Vec<Callee> = Vec::new();
        for callee in applicable {
            if !best.iter().any(|other| self.is_better(other.method, callee.method, arguments)) {
                best.retain(|other| !self.is_better(callee.method, other.method, arguments));
                best.push(callee);
            }
        }
        let error = match (&best[..], nearest) {
            ([only], _) if self.supplied_methods.get(&only.method) != Some(&Supplied::Absent) => {
                return best.pop();
            }
            _ if arguments.iter().any(|argument| argument.shape.is_faulty()) => return None,
            _ if candidates
                .iter()
                .any(|&method| self.declarations[method].parameters.contains(&Type::Error)) =>
            {
                return None;
            }
            ([only], _) => self.absent_method(only.method, span),
            ([first, second, ..], _) => {
                let (first, second) = (self.method_name(first.method), self.method_name(second.method));
                Diagnostic::new(span, format!("this call is ambiguous: both `{first}` and `{second}` fit"))
                    .with_help("cast an argument to the type of the parameter that is meant")
            }
            ([], Some(method)) => self.inaccessible_method(method, span),
            ([], None) => self.nothing_applies(candidates, arguments, span),
        };
        self.report(error);
        None
    }

    fn can_call(&self, method: MethodId, receiver: Option<ClassId>) -> bool {
        let entry = &self.declarations[method];
        self.can_access(self.site(), entry.owner, entry.access, receiver.filter(|_| entry.has_receiver()))
    }

    /// The candidates that take these arguments, without those that others among them override.
    fn applicable(
        &mut self,
        candidates: &[MethodId],
        arguments: &[Argument<'a>],
        passing: Passing,
    ) -> Vec<Callee> {
        let mut signatures: Vec<Vec<MethodId>> = Vec::new();
        for &method in candidates {
            let parameters = self.declarations[method].parameters.clone();
            if parameters.len() == arguments.len()
                && arguments
                    .iter()
                    .zip(parameters.iter())
                    .all(|(argument, &ty)| self.fits(&argument.shape, ty, passing))
            {
                match signatures.iter_mut().find(|twins| self.declarations[twins[0]].parameters == parameters)
                {
                    Some(twins) => twins.push(method),
                    None => signatures.push(vec![method]),
                }
            }
        }
        signatures.iter().flat_map(|twins| self.prevailing(twins)).collect()
    }

    /// What remains of methods with one signature, listed nearest first. Only static imports can leave several.
    pub(super) fn prevailing(&self, twins: &[MethodId]) -> Vec<Callee> {
        let tables = &self.declarations;
        let alone = |method: MethodId| Callee { method, throws: tables[method].throws.clone() };
        let nearest = &tables[twins[0]];
        if twins.len() == 1
            || (nearest.has_receiver() && !nearest.is_abstract && !tables.is_interface(nearest.owner))
        {
            return vec![alone(twins[0])];
        }
        let lowest = tables.lowest(twins.iter().copied(), |method| tables[method].owner);
        if nearest.kind == MethodKind::Static {
            return lowest.into_iter().map(alone).collect();
        }
        let narrowest =
            lowest.iter().find(|&&method| lowest.iter().all(|&other| self.result_can_replace(method, other)));
        let thrown = lowest.iter().flat_map(|&method| &tables[method].throws).copied();
        let throws = thrown
            .filter(|&thrown| lowest.iter().all(|&method| self.may_throw(thrown, &tables[method].throws)))
            .collect();
        vec![Callee { method: *narrowest.unwrap_or(&lowest[0]), throws }]
    }

    fn fits(&mut self, shape: &Shape, target: Type, passing: Passing) -> bool {
        match shape {
            _ if target == Type::Error => true,
            Shape::Unexamined => true,
            &Shape::Value { ty, constant } => {
                self.is_passable(ty, target)
                    || (passing != Passing::Argument && boxes(ty, target))
                    || (passing == Passing::Result && narrows(constant, target))
            }
            Shape::Either(arms) => arms.iter().all(|arm| self.fits(arm, target, passing)),
            Shape::Lambda(lambda) => {
                let Some(function) = self.function_type(target) else { return false };
                let method = &self.declarations[function.method];
                let result = method.result;
                lambda.arity == method.parameters.len()
                    && lambda.parameters.as_ref().is_none_or(|declared| {
                        **declared == *method.parameters || declared.contains(&Type::Error)
                    })
                    && match result {
                        Type::Void => lambda.can_be_void,
                        _ => {
                            lambda.can_give_value
                                && lambda
                                    .results
                                    .iter()
                                    .all(|shape| self.fits(shape, result, Passing::Result))
                        }
                    }
            }
        }
    }

    /// Whether `method` is strictly more specific than `other`.
    fn is_better(&mut self, method: MethodId, other: MethodId, arguments: &[Argument<'a>]) -> bool {
        let mut is_as_specific = |method: MethodId, other: MethodId| {
            let (own, others) =
                (self.declarations[method].parameters.clone(), self.declarations[other].parameters.clone());
            arguments
                .iter()
                .enumerate()
                .all(|(index, argument)| self.suits_as_well(&argument.shape, own[index], others[index]))
        };
        is_as_specific(method, other) && !is_as_specific(other, method)
    }

    /// Whether `ty` is at least as specific as `other` for this expression. Two unrelated interfaces are compared
    /// by their results, if the expression is a lambda that declares its parameters.
    fn suits_as_well(&mut self, shape: &Shape, ty: Type, other: Type) -> bool {
        if self.is_passable(ty, other) || self.is_passable(other, ty) {
            return self.is_passable(ty, other);
        }
        let lambda = match shape {
            Shape::Lambda(lambda) if lambda.parameters.is_some() => lambda,
            Shape::Either(arms) => return arms.iter().all(|arm| self.suits_as_well(arm, ty, other)),
            _ => return false,
        };
        let (Some(own), Some(other)) = (self.function_type(ty), self.function_type(other)) else {
            return false;
        };
        let (result, other) = (self.declarations[own.method].result, self.declarations[other.method].result);
        if other == Type::Void || result == Type::Void || lambda.results.is_empty() {
            return other == Type::Void || self.is_passable(result, other);
        }
        lambda.results.iter().all(|returned| {
            if result.is_primitive() == other.is_primitive() {
                self.suits_as_well(returned, result, other)
            } else {
                matches!(returned, Shape::Value { ty, .. } if ty.is_primitive()) == result.is_primitive()
            }
        })
    }

    pub(super) fn inaccessible_method(&self, method: MethodId, span: Span) -> Diagnostic {
        let access = access_name(self.declarations[method].access);
        Diagnostic::new(
            span,
            format!("`{}` is {access}, and cannot be called here", self.method_name(method)),
        )
    }

    fn absent_method(&self, method: MethodId, span: Span) -> Diagnostic {
        let name = self.method_name(method);
        Diagnostic::new(
            span,
            match &*self.declarations[method].name {
                "getClass" => format!("reflection is not part of minilang, so there is no `{name}`"),
                "wait" | "notify" | "notifyAll" => {
                    format!("threads are not part of minilang, so there is no `{name}`")
                }
                _ => format!("`{name}` is not part of minilang"),
            },
        )
    }

    fn nothing_applies(
        &mut self,
        candidates: &[MethodId],
        arguments: &[Argument<'a>],
        span: Span,
    ) -> Diagnostic {
        if let Some(callee) = self.applicable(candidates, arguments, Passing::BoxedArgument).first() {
            return boxing_error(
                span,
                &format!(
                    "`{}` takes an `Object` where this call has a primitive value",
                    self.method_name(callee.method)
                ),
            );
        }
        let offered: Vec<MethodId> =
            candidates.iter().copied().filter(|method| !self.supplied_methods.contains_key(method)).collect();
        let Some(&first) = offered.first() else { return self.absent_method(candidates[0], span) };
        let entry = &self.declarations[first];
        let is_library = self.declarations[entry.owner].is_library;
        if !is_library
            && offered.iter().all(|&method| self.declarations[method].parameters == entry.parameters)
        {
            let mut pairs = arguments.iter().zip(entry.parameters.iter());
            let misfit = pairs.find_map(|(argument, &ty)| {
                argument
                    .value
                    .as_ref()
                    .filter(|value| !self.is_passable(value.ty, ty))
                    .map(|value| (value.ty, ty, argument.syntax.span))
            });
            return match misfit.filter(|_| arguments.len() == entry.parameters.len()) {
                Some((found, expected, span)) => self.mismatch(found, expected, span),
                None => Diagnostic::new(
                    span,
                    format!(
                        "`{}` takes {}, but is given {}",
                        self.method_name(first),
                        counted(entry.parameters.len(), "argument"),
                        arguments.len()
                    ),
                ),
            };
        }
        let given: Vec<String> = arguments
            .iter()
            .map(|argument| {
                argument.value.as_ref().map_or("a lambda".to_owned(), |value| self.type_name(value.ty))
            })
            .collect();
        let (owner, given) = (self.class_name(entry.owner), given.join(", "));
        let what = if entry.kind == MethodKind::Constructor {
            format!("constructor of `{owner}`")
        } else {
            format!("method `{owner}.{}`", entry.name)
        };
        let place = if is_library { " in minilang" } else { "" };
        let listed: Vec<String> =
            offered.iter().take(4).map(|&method| format!("`{}`", self.method_name(method))).collect();
        let more = if offered.len() > listed.len() { " and more" } else { "" };
        Diagnostic::new(span, format!("no {what}{place} takes ({given})"))
            .with_help(format!("the choice is {}{more}", listed.join(", ")))
    }
}
