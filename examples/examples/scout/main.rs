//! Follows the soldiers of a running game, and asks one of them where it is.

use latchwork_fom::Module;
use latchwork_rti::{Callback, ConnectOptions, Connection, JoinOptions, LogicalTime, ResignAction, Ticket};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Place {
    position: Option<(i32, i32)>,
}

#[derive(Serialize, Deserialize)]
struct Mail {
    performative: String,
    sender: String,
    receivers: Vec<String>,
    content: Option<String>,
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ticket = Ticket::resolve(std::env::args().nth(1).ok_or("usage: scout TICKET")?).await?;
    let mut connection = Connection::connect(&ticket, ConnectOptions::default()).await?;
    connection.wait_for_federation(Some("minesweeping")).await?;
    let module = Module::parse("scout.xml", include_bytes!("scout.xml"))?;
    let mut scout = connection.join("minesweeping", JoinOptions::named("scout").modules([module])).await?;

    // The class comes with the environment, and the first instance once the game is under way.
    while scout.fom().object_class_handle("Soldier").is_err() {
        scout.next_callback().await?;
    }
    let soldiers = scout.subscribe_object::<Place>("Soldier").await?;
    while !matches!(scout.next_callback().await?, Callback::DiscoverObjectInstance { .. }) {}
    let sightings = scout.publish_interaction::<Place>("Sighting").await?;
    let mail = scout.publish_interaction::<Mail>("AclMessage").await?;
    scout.subscribe_interaction_class(mail.class()).await?;

    let soonest = LogicalTime::from(scout.enable_time(1).await?.as_i64() + 1);
    let (performative, sender, receivers) = ("query-ref".into(), "scout".into(), vec!["soldier-0".into()]);
    scout.send(&mail, &Mail { performative, sender, receivers, content: None }, soonest)?;

    while !scout.time().is_final() {
        scout.next_message_request(LogicalTime::FINAL)?;
        while let Some(callback) = scout.next_before_grant().await? {
            let Some(time) = callback.envelope().and_then(|envelope| envelope.time) else { continue };
            if let Some((soldier, Place { position: Some(cell) })) = callback.reflection(&soldiers)? {
                println!("{time}: {} is at {cell:?}", scout.object(soldier).map_or("", |(_, name)| name));
                scout.send(&sightings, &Place { position: Some(cell) }, None)?;
            } else if let Some(reply) = callback.interaction(&mail)?.filter(|mail| mail.receivers == ["scout"]) {
                println!("{time}: {} answers {}", reply.sender, reply.content.unwrap_or_default());
            }
        }
    }
    Ok(scout.resign(ResignAction::default()).await?)
}
