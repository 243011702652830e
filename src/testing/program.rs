//! Finds test programs, and reads what their comments and the files beside them expect.

use std::path::{Path, PathBuf};

use crate::Error;
use crate::input::{files_of, is_source, walk};

/// A source file, or a folder of them that has a `.out` file beside it.
#[derive(Clone, Debug)]
pub struct TestProgram {
    path: PathBuf,
}

/// What a program's comments state.
#[derive(Default)]
pub(super) struct Directives {
    pub(super) arguments: Vec<String>,
    pub(super) failure: Option<String>,
    pub(super) status: i32,
    pub(super) refusals: Vec<Refusal>,
    pub(super) markers: Markers,
    pub(super) needs_composition: bool,
}

/// An error that must be reported.
pub(super) struct Refusal {
    pub(super) file_name: String,
    pub(super) line: usize,
    pub(super) word: String,
}

/// The constants in a text that stand for dead code and for live code.
#[derive(Default)]
pub(super) struct Markers {
    pub(super) dead: Vec<u32>,
    pub(super) live: Vec<u32>,
}

impl Markers {
    pub(super) fn add_from(&mut self, text: &str) {
        let words = text.split(|letter: char| !letter.is_alphanumeric() && !matches!(letter, '_' | '.'));
        for word in words {
            let digits = word.find(|letter: char| !letter.is_ascii_digit()).map_or(word, |end| &word[..end]);
            match digits.parse() {
                Ok(number @ 7_770_001..=7_770_999) => self.dead.push(number),
                Ok(number @ 8_880_001..=8_880_999) => self.live.push(number),
                _ => {}
            }
        }
    }
}

impl TestProgram {
    /// The programs under a folder, sorted by path. A file, or a folder that is one program, stands for itself.
    pub fn find(path: &Path) -> Result<Vec<Self>, Error> {
        let whole = Self { path: path.components().collect() };
        let metadata = path.metadata().map_err(|error| Error::of_file("read", path, &error))?;
        if !metadata.is_dir() || whole.beside("out").is_file() {
            return Ok(vec![whole]);
        }
        let mut programs: Vec<Self> = Vec::new();
        for candidate in walk(path)?.into_iter().map(|path| Self { path }) {
            let path = &candidate.path;
            let is_program = if path.is_dir() { candidate.beside("out").is_file() } else { is_source(path) };
            if is_program && !programs.last().is_some_and(|last| path.starts_with(&last.path)) {
                programs.push(candidate);
            }
        }
        Ok(programs)
    }

    /// Where it lies.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The file with its name and this extension.
    pub(super) fn beside(&self, extension: &str) -> PathBuf {
        let mut name = if self.path.is_dir() { self.path.clone() } else { self.path.with_extension("") }
            .into_os_string();
        name.push(format!(".{extension}"));
        name.into()
    }

    pub(super) fn directives(&self) -> Result<Directives, String> {
        let mut directives = Directives::default();
        for file in files_of(&self.path).map_err(|error| error.to_string())? {
            let bytes =
                std::fs::read(&file).map_err(|error| Error::of_file("read", &file, &error).to_string())?;
            let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n");
            directives.markers.add_from(&text);
            let file_name = file.file_name().unwrap_or_default().to_string_lossy();
            for (index, line) in text.trim_start_matches('\u{feff}').split(['\n', '\r']).enumerate() {
                directives.read(line.trim_end(), &file_name, index + 1)?;
            }
        }
        Ok(directives)
    }
}

impl Directives {
    fn read(&mut self, text: &str, file_name: &str, line: usize) -> Result<(), String> {
        let malformed = |what: &str| format!("{file_name}:{line}: {what}");
        match text.strip_prefix("// ").and_then(|rest| rest.split_once(": ")) {
            Some(("args", words)) => {
                self.arguments = shlex::split(words).ok_or_else(|| malformed("a quote is not closed"))?
            }
            Some(("fails", name)) => (self.failure, self.status) = (Some(name.trim().into()), 1),
            Some(("exit", status)) => {
                self.status = status.trim().parse().map_err(|_| malformed("the status is no number"))?
            }
            Some(("needs", "composition")) => self.needs_composition = true,
            _ => {}
        }
        let word = text
            .rsplit_once("// error")
            .and_then(|(_, rest)| rest.strip_prefix(": ").or(rest.is_empty().then_some("")));
        self.refusals.extend(word.map(|word| Refusal {
            file_name: file_name.into(),
            line,
            word: word.into(),
        }));
        Ok(())
    }
}
