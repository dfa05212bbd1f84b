//! Sending what comes of a tick, however much that is.

use latchwork_fom::{AttributeValues, InteractionClassHandle, ParameterValues};
use latchwork_rti::{ExceptionKind, LogicalTime, ObjectInstanceHandle};
use latchwork_scenario::Time;

use crate::{Error, Participant};

/// Sends between two waits for the network, which keeps a very large tick within the client's buffer.
const BURST: usize = 4096;

/// Whom an interaction is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    /// Whoever subscribes to its class.
    Subscribers,
    /// The gateway with this index, unless the run goes on without it.
    Gateway(u32),
}

impl Participant {
    /// Sends an interaction that arrives at `time`.
    pub async fn send(
        &mut self,
        to: Destination,
        class: InteractionClassHandle,
        values: ParameterValues,
        time: Time,
    ) -> Result<(), Error> {
        let time = LogicalTime::from(time.get());
        let sent = match to {
            Destination::Subscribers => self.federate.send_interaction(class, values, time),
            Destination::Gateway(index) => match self.run.members.mailbox(index) {
                Some(mailbox) => self.federate.send_directed_interaction(class, mailbox, values, time),
                None => return Ok(()),
            },
        };
        match sent {
            // The gateway has just gone, which a callback will tell.
            Err(error) if error.kind() == Some(ExceptionKind::ObjectInstanceNotKnown) => Ok(()),
            Err(error) => Err(error.into()),
            Ok(_) => self.count_send().await,
        }
    }

    /// Updates one of this federate's objects.
    pub async fn update(
        &mut self,
        object: ObjectInstanceHandle,
        values: AttributeValues,
        time: LogicalTime,
    ) -> Result<(), Error> {
        self.federate.update_attribute_values(object, values, time)?;
        self.count_send().await
    }

    async fn count_send(&mut self) -> Result<(), Error> {
        self.burst = (self.burst + 1) % BURST;
        if self.burst == 0 {
            self.federate.flush().await?;
        }
        Ok(())
    }
}
