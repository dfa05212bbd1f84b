use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_latchwork");

/// A folder in which commands are run.
pub struct Desk(TempDir);

pub struct Outcome {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Outcome {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {}\n{}", self.out, self.err))
    }

    #[track_caller]
    pub fn expect(self, code: i32, words: &str) -> Self {
        let said = format!("{}{}", self.out, self.err);
        assert!(self.code == Some(code) && said.contains(words), "status {:?}, wanted `{words}`:\n{said}", self.code);
        self
    }
}

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn start(&self, line: &str) -> Running {
        let mut command = Command::new(BINARY);
        command.args(line.split_whitespace()).current_dir(self.0.path()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Running(Some(command.spawn().unwrap()))
    }

    pub fn run(&self, line: &str) -> Outcome {
        self.start(line).finish()
    }

    pub fn digest(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).expect(0, "digest").json()["digest"].clone()
    }
}

/// A command, which is killed if the test ends first.
pub struct Running(Option<Child>);

impl Running {
    /// The page that it serves.
    pub fn page(&mut self) -> Client {
        let mut line = String::new();
        BufReader::with_capacity(1, self.0.as_mut().unwrap().stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        let address = line.split("http://").nth(1).and_then(|rest| rest.split('/').next());
        Client(address.unwrap_or_else(|| panic!("no address in: {line}")).to_owned())
    }

    pub fn finish(mut self) -> Outcome {
        let output = self.0.take().unwrap().wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            _ = child.kill();
            _ = child.wait();
        }
    }
}

/// Does what the page's scripts do.
pub struct Client(pub String);

impl Client {
    pub fn raw(&self, request: &str, headers: &str, body: &str) -> String {
        let mut stream = TcpStream::connect(&self.0).unwrap();
        write!(stream, "{request} HTTP/1.0\r\n{headers}content-length: {}\r\n\r\n{body}", body.len()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    pub fn get(&self, path: &str) -> Value {
        let response = self.raw(&format!("GET /api/{path}"), "host: localhost\r\n", "");
        serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1).unwrap_or_default()
    }

    pub fn control(&self, command: &str) {
        let response = self.raw("POST /api/control", "host: localhost\r\ncontent-type: application/json\r\n", command);
        assert!(response.starts_with("HTTP/1.0 204"), "{response}");
    }

    /// Asks for `path` until the answer passes `test`.
    #[track_caller]
    pub fn until(&self, path: &str, test: impl Fn(&Value) -> bool) -> Value {
        eventually(|| {
            self.get("state");
            Some(self.get(path)).filter(&test)
        })
    }

    /// Goes flat out, and stays present: the speed would otherwise return to that of `--pace`.
    pub fn watch_to_the_end(&self) {
        self.control(r#"{"pace": null}"#);
        self.control(r#""resume""#);
        self.until("state", |state| !state["ending"].is_null());
    }

    /// Pauses, and gives the frame at which the run stands.
    pub fn pause(&self) -> Value {
        self.control(r#""pause""#);
        self.until("state", |state| state["held"] == true);
        self.until("frame", Value::is_object)
    }
}

#[track_caller]
pub fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(began.elapsed() < Duration::from_secs(90), "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}
