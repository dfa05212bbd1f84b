//! Publishing, subscribing, sending and receiving with Rust types in place of handles and bytes.

use latchwork_fom::{InteractionCodec, ObjectCodec};
use serde::{Serialize, de::DeserializeOwned};

use super::{Error, Federate, services::Sent};
use crate::{Callback, LogicalTime, ObjectInstanceHandle};

/// A struct stands for a class, field by field. Publishing or subscribing checks that they fit, and gives the codec
/// to send and receive with.
///
/// ```no_run
/// use latchwork_rti::{Error, Federate};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Chat {
///     text: String,
/// }
///
/// async fn echo(mut federate: Federate) -> Result<(), Error> {
///     let chat = federate.publish_interaction::<Chat>("Chat").await?;
///     federate.subscribe_interaction_class(chat.class()).await?;
///     loop {
///         if let Some(heard) = federate.next_callback().await?.interaction(&chat)? {
///             federate.send(&chat, &Chat { text: heard.text.to_uppercase() }, None)?;
///         }
///     }
/// }
/// ```
impl Federate {
    /// Publishes the interaction class of this name.
    pub async fn publish_interaction<T>(&mut self, class: &str) -> Result<InteractionCodec<T>, Error>
    where
        T: Serialize + DeserializeOwned,
    {
        let codec = InteractionCodec::bind(self.fom(), class)?;
        self.publish_interaction_class(codec.class()).await.map(|()| codec)
    }

    /// Subscribes to the interaction class of this name.
    pub async fn subscribe_interaction<T>(&mut self, class: &str) -> Result<InteractionCodec<T>, Error>
    where
        T: Serialize + DeserializeOwned,
    {
        let codec = InteractionCodec::bind(self.fom(), class)?;
        self.subscribe_interaction_class(codec.class()).await.map(|()| codec)
    }

    /// Publishes those attributes of the named object class that `T` has fields for.
    pub async fn publish_object<T>(&mut self, class: &str) -> Result<ObjectCodec<T>, Error>
    where
        T: Serialize + DeserializeOwned,
    {
        let codec = ObjectCodec::bind(self.fom(), class)?;
        self.publish_object_class_attributes(codec.class(), codec.attributes()).await.map(|()| codec)
    }

    /// Subscribes to those attributes of the named object class that `T` has fields for.
    pub async fn subscribe_object<T>(&mut self, class: &str) -> Result<ObjectCodec<T>, Error>
    where
        T: Serialize + DeserializeOwned,
    {
        let codec = ObjectCodec::bind(self.fom(), class)?;
        self.subscribe_object_class_attributes(codec.class(), codec.attributes()).await.map(|()| codec)
    }

    /// Encodes `value` and makes [`send_interaction`](Self::send_interaction).
    pub fn send<T>(&mut self, codec: &InteractionCodec<T>, value: &T, time: impl Into<Option<LogicalTime>>) -> Sent
    where
        T: Serialize + DeserializeOwned,
    {
        self.send_interaction(codec.class(), codec.encode(value)?, time)
    }

    /// Encodes `value` and makes [`send_directed_interaction`](Self::send_directed_interaction).
    pub fn send_to<T: Serialize + DeserializeOwned>(
        &mut self,
        codec: &InteractionCodec<T>,
        object: ObjectInstanceHandle,
        value: &T,
        time: impl Into<Option<LogicalTime>>,
    ) -> Sent {
        self.send_directed_interaction(codec.class(), object, codec.encode(value)?, time)
    }

    /// Encodes `value` and makes [`update_attribute_values`](Self::update_attribute_values).
    pub fn update<T: Serialize + DeserializeOwned>(
        &mut self,
        codec: &ObjectCodec<T>,
        object: ObjectInstanceHandle,
        value: &T,
        time: impl Into<Option<LogicalTime>>,
    ) -> Sent {
        self.update_attribute_values(object, codec.encode(value)?, time)
    }
}

impl Callback {
    /// The decoded parameters, if this is an interaction received at the codec's class.
    pub fn interaction<T>(&self, codec: &InteractionCodec<T>) -> Result<Option<T>, Error>
    where
        T: Serialize + DeserializeOwned,
    {
        match self {
            Self::ReceiveInteraction(it) if it.class == codec.class() => Ok(Some(codec.decode(&it.parameters)?)),
            _ => Ok(None),
        }
    }

    /// The instance and its decoded attributes, if this is an update of an instance known at the codec's class.
    ///
    /// An update may hold only some attributes. Give `T` fields of type `Option` for those that can be missing.
    pub fn reflection<T>(&self, codec: &ObjectCodec<T>) -> Result<Option<(ObjectInstanceHandle, T)>, Error>
    where
        T: Serialize + DeserializeOwned,
    {
        match self {
            Self::ReflectAttributeValues(it) if it.class == codec.class() => {
                Ok(Some((it.object, codec.decode(&it.attributes)?)))
            }
            _ => Ok(None),
        }
    }
}
