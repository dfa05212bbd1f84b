//! Encodes and decodes values by their FOM datatypes.

mod bind;
mod de;
mod de_parts;
mod dynamic;
mod fault;
mod members;
mod padding;
mod plain;
mod plain_de;
mod plain_ser;
mod plan;
mod probe;
mod reader;
mod ser;
mod ser_parts;
mod writer;

use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::bind::Binder;
use self::fault::Fault;
use self::members::Layout;
pub(crate) use self::members::Members;
pub use self::padding::Padding;
use self::plan::Plan;
use self::probe::probe;
use self::reader::Reader;
use self::ser::Encoder;
use self::writer::Writer;
use crate::datatype::{Datatypes, TypeId};
use crate::{AttributeHandle, AttributeValues, Error, Fom, InteractionClassHandle, ObjectClassHandle, ParameterValues};

const MAX_DEPTH: usize = crate::Value::MAX_DEPTH;

#[cold]
fn too_deep() -> Fault {
    Fault::new(format!("the value nests deeper than the limit of {MAX_DEPTH}"))
}

fn binder<T: DeserializeOwned>(fom: &Fom) -> Binder<'_> {
    Binder::new(fom.datatypes(), fom.padding(), probe::<T>, type_name::<T>())
}

fn encode_value<T: Serialize + ?Sized>(
    types: &Datatypes,
    plan: &Plan,
    datatype: TypeId,
    value: &T,
) -> Result<Vec<u8>, Fault> {
    let mut out = Vec::with_capacity(64);
    let writer = &mut Writer::new(types, plan, &mut out);
    value.serialize(Encoder { writer, datatype: &types[datatype], member: false })?;
    Ok(out)
}

/// A Rust type's plan for a class.
struct BoundClass {
    fom: Fom,
    members: Arc<Members>,
    plan: Plan,
}

impl BoundClass {
    #[inline]
    fn layout(&self) -> Layout<'_> {
        Layout { types: self.fom.datatypes(), plan: &self.plan, members: &self.members }
    }
}

/// Turns a struct into the parameters of an interaction class, and back.
///
/// Fields are paired with parameters by name, without regard to case or punctuation. The struct may leave parameters
/// out. A field that is `None` is not sent, and a parameter that was not sent decodes as `None` or by
/// `#[serde(default)]`. Clones share their plan.
///
/// ```
/// use latchwork_fom::{Fom, InteractionCodec, Module};
///
/// #[derive(serde::Serialize, serde::Deserialize, Debug, PartialEq)]
/// struct Chat {
///     text: String,
///     reply_to: Option<i32>,
/// }
///
/// let xml = r#"<objectModel><interactions><interactionClass name="Chat">
///     <parameter name="Text" dataType="HLAunicodeString"/>
///     <parameter name="ReplyTo" dataType="HLAinteger32BE"/>
/// </interactionClass></interactions></objectModel>"#;
/// let fom = Fom::from_modules(&[Module::parse("chat.xml", xml.as_bytes())?])?;
/// let codec = InteractionCodec::<Chat>::bind(&fom, "Chat")?;
/// let chat = Chat { text: "hello".into(), reply_to: None };
/// assert_eq!(codec.decode(&codec.encode(&chat)?)?, chat);
/// # Ok::<(), latchwork_fom::Error>(())
/// ```
pub struct InteractionCodec<T> {
    class: InteractionClassHandle,
    bound: Arc<BoundClass>,
    rust_type: PhantomData<fn(T) -> T>,
}

impl<T: Serialize + DeserializeOwned> InteractionCodec<T> {
    /// Binds `T` to the class called `class_name`, or reports every way in which they do not fit.
    pub fn bind(fom: &Fom, class_name: &str) -> Result<Self, Error> {
        let class = fom.interaction_class_handle(class_name)?;
        let members = fom.parameter_list(class)?.clone();
        let (plan, _) = binder::<T>(fom).bind_class(&members)?;
        Ok(Self { class, bound: Arc::new(BoundClass { fom: fom.clone(), members, plan }), rust_type: PhantomData })
    }

    /// The class it is bound to.
    pub fn class(&self) -> InteractionClassHandle {
        self.class
    }

    /// The parameters that `value` stands for.
    pub fn encode(&self, value: &T) -> Result<ParameterValues, Error> {
        self.bound.layout().encode(value)
    }

    /// The value that `values` stand for. Parameters that `T` does not map are passed over.
    pub fn decode(&self, values: &ParameterValues) -> Result<T, Error> {
        self.bound.layout().decode(values)
    }
}

/// Turns a struct into attributes of an object class, and back, by the rules of [`InteractionCodec`].
pub struct ObjectCodec<T> {
    class: ObjectClassHandle,
    attributes: Arc<[AttributeHandle]>,
    bound: Arc<BoundClass>,
    rust_type: PhantomData<fn(T) -> T>,
}

impl<T: Serialize + DeserializeOwned> ObjectCodec<T> {
    /// Binds `T` to the class called `class_name`, or reports every way in which they do not fit.
    pub fn bind(fom: &Fom, class_name: &str) -> Result<Self, Error> {
        let class = fom.object_class_handle(class_name)?;
        let members = fom.attribute_list(class)?.clone();
        let (plan, mapped) = binder::<T>(fom).bind_class(&members)?;
        let attributes = mapped.into_iter().map(AttributeHandle::from_raw).collect();
        let bound = Arc::new(BoundClass { fom: fom.clone(), members, plan });
        Ok(Self { class, attributes, bound, rust_type: PhantomData })
    }

    /// The class it is bound to.
    pub fn class(&self) -> ObjectClassHandle {
        self.class
    }

    /// The attributes that `T` maps, sorted: those to publish or subscribe to.
    pub fn attributes(&self) -> &[AttributeHandle] {
        &self.attributes
    }

    /// The attribute values that `value` stands for.
    pub fn encode(&self, value: &T) -> Result<AttributeValues, Error> {
        self.bound.layout().encode(value)
    }

    /// The value that `values` stand for. Attributes that `T` does not map are passed over.
    pub fn decode(&self, values: &AttributeValues) -> Result<T, Error> {
        self.bound.layout().decode(values)
    }
}

/// Turns a Rust value into one value of a datatype, and back.
pub struct ValueCodec<T> {
    bound: Arc<BoundDatatype>,
    rust_type: PhantomData<fn(T) -> T>,
}

struct BoundDatatype {
    fom: Fom,
    name: String,
    datatype: TypeId,
    plan: Plan,
}

impl<T: Serialize + DeserializeOwned> ValueCodec<T> {
    /// Binds `T` to the datatype called `datatype_name`, or reports every way in which they do not fit.
    pub fn bind(fom: &Fom, datatype_name: &str) -> Result<Self, Error> {
        let datatype = fom.datatypes().find(datatype_name)?.id;
        let plan = binder::<T>(fom).bind_datatype(datatype, datatype_name)?;
        let bound = BoundDatatype { fom: fom.clone(), name: datatype_name.to_owned(), datatype, plan };
        Ok(Self { bound: Arc::new(bound), rust_type: PhantomData })
    }

    /// The bytes that stand for `value`.
    pub fn encode(&self, value: &T) -> Result<Vec<u8>, Error> {
        let BoundDatatype { fom, name, datatype, plan } = &*self.bound;
        encode_value(fom.datatypes(), plan, *datatype, value).map_err(|fault| fault.encoding(name))
    }

    /// The value that `bytes` stand for.
    pub fn decode(&self, bytes: &[u8]) -> Result<T, Error> {
        let BoundDatatype { fom, name, datatype, plan } = &*self.bound;
        let value = Reader::new(fom.datatypes(), plan, bytes).whole(*datatype, false, PhantomData);
        value.map_err(|fault| fault.decoding(name))
    }
}

/// Deriving these would ask them of `T` too.
macro_rules! clone_and_debug {
    ($codec:ident { $($field:ident),* }, $($target:ident).*) => {
        impl<T> Clone for $codec<T> {
            fn clone(&self) -> Self {
                Self { $($field: Clone::clone(&self.$field),)* rust_type: PhantomData }
            }
        }

        impl<T> fmt::Debug for $codec<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}<{}>({})", stringify!($codec), type_name::<T>(), self.$($target).*)
            }
        }
    };
}

clone_and_debug!(InteractionCodec { class, bound }, bound.members.class);
clone_and_debug!(ObjectCodec { class, attributes, bound }, bound.members.class);
clone_and_debug!(ValueCodec { bound }, bound.name);
