//! Reads one module: bytes to text, text to elements, elements to declarations.

mod classes;
pub(crate) mod datatypes;
mod fed;
mod mim;
pub(crate) mod tables;
mod text;
mod vocabulary;
mod xml;

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt;
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, LazyLock, OnceLock};

use bytes::Bytes;

pub(crate) use self::classes::{ClassDecl, Declarations, Delivery, INTERACTION_ROOT, MemberDecl, OBJECT_ROOT};
use crate::{Error, Fom, Place};

/// The edition of the standard whose format a module is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Edition {
    /// IEEE 1516-2000.
    Ieee2000,
    /// IEEE 1516-2010, "HLA Evolved".
    Ieee2010,
    /// IEEE 1516-2025, "HLA 4".
    Ieee2025,
    /// The federation execution data (FED) of HLA 1.3. It compares as the earliest.
    Hla13 = -1,
}

const MIM_NAME: &str = "HLAstandardMIM";

/// One FOM module, read and checked by itself. Clones share their contents.
#[derive(Clone)]
pub struct Module(Arc<Contents>);

struct Contents {
    name: Arc<str>,
    source: Bytes,
    /// Saves comparing every pair of modules of one length.
    hash: OnceLock<u64>,
    declarations: Declarations,
    is_standard_mim: bool,
    /// The size of the source, or of the XML that a FED file stands for.
    xml_bytes: usize,
}

/// What is wrong at a line of the module being read.
struct Fault {
    line: u32,
    reason: String,
}

/// What is passed over in the module being read, by line.
#[derive(Default)]
pub(crate) struct Remarks(pub Vec<(u32, String)>);

impl Remarks {
    fn add(&mut self, line: u32, message: impl FnOnce() -> String) {
        if self.0.len() <= Fom::MAX_WARNINGS {
            self.0.push((line, message()));
        }
    }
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

    /// Reads a module from the bytes of its XML or FED file. Errors and warnings call it `name`.
    pub fn parse(name: &str, source: &[u8]) -> Result<Module, Error> {
        if name == MIM_NAME && Self::standard_mim().source() == source {
            return Ok(Self::standard_mim());
        }
        Self::new(name, source, false)
    }

    /// The management and initialization module (MIM) of IEEE 1516-2010, called `HLAstandardMIM`: `HLAmanager`, its
    /// subclasses and their datatypes. A [`Fom`] has it only if it is merged, which may be at any time.
    ///
    /// It gives way rather than conflict: where it and another module disagree, the one merged first holds. It is
    /// read once in a process, and [`parse`](Self::parse) knows it by its name and source.
    pub fn standard_mim() -> Module {
        static MIM: LazyLock<Module> = LazyLock::new(|| {
            Module::new(MIM_NAME, mim::xml().as_bytes(), true).expect("a test reads the built-in MIM")
        });
        MIM.clone()
    }

    fn new(name: &str, source: &[u8], is_standard_mim: bool) -> Result<Module, Error> {
        let name: Arc<str> = name.into();
        match read(source) {
            Ok((declarations, xml_bytes)) => {
                let (source, hash) = (source.to_vec().into(), OnceLock::new());
                Ok(Self(Arc::new(Contents { name, source, hash, declarations, is_standard_mim, xml_bytes })))
            }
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

    pub(crate) fn xml_bytes(&self) -> usize {
        self.0.xml_bytes
    }

    pub(crate) fn is_standard_mim(&self) -> bool {
        self.0.is_standard_mim
    }

    /// The module as XML, without the elements that `cuts` names.
    pub(crate) fn rewritten(&self, cuts: &HashSet<u32>) -> Result<Module, Error> {
        let rewrite = || {
            let (xml, _) = as_xml(self.source(), &mut Remarks::default())?;
            if cuts.is_empty() {
                return Ok(xml.into_owned());
            }
            let namespace = match self.edition() {
                Edition::Ieee2010 => r#" xmlns="http://standards.ieee.org/IEEE1516-2010""#,
                Edition::Ieee2025 => r#" xmlns="http://standards.ieee.org/IEEE1516-2025""#,
                Edition::Hla13 | Edition::Ieee2000 => "",
            };
            let mut out = String::new();
            xml::parse(&xml)?.write(cuts, namespace, &mut out);
            Ok(out)
        };
        let xml = rewrite().map_err(|Fault { line, reason }| Error::Invalid { place: self.place(line), reason })?;
        Self::new(self.name(), xml.as_bytes(), false)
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

fn read(source: &[u8]) -> Result<(Declarations, usize), Fault> {
    if source.len() > Module::MAX_BYTES {
        let reason = format!("the module is larger than the limit of {} MiB", Module::MAX_BYTES >> 20);
        return Err(Fault { line: 1, reason });
    }
    let mut remarks = Remarks::default();
    let (xml, edition) = as_xml(source, &mut remarks)?;
    let declarations = Declarations::read(&xml::parse(&xml)?, remarks)?;
    Ok(match edition {
        Some(edition) => (Declarations { edition, ..declarations }, xml.len().max(source.len())),
        None => (declarations, source.len()),
    })
}

/// Also gives the edition, if the source is not XML.
fn as_xml<'a>(source: &'a [u8], remarks: &mut Remarks) -> Result<(Cow<'a, str>, Option<Edition>), Fault> {
    let text = text::decode(source)?;
    Ok(if fed::is_fed(&text) { (fed::to_xml(&text, remarks)?.into(), Some(Edition::Hla13)) } else { (text, None) })
}
