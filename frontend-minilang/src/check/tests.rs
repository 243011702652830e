//! Library bodies are checked only when a program reaches them, so this reaches them all.

use bumpalo::Bump;

use super::Checker;
use crate::diagnostic::Diagnostics;
use crate::syntax::Syntax;
use crate::{Sources, library};

#[test]
fn the_whole_library_is_free_of_errors() {
    let result = crate::on_large_stack(|| {
        let arena = Bump::new();
        let syntax = Syntax::new(&arena);
        let mut checker = Checker::new(&syntax);
        checker.load_root_classes();
        for (package, name) in library::classes() {
            let mut waiting = vec![checker.required_class(package, name)];
            while let Some(class) = waiting.pop() {
                checker.check_inheritance(class);
                checker.check_bodies(class);
                waiting.extend(checker.source(class).classes.values());
            }
        }
        checker.take_errors()
    });
    if let Err(errors) = result {
        panic!("{}", Diagnostics::new(&Sources::new(), errors));
    }
}
