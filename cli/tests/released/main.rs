//! What users stored with each release still works.
//!
//! Each folder here is named for a released commit, and holds what `store` made with that commit's binary. If one of
//! these tests fails, mend the code: the folders never change.

mod digests;
mod recordings;
mod rti;
mod shared;
mod support;
mod sweeps;
