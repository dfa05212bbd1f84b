//! Reads one module: bytes to text, text to elements, elements to declarations.

mod classes;
pub(crate) mod datatypes;
mod text;
mod xml;

use std::fmt;
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;

pub(crate) use self::classes::{ClassDecl, Declarations, Delivery, INTERACTION_ROOT, OBJECT_ROOT};
use crate::{Error, Place};

/// The edition of IEEE 1516.2 whose format a module is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Edition {
    /// IEEE 1516-2000.
    Ieee2000,
    /// IEEE 1516-2010, "HLA Evolved".
    Ieee2010,
    /// IEEE 1516-2025, "HLA 4".
    Ieee2025,
}

/// One FOM module, read and checked by itself. Clones share their contents.
#[derive(Clone)]
pub struct Module(Arc<Contents>);

struct Contents {
    name: Arc<str>,
    source: Bytes,
    /// Saves comparing every pair of modules of one length.
    hash: OnceLock<u64>,
    declarations: Declarations,
}

/// What is wrong at a line of the module being read.
struct Fault {
    line: u32,
    reason: String,
}

impl Module {
    /// The size of the largest module, in bytes.
    pub const MAX_BYTES: usize = 16 << 20;
    /// How deep a module's XML elements may nest.
    pub const MAX_DEPTH: usize = 128;
    /// The most XML elements and attributes in a module.
    pub const MAX_ELEMENTS: usize = 1_000_000;
    /// The length of the longest name, in bytes.
    pub const MAX_NAME_BYTES: usize = 512;

    /// Reads a module from the bytes of its XML file. Errors and warnings call it `name`.
    pub fn parse(name: &str, source: &[u8]) -> Result<Module, Error> {
        let name: Arc<str> = name.into();
        match read(source) {
            Ok(declarations) => Ok(Self(Arc::new(Contents {
                name,
                source: source.to_vec().into(),
                hash: OnceLock::new(),
                declarations,
            }))),
            Err(Fault { line, reason }) => Err(Error::Invalid { place: Place { module: name, line }, reason }),
        }
    }

    /// Reads a module from a file, and names it by the path.
    pub fn load(path: impl AsRef<Path>) -> Result<Module, Error> {
        let name = path.as_ref().display().to_string();
        let mut source = Vec::new();
        File::open(path)
            .and_then(|file| file.take(Self::MAX_BYTES as u64 + 1).read_to_end(&mut source))
            .map_err(|error| Error::Open { path: name.clone(), reason: error.to_string() })?;
        Self::parse(&name, &source)
    }

    /// The name it was read under.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The bytes it was read from.
    pub fn source(&self) -> &Bytes {
        &self.0.source
    }

    /// The format it is written in.
    pub fn edition(&self) -> Edition {
        self.0.declarations.edition
    }

    pub(crate) fn declarations(&self) -> &Declarations {
        &self.0.declarations
    }

    pub(crate) fn place(&self, line: u32) -> Place {
        Place { module: self.0.name.clone(), line }
    }

    pub(crate) fn has_same_source(&self, other: &Module) -> bool {
        let (ours, theirs) = (self.source(), other.source());
        Arc::ptr_eq(&self.0, &other.0) || (ours.len() == theirs.len() && self.hash() == other.hash() && ours == theirs)
    }

    fn hash(&self) -> u64 {
        *self.0.hash.get_or_init(|| {
            let mut hasher = DefaultHasher::new();
            hasher.write(self.source());
            hasher.finish()
        })
    }
}

impl fmt::Debug for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Module").field("name", &self.name()).field("bytes", &self.source().len()).finish()
    }
}

fn read(source: &[u8]) -> Result<Declarations, Fault> {
    if source.len() > Module::MAX_BYTES {
        let reason = format!("the module is larger than the limit of {} MiB", Module::MAX_BYTES >> 20);
        return Err(Fault { line: 1, reason });
    }
    let text = text::decode(source)?;
    Declarations::read(&xml::parse(&text)?)
}
