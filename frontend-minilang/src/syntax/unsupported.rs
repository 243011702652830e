//! The parts of Java that minilang leaves out and that syntax alone gives away, each with its name
//! and with what to write instead.

#[derive(Clone, Copy, Debug)]
pub(super) enum Feature {
    AnnotationDeclarations,
    AnonymousClasses,
    Assert,
    ClassLiterals,
    Enums,
    Generics,
    InnerClasses,
    IntersectionCasts,
    LocalClasses,
    MethodReferences,
    Modules,
    ReceiverParameters,
    Records,
    Sealed,
    SwitchExpressions,
    SwitchPatterns,
    SynchronizedBlocks,
    TextBlocks,
    Try,
    TypeAnnotations,
    Varargs,
}

impl Feature {
    pub fn message(self) -> String {
        format!("{} not part of minilang", self.subject_and_alternative().0)
    }

    pub fn alternative(self) -> &'static str {
        self.subject_and_alternative().1
    }

    fn subject_and_alternative(self) -> (&'static str, &'static str) {
        match self {
            Self::AnnotationDeclarations => {
                ("annotation declarations are", "remove the annotation, or say it in a comment")
            }
            Self::AnonymousClasses => {
                ("anonymous classes are", "write a lambda, or declare a `static` nested class")
            }
            Self::Assert => ("`assert` is", "write `if (!condition) throw new IllegalStateException();`"),
            Self::ClassLiterals => {
                ("class literals and other reflection are", "test an object's class with `instanceof`")
            }
            Self::Enums => ("enums are", "declare `static final int` constants"),
            Self::Generics => {
                ("generics are", "use an array, a class for the one element type, or `Object` with casts")
            }
            Self::InnerClasses => {
                ("inner classes are", "make the class `static`, and pass the outer object to its constructor")
            }
            Self::IntersectionCasts => ("casts to several types at once are", "cast to one type at a time"),
            Self::LocalClasses => {
                ("local classes are", "declare it as a `static` nested class, outside the method")
            }
            Self::MethodReferences => ("method references are", "write a lambda, such as `x -> f(x)`"),
            Self::Modules => ("modules are", "leave this file out of the program"),
            Self::ReceiverParameters => ("receiver parameters are", "remove the parameter named `this`"),
            Self::Records => ("records are", "declare a class with `final` fields and a constructor"),
            Self::Sealed => ("`sealed` classes are", "remove `sealed`, `non-sealed` and `permits`"),
            Self::SwitchExpressions => {
                ("switch expressions are", "write a `switch` statement that assigns a variable in each case")
            }
            Self::SwitchPatterns => {
                ("patterns in a `switch` are", "write a chain of `if (x instanceof C c)` tests")
            }
            Self::SynchronizedBlocks => {
                ("`synchronized` blocks are", "a program has one thread, so a plain block does the same")
            }
            Self::TextBlocks => {
                ("text blocks are", "join ordinary strings with `+`, and end lines with `\\n`")
            }
            Self::Try => (
                "`try`, `catch` and `finally` are",
                "a `throw` ends the program, so test for the failure first, or return a value that reports it",
            ),
            Self::TypeAnnotations => ("annotations on types are", "remove the annotation"),
            Self::Varargs => {
                ("varargs declarations are", "declare an array parameter, and pass `new T[] {…}`")
            }
        }
    }
}
