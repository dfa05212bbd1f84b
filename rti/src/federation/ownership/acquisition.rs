//! The taker's side of a transfer.

use bytes::Bytes;

use super::{Bid, Claim, Notice, Notices};
use crate::ExceptionKind::*;
use crate::federation::{Federation, Outcome};
use crate::{Call, Callback, Reply};

impl Federation {
    /// An acquisition that is not `firm` is the standard's "if available".
    pub(in crate::federation) fn acquire(&mut self, claim: Claim<'_>, tag: &Bytes, firm: bool) -> Outcome {
        let Claim { federate, object, attributes } = claim;
        let standing = &self.roster[federate].standing;
        let known = standing.object_with(&self.model, object, attributes.iter().copied())?;
        standing.published.check_attributes(&self.model, &standing.name, known.class, attributes.iter().copied())?;
        self.refuse_if(claim, FederateOwnsAttributes, "already owns", |_, it| known.owned.contains_key(&it))?;
        self.refuse_if(claim, AttributeAlreadyBeingAcquired, "is already acquiring", |object, it| {
            !firm && object.bid(federate, it).is_some_and(|bid| bid.firm)
        })?;

        let mut notices = Notices::default();
        let mut taken = false;
        for &attribute in attributes {
            let is_rtis = self.is_rtis(&self.objects[object], attribute);
            let instance = &mut self.objects[object];
            match instance.owners.get(&attribute).copied() {
                _ if instance.is_deleted() || is_rtis => {
                    notices.add(Notice::Unavailable, federate, attribute, &Bytes::new())
                }
                None => {
                    let offer = instance.negotiations.remove(&attribute).and_then(|negotiation| negotiation.offer);
                    let tag = offer.map(|offer| offer.tag).unwrap_or_default();
                    self.take_ownership(federate, object, attribute, &tag, &mut notices);
                    taken = true;
                }
                // The set named it twice.
                Some(owner) if owner == federate => {}
                Some(_) if !firm && instance.offer(attribute).is_none() => {
                    notices.add(Notice::Unavailable, federate, attribute, &Bytes::new());
                }
                Some(owner) => {
                    let negotiation = instance.negotiations.entry(attribute).or_default();
                    if let Some(bid) = negotiation.bids.iter_mut().find(|bid| bid.federate == federate) {
                        bid.firm |= firm;
                        continue;
                    }
                    match &mut negotiation.offer {
                        Some(offer) if negotiation.bids.is_empty() => {
                            offer.confirmation_requested = true;
                            notices.add(Notice::PleaseConfirm, owner, attribute, tag);
                        }
                        Some(_) => {}
                        None => notices.add(Notice::PleaseRelease, owner, attribute, tag),
                    }
                    negotiation.bids.push(Bid { federate, tag: tag.clone(), firm });
                }
            }
        }
        notices.send(object, &mut self.outbox);
        if taken {
            self.reveal(object);
        }
        Ok(Reply::Done)
    }

    /// Gives a federate an attribute, or takes it away, and tells no program. Negotiations over it end.
    pub(in crate::federation) fn impose_ownership(&mut self, claim: Claim<'_>, owned: bool) -> Outcome {
        let Claim { federate, object, attributes } = claim;
        let standing = &self.roster[federate].standing;
        if owned {
            let known = standing.object_with(&self.model, object, attributes.iter().copied())?;
            standing.published.check_attributes(
                &self.model,
                &standing.name,
                known.class,
                attributes.iter().copied(),
            )?;
        } else {
            standing.object_owning(&self.model, object, attributes.iter().copied())?;
        }
        self.refuse_if(claim, AttributeNotOwned, "cannot be given", |it, attribute| {
            it.is_deleted() || self.is_rtis(it, attribute)
        })?;
        for &attribute in attributes {
            let (attributes, tag) = (vec![attribute], Bytes::new());
            let mut notices = Notices::default();
            let bids = self.objects[object].negotiations.remove(&attribute).unwrap_or_default().bids;
            for bid in bids.iter().filter(|bid| bid.federate != federate) {
                notices.add(Notice::Unavailable, bid.federate, attribute, &tag);
            }
            notices.send(object, &mut self.outbox);
            if let Some(&owner) = self.objects[object].owners.get(&attribute) {
                self.release_attribute(owner, object, attribute);
                self.roster[owner].standing.disown(object, &attributes);
                let (attributes, tag) = (attributes.clone(), tag.clone());
                let call = Call::UnconditionalAttributeOwnershipDivestiture { object, attributes, tag };
                self.tell_mirror(owner, call, Reply::Done);
            }
            if owned {
                self.take_ownership(federate, object, attribute, &tag, &mut Notices::default());
                self.tell_mirror(
                    federate,
                    Call::AttributeOwnershipAcquisition { object, attributes, tag },
                    Reply::Done,
                );
            }
        }
        self.reveal(object);
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn cancel_acquisition(&mut self, claim: Claim<'_>) -> Outcome {
        let Claim { federate, object, attributes } = claim;
        let known = self.roster[federate].standing.object_with(&self.model, object, attributes.iter().copied())?;
        self.refuse_if(claim, AttributeAlreadyOwned, "already owns", |_, it| known.owned.contains_key(&it))?;
        self.refuse_if(claim, AttributeAcquisitionWasNotRequested, "is not acquiring", |object, it| {
            !object.bid(federate, it).is_some_and(|bid| bid.firm)
        })?;
        self.objects[object].withdraw(federate, Some(attributes));
        let attributes = attributes.to_vec();
        self.outbox.push((federate, Callback::ConfirmAttributeOwnershipAcquisitionCancellation { object, attributes }));
        Ok(Reply::Done)
    }
}
