//! Enters a class's fields, methods and constructors into the tables.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Declared;
use crate::check::Checker;
use crate::check::code::Context;
use crate::check::names::Site;
use crate::diagnostic::Diagnostic;
use crate::syntax::tree::{self, Member, Modifier};
use crate::typed::{Access, ClassId, Field, FieldId, Method, MethodId, MethodKind, Type};

impl<'a> Checker<'a> {
    pub(super) fn declare_members(&mut self, class: ClassId) {
        let is_interface = self.declarations.is_interface(class);
        let mut signatures = FxHashSet::default();
        for member in self.members_in_source(class) {
            self.within(Context::outside_bodies(class, true), |checker| match *member {
                Member::Fields(fields) => checker.declare_fields(class, fields),
                Member::Method(syntax) => checker.declare_method(class, syntax, &mut signatures),
                Member::Initializer { block, .. } if is_interface => {
                    checker.error(block.span, "an interface cannot have an initializer block");
                }
                Member::Initializer { .. } | Member::Class(_) => {}
            });
        }
        let entry = &self.declarations[class];
        if !is_interface && entry.constructors.is_empty() {
            let implicit = Method::new("<init>", class, MethodKind::Constructor, &[], Type::Void, entry.span);
            let constructor = self.declarations.add_method(Method { access: entry.access, ..implicit });
            self.declarations[class].constructors.push(constructor);
            self.enter_by_name(constructor);
        }
    }

    fn declare_fields(&mut self, class: ClassId, fields: &'a tree::Variables<'a>) {
        let in_interface = self.declarations.is_interface(class);
        self.check_modifiers(&fields.modifiers, Declared::Field, in_interface);
        let is_final = in_interface || fields.modifiers.has(Modifier::Final);
        for declarator in fields.declarators {
            let (name, span) = (self.text(declarator.name.name), declarator.name.span);
            let ty = self.resolve_type(self.site_in(class), &declarator.ty);
            let field = self.declarations.add_field(Field {
                name: name.into(),
                owner: class,
                ty,
                access: self.declared_access(&fields.modifiers, in_interface),
                is_static: in_interface || fields.modifiers.has(Modifier::Static),
                is_final,
                constant: None,
                span,
            });
            self.declarations[class].fields.push(field);
            if *self.class_sources[class.index()].fields.entry(declarator.name.name).or_insert(field) != field
            {
                self.error(span, format!("field `{name}` is declared twice"));
            }
            match declarator.initializer {
                None if in_interface => {
                    self.error(span, format!("`{name}` needs a value, as every field of an interface does"))
                }
                None => self.blank_finals.extend(is_final.then_some(field)),
                Some(value) if is_final && (ty.is_primitive() || ty == Type::STRING) => {
                    self.unevaluated_constants.insert(field, value);
                }
                Some(_) => {}
            }
        }
    }

    fn declare_method(
        &mut self,
        class: ClassId,
        syntax: &'a tree::Method<'a>,
        signatures: &mut FxHashSet<(Rc<str>, Rc<[Type]>)>,
    ) {
        let (site, modifiers, span) = (self.site_in(class), &syntax.modifiers, syntax.name.span);
        let in_interface = self.declarations.is_interface(class);
        let (name, kind, declared) = match syntax.result {
            None if in_interface => return self.error(span, "an interface cannot have a constructor"),
            None => ("<init>", MethodKind::Constructor, Declared::Constructor),
            Some(_) if modifiers.has(Modifier::Static) => {
                (self.text(syntax.name.name), MethodKind::Static, Declared::Method)
            }
            Some(_) => (self.text(syntax.name.name), MethodKind::Instance, Declared::Method),
        };
        self.check_modifiers(modifiers, declared, in_interface);
        let result = syntax.result.map_or(Type::Void, |ty| self.resolve_type(site, &ty));
        let parameters: Vec<Type> =
            syntax.parameters.iter().map(|parameter| self.resolve_type(site, &parameter.ty)).collect();
        let has_code_in_interface = [Modifier::Default, Modifier::Static, Modifier::Private]
            .iter()
            .any(|&modifier| modifiers.has(modifier));
        let entry = Method {
            throws: syntax.throws.iter().filter_map(|&path| self.thrown_class(site, path)).collect(),
            access: self.declared_access(modifiers, in_interface),
            is_abstract: if in_interface {
                !has_code_in_interface
            } else {
                declared == Declared::Method && modifiers.has(Modifier::Abstract)
            },
            is_final: modifiers.has(Modifier::Final),
            is_native: modifiers.has(Modifier::Native),
            never_inline: self.has_library_annotation(modifiers, "NeverInline"),
            ..Method::new(name, class, kind, &parameters, result, span)
        };
        let is_new = signatures.insert((entry.name.clone(), entry.parameters.clone()))
            || parameters.contains(&Type::Error);
        let method = self.declarations.add_method(entry);
        self.method_sources.insert(method, syntax);
        let entry = &mut self.declarations[class];
        if kind == MethodKind::Constructor { &mut entry.constructors } else { &mut entry.methods }
            .push(method);
        if is_new {
            self.enter_by_name(method);
        } else {
            self.error(span, format!("`{}` is declared twice", self.method_name(method)));
        }
        self.check_presence_of_body(method, syntax);
    }

    /// Constructors are entered too, as `<init>`.
    pub(in crate::check) fn enter_by_name(&mut self, method: MethodId) {
        let (class, name) = (self.declarations[method].owner, self.declarations[method].name.clone());
        self.declarations[class].methods_by_name.entry(name).or_default().push(method);
    }

    fn thrown_class(&mut self, site: Site, path: tree::Path<'_>) -> Option<ClassId> {
        let class = self.class_as_type(site, path)?;
        let is_trusted = self.units[site.unit].is_library || self.has_broken_hierarchy;
        if !is_trusted && !self.extends_library_class(class, "java.lang.Throwable") {
            self.error(path[0].span, format!("`{}` is not an exception class", self.dotted(path)));
            return None;
        }
        Some(class)
    }

    fn check_presence_of_body(&mut self, method: MethodId, syntax: &tree::Method<'_>) {
        let entry = &self.declarations[method];
        let (span, in_interface) = (entry.span, self.declarations.is_interface(entry.owner));
        let error =
            |problem: &str| Diagnostic::new(span, format!("`{}` {problem}", self.method_name(method)));
        let error = match (matches!(syntax.body, tree::Body::Absent), entry.is_abstract) {
            (false, true) if in_interface => {
                error("is abstract, so it cannot have a body").with_help("declare it `default`")
            }
            (false, true) => error("is abstract, so it cannot have a body"),
            (true, false) if !entry.is_native => error("needs a body"),
            (true, true) if in_interface && syntax.modifiers.has(Modifier::Strictfp) => {
                error("is abstract, so it cannot be `strictfp`")
            }
            _ => return,
        };
        self.report(error);
    }

    /// Evaluates the class's constants, and adds `<clinit>` if anything is left to run.
    pub(super) fn declare_class_initializer(&mut self, class: ClassId) {
        let mut is_needed = self
            .members_in_source(class)
            .iter()
            .any(|member| matches!(member, Member::Initializer { is_static: true, .. }));
        for (field, declarator) in self.fields_in_source(class) {
            let is_constant = self.field_constant(field).is_some();
            let is_set = declarator.initializer.is_some() || self.blank_finals.contains(&field);
            is_needed |= self.declarations[field].is_static && is_set && !is_constant;
        }
        if is_needed {
            let initializer = Method::new(
                "<clinit>",
                class,
                MethodKind::ClassInitializer,
                &[],
                Type::Void,
                self.declarations[class].span,
            );
            let initializer = self.declarations.add_method(Method { access: Access::Private, ..initializer });
            self.declarations[class].initializer = Some(initializer);
        }
    }

    fn fields_in_source(&self, class: ClassId) -> Vec<(FieldId, &'a tree::Declarator<'a>)> {
        let declarators = self.members_in_source(class).iter().flat_map(|member| match member {
            Member::Fields(fields) => fields.declarators,
            _ => &[],
        });
        self.declarations[class].fields.iter().copied().zip(declarators).collect()
    }
}
