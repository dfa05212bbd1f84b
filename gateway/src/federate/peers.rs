//! The other federates of a run, as a gateway keeps track of them at any stage.

use std::collections::HashMap;
use std::sync::Arc;

use latchwork_rti::{Callback, ExceptionKind, Federate, FederateHandle, Interaction, ObjectInstanceHandle};
use latchwork_scenario::Scenario;
use latchwork_scenario::model::{self, Codecs, ENVIRONMENT};
use latchwork_scenario::roster::Host;
use latchwork_scenario::sections::Response;

use crate::Error;

pub(super) struct Peers {
    pub(super) codecs: Arc<Codecs>,
    index: u32,
    /// By gateway index, once it is ready and until it is gone.
    pub(super) mailboxes: Vec<Option<ObjectInstanceHandle>>,
    /// The federates that are, or were, gateways of this run.
    gateways: Vec<FederateHandle>,
    /// Each with whether it records.
    pub(super) watchers: HashMap<ObjectInstanceHandle, bool>,
    /// The environment's account of the run.
    pub(super) run: Option<model::Run>,
    /// Whether this gateway's scenario was found to be the environment's.
    pub(super) admitted: bool,
    pub(super) started: bool,
    /// What guests sent without a timestamp before the start.
    pub(super) early: Vec<Interaction>,
    /// The indices of gateways that the run goes on without, until the engine has been told.
    pub(super) lost: Vec<u32>,
    survives_loss: bool,
    /// The RTI's other federations when this gateway joined, in case it is in the wrong one.
    other_federations: Vec<String>,
}

impl Peers {
    pub(super) fn new(scenario: &Scenario, index: u32, codecs: Arc<Codecs>, other_federations: Vec<String>) -> Self {
        Self {
            codecs,
            index,
            mailboxes: vec![None; scenario.gateways as usize],
            gateways: Vec::new(),
            watchers: HashMap::new(),
            run: None,
            admitted: false,
            started: false,
            early: Vec::new(),
            lost: Vec::new(),
            survives_loss: scenario.faults.lost_gateway == Response::Continue,
            other_federations,
        }
    }

    pub(super) fn mailbox(&self, host: Host) -> Option<ObjectInstanceHandle> {
        let Host::Gateway(index) = host else { return None };
        *self.mailboxes.get(index as usize)?
    }

    pub(super) fn own_mailbox(&self) -> Option<ObjectInstanceHandle> {
        self.mailbox(Host::Gateway(self.index))
    }

    /// Sends the values of this gateway's `Mailbox`.
    pub(super) fn describe_mailbox(&self, federate: &mut Federate) -> Result<(), Error> {
        let values = self.codecs.mailbox.encode(&model::Mailbox { gateway: self.index.cast_signed() })?;
        self.own_mailbox().map(|mailbox| federate.update_attribute_values(mailbox, values, None)).transpose()?;
        Ok(())
    }

    pub(super) fn is_gateway(&self, federate: FederateHandle) -> bool {
        self.gateways.binary_search(&federate).is_ok()
    }

    /// Says who has not joined after this many seconds, if anybody.
    pub(super) fn absent(&self, seconds: u64, federate: &Federate) -> Option<String> {
        let gateways = (0..self.mailboxes.len() as u32).filter(|&index| index != self.index).map(model::gateway_name);
        let mut names: Vec<_> = [ENVIRONMENT.to_owned()].into_iter().chain(gateways).collect();
        names.retain(|name| !federate.federates().any(|joined| joined.name == *name));
        let line = model::absent(seconds, federate.federation(), &names);
        match (names.first()?.as_str(), self.other_federations.join("`, `")) {
            (ENVIRONMENT, others) if !others.is_empty() => {
                Some(format!("{line}; is the scenario's `name` right? The RTI also has `{others}`"))
            }
            _ => Some(line),
        }
    }

    /// Takes in one callback, and gives it back if it is the caller's to deal with. Cancel-safe.
    pub(super) async fn next_callback(&mut self, federate: &mut Federate) -> Result<Option<Callback>, Error> {
        let callback = match federate.next_callback().await {
            // Mail was on its way to a gateway that has just gone, which a callback of its own will tell.
            Err(error) if error.kind() == Some(ExceptionKind::ObjectInstanceNotKnown) => return Ok(None),
            callback => callback?,
        };
        let codecs = &*self.codecs;
        match callback {
            Callback::ReceiveInteraction(it) if it.class == codecs.run_failed.class() => {
                return Err(Error::Reported { reason: codecs.run_failed.decode(&it.parameters)?.reason });
            }
            Callback::DiscoverObjectInstance { class, producer, object, .. } if class == codecs.mailbox.class() => {
                let index = federate.federate_name(producer).and_then(model::gateway_index);
                if let Some(mailbox) = index.and_then(|index| self.mailboxes.get_mut(index as usize)) {
                    *mailbox = Some(object);
                    self.gateways.insert(self.gateways.partition_point(|other| *other < producer), producer);
                }
            }
            Callback::DiscoverObjectInstance { class, .. } if class == codecs.run.class() => return Ok(Some(callback)),
            Callback::DiscoverObjectInstance { class, object, .. } => {
                self.watchers.insert(object, class == codecs.recorder.class());
            }
            Callback::ReflectAttributeValues(it) if it.class == codecs.run.class() => {
                self.run = Some(codecs.run.decode(&it.attributes)?);
            }
            Callback::RemoveObjectInstance(it) => {
                self.watchers.remove(&it.object);
                self.mailboxes.iter_mut().for_each(|mailbox| _ = mailbox.take_if(|mailbox| *mailbox == it.object));
            }
            Callback::FederateLost { name, reason, .. } => self.lose(name, reason)?,
            Callback::FederateResigned { name, .. } if name == ENVIRONMENT && self.admitted => {
                self.lose(name, "it resigned before the end of the run".to_owned())?;
            }
            other => return Ok(Some(other)),
        }
        Ok(None)
    }

    fn lose(&mut self, federate: String, reason: String) -> Result<(), Error> {
        let is_gateway = model::gateway_index(&federate).is_some_and(|index| (index as usize) < self.mailboxes.len());
        if is_gateway && self.started && self.survives_loss {
            tracing::warn!("lost {federate}: {reason}; the run goes on without its agents");
            self.lost.extend(model::gateway_index(&federate));
        } else if is_gateway || federate == ENVIRONMENT {
            return Err(Error::Lost { federate, reason });
        }
        Ok(())
    }
}
