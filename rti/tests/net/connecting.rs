use std::{fs, net::UdpSocket, pin::pin, time::Duration};

use latchwork_rti::*;

use crate::{relay::Relay, support::*};

/// The ticket's address, fingerprint and secret.
fn parts(ticket: &Ticket) -> [String; 3] {
    ticket.reveal().split('/').skip(2).map(str::to_owned).collect::<Vec<_>>().try_into().unwrap()
}

fn ticket(parts: [&str; 3]) -> Ticket {
    format!("latchwork1://{}", parts.join("/")).parse().unwrap()
}

async fn refusal(change: impl FnOnce(&mut ServerOptions)) -> ServerError {
    let mut options = ServerOptions::default();
    change(&mut options);
    Server::bind(options).await.unwrap_err()
}

#[tokio::test]
async fn a_wrong_secret_or_fingerprint_is_refused_by_name() {
    let (rti, other) = (Rti::start().await, Rti::start().await);
    let [address, fingerprint, secret] = parts(&rti.ticket);
    let [_, other_fingerprint, other_secret] = parts(&other.ticket);
    let error = connect(&ticket([&address, &fingerprint, &other_secret])).await.unwrap_err();
    assert!(matches!(error, Error::WrongSecret { .. }), "{error}");
    let error = connect(&ticket([&address, &other_fingerprint, &secret])).await.unwrap_err();
    assert!(matches!(error, Error::WrongFingerprint { .. }), "{error}");
}

#[tokio::test]
async fn a_wrong_ticket_in_a_file_that_nobody_rewrites_is_refused_too() {
    let (rti, other, folder) = (Rti::start().await, Rti::start().await, tempfile::tempdir().unwrap());
    let path = folder.path().join("ticket");
    other.ticket.with_address(&rti.address.to_string()).unwrap().write(&path).unwrap();
    let error = connect(&Ticket::resolve(&path).await.unwrap()).await.unwrap_err();
    assert!(matches!(error, Error::WrongFingerprint { .. }), "{error}");
}

#[tokio::test]
async fn a_client_started_first_says_so_and_connects_when_the_rti_answers() {
    let (log, rti) = (Log::capture(), Rti::start().await);
    let relay = Relay::to(&rti).await;
    relay.cut();
    let mut connecting = pin!(connect(&relay.ticket));
    log.during(&mut connecting, "s for the RTI at 127.0.0.1:").await;
    // A socket for each try would cost so much that hundreds of waiting federates starve their RTI.
    relay.set(|it| assert_eq!(it.mappings.len(), 1));
    relay.heal();
    connecting.await.unwrap().status().await.unwrap();
}

#[tokio::test]
async fn a_crowd_that_arrives_at_once_all_gets_in() {
    let rti = Rti::with(|it| it.limits.strangers = 16).await;
    let crowd = futures_util::future::join_all((0..40).map(|_| connect(&rti.ticket))).await;
    assert!(crowd.iter().all(Result::is_ok));
}

#[tokio::test]
async fn a_stale_ticket_file_is_read_again() {
    let (old, new, folder) = (Rti::start().await, Rti::start().await, tempfile::tempdir().unwrap());
    let (path, silent) = (folder.path().join("ticket"), UdpSocket::bind("127.0.0.1:0").unwrap());
    // Nothing answers at the old port, or the new RTI does.
    for address in [silent.local_addr().unwrap(), new.address] {
        old.ticket.with_address(&address.to_string()).unwrap().write(&path).unwrap();
        let stale = Ticket::resolve(&path).await.unwrap();
        let mut connecting = pin!(connect(&stale));
        assert!(tokio::time::timeout(Duration::from_millis(100), &mut connecting).await.is_err());
        new.ticket.write(&path).unwrap();
        connecting.await.unwrap();
    }
}

#[tokio::test]
async fn connecting_gives_up_when_told_to() {
    let (rti, silent) = (Rti::start().await, UdpSocket::bind("127.0.0.1:0").unwrap());
    let address = silent.local_addr().unwrap().to_string();
    let options = ConnectOptions::default().timeout(Duration::from_millis(50));
    let error = soon(Connection::connect(&rti.ticket.with_address(&address).unwrap(), options)).await.unwrap_err();
    assert_says(error, &format!("cannot reach an RTI at {address}"));
}

#[tokio::test]
async fn every_address_is_tried() {
    let (rti, other, silent) = (Rti::start().await, Rti::start().await, UdpSocket::bind("127.0.0.1:0").unwrap());
    let [address, fingerprint, secret] = parts(&rti.ticket);
    let addresses = format!("{},{},{address}", silent.local_addr().unwrap(), other.address);
    connect(&ticket([&addresses, &fingerprint, &secret])).await.unwrap();
}

#[tokio::test]
async fn an_advertised_host_name_is_resolved() {
    let rti = Rti::with(|it| it.advertise = vec!["localhost".into()]).await;
    assert_eq!(rti.ticket.addresses(), [format!("localhost:{}", rti.address.port())]);
    rti.join("a").await;
}

#[tokio::test]
#[ignore = "needs IPv6 on loopback"]
async fn ipv6_works() {
    let rti = Rti::with(|it| it.listen = "[::1]:0".parse().unwrap()).await;
    assert!(rti.ticket.addresses()[0].starts_with("[::1]:"));
    rti.join("a").await;
}

#[tokio::test]
async fn a_state_folder_keeps_the_identity() {
    let folder = tempfile::tempdir().unwrap();
    let first = Rti::with(|it| it.state_dir = Some(folder.path().into())).await;
    let second = Rti::with(|it| it.state_dir = Some(folder.path().into())).await;
    connect(&first.ticket.with_address(&second.address.to_string()).unwrap()).await.unwrap();

    fs::write(folder.path().join("secret-v1"), "short").unwrap();
    assert_says(refusal(|it| it.state_dir = Some(folder.path().into())).await, "secret-v1: it does not hold");
}

#[tokio::test]
async fn an_own_certificate_is_used_and_checked() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: String| {
        fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let [own, other] = [(); 2].map(|()| rcgen::generate_simple_self_signed(["rti.test".into()]).unwrap());
    let certificate = file("own.crt", format!("\u{feff}{}", own.cert.pem().replace('\n', "\r\n")));
    let key = file("own.key", own.signing_key.serialize_pem());
    let other_key = file("other.key", other.signing_key.serialize_pem());

    let rti = Rti::with(|it| it.certificate = Some((certificate.clone(), key.clone()))).await;
    let digest = ring::digest::digest(&ring::digest::SHA256, own.cert.der());
    assert_eq!(parts(&rti.ticket)[1], data_encoding::HEXLOWER.encode(digest.as_ref()));
    rti.join("a").await;

    let error = refusal(|it| it.certificate = Some((certificate.clone(), other_key))).await;
    assert_says(error, "other.key: not the certificate's key");
    assert_says(refusal(|it| it.certificate = Some((key, certificate))).await, "own.key: it holds no certificate");
}

#[tokio::test]
async fn bad_options_are_refused_with_their_cause() {
    let rti = Rti::start().await;
    assert_says(refusal(|it| it.listen = rti.address).await, &format!("cannot listen on {}", rti.address));
    assert_says(refusal(|it| it.grace = Duration::ZERO).await, "grace period");
    assert_says(refusal(|it| it.metrics = "0.0.0.0:0".parse().ok()).await, "must be on loopback");
    assert_says(refusal(|it| it.advertise = vec!["a:b".into()]).await, "cannot advertise `a:b`");
    assert_says(refusal(|it| it.limits.frame_bytes = 1).await, "frame limit");
}
