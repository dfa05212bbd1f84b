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
        for class in self.model.interaction_lineage(class) {
            for &subscriber in self.subscribers.interactions.get(class) {
                let in_range = regions.is_empty() || {
                    let (member, sender) = (&self.roster[subscriber], &self.roster[sender].standing.regions);
                    member.admits(&member.subscriptions.interactions[&class], sender, regions)
                };
                if in_range {
                    self.routes.add(&mut self.roster[subscriber], class);
                }
            }
        }
        self.fan_out(sender, message, None, stamp)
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
        self.fan_out(sender, message, Some(target), stamp)
    }

    #[inline]
    fn fan_out(
        &mut self,
        sender: FederateHandle,
        message: Outgoing,
        target: Option<ObjectInstanceHandle>,
        stamp: Stamp,
    ) -> Outcome {
        let Outgoing { class, parameters, tag, .. } = message;
        let envelope = stamp.envelope(sender, tag, self.model.interaction_class(class)?.transportation());
        let mut interaction = Interaction { class, target, parameters, envelope };
        let mut routes = std::mem::take(&mut self.routes.interaction);
        let last = routes.pop();
        for (receiver, class) in routes.drain(..) {
            self.promote(&mut interaction, class);
            self.post(sender, receiver, stamp, Callback::ReceiveInteraction(interaction.clone()));
        }
        if let Some((receiver, class)) = last {
            self.promote(&mut interaction, class);
            self.post(sender, receiver, stamp, Callback::ReceiveInteraction(interaction));
        }
        self.routes.interaction = routes;
        Ok(stamp.reply())
    }

    /// Turns an interaction into one of an ancestor class.
    #[inline]
    pub(super) fn promote(&self, interaction: &mut Interaction, class: InteractionClassHandle) {
        if class != interaction.class {
            interaction.class = class;
            interaction.parameters = self.model.parameters_at(class, &interaction.parameters);
        }
    }
}
