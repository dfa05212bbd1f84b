//! Who gets in: the secret, TLS, and the limits on strangers.

use std::{collections::HashSet, io::Write, sync::Arc};

use latchwork_rti::{SecretPolicy, Server, ServerOptions};
use rustls::pki_types::{CertificateDer, pem::PemObject};

use crate::{
    client::{Client, Frame, call::*, callback::*, dial, file_module, kind, m, password},
    support::{FEDERATION, Rti, XML, ping, values},
};

fn secret(rti: &Rti) -> String {
    rti.ticket.reveal().rsplit('/').next().unwrap().to_owned()
}

#[tokio::test]
async fn the_protocol_is_off_by_default() {
    let server = Server::bind(ServerOptions::default()).await.unwrap();
    assert_eq!((server.fedpro_addr(), server.fedpro_tls_addr()), (None, None));
}

#[test]
fn the_secret_is_required_beyond_loopback_unless_it_is_waived() {
    for (listen, policy, required) in [
        ("127.0.0.1:0", SecretPolicy::default(), false),
        ("127.0.0.1:0", SecretPolicy::Always, true),
        ("0.0.0.0:0", SecretPolicy::default(), true),
        ("0.0.0.0:0", SecretPolicy::Never, false),
    ] {
        let rti = Rti::with(|options| (options.fedpro.listen, options.fedpro.secret) = (listen.parse().ok(), policy));
        let refusal = Client::open(dial(rti.address)).call(CONNECT, m![]).err();
        assert_eq!(refusal.map(|it| it.0).as_deref(), required.then_some("Unauthorized"), "{listen} {policy:?}");
    }
}

#[test]
fn only_the_secret_or_its_ticket_opens_the_rti() {
    let rti = Rti::with(|options| options.fedpro.secret = SecretPolicy::Always);
    let mut client = Client::open(dial(rti.address));
    client.fails(CONNECT_WITH_CREDENTIALS, m![m!["HLAnoCredentials"]], "Unauthorized");
    for wrong in [password(""), password(&"0".repeat(32)), m!["HLAplainTextPassword", vec![0xff; 6]]] {
        client.fails(CONNECT_WITH_CREDENTIALS, m![wrong], "InvalidCredentials");
    }
    client.fails(LIST, m![], "NotConnected");
    client.fails(CREATE, m![FEDERATION, file_module("test.xml", XML)], "NotConnected");
    for right in [secret(&rti), rti.ticket.reveal()] {
        client.ok(CONNECT_WITH_CREDENTIALS, m![password(&right)]);
        client.ok(DISCONNECT, m![]);
    }
}

#[test]
fn a_client_that_has_not_connected_may_send_only_a_little() {
    let rti = Rti::start();
    let mut talkative = Client::open(dial(rti.address));
    (0..17).for_each(|_| talkative.send(kind::HEARTBEAT, &[]));
    assert!(talkative.last_words().contains("too many messages"));
    let mut large = Client::open(dial(rti.address));
    large.send(kind::CALL, &[0; 9000]);
    assert!(large.last_words().contains("9024 bytes"));
}

#[test]
fn a_client_that_has_connected_is_no_longer_counted_as_a_stranger() {
    let rti = Rti::with(|options| options.limits.strangers = 1);
    let clients: Vec<_> = (0..20).map(|_| Client::connect(rti.address)).collect();
    // Counted or timed ids would share their first bytes.
    let prefixes: HashSet<_> = clients.iter().map(|client| client.session >> 24).collect();
    assert_eq!(prefixes.len(), 20);
}

#[test]
fn another_protocol_is_turned_away_without_a_word() {
    let rti = Rti::start();
    let mut stream = dial(rti.address);
    stream.write_all(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
    assert_ne!(Frame::read(&mut stream).unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
    Client::connect(rti.address);
}

#[test]
fn tls_serves_the_same_federations_with_the_rtis_certificate() {
    let state = tempfile::tempdir().unwrap();
    let rti = Rti::with(|options| {
        options.state_dir = Some(state.path().into());
        options.fedpro.listen_tls = "127.0.0.1:0".parse().ok();
    });
    let mut roots = rustls::RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(state.path().join("identity-v1.pem")).unwrap()).unwrap();
    #[allow(deprecated, reason = "ring has no post-quantum key exchange")]
    let config = rustls::ClientConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()));
    let config = config.with_safe_default_protocol_versions().unwrap().with_root_certificates(roots);
    let config = Arc::new(config.with_no_client_auth());
    let dial_tls = || {
        let tls = rustls::ClientConnection::new(config.clone(), "localhost".try_into().unwrap()).unwrap();
        rustls::StreamOwned::new(tls, dial(rti.tls.unwrap()))
    };

    let mut plain = rti.join("plain");
    let mut secure = Client::open(dial_tls());
    secure.ok(CONNECT, m![]);
    secure.ok(JOIN, m!["tester", FEDERATION]);
    let (ping, text) = ping(&mut secure);
    secure.ok(SUBSCRIBE_INTERACTION, m![&ping]);
    plain.ok(PUBLISH_INTERACTION, m![&ping]);
    // More than the buffers on the way hold.
    let large = values(&text, vec![7; 8 << 20]);
    plain.ok(SEND, m![&ping, &large]);
    assert!(secure.expect(RECEIVE).get(2) == large);

    assert_eq!(secure.resume(dial(rti.address)), 1, "a session does not leave TLS");
    assert_eq!(secure.resume(dial_tls()), 0);
    secure.ok(LIST, m![]);
}
