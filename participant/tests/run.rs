//! The start and the end of a run, between participants with no world and no agents.

use latchwork_participant::{Error, Participant, Role, Stop};
use latchwork_rti::{Call, Callback, JoinOptions, LocalRti};
use latchwork_scenario::model::{self, Tally};
use latchwork_scenario::{Overrides, Scenario, Span, Summary, Time};

fn scenario() -> Scenario {
    Scenario::parse("t", "name = 't'\ngateways = 1\ntime = { step = 2, end = 2 }", &Overrides::new()).unwrap()
}

async fn join(rti: &LocalRti, role: Role) -> Participant {
    Participant::join(rti.connect(), None, role, &scenario(), &[model::module()]).await.unwrap()
}

fn description() -> model::Run {
    let (percept_class, action_class) = ("Percept".into(), "Action".into());
    model::Run { scenario: scenario().pack(), percept_class, action_class, saves_thinking: false }
}

async fn open(environment: &mut Participant) -> Result<(), Error> {
    environment.declare(Span::ONE, Vec::new()).await?;
    environment.open(&description(), &[]).await
}

async fn take_place(gateway: &mut Participant) -> Result<(), Error> {
    assert_eq!(gateway.await_description().await?.0, description());
    gateway.admit();
    gateway.declare(Span::ONE, Vec::new()).await?;
    gateway.take_place(0).await
}

async fn started(rti: &LocalRti) -> (Participant, Participant) {
    let (mut gateway, mut environment) = (join(rti, Role::Gateway(0)).await, join(rti, Role::Environment).await);
    tokio::try_join!(take_place(&mut gateway), open(&mut environment)).unwrap();
    (environment, gateway)
}

async fn failure(participant: &mut Participant) -> Error {
    loop {
        if let Err(error) = participant.next_arrival().await {
            return error;
        }
    }
}

#[tokio::test]
async fn a_gateways_report_reaches_the_environment_and_the_summary_comes_back() {
    let (mut environment, mut gateway) = started(&LocalRti::new()).await;
    let mut tally = Tally::default();
    tally.turns = 7;
    let conclude = async {
        environment.end_at(Time::new(2))?;
        while environment.run.members.running().next().is_some() {
            environment.next_arrival().await?;
        }
        let mut summary = Summary::new(&scenario());
        summary.turns = environment.run.members.tallies().map(|tally| tally.turns).sum();
        environment.announce(&summary).await?;
        environment.leave(None).await;
        Ok(())
    };
    assert_eq!(tokio::try_join!(gateway.report(&tally), conclude).unwrap().0.turns, 7);
}

#[tokio::test]
async fn a_dismissal_is_told_from_a_failure_by_its_kind_and_not_by_its_words() {
    for stop in [Stop::Dismissal, Stop::By("the end of its launcher".into())] {
        let (mut environment, mut gateway) = started(&LocalRti::new()).await;
        let reason = gateway.stopped(stop.clone()).to_string();
        gateway.leave(Some(reason.clone())).await;
        let heard = failure(&mut environment).await;
        assert_eq!((heard.to_string(), matches!(heard, Error::Dismissed { .. })), (reason, stop == Stop::Dismissal));
    }
}

#[tokio::test]
async fn a_gateway_that_was_never_admitted_fails_alone() {
    let rti = LocalRti::new();
    let mut environment = join(&rti, Role::Environment).await;
    let gateways = async {
        let mut refused = join(&rti, Role::Gateway(0)).await;
        refused.await_description().await?;
        refused.leave(Some("it has another scenario".into())).await;
        let mut gateway = join(&rti, Role::Gateway(0)).await;
        take_place(&mut gateway).await.map(|()| gateway)
    };
    tokio::try_join!(open(&mut environment), gateways).unwrap();
}

/// The tags of the first release and of one from the future, and how each is named.
const OTHERS: [(&str, &str); 2] = [
    ("", "Latchwork 0.1.0 with run protocol 1"),
    (r#"{"latchwork":"9.0.0","protocol":99,"more":1}"#, "Latchwork 9.0.0 with run protocol 99"),
];

/// Joins as `name` once the environment's `Run` is there or is its own to register, and sends its object with `tag`.
async fn other_version(rti: &LocalRti, name: &str, tag: &'static str) -> latchwork_rti::Federate {
    let mut federate = rti.connect().join("t", JoinOptions::named(name)).await.unwrap();
    let (class, attributes) = if name == model::ENVIRONMENT {
        let codec = federate.publish_object("Run").await.unwrap();
        (codec.class(), codec.encode(&description()).unwrap())
    } else {
        federate.subscribe_object::<model::Run>("Run").await.unwrap();
        while !matches!(federate.next_callback().await.unwrap(), Callback::DiscoverObjectInstance { .. }) {}
        let codec = federate.publish_object("Mailbox").await.unwrap();
        (codec.class(), codec.encode(&model::Mailbox { gateway: 0 }).unwrap())
    };
    let object = federate.register_object_instance(class, None).await.unwrap();
    federate.call(Call::UpdateAttributeValues { object, attributes, tag: tag.into(), time: None }).await.unwrap();
    federate.flush().await.unwrap();
    federate
}

#[tokio::test]
async fn the_environment_refuses_a_gateway_of_another_protocol_by_name() {
    for (tag, named) in OTHERS {
        let rti = LocalRti::new();
        let mut environment = join(&rti, Role::Environment).await;
        let error = tokio::join!(open(&mut environment), other_version(&rti, "gateway-0", tag)).0.unwrap_err();
        assert!(error.to_string().starts_with(&format!("gateway-0 runs {named}, and the environment ")), "{error}");
    }
}

#[tokio::test]
async fn a_gateway_refuses_an_environment_of_another_protocol_by_name() {
    for (tag, named) in OTHERS {
        let rti = LocalRti::new();
        let mut gateway = join(&rti, Role::Gateway(0)).await;
        gateway.run.subscribe(&mut gateway.federate).await.unwrap();
        let _environment = other_version(&rti, model::ENVIRONMENT, tag).await;
        let error = gateway.await_description().await.unwrap_err().to_string();
        assert!(error.starts_with("gateway-0 runs ") && error.contains(&format!("the environment {named}")), "{error}");
    }
}
