//! The file that a sweep writes to. It only ever gains a whole line in one write, or is replaced at once by a
//! complete copy, so that being killed costs no finished run.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::fs::{File, TryLockError};
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::rows::{self, Row, Rows};
use crate::{Failure, output};

pub(super) struct Table {
    name: String,
    path: PathBuf,
    /// Locked, and positioned at its end.
    file: File,
    keys: Vec<String>,
    metrics: BTreeSet<String>,
    /// Deletes a temporary table.
    _remover: Option<TempPath>,
}

impl Table {
    /// Opens or creates a table. `keep` sees each row it has, and an error from it leaves the file as it was.
    pub(super) fn open(
        path: &Path,
        keys: &[String],
        keep: impl FnMut(&Row) -> Result<bool, String>,
    ) -> Result<Self, Failure> {
        let name = path.display().to_string();
        let refuse = |cause: &dyn Display| Failure::input(format!("{name}: cannot be written: {cause}"));
        if path.exists() && !path.is_file() {
            return Err(refuse(&"it is not a plain file; use --out - for standard output"));
        }
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path);
        let file = file.map_err(|error| refuse(&error))?;
        // Some cluster file systems have no locks, and a sweep must still run there.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(refuse(&"another sweep is writing to it; give each shard a file of its own"));
        }
        let path = path.canonicalize().map_err(|error| refuse(&error))?;
        let mut table = Self { name, path, file, keys: keys.to_vec(), metrics: BTreeSet::new(), _remover: None };

        let mut rows = Rows::new(&table.file, &table.name, keys);
        while let Some(row) = rows.next()? {
            table.metrics.extend(row.metrics().map(|(name, _)| name.clone()));
        }
        table.rewrite(keep)?;
        Ok(table)
    }

    /// A table that is deleted when it is dropped.
    pub(super) fn temporary(keys: &[String]) -> Result<Self, Failure> {
        let file = NamedTempFile::new().map_err(|error| Failure::run(format!("no temporary file: {error}")))?;
        let path = file.into_temp_path();
        let table = Self::open(&path, keys, |_| Ok(true))?;
        Ok(Self { _remover: Some(path), ..table })
    }

    pub(super) fn append(&mut self, row: &Row) -> Result<(), Failure> {
        if row.metrics().any(|(name, _)| !self.metrics.contains(name)) {
            self.metrics.extend(row.metrics().map(|(name, _)| name.clone()));
            self.rewrite(|_| Ok(true))?;
        }
        let line = row.to_line(&self.metrics).map_err(|error| self.unwritable(error))?;
        self.file.write_all(&line).map_err(|error| self.unwritable(error))
    }

    /// Copies the table to standard output.
    pub(super) fn print(&self) -> Result<(), Failure> {
        (&self.file).rewind().map_err(Failure::run)?;
        BufReader::new(&self.file).lines().try_for_each(|line| output::print(line.map_err(Failure::run)? + "\n"))
    }

    /// Replaces the file by one with today's columns and the rows that `keep` accepts.
    fn rewrite(&mut self, mut keep: impl FnMut(&Row) -> Result<bool, String>) -> Result<(), Failure> {
        let failed = |error: std::io::Error| self.unwritable(error);
        let folder = self.path.parent().unwrap_or(Path::new("."));
        let mut copy = BufWriter::new(NamedTempFile::with_prefix_in(".sweep-", folder).map_err(failed)?);
        let mut write = |line: csv::Result<Vec<u8>>| copy.write_all(&line?);
        write(rows::header(&self.keys, &self.metrics)).map_err(failed)?;
        (&self.file).rewind().map_err(failed)?;
        let (mut rows, mut has_rows) = (Rows::new(&self.file, &self.name, &self.keys), false);
        while let Some(row) = rows.next()? {
            if keep(&row).map_err(|cause| rows.error(cause))? {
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

    fn unwritable(&self, error: impl Display) -> Failure {
        Failure::run(format!("{}: cannot be written: {error}", self.name))
    }
}
