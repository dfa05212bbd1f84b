//! The file that a sweep writes to. It only ever gains a whole line in one write, or is replaced at once by a
//! complete copy, so that being killed costs no finished run.

use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::rows::{self, Rows};
use crate::{Error, Row, TableFault};

pub(crate) struct Table {
    /// The path as it was given, for errors.
    name: PathBuf,
    path: PathBuf,
    /// Locked, and positioned at its end.
    file: File,
    keys: Vec<String>,
    metrics: BTreeSet<String>,
}

impl Table {
    /// Opens or creates a table. `keep` sees each row it has, and an error from it leaves the file as it was.
    pub(crate) fn open(
        path: &Path,
        keys: &[String],
        keep: impl FnMut(&Row) -> Result<bool, TableFault>,
    ) -> Result<Self, Error> {
        let name = path.to_owned();
        let refuse = |cause| Error::Unopenable { path: name.clone(), cause };
        if path.exists() && !path.is_file() {
            return Err(Error::NotAFile(name));
        }
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path);
        let file = file.map_err(refuse)?;
        // Some cluster file systems have no locks, and a sweep must still run there.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::Locked(name));
        }
        let path = path.canonicalize().map_err(refuse)?;
        let mut table = Self { name, path, file, keys: keys.to_vec(), metrics: BTreeSet::new() };

        let mut rows = Rows::new(&table.file, &table.name, keys);
        while let Some(row) = rows.next()? {
            table.metrics.extend(row.metrics().map(|(name, _)| name.clone()));
        }
        table.rewrite(keep)?;
        Ok(table)
    }

    pub(crate) fn append(&mut self, row: &Row) -> Result<(), Error> {
        if row.metrics().any(|(name, _)| !self.metrics.contains(name)) {
            self.metrics.extend(row.metrics().map(|(name, _)| name.clone()));
            self.rewrite(|_| Ok(true))?;
        }
        let line = row.to_line(&self.metrics).map_err(|error| self.unwritable(error.into()))?;
        self.file.write_all(&line).map_err(|error| self.unwritable(error))
    }

    /// Replaces the file by one with today's columns and the rows that `keep` accepts.
    fn rewrite(&mut self, mut keep: impl FnMut(&Row) -> Result<bool, TableFault>) -> Result<(), Error> {
        let failed = |error: io::Error| self.unwritable(error);
        let folder = self.path.parent().unwrap_or(Path::new("."));
        let mut copy = BufWriter::new(NamedTempFile::with_prefix_in(".sweep-", folder).map_err(failed)?);
        let mut write = |line: csv::Result<Vec<u8>>| copy.write_all(&line?);
        write(rows::header(&self.keys, &self.metrics)).map_err(failed)?;
        (&self.file).rewind().map_err(failed)?;
        let (mut rows, mut has_rows) = (Rows::new(&self.file, &self.name, &self.keys), false);
        while let Some(row) = rows.next()? {
            if keep(&row).map_err(|fault| rows.error(fault))? {
                write(row.to_line(&self.metrics)).map_err(failed)?;
                has_rows = true;
            }
        }
        let copy = copy.into_inner().map_err(|error| failed(error.into_error()))?;
        if has_rows {
            copy.as_file().sync_data().map_err(failed)?;
        }
        _ = self.file.metadata().and_then(|old| copy.as_file().set_permissions(old.permissions()));
        _ = copy.as_file().try_lock();
        self.file = copy.persist(&self.path).map_err(|error| failed(error.error))?;
        Ok(())
    }

    fn unwritable(&self, cause: io::Error) -> Error {
        Error::Unwritable { path: self.name.clone(), cause }
    }
}
