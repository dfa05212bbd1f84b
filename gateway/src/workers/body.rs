//! One turn of one agent, as a worker runs it.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::Ordering;

use latchwork_scenario::digest::{Fingerprint, Transcript};
use latchwork_scenario::sections::Response;
use latchwork_scenario::{AgentName, Scenario, unknown};

use crate::behaviour::{Behaviour, guarded};
use crate::context::{Continuity, Departure, Recipe};
use crate::{Cause, Context, Notice, Result};

/// An agent's behaviour. It is made on a worker, because that runs the agent's own code.
pub(crate) enum Mind {
    Unmade,
    /// The state that it brought from another location.
    Packed(Vec<u8>),
    Made(Box<dyn Behaviour>),
}

/// An agent between its turns.
pub(crate) struct Resident {
    pub(crate) mind: Mind,
    /// `None` while the agent is as its group says.
    pub(crate) recipe: Option<Box<Recipe>>,
    pub(crate) name: AgentName,
    pub(crate) own: Continuity,
}

/// An agent in a turn. Its name and its continuity are in the context.
pub(crate) struct Body {
    pub(crate) resident: Resident,
    pub(crate) context: Box<Context>,
}

impl Body {
    pub(crate) fn wake(mut resident: Resident, mut context: Box<Context>) -> Self {
        resident.swap(&mut context);
        Self { resident, context }
    }

    pub(crate) fn rest(mut self) -> Resident {
        self.resident.swap(&mut self.context);
        self.resident
    }

    /// A process agent keeps to its limit by itself, as it may first have to wait for its process.
    pub(super) fn time_limit(&self) -> Option<std::time::Duration> {
        let group = self.context.group();
        let kind = self.resident.recipe.as_ref().map_or(&group.kind, |recipe| &recipe.kind);
        group.time_limit.filter(|_| !self.context.shared.kinds.get(kind).is_ok_and(|kind| kind.limits_itself()))
    }
}

/// What came of a turn, beside the deeds in the agent's context.
pub(crate) struct Taken {
    pub(crate) fingerprint: Fingerprint,
    pub(crate) failure: Option<String>,
    /// What the agent received and did, as JSON, if somebody records the run.
    pub(crate) trace: Option<Box<(String, String)>>,
}

impl Taken {
    pub(crate) fn stops_the_run(&self, scenario: &Scenario) -> bool {
        self.failure.is_some() && scenario.faults.failed_agent != Response::Continue
    }
}

impl Resident {
    pub(crate) fn new(name: AgentName, group: usize, scenario: &Scenario) -> Self {
        let own = Continuity::new(group, scenario.seed.stream("agent", &name));
        Self { mind: Mind::Unmade, recipe: None, name, own }
    }

    /// Lends its name and its continuity to a context, or takes them back.
    #[inline]
    pub(crate) fn swap(&mut self, context: &mut Context) {
        std::mem::swap(&mut self.name, &mut context.name);
        std::mem::swap(&mut self.own, &mut context.own);
    }

    /// Takes a turn, unless nothing has reached the agent after all, as when congestion holds up its mail.
    pub(crate) async fn take_turn(
        &mut self,
        mut context: Box<Context>,
        transcript: &mut Transcript,
    ) -> (Box<Context>, Option<Taken>) {
        let shared = &context.shared;
        if shared.scenario.time.step.is_none() && context.input.is_empty() && !context.is_first() {
            return (context, None);
        }
        if !shared.jitter.is_zero() {
            std::thread::sleep(shared.jitter.mul_f64(RandomState::new().hash_one(0) as f64 / u64::MAX as f64));
        }
        context.transcribe_input(transcript);
        let received = shared.traced.load(Ordering::Relaxed).then(|| context.describe_input().to_string());

        let mut outcome = self.make_up_mind(&context);
        if let Mind::Made(behaviour) = &mut self.mind {
            context.meter.iter().for_each(|meter| meter.start());
            (context, outcome) = behaviour.act(context).await;
            context.meter.iter().for_each(|meter| meter.stop());
        }
        context.own.has_begun = true;
        context.input.clear();
        if outcome.is_err() {
            context.deeds = Vec::new();
            context.retire();
        }

        context.transcribe_output(transcript);
        let trace = received.map(|received| Box::new((received, context.describe_output().to_string())));
        if context.departure.is_some() {
            self.pack_if_moving(&mut context);
        }
        let failure = outcome.err().map(|error| error.to_string());
        (context, Some(Taken { fingerprint: transcript.finish(), failure, trace }))
    }

    #[inline]
    fn make_up_mind(&mut self, context: &Context) -> Result<()> {
        let state = match &self.mind {
            Mind::Made(_) => return Ok(()),
            Mind::Unmade => None,
            Mind::Packed(state) => Some(state.as_slice()),
        };
        self.mind = Mind::Made(context.make(&context.name, self.recipe.as_deref(), state)?);
        Ok(())
    }

    /// Saves the state of an agent that wants to move, or calls the move off and tells it why.
    fn pack_if_moving(&mut self, context: &mut Context) {
        let Some(mut departure) = context.departure.take() else { return };
        if let Departure::Move { location, state } = &mut *departure {
            match self.pack(location, context) {
                Ok(packed) => *state = packed,
                Err((cause, reason)) => {
                    return context.own.notices.push(Notice::MoveFailed { location: location.clone(), cause, reason });
                }
            }
        }
        context.departure = Some(departure);
    }

    fn pack(&mut self, location: &str, context: &Context) -> Result<Vec<u8>, (Cause, String)> {
        let locations = &context.scenario().locations;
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

/// The most state that an agent can move with.
const MAX_STATE: usize = 8 << 20;
