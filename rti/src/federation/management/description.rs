//! The merged FOM as one XML document, for `HLAcurrentFDD`. It names the datatypes, which only the modules define.

use latchwork_fom::{DimensionHandle, Fom, InteractionClass, ObjectClass, OrderType, Switch, TransportationHandle};

fn element(name: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { format!("<{name}>{content}</{name}>") }
}

fn text(name: &str, text: &str) -> String {
    element(name, &text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"))
}

fn dimensions(fom: &Fom, dimensions: &[DimensionHandle]) -> String {
    let names = dimensions.iter().filter_map(|&it| fom.dimension(it)).map(|it| text("dimension", it.name()));
    element("dimensions", &names.collect::<String>())
}

fn delivery(fom: &Fom, transportation: TransportationHandle, order: OrderType) -> String {
    text("transportation", fom.transportation(transportation).map_or("", |it| it.name()))
        + &text("order", if order == OrderType::Receive { "Receive" } else { "TimeStamp" })
}

fn object_class(fom: &Fom, class: &ObjectClass) -> String {
    let mut content = text("name", class.name());
    let attributes = class.attributes().iter().filter_map(|&it| fom.attribute(it));
    for it in attributes.filter(|attribute| attribute.class() == class.handle()) {
        let own = std::collections::BTreeSet::from_iter(class.dimensions().iter().chain(it.dimensions()).copied());
        let parts = [
            text("name", it.name()),
            text("dataType", it.datatype().unwrap_or_default()),
            dimensions(fom, &Vec::from_iter(own)),
            delivery(fom, it.transportation_handle(), it.order()),
        ];
        content += &element("attribute", &parts.concat());
    }
    content.extend(class.subclasses().iter().filter_map(|&it| fom.object_class(it)).map(|it| object_class(fom, it)));
    element("objectClass", &content) + "\n"
}

fn interaction_class(fom: &Fom, class: &InteractionClass) -> String {
    let mut content = text("name", class.name()) + &dimensions(fom, class.dimensions());
    content += &delivery(fom, class.transportation_handle(), class.order());
    let parameters = class.parameters().iter().filter_map(|&it| fom.parameter(it));
    for it in parameters.filter(|parameter| parameter.class() == class.handle()) {
        content +=
            &element("parameter", &(text("name", it.name()) + &text("dataType", it.datatype().unwrap_or_default())));
    }
    let subclasses = class.subclasses().iter().filter_map(|&it| fom.interaction_class(it));
    content.extend(subclasses.map(|it| interaction_class(fom, it)));
    element("interactionClass", &content) + "\n"
}

pub(super) fn write(name: &str, fom: &Fom) -> String {
    let dimensions = fom.dimensions().map(|it| {
        let default = it.default_range().map_or("Excluded".into(), |range| format!("[{}..{})", range.start, range.end));
        let parts = [
            text("name", it.name()),
            text("dataType", it.datatype().unwrap_or_default()),
            text("upperBound", &it.upper_bound().to_string()),
            text("value", &default),
        ];
        element("dimension", &parts.concat())
    });
    let transportations = fom.transportations().map(|it| {
        let reliable = if it.kind() == latchwork_fom::TransportationType::Reliable { "Yes" } else { "No" };
        element("transportation", &(text("name", it.name()) + &text("reliable", reliable)))
    });
    let switches =
        Switch::ALL.iter().filter(|&&it| fom.switch(it)).map(|it| format!("<{} isEnabled=\"true\"/>", it.name()));
    let rates = fom
        .update_rates()
        .map(|it| element("updateRate", &(text("name", it.name()) + &text("rate", &it.hertz().to_string()))));
    let parts = [
        "<objectModel xmlns=\"http://standards.ieee.org/IEEE1516-2010\">".to_owned(),
        element("modelIdentification", &(text("name", name) + &text("type", "FOM"))),
        element("objects", &fom.object_classes().take(1).map(|it| object_class(fom, it)).collect::<String>()),
        element(
            "interactions",
            &fom.interaction_classes().take(1).map(|it| interaction_class(fom, it)).collect::<String>(),
        ),
        element("dimensions", &dimensions.collect::<String>()),
        element("transportations", &transportations.collect::<String>()),
        element("switches", &switches.collect::<String>()),
        element("updateRates", &rates.collect::<String>()),
        "</objectModel>\n".to_owned(),
    ];
    parts.join("\n")
}
