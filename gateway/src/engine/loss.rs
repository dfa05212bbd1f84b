//! Going on without a lost gateway.
//!
//! Each gateway that is left retires the lost one's agents, when it is next granted a time. Every roster applies the
//! first of those changes and refuses the rest.

use latchwork_scenario::roster::{AgentId, Host};
use latchwork_scenario::{Span, Time};

use super::Engine;
use super::slot::Presence;

#[derive(Default)]
pub(super) struct Losses {
    gateways: Vec<Host>,
    /// Agents that have yet to be retired.
    orphans: Vec<AgentId>,
    /// Agents that are moving here, each with the time by which its parcel comes unless its gateway is lost.
    pub(super) expected: Vec<(Time, AgentId)>,
}

impl Engine {
    pub(crate) fn lose(&mut self, gateway: u32) {
        let (lost, roster) = (Host::Gateway(gateway), self.shared.roster());
        self.losses.gateways.push(lost);
        self.losses.orphans.extend(roster.ids().filter(|&id| roster.host(id) == lost));
    }

    /// Notes an agent whose spawn or move has just put it on `host`.
    pub(super) fn placed(&mut self, id: AgentId, host: Host) {
        self.losses.orphans.extend(self.losses.gateways.contains(&host).then_some(id));
    }

    pub(super) fn retire_the_lost(&mut self) {
        let now = self.now;
        for id in std::mem::take(&mut self.losses.orphans) {
            // One whose move was already on its way is left to the gateway that expects it.
            let roster = self.shared.roster();
            let is_lost = roster.exists(id, now) && self.losses.gateways.contains(&roster.host(id));
            drop(roster);
            if is_lost {
                self.announce_retirement(id, now);
            }
        }
        for (_, id) in Vec::from_iter(self.losses.expected.extract_if(.., |(due, _)| *due <= now)) {
            let is_ours = self.shared.roster().host(id) == self.host;
            if is_ours && matches!(self.residence.slot(id).presence, Presence::Away) {
                self.failed.push(self.shared.roster().name(id).clone());
                self.retire(id, now, now + Span::ONE);
            }
        }
    }
}
