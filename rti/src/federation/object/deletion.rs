//! Deleting object instances, for everyone or for one federate.

use std::collections::BTreeMap;

use bytes::Bytes;
use latchwork_fom::{AttributeHandle, TransportationType};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::ExceptionKind::*;
use crate::federation::standing::Stamp;
use crate::federation::time::Instant;
use crate::federation::{Federation, Outcome, quota};
use crate::{Callback, Exception, FederateHandle, LogicalTime, ObjectInstanceHandle, RegionHandle, Removal, Reply};

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Life {
    Live,
    /// Deleted by a message that can still be retracted. It keeps the update regions to go back to.
    Retractable(BTreeMap<AttributeHandle, Vec<RegionHandle>>),
    /// Deleted, and kept until the last federate that knows it has received the removal.
    Deleted,
}

impl Federation {
    pub(in crate::federation) fn delete_object(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        tag: Bytes,
        time: Option<LogicalTime>,
    ) -> Outcome {
        let stamp = self.roster[federate].standing.delete(&self.model, object, time)?;
        self.roster[federate].counts.deleted += 1;
        let life = match stamp.ordered {
            Some((at, _)) if stamp.retractable => {
                self.roster[federate].deletions.insert((at, object));
                Life::Retractable(self.objects[object].regions.clone())
            }
            _ => Life::Deleted,
        };
        let envelope = stamp.envelope(federate, tag, TransportationType::Reliable);
        for receiver in self.end_life(federate, object, life) {
            self.post(
                federate,
                receiver,
                stamp,
                Callback::RemoveObjectInstance(Removal { object, envelope: envelope.clone() }),
            );
        }
        Ok(stamp.reply())
    }

    /// Deletes what a resigning federate may delete. Each removal waits behind the timestamp-order messages about
    /// its instance that are already queued, which would otherwise be lost.
    pub(in crate::federation) fn delete_on_resign(&mut self, federate: FederateHandle) {
        let standing = &self.roster[federate].standing;
        let mut doomed = standing.known_objects();
        doomed.retain(|object| standing.known[object].owned.contains_key(&self.model.fom.privilege_to_delete()));

        let envelope = Stamp::default().envelope(federate, Bytes::new(), TransportationType::Reliable);
        let mut last_mentions = FxHashMap::default();
        for object in doomed {
            for receiver in self.end_life(federate, object, Life::Deleted) {
                let removal = Callback::RemoveObjectInstance(Removal { object, envelope: envelope.clone() });
                let mentions =
                    last_mentions.entry(receiver).or_insert_with(|| self.roster[receiver].queue.last_mentions());
                match mentions.get(&object) {
                    Some(&time) => {
                        let before = self.queued_bytes(receiver);
                        self.roster.change_queue(receiver, |queue| queue.enqueue(time, removal));
                        self.limit_queue(receiver, before);
                    }
                    None => self.post(federate, receiver, Stamp::default(), removal),
                }
            }
        }
    }

    /// Deletes an instance of the RTI's own.
    pub(in crate::federation) fn delete_managed(&mut self, object: ObjectInstanceHandle) {
        self.abandon_negotiations(object);
        self.objects[object].life = Life::Deleted;
        let knowers = self.objects[object].knowers.clone();
        self.drop_if_unknown(object);
        let envelope = Stamp::default().envelope(FederateHandle::RTI, Bytes::new(), TransportationType::Reliable);
        for receiver in knowers {
            let removal = Callback::RemoveObjectInstance(Removal { object, envelope: envelope.clone() });
            self.post(FederateHandle::RTI, receiver, Stamp::default(), removal);
        }
    }

    /// Returns the federates that have yet to be told.
    fn end_life(&mut self, deleter: FederateHandle, object: ObjectInstanceHandle, life: Life) -> Vec<FederateHandle> {
        self.abandon_negotiations(object);
        let instance = &mut self.objects[object];
        instance.life = life;
        let others = instance.knowers.iter().copied().filter(|&knower| knower != deleter).collect();
        self.forget(deleter, object);
        others
    }

    pub(in crate::federation) fn undelete(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        time: Instant,
    ) {
        self.roster[federate].deletions.remove(&(time, object));
        let instance = &mut self.objects[object];
        let Life::Retractable(regions) = std::mem::replace(&mut instance.life, Life::Live) else { return };
        instance.knowers.insert(federate);
        let owned: Vec<_> = self.roster[federate].standing.known[&object].owned.keys().copied().collect();
        for attribute in owned {
            self.objects[object].owners.insert(attribute, federate);
            let mut regions = regions.get(&attribute).cloned().unwrap_or_default();
            regions.retain(|&region| self.roster[federate].standing.regions.contains(region));
            self.set_update_regions(federate, object, attribute, regions);
        }
        self.reveal(object);
    }

    /// Makes final those deletions of a federate that it can no longer retract.
    #[inline]
    pub(in crate::federation) fn expire_deletions(&mut self, federate: FederateHandle) {
        let member = &self.roster[federate];
        if member.deletions.is_empty() {
            return;
        }
        let clock = &member.standing.clock;
        let floor = if clock.is_regulating() { member.standing.retraction_floor(clock.time) } else { Instant::NONE };
        while let Some(&(time, object)) = self.roster[federate].deletions.first()
            && time <= floor
        {
            self.roster[federate].deletions.pop_first();
            self.objects[object].life = Life::Deleted;
            self.drop_if_unknown(object);
        }
    }

    pub(in crate::federation) fn delete_locally(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
    ) -> Outcome {
        let standing = &self.roster[federate].standing;
        let (who, known) = (&standing.name, standing.object(object)?);
        if self.objects[object].wanted_by(federate).next().is_some() {
            let message = format!("`{who}` cannot forget `{}`: it is acquiring attributes of it", known.name);
            return Err(Exception::new(OwnershipAcquisitionPending, message));
        }
        if !known.owned.is_empty() {
            let message = format!("`{who}` cannot forget `{}`: it owns attributes of it", known.name);
            return Err(Exception::new(FederateOwnsAttributes, message));
        }
        self.roster[federate].deleted_locally.insert(self.objects[object].class);
        self.forget(federate, object);
        Ok(Reply::Done)
    }

    /// Ends all that ties a federate to an instance.
    pub(in crate::federation) fn forget(&mut self, federate: FederateHandle, object: ObjectInstanceHandle) {
        self.advisories.note_instance(object);
        let member = &mut self.roster[federate];
        member.standing.known.remove(&object);
        member.next_reflections.remove(&object);
        let instance = &mut self.objects[object];
        instance.knowers.remove(&federate);
        instance.withdraw(federate, None);
        let placed = instance.regions.keys().filter(|attribute| instance.owners.get(attribute) == Some(&federate));
        let placed: Vec<_> = placed.copied().collect();
        instance.transportations.retain(|attribute, _| instance.owners.get(attribute) != Some(&federate));
        instance.advised.iter_mut().for_each(|advised| advised.forget(federate));
        instance.owners.retain(|_, owner| *owner != federate);
        for attribute in placed {
            self.set_update_regions(federate, object, attribute, Vec::new());
        }
        self.drop_if_unknown(object);
    }

    fn drop_if_unknown(&mut self, object: ObjectInstanceHandle) {
        let instance = &self.objects.instances[&object];
        if matches!(instance.life, Life::Deleted) && instance.knowers.is_empty() {
            self.objects.instance_weight -= quota::weight(instance.name.len());
            self.objects.by_name.remove(&instance.name);
            self.objects.instances.remove(&object);
        }
    }
}
