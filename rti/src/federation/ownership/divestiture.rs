//! The owner's side of a transfer.

use bytes::Bytes;

use super::{Claim, Notice, Notices, Offer};
use crate::ExceptionKind::*;
use crate::federation::{Federation, Outcome};
use crate::{Exception, Reply};

impl Federation {
    fn check_owner(&self, Claim { federate, object, attributes }: Claim<'_>) -> Result<(), Exception> {
        self.roster[federate].standing.object_owning(&self.model, object, attributes.iter().copied()).map(drop)
    }

    pub(in crate::federation) fn divest_unconditionally(&mut self, claim: Claim<'_>, tag: &Bytes) -> Outcome {
        self.check_owner(claim)?;
        self.divest(claim.federate, claim.object, claim.attributes, tag);
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn divest_if_wanted(&mut self, claim: Claim<'_>, tag: &Bytes) -> Outcome {
        self.check_owner(claim)?;
        let mut wanted = claim.attributes.to_vec();
        wanted.retain(|&attribute| !self.objects[claim.object].bids(attribute).is_empty());
        self.divest(claim.federate, claim.object, &wanted, tag);
        Ok(Reply::Attributes(wanted))
    }

    pub(in crate::federation) fn offer_attributes(&mut self, claim: Claim<'_>, tag: &Bytes) -> Outcome {
        self.check_owner(claim)?;
        self.refuse_if(claim, AttributeAlreadyBeingDivested, "is already divesting", |object, it| {
            object.offer(it).is_some()
        })?;
        let mut notices = Notices::default();
        for &attribute in claim.attributes {
            let negotiation = self.objects[claim.object].negotiations.entry(attribute).or_default();
            negotiation.offer = Some(Offer { tag: tag.clone(), confirmation_requested: !negotiation.bids.is_empty() });
            match negotiation.bids.first() {
                Some(bid) => notices.add(Notice::PleaseConfirm, claim.federate, attribute, &bid.tag),
                None => self.advertise(claim.federate, claim.object, attribute, tag, &mut notices),
            }
        }
        notices.send(claim.object, &mut self.outbox);
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn confirm_divestiture(&mut self, claim: Claim<'_>, tag: &Bytes) -> Outcome {
        self.check_owner(claim)?;
        self.refuse_if(
            claim,
            AttributeDivestitureWasNotRequested,
            "was not asked to confirm divesting",
            |object, it| !object.offer(it).is_some_and(|offer| offer.confirmation_requested),
        )?;
        self.refuse_if(claim, NoAcquisitionPending, "no longer has a taker for", |object, it| {
            object.bids(it).is_empty()
        })?;
        self.divest(claim.federate, claim.object, claim.attributes, tag);
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn cancel_offer(&mut self, claim: Claim<'_>) -> Outcome {
        self.check_owner(claim)?;
        self.refuse_if(claim, AttributeDivestitureWasNotRequested, "is not divesting", |object, it| {
            object.offer(it).is_none()
        })?;
        let mut notices = Notices::default();
        for &attribute in claim.attributes {
            let negotiations = &mut self.objects[claim.object].negotiations;
            for bid in negotiations.remove(&attribute).unwrap_or_default().bids {
                if bid.firm {
                    notices.add(Notice::PleaseRelease, claim.federate, attribute, &bid.tag);
                    negotiations.entry(attribute).or_default().bids.push(bid);
                } else {
                    notices.add(Notice::Unavailable, bid.federate, attribute, &Bytes::new());
                }
            }
        }
        notices.send(claim.object, &mut self.outbox);
        Ok(Reply::Done)
    }

    pub(in crate::federation) fn deny_release(&mut self, claim: Claim<'_>, tag: &Bytes) -> Outcome {
        self.check_owner(claim)?;
        let mut notices = Notices::default();
        for attribute in claim.attributes {
            let negotiation = self.objects[claim.object].negotiations.get_mut(attribute);
            for bid in negotiation.into_iter().flat_map(|negotiation| negotiation.bids.drain(..)) {
                notices.add(Notice::Unavailable, bid.federate, *attribute, tag);
            }
        }
        notices.send(claim.object, &mut self.outbox);
        Ok(Reply::Done)
    }
}
