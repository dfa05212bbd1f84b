//! The page, recordings, `replay` and `diff`.

mod browser;
mod comparing;
mod page;
mod recording;
mod support;
