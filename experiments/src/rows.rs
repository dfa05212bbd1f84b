//! The CSV form of a sweep's rows: `seed`, the varied keys, `ticks`, `digest`, the metrics, and [`TRAILING`].

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::Path;

use csv::{ByteRecord, ReaderBuilder};
use latchwork_scenario::{Summary, printable};

use crate::{Error, TableFault, fingerprint};

/// The fingerprint comes last, so that a row that has all of it is whole.
const TRAILING: [&str; 3] = ["status", "error", "fingerprint"];

/// One run of a sweep, as its table has it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The seed it ran with.
    pub seed: u64,
    /// The value of each varied key, as text.
    pub values: Vec<String>,
    /// Its figures, or why it failed.
    pub outcome: Result<Figures, String>,
    /// A hash of its setting's scenario, without the seed.
    pub fingerprint: String,
}

/// What a finished run came to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The ticks of its summary.
    pub ticks: u64,
    /// Its digest, in hex.
    pub digest: String,
    /// Its metrics, by the name of their column. One that could be taken for another column is `metrics.NAME`.
    pub metrics: BTreeMap<String, f64>,
}

impl Figures {
    pub(crate) fn new(summary: Summary, keys: &[String]) -> Self {
        let metrics = summary.metrics.iter().map(|(name, value)| (column(name, keys), value)).collect();
        Self { ticks: summary.ticks, digest: summary.digest, metrics }
    }
}

/// A metric's column. No two names have the same one, and each reads back as it is written.
fn column(name: &str, keys: &[String]) -> String {
    const PREFIX: &str = "metrics.";
    let is_changed_by_reading = name.starts_with('\u{feff}') || name.strip_prefix('\'').is_some_and(looks_like_formula);
    if is_changed_by_reading || printable(name) != name {
        return format!("{PREFIX}{}", printable(&serde_json::Value::from(name).to_string()));
    }
    let bare = name.trim_start_matches(PREFIX);
    let is_taken = leading(keys).chain(TRAILING).any(|taken| taken == bare) || (bare != name && bare.starts_with('"'));
    if is_taken { format!("{PREFIX}{name}") } else { name.to_owned() }
}

fn leading(keys: &[String]) -> impl Iterator<Item = &str> {
    ["seed"].into_iter().chain(keys.iter().map(String::as_str)).chain(["ticks", "digest"])
}

pub(crate) fn header(keys: &[String], metrics: &BTreeSet<String>) -> csv::Result<Vec<u8>> {
    line(leading(keys).chain(metrics.iter().map(String::as_str)).chain(TRAILING))
}

impl Row {
    pub(crate) fn metrics(&self) -> impl Iterator<Item = (&String, &f64)> {
        self.outcome.iter().flat_map(|figures| &figures.metrics)
    }

    pub(crate) fn to_line(&self, metrics: &BTreeSet<String>) -> csv::Result<Vec<u8>> {
        let mut cells = vec![self.seed.to_string()];
        cells.extend(self.values.iter().cloned());
        match &self.outcome {
            Ok(figures) => {
                cells.extend([figures.ticks.to_string(), figures.digest.clone()]);
                cells
                    .extend(metrics.iter().map(|name| figures.metrics.get(name).map_or(String::new(), f64::to_string)));
                cells.extend(["ok".to_owned(), String::new()]);
            }
            Err(error) => {
                cells.resize(cells.len() + 2 + metrics.len(), String::new());
                cells.extend(["failed".to_owned(), error.clone()]);
            }
        }
        line(cells.iter().chain([&self.fingerprint]).map(String::as_str))
    }
}

fn line<'a>(cells: impl Iterator<Item = &'a str>) -> csv::Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(512).from_writer(Vec::new());
    writer.write_record(cells.map(|cell| match one_line(cell) {
        text if looks_like_formula(&text) => format!("'{text}"),
        text => text.into_owned(),
    }))?;
    writer.into_inner().map_err(|error| error.into_error().into())
}

fn one_line(text: &str) -> Cow<'_, str> {
    if text.contains(char::is_control) { text.replace(char::is_control, " ").into() } else { text.into() }
}

/// pandas writes a column of whole numbers as `30.0` if a cell of it is empty.
fn whole(cell: &str) -> Option<u64> {
    let cell = cell.trim();
    cell.strip_suffix(".0").unwrap_or(cell).parse().ok()
}

fn looks_like_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        && !text.parse().is_ok_and(f64::is_finite)
}

/// Reads rows as a sweep wrote them, as a spreadsheet saved them, or from several files joined end to end.
pub(crate) struct Rows<'a, R> {
    reader: csv::Reader<R>,
    path: &'a Path,
    keys: &'a [String],
    /// The metrics of the latest header.
    metrics: Option<Vec<String>>,
    line: u64,
}

impl<'a, R: Read> Rows<'a, R> {
    pub(crate) fn new(source: R, path: &'a Path, keys: &'a [String]) -> Self {
        let reader = ReaderBuilder::new().has_headers(false).flexible(true).from_reader(source);
        Self { reader, path, keys, metrics: None, line: 0 }
    }

    /// An error at the line last read.
    pub(crate) fn error(&self, fault: TableFault) -> Error {
        Error::Table { path: self.path.to_owned(), line: self.line, fault }
    }

    /// The next row. A last one that was only half written is left out.
    pub(crate) fn next(&mut self) -> Result<Option<Row>, Error> {
        while let Some(cells) = self.cells()? {
            let Some(metrics) = self.metrics.as_ref().filter(|_| cells[0] != "seed") else {
                self.metrics = Some(self.read_header(&cells)?);
                continue;
            };
            let width = leading(self.keys).count() + metrics.len() + TRAILING.len();
            if cells.len() == width && cells[width - 1].len() >= fingerprint::LENGTH {
                return self.read_row(&cells, metrics).map(Some);
            }
            let damaged = self.error(TableFault::Damaged);
            let may_be_cut = cells.len() <= width && !cells.iter().any(|cell| cell.contains('\n'));
            if !may_be_cut || self.cells()?.is_some() {
                return Err(damaged);
            }
        }
        Ok(None)
    }

    /// The next line that is not blank.
    fn cells(&mut self) -> Result<Option<Vec<String>>, Error> {
        let mut record = ByteRecord::new();
        let unreadable = |error: csv::Error| Error::Unreadable { path: self.path.to_owned(), cause: error.into() };
        while self.reader.read_byte_record(&mut record).map_err(unreadable)? {
            // The reader's own count is one behind where lines end in CRLF.
            self.line = record.position().map_or(0, csv::Position::line).max(self.line + 1);
            let cells = Vec::from_iter(record.iter().map(|cell| {
                let text = String::from_utf8_lossy(cell);
                let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r', '\0']);
                text.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(text).to_owned()
            }));
            if cells.iter().any(|cell| !cell.trim().is_empty()) {
                return Ok(Some(cells));
            }
        }
        Ok(None)
    }

    fn read_header(&self, cells: &[String]) -> Result<Vec<String>, Error> {
        let separator = cells[0].trim_start_matches('"').strip_prefix("seed").map(|rest| rest.trim_start_matches('"'));
        let other_form = match separator.and_then(|rest| rest.chars().next()) {
            Some(';') => Some("separated by semicolons"),
            Some('\t') => Some("separated by tabs"),
            _ => cells[0].contains("s\0e\0e\0d").then_some("in UTF-16"),
        };
        if let Some(form) = other_form {
            return Err(self.error(TableFault::OtherForm(form)));
        }
        let expected = Vec::from_iter(leading(self.keys));
        let cells = Vec::from_iter(cells.iter().map(String::as_str));
        match cells.strip_prefix(&expected[..]).and_then(|rest| rest.strip_suffix(&TRAILING)) {
            Some(metrics) => Ok(metrics.iter().map(|&name| name.to_owned()).collect()),
            None => Err(self.error(TableFault::OtherColumns([&expected[..], &["..."], &TRAILING].concat().join(",")))),
        }
    }

    fn read_row(&self, cells: &[String], metrics: &[String]) -> Result<Row, Error> {
        let (values, rest) = cells[1..].split_at(self.keys.len());
        let [ticks, digest, figures @ .., status, error, fingerprint] = rest else {
            return Err(self.error(TableFault::Damaged));
        };
        let bad =
            |column: &str, cell: &str| self.error(TableFault::BadCell { column: column.into(), cell: cell.into() });
        let metric = |(name, cell): (&String, &String)| match cell.trim().parse::<f64>() {
            Ok(value) if value.is_finite() => Ok((name.clone(), value)),
            _ => Err(bad(name, cell)),
        };
        let outcome = match status.trim() {
            "ok" => Ok(Figures {
                ticks: whole(ticks).ok_or_else(|| bad("ticks", ticks))?,
                digest: digest.clone(),
                metrics: (metrics.iter().zip(figures).filter(|(_, cell)| !cell.is_empty()).map(metric))
                    .collect::<Result<_, _>>()?,
            }),
            "failed" => Err(error.clone()),
            _ => return Err(bad("status", status)),
        };
        let seed = whole(&cells[0]).ok_or_else(|| bad("seed", &cells[0]))?;
        Ok(Row { seed, values: values.to_vec(), outcome, fingerprint: fingerprint.trim().to_owned() })
    }
}
