//! Names in expressions: locals, fields, `this` and `super`, and the classes and packages that qualify them.

use super::context::{RECEIVER, Role, Variable};
use crate::check::Checker;
use crate::check::describe::access_name;
use crate::check::names::Named;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::tree::{self, ExpressionKind as Written, Identifier, Path};
use crate::typed::{ClassId, Expression, ExpressionKind, FieldId, Place, Type};

use super::expressions::without_parentheses;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Usage {
    Read,
    Assign,
    /// Both at once, as by `+=`.
    Update,
}

/// What stands before a dot.
pub(super) enum Qualifier {
    Value(Expression),
    /// The current object, as one of its direct supertypes.
    Super(Expression, ClassId),
    /// The identifier is the last of the name.
    Named(Named, Identifier),
}

/// How a field is named.
enum Through {
    SimpleName,
    This(Expression),
    Object(Expression),
    Class,
}

impl<'a> Checker<'a> {
    /// Checks a name or a field access that must be a variable. Only a read of a constant is folded.
    pub(super) fn variable(&mut self, syntax: &tree::Expression<'a>, usage: Usage) -> Expression {
        let (named, name) = match self.qualifier(syntax, usage) {
            Qualifier::Value(value) | Qualifier::Super(value, _) => return value,
            Qualifier::Named(named, name) => (named, name),
        };
        let text = self.text(name.name);
        match (named, syntax.kind) {
            (Named::Class(_), _) => {
                self.error(syntax.span, format!("`{text}` is a class, but a value is needed here"))
            }
            (Named::Package(path), Written::Field { target, .. }) => {
                let outer = path.rsplit_once('.').map_or(&*path, |(outer, _)| outer);
                self.report_unknown_qualifier(outer, last_identifier(target).unwrap_or(name));
            }
            (absent @ Named::Absent(_), Written::Field { target, .. }) => {
                self.expect_class(self.site(), absent, last_identifier(target).unwrap_or(name));
            }
            _ => self.report_unknown(
                name,
                self.unknown_variable(format!("cannot find the variable `{text}`"), name),
            ),
        }
        self.faulty(syntax.span)
    }

    fn unknown_variable(&self, message: String, name: Identifier) -> Diagnostic {
        let locals = self.context.variables.keys().map(|&local| self.text(local));
        let fields = self
            .enclosing_classes(Some(self.context.class))
            .flat_map(|class| self.visible_field_names(class));
        let candidates = locals.chain(fields).chain(["true", "false", "null", "this"]);
        Diagnostic::new(name.span, message).with_suggestion(self.suggest(self.text(name.name), candidates))
    }

    /// Reports a name before a dot that is neither a variable nor a class.
    pub(super) fn report_unknown_qualifier(&mut self, written: &str, last: Identifier) {
        let error = self.unknown_variable(format!("cannot find a variable or class `{written}`"), last);
        self.report_unknown(last, self.with_class_suggestion(error, self.site(), written, last));
    }

    /// Checks what may be a value, a class or a package. `usage` applies if it is a variable.
    pub(super) fn qualifier(&mut self, syntax: &tree::Expression<'a>, usage: Usage) -> Qualifier {
        let (named, name) = match syntax.kind {
            Written::Name(name) => {
                let name = Identifier { name, span: syntax.span };
                if let Some(value) = self.simple_variable(name, usage) {
                    return Qualifier::Value(value);
                }
                (self.simple_class(self.site(), name), name)
            }
            Written::Field { target, name } => match self.qualifier(target, Usage::Read) {
                Qualifier::Named(Named::Class(class), _) if !self.has_only_member_class(class, name) => {
                    return Qualifier::Value(self.qualified_field(class, Through::Class, None, name, usage));
                }
                Qualifier::Named(outer, _) => (self.select_class(self.site(), outer, name), name),
                Qualifier::Super(this, class) if this.ty != Type::Error => {
                    let this = this.wrapped(ExpressionKind::Convert, Type::Class(class));
                    return Qualifier::Value(self.qualified_field(
                        class,
                        Through::Object(this),
                        None,
                        name,
                        usage,
                    ));
                }
                Qualifier::Value(object) | Qualifier::Super(object, _) => {
                    let is_this = matches!(without_parentheses(target).kind, Written::This);
                    return Qualifier::Value(self.field_of_value(object, is_this, name, usage));
                }
            },
            Written::Super(path) => return self.super_qualifier(path, syntax.span),
            _ => return Qualifier::Value(self.value(syntax)),
        };
        match named {
            Ok(named) => Qualifier::Named(named, name),
            Err(error) => {
                self.report(error);
                Qualifier::Value(self.faulty(syntax.span))
            }
        }
    }

    fn has_only_member_class(&mut self, class: ClassId, name: Identifier) -> bool {
        let site = self.site();
        !self.member_classes(site, class, name.name).is_empty()
            && self.fields_named(site, class, name.name).is_empty()
    }

    fn simple_variable(&mut self, name: Identifier, usage: Usage) -> Option<Expression> {
        if let Some(variable) = self.context.variables.get(&name.name) {
            return Some(self.local_variable(variable.clone(), name, usage));
        }
        let site = self.site();
        let (mut scope, mut not_inherited) = (site.class, None);
        while let Some(class) = scope {
            let mut fields = self.fields_named(site, class, name.name);
            not_inherited = not_inherited.or(fields.first().copied());
            fields.retain(|&mut field| self.is_field_of(field, class));
            if !fields.is_empty() {
                return Some(self.sole_field(&fields, class == self.context.class, name, usage));
            }
            scope = self.declarations[class].enclosing;
        }
        for sources in self.static_import_sources(site.unit, name.name) {
            let mut fields = Vec::new();
            for class in sources {
                fields.extend(
                    self.fields_named(site, class, name.name)
                        .into_iter()
                        .filter(|&field| self.is_importable_field(site, class, field)),
                );
            }
            fields.sort_unstable();
            fields.dedup();
            if !fields.is_empty() {
                return Some(self.sole_field(&fields, false, name, usage));
            }
        }
        let is_no_class =
            |checker: &mut Self| matches!(checker.simple_class(site, name), Ok(Named::Package(_)));
        not_inherited.filter(|_| is_no_class(self)).map(|field| self.inaccessible_field(field, name))
    }

    /// Uses a field by its simple name. `is_own` says that it is a member of the current class.
    fn sole_field(&mut self, fields: &[FieldId], is_own: bool, name: Identifier, usage: Usage) -> Expression {
        let &[field] = fields else { return self.ambiguous_field(fields, name) };
        let (entry, text) = (&self.declarations[field], self.text(name.name));
        if let Role::Initializer(initialized) = self.context.role
            && (entry.owner, entry.is_static) == (self.context.class, self.context.is_static)
            && (initialized == Some(field) || entry.span.start > name.span.start)
            && usage != Usage::Assign
        {
            let problem =
                if initialized == Some(field) { "in its own initializer" } else { "before its declaration" };
            return self.refuse(name.span, format!("field `{text}` is used {problem}"));
        }
        if !entry.is_static && !self.has_object_for(text, is_own, name.span) {
            return self.faulty(name.span);
        }
        self.field_access(field, Through::SimpleName, name, usage)
    }

    fn local_variable(&mut self, variable: Variable, name: Identifier, usage: Usage) -> Expression {
        let (text, span) = (self.text(name.name), name.span);
        let Some(ty) = variable.ty else {
            return self
                .refuse(span, format!("`{text}` is used in the initializer that is to give it a type"));
        };
        match (usage, variable.constant) {
            (Usage::Read, Some(value)) => Expression::literal(value, ty, span),
            (Usage::Assign | Usage::Update, _) if variable.is_fixed => {
                self.refuse(span, format!("`{text}` is final, and cannot be assigned"))
            }
            (Usage::Assign | Usage::Update, _) if variable.depth < self.context.depth() => {
                self.refuse(span, format!("a lambda cannot assign `{text}`, which is declared outside it"))
            }
            _ if ty == Type::Error => self.faulty(span),
            _ => Expression::local(self.context.reach(variable.depth, variable.local, span), ty, span),
        }
    }

    fn field_of_value(
        &mut self,
        object: Expression,
        is_this: bool,
        name: Identifier,
        usage: Usage,
    ) -> Expression {
        let text = self.text(name.name);
        match object.ty {
            Type::Error => self.faulty(name.span),
            ty if !self.can_access_type(self.site(), ty) => self.inaccessible_type(ty, name),
            Type::Class(class) => {
                let through = if is_this { Through::This(object) } else { Through::Object(object) };
                self.qualified_field(class, through, Some(class), name, usage)
            }
            Type::Array(_) if text == "length" && usage != Usage::Read => {
                self.refuse(name.span, "an array's length cannot be assigned")
            }
            Type::Array(_) if text == "length" => {
                Expression::new(ExpressionKind::ArrayLength(Box::new(object)), Type::Int, name.span)
            }
            ty => {
                let error =
                    Diagnostic::new(name.span, format!("`{}` has no field `{text}`", self.type_name(ty)));
                self.report(error.with_suggestion(ty.element().map(|_| "length")));
                self.faulty(name.span)
            }
        }
    }

    pub(super) fn inaccessible_type(&mut self, ty: Type, member: Identifier) -> Expression {
        let (member_name, ty) = (self.text(member.name), self.type_name(ty));
        self.refuse(
            member.span,
            format!("`{member_name}` is a member of `{ty}`, which is not accessible here"),
        )
    }

    fn qualified_field(
        &mut self,
        class: ClassId,
        through: Through,
        receiver: Option<ClassId>,
        name: Identifier,
        usage: Usage,
    ) -> Expression {
        let site = self.site();
        let mut fields = self.fields_named(site, class, name.name);
        let Some(&nearest) = fields.first() else {
            self.report(self.missing_field(class, name));
            return self.faulty(name.span);
        };
        fields.retain(|&mut field| self.is_field_of(field, class));
        let field = match fields[..] {
            [] => return self.inaccessible_field(nearest, name),
            [field] => field,
            _ => return self.ambiguous_field(&fields, name),
        };
        let entry = &self.declarations[field];
        if !self.can_access(site, entry.owner, entry.access, receiver.filter(|_| !entry.is_static)) {
            return self.inaccessible_field(field, name);
        }
        if matches!(through, Through::Class) && !entry.is_static {
            return self.refuse(name.span, format!("`{}` is not static, so it needs an object", entry.name));
        }
        self.field_access(field, through, name, usage)
    }

    fn missing_field(&self, class: ClassId, name: Identifier) -> Diagnostic {
        let (text, owner) = (self.text(name.name), self.class_name(class));
        let message = if self.declarations[class].is_library {
            format!("minilang's `{owner}` has no field `{text}`")
        } else {
            format!("`{owner}` has no field `{text}`")
        };
        let error = Diagnostic::new(name.span, message);
        if self.methods_above(self.site(), class, text).is_empty() {
            error.with_suggestion(self.suggest(text, self.visible_field_names(class)))
        } else {
            error.with_help(format!("`{text}` is a method; call it as `{text}(…)`"))
        }
    }

    fn inaccessible_field(&mut self, field: FieldId, name: Identifier) -> Expression {
        let entry = &self.declarations[field];
        let (access, owner) = (access_name(entry.access), self.class_name(entry.owner));
        self.refuse(
            name.span,
            format!("field `{}` is {access} in `{owner}`, and cannot be used here", entry.name),
        )
    }

    fn ambiguous_field(&mut self, fields: &[FieldId], name: Identifier) -> Expression {
        let [first, second] = [0, 1].map(|index| self.class_name(self.declarations[fields[index]].owner));
        self.refuse(
            name.span,
            format!("`{}` could be the field of `{first}` or that of `{second}`", self.text(name.name)),
        )
    }

    fn field_access(
        &mut self,
        field: FieldId,
        through: Through,
        name: Identifier,
        usage: Usage,
    ) -> Expression {
        let (entry, span) = (&self.declarations[field], name.span);
        let (ty, is_static) = (entry.ty, entry.is_static);
        let by_simple_name = matches!(through, Through::SimpleName);
        let is_being_initialized = (entry.owner, is_static) == (self.context.class, self.context.is_static)
            && self.context.role != Role::Method
            && (by_simple_name || matches!(through, Through::This(_)))
            && self.blank_finals.contains(&field);
        if usage != Usage::Read && entry.is_final && !(is_being_initialized && self.context.depth() == 0) {
            return self.refuse(span, format!("`{}` is final, and cannot be assigned here", entry.name));
        }
        if is_being_initialized && self.context.depth() > 0 {
            self.context.finals_read_in_lambdas.insert(span, field);
        }
        let object = match through {
            Through::This(object) | Through::Object(object) => Some(object),
            Through::SimpleName | Through::Class => None,
        };
        let read = |place| Expression::new(ExpressionKind::Read(place), ty, span);
        match (self.field_constant(field), object) {
            _ if ty == Type::Error => self.faulty(span),
            (Some(value), None) => Expression::literal(value, ty, span),
            (Some(value), Some(object)) => {
                let object = if is_static { object } else { object.null_checked() };
                Expression::literal(value, ty, span).after(vec![object.evaluated()])
            }
            (None, None) if is_static => read(Place::Static { field, by_simple_name }),
            (None, Some(object)) if is_static => {
                read(Place::Static { field, by_simple_name }).after(vec![object.evaluated()])
            }
            (None, object) => {
                read(Place::Field { object: Box::new(object.unwrap_or_else(|| self.this(span))), field })
            }
        }
    }

    /// Whether there is a current object for an instance member that is named without one. Reports it if not.
    pub(super) fn has_object_for(&mut self, member: &str, is_own: bool, span: Span) -> bool {
        let problem = match self.context.role {
            _ if !is_own => "belongs to an object of an enclosing class, and a static nested class has none",
            _ if self.context.is_static => "needs an object, and static code has no `this`",
            Role::ConstructorArguments => "cannot be used before the superclass's constructor has run",
            _ => return true,
        };
        self.error(span, format!("`{member}` {problem}"));
        false
    }

    pub(super) fn this(&mut self, span: Span) -> Expression {
        self.current_object("this", span)
    }

    fn current_object(&mut self, keyword: &str, span: Span) -> Expression {
        if self.context.is_static {
            return self.refuse(span, format!("static code has no `{keyword}`"));
        }
        if !self.has_object_for(keyword, true, span) {
            return self.faulty(span);
        }
        Expression::local(self.context.reach(0, RECEIVER, span), Type::Class(self.context.class), span)
    }

    pub(super) fn qualified_this(&mut self, path: Path<'_>, span: Span) -> Expression {
        match self.class_as_type(self.site(), path) {
            Some(class) if class == self.context.class => {
                let this = self.this(span);
                let ty = this.ty;
                this.wrapped(ExpressionKind::Convert, ty)
            }
            Some(class) => self
                .refuse(span, format!("there is no object of `{}` around this code", self.class_name(class))),
            None => self.faulty(span),
        }
    }

    fn super_qualifier(&mut self, path: Path<'_>, span: Span) -> Qualifier {
        let current = self.context.class;
        let named = if path.is_empty() { Some(current) } else { self.class_as_type(self.site(), path) };
        let Some(named) = named else { return Qualifier::Value(self.faulty(span)) };
        let (tables, name) = (&self.declarations, self.class_name(named));
        let mut direct = tables[current].superclass.iter().chain(&tables[current].interfaces).copied();
        let problem = if named == current && tables.is_interface(current) {
            "an interface has no superclass; name a superinterface, as in `I.super`".to_owned()
        } else if named != current && !tables[current].interfaces.contains(&named) {
            format!("`{name}` is not a direct superinterface of `{}`", self.class_name(current))
        } else if let Some(lower) = direct.find(|&other| other != named && tables.is_subclass(other, named)) {
            format!("`{name}.super` would pass over `{}`, which is below it", self.class_name(lower))
        } else {
            let parent = if named == current { tables[current].superclass.unwrap_or(current) } else { named };
            return Qualifier::Super(self.current_object("super", span), parent);
        };
        Qualifier::Value(self.refuse(span, problem))
    }
}

fn last_identifier(syntax: &tree::Expression<'_>) -> Option<Identifier> {
    match syntax.kind {
        Written::Name(name) => Some(Identifier { name, span: syntax.span }),
        Written::Field { name, .. } => Some(name),
        _ => None,
    }
}
