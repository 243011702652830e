//! Where the checker is: the class, the variables in scope, and the lambdas that it is inside.

use std::collections::BTreeMap;
use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Checker;
use crate::check::names::Site;
use crate::source::Span;
use crate::syntax::Name;
use crate::syntax::tree::Identifier;
use crate::typed::{ClassId, Constant, FieldId, Local, LocalId, Type};

use super::overloads::Shape;

/// The state of checking one method, constructor or class initializer.
pub(in crate::check) struct Context {
    pub(super) class: ClassId,
    pub(super) is_static: bool,
    pub(super) role: Role,
    /// No local may hide another, so one map serves for all the nested scopes.
    pub(super) variables: FxHashMap<Name, Variable>,
    /// The names in scope, oldest first, each with the variable that it wrongly replaced.
    pub(super) declared: Vec<(Name, Option<Variable>)>,
    pub(super) frame: Frame,
    /// The frames around `frame`, if that is a lambda's; the outermost first.
    pub(super) outer_frames: Vec<Frame>,
    /// A lambda may read a blank final field only if that is assigned before the lambda is made.
    pub(super) finals_read_in_lambdas: BTreeMap<Span, FieldId>,
    /// The unknown names that have been reported.
    pub(in crate::check) unknown_names: FxHashSet<Name>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Method,
    Constructor,
    /// The arguments of `this(…)` or `super(…)`.
    ConstructorArguments,
    /// That of a field, or else a block.
    Initializer(Option<FieldId>),
}

#[derive(Clone)]
pub(super) struct Variable {
    /// How many lambdas enclose its declaration.
    pub depth: usize,
    pub local: LocalId,
    /// Absent inside the initializer that gives a `var` its type.
    pub ty: Option<Type>,
    pub constant: Option<Constant>,
    /// It is final and has its value from its declaration.
    pub is_fixed: bool,
    /// It comes from `instanceof`.
    pub is_binding: bool,
}

/// What belongs to one typed body: a method's, or a lambda's.
pub(super) struct Frame {
    pub locals: Vec<Local>,
    pub result: Type,
    pub throws: Vec<ClassId>,
    /// The enclosing statements that a jump can name. A `JumpTarget` is an index into them.
    pub jumps: Vec<Jump>,
    /// The lowest target of a `break` since this was last reset.
    pub outermost_break: usize,
    pub is_reachable: bool,
    pub captures: Vec<Capture>,
    captured: FxHashMap<LocalId, LocalId>,
    /// While a lambda is only being sized up: what each `return` gives.
    pub returns: Option<Vec<Option<Shape>>>,
}

pub(super) struct Jump {
    pub kind: JumpKind,
    pub is_broken: bool,
    pub is_continued: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum JumpKind {
    Loop,
    Switch,
    Label { name: Name, is_on_loop: bool },
}

/// A variable of the enclosing frame, and a lambda's copy of it.
pub(super) struct Capture {
    pub outer: LocalId,
    pub inner: LocalId,
    pub first_use: Span,
}

/// The receiver of an instance method, and a lambda's own object.
pub(super) const RECEIVER: LocalId = LocalId(0);

impl Frame {
    pub fn new(receiver: Option<Type>, result: Type, throws: Vec<ClassId>) -> Self {
        Self {
            locals: receiver.map(|ty| Local { name: None, ty, is_final: true }).into_iter().collect(),
            result,
            throws,
            jumps: Vec::new(),
            outermost_break: usize::MAX,
            is_reachable: true,
            captures: Vec::new(),
            captured: FxHashMap::default(),
            returns: None,
        }
    }

    pub fn add_local(&mut self, local: Local) -> LocalId {
        self.locals.push(local);
        LocalId(self.locals.len() as u32 - 1)
    }

    fn capture(&mut self, outer: LocalId, local: &Local, first_use: Span) -> LocalId {
        if let Some(&inner) = self.captured.get(&outer) {
            return inner;
        }
        let inner = self.add_local(local.clone());
        self.captured.insert(outer, inner);
        self.captures.push(Capture { outer, inner, first_use });
        inner
    }
}

impl Default for Context {
    fn default() -> Self {
        Self::outside_bodies(ClassId::OBJECT, true)
    }
}

impl Context {
    pub(super) fn new(
        class: ClassId,
        is_static: bool,
        role: Role,
        result: Type,
        throws: Vec<ClassId>,
    ) -> Self {
        Self {
            class,
            is_static,
            role,
            variables: FxHashMap::default(),
            declared: Vec::new(),
            frame: Frame::new((!is_static).then_some(Type::Class(class)), result, throws),
            outer_frames: Vec::new(),
            finals_read_in_lambdas: BTreeMap::new(),
            unknown_names: FxHashSet::default(),
        }
    }

    /// For names and expressions that belong to no body.
    pub(in crate::check) fn outside_bodies(class: ClassId, is_static: bool) -> Self {
        Self::new(class, is_static, Role::Method, Type::Void, Vec::new())
    }

    pub(super) fn depth(&self) -> usize {
        self.outer_frames.len()
    }

    /// The current frame's local for one that belongs to the frame at `depth`. Each lambda between captures it.
    pub(super) fn reach(&mut self, depth: usize, local: LocalId, span: Span) -> LocalId {
        let Some((owner, between)) = self.outer_frames[depth..].split_first_mut() else { return local };
        let declaration = &owner.locals[local.index()];
        between
            .iter_mut()
            .chain([&mut self.frame])
            .fold(local, |outer, frame| frame.capture(outer, declaration, span))
    }

    pub(super) fn temporary(&mut self, ty: Type) -> LocalId {
        self.frame.add_local(Local { name: None, ty, is_final: false })
    }
}

impl Checker<'_> {
    pub(in crate::check) fn site(&self) -> Site {
        self.site_in(self.context.class)
    }

    /// Sets the current body aside while other code is checked.
    pub(in crate::check) fn within<T>(&mut self, context: Context, check: impl FnOnce(&mut Self) -> T) -> T {
        let interrupted = mem::replace(&mut self.context, context);
        let result = check(self);
        self.context = interrupted;
        result
    }

    /// Ends, after `check`, the scope of the variables that it declares.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.context.declared.len();
        let result = check(self);
        for (name, replaced) in self.context.declared.drain(start..).rev() {
            match replaced {
                Some(variable) => self.context.variables.insert(name, variable),
                None => self.context.variables.remove(&name),
            };
        }
        result
    }

    /// Adds a local to the frame. Its name is not yet in scope.
    pub(super) fn new_variable(&mut self, name: Name, ty: Option<Type>, is_final: bool) -> Variable {
        let local = Local { name: Some(self.text(name).into()), ty: ty.unwrap_or(Type::Error), is_final };
        let local = self.context.frame.add_local(local);
        Variable {
            depth: self.context.depth(),
            local,
            ty,
            constant: None,
            is_fixed: is_final,
            is_binding: false,
        }
    }

    pub(super) fn bring_into_scope(&mut self, name: Identifier, variable: Variable) {
        let replaced = self.context.variables.insert(name.name, variable);
        if replaced.is_some() {
            self.report_duplicate_variable(name);
        }
        self.context.declared.push((name.name, replaced));
    }

    pub(super) fn report_duplicate_variable(&mut self, name: Identifier) {
        self.error(name.span, format!("a variable named `{}` is already in scope", self.text(name.name)));
    }
}
