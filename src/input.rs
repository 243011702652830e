//! Finds and reads the files of a program.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use gyre_frontend_minilang::Sources;
use walkdir::WalkDir;

use crate::Error;

const SOURCE_EXTENSIONS: [&str; 3] = ["mini", "java", "mj"];
/// Far above any real program. It keeps an endless device from filling the memory.
const LARGEST_FILE_BYTES: u64 = 256 << 20;

/// The files of one program: minilang sources, or a single `.gir` file.
#[derive(Clone, Debug, Default)]
pub struct Input {
    files: Vec<(PathBuf, Vec<u8>)>,
    /// The device and inode of each file that was read.
    identities: HashSet<(u64, u64)>,
}

pub(crate) fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| SOURCE_EXTENSIONS.iter().any(|known| extension == *known))
}

fn is_graph(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "gir")
}

/// Everything under a folder but what is hidden, sorted by name, each folder before its contents.
pub(crate) fn walk(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
    let visible = entries.filter_entry(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let unreadable = |error: walkdir::Error| {
        let path = error.path().unwrap_or(folder).to_owned();
        Error::of_file("read", &path, &error.into_io_error().unwrap_or(std::io::ErrorKind::Other.into()))
    };
    visible.map(|entry| entry.map(walkdir::DirEntry::into_path).map_err(unreadable)).collect()
}

/// The source files under a folder, or the path itself if it is none.
pub(crate) fn files_of(path: &Path) -> Result<Vec<PathBuf>, Error> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let files: Vec<PathBuf> =
        walk(path)?.into_iter().filter(|file| is_source(file) && !file.is_dir()).collect();
    if files.is_empty() {
        return Err(Error::Failed(format!("`{}` holds no .mini, .java or .mj file", path.display())));
    }
    Ok(files)
}

impl Input {
    /// Reads files. A folder stands for the source files under it, and a file that is named twice counts once.
    pub fn read(paths: &[impl AsRef<Path>]) -> Result<Self, Error> {
        let mut input = Self::default();
        for path in paths {
            for file in files_of(path.as_ref())? {
                input.add(&file).map_err(|error| Error::of_file("read", &file, &error))?;
            }
        }
        if input.files.len() > 1 && input.files.iter().any(|(path, _)| is_graph(path)) {
            return Err(Error::Usage(
                "a .gir file is a whole program, and cannot be combined with other files".into(),
            ));
        }
        Ok(input)
    }

    /// A program of one file that is not on disk. The name labels it, and tells whether it is a `.gir` file.
    pub fn from_text(name: impl Into<PathBuf>, text: impl Into<Vec<u8>>) -> Self {
        Self { files: vec![(name.into(), text.into())], identities: HashSet::new() }
    }

    fn add(&mut self, path: &Path) -> std::io::Result<()> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if self.identities.insert((metadata.dev(), metadata.ino())) {
            let mut bytes = Vec::new();
            if file.take(LARGEST_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 > LARGEST_FILE_BYTES {
                return Err(std::io::Error::other(format!(
                    "it is larger than {} MiB",
                    LARGEST_FILE_BYTES >> 20
                )));
            }
            self.files.push((path.to_owned(), bytes));
        }
        Ok(())
    }

    /// Refuses an output that is one of these files under any name, or that is named like a source file.
    #[doc(hidden)]
    pub fn check_output(&self, output: &Path) -> Result<(), Error> {
        let is_input = fs::metadata(output).is_ok_and(|existing| {
            existing.is_file() && self.identities.contains(&(existing.dev(), existing.ino()))
        });
        if is_input || is_source(output) || fs::canonicalize(output).is_ok_and(|target| is_source(&target)) {
            let output = output.display();
            return Err(Error::Failed(format!(
                "`{output}` names a source file: choose another output with -o"
            )));
        }
        Ok(())
    }

    /// The path and the bytes of the `.gir` file, if that is what the program is.
    pub(crate) fn graph_file(&self) -> Option<&(PathBuf, Vec<u8>)> {
        self.files.first().filter(|(path, _)| is_graph(path))
    }

    pub(crate) fn sources(&self) -> Sources {
        let mut sources = Sources::new();
        self.files.iter().for_each(|(path, bytes)| sources.add(&path.to_string_lossy(), bytes));
        sources
    }

    /// The text of the source file that a graph's positions call `name`, if it is one of these.
    pub(crate) fn source_text(&self, name: &str) -> Option<String> {
        let (_, bytes) =
            self.files.iter().find(|(path, _)| path.to_string_lossy() == name && !is_graph(path))?;
        Some(String::from_utf8_lossy(bytes).replace("\r\n", "\n").replace('\r', "\n"))
    }
}
