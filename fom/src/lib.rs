//! Reads and merges HLA object models, and encodes values by their datatypes.
//!
//! A [`Module`] is one XML file in the format of IEEE 1516-2000, -2010 or -2025. A [`Fom`] is any number of modules
//! merged. It gives a handle to every class, attribute, parameter and dimension.

mod codec;
mod datatype;
mod error;
mod handle;
mod model;
mod read;
mod value;
mod values;

pub use codec::{InteractionCodec, ObjectCodec, ValueCodec};
pub use error::{Error, Place, Warning};
pub use handle::{
    AttributeHandle, DimensionHandle, Handle, InteractionClassHandle, ObjectClassHandle, ParameterHandle,
};
pub use model::{
    Attribute, Counts, Dimension, Fom, InteractionClass, ObjectClass, OrderType, Parameter, Switch, TransportationType,
};
pub use read::{Edition, Module};
pub use value::Value;
pub use values::{AttributeValues, ParameterValues, Values, ValuesBuilder, ValuesIter};
