use std::collections::BTreeMap;

use latchwork_fom::{AttributeValues, ObjectClassHandle};
use latchwork_rti::ObjectInstanceHandle;
use latchwork_scenario::{AgentName, Metrics};
use serde::{Deserialize, Serialize};

use super::frame::{Class, Event, Figures, Frame, Placement};

/// What all frames up to some point add up to.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct State {
    pub(crate) classes: BTreeMap<ObjectClassHandle, Class>,
    pub(crate) objects: BTreeMap<ObjectInstanceHandle, Object>,
    /// The agents that are not as the scenario says. `None` for one that has retired.
    pub(crate) agents: BTreeMap<AgentName, Option<Placement>>,
    /// Counts the changes to `agents`, so that a page can tell whether its list is still right.
    pub(crate) agent_changes: u64,
    shares: BTreeMap<String, Figures>,
    /// Messages seen, counted once for each receiver.
    pub(crate) local: u64,
    pub(crate) remote: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Object {
    pub(crate) class: ObjectClassHandle,
    pub(crate) name: String,
    pub(crate) values: AttributeValues,
}

impl State {
    pub(crate) fn apply(&mut self, frame: &Frame) {
        for event in &frame.events {
            match event {
                Event::Class(handle, class) => _ = self.classes.insert(*handle, class.clone()),
                Event::Discover(object, class, name) => {
                    let values = AttributeValues::new();
                    self.objects.insert(*object, Object { class: *class, name: name.clone(), values });
                }
                Event::Update(object, new) => {
                    let Some(Object { values, .. }) = self.objects.get_mut(object) else { continue };
                    *values =
                        values.iter().filter(|(handle, _)| new.get(*handle).is_none()).chain(new.iter()).collect();
                }
                Event::Remove(object) => _ = self.objects.remove(object),
                Event::Agent(name, placement) => {
                    self.agent_changes += 1;
                    // A spawned agent leaves no trace, or a run that spawns without end would grow without end.
                    match placement.is_none() && name.parent().is_some() {
                        true => self.agents.remove(name),
                        false => self.agents.insert(name.clone(), placement.clone()),
                    };
                }
                Event::Mail(mail) => {
                    *(if mail.local { &mut self.local } else { &mut self.remote }) += mail.message.to().len() as u64;
                }
                Event::Metrics(federate, share) => _ = self.shares.insert(federate.clone(), share.clone()),
                Event::Turn(_) => {}
            }
        }
    }

    /// The run's metrics: the sum of each federate's share.
    pub(crate) fn metrics(&self) -> Figures {
        let mut totals = Metrics::default();
        self.shares.values().flatten().for_each(|(name, value)| totals.add(name, *value));
        totals.iter().map(|(name, total)| (name.to_owned(), total)).collect()
    }
}
