//! The worlds and agents built into Latchwork.
