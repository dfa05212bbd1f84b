use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// A scratch copy of what one release stored.
pub struct Release {
    pub commit: String,
    copy: TempDir,
}

/// The releases whose files are in this repository.
pub fn releases() -> Vec<Release> {
    releases_in(&repository().join("cli/tests/released"))
}

pub fn releases_in(parent: &Path) -> Vec<Release> {
    let releases = Vec::from_iter(entries(parent).iter().filter(|path| path.is_dir()).map(|it| Release::copy_of(it)));
    assert!(!releases.is_empty(), "no release in {}", parent.display());
    releases
}

impl Release {
    fn copy_of(folder: &Path) -> Self {
        let copy = TempDir::new().unwrap();
        copy_folder(folder, copy.path());
        Self { commit: folder.file_name().unwrap().display().to_string(), copy }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.copy.path().join(name)
    }

    pub fn read(&self, name: impl AsRef<Path>) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names of its files with this extension, of which there is at least one.
    pub fn files(&self, extension: &str) -> Vec<String> {
        let paths = entries(self.copy.path()).into_iter().filter(|path| path.extension() == Some(extension.as_ref()));
        let names = Vec::from_iter(paths.map(|path| path.file_name().unwrap().display().to_string()));
        assert!(!names.is_empty(), "{} has no .{extension} file", self.commit);
        names
    }

    /// Starts today's binary in the copy. The arguments are split at spaces.
    pub fn start(&self, arguments: &str) -> Running {
        let mut command = latchwork(self.copy.path(), arguments);
        Running(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// What a command that must succeed prints.
    #[track_caller]
    pub fn output(&self, arguments: &str) -> String {
        output(self.copy.path(), arguments).unwrap_or_else(|error| panic!("{}: {arguments}: {error}", self.commit))
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.output(&format!("{arguments} --json"))).unwrap()
    }
}

/// A command, which is killed when this is dropped.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn latchwork(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_latchwork"));
    command.args(arguments.split_whitespace()).current_dir(folder).stdin(Stdio::null());
    command.env("PYTHONPATH", repository().join("gateway/python/src")).env("PYTHONDONTWRITEBYTECODE", "1");
    command
}

/// What today's binary prints, or how it failed.
pub fn output(folder: &Path, arguments: &str) -> Result<String, String> {
    let ended = latchwork(folder, arguments).output().unwrap();
    let [out, log] = [ended.stdout, ended.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    if ended.status.success() { Ok(out) } else { Err(format!("{}\n{out}{log}", ended.status)) }
}

/// Checks that `today` has all that `released` has. An object may have gained keys.
#[track_caller]
pub fn assert_has(today: &Value, released: &Value, place: &str) {
    match (today, released) {
        (Value::Object(_), Value::Object(released)) => {
            released.iter().for_each(|(key, value)| assert_has(&today[key], value, &format!("{place}.{key}")));
        }
        (Value::Array(today), Value::Array(released)) if today.len() == released.len() => {
            for (index, (today, released)) in today.iter().zip(released).enumerate() {
                assert_has(today, released, &format!("{place}[{index}]"));
            }
        }
        _ => assert_eq!(today, released, "{place}"),
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let listed = fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut paths = Vec::from_iter(listed.map(|entry| entry.unwrap().path()));
    paths.sort();
    paths
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in entries(from) {
        let copy = to.join(path.file_name().unwrap());
        match path.is_dir() {
            true => copy_folder(&path, &copy),
            // Not `fs::copy`, which would keep a file read-only.
            false => fs::write(copy, fs::read(path).unwrap()).unwrap(),
        }
    }
}
