//! Sequences of calls and callbacks that most federates need. Each takes only the callbacks that answer it, and
//! keeps all others, in order, for [`Federate::next_callback`].

use bytes::Bytes;

use super::{Error, Federate};
use crate::{Callback, LogicalTime, LogicalTimeInterval, wire::message::Event};

impl Federate {
    /// Becomes constrained and regulating, and gives the time at which this federate starts.
    pub async fn enable_time(&mut self, lookahead: impl Into<LogicalTimeInterval>) -> Result<LogicalTime, Error> {
        self.become_constrained().await?;
        self.become_regulating(lookahead).await
    }

    /// Enables time regulation, waits until it is in force, and gives this federate's time.
    pub async fn become_regulating(&mut self, lookahead: impl Into<LogicalTimeInterval>) -> Result<LogicalTime, Error> {
        self.enable_time_regulation(lookahead).await?;
        self.take_callback(|callback| matches!(callback, Callback::TimeRegulationEnabled { .. })).await?;
        Ok(self.time())
    }

    /// Enables the time constraint, waits until it is in force, and gives this federate's time.
    pub async fn become_constrained(&mut self) -> Result<LogicalTime, Error> {
        self.enable_time_constrained().await?;
        self.take_callback(|callback| matches!(callback, Callback::TimeConstrainedEnabled { .. })).await?;
        Ok(self.time())
    }

    /// Like [`next_callback`](Self::next_callback), but gives `None` for a grant. [`time`](Self::time) then has the
    /// time granted. Cancel-safe.
    pub async fn next_before_grant(&mut self) -> Result<Option<Callback>, Error> {
        Ok(match self.next_callback().await? {
            Callback::TimeAdvanceGrant { .. } | Callback::FlushQueueGrant { .. } => None,
            callback => Some(callback),
        })
    }

    /// Reserves an object instance name, and tells whether it was free.
    pub async fn reserve_name(&mut self, name: &str) -> Result<bool, Error> {
        use Callback::{ObjectInstanceNameReservationFailed as Taken, ObjectInstanceNameReservationSucceeded as Free};

        self.reserve_object_instance_name(name).await?;
        let answer = self.take_callback(|it| matches!(it, Free { name: n } | Taken { name: n } if n == name)).await?;
        Ok(matches!(answer, Free { .. }))
    }

    /// A barrier: waits until at least `federates` federates have joined and every joined one has achieved the
    /// synchronization point `label`. Each of them can simply call this.
    ///
    /// Everyone joined but observers takes part, so a federate that was not counted on must achieve the point too.
    pub async fn synchronize(&mut self, label: &str, federates: usize) -> Result<(), Error> {
        self.describe(|description| description.expects = federates);
        let mut joined = Vec::from_iter(self.federates().filter(|it| !it.observer).map(|it| it.handle));
        let mut seen = 0;
        while joined.len() < federates {
            match self.kept.get(seen) {
                Some(Event::Callback(Callback::FederateJoined { federate })) if !federate.observer => {
                    joined.push(federate.handle)
                }
                Some(Event::Callback(
                    Callback::FederateResigned { federate, .. } | Callback::FederateLost { federate, .. },
                )) => joined.retain(|other| other != federate),
                Some(_) => {}
                None => {
                    self.keep_next().await?;
                    continue;
                }
            }
            seen += 1;
        }
        self.describe(|description| description.expects = 0);

        // All register it and one succeeds. It cannot close in between, as each registers before it achieves.
        self.register_federation_synchronization_point(label, Bytes::new(), &[]).await?;
        self.take_callback(|it| {
            matches!(it, Callback::SynchronizationPointRegistrationSucceeded { label: l }
                | Callback::SynchronizationPointRegistrationFailed { label: l, .. } if l == label)
        })
        .await?;
        self.synchronization_point_achieved(label, true).await?;
        self.take_callback(|it| matches!(it, Callback::FederationSynchronized { label: l, .. } if l == label)).await?;
        // The announcement is not waited for, as the caller may have taken it already.
        let announces = |it: &Event| matches!(it, Event::Callback(Callback::AnnounceSynchronizationPoint { label: l, .. }) if l == label);
        if let Some(at) = self.kept.iter().position(announces) {
            self.kept.remove(at);
        }
        Ok(())
    }

    async fn take_callback(&mut self, wanted: impl Fn(&Callback) -> bool) -> Result<Callback, Error> {
        let mut seen = 0;
        loop {
            match self.kept.get(seen) {
                None => self.keep_next().await?,
                Some(Event::Callback(callback)) if wanted(callback) => break,
                Some(_) => seen += 1,
            }
        }
        match self.kept.remove(seen) {
            Some(Event::Callback(callback)) => self.hand_over(callback),
            _ => unreachable!("it was just found"),
        }
    }
}
