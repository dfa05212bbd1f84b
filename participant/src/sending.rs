//! Sending what comes of a tick, however much that is, within the RTI's limits.

use latchwork_fom::{AttributeValues, InteractionClassHandle, ParameterValues};
use latchwork_rti::{ExceptionKind, LogicalTime, ObjectInstanceHandle};
use latchwork_scenario::model::Progress;
use latchwork_scenario::{Metrics, Time};
use serde::{Deserialize, Serialize};

use crate::batch::append;
use crate::{Batch, Cargo, Destination, Error, Participant};

/// The most bytes between two waits for the network, and so in one piece.
const BURST: usize = 256 << 10;
/// More than a message takes beside its values, on the wire or in the RTI's memory.
const OVERHEAD: usize = 256;

/// The item of [`Cargo::Interaction`].
#[derive(Serialize, Deserialize)]
pub(crate) struct Oversize<'a> {
    pub(crate) class: InteractionClassHandle,
    pub(crate) target: Option<ObjectInstanceHandle>,
    #[serde(with = "serde_bytes")]
    pub(crate) values: &'a [u8],
}

impl Participant {
    /// Sends a batch to other federates of the run.
    pub async fn send(&mut self, to: Destination, batch: &Batch) -> Result<(), Error> {
        self.send_pieces(to, batch, Some(batch.time)).await
    }

    async fn send_pieces(&mut self, to: Destination, batch: &Batch, time: Option<Time>) -> Result<(), Error> {
        let (Some(class), Some(target)) = (self.pieces.class(to), self.target(to)) else { return Ok(()) };
        for piece in self.pieces.cut(batch, self.burst_limit().saturating_sub(OVERHEAD).max(1)) {
            self.send_whole(class, target, piece, time).await?;
        }
        Ok(())
    }

    /// Sends an interaction of the FOM to whoever subscribes to it, directed if `to` is a gateway.
    ///
    /// If it is too large for the RTI, it goes in pieces to those that it is `needed_by`, and to the onlookers. Guests
    /// then go without.
    pub async fn publish(
        &mut self,
        to: Destination,
        class: InteractionClassHandle,
        values: ParameterValues,
        time: Option<Time>,
        needed_by: Option<Destination>,
    ) -> Result<(), Error> {
        let Some(target) = self.target(to) else { return Ok(()) };
        if self.fits(values.as_bytes().len()) {
            return self.send_whole(class, target, values, time).await;
        }
        if self.run.members.has_guests() {
            let name = self.federate.fom().interaction_class(class).map(|class| class.short_name().to_owned());
            self.warn_of_size(
                &format!("guests and taps miss an interaction {}", name.unwrap_or_default()),
                values.as_bytes().len(),
            );
        }
        let mut bytes = Vec::new();
        append(&mut bytes, &Oversize { class, target, values: values.as_bytes() });
        let batch = Batch { time: Time::NEVER, cargo: Cargo::Interaction, bytes: bytes.into() };
        for to in needed_by.into_iter().chain(self.run.members.has_audience().then_some(Destination::Onlookers)) {
            self.send_pieces(to, &batch, time).await?;
        }
        Ok(())
    }

    /// Shows this federate's metrics so far to those who watch.
    pub async fn show_progress(&mut self, metrics: &Metrics, time: Time) -> Result<(), Error> {
        let (codec, metrics) = (&self.run.codecs.progress, serde_json::json!(metrics).to_string());
        let (class, values) = (codec.class(), codec.encode(&Progress { metrics })?);
        self.publish(Destination::Guests, class, values, Some(time), None).await
    }

    /// Updates one of this federate's objects, attribute by attribute if need be. Only others look at objects, so a
    /// value that is too large for the RTI does not stop the run.
    pub async fn update(
        &mut self,
        object: ObjectInstanceHandle,
        values: AttributeValues,
        time: LogicalTime,
    ) -> Result<(), Error> {
        let size = values.as_bytes().len();
        if self.fits(size) {
            self.federate.update_attribute_values(object, values, time)?;
            return self.count_sent(size).await;
        }
        for (attribute, value) in values.iter() {
            if self.fits(value.len()) {
                self.federate.update_attribute_values(object, values.filter(|it| it == attribute), time)?;
                self.count_sent(value.len()).await?;
            } else {
                let name = self.federate.object(object).map(|(_, name)| name.to_owned()).unwrap_or_default();
                self.warn_of_size(&format!("other federates miss a value of the object `{name}`"), value.len());
            }
        }
        Ok(())
    }

    /// Deletes one of this federate's objects.
    pub async fn delete(&mut self, object: ObjectInstanceHandle, time: LogicalTime) -> Result<(), Error> {
        self.federate.delete_object_instance(object, time)?;
        self.count_sent(0).await
    }

    /// The mailbox to direct an interaction to, if any. `None` if that gateway is not running.
    fn target(&self, to: Destination) -> Option<Option<ObjectInstanceHandle>> {
        if let Destination::Gateway(index) = to { self.run.members.mailbox(index).map(Some) } else { Some(None) }
    }

    fn fits(&self, bytes: usize) -> bool {
        bytes + OVERHEAD <= self.federate.frame_limit()
    }

    fn burst_limit(&self) -> usize {
        BURST.min(self.federate.frame_limit())
    }

    fn warn_of_size(&mut self, what: &str, bytes: usize) {
        if !std::mem::replace(&mut self.has_warned_of_size, true) {
            let limit = self.federate.frame_limit();
            tracing::warn!("{what}, and any more like it: its {bytes} bytes are over the RTI's frame limit of {limit}");
        }
    }

    async fn send_whole(
        &mut self,
        class: InteractionClassHandle,
        target: Option<ObjectInstanceHandle>,
        values: ParameterValues,
        time: Option<Time>,
    ) -> Result<(), Error> {
        let (size, time) = (values.as_bytes().len(), time.map(|time| LogicalTime::from(time.get())));
        let sent = match target {
            Some(mailbox) => self.federate.send_directed_interaction(class, mailbox, values, time),
            None => self.federate.send_interaction(class, values, time),
        };
        match sent {
            // The gateway has just gone, which a callback will tell.
            Err(error) if error.kind() == Some(ExceptionKind::ObjectInstanceNotKnown) => Ok(()),
            Err(error) => Err(error.into()),
            Ok(_) => self.count_sent(size).await,
        }
    }

    /// Waits for the network now and then, which is where the RTI holds a sender back.
    async fn count_sent(&mut self, bytes: usize) -> Result<(), Error> {
        self.burst += bytes + OVERHEAD;
        if self.burst >= self.burst_limit() {
            self.burst = 0;
            self.federate.flush().await?;
        }
        Ok(())
    }
}
