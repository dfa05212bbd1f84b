//! Publishes what each agent and each open call is doing, as `Activity` objects.

use std::collections::{BTreeMap, HashMap};

use latchwork_fom::ObjectCodec;
use latchwork_participant::Participant;
use latchwork_rti::{Federate, LogicalTime, ObjectInstanceHandle};
use latchwork_scenario::AgentName;
use latchwork_scenario::model::{Activity, Phase};

use crate::Error;
use crate::engine::PhaseChange;

#[derive(Default)]
pub(super) struct Phases {
    /// By agent and task, where task 0 is the agent itself.
    objects: BTreeMap<(AgentName, u64), ObjectInstanceHandle>,
    shown: HashMap<ObjectInstanceHandle, Activity>,
    /// Timestamps never go down, so that changes arrive in the order in which they happened.
    stamp: LogicalTime,
}

impl Phases {
    pub(super) async fn publish(
        &mut self,
        change: PhaseChange,
        codec: &ObjectCodec<Activity>,
        participant: &mut Participant,
    ) -> Result<(), Error> {
        let federate = &mut participant.federate;
        let reached = federate.time_request().map_or(federate.time(), |request| request.time);
        self.stamp = self.stamp.max(reached + federate.lookahead().unwrap_or_default());
        let (agent, task, shown) = match change {
            PhaseChange::Entered(task, activity) => (activity.agent.clone(), task, Some(activity)),
            PhaseChange::Left(agent) => (agent, 0, None),
        };
        let is_over = shown.as_ref().is_none_or(|activity| activity.phase == Phase::Stopped);
        if let Some(activity) = shown {
            let object = match self.objects.get(&(agent.clone(), task)) {
                Some(object) => *object,
                None => federate.register_object_instance(codec.class(), None).await?,
            };
            participant.update(object, codec.encode(&activity)?, self.stamp).await?;
            self.objects.insert((agent.clone(), task), object);
            self.shown.insert(object, activity);
        }
        if is_over {
            // An agent takes its calls with it.
            let last = if task == 0 { u64::MAX } else { task };
            for key in
                Vec::from_iter(self.objects.range((agent.clone(), task)..=(agent, last)).map(|(key, _)| key.clone()))
            {
                if let Some(object) = self.objects.remove(&key) {
                    self.shown.remove(&object);
                    participant.delete(object, self.stamp).await?;
                }
            }
        }
        Ok(())
    }

    /// Sends an object's values again, for a federate that has asked.
    pub(super) fn provide(
        &self,
        wanted: ObjectInstanceHandle,
        codec: &ObjectCodec<Activity>,
        federate: &mut Federate,
    ) -> Result<(), Error> {
        if let Some(activity) = self.shown.get(&wanted) {
            federate.update_attribute_values(wanted, codec.encode(activity)?, None)?;
        }
        Ok(())
    }
}
