//! When classes are initialized.
//!
//! A program's class is initialized at its first use, by an `Initialize` node before each use that
//! could be the first. The library's initializers have no effects that a program could see, so those
//! whose statics are used all run before `main`, and no use needs a test.

use gyre_ir::{self as ir, Handle};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Graphs;
use super::symbols::{Code, Symbols};
use crate::typed::{ClassId, ClassKind, MethodKind};

#[derive(Default)]
pub(super) struct Initializers {
    /// The answers of [`Symbols::class_with_work`].
    work: FxHashMap<ClassId, Option<ClassId>>,
    library: Vec<(ir::ClassId, ir::FunctionId)>,
}

impl Symbols<'_> {
    /// What an `Initialize` must name for `class` to be initialized, if there is anything to run.
    pub fn initialization(&mut self, class: ClassId) -> Option<ir::ClassId> {
        let class = self.class_with_work(class)?;
        let id = self.class(class);
        if self.output.classes[id].initializer.is_none() {
            let function = ir::Function::new(self.member_name(class, "<clinit>"), Vec::new(), None);
            let code = Code { owner: class, method: self.typed()[class].initializer };
            self.output.classes[id].initializer = Some(self.declare_function(function, code));
        }
        Some(id)
    }

    /// As [`initialization`](Self::initialization), for a use of `class` within `user`.
    pub fn initialization_from(&mut self, user: Code, class: ClassId) -> Option<ir::ClassId> {
        let class = self.class_with_work(class)?;
        if self.has_started(user, class) { None } else { self.initialization(class) }
    }

    /// The class whose initialization does all that the initialization of `class` would.
    fn class_with_work(&mut self, class: ClassId) -> Option<ClassId> {
        if self.typed()[class].is_library {
            return None;
        }
        if let Some(&known) = self.initializers.work.get(&class) {
            return known;
        }
        let mut answer = Some(class);
        if self.typed()[class].initializer.is_none() {
            let earlier = self.typed().initialized_before(class).into_iter();
            let earlier: Vec<ClassId> = earlier.filter_map(|class| self.class_with_work(class)).collect();
            if earlier.len() <= 1 {
                answer = earlier.first().copied();
            }
        }
        self.initializers.work.insert(class, answer);
        answer
    }

    /// Whether `user` can run only after the initialization of `class` has started. A class starts its
    /// superclasses before any code runs, but its interfaces only later.
    fn has_started(&self, user: Code, class: ClassId) -> bool {
        let typed = self.typed();
        let is_static = user.method.is_none_or(|method| !typed[method].has_receiver());
        let mut owner = user.owner;
        while let (ClassKind::Lambda, Some(creator)) = (typed[owner].kind, typed[owner].enclosing) {
            owner = creator;
        }
        let running = (is_static || !typed.is_interface(owner)).then_some(owner);
        let main_class = self.checked.main_class();
        running
            .into_iter()
            .chain([main_class])
            .flat_map(|class| typed.superclasses(class))
            .any(|started| started == class)
    }

    /// What the initializer of a program's class initializes before its own code runs.
    pub fn initializations_at_start_of(&mut self, code: Code) -> Vec<ir::ClassId> {
        if code.method.is_some_and(|method| self.typed()[method].kind != MethodKind::ClassInitializer) {
            return Vec::new();
        }
        let earlier = self.typed().initialized_before(code.owner).into_iter();
        earlier.filter_map(|class| self.initialization(class)).collect()
    }

    /// Notes that the program uses a static of `owner`, which matters if that is in the library.
    pub fn use_library_static(&mut self, owner: ClassId) {
        let class = &self.typed()[owner];
        if let (true, Some(initializer)) = (class.is_library, class.initializer) {
            let entry = (self.class(owner), self.function(initializer));
            if !self.initializers.library.contains(&entry) {
                self.output.classes[entry.0].initializer = Some(entry.1);
                self.initializers.library.push(entry);
            }
        }
    }

    /// The library's classes that must be initialized, each after those whose statics it may use.
    pub fn library_initializers_in_order(&self, graphs: &Graphs) -> Vec<ir::ClassId> {
        let mut order = Vec::new();
        let mut seen = FxHashSet::default();
        for &entry in &self.initializers.library {
            self.order_initializer(entry, graphs, &mut seen, &mut order);
        }
        order
    }

    fn order_initializer(
        &self,
        (class, initializer): (ir::ClassId, ir::FunctionId),
        graphs: &Graphs,
        seen: &mut FxHashSet<ir::FunctionId>,
        order: &mut Vec<ir::ClassId>,
    ) {
        if !seen.insert(initializer) {
            return;
        }
        let used = self.owners_of_used_statics(initializer, graphs);
        for &earlier in self.initializers.library.iter().filter(|(class, _)| used.contains(class)) {
            self.order_initializer(earlier, graphs, seen, order);
        }
        order.push(class);
    }

    fn owners_of_used_statics(&self, initializer: ir::FunctionId, graphs: &Graphs) -> FxHashSet<ir::ClassId> {
        let mut owners = FxHashSet::default();
        let mut is_visited = vec![false; graphs.len()];
        let mut pending = vec![initializer];
        while let Some(function) = pending.pop() {
            // No object of the program's classes exists yet, so none of its functions can run.
            if std::mem::replace(&mut is_visited[function.index()], true)
                || !self.output.functions[function].is_library
            {
                continue;
            }
            for node in graphs[function].nodes() {
                match node.op() {
                    ir::Op::Call(callee) => pending.push(callee),
                    ir::Op::CallVirtual(selector) => {
                        let methods = self.output.classes.values().iter().flat_map(|class| &class.methods);
                        pending.extend(methods.filter(|method| method.0 == selector).map(|method| method.1));
                    }
                    ir::Op::Load(ir::Slice::Static(field)) | ir::Op::Store(ir::Slice::Static(field)) => {
                        owners.insert(self.output.fields[field].owner);
                    }
                    _ => {}
                }
            }
        }
        owners
    }
}
