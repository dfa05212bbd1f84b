//! What one module declares, still by name: classes, dimensions, transportations and switches.

use super::datatypes::{self, DatatypeDecl};
use super::tables::{self, DimensionDecl, Row};
use super::xml::Element;
use super::{Edition, Fault, Remarks, vocabulary};
use crate::{OrderType, Switch, TransportationType};

pub(crate) const OBJECT_ROOT: &str = "HLAobjectRoot";
pub(crate) const INTERACTION_ROOT: &str = "HLAinteractionRoot";

pub(crate) struct Declarations {
    pub edition: Edition,
    pub objects: Vec<ClassDecl>,
    pub interactions: Vec<ClassDecl>,
    pub dimensions: Vec<DimensionDecl>,
    pub datatypes: Vec<DatatypeDecl>,
    pub transportations: Vec<Row<String, TransportationType>>,
    pub update_rates: Vec<Row<String, f64>>,
    pub switches: Vec<Row<Switch, bool>>,
    pub resign_actions: Vec<Row<(), String>>,
    pub remarks: Remarks,
}

pub(crate) struct ClassDecl {
    pub name: String,
    pub line: u32,
    pub id: u32,
    pub delivery: Delivery,
    pub members: Vec<MemberDecl>,
    pub directed: Vec<(String, u32)>,
    pub subclasses: Vec<ClassDecl>,
}

pub(crate) struct MemberDecl {
    pub name: String,
    pub line: u32,
    pub id: u32,
    pub datatype: Option<String>,
    pub delivery: Delivery,
}

/// How an attribute or interaction travels, as far as the module says.
pub(crate) struct Delivery {
    pub order: Option<OrderType>,
    pub transportation: Option<String>,
    /// Sorted.
    pub dimensions: Vec<String>,
}

impl Declarations {
    pub(super) fn read(root: &Element, mut remarks: Remarks) -> Result<Self, Fault> {
        if &*root.name != "objectModel" {
            return Err(root.fault(format!("this is not a FOM module: expected <objectModel>, found <{}>", root.name)));
        }
        vocabulary::check(root, "objectModel", &mut remarks);
        let table = |table, row| root.all(table).flat_map(move |table| table.all(row));
        let switches = || root.all("switches").flat_map(|table| &table.children);
        Ok(Self {
            edition: edition(root),
            objects: table("objects", "objectClass").map(|e| class(e, "attribute")).collect::<Result<_, _>>()?,
            interactions: table("interactions", "interactionClass")
                .map(|e| class(e, "parameter"))
                .collect::<Result<_, _>>()?,
            dimensions: table("dimensions", "dimension")
                .map(|e| tables::dimension(e, &mut remarks))
                .collect::<Result<_, _>>()?,
            datatypes: datatypes::read(root, &mut remarks)?,
            transportations: table("transportations", "transportation")
                .filter_map(|e| tables::transportation(e, &mut remarks))
                .collect(),
            update_rates: table("updateRates", "updateRate")
                .filter_map(|e| tables::update_rate(e, &mut remarks))
                .collect(),
            switches: switches().filter_map(|e| tables::switch(e, &mut remarks)).collect(),
            resign_actions: switches().filter_map(|e| tables::resign_action(e, &mut remarks)).collect(),
            remarks,
        })
    }
}

fn edition(root: &Element) -> Edition {
    if root.texts("xmlns").any(|namespace| namespace.contains("1516-202")) {
        Edition::Ieee2025
    } else if root.get("DTDversion").is_some() {
        Edition::Ieee2000
    } else {
        Edition::Ieee2010
    }
}

fn class(element: &Element, member: &str) -> Result<ClassDecl, Fault> {
    let name = element.defined_name()?;
    if name.contains('.') {
        return Err(element.fault(format!("class name `{name}` has a dot; nest a subclass inside its parent")));
    }
    let member_decl = |element: &Element| {
        Ok(MemberDecl {
            name: element.defined_name()?,
            line: element.line,
            id: element.id,
            datatype: element.get("dataType").map(str::to_owned),
            delivery: delivery(element)?,
        })
    };
    Ok(ClassDecl {
        name,
        line: element.line,
        id: element.id,
        delivery: delivery(element)?,
        members: element.all(member).map(member_decl).collect::<Result<_, _>>()?,
        directed: element
            .all("directedInteraction")
            .map(|directed| Ok((directed.defined_name()?, directed.line)))
            .collect::<Result<_, _>>()?,
        subclasses: element.all(&element.name).map(|subclass| class(subclass, member)).collect::<Result<_, _>>()?,
    })
}

fn delivery(element: &Element) -> Result<Delivery, Fault> {
    let order = match element.all("order").find_map(|order| Some((order, order.value()?))) {
        None => None,
        Some((_, text)) if text.eq_ignore_ascii_case("Receive") => Some(OrderType::Receive),
        Some((_, text)) if text.eq_ignore_ascii_case("TimeStamp") => Some(OrderType::TimeStamp),
        Some((order, text)) => {
            return Err(order.fault(format!("unknown order `{text}`; expected `Receive` or `TimeStamp`")));
        }
    };
    let mut dimensions: Vec<String> = element
        .all("dimensions")
        .flat_map(|list| list.value().into_iter().chain(list.all("dimension").filter_map(Element::value)))
        .flat_map(|names| names.split([',', ' ', '\t', '\r', '\n']))
        .filter(|name| !name.is_empty())
        .map(str::to_owned)
        .collect();
    dimensions.sort();
    dimensions.dedup();
    Ok(Delivery { order, transportation: element.get("transportation").map(str::to_owned), dimensions })
}
