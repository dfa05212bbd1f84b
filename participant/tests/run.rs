//! The start and the end of a run, between participants with no world and no agents.

use latchwork_participant::{Error, Participant, Role, Stop};
use latchwork_rti::{Callback, JoinOptions, LocalRti};
use latchwork_scenario::model::{self, Tally};
use latchwork_scenario::{Overrides, Scenario, Span, Summary, Time};
use serde_json::json;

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
        if let Err(error) = participant.next_callback().await {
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
            environment.next_callback().await?;
        }
        let mut summary = Summary::new(&scenario());
        summary.turns = environment.run.members.tallies().map(|tally| tally.turns).sum();
        environment.announce(&summary)?;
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

/// Joins as `name`, and introduces itself as a version from the future.
async fn future_federate(rti: &LocalRti, name: &str) -> (latchwork_rti::Federate, model::Codecs) {
    let mut federate = rti.connect().join("t", JoinOptions::named(name)).await.unwrap();
    let class = federate.fom().interaction_class_handle("LatchworkParticipant.Introduction").unwrap();
    let values = federate.fom().parameters_from_json(class, &json!({"Latchwork": "9.0.0", "Protocol": 99})).unwrap();
    federate.publish_interaction_class(class).await.unwrap();
    federate.send_interaction(class, values, None).unwrap();
    let codecs = model::Codecs::bind(federate.fom()).unwrap();
    (federate, codecs)
}

#[tokio::test]
async fn the_environment_refuses_a_gateway_of_another_protocol_by_name() {
    let rti = LocalRti::new();
    let mut environment = join(&rti, Role::Environment).await;
    let gateway = async {
        let mut waiting = rti.connect().join("t", JoinOptions::default()).await.unwrap();
        waiting.subscribe_object::<model::Run>("Run").await.unwrap();
        while !matches!(waiting.next_callback().await.unwrap(), Callback::DiscoverObjectInstance { .. }) {}
        let (mut gateway, codecs) = future_federate(&rti, "gateway-0").await;
        gateway.publish_object::<model::Mailbox>("Mailbox").await.unwrap();
        gateway.register_object_instance(codecs.mailbox.class(), None).await.unwrap();
        gateway
    };
    let error = tokio::join!(open(&mut environment), gateway).0.unwrap_err().to_string();
    assert!(error.starts_with("gateway-0 runs Latchwork 9.0.0 with run protocol 99, and the environment "), "{error}");
}

#[tokio::test]
async fn a_gateway_refuses_an_environment_of_another_protocol_by_name() {
    let rti = LocalRti::new();
    let mut gateway = join(&rti, Role::Gateway(0)).await;
    gateway.run.subscribe(&mut gateway.federate).await.unwrap();
    let (mut environment, codecs) = future_federate(&rti, model::ENVIRONMENT).await;
    environment.publish_object::<model::Run>("Run").await.unwrap();
    let run = environment.register_object_instance(codecs.run.class(), None).await.unwrap();
    environment.update(&codecs.run, run, &description(), None).unwrap();
    environment.flush().await.unwrap();
    let error = gateway.await_description().await.unwrap_err().to_string();
    assert!(error.contains("and the environment Latchwork 9.0.0 with run protocol 99"), "{error}");
}
