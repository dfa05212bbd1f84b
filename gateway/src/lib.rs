//! The gateway federate, which hosts agents.
