//! Ownership management.

mod acquisition;
mod divestiture;
mod notices;

use std::collections::BTreeMap;

use bytes::Bytes;
use latchwork_fom::AttributeHandle;
use serde::{Deserialize, Serialize};

use self::notices::{Notice, Notices};
use super::object::Object;
use super::{Federation, Outcome};
use crate::{Callback, Exception, ExceptionKind, FederateHandle, ObjectInstanceHandle, Reply};

/// What is under way for one attribute of one instance.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Negotiation {
    /// Present while the owner offers the attribute, and after it has given it up until someone takes it.
    offer: Option<Offer>,
    /// First come, first served.
    bids: Vec<Bid>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Offer {
    tag: Bytes,
    confirmation_requested: bool,
}

#[derive(Debug, Serialize, Deserialize)]
struct Bid {
    federate: FederateHandle,
    tag: Bytes,
    /// A bid that is not firm was made "if available", and lapses if the attribute is not.
    firm: bool,
}

impl Object {
    /// The attributes that a federate is trying to acquire.
    pub(super) fn wanted_by(&self, federate: FederateHandle) -> impl Iterator<Item = AttributeHandle> + '_ {
        self.negotiations.keys().copied().filter(move |&attribute| self.bid(federate, attribute).is_some())
    }

    /// Withdraws a federate's bids for some attributes, or for all.
    pub(super) fn withdraw(&mut self, federate: FederateHandle, attributes: Option<&[AttributeHandle]>) {
        self.negotiations.retain(|attribute, negotiation| {
            if attributes.is_none_or(|attributes| attributes.contains(attribute)) {
                negotiation.bids.retain(|bid| bid.federate != federate);
            }
            negotiation.offer.is_some() || !negotiation.bids.is_empty()
        });
    }

    fn bids(&self, attribute: AttributeHandle) -> &[Bid] {
        self.negotiations.get(&attribute).map_or(&[], |negotiation| &negotiation.bids)
    }

    fn bid(&self, federate: FederateHandle, attribute: AttributeHandle) -> Option<&Bid> {
        self.bids(attribute).iter().find(|bid| bid.federate == federate)
    }

    fn offer(&self, attribute: AttributeHandle) -> Option<&Offer> {
        self.negotiations.get(&attribute)?.offer.as_ref()
    }
}

/// The arguments that most ownership services share.
#[derive(Clone, Copy)]
pub(super) struct Claim<'a> {
    pub federate: FederateHandle,
    pub object: ObjectInstanceHandle,
    pub attributes: &'a [AttributeHandle],
}

impl Federation {
    pub(super) fn query_ownership(&mut self, Claim { federate, object, attributes }: Claim<'_>) -> Outcome {
        self.roster[federate].standing.object_with(&self.model, object, attributes.iter().copied())?;
        let mut by_owner = BTreeMap::<_, Vec<_>>::new();
        for attribute in attributes {
            let instance = &self.objects[object];
            let rti = self.is_rtis(instance, *attribute).then_some(FederateHandle::RTI);
            by_owner.entry(instance.owners.get(attribute).copied().or(rti)).or_default().push(*attribute);
        }
        self.outbox.extend(by_owner.into_iter().map(|(owner, attributes)| match owner {
            Some(FederateHandle::RTI) => (federate, Callback::AttributeIsOwnedByRti { object, attributes }),
            Some(owner) => (federate, Callback::InformAttributeOwnership { object, attributes, owner }),
            None => (federate, Callback::AttributeIsNotOwned { object, attributes }),
        }));
        Ok(Reply::Done)
    }

    /// Gives up attributes, each to its first bidder. Those that have none are offered to whoever could own them.
    pub(super) fn divest(
        &mut self,
        owner: FederateHandle,
        object: ObjectInstanceHandle,
        attributes: &[AttributeHandle],
        tag: &Bytes,
    ) {
        let mut notices = Notices::default();
        let mut passed_on = false;
        for &attribute in attributes {
            if self.objects[object].owners.get(&attribute) != Some(&owner) {
                continue;
            }
            self.release_attribute(owner, object, attribute);
            let Negotiation { offer, bids } = self.objects[object].negotiations.remove(&attribute).unwrap_or_default();
            let mut bids = bids.into_iter();
            if let Some(Bid { federate: heir, .. }) = bids.next() {
                passed_on = true;
                self.take_ownership(heir, object, attribute, tag, &mut notices);
                for bid in bids {
                    if bid.firm {
                        notices.add(Notice::PleaseRelease, heir, attribute, &bid.tag);
                        self.objects[object].negotiations.entry(attribute).or_default().bids.push(bid);
                    } else {
                        notices.add(Notice::Unavailable, bid.federate, attribute, tag);
                    }
                }
            } else if !self.objects[object].is_deleted() {
                if offer.is_none() {
                    self.advertise(owner, object, attribute, tag, &mut notices);
                }
                let offer = Some(Offer { tag: tag.clone(), confirmation_requested: false });
                self.objects[object].negotiations.insert(attribute, Negotiation { offer, bids: Vec::new() });
            }
        }
        self.roster[owner].standing.disown(object, attributes);
        notices.send(object, &mut self.outbox);
        if passed_on {
            self.reveal(object);
        }
    }

    fn release_attribute(&mut self, owner: FederateHandle, object: ObjectInstanceHandle, attribute: AttributeHandle) {
        self.set_update_regions(owner, object, attribute, Vec::new());
        let instance = &mut self.objects[object];
        instance.owners.remove(&attribute);
        instance.transportations.remove(&attribute);
        self.advisories.note_instance(object);
    }

    fn take_ownership(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        attribute: AttributeHandle,
        tag: &Bytes,
        notices: &mut Notices,
    ) {
        self.objects[object].owners.insert(attribute, federate);
        self.roster[federate].standing.own(&self.model, object, &[attribute]);
        self.apply_default_transportation(federate, object, |it| it == attribute);
        notices.add(Notice::Acquired, federate, attribute, tag);
    }

    fn could_own(&self, federate: FederateHandle, object: ObjectInstanceHandle, attribute: AttributeHandle) -> bool {
        let standing = &self.roster[federate].standing;
        standing.known.get(&object).is_some_and(|known| standing.published.has_attribute(known.class, attribute))
    }

    fn advertise(
        &self,
        owner: FederateHandle,
        object: ObjectInstanceHandle,
        attribute: AttributeHandle,
        tag: &Bytes,
        notices: &mut Notices,
    ) {
        for &knower in self.objects[object].knowers.iter().filter(|&&knower| knower != owner) {
            if self.could_own(knower, object, attribute) {
                notices.add(Notice::PleaseAssume, knower, attribute, tag);
            }
        }
    }

    /// Tells a federate of standing offers that it has just become able to take, other than those in `except`.
    pub(super) fn repeat_offers(
        &mut self,
        federate: FederateHandle,
        object: ObjectInstanceHandle,
        except: &[AttributeHandle],
    ) {
        let mut notices = Notices::default();
        for (&attribute, negotiation) in &self.objects[object].negotiations {
            let Some(offer) = negotiation.offer.as_ref().filter(|_| negotiation.bids.is_empty()) else { continue };
            if !except.contains(&attribute) && self.could_own(federate, object, attribute) {
                notices.add(Notice::PleaseAssume, federate, attribute, &offer.tag);
            }
        }
        notices.send(object, &mut self.outbox);
    }

    /// Ends every negotiation over an instance that is being deleted, so that no bidder is left waiting.
    pub(super) fn abandon_negotiations(&mut self, object: ObjectInstanceHandle) {
        let mut notices = Notices::default();
        for (attribute, negotiation) in std::mem::take(&mut self.objects[object].negotiations) {
            for bid in negotiation.bids {
                notices.add(Notice::Unavailable, bid.federate, attribute, &Bytes::new());
            }
        }
        notices.send(object, &mut self.outbox);
    }

    /// Fails on the first attribute that is `faulty`, with "`federate` `complaint` `attribute` of `instance`".
    fn refuse_if(
        &self,
        claim: Claim<'_>,
        kind: ExceptionKind,
        complaint: &str,
        faulty: impl Fn(&Object, AttributeHandle) -> bool,
    ) -> Result<(), Exception> {
        let object = &self.objects[claim.object];
        let Some(&attribute) = claim.attributes.iter().find(|&&it| faulty(object, it)) else { return Ok(()) };
        let (who, attribute) = (self.roster[claim.federate].name(), self.model.attribute_name(attribute));
        Err(Exception::new(kind, format!("`{who}` {complaint} {attribute} of `{}`", object.name)))
    }
}
