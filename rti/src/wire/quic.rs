//! The QUIC and TLS settings of both ends.

use std::{
    io,
    net::{SocketAddr, UdpSocket},
    sync::{Arc, Once},
    time::Duration,
};

use quinn::{
    AckFrequencyConfig, EndpointConfig, MtuDiscoveryConfig, TransportConfig,
    crypto::rustls::{QuicClientConfig, QuicServerConfig},
};
use rustls::{
    CertificateError, DigitallySignedStruct, SignatureScheme,
    client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
    crypto::{
        CryptoProvider,
        ring::{cipher_suite, kx_group},
    },
    pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime},
};
use socket2::{Domain, Socket, Type};

use crate::secret::Fingerprint;

const ALPN: &[u8] = b"latchwork";
/// The UDP buffers asked for, and how far a sender may run ahead of the reader.
pub(crate) const WINDOW: u32 = 4 << 20;
/// How far a peer that has not shown the secret may run ahead.
const STRANGER_WINDOW: u32 = 4096;
/// A small window, and the repair of a step's last packets, each wait this long. A timer of a millisecond or so
/// would be dearer to set, and slow every step.
const MAX_ACK_DELAY: Duration = Duration::from_millis(5);
/// quinn hands the kernel up to ten packets as one datagram, which must stay under 65,507 bytes.
const MAX_PACKET: u16 = 6500;

/// How long a connection may be silent before the client dials again. The rest of `grace` is for doing so.
pub(crate) fn idle_timeout(grace: Duration) -> Duration {
    (grace * 3 / 8).min(Duration::from_secs(3))
}

/// Binds a socket with large buffers, and tells how many bytes the system allowed for receiving.
pub(crate) fn bind(address: SocketAddr) -> io::Result<(UdpSocket, usize)> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    if address.is_ipv6() {
        // `[::]` serves IPv4 too where the system allows it.
        let _ = socket.set_only_v6(false);
    }
    // Linux trims a size that is too large; the BSDs refuse it.
    let sizes = || (0..6).map(|halvings| WINDOW as usize >> halvings);
    sizes().find(|&size| socket.set_recv_buffer_size(size).is_ok());
    sizes().find(|&size| socket.set_send_buffer_size(size).is_ok());
    socket.bind(&address.into())?;
    // Linux reports twice what it granted.
    let granted = socket.recv_buffer_size()? / if cfg!(target_os = "linux") { 2 } else { 1 };
    Ok((socket.into(), granted))
}

pub(crate) fn warn_if_buffer_is_small(granted: usize) {
    static WARNED: Once = Once::new();
    if granted < WINDOW as usize {
        WARNED.call_once(|| {
            tracing::warn!(
                "the system allows UDP buffers of {} KiB, not {} KiB, which slows heavy traffic; on Linux, raise \
                 them with `sysctl -w net.core.rmem_max={WINDOW} net.core.wmem_max={WINDOW}`",
                granted / 1024,
                WINDOW / 1024,
            );
        });
    }
}

pub(crate) fn endpoint_config() -> EndpointConfig {
    let mut config = EndpointConfig::default();
    config.max_udp_payload_size(MAX_PACKET).expect("the size is one that QUIC allows");
    config
}

fn transport() -> TransportConfig {
    let mut acks = AckFrequencyConfig::default();
    // Acknowledgements then ride on the next step's packets.
    acks.ack_eliciting_threshold(32u32.into());
    acks.max_ack_delay(Some(MAX_ACK_DELAY));
    let mut mtu = MtuDiscoveryConfig::default();
    mtu.upper_bound(MAX_PACKET);

    let mut config = TransportConfig::default();
    config
        .ack_frequency_config(Some(acks))
        .mtu_discovery_config(Some(mtu))
        .congestion_controller_factory(Arc::new(super::congestion::Factory))
        // Repeats an unanswered first packet after 30 ms, not a second, so an RTI that starts late is found soon.
        .initial_rtt(Duration::from_millis(10))
        .stream_receive_window(WINDOW.into())
        .send_window(WINDOW.into())
        .max_concurrent_uni_streams(0u32.into())
        .datagram_receive_buffer_size(None);
    config
}

#[allow(deprecated, reason = "ring has no post-quantum key exchange, but it builds with a C compiler alone")]
fn provider() -> Arc<CryptoProvider> {
    let cipher_suites = vec![cipher_suite::TLS13_AES_128_GCM_SHA256, cipher_suite::TLS13_CHACHA20_POLY1305_SHA256];
    // A handshake on P-384 costs so much that hundreds of federates starting together swamp the RTI.
    let kx_groups = vec![kx_group::X25519];
    Arc::new(CryptoProvider { cipher_suites, kx_groups, ..rustls::crypto::ring::default_provider() })
}

pub(crate) fn server_config(
    chain: Vec<CertificateDer<'static>>,
    key: PrivateKeyDer<'static>,
    grace: Duration,
) -> Result<quinn::ServerConfig, rustls::Error> {
    let mut tls = rustls::ServerConfig::builder_with_provider(provider())
        .with_protocol_versions(&[&rustls::version::TLS13])?
        .with_no_client_auth()
        .with_single_cert(chain, key)?;
    tls.alpn_protocols = vec![ALPN.to_vec()];
    tls.send_tls13_tickets = 0;

    let idle = idle_timeout(grace);
    let mut transport = transport();
    transport
        .max_concurrent_bidi_streams(1u32.into())
        .receive_window(STRANGER_WINDOW.into())
        .max_idle_timeout(idle.try_into().ok())
        .keep_alive_interval(Some(idle / 6));
    let crypto = QuicServerConfig::try_from(tls).expect("the provider has QUIC's initial cipher suite");
    let mut config = quinn::ServerConfig::with_crypto(Arc::new(crypto));
    config.transport_config(Arc::new(transport)).max_incoming(4096).incoming_buffer_size(16 * 1024);
    Ok(config)
}

pub(crate) fn client_config(fingerprint: Fingerprint) -> quinn::ClientConfig {
    let provider = provider();
    let mut tls = rustls::ClientConfig::builder_with_provider(provider.clone())
        .with_protocol_versions(&[&rustls::version::TLS13])
        .expect("the provider has TLS 1.3")
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(Pinned { fingerprint, provider }))
        .with_no_client_auth();
    tls.alpn_protocols = vec![ALPN.to_vec()];
    tls.resumption = rustls::client::Resumption::disabled();

    // The RTI's idle timeout is the shorter, so it applies, and the RTI sends the keep-alives. The client's own go
    // out only when those stop coming, and show the RTI a new address.
    let mut transport = transport();
    transport.max_concurrent_bidi_streams(0u32.into()).keep_alive_interval(Some(Duration::from_millis(750)));
    let crypto = QuicClientConfig::try_from(tls).expect("the provider has QUIC's initial cipher suite");
    let mut config = quinn::ClientConfig::new(Arc::new(crypto));
    config.transport_config(Arc::new(transport));
    config
}

/// Whether the handshake failed because [`Pinned`] refused the certificate.
pub(crate) fn is_wrong_certificate(error: &quinn::ConnectionError) -> bool {
    let refused = quinn::TransportErrorCode::crypto(rustls::AlertDescription::AccessDenied.into());
    matches!(error, quinn::ConnectionError::TransportError(error) if error.code == refused)
}

/// Trusts the one certificate that the ticket names, and only from a peer that holds its key.
#[derive(Debug)]
struct Pinned {
    fingerprint: Fingerprint,
    provider: Arc<CryptoProvider>,
}

impl ServerCertVerifier for Pinned {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        _intermediates: &[CertificateDer<'_>],
        _name: &ServerName<'_>,
        _ocsp: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if Fingerprint::of(certificate) == self.fingerprint {
            Ok(ServerCertVerified::assertion())
        } else {
            Err(CertificateError::ApplicationVerificationFailure.into())
        }
    }

    fn verify_tls12_signature(
        &self,
        _message: &[u8],
        _certificate: &CertificateDer<'_>,
        _signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        Err(rustls::PeerIncompatible::Tls13RequiredForQuic.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let algorithms = &self.provider.signature_verification_algorithms;
        rustls::crypto::verify_tls13_signature(message, certificate, signature, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider.signature_verification_algorithms.supported_schemes()
    }
}
