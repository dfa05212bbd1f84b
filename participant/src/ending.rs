//! The end of a run, good or bad.
//!
//! The environment sends the timestamped `RunEnd`, so every gateway stops at the same logical time. Each answers with
//! its `Report`, and stays until the environment has announced the total: until then, one may still fail. A federate
//! that fails sends `RunFailed`, and all stop.

use latchwork_rti::{Call, LogicalTime, ResignAction};
use latchwork_scenario::model::{Report, RunEnd, RunFailed, RunFinished, Tally};
use latchwork_scenario::{Summary, Time};

use crate::members::Admission;
use crate::protocol::{DismissalTag, tag};
use crate::{Destination, Error, Participant, Role};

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
    pub async fn announce(&mut self, summary: &Summary) -> Result<(), Error> {
        let codec = &self.run.codecs.run_finished;
        let values = codec.encode(&RunFinished { summary: serde_json::json!(summary).to_string() })?;
        self.publish(Destination::Guests, codec.class(), values, None, Some(Destination::Participants)).await
    }

    /// As a gateway: hands in its share of the summary, and waits for the whole.
    pub async fn report(&mut self, tally: &Tally) -> Result<Summary, Error> {
        let tally = serde_json::to_string(tally).expect("a tally's maps have text for keys");
        let (class, values) = (self.run.codecs.report.class(), self.run.codecs.report.encode(&Report { tally })?);
        self.publish(Destination::Guests, class, values, None, Some(Destination::Environment)).await?;
        self.federate.time_advance_request(LogicalTime::FINAL)?;
        loop {
            self.next_arrival().await?;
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
        let is_news = !self.run.has_heard_failure && self.run.members.admission > Admission::Outside;
        // If the RTI is gone these fail too, and the first error is the one to report.
        if let Some(mut reason) = failure.filter(|_| is_news) {
            let room = self.federate.frame_limit() / 8;
            if let Some((cut, _)) = reason.char_indices().nth(room) {
                reason.replace_range(cut.., "...");
            }
            let (codec, regions) = (&self.run.codecs.run_failed, Default::default());
            let tag =
                if self.is_dismissed { tag(&DismissalTag { dismissed: self.title() }) } else { Default::default() };
            let parameters = codec.encode(&RunFailed { reason }).unwrap_or_default();
            _ = self
                .federate
                .call(Call::SendInteraction { class: codec.class(), parameters, tag, time: None, regions })
                .await;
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
