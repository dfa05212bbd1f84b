//! Ending the run at one logical time, and adding up the gateways' reports.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use latchwork_scenario::digest::Fingerprint;
use latchwork_scenario::{Summary, thinking};

use super::Run;
use crate::Error;

/// Opens the file, and leaves what it holds until the run begins.
pub(super) fn open_times_file(path: &Path) -> Result<BufWriter<File>, Error> {
    let file = File::options().write(true).create(true).truncate(false).open(path);
    let unwritable =
        |error| latchwork_scenario::Error::new(path.display().to_string(), format!("cannot be written: {error}"));
    Ok(BufWriter::new(file.map_err(unwritable)?))
}

impl Run<'_> {
    pub(super) async fn finish(mut self) -> Result<Summary, Error> {
        self.participant.end_at(self.summary.time + self.scenario.time.sense_latency.least())?;
        while self.participant.run.members.running().next().is_some() {
            self.next_callback().await?;
        }
        if let Some(mut file) = self.thinking_times.take() {
            file.flush().map_err(|error| self.cannot_save(error))?;
        }

        let (state, metrics) = self.in_world(|simulation, _| Ok((simulation.world.state()?, simulation.metrics())))?;
        let mut summary = self.summary;
        let mut turns = Fingerprint::default();
        summary.metrics.merge(&metrics);
        for tally in self.participant.run.members.tallies() {
            turns += tally.fingerprint;
            summary.turns += tally.turns;
            summary.messages += tally.messages;
            summary.links.iter_mut().for_each(|links| *links += tally.links);
            tally.add_metrics_to(&mut summary.metrics);
            summary.lost.extend(tally.failed.iter().map(ToString::to_string));
        }
        summary.lost.extend(self.participant.run.members.lost());
        summary.lost.sort();
        summary.digest = turns.digest(&state);
        self.participant.announce(&summary).await?;
        Ok(summary)
    }

    /// Puts this run's header in place of an earlier run's times.
    pub(super) fn begin_times_file(&mut self) -> Result<(), Error> {
        let Some(file) = &mut self.thinking_times else { return Ok(()) };
        let mut begin = || {
            if file.get_ref().metadata()?.is_file() {
                file.get_ref().set_len(0)?;
            }
            file.write_all(thinking::header(&self.scenario).as_bytes()).and_then(|()| file.flush())
        };
        begin().map_err(|error| self.cannot_save(error))
    }

    pub(super) fn cannot_save(&self, cause: std::io::Error) -> Error {
        Error::Write { file: self.options.save_thinking.clone().unwrap_or_default(), cause }
    }
}
