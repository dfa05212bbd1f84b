use std::any::{Any, TypeId};
use std::collections::{BTreeMap, HashMap, HashSet};

use latchwork_fom::{AttributeHandle, AttributeValues, Fom, ObjectClassHandle, ObjectCodec};
use latchwork_rti::{Federate, LogicalTime, ObjectInstanceHandle};
use latchwork_scenario::model::Payload;

use crate::{Error, Result};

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

    /// Registers, updates and deletes instances so that the federation has what was listed.
    pub(crate) async fn send(&mut self, federate: &mut Federate, time: LogicalTime) -> Result<(), Error> {
        for (class, attributes) in self.unpublished.drain(..) {
            federate.publish_object_class_attributes(class, &attributes).await?;
        }
        let mut gone = Vec::new();
        for (name, instance) in &mut self.instances {
            let Some(values) = instance.listed.take() else {
                gone.push(name.clone());
                continue;
            };
            let handle = match instance.handle {
                Some(handle) => handle,
                None => *instance.handle.insert(register(federate, instance.class, name).await?),
            };
            let changed = match self.requested.contains(&handle) {
                true => values.clone(),
                false if values == instance.sent => continue,
                false => values.filter(|attribute| instance.sent.get(attribute) != values.get(attribute)),
            };
            federate.update_attribute_values(handle, changed, time)?;
            instance.sent = values;
        }
        self.requested.clear();
        for handle in gone.iter().filter_map(|name| self.instances.remove(name)?.handle) {
            federate.delete_object_instance(handle, time)?;
        }
        Ok(())
    }
}

/// Registers an instance under `name`, or under one that the RTI makes up if that is still taken, as it is while
/// the deletion of an earlier instance is on its way.
async fn register(
    federate: &mut Federate,
    class: ObjectClassHandle,
    name: &str,
) -> Result<ObjectInstanceHandle, Error> {
    let named = async {
        federate.reserve_name(name).await?;
        federate.register_object_instance(class, Some(name)).await
    };
    match named.await {
        Err(latchwork_rti::Error::Exception(_)) => Ok(federate.register_object_instance(class, None).await?),
        outcome => Ok(outcome?),
    }
}

impl std::fmt::Debug for Objects {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.instances.keys()).finish()
    }
}
