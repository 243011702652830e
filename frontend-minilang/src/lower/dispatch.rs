//! Rapid type analysis: a method is reached by virtual calls only once some reached code calls its
//! selector and some reached code creates an object that would run it.

use gyre_ir as ir;
use rustc_hash::FxHashMap;

use super::symbols::Symbols;
use crate::typed::{ClassId, MethodId};

#[derive(Default)]
pub(super) struct Dispatch {
    selectors: FxHashMap<MethodId, ir::SelectorId>,
    /// By the class or interface that declares the method.
    called: FxHashMap<ClassId, Vec<Call>>,
    /// Under each of their supertypes.
    receivers: FxHashMap<ClassId, Vec<Receiver>>,
}

#[derive(Clone, Copy)]
struct Call {
    selector: ir::SelectorId,
    method: MethodId,
}

#[derive(Clone, Copy)]
struct Receiver {
    class: ir::ClassId,
    /// The class itself, or `Object` for an array.
    methods_of: ClassId,
}

impl Symbols<'_> {
    /// Notes that the program creates objects of the class.
    pub fn instantiate(&mut self, class: ClassId) -> ir::ClassId {
        let id = self.class(class);
        if !self.output.classes[id].has_instances() {
            self.output.classes[id].kind = ir::ClassKind::Concrete;
            self.add_receiver(id, class);
        }
        id
    }

    pub fn add_receiver(&mut self, class: ir::ClassId, methods_of: ClassId) {
        let receiver = Receiver { class, methods_of };
        let mut calls: Vec<Call> = Vec::new();
        for supertype in self.typed().supertypes(methods_of) {
            self.dispatch.receivers.entry(supertype).or_default().push(receiver);
            calls.extend(self.dispatch.called.get(&supertype).into_iter().flatten());
        }
        calls.into_iter().for_each(|call| self.connect(call, receiver));
    }

    /// Notes that the program calls the method virtually.
    pub fn selector(&mut self, method: MethodId) -> ir::SelectorId {
        if let Some(&known) = self.dispatch.selectors.get(&method) {
            return known;
        }
        let (parameters, result) = self.signature(method);
        let owner = self.typed()[method].owner;
        let name = self.member_name(owner, &self.typed()[method].name);
        let selector = self.output.selectors.push(ir::Selector::new(name, parameters, result));
        let call = Call { selector, method };
        self.dispatch.selectors.insert(method, selector);
        self.dispatch.called.entry(owner).or_default().push(call);
        let receivers = self.dispatch.receivers.get(&owner).cloned().unwrap_or_default();
        receivers.into_iter().for_each(|receiver| self.connect(call, receiver));
        selector
    }

    fn connect(&mut self, call: Call, receiver: Receiver) {
        let target = self.typed().implementation(receiver.methods_of, call.method);
        let target = self.function(target.expect("a class with instances implements all its methods"));
        self.output.classes[receiver.class].methods.push((call.selector, target));
    }
}
