use std::sync::Arc;

use latchwork_mailbox::routing::{Inbox, MailboxAgent, Posting, Route};
use latchwork_mailbox::{AclMessage, Performative};
use latchwork_scenario::{Error, LinkCounts, Overrides, Roster, Scenario, Time};

pub const TEXT: &str = "the quick brown fox";

/// Three agents, `p-0` to `p-2`, for 100 ticks, with `more` from line 5 on.
pub fn scenario(more: &str) -> Result<Arc<Scenario>, Error> {
    let text = format!("name = 'lab'\ntime.step = 2\ntime.end = 200\nagents.p.count = 3\n{more}");
    Scenario::parse("lab.toml", &text, &Overrides::new()).map(Arc::new)
}

pub fn posting(roster: &Roster, sender: &str, time: i64, sequence: u64) -> Posting {
    Posting { sender: roster.find(sender).unwrap(), activated: Time::new(time), sent: Time::new(time), sequence }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Letter {
    pub from: String,
    pub to: String,
    pub sent: i64,
    pub read: i64,
    pub text: String,
}

pub struct Log {
    pub letters: Vec<Letter>,
}

impl Log {
    pub fn between(&self, from: &str, to: &str) -> Vec<Letter> {
        self.letters.iter().filter(|letter| letter.from == from && letter.to == to).cloned().collect()
    }
}

/// At each tick each agent reads its mail, and writes to the two others.
pub fn exchange(more: &str) -> (LinkCounts, Log) {
    let scenario = scenario(&format!("gateways = 1\n{more}")).unwrap();
    let (roster, mut mailbox) = (Roster::new(scenario.clone()), MailboxAgent::new(&scenario, 0));
    let (mut inboxes, mut letters) = (<[Inbox; 3]>::default(), Vec::new());
    for (sequence, now) in (0..).zip((2..=200).step_by(2)) {
        for id in roster.ids() {
            let (name, mut read, mut routes) = (roster.name(id), Vec::new(), Vec::new());
            inboxes[id.index()].deliver(Time::new(now), &scenario, &mut mailbox.link_counts, &mut read);
            letters.extend(read.into_iter().map(|envelope| envelope.message).map(|it| Letter {
                from: it.sender().to_string(),
                to: name.to_string(),
                sent: it.reply_with().unwrap().parse().unwrap(),
                read: now,
                text: it.text().to_owned(),
            }));
            let others = roster.ids().filter(|other| *other != id).map(|other| roster.name(other));
            let message = AclMessage::new(Performative::Inform).to_all(others).with_text(TEXT);
            let message = message.with_reply_with(now.to_string());
            mailbox.route(&roster, posting(&roster, name, now, sequence), message, &mut routes);
            for route in routes {
                let Route::Local(receiver, envelope) = route else { panic!("there is one gateway") };
                inboxes[receiver.index()].push(envelope);
            }
        }
    }
    (mailbox.link_counts, Log { letters })
}

/// Checks that each addition to the scenario is refused at its line, with this in the message.
pub fn assert_refused(cases: &[(&str, u32, &str)]) {
    for (more, line, cause) in cases {
        let error = scenario(more).expect_err(more);
        assert!(error.place() == format!("lab.toml:{line}") && error.cause().contains(cause), "{more}\n{error}");
    }
}

/// Checks that `count` of `total` is within four standard deviations of `chance`.
#[track_caller]
pub fn assert_share(count: usize, total: usize, chance: f64) {
    let (mean, deviation) = (total as f64 * chance, (total as f64 * chance * (1.0 - chance)).sqrt());
    assert!((count as f64 - mean).abs() <= 4.0 * deviation, "{count} of {total} is not about {chance}");
}
