//! One turn of one agent, as a worker runs it.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::Ordering;

use latchwork_scenario::digest::{Fingerprint, Transcript};
use latchwork_scenario::unknown;

use crate::behaviour::{Behaviour, guarded};
use crate::context::{Departure, Recipe};
use crate::{Cause, Context, Notice, Result};

/// An agent's behaviour. It is made on a worker, because that runs the agent's own code.
pub(crate) enum Mind {
    Unmade,
    /// The state that it brought from another location.
    Packed(Vec<u8>),
    Made(Box<dyn Behaviour>),
}

/// All of an agent that goes to a worker for a turn.
pub(crate) struct Body {
    pub(crate) mind: Mind,
    /// `None` while the agent is as its group says.
    pub(crate) recipe: Option<Box<Recipe>>,
    pub(crate) context: Box<Context>,
}

/// What came of a turn, beside the deeds in the agent's context.
pub(crate) struct Taken {
    pub(crate) fingerprint: Fingerprint,
    pub(crate) failure: Option<String>,
    /// What the agent received and did, as JSON, if somebody records the run.
    pub(crate) trace: Option<Box<(String, String)>>,
}

impl Body {
    /// Takes a turn, unless nothing has reached the agent after all, as when congestion holds up its mail.
    pub(crate) async fn take_turn(mut self, transcript: &mut Transcript) -> (Self, Option<Taken>) {
        let (context, shared) = (&self.context, &self.context.shared);
        if context.input.is_empty() && !context.is_first() && shared.scenario.time.step.is_none() {
            return (self, None);
        }
        if !shared.jitter.is_zero() {
            std::thread::sleep(shared.jitter.mul_f64(RandomState::new().hash_one(0) as f64 / u64::MAX as f64));
        }
        context.transcribe_input(transcript);
        let received = shared.traced.load(Ordering::Relaxed).then(|| context.describe_input().to_string());

        let mut outcome = self.make_up_mind();
        if let Mind::Made(behaviour) = &mut self.mind {
            let meter = self.context.meter.clone();
            meter.iter().for_each(|meter| meter.start());
            (self.context, outcome) = behaviour.act(self.context).await;
            meter.iter().for_each(|meter| meter.stop());
        }
        self.context.own.has_begun = true;
        self.context.input.clear();
        if outcome.is_err() {
            self.context.deeds.clear();
            self.context.retire();
        }

        self.context.transcribe_output(transcript);
        let trace = received.map(|received| Box::new((received, self.context.describe_output().to_string())));
        self.pack_if_moving();
        (
            self,
            Some(Taken {
                fingerprint: transcript.finish(),
                failure: outcome.err().map(|error| error.to_string()),
                trace,
            }),
        )
    }

    /// A process agent keeps to its limit by itself, as it may first have to wait for its process.
    pub(super) fn time_limit(&self) -> Option<std::time::Duration> {
        let group = self.context.group();
        let kind = self.recipe.as_ref().map_or(&group.kind, |recipe| &recipe.kind);
        group.time_limit.filter(|_| !self.context.shared.kinds.get(kind).is_ok_and(|kind| kind.limits_itself()))
    }

    fn make_up_mind(&mut self) -> Result<()> {
        let state = match &self.mind {
            Mind::Made(_) => return Ok(()),
            Mind::Unmade => None,
            Mind::Packed(state) => Some(state.as_slice()),
        };
        self.mind = Mind::Made(self.context.make(&self.context.name, self.recipe.as_deref(), state)?);
        Ok(())
    }

    /// Saves the state of an agent that wants to move, or calls the move off and tells it why.
    fn pack_if_moving(&mut self) {
        let Some(mut departure) = self.context.departure.take() else { return };
        if let Departure::Move { location, state } = &mut *departure {
            match self.pack(location) {
                Ok(packed) => *state = packed,
                Err((cause, reason)) => {
                    return self.context.own.notices.push(Notice::MoveFailed {
                        location: location.clone(),
                        cause,
                        reason,
                    });
                }
            }
        }
        self.context.departure = Some(departure);
    }

    fn pack(&mut self, location: &str) -> Result<Vec<u8>, (Cause, String)> {
        let (context, locations) = (&self.context, &self.context.scenario().locations);
        if !locations.contains_key(location) {
            return Err((Cause::UnknownLocation, unknown("location", location, locations.keys().map(String::as_str))));
        }
        let bad = |what| move |error| (Cause::BadState, format!("its state cannot be {what}: {error}"));
        let Mind::Made(behaviour) = &mut self.mind else { return Err(bad("saved")("it has none".into())) };
        let state = guarded(|| behaviour.save()).map_err(bad("saved"))?;
        if state.len() > MAX_STATE {
            return Err(bad("sent")(format!("it is {} bytes, and the limit is {MAX_STATE}", state.len()).into()));
        }
        // Tried here, while there is still an agent to tell.
        context.make(&context.name, self.recipe.as_deref(), Some(&state)).map_err(bad("decoded"))?;
        Ok(state)
    }
}

/// The most state that an agent can move with, which leaves room for its mail within the RTI's default frame limit.
const MAX_STATE: usize = 8 << 20;
