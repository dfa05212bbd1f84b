//! What every driver shares: the federations, the routing of callbacks, limits, lost federates and status.
//!
//! A driver gives each of its clients a [`Peer`], joins it with [`Hub::join`], and makes its calls in a
//! [`Membership::batch`]. Nothing here is `async` or knows a transport. Locks are taken in the order hub, federation,
//! peer, so a driver must not call in while it holds a lock that its `Peer` takes.
//!
//! The network's thread sends every federation's keep-alives, so it must neither do long work nor wait for a lock
//! that such work holds. It asks what [is quick](Hub::is_quick), and leaves the rest to another thread.

mod attendant;
mod execution;
mod holds;
mod limits;
mod membership;
mod patrol;
mod saves;
mod status;

use std::{
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
    vec::Drain,
};

use latchwork_fom::Module;

use self::execution::Execution;
#[cfg(feature = "fedpro")]
pub(crate) use self::membership::CallBatch;
pub(crate) use self::{
    attendant::{Attendant, Outlet, Served},
    limits::MIN_HOLD_BACK,
    membership::Membership,
    saves::SaveStore,
};
pub use self::{
    limits::Limits,
    status::{FederateReport, FederationReport, Status},
};
use crate::{
    Callback, Exception, ExceptionKind, TimeType,
    federation::{Catalog, Dialect, Federation, Joined, ObjectModel, Quota},
    lock,
    text::{MAX_TEXT, one_line},
    wire::message::{Join, ModuleSource},
};

/// The driver's end of one federate. Its methods are called under the federation's lock and must not block.
pub(crate) trait Peer: Send + Sync {
    /// Sends callbacks, in one write if it can, and gives the [backlog](Health::backlog) afterwards.
    fn deliver(&self, callbacks: Drain<'_, Callback>) -> usize;

    /// Passes on a line for the federate's log, if the protocol has a way.
    fn notify(&self, _line: &str) {}

    /// The federate is no longer joined. Tell it why, and close.
    fn dismiss(&self, dismissal: Dismissal);

    /// A management interaction has resigned the federate.
    fn resigned(&self, reason: &str) {
        self.dismiss(Dismissal::Evicted(reason.to_owned()));
    }

    fn health(&self) -> Health;

    /// The machine that the federate runs on.
    fn host(&self) -> String {
        "localhost".to_owned()
    }

    /// Whether the federate reads its modules with the reader of protocol version 1.
    fn needs_portable_modules(&self) -> bool {
        false
    }
}

pub(crate) enum Dismissal {
    Evicted(String),
    Shutdown(String),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Health {
    /// The bytes delivered and not known to have been read.
    pub(crate) backlog: usize,
    /// Any number that changes when the federate has read more.
    pub(crate) progress: u64,
    pub(crate) round_trip: Option<Duration>,
    /// The connection has dropped, and may yet be resumed.
    pub(crate) disconnected: bool,
}

/// Totals since the start, but for `federates`.
#[derive(Debug, Default)]
pub(crate) struct Counters {
    pub(crate) federates: AtomicUsize,
    pub(crate) calls: AtomicU64,
    pub(crate) callbacks: AtomicU64,
    pub(crate) grants: AtomicU64,
    pub(crate) lost: AtomicU64,
}

pub(crate) struct Hub {
    pub(crate) limits: Limits,
    pub(crate) counters: Counters,
    federations: Mutex<Catalog<Arc<Mutex<Execution>>>>,
    shutdown: OnceLock<String>,
    /// Whether all backlogs together were over their limit when last looked at.
    crowded: AtomicBool,
    saves: SaveStore,
    started: Instant,
}

impl Hub {
    pub(crate) fn new(limits: Limits) -> Arc<Self> {
        Self::with_saves(limits, SaveStore::default())
    }

    pub(crate) fn with_saves(limits: Limits, saves: SaveStore) -> Arc<Self> {
        Arc::new(Self {
            limits,
            saves,
            started: Instant::now(),
            counters: Counters::default(),
            federations: Mutex::default(),
            shutdown: OnceLock::new(),
            crowded: AtomicBool::new(false),
        })
    }

    /// Parses and merges, which takes a while for a large FOM: call it off the network's thread.
    pub(crate) fn create(&self, name: &str, modules: Vec<ModuleSource>, time_type: TimeType) -> Result<(), Exception> {
        let execution = self.build(name, parse(modules, &[])?, time_type, false)?;
        self.insert(name, &execution)
    }

    /// The same, with a management and initialization module of the creator's own.
    #[cfg(feature = "fedpro")]
    pub(crate) fn create_with_mim(
        &self,
        name: &str,
        mim: ModuleSource,
        modules: Vec<ModuleSource>,
        time_type: TimeType,
    ) -> Result<(), Exception> {
        let mut all = parse(vec![mim], &[]).map_err(|it| Exception::new(ExceptionKind::ErrorReadingMIM, it.message))?;
        let mim = all[0].clone();
        all.extend(parse(modules, &[])?);
        let execution = self.build(name, all, time_type, false)?;
        lock(&execution).rules.set_mim(mim);
        self.insert(name, &execution)
    }

    pub(crate) fn destroy(&self, name: &str) -> Result<(), Exception> {
        let shared = self.find(name)?;
        let mut execution = lock(&shared);
        execution.rules.check_destroy()?;
        execution.destroyed = true;
        drop(execution);
        self.forget(name, &shared);
        Ok(())
    }

    pub(crate) fn list(&self) -> Vec<String> {
        lock(&self.federations).names().cloned().collect()
    }

    /// Joins, and delivers the first callbacks before it returns. As slow as [`Hub::create`] if it brings modules.
    pub(crate) fn join(
        self: &Arc<Self>,
        mut request: Join,
        peer: Arc<dyn Peer>,
    ) -> Result<(Membership, Joined), Exception> {
        check_line("a federate's name", request.name.as_deref().unwrap_or_default())?;
        check_line("a federate's type", &request.federate_type)?;
        let name = std::mem::take(&mut request.federation);
        let known = self.find(&name).ok().map(|execution| lock(&execution).rules.fom().clone());
        let modules = parse(std::mem::take(&mut request.modules), known.as_ref().map_or(&[], |fom| fom.modules()))?;
        loop {
            let shared = match (self.find(&name), request.create) {
                (Ok(execution), _) => execution,
                (Err(missing), None) => return Err(missing),
                (Err(_), Some(time_type)) => {
                    let execution = self.build(&name, modules.clone(), time_type, request.transient)?;
                    match self.insert(&name, &execution) {
                        Err(refusal) if refusal.kind == ExceptionKind::FederationExecutionAlreadyExists => continue,
                        inserted => inserted.map(|()| execution)?,
                    }
                }
            };
            // Merging a large FOM takes too long to hold the federation up for.
            let model = ObjectModel { fom: lock(&shared).rules.fom().clone() };
            let mut merged = model.merge(&modules);
            let grows = merged.as_ref().is_ok_and(|merged| merged.fom.modules().len() > model.fom.modules().len());
            if grows && request.dialect != Dialect::Latchwork {
                // Handles must not depend on when the management classes were first used, or no restore would fit.
                merged = model.merge(&[&[Module::standard_mim()], &modules[..]].concat()).or(merged);
            }
            let mut execution = lock(&shared);
            if execution.rules.fom().modules().len() != model.fom.modules().len() {
                continue;
            }
            let joined = (!execution.destroyed)
                .then(|| execution.admit(self, &request, (modules.clone(), merged), peer.clone()));
            self.settle(&shared, execution);
            // Otherwise its last federate left in the meantime.
            if let Some((joined, seat)) = joined.transpose()? {
                patrol::enlist(self);
                return Ok((Membership::new(self.clone(), shared, seat), joined));
            }
        }
    }

    /// Whether a request that brings no modules is sure to be quick, whichever federations it touches.
    pub(crate) fn is_quick(&self) -> bool {
        self.executions().iter().all(|execution| execution::is_quick(execution))
    }

    /// Dismisses every federate and refuses new federations.
    pub(crate) fn shut_down(&self, reason: &str) {
        let reason = self.shutdown.get_or_init(|| reason.to_owned());
        let federations = std::mem::take(&mut *lock(&self.federations));
        for execution in federations.values() {
            lock(execution).shut_down(self, reason);
        }
    }

    fn build(
        &self,
        name: &str,
        modules: Vec<Module>,
        time_type: TimeType,
        transient: bool,
    ) -> Result<Arc<Mutex<Execution>>, Exception> {
        check_line("a federation's name", name)?;
        if name.is_empty() {
            return Err(Exception::new(ExceptionKind::IllegalName, "a federation's name must not be empty"));
        }
        let mut rules = Federation::new(name, modules, time_type)?;
        let Limits { objects, regions, reserved_names, .. } = self.limits;
        rules.set_quota(Quota { objects, regions, reserved_names });
        rules.set_queue_limit(self.limits.backlog_bytes);
        Ok(Arc::new(Mutex::new(Execution::new(rules, transient))))
    }

    fn insert(&self, name: &str, execution: &Arc<Mutex<Execution>>) -> Result<(), Exception> {
        let mut federations = lock(&self.federations);
        let full = federations.values().len() >= self.limits.federations;
        let refusal = |message: String| Exception::new(ExceptionKind::RTIinternalError, message);
        if let Some(reason) = self.shutdown.get() {
            return Err(refusal(format!("the RTI shut down: {reason}")));
        }
        federations.create(name, || match full {
            true => Err(refusal(format!("the RTI is at its limit of {} federations", self.limits.federations))),
            false => Ok(execution.clone()),
        })?;
        tracing::info!("created federation `{name}`");
        Ok(())
    }

    fn find(&self, name: &str) -> Result<Arc<Mutex<Execution>>, Exception> {
        lock(&self.federations).get(name).cloned()
    }

    fn executions(&self) -> Vec<Arc<Mutex<Execution>>> {
        lock(&self.federations).values().cloned().collect()
    }

    /// Ends every change to a federation: delivers its callbacks, and lets go of it if it is over.
    fn settle(&self, shared: &Arc<Mutex<Execution>>, mut execution: std::sync::MutexGuard<'_, Execution>) {
        execution.dispatch(self, &[]);
        if execution.destroyed {
            let name = execution.rules.name().to_owned();
            drop(execution);
            self.forget(&name, shared);
        }
    }

    fn forget(&self, name: &str, execution: &Arc<Mutex<Execution>>) {
        let mut federations = lock(&self.federations);
        if federations.get(name).is_ok_and(|found| Arc::ptr_eq(found, execution)) {
            federations.remove(name);
            tracing::info!("destroyed federation `{name}`");
        }
    }

    /// The backlog or queue past which senders are held back.
    fn hold_back_bytes(&self) -> usize {
        let most = if self.crowded.load(Relaxed) { MIN_HOLD_BACK } else { self.limits.backlog_bytes };
        self.limits.hold_back_bytes.min(most)
    }

    fn has_federates(&self) -> bool {
        self.counters.federates.load(Relaxed) > 0
    }
}

/// Most federates bring the modules that their federation has already, and those are not parsed again.
fn parse(modules: Vec<ModuleSource>, known: &[Module]) -> Result<Vec<Module>, Exception> {
    let parse = |module| match module {
        ModuleSource::Parsed(module) => Ok(module),
        ModuleSource::Text { name, xml } => match known.iter().find(|module| *module.source() == xml) {
            Some(module) => Ok(module.clone()),
            None => Module::parse(&one_line(&name), &xml)
                .map_err(|error| Exception::new(ExceptionKind::ErrorReadingFOM, error.to_string())),
        },
    };
    modules.into_iter().map(parse).collect()
}

fn check_line(what: &str, text: &str) -> Result<(), Exception> {
    if one_line(text) == text {
        return Ok(());
    }
    let message = format!("{what} must have at most {MAX_TEXT} characters and no control characters");
    Err(Exception::new(ExceptionKind::IllegalName, message))
}
