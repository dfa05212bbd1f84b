//! Sending interactions, plain and directed.

use bytes::Bytes;
use latchwork_fom::{InteractionClassHandle, ObjectClassHandle, ParameterValues};

use crate::federation::roster::Member;
use crate::federation::standing::Stamp;
use crate::federation::{Federation, Outcome};
use crate::{Callback, FederateHandle, Interaction, LogicalTime, ObjectInstanceHandle, RegionHandle};

/// An interaction as its sender gave it.
pub(crate) struct Outgoing {
    pub class: InteractionClassHandle,
    pub parameters: ParameterValues,
    pub tag: Bytes,
    pub time: Option<LogicalTime>,
}

/// The receivers of the message being sent. Kept between messages, so that routing allocates nothing.
#[derive(Debug, Default)]
pub(crate) struct Routes {
    /// Counts messages.
    serial: u64,
    /// Each with the class that it receives the interaction as. Receivers of one class are neighbours.
    interaction: Vec<(FederateHandle, InteractionClassHandle)>,
    pub(super) update: Vec<(FederateHandle, ObjectClassHandle)>,
}

impl Routes {
    fn start(&mut self, sender: &mut Member) {
        self.serial += 1;
        sender.last_routed = self.serial;
    }

    /// Adds a receiver, unless it is the sender or was added at a nearer class.
    fn add(&mut self, receiver: &mut Member, class: InteractionClassHandle) {
        if std::mem::replace(&mut receiver.last_routed, self.serial) != self.serial {
            self.interaction.push((receiver.handle(), class));
        }
    }
}

impl Federation {
    pub(in crate::federation) fn send_interaction(
        &mut self,
        sender: FederateHandle,
        message: Outgoing,
        regions: &[RegionHandle],
    ) -> Outcome {
        if !regions.is_empty() {
            self.check_own_regions(sender, regions)?;
        }
        let member = &mut self.roster[sender];
        let Outgoing { class, ref parameters, time, .. } = message;
        let stamp = member.standing.send_interaction(&self.model, class, parameters, regions, time)?;

        self.routes.start(member);
        if self.delays_evaluation && regions.is_empty() {
            // What is queued is judged when it is delivered, at the class that is then the nearest.
            let waits = |member: &&mut Member| member.queues(stamp);
            self.roster.iter_mut().filter(waits).for_each(|member| self.routes.add(member, class));
        }
        for at in self.model.interaction_lineage(class) {
            for &subscriber in self.subscribers.interactions.get(at) {
                let in_range = regions.is_empty() || {
                    let (member, sender) = (&self.roster[subscriber], &self.roster[sender].standing.regions);
                    let defaults = || self.model.default_ranges(self.model.interaction_dimensions(class));
                    member.admits(&member.subscriptions.interactions[&at], sender, regions, defaults)
                };
                if in_range {
                    self.routes.add(&mut self.roster[subscriber], at);
                }
            }
        }
        if self.attended {
            self.note_interaction(sender, class, parameters);
        }
        self.fan_out(sender, message, None, stamp, regions)
    }

    pub(in crate::federation) fn send_directed_interaction(
        &mut self,
        sender: FederateHandle,
        message: Outgoing,
        target: ObjectInstanceHandle,
    ) -> Outcome {
        let member = &mut self.roster[sender];
        let Outgoing { class, ref parameters, time, .. } = message;
        let stamp = member.standing.send_directed_interaction(&self.model, class, target, parameters, time)?;

        self.routes.start(member);
        let object = &self.objects[target];
        let mut strangers = Vec::new();
        let mut owners_left = true;
        for class in self.model.interaction_lineage(class) {
            for at in self.model.object_lineage(object.class) {
                for &subscriber in self.subscribers.universal.get((at, class)) {
                    if !object.knowers.contains(&subscriber) {
                        strangers.push((subscriber, at));
                    }
                    self.routes.add(&mut self.roster[subscriber], class);
                }
                if std::mem::take(&mut owners_left) {
                    for &owner in object.owners.values() {
                        let owner = &mut self.roster[owner];
                        if owner.last_routed != self.routes.serial {
                            if owner.subscriptions.directed.contains_key(&(at, class)) {
                                self.routes.add(owner, class);
                            } else {
                                owners_left = true;
                            }
                        }
                    }
                }
            }
            if !owners_left && self.subscribers.universal.is_empty() {
                break;
            }
        }

        // A universal subscriber need not subscribe to any attribute, so it may first hear of the target now.
        for (stranger, at) in strangers {
            let object = &self.objects[target];
            if !object.is_deleted() && !object.knowers.contains(&stranger) {
                self.discover(stranger, target, self.nearest_subscribed(&self.roster[stranger], object).unwrap_or(at));
            }
        }
        self.fan_out(sender, message, Some(target), stamp, &[])
    }

    #[inline]
    fn fan_out(
        &mut self,
        sender: FederateHandle,
        message: Outgoing,
        target: Option<ObjectInstanceHandle>,
        stamp: Stamp,
        regions: &[RegionHandle],
    ) -> Outcome {
        let Outgoing { class, parameters, tag, .. } = message;
        let member = &mut self.roster[sender];
        let transportation = member.transportations.of_interaction(self.model.interaction_class(class)?);
        member.counts.interactions_sent.add(transportation, class.raw(), 1);
        let envelope = stamp.envelope(sender, tag, self.model.kind_of(transportation)).carried_by(transportation);
        let mut interaction = Interaction { class, target, parameters, envelope };
        let mut routes = std::mem::take(&mut self.routes.interaction);
        let last = routes.pop();
        for (receiver, class) in routes.drain(..) {
            self.promote(&mut interaction, class);
            if !regions.is_empty() {
                self.convey(receiver, regions.iter().copied(), &mut interaction.envelope);
            }
            self.post(sender, receiver, stamp, Callback::ReceiveInteraction(interaction.clone()));
        }
        if let Some((receiver, class)) = last {
            self.promote(&mut interaction, class);
            if !regions.is_empty() {
                self.convey(receiver, regions.iter().copied(), &mut interaction.envelope);
            }
            self.post(sender, receiver, stamp, Callback::ReceiveInteraction(interaction));
        }
        self.routes.interaction = routes;
        Ok(stamp.reply())
    }

    /// Turns an interaction into one of an ancestor class.
    #[inline]
    pub(in crate::federation) fn promote(&self, interaction: &mut Interaction, class: InteractionClassHandle) {
        if class != interaction.class {
            interaction.class = class;
            interaction.parameters = self.model.parameters_at(class, &interaction.parameters);
        }
    }
}
