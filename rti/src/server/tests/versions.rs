//! Federates and RTIs of different versions. An RTI speaks the version that was the latest when it started.

use serde::de::IgnoredAny;

use super::*;
use crate::{
    AdvanceMode, Error, Exception, Federate, Reply,
    wire::{
        greeting::{self, MAX_GREETING, SessionKey},
        message::Answer,
        session::Session,
        version::rehearsal::{self, NEXT},
    },
};

async fn federate(ticket: &Ticket, name: &str) -> Federate {
    let connection = crate::Connection::connect(ticket, ConnectOptions::default()).await.unwrap();
    connection.join("f", JoinOptions::named(name).create_if_missing(TimeType::Integer64)).await.unwrap()
}

/// What a peer of this version is sent for an event.
fn sent(event: Event, version: Version) -> Result<Vec<Event>, String> {
    let mut session = Session::new(usize::MAX, version);
    session.push_event(&event).map_err(|error| error.to_string())?;
    session.flush();
    let body = session.unwritten().map(|frame| frame.slice(crate::wire::frame::HEADER..));
    Ok(Messages::new(body.unwrap_or_default()).map(Result::unwrap).collect())
}

#[test]
fn version_1_can_read_the_longest_greetings_of_a_later_one() {
    let secret = Secret::from_hex(&"f".repeat(32)).unwrap();
    let key = SessionKey { instance: secret.clone(), number: u64::MAX, proof: secret.clone() };
    let resume = Some(Resume { key: key.clone(), attempt: u64::MAX, received: u64::MAX });
    let hello = Hello { secret, version: Version::FIRST, resume }.encode(NEXT);
    let welcome = Welcome { key, received: u64::MAX, grace: Duration::MAX, max_frame: usize::MAX }.encode(NEXT);
    // An RTI of version 1 insists on three fields and on the number 1. Its client is never told a later version.
    assert!(matches!(codec::decode::<(Secret, u32, IgnoredAny)>(&hello), Ok((_, 1, _))));
    assert!(hello.len().max(welcome.len()) <= MAX_GREETING);
}

#[tokio::test]
async fn a_session_has_the_newest_version_that_both_ends_speak() {
    rehearsal::begin(&[("Call", "QueryGalt")]);
    let (ticket, _) = start(|_| {}).await;
    let hello = Hello { secret: ticket.secret.clone(), version: Version::FIRST, resume: None };
    for (offer, agreed) in [(Version::FIRST, Version::FIRST), (NEXT, NEXT), (Version(99), NEXT)] {
        let mut raw = Raw::open(&ticket, &hello.encode(offer)).await;
        let (Welcome { key, .. }, version) = greeting::decode(&raw.reader.frame().await.unwrap().body).unwrap();
        assert_eq!(version, agreed);

        // The frames that are kept for a resumption are in that version, whatever is offered then.
        let resume = Some(Resume { key, attempt: 1, received: 0 });
        let again = Hello { secret: ticket.secret.clone(), version: Version::FIRST, resume }.encode(NEXT);
        let body = Raw::open(&ticket, &again).await.reader.frame().await.unwrap().body;
        assert_eq!(greeting::decode::<Welcome>(&body).unwrap().1, agreed);
    }
    assert_eq!(Raw::open(&ticket, &hello.encode(Version(0))).await.closed().await.0, Close::Ended);
}

#[tokio::test]
async fn an_old_federate_is_spared_the_callbacks_that_a_new_one_gets() {
    rehearsal::begin(&[("Callback", "FederateJoined")]);
    let (ticket, _) = start(|_| {}).await;
    let mut new = federate(&ticket, "new").await;
    let (mut old, _) = Raw::welcomed(&ticket).await;
    assert!(matches!(old.ask(join("old")).await, Event::Answer(Ok(Answer::Joined(_)))));
    assert!(matches!(new.next_callback().await, Ok(Callback::FederateJoined { .. })));

    federate(&ticket, "third").await.resign(Default::default()).await.unwrap();
    let first = Messages::<Event>::new(old.reader.frame().await.unwrap().body).next();
    assert!(matches!(first, Some(Ok(Event::Callback(Callback::FederateResigned { .. })))), "{first:?}");
}

#[tokio::test]
async fn a_call_that_the_rti_lacks_is_refused_by_name_and_the_federate_goes_on() {
    let (old_rti, _) = start(|_| {}).await;
    rehearsal::begin(&[("Call", "QueryGalt"), ("Call", "AdvanceTime")]);
    let mut new = federate(&old_rti, "new").await;
    let refusal = new.call(Call::QueryGalt).await.unwrap_err().to_string();
    let (spoken, needed) = (NEXT.0 - 1, NEXT.0);
    let expected = format!("it speaks protocol version {spoken}, and that needs version {needed}");
    assert_eq!(refusal, format!("the RTI is too old for QueryGalt: {expected}"));

    let advance = Call::AdvanceTime { mode: AdvanceMode::TimeAdvanceRequest, time: 5.into() };
    assert!(matches!(new.call(advance).await, Err(Error::Unsupported { .. })));
    assert_eq!(new.time_request(), None);
    let results = new.call_each(vec![Call::QueryGalt, Call::QueryLogicalTime]).await.unwrap();
    assert!(matches!(results[..], [Err(Error::Unsupported { .. }), Ok(Reply::Time(_))]));

    let (new_rti, _) = start(|_| {}).await;
    federate(&new_rti, "new").await.call(Call::QueryGalt).await.unwrap();
}

#[tokio::test]
async fn a_federate_of_version_1_is_sent_fed_files_as_xml() {
    let fed = |class: &str| {
        let text = format!("(FED (Federation F) (FEDversion v1.3) (objects (class ObjectRoot (class {class}))))");
        [latchwork_fom::Module::parse("f.fed", text.as_bytes()).unwrap()]
    };
    let (ticket, _) = start(|_| {}).await;
    let bring = async |class| {
        let connection = crate::Connection::connect(&ticket, ConnectOptions::default()).await.unwrap();
        let options = JoinOptions::named(class).modules(fed(class)).create_if_missing(TimeType::Integer64);
        connection.join("f", options).await.unwrap()
    };
    let _first = bring("Boat").await;
    let (mut old, _) = Raw::welcomed(&ticket).await;
    let Event::Answer(Ok(Answer::Joined(joined))) = old.ask(join("old")).await else { panic!() };
    let new = bring("Buoy").await;
    let added = Messages::<Event>::new(old.reader.frame().await.unwrap().body).next();
    let Some(Ok(Event::Callback(Callback::ModulesAdded { modules }))) = added else { panic!("{added:?}") };
    assert_eq!([&joined.modules[0], &modules[0], &new.fom().modules()[1]].map(|it| it.source()[0]), *b"<<(");
}

#[test]
fn a_new_exception_or_reply_reaches_an_old_federate_as_an_internal_error() {
    rehearsal::begin(&[("ExceptionKind", "NameNotFound"), ("Reply", "Owned")]);
    let exception = || Exception::new(ExceptionKind::NameNotFound, "no such name");
    for (event, is_answer, words) in [
        (Event::Answer(Err(exception())), true, "no such name (NameNotFound)"),
        (Event::Refused(exception()), false, "no such name (NameNotFound)"),
        (Event::Answer(Ok(Answer::Reply(Reply::Owned(true)))), true, "Reply Owned needs protocol version"),
    ] {
        let events = sent(event, Version::FIRST).unwrap();
        let (([Event::Answer(Err(got))], true) | ([Event::Refused(got)], false)) = (&events[..], is_answer) else {
            panic!("{events:?}")
        };
        assert!(got.kind == ExceptionKind::RTIinternalError && got.message.contains(words), "{got}");
    }
    assert!(
        matches!(&sent(Event::Refused(exception()), NEXT).unwrap()[..], [Event::Refused(it)] if *it == exception())
    );
}

#[test]
fn an_old_callback_with_new_contents_is_never_dropped_in_silence() {
    rehearsal::begin(&[("SynchronizationPointFailureReason", "LabelNotUnique")]);
    let reason = crate::SynchronizationPointFailureReason::LabelNotUnique;
    let callback = Callback::SynchronizationPointRegistrationFailed { label: "start".into(), reason };
    assert!(sent(Event::Callback(callback), Version::FIRST).unwrap_err().contains("LabelNotUnique needs protocol"));
}

#[test]
fn a_new_field_is_left_out_for_an_old_peer() {
    #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    struct Grown {
        old: u8,
        #[serde(default)]
        new: u8,
    }

    rehearsal::begin(&[("Grown", "new")]);
    for (version, bytes, new) in [(Version::FIRST, &[0x91, 1][..], 0), (NEXT, &[0x92, 1, 2], 2)] {
        let mut out = Vec::new();
        codec::encode(&Grown { old: 1, new: 2 }, version, &mut out).unwrap();
        assert_eq!((&out[..], codec::decode(&out).unwrap()), (bytes, Grown { old: 1, new }));
    }
}
