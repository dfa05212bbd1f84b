//! Whole federations in one process, with agents and worlds written for the rule under test.

mod actors;
mod devs;
mod failures;
mod guests;
mod life;
mod losses;
mod mail;
mod sequential;
mod support;
mod thinking;
