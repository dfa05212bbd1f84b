//! Publishes what each agent and each open call is doing, as `Activity` objects.

use std::collections::BTreeMap;

use latchwork_fom::ObjectCodec;
use latchwork_rti::{Federate, LogicalTime, ObjectInstanceHandle};
use latchwork_scenario::AgentName;
use latchwork_scenario::model::{Activity, Phase};

use crate::Error;
use crate::engine::PhaseChange;

#[derive(Default)]
pub(super) struct Phases {
    /// By agent and task, where task 0 is the agent itself.
    objects: BTreeMap<(AgentName, u64), (ObjectInstanceHandle, Activity)>,
    /// Timestamps never go down, so that changes arrive in the order in which they happened.
    stamp: LogicalTime,
}

impl Phases {
    pub(super) async fn publish(
        &mut self,
        change: PhaseChange,
        codec: &ObjectCodec<Activity>,
        federate: &mut Federate,
    ) -> Result<(), Error> {
        let reached = federate.time_request().map_or(federate.time(), |request| request.time);
        self.stamp = self.stamp.max(reached + federate.lookahead().unwrap_or_default());
        let (agent, task, shown) = match change {
            PhaseChange::Entered(task, activity) => (activity.agent.clone(), task, Some(activity)),
            PhaseChange::Left(agent) => (agent, 0, None),
        };
        let is_over = shown.as_ref().is_none_or(|activity| activity.phase == Phase::Stopped);
        if let Some(activity) = shown {
            let object = match self.objects.get(&(agent.clone(), task)) {
                Some((object, _)) => *object,
                None => federate.register_object_instance(codec.class(), None).await?,
            };
            federate.update_attribute_values(object, codec.encode(&activity)?, self.stamp)?;
            self.objects.insert((agent.clone(), task), (object, activity));
        }
        if is_over {
            // An agent takes its calls with it.
            let last = if task == 0 { u64::MAX } else { task };
            for key in
                Vec::from_iter(self.objects.range((agent.clone(), task)..=(agent, last)).map(|(key, _)| key.clone()))
            {
                if let Some((object, _)) = self.objects.remove(&key) {
                    federate.delete_object_instance(object, self.stamp)?;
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
        if let Some((object, activity)) = self.objects.values().find(|(object, _)| *object == wanted) {
            federate.update_attribute_values(*object, codec.encode(activity)?, None)?;
        }
        Ok(())
    }
}
