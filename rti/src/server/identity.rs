//! The RTI's certificate and secret, made on first start and kept in the state folder.

use std::path::{Path, PathBuf};

use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};

use super::ServerError;
use crate::{
    private_file,
    secret::{Fingerprint, Secret},
};

/// The private key and its certificate, in one file so that they are always made together.
const IDENTITY_FILE: &str = "identity-v1.pem";
const SECRET_FILE: &str = "secret-v1";

pub(crate) struct Identity {
    pub(crate) chain: Vec<CertificateDer<'static>>,
    pub(crate) key: PrivateKeyDer<'static>,
    pub(crate) secret: Secret,
    /// Where the key came from, for errors.
    pub(crate) key_file: PathBuf,
}

impl Identity {
    /// What `state_dir` and `own` (a certificate file and a key file) do not give is made anew.
    pub(crate) fn load(state_dir: Option<&Path>, own: Option<&(PathBuf, PathBuf)>) -> Result<Self, ServerError> {
        if let Some(folder) = state_dir {
            private_file::create_folder(folder).map_err(|cause| bad_file(folder, cause))?;
        }
        let stored = |name: &str, make: fn() -> String| match state_dir.map(|folder| folder.join(name)) {
            Some(path) => match private_file::read_or_create(&path, make) {
                Ok(bytes) => Ok((path, bytes)),
                Err(cause) => Err(bad_file(&path, cause)),
            },
            None => Ok((name.into(), make().into_bytes())),
        };
        let read = |path: &PathBuf| match std::fs::read(path) {
            Ok(bytes) => Ok((path.clone(), bytes)),
            Err(cause) => Err(bad_file(path, cause)),
        };

        let ((chain_file, chain), (key_file, key)) = match own {
            Some((certificate, key)) => (read(certificate)?, read(key)?),
            None => stored(IDENTITY_FILE, self_signed).map(|both| (both.clone(), both))?,
        };
        let chain = CertificateDer::pem_slice_iter(text(&chain).as_bytes()).collect::<Result<Vec<_>, _>>();
        let chain = chain.ok().filter(|chain| !chain.is_empty());
        let chain = chain.ok_or_else(|| bad_file(&chain_file, "it holds no certificate in PEM form"))?;
        let key = PrivateKeyDer::from_pem_slice(text(&key).as_bytes())
            .map_err(|_| bad_file(&key_file, "it holds no unencrypted private key in PEM form"))?;

        let (secret_file, secret) = stored(SECRET_FILE, || Secret::random().to_hex() + "\n")?;
        let secret = Secret::from_hex(text(&secret).trim()).ok_or_else(|| {
            bad_file(&secret_file, "it does not hold 32 hexadecimal digits; delete it to get a new secret")
        })?;
        Ok(Self { chain, key, secret, key_file })
    }

    pub(crate) fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(&self.chain[0])
    }
}

/// Drops a byte order mark, and follows it if it says UTF-16.
fn text(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    encoding_rs::UTF_8.decode(bytes).0
}

fn self_signed() -> String {
    let make = || {
        let key = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256)?;
        let certificate = rcgen::CertificateParams::new(["localhost".to_owned()])?.self_signed(&key)?;
        Ok::<_, rcgen::Error>(key.serialize_pem() + &certificate.pem())
    };
    make().expect("the name and the algorithm are valid")
}

pub(super) fn bad_file(path: &Path, cause: impl ToString) -> ServerError {
    ServerError::File { path: path.to_owned(), cause: cause.to_string() }
}
