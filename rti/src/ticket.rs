//! The one line that lets a federate find an RTI, trust it and be let in.

use std::{
    fmt, io,
    path::{Path, PathBuf},
    str::FromStr,
    time::{Duration, Instant, SystemTime},
};

use crate::{
    private_file,
    secret::{Fingerprint, Secret},
};

const SCHEME: &str = "latchwork1";
/// Far above any real ticket; stops a wrong path from being read whole.
const MAX_FILE_BYTES: u64 = 16 * 1024;

/// An RTI's addresses, the fingerprint of its certificate, and its secret.
///
/// As text it is `latchwork1://HOST:PORT[,HOST:PORT...]/FINGERPRINT/SECRET`. Only [`Ticket::reveal`] and
/// [`Ticket::write`] give the secret away, so a ticket is safe to log.
#[derive(Clone, Debug)]
pub struct Ticket {
    addresses: Vec<String>,
    pub(crate) fingerprint: Fingerprint,
    pub(crate) secret: Secret,
    source: Option<Source>,
}

/// The file a ticket came from. An RTI that starts later may replace it.
#[derive(Clone, Debug, PartialEq)]
struct Source {
    path: PathBuf,
    modified: Option<SystemTime>,
}

/// Why a ticket could not be read or written. It never quotes the ticket.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TicketError {
    /// The text is not a ticket.
    #[error("not a valid ticket: {0}")]
    Malformed(String),
    /// The file holds something else than a ticket.
    #[error("{}: not a valid ticket: {cause}", path.display())]
    MalformedFile {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// The file could not be read or written.
    #[error("ticket file {}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

impl Ticket {
    pub(crate) fn new(addresses: Vec<String>, fingerprint: Fingerprint, secret: Secret) -> Self {
        Self { addresses, fingerprint, secret, source: None }
    }

    /// Takes a ticket, or the path of a file that holds one, and waits for that file if it is not there yet.
    ///
    /// The ticket remembers its file: while no RTI answers, connecting reads the file again.
    pub async fn resolve(text_or_path: impl AsRef<Path>) -> Result<Self, TicketError> {
        let path = text_or_path.as_ref();
        let started = Instant::now();
        let mut next_log = Duration::from_secs(1);
        loop {
            if let Some(ticket) = Self::try_resolve(path)? {
                return Ok(ticket);
            }
            let waited = started.elapsed();
            if waited >= next_log {
                tracing::warn!("waiting {} s for the RTI to write its ticket to {}", waited.as_secs(), path.display());
                next_log = later(next_log);
            }
            tokio::time::sleep(poll_delay(waited)).await;
        }
    }

    /// Like [`Ticket::resolve`], but gives `None` at once if the file is missing or empty.
    #[doc(hidden)]
    pub fn try_resolve(text_or_path: impl AsRef<Path>) -> Result<Option<Self>, TicketError> {
        let path = text_or_path.as_ref();
        match path.to_str() {
            Some(text) if is_meant_as_ticket(text) && !path.exists() => text.parse().map(Some),
            _ => Self::read(path),
        }
    }

    /// Where the RTI may be reached, each as `HOST:PORT`.
    pub fn addresses(&self) -> &[String] {
        &self.addresses
    }

    /// The same RTI at another `HOST:PORT`, such as the near end of a tunnel.
    pub fn with_address(&self, address: &str) -> Result<Self, TicketError> {
        check_address(address).map_err(|cause| TicketError::Malformed(cause.into()))?;
        Ok(Self::new(vec![address.to_owned()], self.fingerprint, self.secret.clone()))
    }

    /// The ticket as text, secret included.
    pub fn reveal(&self) -> String {
        format!("{SCHEME}://{}/{}/{}", self.addresses.join(","), self.fingerprint.to_hex(), self.secret.to_hex())
    }

    /// Replaces the file in one step, readable by its owner alone.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), TicketError> {
        let path = path.as_ref();
        private_file::replace(path, format!("{}\n", self.reveal()).as_bytes())
            .map_err(|cause| TicketError::File { path: path.to_owned(), cause })
    }

    /// The ticket now in this ticket's file, if that has been written since.
    pub(crate) fn rewritten(&self) -> Option<Self> {
        let fresh = Self::read(&self.source.as_ref()?.path).ok()??;
        (fresh.source != self.source || fresh != *self).then_some(fresh)
    }

    pub(crate) fn is_from_file(&self) -> bool {
        self.source.is_some()
    }

    fn read(path: &Path) -> Result<Option<Self>, TicketError> {
        let load = || {
            let file = std::fs::File::open(path)?;
            let metadata = file.metadata()?;
            let mut bytes = Vec::new();
            io::Read::read_to_end(&mut io::Read::take(file, MAX_FILE_BYTES), &mut bytes)?;
            io::Result::Ok((bytes, metadata))
        };
        let (bytes, metadata) = match load() {
            Ok(loaded) => loaded,
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(cause) => return Err(TicketError::File { path: path.to_owned(), cause }),
        };
        // `ticket > file` makes the file before it fills it.
        if bytes.is_empty() {
            return Ok(None);
        }
        // A byte order mark overrides the encoding: PowerShell redirects as UTF-16.
        let ticket = parse(&encoding_rs::UTF_8.decode(&bytes).0)
            .map_err(|cause| TicketError::MalformedFile { path: path.to_owned(), cause })?;
        // A pipe can be read only once.
        let source = metadata.is_file().then(|| Source { path: path.to_owned(), modified: metadata.modified().ok() });
        Ok(Some(Self { source, ..ticket }))
    }
}

impl PartialEq for Ticket {
    fn eq(&self, other: &Self) -> bool {
        self.addresses == other.addresses && self.fingerprint == other.fingerprint && self.secret == other.secret
    }
}

impl Eq for Ticket {}

/// Shows the addresses alone.
impl fmt::Display for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.addresses.join(", "))
    }
}

impl FromStr for Ticket {
    type Err = TicketError;

    fn from_str(text: &str) -> Result<Self, TicketError> {
        parse(text).map_err(TicketError::Malformed)
    }
}

fn parse(text: &str) -> Result<Ticket, String> {
    let text = text.trim_start_matches('\u{feff}').trim();
    let rest = match text.split_once("://") {
        Some((SCHEME, rest)) => rest,
        Some((scheme, _)) if scheme.strip_prefix("latchwork").is_some_and(|v| v.parse::<u16>().is_ok()) => {
            return Err(format!("it is a `{scheme}` ticket, and this version reads `{SCHEME}`"));
        }
        _ => return Err(format!("it does not start with `{SCHEME}://`")),
    };
    if rest.contains(char::is_whitespace) {
        return Err("it has a space or a line break in it".into());
    }
    let [addresses, fingerprint, secret] = rest.split('/').collect::<Vec<_>>()[..] else {
        return Err(format!("expected `{SCHEME}://HOST:PORT/FINGERPRINT/SECRET`; was it cut short?"));
    };
    addresses.split(',').try_for_each(check_address)?;
    Ok(Ticket::new(
        addresses.split(',').map(str::to_owned).collect(),
        Fingerprint::from_hex(fingerprint).ok_or("its fingerprint is not 64 hexadecimal digits")?,
        Secret::from_hex(secret).ok_or("its secret is not 32 hexadecimal digits; was it cut short?")?,
    ))
}

pub(crate) fn check_address(address: &str) -> Result<(), &'static str> {
    let is_name = |host: &str| !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
    match address.rsplit_once(':') {
        Some((host, port))
            if port.parse::<std::num::NonZeroU16>().is_ok()
                && (is_name(host) || address.parse::<std::net::SocketAddr>().is_ok()) =>
        {
            Ok(())
        }
        _ => Err("the address must be HOST:PORT, with an IPv6 host in brackets and a port from 1 to 65535"),
    }
}

/// Tells a damaged ticket from a path, so that it is neither waited for nor logged as one.
fn is_meant_as_ticket(text: &str) -> bool {
    let text = text.trim();
    let is_hex = |part: &str, digits: usize| part.len() == digits && part.bytes().all(|b| b.is_ascii_hexdigit());
    let mut parts = text.rsplit('/');
    text.is_empty()
        || text.contains("://")
        || text.starts_with(&format!("{SCHEME}:"))
        || (parts.next().is_some_and(|part| is_hex(part, 32)) && parts.next().is_none_or(|part| is_hex(part, 64)))
        || check_address(text.split('/').next().unwrap_or(text)).is_ok()
}

/// Looks often at first, when the RTI is probably starting beside us, and adds at most a tenth to any wait.
pub(crate) fn poll_delay(waited: Duration) -> Duration {
    (waited / 10).clamp(Duration::from_millis(1), Duration::from_millis(100))
}

/// When to speak again of a wait last mentioned at `waited`: twice as late, and at least once a minute.
pub(crate) fn later(waited: Duration) -> Duration {
    waited + waited.clamp(Duration::from_secs(3), Duration::from_secs(60))
}
