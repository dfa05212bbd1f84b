//! Files that hold secrets: readable by their owner alone, and never seen half written.

use std::{
    fs,
    io::{self, Write},
    path::Path,
};

use tempfile::NamedTempFile;

/// Writes the file, in place of any that is there.
pub(crate) fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    match fs::metadata(path) {
        // Renaming over a pipe or /dev/stdout would destroy it.
        Ok(found) if !found.is_file() => fs::write(path, contents),
        _ => beside(path, contents)?.persist(path).map(drop).map_err(|failed| failed.error),
    }
}

/// The same, and on the disk when this returns. A crash leaves the old file or the new one.
pub(crate) fn commit(path: &Path, contents: &[u8]) -> io::Result<()> {
    let file = beside(path, contents)?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|failed| failed.error)?;
    match path.parent() {
        Some(folder) if cfg!(unix) => fs::File::open(folder)?.sync_all(),
        _ => Ok(()),
    }
}

/// Reads the file, which `make` fills first if it is missing. Racing processes all get the same contents.
pub(crate) fn read_or_create(path: &Path, make: impl FnOnce() -> String) -> io::Result<Vec<u8>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        found => return found,
    }
    match beside(path, make().as_bytes())?.persist_noclobber(path) {
        Err(failed) if failed.error.kind() != io::ErrorKind::AlreadyExists => Err(failed.error),
        _ => fs::read(path),
    }
}

pub(crate) fn create_folder(path: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

/// A temporary file in the same folder, so that it can be renamed. `tempfile` gives it mode 0600.
fn beside(path: &Path, contents: &[u8]) -> io::Result<NamedTempFile> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    file.write_all(contents)?;
    Ok(file)
}
