use std::any::{Any, TypeId};
use std::collections::{BTreeMap, HashMap, HashSet};

use latchwork_fom::{AttributeHandle, AttributeValues, Fom, ObjectClassHandle, ObjectCodec};
use latchwork_participant::Participant;
use latchwork_rti::{Call, Federate, LogicalTime, ObjectInstanceHandle, Reply};
use latchwork_scenario::model::Payload;

use crate::{Error, Result};

/// Few enough for the answers to stay well within the smallest backlog that an RTI allows.
const REGISTERED_AT_ONCE: usize = 500;

/// The world's objects, as other federates see them through the FOM.
pub struct Objects {
    fom: Fom,
    codecs: HashMap<(TypeId, &'static str), Box<dyn Any + Send>>,
    /// Classes in use that are not yet published.
    unpublished: Vec<(ObjectClassHandle, Vec<AttributeHandle>)>,
    instances: BTreeMap<String, Instance>,
    /// Instances whose values somebody has asked for.
    requested: HashSet<ObjectInstanceHandle>,
}

struct Instance {
    class: ObjectClassHandle,
    handle: Option<ObjectInstanceHandle>,
    sent: AttributeValues,
    /// Its values now; `None` unless the world has listed it again.
    listed: Option<AttributeValues>,
}

impl Objects {
    pub(crate) fn new(fom: Fom) -> Self {
        let (codecs, instances, requested) = Default::default();
        Self { fom, codecs, unpublished: Vec::new(), instances, requested }
    }

    /// Lists the instance `name` of `class`, whose attributes are the fields of `value`. A name is unique across all
    /// classes.
    pub fn put<T: Payload>(&mut self, class: &'static str, name: &str, value: &T) -> Result<()> {
        let key = (TypeId::of::<T>(), class);
        if !self.codecs.contains_key(&key) {
            let codec = ObjectCodec::<T>::bind(&self.fom, class)?;
            self.unpublished.push((codec.class(), codec.attributes().to_vec()));
            self.codecs.insert(key, Box::new(codec));
        }
        let codec: &ObjectCodec<T> = self.codecs[&key].downcast_ref().ok_or("a codec of the wrong type")?;
        let (class, listed) = (codec.class(), Some(codec.encode(value)?));
        match self.instances.get_mut(name) {
            Some(known) if known.class != class || known.listed.is_some() => {
                return Err(format!("two objects are called `{name}`").into());
            }
            Some(known) => known.listed = listed,
            None => {
                _ = self
                    .instances
                    .insert(name.into(), Instance { class, handle: None, sent: AttributeValues::new(), listed })
            }
        }
        Ok(())
    }

    pub(crate) fn request(&mut self, object: ObjectInstanceHandle) {
        self.requested.insert(object);
    }

    /// Forgets the first listing, which nobody was there to see.
    pub(crate) fn discard(&mut self) {
        self.instances.clear();
    }

    /// Registers, updates and deletes instances so that the federation has what was listed.
    pub(crate) async fn send(&mut self, participant: &mut Participant, time: LogicalTime) -> Result<(), Error> {
        let federate = &mut participant.federate;
        for (class, attributes) in self.unpublished.drain(..) {
            federate.publish_object_class_attributes(class, &attributes).await?;
        }
        self.register(federate).await?;
        for gone in self.instances.values().filter(|instance| instance.listed.is_none()).filter_map(|it| it.handle) {
            participant.delete(gone, time).await?;
        }
        self.instances.retain(|_, instance| instance.listed.is_some());
        for instance in self.instances.values_mut() {
            let (Some(handle), Some(values)) = (instance.handle, instance.listed.take()) else { continue };
            let changed = match self.requested.contains(&handle) {
                true => values.clone(),
                false if values == instance.sent => continue,
                false => values.filter(|attribute| instance.sent.get(attribute) != values.get(attribute)),
            };
            participant.update(handle, changed, time).await?;
            instance.sent = values;
        }
        self.requested.clear();
        Ok(())
    }

    /// Registers new instances, many in each round trip. One whose name is still taken, as it is while the deletion
    /// of an earlier instance is on its way, gets a name that the RTI makes up.
    async fn register(&mut self, federate: &mut Federate) -> Result<(), Error> {
        let mut new = Vec::from_iter(self.instances.iter_mut().filter(|(_, instance)| instance.handle.is_none()));
        for some in new.chunks_mut(REGISTERED_AT_ONCE) {
            Self::register_at_once(some, federate).await?;
        }
        Ok(())
    }

    async fn register_at_once(new: &mut [(&String, &mut Instance)], federate: &mut Federate) -> Result<(), Error> {
        // Released at once: an instance keeps its name taken, and a reservation would outlast it.
        let calls = new.iter().flat_map(|&(name, ref instance)| {
            [
                Call::ReserveObjectInstanceName { name: name.clone() },
                Call::RegisterObjectInstance { class: instance.class, name: Some(name.clone()), regions: Vec::new() },
                Call::ReleaseObjectInstanceNames { names: vec![name.clone()] },
            ]
        });
        let replies = federate.call_each(calls.collect()).await?;
        for ((_, instance), reply) in new.iter_mut().zip(replies.into_iter().skip(1).step_by(3)) {
            instance.handle = Some(match reply {
                Ok(Reply::Registered { object, .. }) => object,
                _ => federate.register_object_instance(instance.class, None).await?,
            });
        }
        Ok(())
    }
}

impl std::fmt::Debug for Objects {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.instances.keys()).finish()
    }
}
