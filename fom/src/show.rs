//! The class trees, drawn as text.

use crate::{DimensionHandle, Fom, InteractionClass, ObjectClass, OrderType, TransportationType};

/// Which classes are drawn or generated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listing {
    /// All but `HLAmanager` and its subclasses.
    WithoutManagement,
    /// All that the FOM has.
    Everything,
}

impl Listing {
    pub(crate) fn has(self, is_management: bool) -> bool {
        self == Self::Everything || !is_management
    }
}

/// A line of a tree, and the lines below it.
struct Node {
    label: String,
    children: Vec<Node>,
}

impl Fom {
    /// Draws the object and interaction class trees, each class with the members it declares, and lists the dimensions.
    #[doc(hidden)]
    pub fn class_trees(&self) -> String {
        self.listed_class_trees(Listing::Everything)
    }

    /// The same, for the listed classes.
    #[doc(hidden)]
    pub fn listed_class_trees(&self, listing: Listing) -> String {
        let objects = self.object_classes().take(1).map(|root| self.object_node(root, listing));
        let interactions = self.interaction_classes().take(1).map(|root| self.interaction_node(root, listing));
        let dimensions: Vec<_> = (self.dimensions().filter(|dimension| !dimension.name().starts_with("HLA")))
            .map(|dimension| leaf(format!("{}: 0 to {}", dimension.name(), dimension.upper_bound())))
            .collect();
        let dimensions = (!dimensions.is_empty()).then(|| Node { label: "Dimensions".into(), children: dimensions });
        let trees = objects.chain(interactions).chain(dimensions).map(|root| {
            let mut text = String::new();
            root.draw("", "", &mut text);
            text
        });
        trees.collect::<Vec<_>>().join("\n")
    }

    fn object_node(&self, class: &ObjectClass, listing: Listing) -> Node {
        let attributes = self.attributes_of(class).filter(|each| each.class() == class.handle()).map(|each| {
            let delivery = self.delivery(each.order(), each.transportation(), each.dimensions());
            leaf(format!("{} {delivery}", member(each.name(), each.datatype())))
        });
        let parent = class.parent().and_then(|parent| self.object_class(parent));
        let directed = (class.directed_interactions().iter())
            .filter(|handle| parent.is_none_or(|parent| parent.directed_interactions().binary_search(handle).is_err()))
            .filter_map(|&handle| self.interaction_class(handle))
            .map(|interaction| leaf(format!("(directed: {})", interaction.short_name())));
        let subclasses = class
            .subclasses()
            .iter()
            .filter_map(|&handle| self.object_class(handle))
            .filter(|each| listing.has(each.is_management()));
        let children =
            attributes.chain(directed).chain(subclasses.map(|each| self.object_node(each, listing))).collect();
        Node { label: class.name().to_owned(), children }
    }

    fn interaction_node(&self, class: &InteractionClass, listing: Listing) -> Node {
        let parameters = self.parameters_of(class).filter(|each| each.class() == class.handle());
        let subclasses = class
            .subclasses()
            .iter()
            .filter_map(|&handle| self.interaction_class(handle))
            .filter(|each| listing.has(each.is_management()));
        let children = (parameters.map(|each| leaf(member(each.name(), each.datatype()))))
            .chain(subclasses.map(|each| self.interaction_node(each, listing)))
            .collect();
        let delivery = self.delivery(class.order(), class.transportation(), class.dimensions());
        Node { label: format!("{} {delivery}", class.name()), children }
    }

    fn delivery(&self, order: OrderType, transportation: TransportationType, dimensions: &[DimensionHandle]) -> String {
        // Every member and subclass repeats the dimensions that it inherits.
        const SHOWN: usize = 8;
        let names = dimensions.iter().take(SHOWN).filter_map(|&handle| self.dimension(handle));
        let names: String = names.map(|dimension| format!(", by {}", dimension.name())).collect();
        let more =
            if dimensions.len() > SHOWN { format!(" and {} more", dimensions.len() - SHOWN) } else { String::new() };
        format!("({order:?}, {transportation:?}{names}{more})")
    }
}

fn member(name: &str, datatype: Option<&str>) -> String {
    format!(".{name}: {}", datatype.unwrap_or("NA"))
}

fn leaf(label: String) -> Node {
    Node { label, children: Vec::new() }
}

impl Node {
    fn draw(&self, branch: &str, indent: &str, text: &mut String) {
        text.extend([branch, &self.label.replace('\n', "\\n"), "\n"]);
        for (index, child) in self.children.iter().enumerate() {
            let (fork, below) =
                if index + 1 == self.children.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            child.draw(&format!("{indent}{fork}"), &format!("{indent}{below}"), text);
        }
    }
}
