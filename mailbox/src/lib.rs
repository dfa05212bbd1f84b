//! FIPA ACL messages and their way from sender to receiver. Nothing here touches a network.
//!
//! Agents use [`AclMessage`], [`Template`] and [`Directory`]. A guest federate uses the codec in [`routing`].
//!
//! ```
//! use latchwork_mailbox::{AclMessage, Performative, Template};
//!
//! const INFORM_MINE: Template = Template::new().performative(Performative::Inform).protocol("informMine");
//!
//! let message = INFORM_MINE.message().to("soldier-1").with_content(&(3, 4))?;
//! assert!(INFORM_MINE.matches(&message));
//! assert_eq!(message.content::<(u32, u32)>()?, (3, 4));
//! # Ok::<(), latchwork_mailbox::ContentError>(())
//! ```

mod directory;
mod fields;
mod message;
mod performative;
mod receivers;
pub mod routing;
mod template;

pub use directory::Directory;
pub use message::{AclMessage, ContentError};
pub use performative::Performative;
pub use template::Template;
