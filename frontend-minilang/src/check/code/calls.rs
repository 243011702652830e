//! Calls of methods and constructors: what they are called on, and which methods are candidates.

use smallvec::SmallVec;

use super::context::{RECEIVER, Role};
use super::overloads::Argument;
use super::variables::{Qualifier, Usage};
use crate::check::Checker;
use crate::check::declare::Supplied;
use crate::check::names::Named;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::tree::{self, Identifier, Path};
use crate::typed::{Access, ClassId, Expression, ExpressionKind, MethodId, MethodKind, Statement, Type};

type Candidates = SmallVec<[MethodId; 4]>;

/// What a method is called on.
enum Receiver {
    /// Nothing is written. `is_own` says that the method is a member of the current class.
    Implicit {
        is_own: bool,
    },
    Class,
    Object(Expression),
    Super(Expression, ClassId),
}

impl<'a> Checker<'a> {
    pub(super) fn call(
        &mut self,
        target: Option<&tree::Expression<'a>>,
        name: Identifier,
        written: &'a [tree::Expression<'a>],
        whole: Span,
    ) -> Expression {
        let span = name.span.to(whole);
        let qualifier = target.map(|target| self.qualifier(target, Usage::Read));
        let arguments = self.arguments(written);
        let found = match qualifier {
            None => self.unqualified_methods(name),
            Some(Qualifier::Value(array))
                if array.ty.element().is_some() && written.is_empty() && self.text(name.name) == "clone" =>
            {
                let ty = array.ty;
                return Expression::new(ExpressionKind::ArrayClone(Box::new(array)), ty, span);
            }
            Some(qualifier) => self.qualified_methods(qualifier, name),
        };
        match found {
            Some((candidates, receiver)) => self.call_one_of(candidates, receiver, arguments, span),
            None => self.abandon(arguments, span),
        }
    }

    fn unqualified_methods(&mut self, name: Identifier) -> Option<(Candidates, Receiver)> {
        let (site, text) = (self.site(), self.text(name.name));
        let mut not_inherited = None;
        for class in self.enclosing_classes(site.class) {
            let mut methods = self.methods_above(site, class, text);
            not_inherited = not_inherited.or(methods.first().copied());
            methods.retain(|&mut method| self.is_method_of(method, class));
            if !methods.is_empty() {
                return Some((methods, Receiver::Implicit { is_own: class == self.context.class }));
            }
        }
        for sources in self.static_import_sources(site.unit, name.name) {
            let mut methods = Candidates::new();
            for class in sources {
                methods.extend(
                    self.methods_above(site, class, text)
                        .into_iter()
                        .filter(|&method| self.is_importable_method(site, class, method)),
                );
            }
            if !methods.is_empty() {
                return Some((methods, Receiver::Class));
            }
        }
        if let Some(method) = not_inherited {
            self.report_not_inherited(method, name.span);
            return None;
        }
        let classes =
            self.enclosing_classes(site.class).flat_map(|class| self.declarations.supertypes(class));
        let suggestion = self.suggest(text, classes.flat_map(|class| self.visible_method_names(class)));
        self.report_unknown(
            name,
            Diagnostic::new(name.span, format!("cannot find the method `{text}`"))
                .with_suggestion(suggestion),
        );
        None
    }

    fn qualified_methods(
        &mut self,
        qualifier: Qualifier,
        name: Identifier,
    ) -> Option<(Candidates, Receiver)> {
        let (site, text) = (self.site(), self.text(name.name));
        let (ty, receiver) = match qualifier {
            Qualifier::Named(Named::Package(written), last) => {
                self.report_unknown_qualifier(&written, last);
                return None;
            }
            Qualifier::Named(named, last) => {
                (Type::Class(self.expect_class(site, named, last)?), Receiver::Class)
            }
            Qualifier::Value(object) | Qualifier::Super(object, _) if object.ty == Type::Error => {
                return None;
            }
            Qualifier::Value(object) => (object.ty, Receiver::Object(object)),
            Qualifier::Super(this, class) => (Type::Class(class), Receiver::Super(this, class)),
        };
        let class = match ty {
            _ if !self.can_access_type(site, ty) => {
                self.inaccessible_type(ty, name);
                return None;
            }
            Type::Class(class) => class,
            Type::Array(_) => ClassId::OBJECT,
            _ => {
                self.error(name.span, format!("a value of type `{}` has no methods", self.type_name(ty)));
                return None;
            }
        };
        let mut methods = self.methods_above(site, class, text);
        let Some(&nearest) = methods.first() else {
            self.report(self.missing_method(ty, class, name));
            return None;
        };
        methods.retain(|&mut method| self.is_method_of(method, class));
        if methods.is_empty() {
            self.report_not_inherited(nearest, name.span);
            return None;
        }
        Some((methods, receiver))
    }

    fn report_not_inherited(&mut self, method: MethodId, span: Span) {
        if self.declarations[method].access == Access::Public {
            self.report_static_method_of_interface(method, span);
        } else {
            self.report(self.inaccessible_method(method, span));
        }
    }

    fn report_static_method_of_interface(&mut self, method: MethodId, span: Span) {
        self.error(
            span,
            format!(
                "`{}` is static, and can be called only through its interface's name",
                self.method_name(method)
            ),
        );
    }

    fn missing_method(&self, ty: Type, class: ClassId, name: Identifier) -> Diagnostic {
        let (text, owner) = (self.text(name.name), self.type_name(ty));
        let is_library = ty == Type::Class(class) && self.declarations[class].is_library;
        let error = Diagnostic::new(
            name.span,
            match text {
                "valueOf" if is_library && self.is_box(class) => {
                    format!("boxing is not part of minilang, so there is no `{owner}.valueOf`")
                }
                _ if is_library && class != ClassId::OBJECT => {
                    format!("the method `{owner}.{text}` is not part of minilang")
                }
                _ => format!("`{owner}` has no method `{text}`"),
            },
        );
        if ty.element().is_some() && matches!(text, "length" | "size") {
            return error.with_help("an array's length is the field `length`");
        }
        let names = self
            .declarations
            .supertypes(class)
            .into_iter()
            .flat_map(|class| self.visible_method_names(class));
        error.with_suggestion(self.suggest(text, names))
    }

    fn call_one_of(
        &mut self,
        mut candidates: Candidates,
        receiver: Receiver,
        arguments: Vec<Argument<'a>>,
        span: Span,
    ) -> Expression {
        let is_format = |method: &mut MethodId| self.supplied_methods.get(method) == Some(&Supplied::Format);
        if candidates.iter_mut().all(is_format) {
            let is_static = self.declarations[candidates[0]].kind == MethodKind::Static;
            return match receiver {
                Receiver::Object(stream) if !is_static => self.format(Some(stream), arguments, span),
                Receiver::Object(object) => {
                    self.format(None, arguments, span).after(vec![object.evaluated()])
                }
                _ if is_static => self.format(None, arguments, span),
                _ => self.refuse(span, "this method is not static, so it needs a stream"),
            };
        }
        candidates.retain(|method| !is_format(method));
        let receiver_class = match receiver {
            Receiver::Object(Expression { ty: Type::Class(class), .. }) => Some(class),
            _ => None,
        };
        let Some((method, mut arguments)) = self.resolve(&candidates, receiver_class, arguments, span) else {
            return self.faulty(span);
        };
        let entry = &self.declarations[method];
        if entry.kind == MethodKind::Static {
            return self.static_call(method, receiver, arguments, span);
        }
        let can_be_overridden =
            entry.access != Access::Private && !entry.is_final && !self.declarations[entry.owner].is_final;
        let (object, is_virtual) = match receiver {
            Receiver::Object(object) => (object, can_be_overridden),
            Receiver::Super(..) if entry.is_abstract => {
                return self.refuse(
                    span,
                    format!("`{}` is abstract, so `super` cannot call it", self.method_name(method)),
                );
            }
            Receiver::Super(this, parent) => {
                if self.declarations.is_interface(parent) {
                    self.check_not_passed_over(method, span);
                }
                (this, false)
            }
            Receiver::Class => {
                return self.refuse(
                    span,
                    format!("`{}` is not static, so it needs an object", self.method_name(method)),
                );
            }
            Receiver::Implicit { is_own } => {
                if !self.has_object_for(&entry.name.clone(), is_own, span) {
                    return self.faulty(span);
                }
                (self.this(span), can_be_overridden)
            }
        };
        arguments.insert(0, object);
        self.call_of(method, is_virtual, arguments, span)
    }

    fn static_call(
        &mut self,
        method: MethodId,
        receiver: Receiver,
        arguments: Vec<Expression>,
        span: Span,
    ) -> Expression {
        let (entry, first) = (&self.declarations[method], arguments.first().map(|argument| argument.ty));
        let mut call = self.call_of(method, false, arguments, span);
        // These are generic in Java: the copy has the type of the original.
        if *self.declarations[entry.owner].name == *"java.util.Arrays" && entry.result == Type::OBJECT.array()
        {
            call.ty = first.filter(|&ty| ty != Type::Null).unwrap_or(call.ty);
        }
        let (Receiver::Object(object) | Receiver::Super(object, _)) = receiver else { return call };
        if self.declarations.is_interface(entry.owner) {
            self.report_static_method_of_interface(method, span);
        }
        call.after(vec![object.evaluated()])
    }

    /// `I.super.m()` may not reach a default method that another direct supertype overrides.
    fn check_not_passed_over(&mut self, method: MethodId, span: Span) {
        let (tables, owner) = (&self.declarations, self.declarations[method].owner);
        let current = &tables[self.context.class];
        if !tables.is_interface(owner) {
            return;
        }
        let overriders = current
            .superclass
            .iter()
            .chain(&current.interfaces)
            .flat_map(|&parent| tables.supertypes(parent));
        let mut overriders = overriders.filter(|&class| class != owner && tables.is_subclass(class, owner));
        if let Some(overrider) = overriders
            .find_map(|class| tables.declared_method(class, &tables[method].name, &tables[method].parameters))
        {
            self.error(
                span,
                format!(
                    "this call would pass over `{}`, which overrides the method",
                    self.method_name(overrider)
                ),
            );
        }
    }

    pub(super) fn check_throwing(&mut self, thrown: ClassId, span: Span) {
        if !self.may_throw(thrown, &self.context.frame.throws) {
            let name = self.class_name(thrown);
            let error = Diagnostic::new(
                span,
                format!("this may throw the checked exception `{name}`, which is not declared"),
            );
            self.report(match self.context.role {
                _ if self.context.depth() > 0 => {
                    error.with_help(format!("add `throws {name}` to the method that the lambda implements"))
                }
                Role::Initializer(_) if self.context.is_static => error,
                Role::Method => error.with_help(format!("add `throws {name}` to the method")),
                _ => error.with_help(format!("add `throws {name}` to the constructor")),
            });
        }
    }

    pub(super) fn new_object(
        &mut self,
        path: Path<'_>,
        written: &'a [tree::Expression<'a>],
        span: Span,
    ) -> Expression {
        let class = self.class_as_type(self.site(), path);
        let arguments = self.arguments(written);
        let Some(class) = class else { return self.abandon(arguments, span) };
        if self.declarations[class].is_abstract {
            let kind = if self.declarations.is_interface(class) { "an interface" } else { "abstract" };
            self.error(span, format!("`{}` is {kind}, so `new` cannot make one", self.class_name(class)));
            return self.abandon(arguments, span);
        }
        match self.resolve_constructor(class, true, arguments, span) {
            Some((constructor, arguments)) => {
                Expression::new(ExpressionKind::New { constructor, arguments }, Type::Class(class), span)
            }
            None => self.faulty(span),
        }
    }

    fn resolve_constructor(
        &mut self,
        class: ClassId,
        is_new: bool,
        arguments: Vec<Argument<'a>>,
        span: Span,
    ) -> Option<(MethodId, Vec<Expression>)> {
        let mut candidates = Candidates::from_slice(self.declarations.methods_named(class, "<init>"));
        candidates.retain(|&mut method| {
            self.units[self.site().unit].is_library || !self.declarations.is_hidden_from_programs(method)
        });
        if candidates.is_empty() {
            self.error(
                span,
                format!("the constructors of `{}` are not part of minilang", self.class_name(class)),
            );
            return None;
        }
        // A protected constructor serves subclasses only through `super(…)`, and no subclass has `Object` below it.
        self.resolve(&candidates, is_new.then_some(ClassId::OBJECT), arguments, span)
    }

    /// Checks `this(…)` or `super(…)`, written or implied, in the constructor `caller`.
    pub(super) fn constructor_call(
        &mut self,
        caller: MethodId,
        is_super: bool,
        written: &'a [tree::Expression<'a>],
        span: Span,
    ) -> Option<Statement> {
        let current = self.context.class;
        let class = if is_super { self.declarations[current].superclass? } else { current };
        self.context.role = Role::ConstructorArguments;
        let arguments = self.arguments(written);
        let resolved = self.resolve_constructor(class, false, arguments, span);
        self.context.role = Role::Constructor;
        let (constructor, mut arguments) = resolved?;
        if !is_super {
            self.delegations.insert(caller, constructor);
        }
        arguments.insert(0, Expression::local(RECEIVER, Type::Class(current), span));
        (class != ClassId::OBJECT).then(|| self.call_of(constructor, false, arguments, span).evaluated())
    }
}
