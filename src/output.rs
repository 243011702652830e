//! Writes text so that a reader never sees half of it.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::Error;

/// Writes `text` to a file, or to standard output if the path is `-`.
///
/// A file is replaced in one step or not at all, and a device is written in place. A pipe that its reader
/// has closed is no error: nobody wants the rest.
pub fn write_output(path: &Path, text: &str) -> Result<(), Error> {
    let is_standard_output = path == Path::new("-");
    let written = if is_standard_output {
        let mut stream = io::stdout().lock();
        stream.write_all(text.as_bytes()).and_then(|()| stream.flush())
    } else if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        File::options().write(true).open(path).and_then(|mut device| device.write_all(text.as_bytes()))
    } else {
        // A link is written through, not replaced.
        replace(&fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()), text)
    };
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::of_file(
            "write",
            if is_standard_output { Path::new("/dev/stdout") } else { path },
            &error,
        )),
        _ => Ok(()),
    }
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    let mut beside =
        builder.prefix(".gyre-").permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    beside.as_file_mut().write_all(text.as_bytes())?;
    beside.persist(path).map(drop).map_err(|failure| failure.error)
}
