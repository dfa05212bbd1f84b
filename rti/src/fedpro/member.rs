//! Makes a joined federate's calls on its federation.

use std::fmt::Debug;

use latchwork_fom::{AttributeHandle, DimensionHandle, Fom, ObjectClassHandle};

use super::{
    client::Client,
    messages::{Context, MessageRetractionReturn, RangeBounds, TimeQueryReturn, internal},
};
use crate::{
    Call, Exception, FederateHandle, LogicalTime, LogicalTimeInterval, ObjectInstanceHandle, RegionHandle, Reply,
    ResignAction, hub::CallBatch,
};

/// A joined federate, for the length of one call.
pub(super) struct Member<'a, 'b> {
    batch: &'a mut CallBatch<'b>,
    pub(super) client: &'a Client,
    /// False on the network's thread.
    may_block: bool,
    /// Whether the call was not made, as it may take long. It is to be served again on another thread.
    pub(super) is_put_off: bool,
    /// Whether the rules have seen the call, and so reported it to those who ask.
    is_reported: bool,
}

impl<'a, 'b> Member<'a, 'b> {
    pub(super) fn new(batch: &'a mut CallBatch<'b>, client: &'a Client, may_block: bool) -> Self {
        Self { batch, client, may_block, is_put_off: false, is_reported: false }
    }

    pub(super) fn fom(&self) -> &Fom {
        self.batch.fom()
    }

    /// The FOM in which to look for this name. The management classes are merged when one is first asked for.
    pub(super) fn fom_with(&mut self, name: &str) -> Result<&Fom, Exception> {
        if name.split('.').any(|part| part.starts_with("HLA") && !part.ends_with("Root")) {
            self.call(Call::AddManagementClasses)?;
        }
        Ok(self.fom())
    }

    fn call(&mut self, call: Call) -> Result<Reply, Exception> {
        self.is_put_off = !self.may_block && !self.batch.is_quick(&call);
        if self.is_put_off { Err(internal("")) } else { self.batch.call(call) }
    }
}

impl Context for Member<'_, '_> {
    #[inline]
    fn served(&mut self, service: &str, outcome: &Result<impl Debug, Exception>) {
        if !self.is_reported && !self.is_put_off {
            self.batch.report(&(service[..1].to_ascii_lowercase() + &service[1..]), outcome);
        }
    }
}

pub(super) fn ask<T: FromReply>(rti: &mut Member<'_, '_>, call: Call) -> Result<T, Exception> {
    rti.is_reported = true;
    T::from_reply(rti.call(call)?).ok_or_else(|| internal("the RTI gave a reply of the wrong kind"))
}

pub(super) trait FromReply: Sized {
    fn from_reply(reply: Reply) -> Option<Self>;
}

macro_rules! replies {
    ($($type:ty: $pattern:pat => $value:expr,)*) => {$(
        impl FromReply for $type {
            fn from_reply(reply: Reply) -> Option<Self> {
                if let $pattern = reply { Some($value) } else { None }
            }
        }
    )*};
}

replies! {
    (): Reply::Done | Reply::Sent(_) => (),
    MessageRetractionReturn: Reply::Sent(handle) => MessageRetractionReturn { is_valid: handle.is_some(), handle },
    ObjectInstanceHandle: Reply::Registered { object, .. } | Reply::Object(object) => object,
    // A client may decode the time before it looks at whether that is valid.
    TimeQueryReturn: Reply::Time(time) => TimeQueryReturn { is_valid: time.is_some(), time: time.unwrap_or_default() },
    LogicalTime: Reply::Time(Some(time)) => time,
    LogicalTimeInterval: Reply::Lookahead(lookahead) => lookahead,
    Vec<AttributeHandle>: Reply::Attributes(attributes) => attributes,
    bool: Reply::Owned(answer) | Reply::Enabled(answer) => answer,
    f64: Reply::UpdateRate(rate) => rate,
    RegionHandle: Reply::Region(region) => region,
    Vec<DimensionHandle>: Reply::Dimensions(dimensions) => dimensions,
    RangeBounds: Reply::RangeBounds(bounds) => bounds.into(),
    FederateHandle: Reply::Federate(federate) => federate,
    ObjectClassHandle: Reply::ObjectClass(class) => class,
    String: Reply::Name(name) => name,
    ResignAction: Reply::ResignAction(action) => action,
}
