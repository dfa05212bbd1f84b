//! Federates that are neither gateway nor environment.

use std::time::Duration;

use futures_util::future::join;
use latchwork_mailbox::routing::{Envelope, MailCodec};
use latchwork_rti::{Callback, Federate, Interaction, JoinOptions, LocalRti, LogicalTime, ResignAction, TimeType};
use latchwork_scenario::model::{self, Codecs, Phase};
use latchwork_scenario::roster::{Change, Verb};

use crate::support::*;

/// Runs a scenario beside a guest, which `prepare` sets up, and gives every callback that the guest gets.
fn beside_guest(
    app: &App,
    text: &str,
    gateways: u32,
    options: gateway::Options,
    prepare: impl AsyncFnOnce(&mut Federate, &Codecs, &MailCodec),
) -> (Vec<Callback>, Codecs, MailCodec) {
    let (rti, mut waiting) = (LocalRti::new(), environment::Options::default());
    waiting.wait_for.push("guest".to_owned());
    let guest = async {
        let joining = JoinOptions::named("guest").modules([model::module()]).create_if_missing(TimeType::Integer64);
        let mut guest = rti.connect().join("test", joining).await.unwrap();
        let (codecs, mail) = (Codecs::bind(guest.fom()).unwrap(), MailCodec::bind(guest.fom()).unwrap());
        guest.subscribe_interaction_class(codecs.run_finished.class()).await.unwrap();
        while !matches!(guest.next_callback().await.unwrap(), Callback::AnnounceSynchronizationPoint { .. }) {}
        prepare(&mut guest, &codecs, &mail).await;
        guest.synchronization_point_achieved(model::START, true).await.unwrap();
        let mut callbacks = Vec::new();
        loop {
            match guest.next_callback().await.unwrap() {
                Callback::ReceiveInteraction(it) if it.class == codecs.run_finished.class() => break,
                callback => callbacks.push(callback),
            }
        }
        guest.resign(ResignAction::default()).await.unwrap();
        (callbacks, codecs, mail)
    };
    let (summary, seen) = block_on(join(app.run_on(&rti, scenario(text, gateways), waiting, options), guest));
    summary.unwrap();
    seen
}

fn letters(callbacks: &[Callback], mail: &MailCodec) -> Vec<(Interaction, AclMessage)> {
    let letter = |callback: &Callback| match callback {
        Callback::ReceiveInteraction(it) if it.class == mail.class() => {
            Some((it.clone(), mail.decode(&it.parameters, Time::ZERO).unwrap().0.message))
        }
        _ => None,
    };
    callbacks.iter().filter_map(letter).collect()
}

async fn listen_to_all_mail(guest: &mut Federate, codecs: &Codecs, mail: &MailCodec) {
    guest.subscribe_interaction_class(mail.class()).await.unwrap();
    guest.subscribe_object_class_attributes(codecs.mailbox.class(), codecs.mailbox.attributes()).await.unwrap();
    guest.subscribe_object_class_directed_interactions(codecs.mailbox.class(), &[mail.class()], true).await.unwrap();
}

/// On three gateways, `a-0` writes once to its neighbour `a-3` alone and once to `a-3`, `a-1` and `a-4`.
fn chatter() -> (App, String, Log<String>) {
    let log = Log::new();
    let seen = log.clone();
    let app = app(move |turn| {
        if turn.is_first() && turn.name() == "a-0" {
            turn.send(inform("a-3", "local"));
            turn.send(inform("a-3", "both").to("a-1").to("a-4"));
        }
        turn.receive_all().iter().for_each(|message| seen.push(message.text().to_owned()));
        Ok(())
    });
    (app, format!("{STEPPED}[agents.a]\ncount = 6"), log)
}

#[test]
fn local_mail_never_reaches_the_rti_and_remote_mail_goes_once_to_the_receivers_gateway() {
    let (app, text, log) = chatter();
    let (callbacks, _, mail) = beside_guest(&app, &text, 3, threads(1, Duration::ZERO), listen_to_all_mail);
    assert_eq!(log.take().len(), 4);
    let [(interaction, message)] = &letters(&callbacks, &mail)[..] else { panic!("{callbacks:#?}") };
    assert_eq!((message.text(), interaction.envelope.time), ("both", Some(LogicalTime::from(4))));
    assert!(callbacks.iter().any(|callback| matches!(callback,
        Callback::DiscoverObjectInstance { object, name, .. } if Some(*object) == interaction.target && name == "mailbox-1")));
}

#[test]
fn local_mail_is_mirrored_while_somebody_watches_and_still_arrives_once() {
    let (app, text, log) = chatter();
    let (callbacks, _, mail) = beside_guest(&app, &text, 3, threads(1, Duration::ZERO), async |guest, codecs, mail| {
        listen_to_all_mail(guest, codecs, mail).await;
        guest.publish_object_class_attributes(codecs.watcher.class(), codecs.watcher.attributes()).await.unwrap();
        guest.register_object_instance(codecs.watcher.class(), None).await.unwrap();
    });
    assert_eq!(
        Vec::from_iter(letters(&callbacks, &mail).iter().map(|(_, message)| message.text())),
        ["local", "both", "both"]
    );
    assert_eq!(log.take().len(), 4);
}

#[test]
fn a_guest_is_answered_but_cannot_speak_as_an_agent() {
    let app = app(|turn| {
        for message in turn.receive_all() {
            assert_eq!(message.sender(), "visitor");
            turn.send(message.reply(Performative::Confirm).with_text(message.text()));
        }
        Ok(())
    });
    let text = format!("{STEPPED}[agents.a]\ncount = 2");
    let (callbacks, _, mail) = beside_guest(&app, &text, 2, threads(1, Duration::ZERO), async |guest, _, mail| {
        guest.subscribe_interaction_class(mail.class()).await.unwrap();
        guest.publish_interaction_class(mail.class()).await.unwrap();
        for (sender, receiver) in [("a-0", "a-1"), ("visitor", "a-1"), ("visitor", "nobody")] {
            let envelope = Envelope::new(inform(receiver, "hello").with_sender(sender), Time::ZERO, 0);
            let values = mail.encode(&envelope, envelope.message.receivers(), Time::ZERO).unwrap();
            guest.send_interaction(mail.class(), values, None).unwrap();
        }
        guest.send_interaction(mail.class(), Default::default(), None).unwrap();
    });
    let mut answers = Vec::from_iter(
        letters(&callbacks, &mail).into_iter().map(|(_, it)| (it.performative(), it.sender().to_string())),
    );
    answers.sort();
    assert_eq!(answers, [(Performative::Confirm, "a-1".to_owned()), (Performative::Failure, "nobody".to_owned())]);
}

#[test]
fn phases_of_agents_and_calls_are_published_on_request_and_change_no_digest() {
    let text = latchwork_examples::DEMOS.iter().find(|demo| demo.name == "couriers").unwrap().scenario;
    let text = text.replace("name = \"couriers\"", "name = 'test'");
    let mut showing = threads(1, Duration::ZERO);
    showing.phases = true;
    let digest = run_with(&App::new(), scenario(&text, 2), showing.clone()).unwrap().digest;
    assert_eq!(digest, run(&App::new(), &text, 2).digest);

    let (callbacks, codecs, _) = beside_guest(&App::new(), &text, 2, showing, async |guest, codecs, _| {
        guest.subscribe_object_class_attributes(codecs.activity.class(), codecs.activity.attributes()).await.unwrap();
    });
    let activities = Vec::from_iter(callbacks.iter().filter_map(|callback| match callback {
        Callback::ReflectAttributeValues(it) => Some(codecs.activity.decode(&it.attributes).unwrap()),
        _ => None,
    }));
    let phases = |agent: &str, is_call: bool| {
        Vec::from_iter(
            activities.iter().filter(|it| it.agent == agent && it.caller.is_some() == is_call).map(|it| it.phase),
        )
    };
    let courier = phases("client-0/0", false);
    assert_eq!(courier[..4], [Phase::Created, Phase::Running, Phase::Waiting, Phase::Migrating]);
    assert_eq!(courier.last(), Some(&Phase::Stopped));
    let call = [Phase::Created, Phase::Running, Phase::Waiting, Phase::Running, Phase::Stopped];
    assert_eq!(phases("store-east-0", true), call.repeat(10));
}

#[test]
fn a_guest_announced_without_a_timestamp_does_not_stall_an_event_driven_run() {
    let log = Log::new();
    let seen = log.clone();
    let app = app(move |turn| {
        match turn.is_first() {
            true => turn.set_timer("look", Time::new(50)),
            false => seen.push(turn.directory().lookup("visitor").is_some()),
        }
        Ok(())
    });
    beside_guest(&app, &format!("{EVENTS}[agents.a]"), 1, threads(1, Duration::ZERO), async |guest, codecs, _| {
        guest.publish_interaction_class(codecs.change.class()).await.unwrap();
        let visit = Change { agent: "visitor".into(), sequence: 0, verb: Verb::Visit, object: String::new() };
        guest.send(&codecs.change, &visit, None).unwrap();
    });
    assert_eq!(log.take(), [true]);
}

/// Moves to the location `there` at time 20, and notes the mail that it reads.
#[derive(serde::Serialize, serde::Deserialize)]
struct Mover;

static READ_BY_MOVER: std::sync::Mutex<Vec<String>> = std::sync::Mutex::new(Vec::new());

#[async_trait]
impl Agent for Mover {
    type Percept = ();
    type Action = ();

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        READ_BY_MOVER.lock().unwrap().extend(turn.receive_all().iter().map(|message| message.text().to_owned()));
        if turn.is_first() {
            turn.set_timer("move", Time::new(20));
        } else if !turn.timers().is_empty() {
            turn.migrate("there");
        }
        Ok(())
    }
}

#[test]
fn a_guests_mail_without_a_timestamp_reaches_a_moving_agent_once() {
    let mut app = App::new();
    app.kinds.register_mobile("mover", |_: NoSettings, _| Ok(Mover));
    let text = format!("{EVENTS}[locations.there]\ngateway = 1\n[agents.mover]\ngateway = 0");
    beside_guest(&app, &text, 2, threads(1, Duration::ZERO), async |guest, _, mail| {
        guest.publish_interaction_class(mail.class()).await.unwrap();
        let envelope = Envelope::new(inform("mover-0", "once").with_sender("visitor"), Time::ZERO, 0);
        let values = mail.encode(&envelope, envelope.message.receivers(), Time::ZERO).unwrap();
        guest.send_interaction(mail.class(), values, None).unwrap();
    });
    assert_eq!(*READ_BY_MOVER.lock().unwrap(), ["once"]);
}
