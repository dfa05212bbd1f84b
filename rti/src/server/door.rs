//! Takes a connection from its first packet to a session, new or resumed.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use quinn::{Connecting, Connection, Incoming, SendStream};
use serde::de::IgnoredAny;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};

use super::session;
use crate::{
    hub::Hub,
    lock,
    secret::Secret,
    wire::{
        codec,
        greeting::{self, Close, Hello, MAX_GREETING, Resume, SessionKey},
        quic,
        stream::Reader,
        version::Version,
    },
};

/// How long a stranger has to finish the handshake and show the secret.
const GREETING_TIMEOUT: Duration = Duration::from_secs(5);
/// Sessions allowed beyond the limit on federates, so that a full RTI can still be asked for its status.
pub(crate) const SPARE_SESSIONS: usize = 256;

/// A connection that has shown the secret.
pub(super) struct Visitor {
    pub(super) connection: Connection,
    pub(super) send: SendStream,
    pub(super) reader: Reader,
    pub(super) resume: Option<Resume>,
    /// The newest that both ends speak.
    pub(super) version: Version,
}

pub(crate) struct Door {
    pub(crate) hub: Arc<Hub>,
    pub(crate) grace: Duration,
    /// Bounds the threads and memory that go to parsing modules.
    pub(crate) parsers: Semaphore,
    pub(crate) denied: AtomicU64,
    pub(crate) resumed: AtomicU64,
    pub(crate) secret: Secret,
    latest: Version,
    instance: Secret,
    strangers: Arc<Semaphore>,
    sessions: Mutex<HashMap<u64, (SessionKey, mpsc::Sender<Visitor>)>>,
    next_session: AtomicU64,
}

impl Door {
    pub(crate) fn new(hub: Arc<Hub>, secret: Secret, grace: Duration) -> Arc<Self> {
        Arc::new(Self {
            strangers: Arc::new(Semaphore::new(hub.limits.strangers.min(Semaphore::MAX_PERMITS))),
            hub,
            grace,
            parsers: Semaphore::new(2),
            denied: AtomicU64::new(0),
            resumed: AtomicU64::new(0),
            secret,
            latest: Version::latest(),
            instance: Secret::random(),
            sessions: Mutex::default(),
            next_session: AtomicU64::new(0),
        })
    }

    pub(super) fn sessions(&self) -> usize {
        lock(&self.sessions).len()
    }

    /// The task that serves this connection, unless there are too many strangers. A client tries again by itself.
    pub(super) fn admit(self: &Arc<Self>, incoming: Incoming) -> Option<impl Future<Output = ()> + use<>> {
        // Past half the limit a stranger must first prove its address, which costs the RTI no state.
        if self.strangers.available_permits() <= self.hub.limits.strangers / 2 && !incoming.remote_address_validated() {
            let _ = incoming.retry();
            return None;
        }
        let Ok(permit) = self.strangers.clone().try_acquire_owned() else {
            incoming.ignore();
            return None;
        };
        Some(self.clone().visit(incoming.accept().ok()?, permit))
    }

    async fn visit(self: Arc<Self>, connecting: Connecting, stranger: OwnedSemaphorePermit) {
        let Some(visitor) = self.check_secret(connecting).await else { return };
        drop(stranger);
        visitor.connection.set_receive_window(quic::WINDOW.into());
        match visitor.resume.clone() {
            Some(resume) => self.hand_back(visitor, &resume.key),
            None => self.open(visitor).await,
        }
    }

    async fn check_secret(&self, connecting: Connecting) -> Option<Visitor> {
        let deadline = tokio::time::Instant::now() + GREETING_TIMEOUT;
        let connection = tokio::time::timeout_at(deadline, connecting).await.ok()?.ok()?;
        let greeting = async {
            let (send, receive) = connection.accept_bi().await.ok()?;
            let mut reader = Reader::new(receive, MAX_GREETING);
            let body = reader.frame().await.ok()?.body;
            Some((send, reader, body))
        };
        let Ok(Some((send, mut reader, body))) = tokio::time::timeout_at(deadline, greeting).await else {
            Close::Retry.send(&connection, "");
            return None;
        };

        let hello = codec::decode::<Hello<IgnoredAny>>(&body).ok().filter(|hello| hello.secret == self.secret);
        let Some(Hello { version, .. }) = hello else {
            // Ever more rarely, so that strangers cannot fill the log.
            let count = self.denied.fetch_add(1, Relaxed) + 1;
            if count.is_power_of_two() {
                tracing::warn!("refused {}: wrong secret ({count} so far)", connection.remote_address());
            }
            Close::Denied.send(&connection, "");
            return None;
        };
        match greeting::decode::<Hello>(&body) {
            Ok((Hello { resume, .. }, offer)) if (Version::FIRST..=offer.min(self.latest)).contains(&version) => {
                reader.frames.set_limit(self.hub.limits.frame_bytes);
                Some(Visitor { connection, send, reader, resume, version: offer.min(self.latest) })
            }
            _ => {
                let reason = format!("it speaks protocol version {}, and this client speaks {version}", self.latest);
                Close::Ended.send(&connection, &reason);
                None
            }
        }
    }

    async fn open(&self, visitor: Visitor) {
        let number = self.next_session.fetch_add(1, Relaxed);
        let key = SessionKey { instance: self.instance.clone(), number, proof: Secret::random() };
        let (sender, returns) = mpsc::channel(4);
        {
            let mut sessions = lock(&self.sessions);
            let limit = self.hub.limits.federates.saturating_add(SPARE_SESSIONS);
            if sessions.len() >= limit {
                return Close::Ended.send(&visitor.connection, &format!("it is at its limit of {limit} connections"));
            }
            sessions.insert(number, (key.clone(), sender));
        }
        let _entry = Entry { door: self, number };
        session::run(self, key, visitor, returns).await;
    }

    /// Gives a returning client's connection to the task of its session.
    fn hand_back(&self, visitor: Visitor, key: &SessionKey) {
        if key.instance != self.instance {
            return Close::Restarted.send(&visitor.connection, "");
        }
        match lock(&self.sessions).get(&key.number).filter(|(known, _)| known == key) {
            Some((_, session)) => {
                if let Err(refused) = session.try_send(visitor) {
                    Close::Retry.send(&refused.into_inner().connection, "");
                }
            }
            None => {
                let grace = self.grace.as_secs_f64();
                let reason = format!("this federate was given up, as it was silent for {grace} s or too far behind");
                Close::Ended.send(&visitor.connection, &reason);
            }
        }
    }
}

/// Takes a session off the list however its task ends.
struct Entry<'a> {
    door: &'a Door,
    number: u64,
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        lock(&self.door.sessions).remove(&self.number);
    }
}
