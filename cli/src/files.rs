//! The one rule for the files that commands write: an output replaces only a file of its own kind, and is neither an
//! input nor another output.
//!
//! A command checks all its outputs here before it starts anything. The check changes no file, and each writer leaves
//! an earlier file as it is until nothing can refuse the command any more.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use latchwork_rti::Ticket;
use latchwork_scenario::thinking;
use latchwork_viewer::Recorder;

use crate::{Failure, waiting};

/// A file's kind shows within this many bytes.
const START: u64 = 16 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Recording,
    ThinkingTimes,
    Ticket,
    GeneratedRust,
    /// A sweep adds to its table, and refuses one with any row that is not its own.
    Table,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Recording => "a recording",
            Self::ThinkingTimes => "a file of thinking times",
            Self::Ticket => "a ticket",
            Self::GeneratedRust => "code that `fom generate` wrote",
            Self::Table => "a sweep's table",
        }
    }

    /// Whether a file that begins with `start` may be replaced.
    fn may_replace(self, start: &[u8]) -> bool {
        // The marks are ASCII, which this reads from UTF-16 too.
        let text = String::from_utf8_lossy(start).replace(['\0', '\u{feff}', '\u{fffd}'], "");
        let (text, first_line) = (text.trim(), text.lines().next().unwrap_or_default());
        match self {
            _ if start.trim_ascii().is_empty() && (start.len() as u64) < START => true,
            Self::Recording => Recorder::may_replace(start),
            Self::ThinkingTimes => thinking::is_header(first_line),
            Self::Ticket => {
                let scheme = text.split_once("://").and_then(|(scheme, _)| scheme.strip_prefix("latchwork"));
                scheme.is_some_and(|version| version.parse::<u16>().is_ok()) && !text.contains(char::is_whitespace)
            }
            Self::GeneratedRust => first_line.starts_with("// Written by `latchwork fom generate`."),
            Self::Table => true,
        }
    }
}

/// The files of one command.
#[derive(Default)]
pub(crate) struct Files<'a> {
    inputs: Vec<(&'a str, PathBuf)>,
    outputs: Vec<(&'a str, Kind, PathBuf)>,
}

impl<'a> Files<'a> {
    /// Adds inputs. `what` ends the sentence "FLAG would overwrite ...".
    pub(crate) fn reads(mut self, what: &'a str, paths: impl IntoIterator<Item: Into<PathBuf>>) -> Self {
        self.inputs.extend(paths.into_iter().map(|path| (what, path.into())));
        self
    }

    /// Adds the files in which an RTI keeps its certificate and secret.
    pub(crate) fn reads_state(self, folder: Option<&Path>) -> Self {
        let files = folder.into_iter().flat_map(|folder| ["identity-v1.pem", "secret-v1"].map(|it| folder.join(it)));
        self.reads("the RTI's state", files)
    }

    /// Adds the output that `flag` names, if it was given.
    pub(crate) fn writes(mut self, flag: &'a str, kind: Kind, path: Option<impl Into<PathBuf>>) -> Self {
        self.outputs.extend(path.map(|path| (flag, kind, path.into())));
        self
    }

    /// Refuses the command if it would destroy a file, or cannot write one.
    pub(crate) fn check(self) -> Result<(), Failure> {
        for (position, (flag, kind, path)) in self.outputs.iter().enumerate() {
            let refuse = |cause: String| Err(Failure::input(format!("{}: {cause}", path.display())));
            let Some(identity) = Identity::of(path) else { continue };
            let is_same = |other: &Path| Identity::of(other).as_ref() == Some(&identity);
            if let Some((what, _)) = self.inputs.iter().find(|(_, input)| is_same(input)) {
                return refuse(format!("{flag} would overwrite {what}"));
            }
            if let Some((other, ..)) = self.outputs[..position].iter().find(|(.., output)| is_same(output)) {
                return refuse(format!("{other} and {flag} name the same file"));
            }
            // Each would write from the file's start. A ticket is printed instead, and generated code is all there is.
            if is_redirected_output(path) && !matches!(kind, Kind::Ticket | Kind::GeneratedRust) {
                return refuse(format!("{flag} and the standard output name the same file"));
            }
            match may_write(path, *kind) {
                Ok(true) => {}
                Ok(false) => {
                    return refuse(format!("exists and is not {}, so {flag} does not replace it", kind.name()));
                }
                Err(error) => return refuse(format!("cannot be written: {error}")),
            }
        }
        Ok(())
    }
}

/// Whether `path` leads to the plain file that the standard output goes to.
fn is_redirected_output(path: &Path) -> bool {
    path.is_file() && Identity::of(path) == Identity::of(Path::new("/dev/stdout"))
}

fn may_write(path: &Path, kind: Kind) -> io::Result<bool> {
    match fs::metadata(path) {
        _ if kind == Kind::Table => Ok(true),
        Ok(found) if found.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        // Opening a pipe would wait for its reader, and closing it would send the reader away.
        Ok(found) if !found.is_file() => Ok(true),
        Ok(_) => {
            let mut start = Vec::new();
            File::options().read(true).write(kind != Kind::Ticket).open(path)?.take(START).read_to_end(&mut start)?;
            Ok(kind.may_replace(&start))
        }
        // A ticket's folder is made for it.
        Err(error) if error.kind() == io::ErrorKind::NotFound && kind == Kind::Ticket => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            let probe = tempfile::tempfile_in(resolve(path).parent().ok_or(error)?);
            probe.map(|_| true).map_err(|error| error.kind().into())
        }
        Err(error) => Err(error),
    }
}

/// What is the same for all names of one file.
#[derive(PartialEq)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Identity {
    /// `None` for a terminal or a device such as `/dev/null`, which many can share.
    fn of(path: &Path) -> Option<Self> {
        #[cfg(unix)]
        if let Ok(found) = fs::metadata(path) {
            use std::os::unix::fs::{FileTypeExt, MetadataExt};
            return (!found.file_type().is_char_device()).then(|| Self::Inode(found.dev(), found.ino()));
        }
        Some(Self::Path(resolve(path)))
    }
}

/// Where `path` leads through all its links, even if its end does not exist yet.
pub(crate) fn resolve(path: &Path) -> PathBuf {
    fn follow(path: &Path, links_left: u8) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| {
            let Some((parent, last)) = path.parent().zip(path.components().next_back()) else { return path.into() };
            let mut folder = follow(parent, links_left);
            match fs::read_link(path) {
                Ok(target) if links_left > 0 => follow(&folder.join(target), links_left - 1),
                _ if last == std::path::Component::ParentDir && folder.pop() => folder,
                _ => folder.join(last),
            }
        })
    }
    follow(&std::path::absolute(path).unwrap_or_else(|_| path.into()), 8)
}

/// Writes a ticket to the file that `path` leads to, or to a pipe once it has a reader.
pub(crate) async fn write_ticket(ticket: &Ticket, path: &Path) -> Result<(), Failure> {
    if is_redirected_output(path) {
        return crate::output::print(ticket.reveal() + "\n");
    }
    // A file is replaced by renaming, which must not hit a link such as /dev/stdout.
    let is_through_link = path.is_symlink() && (path.is_file() || !path.exists());
    let (ticket, target) = (ticket.clone(), if is_through_link { resolve(path) } else { path.to_owned() });
    let writing = tokio::task::spawn_blocking(move || ticket.write(target));
    Ok(waiting::wait_for(format!("a reader of {}", path.display()), writing).await.map_err(Failure::run)??)
}
