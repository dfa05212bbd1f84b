//! The classes, members and dimensions of a merged FOM.

use std::ops::Range;
use std::sync::Arc;

use serde::Serialize;

use crate::{
    AttributeHandle, DimensionHandle, InteractionClassHandle, ObjectClassHandle, ParameterHandle, TransportationHandle,
};

crate::numbered! {
    /// The order in which messages are delivered.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum OrderType {
        /// As they arrive.
        0 Receive,
        /// By their logical time. This is the order of anything whose module names none.
        1 TimeStamp,
    }
}

crate::numbered! {
    /// Whether a message may be lost.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum TransportationType {
        /// `HLAreliable`. This is the transportation of anything whose module names none.
        0 Reliable,
        /// `HLAbestEffort`.
        1 BestEffort,
    }
}

macro_rules! switches {
    ($($variant:ident = $name:literal,)*) => {
        /// A row of the FOM's switches table.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Switch {
            $(#[doc = concat!("`", $name, "`.")] $variant,)*
        }

        impl Switch {
            /// Every switch of the 2010 and 2025 editions that is either on or off.
            pub const ALL: &[Switch] = &[$(Self::$variant,)*];

            /// Its name in a module, such as `autoProvide`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub(crate) fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

/// A switch travels as its name.
impl Serialize for Switch {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> serde::Deserialize<'de> for Switch {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        Self::from_name(&name).ok_or_else(|| serde::de::Error::custom(format_args!("no switch is named `{name}`")))
    }
}

switches! {
    AutoProvide = "autoProvide",
    ConveyRegionDesignatorSets = "conveyRegionDesignatorSets",
    ConveyProducingFederate = "conveyProducingFederate",
    AttributeScopeAdvisory = "attributeScopeAdvisory",
    AttributeRelevanceAdvisory = "attributeRelevanceAdvisory",
    ObjectClassRelevanceAdvisory = "objectClassRelevanceAdvisory",
    InteractionRelevanceAdvisory = "interactionRelevanceAdvisory",
    ServiceReporting = "serviceReporting",
    ExceptionReporting = "exceptionReporting",
    DelaySubscriptionEvaluation = "delaySubscriptionEvaluation",
    SendServiceReportsToFile = "sendServiceReportsToFile",
    AdvisoriesUseKnownClass = "advisoriesUseKnownClass",
    AllowRelaxedDdm = "allowRelaxedDDM",
    NonRegulatedGrant = "nonRegulatedGrant",
}

/// The size of a FOM. Names that start with `HLA` are left out, and an inherited member counts once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// The number of object classes.
    pub object_classes: usize,
    /// The number of attributes.
    pub attributes: usize,
    /// The number of interaction classes.
    pub interaction_classes: usize,
    /// The number of parameters.
    pub parameters: usize,
}

/// What object and interaction classes have in common. The lists are sorted.
#[derive(Debug)]
pub(super) struct Class<C, M> {
    pub handle: C,
    pub qualified_name: String,
    pub parent: Option<C>,
    pub subclasses: Vec<C>,
    pub members: Vec<M>,
    pub dimensions: Arc<[DimensionHandle]>,
}

macro_rules! class_accessors {
    ($handle:ty) => {
        /// The class's handle.
        pub fn handle(&self) -> $handle {
            self.class.handle
        }

        /// The class's own name, without its ancestors'.
        pub fn name(&self) -> &str {
            self.qualified_name().rsplit('.').next().unwrap_or_default()
        }

        /// The dotted name from the root down, root included.
        pub fn qualified_name(&self) -> &str {
            &self.class.qualified_name
        }

        /// The dotted name without the root. The root's is its own name.
        pub fn short_name(&self) -> &str {
            self.qualified_name().split_once('.').map_or(self.qualified_name(), |(_, rest)| rest)
        }

        /// Whether it is `HLAmanager` or below it: a class of the management object model.
        pub fn is_management(&self) -> bool {
            self.short_name().split('.').next() == Some("HLAmanager")
        }

        /// The class it inherits from. The root has none.
        pub fn parent(&self) -> Option<$handle> {
            self.class.parent
        }

        /// The classes whose parent it is.
        pub fn subclasses(&self) -> &[$handle] {
            &self.class.subclasses
        }

        /// The dimensions available to the class, inherited ones included, sorted.
        pub fn dimensions(&self) -> &[DimensionHandle] {
            &self.class.dimensions
        }
    };
}

/// An object class.
#[derive(Debug)]
pub struct ObjectClass {
    pub(super) class: Class<ObjectClassHandle, AttributeHandle>,
    pub(super) directed: Vec<InteractionClassHandle>,
}

impl ObjectClass {
    class_accessors!(ObjectClassHandle);

    /// Its attributes, inherited ones included, sorted.
    pub fn attributes(&self) -> &[AttributeHandle] {
        &self.class.members
    }

    /// Whether it declares or inherits `attribute`.
    #[inline]
    pub fn has_attribute(&self, attribute: AttributeHandle) -> bool {
        self.class.members.binary_search(&attribute).is_ok()
    }

    /// The interactions that may be directed at its instances, inherited ones included, sorted.
    pub fn directed_interactions(&self) -> &[InteractionClassHandle] {
        &self.directed
    }
}

/// An interaction class.
#[derive(Debug)]
pub struct InteractionClass {
    pub(super) class: Class<InteractionClassHandle, ParameterHandle>,
    pub(super) order: OrderType,
    pub(super) transportation: (TransportationType, TransportationHandle),
}

impl InteractionClass {
    class_accessors!(InteractionClassHandle);

    /// Its parameters, inherited ones included, sorted.
    pub fn parameters(&self) -> &[ParameterHandle] {
        &self.class.members
    }

    /// Whether it declares or inherits `parameter`.
    #[inline]
    pub fn has_parameter(&self, parameter: ParameterHandle) -> bool {
        self.class.members.binary_search(&parameter).is_ok()
    }

    /// The order its interactions prefer.
    pub fn order(&self) -> OrderType {
        self.order
    }

    /// How its interactions travel.
    pub fn transportation(&self) -> TransportationType {
        self.transportation.0
    }

    /// The transportation that its module names, which may be the FOM's own.
    pub fn transportation_handle(&self) -> TransportationHandle {
        self.transportation.1
    }
}

/// An attribute of an object class.
#[derive(Debug)]
pub struct Attribute {
    pub(super) handle: AttributeHandle,
    pub(super) name: String,
    pub(super) class: ObjectClassHandle,
    pub(super) datatype: Option<String>,
    pub(super) order: OrderType,
    pub(super) transportation: (TransportationType, TransportationHandle),
    pub(super) dimensions: Vec<DimensionHandle>,
}

impl Attribute {
    /// The attribute's handle.
    pub fn handle(&self) -> AttributeHandle {
        self.handle
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The class that declares it.
    pub fn class(&self) -> ObjectClassHandle {
        self.class
    }

    /// The name of its datatype, unless the module gives none or `NA`.
    pub fn datatype(&self) -> Option<&str> {
        self.datatype.as_deref()
    }

    /// The order its updates prefer.
    pub fn order(&self) -> OrderType {
        self.order
    }

    /// How its updates travel.
    pub fn transportation(&self) -> TransportationType {
        self.transportation.0
    }

    /// The transportation that its module names, which may be the FOM's own.
    pub fn transportation_handle(&self) -> TransportationHandle {
        self.transportation.1
    }

    /// The dimensions available to it, sorted: its own, as the 2000 and 2010 formats give them, and those of the
    /// class that declares it, as the 2025 format does. In a subclass, that class's dimensions are available too.
    pub fn dimensions(&self) -> &[DimensionHandle] {
        &self.dimensions
    }
}

/// A parameter of an interaction class.
#[derive(Debug)]
pub struct Parameter {
    pub(super) handle: ParameterHandle,
    pub(super) name: String,
    pub(super) class: InteractionClassHandle,
    pub(super) datatype: Option<String>,
}

impl Parameter {
    /// The parameter's handle.
    pub fn handle(&self) -> ParameterHandle {
        self.handle
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The class that declares it.
    pub fn class(&self) -> InteractionClassHandle {
        self.class
    }

    /// The name of its datatype, unless the module gives none or `NA`.
    pub fn datatype(&self) -> Option<&str> {
        self.datatype.as_deref()
    }
}

/// An axis along which regions filter messages.
#[derive(Debug)]
pub struct Dimension {
    pub(super) handle: DimensionHandle,
    pub(super) name: String,
    pub(super) datatype: Option<String>,
    pub(super) upper_bound: u64,
    pub(super) default_range: Option<Range<u64>>,
}

impl Dimension {
    /// The dimension's handle.
    pub fn handle(&self) -> DimensionHandle {
        self.handle
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of the datatype that federates normalise onto it.
    pub fn datatype(&self) -> Option<&str> {
        self.datatype.as_deref()
    }

    /// Ranges lie between 0 and this bound. It is `i64::MAX` if no module gives one.
    pub fn upper_bound(&self) -> u64 {
        self.upper_bound
    }

    /// The range of a region that leaves this dimension out where it is available. It is never empty, and ends within
    /// the upper bound. With `None`, as for `Excluded` or no value, such a region does not have the dimension.
    pub fn default_range(&self) -> Option<Range<u64>> {
        self.default_range.clone()
    }
}
