//! Taking back a message.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Instant;
use crate::ExceptionKind::*;
use crate::federation::quota::{self, MAX_RETRACTABLE};
use crate::federation::standing::{Known, Standing};
use crate::federation::{Federation, Outcome};
use crate::{Callback, Exception, FederateHandle, MessageRetractionHandle, ObjectInstanceHandle, Reply};

/// A message that its sender may yet retract.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Sent {
    sequence: u64,
    time: Instant,
    receivers: SmallVec<[FederateHandle; 4]>,
    /// What the sender knew of the instance that this message deletes.
    pub deleted: Option<Box<(ObjectInstanceHandle, Known)>>,
}

/// One federate's retractable messages, by sequence number.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct SentLog {
    messages: Vec<Sent>,
    /// The length at which expired messages are next swept out. Doubling it keeps the sweeps O(1) for each message.
    sweep_at: usize,
    /// The floor of the last sweep.
    swept: Instant,
}

impl SentLog {
    /// Notes a message. `floor` is the time up to which none can be retracted any more.
    pub fn record(&mut self, sequence: u64, time: Instant, floor: Instant) {
        if self.messages.len() >= self.sweep_at {
            self.sweep(floor);
        }
        self.messages.push(Sent { sequence, time, receivers: SmallVec::new(), deleted: None });
    }

    fn sweep(&mut self, floor: Instant) {
        self.messages.retain(|sent| sent.time > floor);
        (self.sweep_at, self.swept) = ((2 * self.messages.len()).max(16), floor);
    }

    /// The message being sent, if it is retractable.
    pub fn latest(&mut self, sequence: u64) -> Option<&mut Sent> {
        self.messages.last_mut().filter(|sent| sent.sequence == sequence)
    }

    pub fn add_receiver(&mut self, sequence: u64, receiver: FederateHandle) {
        if let Some(sent) = self.latest(sequence).filter(|sent| sent.receivers.last() != Some(&receiver)) {
            sent.receivers.push(receiver);
        }
    }

    pub fn remove_receiver(&mut self, sequence: u64, receiver: FederateHandle) {
        if let Ok(index) = self.messages.binary_search_by_key(&sequence, |sent| sent.sequence) {
            self.messages[index].receivers.retain(|other| *other != receiver);
        }
    }

    /// The same for every message among `sequences` that was sent for `time`.
    pub fn remove_receiver_of_all(&mut self, sequences: RangeInclusive<u64>, time: Instant, receiver: FederateHandle) {
        let start = self.messages.partition_point(|sent| sent.sequence < *sequences.start());
        let among = self.messages[start..].iter_mut().take_while(|sent| sent.sequence <= *sequences.end());
        among.filter(|sent| sent.time == time).for_each(|sent| sent.receivers.retain(|other| *other != receiver));
    }
}

impl Standing {
    /// Refuses a send while there are too many messages that could still be retracted.
    #[inline]
    pub(in crate::federation) fn check_room_to_send(&mut self) -> Result<(), Exception> {
        if self.sent.messages.len() < MAX_RETRACTABLE {
            return Ok(());
        }
        let floor = self.retraction_floor(self.clock.time);
        if floor != self.sent.swept {
            self.sent.sweep(floor);
        }
        quota::check(self.sent.messages.len() + 1, MAX_RETRACTABLE, "messages that one federate can retract")
    }

    /// Messages up to this time are beyond retraction, with time advanced to `time`.
    pub(in crate::federation) fn retraction_floor(&self, time: Instant) -> Instant {
        self.clock.axis.add(time, self.clock.lookahead).max(self.clock.promise)
    }

    pub(in crate::federation) fn retract(&mut self, message: MessageRetractionHandle) -> Result<Sent, Exception> {
        let MessageRetractionHandle { federate, sequence } = message;
        let who = &self.name;
        self.clock.check_regulating(who)?;
        if federate != self.handle || sequence >= self.next_sequence {
            let cause = format!("`{who}` did not send message {sequence} of federate {federate}");
            return Err(Exception::new(InvalidMessageRetractionHandle, cause));
        }
        let floor = self.retraction_floor(self.clock.request.map_or(self.clock.time, |advance| advance.target));
        match self.sent.messages.binary_search_by_key(&sequence, |sent| sent.sequence) {
            Ok(index) if self.sent.messages[index].time > floor => {
                // Left in place, expired, for the next sweep: removing it would shift all later ones.
                let spent = Sent { sequence, time: Instant::default(), receivers: SmallVec::new(), deleted: None };
                let sent = std::mem::replace(&mut self.sent.messages[index], spent);
                if let Some((object, known)) = sent.deleted.as_deref() {
                    let mut known = known.clone();
                    known.owned.retain(|&attribute, _| self.published.has_attribute(known.class, attribute));
                    self.known.insert(*object, known);
                }
                Ok(sent)
            }
            _ => {
                let floor = self.clock.axis.time(floor);
                let cause = format!(
                    "`{who}` cannot retract its message {sequence}: only a timestamp-order message later than time \
                     {floor} can be retracted, and only once"
                );
                Err(Exception::new(MessageCanNoLongerBeRetracted, cause))
            }
        }
    }
}

impl Federation {
    pub(in crate::federation) fn retract(
        &mut self,
        federate: FederateHandle,
        message: MessageRetractionHandle,
    ) -> Outcome {
        let sent = self.roster[federate].standing.retract(message)?;
        for &receiver in &sent.receivers {
            if !self.is_joined(receiver) {
                continue;
            }
            if self.roster.change_queue(receiver, |queue| queue.retract(sent.time, message)) {
                self.reschedule(receiver);
            } else if self.roster.change_queue(receiver, |queue| queue.markers.retract(sent.time, message)) {
                self.outbox.push((receiver, Callback::DropQueued { time: self.axis.time(sent.time), message }));
                self.reschedule(receiver);
            } else {
                self.outbox.push((receiver, Callback::RequestRetraction { message }));
            }
        }
        if let Some(deleted) = sent.deleted {
            self.undelete(federate, deleted.0, sent.time);
        }
        Ok(Reply::Done)
    }
}
