//! Moving an agent to another location.
//!
//! With `L` the message latency, and the turn that asked ending at `t`:
//! - At `t` the agent stops taking turns, and the link model says whether it will get through.
//! - At `t + L` every roster accepts or refuses the move, alike. If accepted, the agent's mail goes to the new
//!   gateway from now on, and the old one sends the parcel.
//! - At `t + 2L` the parcel and all forwarded mail are there, or a refused or lost agent carries on where it was.
//!   One that moved carries on after the link's delay.
//!
//! A move within one gateway goes through the same parcel, so that placement changes nothing.

use latchwork_mailbox::routing::{Inbox, Posting};
use latchwork_participant::{Batch, Cargo, Destination};
use latchwork_scenario::Time;
use latchwork_scenario::model::{Migration, Phase};
use latchwork_scenario::roster::{AgentId, Host, Verb};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::slot::{Leaving, Presence};
use super::{Engine, PhaseChange};
use crate::context::{Continuity, Recipe};
use crate::workers::{Body, Mind, Resident};
use crate::{Cause, Error, Notice};

/// The first byte of a parcel.
const VERSION: u8 = 2;

#[derive(Serialize, Deserialize)]
struct Parcel {
    recipe: Option<Box<Recipe>>,
    #[serde(with = "serde_bytes")]
    state: Vec<u8>,
    own: Continuity,
    inbox: Inbox,
    arrives: Time,
}

/// The moving agents in a batch.
pub(crate) fn migrations(batch: &Batch) -> impl Iterator<Item = Result<Migration, Error>> {
    let read = |(agent, parcel): (_, ByteBuf)| Migration { agent, parcel: parcel.into_vec() };
    batch.items().map(move |item| Ok(read(item?)))
}

impl Engine {
    pub(super) fn ask_to_move(&mut self, id: AgentId, mut body: Body, location: String, state: Vec<u8>, end: Time) {
        let context = &mut *body.context;
        let posting = Posting { sender: id, activated: context.time, sent: end, sequence: context.own.moves };
        context.own.moves += 1;
        self.show(&context.name, Phase::Migrating, end);
        let carried = self.outbox.mailbox.carry(&self.shared.roster(), posting, &location, state.len());
        match carried {
            Some(delay) => {
                self.announce(context, Verb::Move, &location, end);
                self.residence.slot(id).presence =
                    Presence::Leaving(Box::new(Leaving { resident: body.rest(), state, delay }));
            }
            None => {
                let reason = format!("it was lost on the way to `{location}`");
                context.own.notices.push(Notice::MoveFailed { location, cause: Cause::Lost, reason });
                self.settle(id, body.rest(), end + self.timing.message_latency + self.timing.message_latency);
            }
        }
    }

    /// Acts on what the roster made of a move at `time`: the agent's new host, or a refusal.
    pub(super) fn moved(
        &mut self,
        id: AgentId,
        location: String,
        outcome: Result<Host, String>,
        time: Time,
    ) -> Result<(), Error> {
        if outcome == Ok(self.host) {
            self.residence.admit(id, self.shared.roster().profile(id, time).map_or("", |profile| &profile.kind));
            self.residence.slot(id).pending().sensing_since = time;
            self.losses.expected.push((time + self.timing.message_latency, id));
        }
        if self.residence.peek(id, |slot| matches!(slot.presence, Presence::Leaving(_))) != Some(true) {
            return Ok(());
        }
        let slot = self.residence.slot(id);
        let Presence::Leaving(leaving) = std::mem::take(&mut slot.presence) else { return Ok(()) };
        let Leaving { mut resident, state, delay } = *leaving;
        let sent = time + self.timing.message_latency;
        let host = match outcome {
            Ok(host) => host,
            Err(reason) => {
                resident.own.notices.push(Notice::MoveFailed { location, cause: Cause::Refused, reason });
                self.settle(id, resident, sent);
                return Ok(());
            }
        };
        slot.pending().stimuli.clear();
        self.outbox.metrics.add("migrations", 1.0);
        let Resident { name: agent, mut own, recipe, .. } = resident;
        own.notices.push(Notice::Arrived { location });
        let parcel =
            Parcel { recipe, state, own, inbox: std::mem::take(&mut slot.pending().inbox), arrives: sent + delay };
        let mut bytes = vec![VERSION];
        let packed = rmp_serde::encode::write_named(&mut bytes, &parcel);
        packed.map_err(|error| Error::Move { agent: agent.clone(), cause: error.to_string() })?;
        if self.shared.shows_phases {
            self.phases.push(PhaseChange::Left(agent.clone()));
        }
        let migration = Migration { agent, parcel: bytes };
        match host {
            Host::Gateway(index) if host != self.host => {
                self.outbox.batches.push(
                    Destination::Gateway(index),
                    sent,
                    Cargo::Migrations,
                    &(migration.agent, ByteBuf::from(migration.parcel)),
                );
            }
            _ => self.unpack(migration)?,
        }
        Ok(())
    }

    pub(super) fn unpack(&mut self, Migration { agent, parcel }: Migration) -> Result<(), Error> {
        let broken = |cause: &dyn std::fmt::Display| Error::Move { agent: agent.clone(), cause: cause.to_string() };
        let Some((&VERSION, parcel)) = parcel.split_first() else {
            return Err(broken(&"its gateway runs another version of Latchwork"));
        };
        let Parcel { recipe, state, own, inbox, arrives } =
            rmp_serde::from_slice(parcel).map_err(|error| broken(&error))?;
        let known = self.shared.roster().find(&agent).filter(|_| own.group < self.shared.scenario.groups.len());
        let id = known.ok_or_else(|| broken(&"the roster has no such agent"))?;
        self.residence.slot(id).pending().inbox.merge(inbox);
        self.show(&agent, Phase::Migrating, self.now);
        self.settle(id, Resident { mind: Mind::Packed(state), recipe, name: agent, own }, arrives);
        Ok(())
    }
}
