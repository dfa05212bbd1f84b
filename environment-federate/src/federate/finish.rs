//! Ending the run at one logical time, and adding up the gateways' reports.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use latchwork_rti::LogicalTime;
use latchwork_scenario::digest::Fingerprint;
use latchwork_scenario::model::{RunEnd, RunFinished};
use latchwork_scenario::{Scenario, Summary, thinking};

use super::Run;
use crate::Error;
use crate::members::Gateway;

pub(super) fn create_times_file(path: &Path, scenario: &Scenario) -> Result<BufWriter<File>, Error> {
    let create = || {
        let mut file = BufWriter::new(File::create(path)?);
        file.write_all(thinking::header(scenario).as_bytes()).map(|()| file)
    };
    let place = path.display().to_string();
    Ok(create().map_err(|error| latchwork_scenario::Error::new(place, format!("cannot be written: {error}")))?)
}

impl Run<'_> {
    pub(super) async fn finish(mut self) -> Result<Summary, Error> {
        let codecs = self.codecs;
        let end = self.summary.time + self.scenario.time.sense_latency.least();
        self.federate.send_interaction(
            codecs.run_end.class(),
            codecs.run_end.encode(&RunEnd {})?,
            LogicalTime::from(end.get()),
        )?;
        // Asking for more time than any gateway will reach lets them end, and has the RTI say who is slow to.
        self.federate.time_advance_request(LogicalTime::FINAL)?;
        while self.members.running().next().is_some() {
            self.next_callback().await?;
        }
        if let Some(mut file) = self.thinking_times.take() {
            file.flush().map_err(|error| self.cannot_save(&error))?;
        }

        let (state, metrics) = self.in_world(|simulation, _| Ok((simulation.world.state()?, simulation.metrics())))?;
        let mut summary = self.summary;
        let mut turns = Fingerprint::default();
        metrics.billionths().for_each(|(name, amount)| summary.metrics.add_billionths(name, amount));
        for gateway in &self.members.gateways {
            let Gateway::Reported(tally) = gateway else { continue };
            turns += tally.fingerprint;
            summary.turns += tally.turns;
            summary.messages += tally.messages;
            summary.links.iter_mut().for_each(|links| *links += tally.links);
            tally.metrics.iter().for_each(|(name, amount)| summary.metrics.add_billionths(name, *amount));
            summary.lost.extend(tally.failed.iter().map(ToString::to_string));
        }
        summary.lost.extend(self.members.names(|gateway| matches!(gateway, Gateway::Lost)));
        summary.lost.sort();
        summary.digest = turns.digest(&state);

        let finished = codecs.run_finished.encode(&RunFinished { summary: serde_json::json!(summary).to_string() })?;
        self.federate.send_interaction(codecs.run_finished.class(), finished, None)?;
        Ok(summary)
    }

    pub(super) fn cannot_save(&self, error: &std::io::Error) -> Error {
        let path = self.options.save_thinking.as_deref().unwrap_or(Path::new("")).display();
        Error::Stopped(format!("{path}: cannot be written: {error}"))
    }
}
