//! Serves the HLA 4 Federate Protocol over TCP and TLS, as a second driver on the hub. See `docs/fedpro.md`.
//!
//! The protocol's message definitions are a derived work: Reprinted with permission from IEEE 1516.1(TM)-2025.

mod callbacks;
mod client;
mod door;
mod edition;
mod exceptions;
mod frame;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzz;
mod history;
mod management;
mod member;
mod messages;
mod modules;
mod requests;
mod services;
mod session;
mod support;
#[cfg(test)]
mod tests;

use std::{net::SocketAddr, sync::Arc, time::Duration};

use futures_util::future::join_all;
use tokio::{net::TcpListener, sync::Semaphore, time::timeout};
use tokio_rustls::TlsAcceptor;

use self::door::Door;
use crate::{ServerError, server};

/// The longest that a shutdown waits for clients to hear of it.
const FAREWELL: Duration = Duration::from_secs(3);

/// Where and to whom an RTI serves the HLA 4 Federate Protocol. By default it does not.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FedproOptions {
    /// The address for plain TCP. Clients try port 15164 unless told otherwise.
    pub listen: Option<SocketAddr>,
    /// The address for TLS, with the RTI's certificate. Clients try port 15165 unless told otherwise.
    pub listen_tls: Option<SocketAddr>,
    /// Where a federate must give the RTI's secret, as `HLAplainTextPassword` credentials.
    pub secret: SecretPolicy,
    /// How long a client whose connection stays up may send nothing, not even a heartbeat. 180 s by default.
    pub silence: Duration,
}

impl Default for FedproOptions {
    fn default() -> Self {
        Self { listen: None, listen_tls: None, secret: SecretPolicy::default(), silence: Duration::from_secs(180) }
    }
}

/// At which Federate Protocol addresses the RTI's secret is required.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SecretPolicy {
    /// At every address but a loopback one.
    #[default]
    BeyondLoopback,
    /// At loopback too, which keeps out the machine's other users.
    Always,
    /// Nowhere, so anyone who can reach the port may join. Federates of IEEE 1516-2010 cannot send credentials.
    Never,
}

/// The open ports, not yet served.
pub(crate) struct Listeners {
    ports: Vec<(TcpListener, SocketAddr, Option<TlsAcceptor>)>,
    options: FedproOptions,
    /// One for each port, once it is served.
    doors: Vec<Arc<Door>>,
}

impl Listeners {
    pub(crate) async fn bind(options: FedproOptions, identity: &server::Identity) -> Result<Self, ServerError> {
        if !(Duration::from_millis(100)..=Duration::from_secs(86_400)).contains(&options.silence) {
            let seconds = options.silence.as_secs_f64();
            return Err(ServerError::Option(format!(
                "the silence allowed must be from 0.1 s to a day, not {seconds} s"
            )));
        }
        let mut ports = Vec::new();
        for (address, is_tls) in [(options.listen, false), (options.listen_tls, true)] {
            let Some(address) = address else { continue };
            let cannot_listen = |cause| ServerError::Listen { address, cause };
            let listener = TcpListener::bind(address).await.map_err(cannot_listen)?;
            let address = listener.local_addr().map_err(cannot_listen)?;
            ports.push((listener, address, is_tls.then(|| acceptor(identity)).transpose()?));
        }
        Ok(Self { ports, options, doors: Vec::new() })
    }

    pub(crate) fn address(&self, is_tls: bool) -> Option<SocketAddr> {
        self.ports.iter().find(|(.., tls)| tls.is_some() == is_tls).map(|(_, address, _)| *address)
    }

    /// Hands the ports over to a task, which serves them until it is dropped.
    pub(crate) fn serve(&mut self, rti: Arc<server::Door>) -> impl Future<Output = ()> + use<> {
        let places = |count: usize| Arc::new(Semaphore::new(count.min(Semaphore::MAX_PERMITS)));
        let strangers = places(rti.hub.limits.strangers);
        let admissions = places(rti.hub.limits.federates.saturating_add(server::SPARE_SESSIONS));
        let FedproOptions { secret, silence, .. } = self.options;
        let doors = self.ports.drain(..).map(|(listener, address, tls)| {
            let is_local = address.ip().to_canonical().is_loopback();
            let needs_secret = secret == SecretPolicy::Always || secret == SecretPolicy::BeyondLoopback && !is_local;
            if !is_local && !needs_secret {
                tracing::warn!("anyone who can reach {address} can join, as no secret is required there");
            } else if !is_local && tls.is_none() {
                tracing::warn!("federates send the secret to {address} unencrypted; prefer TLS");
            }
            let (rti, strangers, admissions) = (rti.clone(), strangers.clone(), admissions.clone());
            let door = Door { rti, tls, needs_secret, silence, strangers, admissions, sessions: Default::default() };
            let door = Arc::new(door);
            self.doors.push(door.clone());
            door.serve(listener)
        });
        let all = join_all(doors);
        async { drop(all.await) }
    }

    /// Ends every session, after the hub has shut down. The ports must still be served meanwhile.
    pub(crate) async fn leave(&self, reason: &str) {
        let _ = timeout(FAREWELL, join_all(self.doors.iter().map(|door| door.leave(reason)))).await;
    }
}

#[allow(deprecated, reason = "ring has no post-quantum key exchange, but it builds with a C compiler alone")]
fn acceptor(identity: &server::Identity) -> Result<TlsAcceptor, ServerError> {
    let config = rustls::ServerConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .with_protocol_versions(&[&rustls::version::TLS13])
        .and_then(|config| {
            config.with_no_client_auth().with_single_cert(identity.chain.clone(), identity.key.clone_key())
        });
    let unusable =
        |cause: rustls::Error| ServerError::File { path: identity.key_file.clone(), cause: cause.to_string() };
    Ok(Arc::new(config.map_err(unusable)?).into())
}
