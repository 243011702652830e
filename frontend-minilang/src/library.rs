//! The standard library's source, embedded in the compiler.
//!
//! Each file holds one top-level class, so a class is found by its name without parsing anything.

struct File {
    package: &'static str,
    class: &'static str,
    path: &'static str,
    text: &'static str,
}

macro_rules! embed {
    ($package:literal, $class:literal) => {
        File {
            package: concat!("java.", $package),
            class: $class,
            path: concat!("java/", $package, "/", $class, ".mini"),
            text: include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/library/java/",
                $package,
                "/",
                $class,
                ".mini"
            )),
        }
    };
}

/// Sorted by package and class.
static FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/library_files.rs"));

/// The index of the file that declares a top-level class.
pub(crate) fn find(package: &str, class: &str) -> Option<u32> {
    let index = FILES.binary_search_by(|file| (file.package, file.class).cmp(&(package, class))).ok()?;
    Some(index as u32)
}

/// The package and the simple name of every top-level class.
pub(crate) fn classes() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().map(|file| (file.package, file.class))
}

/// The name of the file `FileId::Library(index)`, such as `java/lang/String.mini`.
pub(crate) fn path(index: u32) -> &'static str {
    FILES[index as usize].path
}

pub(crate) fn text(index: u32) -> &'static str {
    FILES[index as usize].text
}

pub(crate) fn text_at(path: &str) -> Option<&'static str> {
    FILES.iter().find(|file| file.path == path).map(|file| file.text)
}
