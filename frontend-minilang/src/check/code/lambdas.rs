//! Lambdas. Each becomes a class with a field for each captured value, and one method.

use std::mem;

use super::context::{Frame, RECEIVER};
use super::expressions::{needs_target, without_parentheses};
use super::overloads::{Callee, LambdaShape, Shape};
use crate::check::Checker;
use crate::check::describe::counted;
use crate::source::Span;
use crate::syntax::tree::{self, BaseType, ExpressionKind as Written, LambdaBody, Parameter};
use crate::typed::{
    Access, Body, Class, ClassId, ClassKind, Expression, ExpressionKind, Field, Method, MethodId, MethodKind,
    Place, Statement, StatementKind, Type,
};

fn is_inferred(parameter: &Parameter<'_>) -> bool {
    matches!(parameter.ty.base, BaseType::Inferred)
}

/// Whether it could stand as a statement, and so as the body of a `void` lambda.
fn is_statement(syntax: &tree::Expression<'_>) -> bool {
    matches!(
        syntax.kind,
        Written::Call { .. } | Written::New { .. } | Written::Assign { .. } | Written::Increment { .. }
    )
}

impl<'a> Checker<'a> {
    /// The method that a lambda of this type implements: the interface's only abstract one.
    pub(in crate::check) fn function_type(&mut self, ty: Type) -> Option<Callee> {
        let Type::Class(interface) = ty else { return None };
        if !self.function_types.contains_key(&interface) {
            let function =
                self.declarations.is_interface(interface).then(|| self.sole_abstract_method(interface));
            self.function_types.insert(interface, function.flatten());
        }
        self.function_types[&interface].clone()
    }

    fn sole_abstract_method(&self, interface: ClassId) -> Option<Callee> {
        let tables = &self.declarations;
        let is_in_object = |method: &Method| {
            tables
                .declared_method(ClassId::OBJECT, &method.name, &method.parameters)
                .is_some_and(|twin| tables[twin].access == Access::Public)
        };
        let open: Vec<MethodId> = tables
            .supertypes(interface)
            .into_iter()
            .flat_map(|class| tables[class].methods.iter().copied())
            .filter(|&method| tables[method].is_abstract && !is_in_object(&tables[method]))
            .filter(|&method| tables.most_specific_interface_methods(interface, method).contains(&method))
            .collect();
        let signature = |method: MethodId| (&tables[method].name, &tables[method].parameters);
        let first = signature(*open.first()?);
        open.iter().all(|&method| signature(method) == first).then(|| self.prevailing(&open).remove(0))
    }

    pub(super) fn lambda(
        &mut self,
        parameters: &[Parameter<'a>],
        body: LambdaBody<'a>,
        target: Type,
        span: Span,
    ) -> Expression {
        // No type depends on a lambda's body, and to check it for each lambda around it would take exponential time.
        if self.is_speculating {
            return Expression::new(ExpressionKind::Null, target, span);
        }
        let faults = self.faults;
        let function = self.function_for(parameters.len(), target, span);
        let expected =
            function.as_ref().map(|function| self.declarations[function.method].parameters.clone());
        let types = self.lambda_parameter_types(parameters, expected.as_deref());
        let frame = match &function {
            Some(function) => {
                Frame::new(Some(target), self.declarations[function.method].result, function.throws.clone())
            }
            None => Frame::new(Some(target), Type::Error, vec![ClassId::OBJECT]),
        };
        let (statements, frame) =
            self.in_lambda(frame, parameters, &types, |checker| checker.lambda_body(body, faults));
        match (function, target) {
            (Some(function), Type::Class(interface)) if self.faults == faults => {
                self.lambda_object(interface, function.method, frame, statements, span)
            }
            _ => self.faulty(span),
        }
    }

    fn function_for(&mut self, arity: usize, target: Type, span: Span) -> Option<Callee> {
        let message = match self.function_type(target) {
            None if target == Type::Error => return None,
            None => format!(
                "a lambda needs an interface with one abstract method, and `{}` is not one",
                self.type_name(target)
            ),
            Some(function) if self.declarations[function.method].parameters.len() != arity => {
                format!(
                    "this lambda has {}, so it cannot implement `{}`",
                    counted(arity, "parameter"),
                    self.method_name(function.method)
                )
            }
            function => return function,
        };
        self.error(span, message);
        None
    }

    fn lambda_parameter_types(
        &mut self,
        parameters: &[Parameter<'a>],
        expected: Option<&[Type]>,
    ) -> Vec<Type> {
        let type_of = |(index, parameter): (usize, &Parameter<'a>)| {
            let expected = expected.map_or(Type::Error, |expected| expected[index]);
            if is_inferred(parameter) {
                return expected;
            }
            let declared = self.resolve_type(self.site(), &parameter.ty);
            if declared != expected && declared != Type::Error && expected != Type::Error {
                self.error(
                    parameter.ty.span,
                    format!(
                        "this parameter must have the type `{}`, as in the interface",
                        self.type_name(expected)
                    ),
                );
            }
            declared
        };
        parameters.iter().enumerate().map(type_of).collect()
    }

    fn in_lambda<T>(
        &mut self,
        frame: Frame,
        parameters: &[Parameter<'a>],
        types: &[Type],
        check: impl FnOnce(&mut Self) -> T,
    ) -> (T, Frame) {
        let outer = mem::replace(&mut self.context.frame, frame);
        self.context.outer_frames.push(outer);
        let result = self.scoped(|checker| {
            checker.declare_parameters(parameters, types);
            check(checker)
        });
        let outer = self.context.outer_frames.pop().expect("it was pushed above");
        (result, mem::replace(&mut self.context.frame, outer))
    }

    fn lambda_body(&mut self, body: LambdaBody<'a>, faults: usize) -> Vec<Statement> {
        match (body, self.context.frame.result) {
            (LambdaBody::Block(block), _) => {
                let statements = self.statements(block.statements);
                self.check_end_of_body(block, faults);
                statements
            }
            (LambdaBody::Expression(syntax), Type::Void | Type::Error) if is_statement(syntax) => {
                vec![self.expression(syntax).evaluated()]
            }
            (LambdaBody::Expression(syntax), Type::Void) => {
                vec![
                    self.refuse(
                        syntax.span,
                        "this lambda gives no value, so its body must be a statement, such as a call",
                    )
                    .evaluated(),
                ]
            }
            (LambdaBody::Expression(syntax), result) => {
                vec![Statement {
                    kind: StatementKind::Return(Some(self.expression_to(syntax, result))),
                    span: syntax.span,
                }]
            }
        }
    }

    fn lambda_object(
        &mut self,
        interface: ClassId,
        implemented: MethodId,
        frame: Frame,
        statements: Vec<Statement>,
        span: Span,
    ) -> Expression {
        self.lambda_count += 1;
        let host = &self.declarations[self.context.class];
        let name = format!("{}$$Lambda${}", host.name, self.lambda_count);
        let simple_name = format!("{}$lambda{}", host.simple_name, self.lambda_count);
        let class = self.add_class(Class {
            superclass: Some(ClassId::OBJECT),
            interfaces: vec![interface],
            enclosing: Some(self.context.class),
            ..Class::new(name.into(), &simple_name, host.package.clone(), ClassKind::Lambda, span)
        });
        let mut body = Body { locals: frame.locals, statements: Vec::new() };
        body.locals[RECEIVER.index()].ty = Type::Class(class);
        let mut captures = Vec::new();
        for capture in frame.captures {
            let local = &body.locals[capture.inner.index()];
            let (name, ty) = (local.name.clone().unwrap_or_else(|| "this".into()), self.erased(local.ty));
            let field = Field {
                name,
                owner: class,
                ty,
                access: Access::Private,
                is_static: false,
                is_final: true,
                constant: None,
                span,
            };
            let field = self.declarations.add_field(field);
            self.declarations[class].fields.push(field);
            let object = Box::new(Expression::local(RECEIVER, Type::Class(class), span));
            body.statements.push(
                Expression::new(ExpressionKind::Read(Place::Field { object, field }), ty, span)
                    .declared_as(capture.inner),
            );
            captures.push(Expression::local(capture.outer, ty, capture.first_use));
        }
        body.statements.extend(statements);
        self.check_definite_assignment(&body, None);

        let model = &self.declarations[implemented];
        let method = self.declarations.add_method(Method::new(
            &model.name,
            class,
            MethodKind::Instance,
            &model.parameters,
            model.result,
            span,
        ));
        self.declarations[class].methods.push(method);
        self.enter_by_name(method);
        self.bodies.insert(method, body);
        Expression::new(ExpressionKind::Lambda { class, captures }, Type::Class(interface), span)
    }

    /// Sizes up an expression without a target. Only for use while speculating.
    pub(super) fn shape_of(&mut self, syntax: &tree::Expression<'a>) -> Shape {
        match without_parentheses(syntax).kind {
            Written::Lambda { parameters, body } => Shape::Lambda(self.lambda_shape(parameters, body)),
            Written::Conditional { condition, then, otherwise } if needs_target(syntax) => {
                let (_, bindings) = self.condition(condition);
                let arms = [(then, bindings.when_true), (otherwise, bindings.when_false)];
                Shape::Either(
                    arms.into_iter()
                        .map(|(arm, bound)| self.with_bindings(&bound, |checker| checker.shape_of(arm)))
                        .collect(),
                )
            }
            _ => Shape::of_value(&self.expression(syntax)),
        }
    }

    fn lambda_shape(&mut self, parameters: &[Parameter<'a>], body: LambdaBody<'a>) -> LambdaShape {
        let is_explicit = !parameters.iter().any(is_inferred);
        let types = self.lambda_parameter_types(parameters, None);
        let mut frame = Frame::new(Some(Type::Error), Type::Error, Vec::new());
        frame.returns = Some(Vec::new());
        let (can_be_void, can_give_value, results) = match body {
            LambdaBody::Expression(syntax) => {
                let result = is_explicit
                    .then(|| self.in_lambda(frame, parameters, &types, |checker| checker.shape_of(syntax)).0);
                (is_statement(syntax), true, result.into_iter().collect())
            }
            LambdaBody::Block(block) => {
                let (_, frame) =
                    self.in_lambda(frame, parameters, &types, |checker| checker.statements(block.statements));
                let returns = frame.returns.unwrap_or_default();
                let can_give_value = !frame.is_reachable && returns.iter().all(Option::is_some);
                (
                    returns.iter().all(Option::is_none),
                    can_give_value,
                    returns.into_iter().flatten().filter(|_| is_explicit).collect(),
                )
            }
        };
        LambdaShape {
            arity: parameters.len(),
            parameters: is_explicit.then_some(types),
            can_be_void,
            can_give_value,
            results,
        }
    }
}
