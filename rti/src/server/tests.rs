//! What the server does with clients that the real client would never be.

mod versions;

use std::time::Duration;

use quinn::{Connection, Endpoint, SendStream};
use tokio::time::timeout;

use super::*;
use crate::{
    Call, Callback, ConnectOptions, ExceptionKind, JoinOptions, TimeType,
    secret::Secret,
    wire::{
        codec::{self, Messages},
        greeting::{Hello, Resume, Welcome},
        message::{Event, Join, ModuleSource, Request},
        stream::{self, Reader, Writer},
        version::Version,
    },
};

async fn start(change: impl FnOnce(&mut Limits)) -> (Ticket, LocalRti) {
    let mut options = ServerOptions::default();
    change(&mut options.limits);
    let server = Server::bind(options).await.unwrap();
    let handles = (server.ticket().clone(), server.local());
    tokio::spawn(server.run(std::future::pending::<&str>()));
    handles
}

async fn handshake(ticket: &Ticket) -> Connection {
    let endpoint = Endpoint::client((Ipv4Addr::LOCALHOST, 0).into()).unwrap();
    let address = ticket.addresses()[0].parse().unwrap();
    endpoint.connect_with(quic::client_config(ticket.fingerprint), address, "localhost").unwrap().await.unwrap()
}

struct Raw {
    connection: Connection,
    send: SendStream,
    reader: Reader,
}

impl Raw {
    async fn greet(ticket: &Ticket, secret: &Secret, version: u32, resume: Option<Resume>) -> Self {
        Self::open(ticket, &Hello { secret: secret.clone(), version: Version(version), resume }.encode(Version::FIRST))
            .await
    }

    async fn open(ticket: &Ticket, greeting: &[u8]) -> Self {
        let connection = handshake(ticket).await;
        let (mut send, receive) = connection.open_bi().await.unwrap();
        stream::greet(&mut send, greeting).await;
        Self { connection, send, reader: Reader::new(receive, usize::MAX) }
    }

    async fn welcomed(ticket: &Ticket) -> (Self, Welcome) {
        let mut raw = Self::greet(ticket, &ticket.secret, 1, None).await;
        let welcome = codec::decode(&raw.reader.frame().await.unwrap().body).unwrap();
        (raw, welcome)
    }

    async fn ask(&mut self, request: Request) -> Event {
        let mut writer = Writer::new(usize::MAX, Version::latest());
        writer.session.push(&request).unwrap();
        writer.flush();
        self.send.write_all(&writer.session.unwritten().unwrap()).await.unwrap();
        Messages::new(self.reader.frame().await.unwrap().body).next().unwrap().unwrap()
    }

    async fn refusal(&mut self, request: Request) -> ExceptionKind {
        match self.ask(request).await {
            Event::Answer(Err(exception)) => exception.kind,
            other => panic!("{other:?}"),
        }
    }

    async fn closed(self) -> (Close, String) {
        Close::read(&timeout(Duration::from_secs(60), self.connection.closed()).await.unwrap()).unwrap()
    }
}

fn join(name: &str) -> Request {
    Request::Join(Box::new(Join { federation: "f".into(), name: Some(name.into()), ..Join::default() }))
}

#[tokio::test]
async fn without_the_secret_a_peer_learns_nothing_not_even_the_version() {
    let (ticket, _) = start(|_| {}).await;
    let stranger = Raw::greet(&ticket, &Secret::random(), 99, None).await;
    assert_eq!(stranger.closed().await, (Close::Denied, String::new()));
    let (_, reason) = Raw::greet(&ticket, &ticket.secret, 99, None).await.closed().await;
    assert_eq!(reason, format!("it speaks protocol version {}, and this client speaks 99", Version::latest()));
}

#[tokio::test]
async fn strangers_are_limited_and_their_places_come_free() {
    let (ticket, _) = start(|limits| limits.strangers = 2).await;
    let mut member = crate::Connection::connect(&ticket, ConnectOptions::default()).await.unwrap();
    let strangers = [handshake(&ticket).await, handshake(&ticket).await];
    let briefly = ConnectOptions::default().timeout(Duration::from_millis(200));
    assert!(matches!(crate::Connection::connect(&ticket, briefly).await, Err(crate::Error::Unreachable { .. })));
    member.status().await.unwrap();
    drop(strangers);
    crate::Connection::connect(&ticket, ConnectOptions::default()).await.unwrap();
}

#[tokio::test]
async fn a_session_cannot_be_resumed_without_its_proof() {
    let (ticket, _) = start(|_| {}).await;
    let (mut owner, Welcome { mut key, .. }) = Raw::welcomed(&ticket).await;
    key.proof = Secret::random();
    let other = Raw::greet(&ticket, &ticket.secret, 1, Some(Resume { key, attempt: 1, received: 0 })).await;
    assert_eq!(other.closed().await.0, Close::Ended);
    assert!(matches!(owner.ask(Request::List).await, Event::Answer(Ok(_))));
}

#[tokio::test]
async fn an_overtaken_resumption_is_ignored() {
    let (ticket, _) = start(|_| {}).await;
    let (first, Welcome { key, .. }) = Raw::welcomed(&ticket).await;
    let resume = |attempt| Some(Resume { key: key.clone(), attempt, received: 0 });
    let mut newer = Raw::greet(&ticket, &ticket.secret, 1, resume(2)).await;
    newer.reader.frame().await.unwrap();
    assert_eq!(first.closed().await.0, Close::Retry);
    assert_eq!(Raw::greet(&ticket, &ticket.secret, 1, resume(1)).await.closed().await.0, Close::Retry);
    assert!(matches!(newer.ask(Request::List).await, Event::Answer(Ok(_))));
}

#[tokio::test]
async fn a_session_speaks_only_as_the_one_federate_it_joined_as() {
    let (ticket, local) = start(|_| {}).await;
    local.connect().create_federation_execution("f", [], TimeType::Integer64).await.unwrap();
    let (mut raw, _) = Raw::welcomed(&ticket).await;
    assert_eq!(raw.refusal(Request::Call(Call::QueryGalt)).await, ExceptionKind::FederateNotExecutionMember);
    assert!(matches!(raw.ask(join("one")).await, Event::Answer(Ok(_))));
    assert_eq!(raw.refusal(join("two")).await, ExceptionKind::FederateAlreadyExecutionMember);
}

#[tokio::test]
async fn the_server_checks_modules_and_one_way_calls_again() {
    let (ticket, local) = start(|_| {}).await;
    let (mut raw, _) = Raw::welcomed(&ticket).await;
    let modules = vec![ModuleSource::Text { name: "broken.xml".into(), xml: "<objectModel>".repeat(99).into() }];
    let create = Request::Create { federation: "f".into(), modules, time_type: TimeType::Integer64 };
    assert_eq!(raw.refusal(create).await, ExceptionKind::ErrorReadingFOM);

    local.connect().create_federation_execution("f", [], TimeType::Integer64).await.unwrap();
    raw.ask(join("one")).await;
    let backwards = Call::AdvanceTime { mode: crate::AdvanceMode::TimeAdvanceRequest, time: (-1).into() };
    assert!(matches!(raw.ask(Request::Call(backwards)).await, Event::Refused(_)));
}

#[tokio::test]
async fn a_client_that_breaks_the_protocol_is_lost_and_all_are_told_why() {
    let (ticket, local) = start(|_| {}).await;
    let options = JoinOptions::named("watcher").create_if_missing(TimeType::Integer64);
    let mut watcher = local.connect().join("f", options).await.unwrap();
    for (bytes, cause) in [
        (&[0xff; 4][..], "do not fit the frame limit"),
        (&[0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0xc1], "a malformed message"),
        (&[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 9], "never sent"),
    ] {
        let (mut raw, _) = Raw::welcomed(&ticket).await;
        raw.ask(join("vandal")).await;
        raw.send.write_all(bytes).await.unwrap();
        assert!(raw.closed().await.1.contains(cause));
        watcher.next_callback().await.unwrap();
        let lost = watcher.next_callback().await.unwrap();
        assert!(matches!(&lost, Callback::FederateLost { reason, .. } if reason.contains(cause)), "{lost:?}");
    }
}
