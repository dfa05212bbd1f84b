//! Lets the client run quinn's background tasks itself for a moment.
//!
//! quinn sends only from those tasks. A federate that is dropped as its program ends, or that flushes and then
//! computes on a current-thread runtime, would never give them their turn.

use std::{
    fmt,
    future::poll_fn,
    io,
    pin::Pin,
    sync::{Arc, Mutex, Weak},
    task::{Context, Poll, Waker},
    time::Instant,
};

use futures_util::FutureExt;
use quinn::{AsyncTimer, AsyncUdpSocket, Runtime};
use tokio::{runtime::Handle, task::coop::unconstrained};

use crate::{lock, wire::runtime::QuicRuntime};

type Task = Pin<Box<dyn Future<Output = ()> + Send>>;

struct Driver {
    /// `None` once finished.
    task: Option<Task>,
    waker: Waker,
}

impl Driver {
    fn poll(&mut self) -> Poll<()> {
        let Some(task) = &mut self.task else { return Poll::Ready(()) };
        task.as_mut().poll(&mut Context::from_waker(&self.waker)).map(|()| self.task = None)
    }
}

/// The tasks of one endpoint. Tokio owns and runs them as usual.
pub(super) struct Drivers {
    runtime: Handle,
    drivers: Mutex<Vec<Weak<Mutex<Driver>>>>,
}

impl Drivers {
    pub(super) fn new() -> Arc<Self> {
        Arc::new(Self { runtime: Handle::current(), drivers: Mutex::default() })
    }

    /// Sends what is ready to be sent.
    pub(super) fn run_now(&self) {
        let drivers: Vec<_> = lock(&self.drivers).iter().filter_map(Weak::upgrade).collect();
        let _context = self.runtime.enter();
        for driver in drivers {
            // The calling task may have used up its budget, and Tokio would then put the sending off.
            let _ = unconstrained(poll_fn(|_| lock(&driver).poll())).now_or_never();
        }
    }
}

impl Runtime for Drivers {
    fn spawn(&self, task: Task) {
        let driver = Arc::new(Mutex::new(Driver { task: Some(task), waker: Waker::noop().clone() }));
        let mut drivers = lock(&self.drivers);
        drivers.retain(|driver| driver.strong_count() > 0);
        drivers.push(Arc::downgrade(&driver));
        drop(drivers);
        self.runtime.spawn(poll_fn(move |cx| {
            let mut driver = lock(&driver);
            driver.waker.clone_from(cx.waker());
            driver.poll()
        }));
    }

    fn new_timer(&self, deadline: Instant) -> Pin<Box<dyn AsyncTimer>> {
        QuicRuntime.new_timer(deadline)
    }

    fn wrap_udp_socket(&self, socket: std::net::UdpSocket) -> io::Result<Arc<dyn AsyncUdpSocket>> {
        QuicRuntime.wrap_udp_socket(socket)
    }

    fn now(&self) -> Instant {
        QuicRuntime.now()
    }
}

impl fmt::Debug for Drivers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Drivers").finish_non_exhaustive()
    }
}
