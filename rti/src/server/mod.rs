//! The RTI as a QUIC server.

mod address;
mod door;
mod identity;
mod metrics;
mod session;

use std::{
    fmt, io,
    net::{Ipv4Addr, SocketAddr},
    path::PathBuf,
    pin::pin,
    sync::Arc,
    time::Duration,
};

use quinn::Endpoint;
use tokio::{net::TcpListener, task::JoinSet};

#[cfg(feature = "fedpro")]
pub(crate) use self::door::SPARE_SESSIONS;
pub(crate) use self::{door::Door, identity::Identity};
use crate::{
    Limits, LocalRti, Ticket,
    hub::{Hub, MIN_HOLD_BACK, SaveStore},
    text::one_line,
    wire::{greeting::Close, quic, runtime::QuicRuntime},
};

/// How an RTI listens, and who it is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ServerOptions {
    /// The UDP address. By default a free port on IPv4 loopback.
    pub listen: SocketAddr,
    /// Where the certificate, the secret and saves are kept, so that tickets and saves outlive a restart. With `None`
    /// nothing is stored.
    pub state_dir: Option<PathBuf>,
    /// The addresses to put in the ticket, each `HOST:PORT` or just `HOST`. By default the one listened on, or for
    /// a wildcard those of this machine's interfaces.
    pub advertise: Vec<String>,
    /// A certificate chain and its private key, as PEM files, to use instead of a self-signed certificate.
    pub certificate: Option<(PathBuf, PathBuf)>,
    /// How long a connection may be silent before its federate is lost. Clients learn it, and give the RTI as long.
    /// 8 s by default.
    pub grace: Duration,
    /// What the RTI takes on.
    pub limits: Limits,
    /// A loopback TCP address at which to serve Prometheus metrics, under `/metrics`.
    pub metrics: Option<SocketAddr>,
    /// Where to serve the HLA 4 Federate Protocol too, if anywhere.
    #[cfg(feature = "fedpro")]
    pub fedpro: crate::FedproOptions,
}

impl Default for ServerOptions {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 0).into(),
            state_dir: None,
            advertise: Vec::new(),
            certificate: None,
            grace: Duration::from_secs(8),
            limits: Limits::default(),
            metrics: None,
            #[cfg(feature = "fedpro")]
            fedpro: Default::default(),
        }
    }
}

/// Why an RTI could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variant")]
pub enum ServerError {
    /// The address is in use, or is not this machine's.
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: SocketAddr, cause: io::Error },
    /// A certificate, a key or a file in the state folder cannot be used.
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    /// An option is out of range.
    #[error("{0}")]
    Option(String),
}

/// An RTI that federates reach over QUIC.
///
/// ```no_run
/// use latchwork_rti::{Server, ServerOptions};
///
/// # async fn example() -> Result<(), Box<dyn std::error::Error>> {
/// let server = Server::bind(ServerOptions::default()).await?;
/// server.ticket().write("rti.ticket")?;
/// server.run(async { tokio::signal::ctrl_c().await.map_or("no signals", |()| "interrupted") }).await;
/// # Ok(()) }
/// ```
///
/// It is fastest on a current-thread runtime.
pub struct Server {
    endpoint: Endpoint,
    address: SocketAddr,
    door: Arc<Door>,
    ticket: Ticket,
    metrics: Option<TcpListener>,
    #[cfg(feature = "fedpro")]
    fedpro: crate::fedpro::Listeners,
}

impl Server {
    /// Loads or makes the RTI's identity and opens its ports.
    pub async fn bind(options: ServerOptions) -> Result<Self, ServerError> {
        check(&options)?;
        let cannot_listen = |address| move |cause| ServerError::Listen { address, cause };
        let (socket, granted) = quic::bind(options.listen).map_err(cannot_listen(options.listen))?;
        let address = socket.local_addr().map_err(cannot_listen(options.listen))?;
        let addresses = address::advertised(address, &options.advertise)?;
        let metrics = match options.metrics {
            Some(address) => Some(TcpListener::bind(address).await.map_err(cannot_listen(address))?),
            None => None,
        };

        let identity = Identity::load(options.state_dir.as_deref(), options.certificate.as_ref())?;
        #[cfg(feature = "fedpro")]
        let fedpro = crate::fedpro::Listeners::bind(options.fedpro, &identity).await?;
        let ticket = Ticket::new(addresses, identity.fingerprint(), identity.secret.clone());
        let config = quic::server_config(identity.chain, identity.key, options.grace).map_err(|cause| match cause {
            rustls::Error::InconsistentKeys(_) => identity::bad_file(&identity.key_file, "not the certificate's key"),
            cause => identity::bad_file(&identity.key_file, cause),
        })?;
        let endpoint = Endpoint::new(quic::endpoint_config(), Some(config), socket, Arc::new(QuicRuntime))
            .map_err(cannot_listen(address))?;
        quic::warn_if_buffer_is_small(granted);
        let saves = options.state_dir.map(|folder| SaveStore::Folder(folder.join("saves"))).unwrap_or_default();
        let door = Door::new(Hub::with_saves(options.limits, saves), identity.secret, options.grace);
        Ok(Self {
            endpoint,
            address,
            door,
            ticket,
            metrics,
            #[cfg(feature = "fedpro")]
            fedpro,
        })
    }

    /// What a federate needs in order to connect.
    pub fn ticket(&self) -> &Ticket {
        &self.ticket
    }

    /// The UDP address listened on, with its real port.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// Where metrics are served, with the real port.
    pub fn metrics_addr(&self) -> Option<SocketAddr> {
        self.metrics.as_ref()?.local_addr().ok()
    }

    /// Where the Federate Protocol is served over plain TCP, with the real port.
    #[cfg(feature = "fedpro")]
    pub fn fedpro_addr(&self) -> Option<SocketAddr> {
        self.fedpro.address(false)
    }

    /// Where the Federate Protocol is served over TLS, with the real port.
    #[cfg(feature = "fedpro")]
    pub fn fedpro_tls_addr(&self) -> Option<SocketAddr> {
        self.fedpro.address(true)
    }

    /// The same RTI for federates in this process. They share its federations with those on the network.
    pub fn local(&self) -> LocalRti {
        LocalRti { hub: self.door.hub.clone() }
    }

    /// Serves until `shutdown` gives a reason, which every federate is then told.
    pub async fn run<R: fmt::Display>(mut self, shutdown: impl Future<Output = R>) {
        let mut tasks = JoinSet::new();
        if let Some(listener) = self.metrics.take() {
            tasks.spawn(metrics::serve(listener, self.door.clone()));
        }
        #[cfg(feature = "fedpro")]
        tasks.spawn(self.fedpro.serve(self.door.clone()));
        let mut shutdown = pin!(async { one_line(&shutdown.await.to_string()) });
        let reason = loop {
            tokio::select! {
                reason = &mut shutdown => break reason,
                Some(incoming) = self.endpoint.accept() => {
                    if let Some(visit) = self.door.admit(incoming) {
                        tasks.spawn(visit);
                    }
                    // Admitting does the handshake's cryptography, and a queue of newcomers must not silence the rest.
                    tokio::task::yield_now().await;
                }
                Some(_) = tasks.join_next() => {}
            }
        };
        let anyone_to_tell = self.door.sessions() > 0;
        self.stop(&reason);
        if anyone_to_tell {
            // Long enough to say it again to a federate that missed it.
            let _ = tokio::time::timeout(Duration::from_millis(250), self.endpoint.wait_idle()).await;
        }
        #[cfg(feature = "fedpro")]
        self.fedpro.leave(&reason).await;
        tasks.shutdown().await;
    }

    fn stop(&self, reason: &str) {
        self.door.hub.shut_down(reason);
        self.endpoint.close((Close::Shutdown as u32).into(), reason.as_bytes());
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop("it was dropped");
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("address", &self.address).finish_non_exhaustive()
    }
}

fn check(options: &ServerOptions) -> Result<(), ServerError> {
    let limits = &options.limits;
    let problem = if !(Duration::from_millis(100)..=Duration::from_secs(86_400)).contains(&options.grace) {
        format!("the grace period must be from 0.1 s to a day, not {} s", options.grace.as_secs_f64())
    } else if let Some(address) = options.metrics.filter(|address| !address.ip().is_loopback()) {
        format!("metrics are served without a secret, so their address must be on loopback, and {address} is not")
    } else if !(4096..=1 << 30).contains(&limits.frame_bytes) {
        format!("the frame limit must be from 4 KiB to 1 GiB, not {} bytes", limits.frame_bytes)
    } else if limits.backlog_bytes < 1 << 20 || limits.total_backlog_bytes < 1 << 20 {
        // A client acknowledges in steps of 128 KiB, so much less would remove federates that keep up.
        "a backlog limit must be at least 1 MiB".to_owned()
    } else if limits.hold_back_bytes < MIN_HOLD_BACK {
        "the backlog at which senders are held back must be at least 256 KiB".to_owned()
    } else if limits.federations == 0 || limits.federates == 0 || limits.strangers == 0 {
        "the limits on federations, federates and strangers must each be at least 1".to_owned()
    } else {
        return Ok(());
    };
    Err(ServerError::Option(problem))
}

#[cfg(test)]
mod tests;
