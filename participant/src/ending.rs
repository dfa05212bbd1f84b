//! The end of a run, good or bad.
//!
//! The environment sends the timestamped `RunEnd`, so every gateway stops at the same logical time. Each answers with
//! its `Report`, and stays until the environment has announced the total: until then, one may still fail. A federate
//! that fails sends `RunFailed`, and all stop.

use latchwork_rti::{LogicalTime, ResignAction};
use latchwork_scenario::model::{Report, RunEnd, RunFailed, RunFinished, Tally};
use latchwork_scenario::{Summary, Time};

use crate::members::Stage;
use crate::protocol::Dismissal;
use crate::{Error, Participant, Role};

/// What tells a federate to stop.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Stop {
    /// Something with this name, such as a signal.
    By(String),
    /// The program that started it, which does the explaining.
    Dismissal,
}

impl Participant {
    /// As the environment: has no agent take a turn at or after `time`. Each gateway that is running then reports.
    pub fn end_at(&mut self, time: Time) -> Result<(), Error> {
        self.federate.send(&self.run.codecs.run_end, &RunEnd {}, LogicalTime::from(time.get()))?;
        // Asking for more time than any gateway will reach lets them end, and has the RTI say who is slow to.
        Ok(self.federate.time_advance_request(LogicalTime::FINAL)?)
    }

    /// As the environment: gives everybody the summary.
    pub fn announce(&mut self, summary: &Summary) -> Result<(), Error> {
        let summary = serde_json::json!(summary).to_string();
        self.federate.send(&self.run.codecs.run_finished, &RunFinished { summary }, None)?;
        Ok(())
    }

    /// As a gateway: hands in its share of the summary, and waits for the whole.
    pub async fn report(&mut self, tally: &Tally) -> Result<Summary, Error> {
        let tally = serde_json::to_string(tally).expect("a tally's maps have text for keys");
        self.federate.send(&self.run.codecs.report, &Report { tally }, None)?;
        self.federate.time_advance_request(LogicalTime::FINAL)?;
        loop {
            self.next_callback().await?;
            if let Some(summary) = self.run.take_summary() {
                return Ok(*summary);
            }
        }
    }

    /// The failure that comes of being told to stop.
    pub fn stopped(&mut self, stop: Stop) -> Error {
        let federate = self.title();
        self.is_dismissed = stop == Stop::Dismissal;
        match stop {
            Stop::By(by) => Error::Interrupted { federate, by },
            Stop::Dismissal => Error::Dismissed { federate },
        }
    }

    /// Resigns. With a `failure` that is this federate's to tell, it first stops every federate of the run.
    pub async fn leave(mut self, failure: Option<String>) {
        let is_news = !self.run.has_heard_failure && self.run.members.stage > Stage::Outside;
        // If the RTI is gone these fail too, and the first error is the one to report.
        if let Some(reason) = failure.filter(|_| is_news) {
            _ = match self.is_dismissed {
                true => {
                    let dismissal = Dismissal { reason, federate: self.title() };
                    self.federate.send(&self.protocol.dismissal, &dismissal, None)
                }
                false => self.federate.send(&self.run.codecs.run_failed, &RunFailed { reason }, None),
            };
        }
        _ = self.federate.resign(ResignAction::default()).await;
    }

    /// Its name in a sentence.
    fn title(&self) -> String {
        match self.run.members.role {
            Role::Environment => "the environment".to_owned(),
            _ => self.federate.name().to_owned(),
        }
    }
}
