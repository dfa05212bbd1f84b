//! What soldiers write to each other. Each template is an `inform` whose ontology is its name, and whose content is
//! one cell, such as `{"x":3,"y":4}`.

use latchwork_mailbox::{AclMessage, Performative, Template};
use serde::Deserialize;

use super::Cell;

/// The directory's service for soldiers that want mail.
pub const SERVICE: &str = "soldier";

const INFORM: Template = Template::new().performative(Performative::Inform);
/// The sender stands at this cell.
pub const INFORM_POSITION: Template = INFORM.ontology("informPosition");
/// The sender has picked up the mine that lay at this cell, and is busy.
pub const INFORM_PICK: Template = INFORM.ontology("informPick");
/// The sender has cleared its mine at this cell, and is free.
pub const INFORM_DISCARD: Template = INFORM.ontology("informDiscard");
/// A mine lies at this cell. A busy soldier sends it to free ones.
pub const INFORM_MINE: Template = INFORM.ontology("informMine");
/// The receipt for an [`INFORM_MINE`] about this cell.
pub const INFORM_ACK: Template = INFORM.ontology("informAck");
/// Asks a soldier for an [`INFORM_POSITION`]. Anybody may send it, with any content.
pub const QUERY: Template = Template::new().performative(Performative::QueryRef);

/// The cell that a message is about, if it can be read.
pub fn cell_of(message: &AclMessage) -> Option<Cell> {
    /// An agent in another language may pass on a cell of its percept, which has the FOM's names.
    #[derive(Deserialize)]
    struct Content {
        #[serde(alias = "X")]
        x: i32,
        #[serde(alias = "Y")]
        y: i32,
    }
    message.content().ok().map(|Content { x, y }| Cell { x, y })
}

/// The reply to `message` that fits `template`.
pub(super) fn reply(message: &AclMessage, template: &Template<'_>) -> AclMessage {
    message.reply(Performative::Inform).with_ontology(template.message().ontology().unwrap_or_default())
}
