use latchwork_scenario::roster::{AgentId, Host, Party, Profile};
use latchwork_scenario::{AgentName, LinkCounts, MessageCounts, Roster, Scenario, Span, Time};
use smallvec::{SmallVec, smallvec};

use super::Envelope;
use super::links::{Fate, LinkModel, Transfer, corrupt};
use crate::AclMessage;

/// Who posts a message, and when.
#[derive(Debug, Clone, Copy)]
pub struct Posting {
    /// The sending agent.
    pub sender: AgentId,
    /// When its turn began. It knows the directory as it was then.
    pub activated: Time,
    /// When its turn ended.
    pub sent: Time,
    /// The number of things it has posted before.
    pub sequence: u64,
}

/// Where one copy of a message goes. A message with receivers of both kinds takes both routes.
#[derive(Debug)]
pub enum Route {
    /// Straight into the inbox of an agent of this gateway.
    Local(AgentId, Envelope),
    /// Through the RTI, once for all these receivers.
    Remote(Host, SmallVec<[AgentName; 1]>, Envelope),
}

/// A gateway's mailbox agent: every message that its agents send passes through here.
pub struct MailboxAgent {
    host: Host,
    latency: Span,
    links: Option<LinkModel>,
    /// Messages by route.
    pub messages: MessageCounts,
    /// What the link model did to them.
    pub link_counts: LinkCounts,
}

impl MailboxAgent {
    /// The mailbox agent of the gateway with this index.
    pub fn new(scenario: &Scenario, gateway: u32) -> Self {
        Self {
            host: Host::Gateway(gateway),
            latency: scenario.time.message_latency,
            links: LinkModel::new(scenario),
            messages: MessageCounts::default(),
            link_counts: LinkCounts::default(),
        }
    }

    /// Sorts one message, and adds its copies to `routes`. A receiver that does not exist has a `failure` come back
    /// to the sender instead.
    pub fn route(&mut self, roster: &Roster, posting: Posting, mut message: AclMessage, routes: &mut Vec<Route>) {
        let sender = roster.name(posting.sender);
        if message.sender() != sender {
            message.fields().sender.clone_from(sender);
        }
        if let Some(receivers) = message.0.receivers.without_repeats() {
            message.fields().receivers = receivers;
        }
        let envelope = Envelope::new(message, posting.sent + self.latency, posting.sequence);
        // For each other host, where in `routes` its one copy is.
        let mut shared = SmallVec::<[(Host, usize); 4]>::new();
        let receivers = envelope.message.receivers();
        for name in receivers {
            // A parent can write to its child at once, though the directory does not list the child yet.
            let known = |id: &AgentId| roster.exists(*id, posting.activated) || name.parent() == Some(sender);
            let Some(receiver) = roster.find(name).filter(known) else {
                routes.push(Route::Local(posting.sender, envelope.return_to_sender(name, envelope.arrives)));
                continue;
            };
            let (host, here) = (roster.host(receiver), self.host);
            *(if host == here { &mut self.messages.local } else { &mut self.messages.remote }) += 1;
            let route = |name: &AgentName, copy| match host == here {
                true => Route::Local(receiver, copy),
                false => Route::Remote(host, smallvec![name.clone()], copy),
            };
            if self.links.is_some() {
                // Each receiver's copy has a fate of its own.
                routes
                    .extend(self.transmit(roster, posting, receiver, &envelope).into_iter().map(|it| route(name, it)));
            } else if receivers.len() == 1 {
                // The usual case needs no copy.
                let name = name.clone();
                return routes.push(route(&name, envelope));
            } else if let Some(Route::Remote(_, names, _)) =
                shared.iter().find(|(other, _)| *other == host).map(|(_, at)| &mut routes[*at])
            {
                names.push(name.clone());
            } else {
                shared.extend((host != here).then_some((host, routes.len())));
                routes.push(route(name, envelope.clone()));
            }
        }
    }

    /// The copies that reach `receiver`: none, one or two.
    fn transmit(
        &mut self,
        roster: &Roster,
        posting: Posting,
        receiver: AgentId,
        envelope: &Envelope,
    ) -> SmallVec<[Envelope; 2]> {
        let Some(links) = &self.links else { return smallvec![envelope.clone()] };
        let nobody = Profile::default();
        let ours = roster.profile(posting.sender, posting.activated).map_or(&nobody, |profile| profile);
        let theirs = roster.profile(receiver, posting.activated).map_or(ours, |profile| profile);
        let (from, to) = (ours.party(roster.name(posting.sender)), theirs.party(roster.name(receiver)));
        let counts = &mut self.link_counts;
        counts.sent += 1;
        let mut copies = SmallVec::<[Envelope; 2]>::new();
        match links.fate(transfer("link", posting, from, to, envelope.message.text().len())) {
            Fate::Partitioned => counts.partitioned += 1,
            Fate::Lost => counts.lost += 1,
            Fate::Arrives { delay, duplicate, corrupt: damage } => {
                counts.delayed += u64::from(delay > Span::ZERO);
                counts.duplicated += u64::from(duplicate.is_some());
                counts.corrupted += u64::from(damage.is_some());
                let after = |delay| Envelope { arrives: envelope.arrives + delay, ..envelope.clone() };
                copies.extend([delay].into_iter().chain(duplicate).map(after));
                if let Some(mut random) = damage {
                    copies[0].message = corrupt(&envelope.message, &mut random);
                }
            }
        }
        copies
    }

    /// The delay that the links give an agent moving to `location` with `bytes` of state, or `None` if it is lost.
    pub fn carry(&mut self, roster: &Roster, posting: Posting, location: &str, bytes: usize) -> Option<Span> {
        let (Some(links), Some(profile)) = (&self.links, roster.profile(posting.sender, posting.activated)) else {
            return Some(Span::ZERO);
        };
        let from = profile.party(roster.name(posting.sender));
        let mut to = from;
        to.location = Some(location);
        match links.fate(transfer("move", posting, from, to, bytes)) {
            Fate::Arrives { delay, .. } => Some(delay),
            Fate::Partitioned | Fate::Lost => {
                self.link_counts.moves_lost += 1;
                None
            }
        }
    }
}

fn transfer<'a>(purpose: &'static str, posting: Posting, from: Party<'a>, to: Party<'a>, bytes: usize) -> Transfer<'a> {
    Transfer { purpose, from, to, sent: posting.sent, sequence: posting.sequence, bytes }
}
