//! FOM modules as clients send them: a file, a zip of one file, or a URL, which is refused.

use std::io::{Cursor, Read};

use latchwork_fom::{Fom, Module};
use zip::ZipArchive;

use super::messages::{FileFomModule, FomModule};
use crate::{
    Exception,
    ExceptionKind::{CouldNotOpenFOM, CouldNotOpenMIM, DesignatorIsHLAstandardMIM, ErrorReadingFOM, ErrorReadingMIM},
    text::one_line,
    wire::message::ModuleSource,
};

/// The modules of one call, which together may take `limit` bytes unpacked.
pub(super) fn unpack(modules: Vec<FomModule>, limit: usize) -> Result<Vec<ModuleSource>, Exception> {
    if modules.len() > Fom::MAX_MODULES {
        return Err(Exception::new(ErrorReadingFOM, format!("a FOM has at most {} modules", Fom::MAX_MODULES)));
    }
    let mut room = limit;
    let unpack = |module| {
        let allowed = room.min(Module::MAX_BYTES);
        let FileFomModule { name, content } = match module {
            FomModule { file: Some(file), .. } => file,
            FomModule { compressed: Some(zip), .. } => unzip(&zip, allowed)
                .map_err(|cause| Exception::new(ErrorReadingFOM, format!("a zipped module cannot be read: {cause}")))?,
            FomModule { url, .. } => {
                let message = format!(
                    "`{}` was sent as a URL, and the RTI opens none; give the client a file that it can read",
                    one_line(&url.unwrap_or_default())
                );
                return Err(Exception::new(CouldNotOpenFOM, message));
            }
        };
        if content.len() > allowed {
            let (name, each) = (one_line(&name), Module::MAX_BYTES);
            let message = format!("{name} is too large: a module may unpack to {each} bytes, and a call's to {limit}");
            return Err(Exception::new(ErrorReadingFOM, message));
        }
        room -= content.len();
        Ok(ModuleSource::Text { name, xml: content })
    };
    modules.into_iter().map(unpack).collect()
}

/// The same for a management and initialization module (MIM), which has exceptions of its own.
pub(super) fn unpack_mim(mim: FomModule, limit: usize) -> Result<ModuleSource, Exception> {
    const STANDARD: &str = "HLAstandardMIM";
    if mim.url.as_deref() == Some(STANDARD) || mim.file.as_ref().is_some_and(|file| file.name == STANDARD) {
        return Err(Exception::new(DesignatorIsHLAstandardMIM, "to have the standard MIM, create without one"));
    }
    let rename = |it: Exception| {
        Exception::new(if it.kind == CouldNotOpenFOM { CouldNotOpenMIM } else { ErrorReadingMIM }, it.message)
    };
    Ok(unpack(vec![mim], limit).map_err(rename)?.remove(0))
}

/// Stops one byte past `limit`, whatever size the archive claims.
pub(super) fn unzip(zip: &[u8], limit: usize) -> Result<FileFomModule, Box<dyn std::error::Error>> {
    let mut archive = ZipArchive::new(Cursor::new(zip))?;
    if archive.len() != 1 {
        return Err(format!("it holds {} files, not one", archive.len()).into());
    }
    let file = archive.by_index(0)?;
    let name = String::from_utf8_lossy(file.name_raw()).into_owned();
    let mut content = Vec::new();
    file.take(limit as u64 + 1).read_to_end(&mut content)?;
    Ok(FileFomModule { name, content: content.into() })
}
