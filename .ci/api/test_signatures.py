"""Rustdoc's JSON changes with Rust, so this shows with the rustdoc at hand that the comparison still sees a break."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from signatures import Api, breaks

RELEASED = """
pub mod shapes {
    #[derive(Clone)]
    pub struct Open { pub width: u32 }
    pub struct Grows { pub width: u32, secret: u8 }
    pub struct Pair(pub u8, pub u8);
    pub enum Closed { One, Two(u8), Three { x: u8 } }
    #[non_exhaustive]
    pub enum Growing { One }
}
pub use shapes::*;
mod private {
    pub struct Moved(u8);
    impl Moved { pub const fn new(size: u8) -> Self { Self(size) } }
}
pub use private::*;
pub trait Agent: Send { type Action; fn act(&mut self); fn rest(&self) {} }
impl std::ops::Neg for Pair { type Output = u8; fn neg(self) -> Self::Output { 0 } }
pub async fn run(name: &str, moved: Moved, more: impl Into<String>) -> Option<Open> { None }
pub fn pick<T: Clone>(items: &[T]) {}
pub const LIMIT: u32 = 1;
pub type Outcome = Result<u8, String>;
"""

# The text that is replaced, what replaces it, and what the report must be about.
BREAKS = [
    ("name: &str", "name: &mut str", "api::run"),
    ("impl Into<String>", "impl Into<u8>", "api::run"),
    ("Option<Open>", "Option<Grows>", "api::run"),
    ("pub async fn run", "pub fn run", "api::run"),
    ("<T: Clone>", "<T: Clone + Send>", "api::pick"),
    ("pub fn pick", "fn pick", "api::pick"),
    ("pub const fn new", "pub fn new", "api::Moved::new"),
    ("Moved(u8);", "Moved(u8, std::rc::Rc<u8>);", "api::Moved"),
    ("#[derive(Clone)]", "", "Open"),
    ("Open { pub width: u32 }", "Open { pub width: u32, pub height: u32 }", "Open"),
    ("Open { pub width: u32 }", "Open { pub width: u64 }", "Open::width"),
    ("pub struct Pair", "#[non_exhaustive] pub struct Pair", "Pair"),
    ("Closed { One,", "Closed { Zero, One,", "Closed"),
    ("Two(u8)", "Two(i8)", "Closed::Two::0"),
    ("{ x: u8 }", "{ x: u8, y: u8 }", "Closed::Three"),
    ("pub use shapes::*;", "use shapes::*;", "api::Pair"),
    ("Agent: Send", "Agent: Send + Sync", "api::Agent"),
    ("fn rest(&self) {}", "fn rest(&self) {} fn sleep(&self);", "api::Agent::sleep"),
    ("fn rest(&self) {}", "fn rest(&self);", "api::Agent::rest"),
    ("type Output = u8", "type Output = i8", "Pair"),
    ("LIMIT: u32", "LIMIT: u64", "api::LIMIT"),
    ("Result<u8, String>", "Result<u8, ()>", "api::Outcome"),
]

ALLOWED = [
    ("name: &str", "title: &str"),
    ("pub fn pick", "#[doc(hidden)] pub fn pick"),
    ("pub struct Moved", "#[doc(hidden)] pub struct Moved"),
    ("pub enum Closed", "#[doc(hidden)] pub enum Closed"),
    ("pub trait Agent", "#[doc(hidden)] pub trait Agent"),
    ("pub mod shapes", "#[doc(hidden)] pub mod shapes"),
    ("pub const LIMIT", "#[deprecated] pub const LIMIT"),
    ("secret: u8", "pub height: u32, secret: u16"),
    ("Growing { One }", "Growing { Zero, One }"),
    ("fn act(&mut self);", "fn act(&mut self) {} fn sleep(&self) {}"),
    ("pub type Outcome", "pub trait New { fn needed(); } pub type Outcome"),
    ("private", "elsewhere"),
]


def document(**sources: str) -> Api:
    """The API of these crates, each of which may use those before it."""
    crates: dict[str, object] = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, source in sources.items():
            Path(folder, f"{name}.rs").write_text(source)
            common = f"{name}.rs --crate-type=lib --edition=2024 --cap-lints=allow -L.".split()
            common += [f"--extern={earlier}" for earlier in crates]
            flags = ["-Zunstable-options", "--output-format=json", "--document-hidden-items", "-o."]
            environment = {**os.environ, "RUSTC_BOOTSTRAP": "1"}
            subprocess.run(["rustdoc", *common, *flags], cwd=folder, env=environment, check=True)
            if len(crates) + 1 < len(sources):
                subprocess.run(["rustc", *common, "--emit=metadata"], cwd=folder, check=True)
            crates[name] = json.loads(Path(folder, f"{name}.json").read_bytes())
    return Api(crates)


class Comparison(unittest.TestCase):
    released: Api

    @classmethod
    def setUpClass(cls) -> None:
        cls.released = document(api=RELEASED)

    def test_each_kind_of_break_is_found(self) -> None:
        for old, new, subject in BREAKS:
            with self.subTest(new or old):
                found = breaks(self.released, document(api=RELEASED.replace(old, new)))
                self.assertTrue(any(text.split("\n")[0].endswith(subject) for text in found), found)

    def test_a_compatible_change_passes(self) -> None:
        source = RELEASED
        for old, new in ALLOWED:
            self.assertIn(old, source)
            source = source.replace(old, new)
        self.assertEqual(breaks(self.released, document(api=source)), [])

    def test_an_item_may_move_to_another_crate_and_is_still_checked_there(self) -> None:
        facade = "pub use base::{shapes, shapes::*, Agent, LIMIT, Moved, Outcome, pick, run};"
        self.assertEqual(breaks(self.released, document(base=RELEASED, api=facade)), [])
        changed = document(base=RELEASED.replace("size: u8", "size: u8, more: u8"), api=facade)
        self.assertEqual([text.split("\n")[0] for text in breaks(self.released, changed)], ["api::Moved::new"])
