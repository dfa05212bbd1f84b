use std::any::TypeId;

use latchwork_fom::{Fom, InteractionClassHandle, InteractionCodec, ParameterHandle, ParameterValues, ValuesBuilder};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::ModelError;

/// A type for percepts or actions: any serde type. `()` stands for none, and [`serde_json::Value`] fits any world.
pub trait Payload: Serialize + DeserializeOwned + Send + 'static {}

impl<T: Serialize + DeserializeOwned + Send + 'static> Payload for T {}

#[derive(Serialize, Deserialize)]
struct Content {
    content: String,
}

enum Form<T> {
    /// `T` is `()`.
    Nothing,
    /// The world declares no subclass, so the payload is JSON in the base class.
    Json(InteractionCodec<Content>),
    /// `T` is a JSON value, and the subclass's datatypes say what it holds.
    Dynamic {
        fom: Fom,
        header: Vec<ParameterHandle>,
    },
    Typed(InteractionCodec<T>),
}

/// Encodes the world's own part of a `Percept` or an `Action`.
pub struct PayloadCodec<T> {
    class: InteractionClassHandle,
    form: Form<T>,
}

impl<T: Payload> PayloadCodec<T> {
    /// The codec for `class`, which is `base` (`Percept` or `Action`) or one of its subclasses.
    pub fn bind(fom: &Fom, base: &str, class: &str) -> Result<Self, ModelError> {
        let (base_handle, handle) = (fom.interaction_class_handle(base)?, fom.interaction_class_handle(class)?);
        let mut ancestry = std::iter::successors(Some(handle), |&class| fom.interaction_class(class)?.parent());
        if !ancestry.any(|class| class == base_handle) {
            return Err(format!("the class `{class}` is no subclass of `{base}`").into());
        }
        let form = if TypeId::of::<T>() == TypeId::of::<()>() {
            Form::Nothing
        } else if handle == base_handle {
            Form::Json(InteractionCodec::bind(fom, base)?)
        } else if TypeId::of::<T>() == TypeId::of::<Value>() {
            let header = fom.interaction_class(base_handle).map(|class| class.parameters().to_vec());
            Form::Dynamic { fom: fom.clone(), header: header.unwrap_or_default() }
        } else {
            Form::Typed(InteractionCodec::bind(fom, class)?)
        };
        Ok(Self { class: handle, form })
    }

    /// The class it is bound to.
    pub fn class(&self) -> InteractionClassHandle {
        self.class
    }

    /// Whether `T` is `()`.
    pub fn is_nothing(&self) -> bool {
        matches!(self.form, Form::Nothing)
    }

    /// The parameters of `header` followed by those of `payload`.
    pub fn encode(&self, header: &ParameterValues, payload: &T) -> Result<ParameterValues, ModelError> {
        let own = match &self.form {
            Form::Nothing => ParameterValues::new(),
            Form::Json(codec) => codec.encode(&Content { content: serde_json::to_string(payload)? })?,
            Form::Dynamic { fom, header } => fom
                .parameters_from_json(self.class, &serde_json::to_value(payload)?)?
                .filter(|it| !header.contains(&it)),
            Form::Typed(codec) => codec.encode(payload)?,
        };
        let mut values = ValuesBuilder::with_capacity(header.as_bytes().len() + own.as_bytes().len());
        // The header comes from the federate, and no payload may replace it to act as another agent.
        for (handle, value) in header.iter().chain(own.iter().filter(|(handle, _)| header.get(*handle).is_none())) {
            values.insert(handle, value);
        }
        Ok(values.build())
    }

    /// The payload among an interaction's parameters.
    pub fn decode(&self, values: &ParameterValues) -> Result<T, ModelError> {
        Ok(match &self.form {
            Form::Nothing => serde_json::from_value(Value::Null)?,
            Form::Json(codec) => serde_json::from_str(&codec.decode(values)?.content)?,
            Form::Dynamic { fom, header } => {
                serde_json::from_value(fom.parameters_to_json(self.class, &values.filter(|it| !header.contains(&it)))?)?
            }
            Form::Typed(codec) => codec.decode(values)?,
        })
    }
}
