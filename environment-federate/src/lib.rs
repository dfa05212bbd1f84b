//! The environment federate, which runs a world.
