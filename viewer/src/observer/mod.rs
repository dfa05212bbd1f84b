//! A federate that sees everything and holds nobody back.
//!
//! It is time-constrained but not regulating, and asks once for the end of time. The RTI then hands it each message as
//! soon as that is safe, in time order, with no round trip for a tick.

mod framer;

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use latchwork_fom::InteractionCodec;
pub(crate) use latchwork_participant::VIEWER;
use latchwork_participant::{self as participant, Arrival, Follower};
use latchwork_rti::{Call, Callback, Federate, LogicalTime, Modules, ResignAction};
use latchwork_scenario::model::{Codecs, Watcher};

use self::framer::Framer;
use crate::history::frame::{Frame, Header, Message};
use crate::{Ending, Error};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// It wants every turn, and only frames that are known to be whole.
    Recorder,
    /// It may join late, and wants each frame as soon as it seems whole.
    Watcher,
}

impl Purpose {
    /// A silence of this length is a lull.
    fn lull(self) -> Duration {
        Duration::from_millis(if self == Self::Recorder { 100 } else { 8 })
    }
}

pub(crate) enum Sighting {
    Frame(Frame),
    Modules(Modules),
    Thinking(String),
    /// Nothing has come for a while.
    Lull,
    End(Ending),
}

/// The agent module's classes, in a federation that has it.
pub(crate) struct Vocabulary {
    pub(crate) codecs: Codecs,
    pub(crate) mail: InteractionCodec<Message>,
}

impl Vocabulary {
    pub(crate) fn bind(federate: &Federate) -> Result<Option<Self>, Error> {
        let fom = federate.fom();
        if fom.interaction_class_handle("AclMessage").is_err() || fom.object_class_handle("Run").is_err() {
            return Ok(None);
        }
        Ok(Some(Self { codecs: Codecs::bind(fom)?, mail: InteractionCodec::bind(fom, "AclMessage")? }))
    }
}

pub(crate) struct Observer {
    federate: Federate,
    purpose: Purpose,
    vocabulary: Option<Arc<Vocabulary>>,
    /// There if the vocabulary is.
    follower: Option<Follower>,
    framer: Framer,
    /// Synchronization points that were announced before it was ready.
    announced: Vec<String>,
    /// Known before the last messages have been taken, which the news of it overtakes.
    ending: Option<Ending>,
    /// Whether all that will ever come has been taken.
    is_drained: bool,
    in_lull: bool,
}

impl Observer {
    pub(crate) fn new(mut federate: Federate, purpose: Purpose) -> Result<Self, Error> {
        federate.set_wait_logging(false);
        let vocabulary = Vocabulary::bind(&federate)?.map(Arc::new);
        Ok(Self {
            follower: vocabulary.as_ref().map(|_| Follower::new(&federate, participant::Role::Onlooker)).transpose()?,
            vocabulary,
            federate,
            purpose,
            framer: Framer::default(),
            announced: Vec::new(),
            ending: None,
            is_drained: false,
            in_lull: false,
        })
    }

    /// Waits for the environment's account of the run, if the federation has the agent module.
    pub(crate) async fn describe(&mut self) -> Result<Header, Error> {
        let scenario = self.await_scenario().await?;
        Ok(Header {
            latchwork: env!("CARGO_PKG_VERSION").into(),
            federation: self.federate.federation().into(),
            scenario,
            modules: self.federate.fom().modules().to_vec().into(),
        })
    }

    async fn await_scenario(&mut self) -> Result<Option<String>, Error> {
        let (Some(follower), Some(vocabulary)) = (&mut self.follower, &self.vocabulary) else { return Ok(None) };
        follower.subscribe(&mut self.federate).await?;
        loop {
            let callback = self.federate.next_callback().await?;
            let callback = follower.follow(callback, &self.federate)?.and_then(Arrival::into_callback);
            if follower.take_summary().is_some() {
                return Err(Error::NeverBegan { reason: "the run is over".to_owned() });
            } else if let Some((run, scenario)) = follower.describe(callback.as_ref(), &mut self.federate).await? {
                self.framer.follow(Arc::new(scenario), vocabulary.clone());
                return Ok(Some(run.scenario));
            } else if let Some(Callback::AnnounceSynchronizationPoint { label, .. }) = callback {
                self.announced.push(label);
            }
        }
    }

    /// Subscribes to everything, makes itself known, and lets a run that waits for it start.
    pub(crate) async fn begin(&mut self) -> Result<(), Error> {
        let mut calls = Vec::new();
        if let Some(Vocabulary { codecs, mail }) = self.vocabulary.as_deref() {
            // Only now that the environment regulates: with no regulator, the end of time would be granted at once.
            self.federate.become_constrained().await?;
            self.federate.time_advance_request(LogicalTime::FINAL)?;
            let mut heard = vec![mail.class(), codecs.change.class(), codecs.progress.class(), codecs.run_end.class()];
            let mut presence = &codecs.watcher;
            if self.purpose == Purpose::Recorder {
                heard.extend([codecs.turn_trace.class(), codecs.thinking_times.class()]);
                presence = &codecs.recorder;
            }
            let (mailbox, class) = (codecs.mailbox.class(), presence.class());
            calls.extend(heard.into_iter().map(|class| Call::SubscribeInteractionClass { class }));
            calls.extend([
                Call::EnableAsynchronousDelivery,
                Call::SubscribeObjectClassAttributes { class: mailbox, attributes: codecs.mailbox.attributes().into() },
                Call::SubscribeObjectClassDirectedInteractions {
                    class: mailbox,
                    interactions: vec![mail.class()],
                    universally: true,
                },
                Call::PublishObjectClassAttributes { class, attributes: presence.attributes().into() },
                Call::RegisterObjectInstance { class, name: None, regions: Vec::new() },
            ]);
        }
        calls.extend(self.object_subscriptions());
        let achieve = |label| Call::SynchronizationPointAchieved { label, successfully: true };
        calls.extend(self.announced.drain(..).map(achieve));
        for reply in self.call_all(calls).await? {
            if let (latchwork_rti::Reply::Registered { object, .. }, Some(vocabulary)) = (reply, &self.vocabulary) {
                let values = vocabulary.codecs.watcher.encode(&Watcher { federate: self.federate.name().into() })?;
                self.federate.update_attribute_values(object, values, None)?;
            }
        }
        Ok(())
    }

    /// Subscribes to every class of object but the RTI's and the run's own machinery.
    fn object_subscriptions(&self) -> Vec<Call> {
        let (fom, mut calls) = (self.federate.fom(), Vec::new());
        let own = fom.object_classes().filter(|it| it.parent().is_some() && !it.is_management());
        for class in own.filter(|it| !self.framer.is_machinery(it.handle())) {
            let (class, attributes) = (class.handle(), class.attributes().to_vec());
            calls.push(Call::SubscribeObjectClassAttributes { class, attributes: attributes.clone() });
            if self.purpose == Purpose::Watcher {
                calls.push(Call::RequestClassAttributeValueUpdate { class, attributes, tag: Bytes::new() });
            }
        }
        calls
    }

    async fn call_all(&mut self, calls: Vec<Call>) -> Result<Vec<latchwork_rti::Reply>, Error> {
        Ok(self.federate.call_each(calls).await?.into_iter().collect::<Result<_, _>>()?)
    }

    /// The next thing seen. The last is [`Sighting::End`].
    pub(crate) async fn next(&mut self) -> Sighting {
        loop {
            if let Some(ending) = self.ending.as_ref().filter(|_| self.is_drained) {
                // Of a run that did not finish, the last frame may lack what a federate had not yet sent.
                let last = self.framer.close(matches!(ending, Ending::Finished(_)));
                return last.map_or_else(|| Sighting::End(ending.clone()), Sighting::Frame);
            }
            match self.look().await {
                Ok(Some(sighting)) => return sighting,
                Ok(None) => {}
                // Another federate's bad value, or an object that has just gone, is no reason to stop watching.
                Err(
                    error @ (Error::Fom(_)
                    | Error::Rti(latchwork_rti::Error::Exception(_) | latchwork_rti::Error::Fom(_))),
                ) => {
                    tracing::warn!("{} passed over a message: {error}", self.federate.name());
                }
                Err(error) => {
                    if !matches!(self.ending, Some(Ending::Failed(_))) {
                        self.ending = Some(Ending::CutShort(error.to_string()));
                    }
                    self.framer.discard();
                    self.is_drained = true;
                }
            }
        }
    }

    async fn look(&mut self) -> Result<Option<Sighting>, Error> {
        let callback = match self.federate.try_next_callback()? {
            Some(callback) => callback,
            None if self.in_lull => self.federate.next_callback().await?,
            None => match tokio::time::timeout(self.purpose.lull(), self.federate.next_callback()).await {
                Ok(callback) => callback?,
                Err(_) => {
                    self.in_lull = true;
                    let frame = if self.purpose == Purpose::Watcher { self.framer.close(false) } else { None };
                    return Ok(Some(frame.map_or(Sighting::Lull, Sighting::Frame)));
                }
            },
        };
        self.in_lull = false;
        let (callback, ending) = self.follow(callback)?;
        if let Some(ending) = ending {
            if self.ending.is_none() {
                self.ending = Some(ending);
                self.is_drained |= self.federate.time_request().is_none();
            }
            if !self.is_drained && self.federate.is_constrained() {
                // This has the RTI hand over what it still holds, and then the grant.
                self.federate.disable_time_constrained().await?;
            }
            return Ok(None);
        }
        let Some(callback) = callback else { return Ok(None) };
        match callback {
            Callback::TimeAdvanceGrant { .. } => self.is_drained = true,
            Callback::AnnounceSynchronizationPoint { label, .. } => {
                self.federate.synchronization_point_achieved(&label, true).await?;
            }
            Callback::ModulesAdded { modules } => {
                self.call_all(self.object_subscriptions()).await?;
                return Ok(Some(Sighting::Modules(modules)));
            }
            other => return self.framer.take(other, &self.federate, self.follower.as_ref()),
        }
        Ok(None)
    }

    /// Gives the callback back if it is something to see, and the ending if it tells of one.
    fn follow(&mut self, callback: Callback) -> Result<(Option<Callback>, Option<Ending>), Error> {
        let Some(follower) = &mut self.follower else {
            let is_last = matches!(callback, Callback::FederateResigned { .. } | Callback::FederateLost { .. })
                && self.federate.federates().all(|federate| federate.federate_type == VIEWER);
            return Ok((Some(callback), is_last.then(|| Ending::CutShort("every federate has left".into()))));
        };
        Ok(match follower.follow(callback, &self.federate) {
            Ok(arrival) => (arrival.and_then(Arrival::into_callback), follower.take_summary().map(Ending::Finished)),
            Err(participant::Error::Rti(error)) => return Err(error.into()),
            Err(error @ participant::Error::Unreadable { .. }) => (None, Some(Ending::CutShort(error.to_string()))),
            Err(error) => (None, Some(Ending::Failed(error.to_string()))),
        })
    }

    pub(crate) async fn resign(self) {
        // If the RTI has gone, there is nothing left to resign from.
        _ = self.federate.resign(ResignAction::default()).await;
    }
}
