//! A history as the page wants it. `page/types.js` describes each answer.

use latchwork_fom::{Fom, Value};
use latchwork_scenario::{AgentName, Roster, Time};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Shared, assets};
use crate::history::History;
use crate::history::frame::{Event, Frame, Mail, Placement};
use crate::history::state::{Object, State};
use crate::{Error, lock};

pub(super) type Json = Vec<u8>;

/// The most messages of one frame that are drawn.
const MOST_FLIGHTS: usize = 1500;
/// The most messages in the sequence diagram.
const MOST_LETTERS: usize = 60;
/// A search for mail gives up after this many frames and events.
const SEARCH_BUDGET: usize = 100_000;

fn encode(value: &impl Serialize) -> Json {
    serde_json::to_vec(value).expect("every key is a string")
}

pub(super) fn run(history: &History, shared: &Shared) -> Result<Json, Error> {
    let scenario = history.scenario.as_deref().map(|scenario| {
        let locations =
            scenario.locations.keys().map(|name| json!({"name": name, "gateway": scenario.gateway_of(name)}));
        json!({
            "seed": scenario.seed.to_string(),
            "kind": scenario.world_kind,
            "gateways": scenario.gateways,
            "step": scenario.time.step,
            "end": scenario.time.end,
            "world": scenario.world.to_json(),
            "locations": Vec::from_iter(locations),
        })
    });
    let has_drawing = assets::drawing(history, shared).is_some();
    Ok(encode(&json!({"name": &*history.federation, "scenario": scenario, "hasDrawing": has_drawing})))
}

pub(super) fn series(history: &History) -> Result<Json, Error> {
    Ok(encode(&history.series.points()))
}

/// The number of the kept frame that is nearest to `index`.
fn nearest(history: &History, index: Option<u64>) -> Option<u64> {
    let frames = history.frames();
    Some(index.unwrap_or(u64::MAX).clamp(frames.start, frames.clone().next_back()?))
}

#[derive(Deserialize)]
pub(super) struct FrameQuery {
    index: Option<u64>,
    /// The version of the list of agents that the page has.
    roster: Option<u64>,
}

#[derive(Serialize)]
struct FrameView<'a> {
    #[serde(flatten)]
    rest: serde_json::Value,
    objects: Vec<ObjectView<'a>>,
    agents: Option<Vec<AgentView>>,
    flights: Vec<(&'a AgentName, &'a AgentName, bool)>,
}

#[derive(Serialize)]
struct ObjectView<'a> {
    name: &'a str,
    class: &'a str,
    values: Value,
}

#[derive(Serialize)]
struct AgentView {
    name: AgentName,
    #[serde(flatten)]
    placement: Placement,
}

pub(super) fn frame(history: &History, shared: &Shared, query: FrameQuery) -> Result<Json, Error> {
    let Some(index) = nearest(history, query.index) else { return Ok(encode(&())) };
    let (frame, mut cursor) = (history.frame(index)?, lock(&shared.cursor));
    let state = cursor.seek(history, index)?;
    let moment = history.moment(&frame);
    let flights = letters(&frame).flat_map(|it| it.message.to().iter().map(|to| (&it.message.sender, to, it.local)));
    let in_flight = flights.clone().count();
    Ok(encode(&FrameView {
        rest: json!({
            "index": index,
            "time": moment.time,
            "tick": moment.tick,
            "metrics": state.metrics(),
            "local": state.local,
            "remote": state.remote,
            "inFlight": in_flight,
            "roster": state.agent_changes,
        }),
        objects: state.objects.values().filter_map(|object| decode(object, state, &history.fom)).collect(),
        agents: (query.roster != Some(state.agent_changes)).then(|| agents(history, state)),
        flights: flights.step_by(in_flight.div_ceil(MOST_FLIGHTS).max(1)).collect(),
    }))
}

fn letters(frame: &Frame) -> impl DoubleEndedIterator<Item = &Mail> + Clone {
    frame.events.iter().filter_map(|event| if let Event::Mail(mail) = event { Some(&**mail) } else { None })
}

/// A value that has no datatype, or does not fit it, is shown in hex.
fn decode<'a>(object: &'a Object, state: &'a State, fom: &Fom) -> Option<ObjectView<'a>> {
    let class = state.classes.get(&object.class)?;
    let values = class.attributes.iter().filter_map(|(handle, name, datatype)| {
        let bytes = object.values.get(*handle)?;
        let decoded = datatype.as_ref().and_then(|datatype| fom.decode(datatype, bytes).ok());
        let hex = || Value::String(bytes.iter().fold("0x".to_owned(), |text, byte| text + &format!("{byte:02x}")));
        Some((name.clone(), decoded.unwrap_or_else(hex)))
    });
    Some(ObjectView { name: &object.name, class: &class.name, values: Value::Record(values.collect()) })
}

fn agents(history: &History, state: &State) -> Vec<AgentView> {
    let Some(roster) = history.scenario.clone().map(Roster::new) else { return Vec::new() };
    let at_first = roster.ids().map(|id| (roster.name(id), Placement::of(&roster, id, Time::ZERO)));
    let later = state.agents.keys().filter(|name| roster.find(name).is_none()).map(|name| (name, None));
    let now = |(name, first): (&AgentName, Option<Placement>)| {
        Some(AgentView { name: name.clone(), placement: state.agents.get(name).cloned().unwrap_or(first)? })
    };
    at_first.chain(later).filter_map(now).collect()
}

#[derive(Deserialize)]
pub(super) struct MailQuery {
    index: Option<u64>,
    agent: Option<String>,
    conversation: Option<String>,
}

/// The latest mail up to a frame, oldest first, and the latest turn of the agent asked for if it was recorded.
pub(super) fn mail(history: &History, query: MailQuery) -> Result<Json, Error> {
    let MailQuery { index, agent, conversation } = query;
    let is_agent = |name: &AgentName| agent.as_deref().is_none_or(|agent| name.as_str() == agent);
    let is_wanted = |Mail { message, .. }: &&Mail| {
        (is_agent(&message.sender) || message.to().iter().any(is_agent))
            && (conversation.is_none() || message.conversation_id == conversation)
    };
    let (mut found, mut turn, mut budget, mut gave_up_at) = (Vec::new(), None, SEARCH_BUDGET, None);
    for index in (history.frames().start..nearest(history, index).map_or(0, |last| last + 1)).rev() {
        let frame = history.frame(index)?;
        let moment = history.moment(&frame);
        let wanted = letters(&frame).enumerate().filter(|(_, mail)| is_wanted(mail)).collect::<Vec<_>>();
        found.extend(wanted.into_iter().rev().take(MOST_LETTERS - found.len()).map(|(position, mail)| {
            json!({"id": format!("{index}.{position}"), "at": moment, "local": mail.local, "message": mail.message})
        }));
        if agent.is_some() && turn.is_none() {
            turn = frame.events.iter().rev().find_map(|event| match event {
                Event::Turn(turn) if is_agent(&turn.agent) => Some(turn.clone()),
                _ => None,
            });
        }
        budget = budget.saturating_sub(frame.events.len() + 1);
        if budget == 0 || found.len() == MOST_LETTERS {
            gave_up_at = (budget == 0).then_some(moment);
            break;
        }
    }
    found.reverse();
    Ok(encode(&json!({"letters": found, "turn": turn, "searchedBackTo": gave_up_at})))
}
