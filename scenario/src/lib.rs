//! What all federates of a Latchwork run agree on.
