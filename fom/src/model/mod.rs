//! The merged object model.

mod definitions;
mod delivery;
mod extend;
mod index;
pub(crate) mod merge;
mod resolve;
mod tree;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt;
use std::iter::successors;
use std::sync::{Arc, LazyLock, OnceLock};

pub use self::definitions::{
    Attribute, Counts, Dimension, InteractionClass, ObjectClass, OrderType, Parameter, Switch, TransportationType,
};
pub use self::delivery::{Transportation, UpdateRate};
use self::index::Index;
use crate::codec::Members;
use crate::datatype::Datatypes;
use crate::read::{INTERACTION_ROOT, OBJECT_ROOT};
use crate::{
    AttributeHandle, DimensionHandle, Edition, Error, InteractionClassHandle, Module, ObjectClassHandle, Padding,
    ParameterHandle, Warning,
};

static PREDEFINED: LazyLock<Module> = LazyLock::new(|| {
    Module::parse("the standard", include_bytes!("predefined.xml")).expect("the predefined module is valid")
});

/// A federation object model: the standard's predefined names, and any number of modules merged.
///
/// Handles are given out in the order in which names first appear. So they depend on the sequence of modules alone,
/// and merging more modules never changes one. Clones share their contents.
///
/// ```
/// use latchwork_fom::{Fom, Module};
///
/// let xml = r#"<objectModel><interactions><interactionClass name="HLAinteractionRoot">
///     <interactionClass name="Chat"><parameter name="Text" dataType="HLAunicodeString"/></interactionClass>
/// </interactionClass></interactions></objectModel>"#;
/// let fom = Fom::from_modules(&[Module::parse("chat.xml", xml.as_bytes())?])?;
/// let chat = fom.interaction_class_handle("Chat")?;
/// let text = fom.parameter_handle(chat, "Text")?;
/// assert_eq!(fom.parameter(text).unwrap().datatype(), Some("HLAunicodeString"));
/// # Ok::<(), latchwork_fom::Error>(())
/// ```
#[derive(Clone)]
pub struct Fom(Arc<MergedModules>, Padding);

struct MergedModules {
    modules: Vec<Module>,
    warnings: Vec<Warning>,
    object_classes: Vec<ObjectClass>,
    attributes: Vec<Attribute>,
    interaction_classes: Vec<InteractionClass>,
    parameters: Vec<Parameter>,
    dimensions: Vec<Dimension>,
    datatypes: Datatypes,
    /// For each class, built when it is first encoded.
    attribute_lists: Vec<OnceLock<Arc<Members>>>,
    parameter_lists: Vec<OnceLock<Arc<Members>>>,
    /// By name without the root.
    object_class_names: HashMap<String, ObjectClassHandle>,
    interaction_class_names: HashMap<String, InteractionClassHandle>,
    /// By declaring class and name.
    attribute_names: Index,
    parameter_names: Index,
    dimension_names: Index,
    switches: BTreeMap<Switch, bool>,
    automatic_resign_action: Option<String>,
    transportations: Vec<Transportation>,
    transportation_names: Index,
    update_rates: Vec<UpdateRate>,
    update_rate_names: Index,
    /// For each module, the elements that its portable form leaves out.
    cuts: Vec<HashSet<u32>>,
    portable: OnceLock<Result<Vec<Module>, Error>>,
}

impl Fom {
    /// The most modules that one FOM holds.
    pub const MAX_MODULES: usize = 1024;
    /// The limit on the size of all of a FOM's modules together, and again on its classes once each has been given
    /// all that it inherits, in bytes.
    pub const MAX_BYTES: usize = 64 << 20;

    /// The most warnings that a FOM lists. One more says that there are others.
    pub const MAX_WARNINGS: usize = 1000;

    /// The FOM that has only the standard's predefined names.
    pub fn new() -> Fom {
        static EMPTY: LazyLock<Fom> = LazyLock::new(|| Fom::build(Vec::new()).expect("the predefined module is valid"));
        EMPTY.clone()
    }

    /// Merges `modules` into a new FOM.
    pub fn from_modules(modules: &[Module]) -> Result<Fom, Error> {
        Self::new().merge(modules)
    }

    /// This FOM with `modules` added. A module with the same bytes as one already in it is passed over.
    pub fn merge(&self, modules: &[Module]) -> Result<Fom, Error> {
        let mut all = self.0.modules.clone();
        let mut bytes: usize = all.iter().map(Module::xml_bytes).sum();
        for module in modules {
            if all.iter().any(|known| known.has_same_source(module)) {
                continue;
            }
            bytes += module.xml_bytes();
            if all.len() == Self::MAX_MODULES || bytes > Self::MAX_BYTES {
                let (most, size) = (Self::MAX_MODULES, Self::MAX_BYTES >> 20);
                let reason = format!("the FOM would pass the limit of {most} modules or {size} MiB");
                return Err(Error::Invalid { place: module.place(1), reason });
            }
            all.push(module.clone());
        }
        if all.len() == self.0.modules.len() { Ok(self.clone()) } else { Ok(Self::build(all)?.with_padding(self.1)) }
    }

    fn build(modules: Vec<Module>) -> Result<Fom, Error> {
        let mut draft = merge::Draft::default();
        for module in [&*PREDEFINED].into_iter().chain(&modules) {
            draft.add(module)?;
        }
        Ok(Fom(Arc::new(resolve::resolve(&draft, modules.clone())?), Padding::Least))
    }

    /// The modules, in the order they were merged. Merging them anew gives the same handles.
    pub fn modules(&self) -> &[Module] {
        &self.0.modules
    }

    /// One module for each of [`modules`](Self::modules), as XML from which Latchwork 0.1 gets this FOM's handles.
    ///
    /// A FED file is translated. A member that a subclass restates is left out, and so is what gave way to a built-in
    /// definition. Any other module is given as it is. Merging more modules never changes an earlier one's form. It
    /// is an error if a module's XML would pass the limits of a module.
    pub fn portable_modules(&self) -> Result<&[Module], Error> {
        let portable = |(module, cuts): (&Module, &HashSet<u32>)| {
            if cuts.is_empty() && module.edition() != Edition::Hla13 {
                Ok(module.clone())
            } else {
                module.rewritten(cuts)
            }
        };
        let all = self.0.portable.get_or_init(|| self.0.modules.iter().zip(&self.0.cuts).map(portable).collect());
        all.as_deref().map_err(Error::clone)
    }

    /// This FOM, encoding and decoding with `padding`. So do the codecs bound to it, and FOMs merged from it.
    pub fn with_padding(&self, padding: Padding) -> Fom {
        Fom(self.0.clone(), padding)
    }

    pub(crate) fn padding(&self) -> Padding {
        self.1
    }

    /// The flaws that did not stop the merge, such as a datatype that no module defines.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// Counts the classes and their members.
    pub fn counts(&self) -> Counts {
        fn count<'a>(names: impl Iterator<Item = &'a str>) -> usize {
            names.filter(|name| !name.starts_with("HLA")).count()
        }
        Counts {
            object_classes: count(self.object_classes().map(ObjectClass::name)),
            attributes: count(self.0.attributes.iter().map(Attribute::name)),
            interaction_classes: count(self.interaction_classes().map(InteractionClass::name)),
            parameters: count(self.0.parameters.iter().map(Parameter::name)),
        }
    }

    /// Finds an object class by its dotted name, with or without `HLAobjectRoot`.
    pub fn object_class_handle(&self, name: &str) -> Result<ObjectClassHandle, Error> {
        let name = without_root(name, OBJECT_ROOT);
        self.0.object_class_names.get(name).copied().ok_or_else(|| {
            Error::name_not_found("the FOM", "object class", name, self.object_classes().map(ObjectClass::short_name))
        })
    }

    /// Finds an interaction class by its dotted name, with or without `HLAinteractionRoot`.
    pub fn interaction_class_handle(&self, name: &str) -> Result<InteractionClassHandle, Error> {
        let name = without_root(name, INTERACTION_ROOT);
        self.0.interaction_class_names.get(name).copied().ok_or_else(|| {
            let known = self.interaction_classes().map(InteractionClass::short_name);
            Error::name_not_found("the FOM", "interaction class", name, known)
        })
    }

    /// Finds an attribute that `class` declares or inherits.
    pub fn attribute_handle(&self, class: ObjectClassHandle, name: &str) -> Result<AttributeHandle, Error> {
        let class = self.known_object_class(class)?;
        let all = || self.attributes_of(class);
        let declared = |class: &ObjectClass| {
            self.0.attribute_names.find(&self.0.attributes, |each| (each.class(), each.name()), (class.handle(), name))
        };
        successors(Some(class), |class| self.object_class(class.parent()?))
            .find_map(declared)
            .map(Attribute::handle)
            .ok_or_else(|| {
                let scope = format!("object class `{}`", class.short_name());
                Error::name_not_found(&scope, "attribute", name, all().map(Attribute::name))
            })
    }

    /// Finds a parameter that `class` declares or inherits.
    pub fn parameter_handle(&self, class: InteractionClassHandle, name: &str) -> Result<ParameterHandle, Error> {
        let class = self.known_interaction_class(class)?;
        let all = || self.parameters_of(class);
        let declared = |class: &InteractionClass| {
            self.0.parameter_names.find(&self.0.parameters, |each| (each.class(), each.name()), (class.handle(), name))
        };
        successors(Some(class), |class| self.interaction_class(class.parent()?))
            .find_map(declared)
            .map(Parameter::handle)
            .ok_or_else(|| {
                let scope = format!("interaction class `{}`", class.short_name());
                Error::name_not_found(&scope, "parameter", name, all().map(Parameter::name))
            })
    }

    /// Finds a dimension.
    pub fn dimension_handle(&self, name: &str) -> Result<DimensionHandle, Error> {
        let found = self.0.dimension_names.find(&self.0.dimensions, Dimension::name, name).map(Dimension::handle);
        found.ok_or_else(|| Error::name_not_found("the FOM", "dimension", name, self.dimensions().map(Dimension::name)))
    }

    /// The object class with this handle.
    #[inline]
    pub fn object_class(&self, handle: ObjectClassHandle) -> Option<&ObjectClass> {
        self.0.object_classes.get(handle.raw() as usize)
    }

    /// The attribute with this handle.
    #[inline]
    pub fn attribute(&self, handle: AttributeHandle) -> Option<&Attribute> {
        self.0.attributes.get(handle.raw() as usize)
    }

    /// The interaction class with this handle.
    #[inline]
    pub fn interaction_class(&self, handle: InteractionClassHandle) -> Option<&InteractionClass> {
        self.0.interaction_classes.get(handle.raw() as usize)
    }

    /// The parameter with this handle.
    #[inline]
    pub fn parameter(&self, handle: ParameterHandle) -> Option<&Parameter> {
        self.0.parameters.get(handle.raw() as usize)
    }

    /// The dimension with this handle.
    #[inline]
    pub fn dimension(&self, handle: DimensionHandle) -> Option<&Dimension> {
        self.0.dimensions.get(handle.raw() as usize)
    }

    /// Every object class, by rising handle. The root is first, and a parent comes before its subclasses.
    pub fn object_classes(&self) -> impl ExactSizeIterator<Item = &ObjectClass> + Clone {
        self.0.object_classes.iter()
    }

    /// Every interaction class, by rising handle. The root is first, and a parent comes before its subclasses.
    pub fn interaction_classes(&self) -> impl ExactSizeIterator<Item = &InteractionClass> + Clone {
        self.0.interaction_classes.iter()
    }

    /// Every dimension, by rising handle.
    pub fn dimensions(&self) -> impl ExactSizeIterator<Item = &Dimension> + Clone {
        self.0.dimensions.iter()
    }

    /// `HLAprivilegeToDeleteObject`, the attribute that every object class inherits.
    pub fn privilege_to_delete(&self) -> AttributeHandle {
        AttributeHandle::from_raw(0)
    }

    /// Whether `switch` is on. The first module that sets a switch decides, and it is off if none does, as in the
    /// schemas of both editions.
    pub fn switch(&self, switch: Switch) -> bool {
        self.0.switches.get(&switch).is_some_and(|&enabled| enabled)
    }

    /// The `automaticResignAction` of the first module that sets one, such as `CancelThenDeleteThenDivest`.
    pub fn automatic_resign_action(&self) -> Option<&str> {
        self.0.automatic_resign_action.as_deref()
    }

    #[inline]
    pub(crate) fn datatypes(&self) -> &Datatypes {
        &self.0.datatypes
    }

    pub(crate) fn attribute_list(&self, handle: ObjectClassHandle) -> Result<&Arc<Members>, Error> {
        let class = self.known_object_class(handle)?;
        let members = self.attributes_of(class).map(|each| (each.name(), each.handle().raw(), each.datatype()));
        Ok(self.0.attribute_lists[handle.raw() as usize]
            .get_or_init(|| self.members(class.short_name(), "attribute", members.collect())))
    }

    pub(crate) fn parameter_list(&self, handle: InteractionClassHandle) -> Result<&Arc<Members>, Error> {
        let class = self.known_interaction_class(handle)?;
        let members = self.parameters_of(class).map(|each| (each.name(), each.handle().raw(), each.datatype()));
        Ok(self.0.parameter_lists[handle.raw() as usize]
            .get_or_init(|| self.members(class.short_name(), "parameter", members.collect())))
    }

    fn members(&self, class: &str, kind: &'static str, members: Vec<(&str, u32, Option<&str>)>) -> Arc<Members> {
        Arc::new(Members {
            class: class.to_owned(),
            kind,
            names: members.iter().map(|&(name, ..)| name).collect(),
            handles: members.iter().map(|&(_, handle, _)| handle).collect(),
            datatypes: members.iter().map(|&(.., datatype)| self.datatypes().of_member(datatype)).collect(),
        })
    }

    fn known_object_class(&self, handle: ObjectClassHandle) -> Result<&ObjectClass, Error> {
        self.object_class(handle).ok_or(Error::InvalidHandle { kind: "object class", handle: handle.raw() })
    }

    fn known_interaction_class(&self, handle: InteractionClassHandle) -> Result<&InteractionClass, Error> {
        self.interaction_class(handle).ok_or(Error::InvalidHandle { kind: "interaction class", handle: handle.raw() })
    }

    pub(crate) fn attributes_of<'a>(&'a self, class: &'a ObjectClass) -> impl Iterator<Item = &'a Attribute> {
        class.attributes().iter().filter_map(|&handle| self.attribute(handle))
    }

    pub(crate) fn parameters_of<'a>(&'a self, class: &'a InteractionClass) -> impl Iterator<Item = &'a Parameter> {
        class.parameters().iter().filter_map(|&handle| self.parameter(handle))
    }
}

impl Default for Fom {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Fom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Fom").field(&self.0.modules).finish()
    }
}

fn without_root<'a>(name: &'a str, root: &str) -> &'a str {
    name.strip_prefix(root).and_then(|rest| rest.strip_prefix('.')).unwrap_or(name)
}
