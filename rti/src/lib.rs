//! A light HLA run-time infrastructure over QUIC, and its client.
//!
//! - To write a federate, start at [`Connection`] and [`Federate`].
//! - To run an RTI, see [`Server`], or [`LocalRti`] for one within the federates' process.
//! - [`federation`] has the rules as a state machine that does no I/O. Both RTIs are thin drivers around it.

mod client;
pub mod federation;
#[cfg(feature = "fedpro")]
mod fedpro;
mod hub;
mod private_file;
mod secret;
mod server;
mod text;
mod ticket;
mod types;
mod wire;

use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};

pub use client::{ConnectOptions, Connection, Error, Federate, JoinOptions, LocalRti};
#[cfg(all(feature = "fedpro", any(test, feature = "fuzzing")))]
#[doc(hidden)]
pub use fedpro::fuzz::fuzz_fedpro;
#[cfg(feature = "fedpro")]
pub use fedpro::{FedproOptions, SecretPolicy};
pub use hub::{FederateReport, FederationReport, Limits, Status};
pub use server::{Server, ServerError, ServerOptions};
pub use ticket::{Ticket, TicketError};
pub use types::*;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub use wire::fuzz::fuzz_wire;

/// Locks even after a panic under the lock, so that one failed task does not take every federation with it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The same, unless another thread has the lock.
fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}
