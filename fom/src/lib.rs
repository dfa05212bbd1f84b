//! Reads and merges HLA object models, and encodes values by their datatypes.
//!
//! A [`Module`] is one XML file in the format of IEEE 1516-2000, -2010 or -2025, or one FED file of HLA 1.3. A [`Fom`]
//! is any number of modules merged. It gives a handle to every class, member, dimension and transportation.
//!
//! Updates and interactions carry [`Values`]: bytes for each handle. An [`InteractionCodec`] or [`ObjectCodec`] turns a
//! struct into them and back. With no Rust type to go by, use [`Fom::decode`] or [`Fom::parameters_to_json`].

mod codec;
mod datatype;
mod error;
mod generate;
mod handle;
mod model;
#[doc(hidden)]
pub mod numbered;
mod read;
mod show;
mod value;
mod values;

pub use codec::{InteractionCodec, ObjectCodec, Padding, ValueCodec};
pub use error::{Error, Place, Warning};
pub use handle::{
    AttributeHandle, DimensionHandle, Handle, InteractionClassHandle, ObjectClassHandle, ParameterHandle,
    TransportationHandle,
};
pub use model::{
    Attribute, Counts, Dimension, Fom, InteractionClass, ObjectClass, OrderType, Parameter, Switch, Transportation,
    TransportationType, UpdateRate,
};
pub use read::{Edition, Module};
pub use show::Listing;
pub use value::Value;
pub use values::{AttributeValues, ParameterValues, Values, ValuesBuilder, ValuesIter};
