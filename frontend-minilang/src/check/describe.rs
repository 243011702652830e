//! How messages spell types and members.

use super::Checker;
use crate::syntax::tree::Path;
use crate::typed::{Access, ClassId, ClassKind, MethodId, MethodKind, Type};

impl Checker<'_> {
    pub(super) fn type_name(&self, ty: Type) -> String {
        let keyword = match ty {
            Type::Class(class) => return self.class_name(class),
            Type::Array(array) => return self.type_name(array.element()) + "[]",
            Type::Boolean => "boolean",
            Type::Byte => "byte",
            Type::Short => "short",
            Type::Char => "char",
            Type::Int => "int",
            Type::Long => "long",
            Type::Float => "float",
            Type::Double => "double",
            Type::Void => "void",
            Type::Null => "null",
            Type::Error => "?",
        };
        keyword.to_owned()
    }

    pub(super) fn class_name(&self, class: ClassId) -> String {
        let class = &self.declarations[class];
        if class.kind != ClassKind::Intersection {
            return class.simple_name.to_string();
        }
        let parts = class.superclass.iter().chain(&class.interfaces).filter(|&&part| part != ClassId::OBJECT);
        parts.map(|&part| self.class_name(part)).collect::<Vec<_>>().join(" & ")
    }

    /// Such as `Shape.scale(int, double)`, or `Shape(int)` for a constructor.
    pub(super) fn method_name(&self, method: MethodId) -> String {
        let method = &self.declarations[method];
        let parameters: Vec<String> = method.parameters.iter().map(|&ty| self.type_name(ty)).collect();
        let (owner, parameters) = (self.class_name(method.owner), parameters.join(", "));
        match method.kind {
            MethodKind::Constructor => format!("{owner}({parameters})"),
            _ => format!("{owner}.{}({parameters})", method.name),
        }
    }

    pub(super) fn dotted(&self, path: Path<'_>) -> String {
        path.iter().map(|part| self.text(part.name)).collect::<Vec<_>>().join(".")
    }
}

pub(super) fn access_name(access: Access) -> &'static str {
    match access {
        Access::Private => "private",
        Access::Package => "package-private",
        Access::Protected => "protected",
        Access::Library => "internal to the library",
        Access::Public => "public",
    }
}

/// Such as "1 argument" and "2 arguments".
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
