//! Reports of a federate's service invocations, and of its exceptions.

use std::fmt::Debug;
use std::io;

use data_encoding::HEXLOWER;
use latchwork_fom::numbered::Numbered;
use latchwork_fom::{InteractionClass, Switch};
use serde::Serialize;
use serde_json::{Value, json};

use super::values::count;
use crate::ExceptionKind::*;
use crate::federation::{Federation, Outcome};
use crate::{Call, Callback, Exception, FederateHandle, Reply};

const REPORT: &str = "HLAmanager.HLAfederate.HLAreport.HLAreportServiceInvocation";
const SUPPORT: u32 = 6;
/// The bytes of a payload that a report shows.
const SHOWN_BYTES: usize = 256;

/// A call or a callback, as a report has it.
pub(in crate::federation) struct Invocation {
    service: String,
    /// Its value of `HLAnormalizedServiceGroup`.
    group: u32,
    arguments: Vec<String>,
}

impl Invocation {
    /// `name` is that of a variant.
    fn new(name: &str, group: u32, arguments: Vec<String>) -> Self {
        Self { service: name[..1].to_lowercase() + &name[1..], group, arguments }
    }
}

/// JSON in which bytes are a string: the first in hexadecimal, and the length if there are more.
struct ShortHex;

impl serde_json::ser::Formatter for ShortHex {
    fn write_byte_array<W: ?Sized + io::Write>(&mut self, writer: &mut W, bytes: &[u8]) -> io::Result<()> {
        let shown = HEXLOWER.encode(&bytes[..bytes.len().min(SHOWN_BYTES)]);
        match bytes.len() {
            0..=SHOWN_BYTES => write!(writer, "\"{shown}\""),
            length => write!(writer, "\"{shown}... ({length} bytes)\""),
        }
    }
}

/// A variant's fields, each as its name and its value in JSON.
fn arguments(variant: &impl Serialize) -> Vec<String> {
    let mut text = Vec::new();
    let written = variant.serialize(&mut serde_json::Serializer::with_formatter(&mut text, ShortHex));
    let Ok(Value::Object(variant)) = written.and_then(|()| serde_json::from_slice::<Value>(&text)) else {
        return Vec::new();
    };
    match variant.into_values().next() {
        Some(Value::Object(fields)) => fields.iter().map(|(name, value)| format!("{name}={value}")).collect(),
        value => value.iter().map(Value::to_string).collect(),
    }
}

fn group_of_call(number: u32) -> u32 {
    match number {
        0 | 3 | 4 | 2001..=2010 => 0,
        5..=16 | 2011 | 2013 => 1,
        17..=27 | 2017..=2021 => 2,
        28..=38 => 3,
        39..=54 => 4,
        55 | 57..=65 | 2012 | 2014 => 5,
        _ => SUPPORT,
    }
}

/// `None` for Latchwork's own.
fn group_of_callback(number: u32) -> Option<u32> {
    match number {
        4..=7 | 2003..=2013 => Some(0),
        2014..=2017 => Some(1),
        8..=16 | 2018..=2025 => Some(2),
        17..=24 | 2026 => Some(3),
        25..=29 => Some(4),
        _ => None,
    }
}

impl Federation {
    fn has_switch(&self, federate: FederateHandle, switch: Switch) -> bool {
        self.roster.get(federate).is_some_and(|member| member.switches.contains(&switch))
    }

    /// Whether reports of a federate's services are on and have a reader. Only then are they worth their cost.
    fn are_services_read(&self, federate: FederateHandle) -> bool {
        let reads = |&subscriber: &FederateHandle| !self.roster[subscriber].session.ignores_management;
        let is_subscribed = |class| {
            self.model.interaction_lineage(class).any(|at| self.subscribers.interactions.get(at).iter().any(reads))
        };
        self.has_switch(federate, Switch::ServiceReporting)
            && (self.has_switch(federate, Switch::SendServiceReportsToFile)
                || self.fom().interaction_class_handle(REPORT).is_ok_and(is_subscribed))
    }

    fn is_reported(&self, federate: FederateHandle) -> bool {
        self.management.is_active()
            && (self.are_services_read(federate) || self.has_switch(federate, Switch::ExceptionReporting))
    }

    pub(in crate::federation) fn check_may_be_reported(&self, federate: FederateHandle) -> Result<(), Exception> {
        let member = &self.roster[federate];
        if !self
            .fom()
            .interaction_class_handle(REPORT)
            .is_ok_and(|it| member.subscriptions.interactions.contains_key(&it))
        {
            return Ok(());
        }
        let message =
            format!("`{}` subscribes to reports of service invocations, so its own cannot be reported", member.name());
        Err(Exception::new(ReportServiceInvocationsAreSubscribed, message))
    }

    pub(in crate::federation) fn check_may_subscribe(
        &self,
        federate: FederateHandle,
        class: &InteractionClass,
    ) -> Result<(), Exception> {
        if class.short_name() != REPORT || !self.has_switch(federate, Switch::ServiceReporting) {
            return Ok(());
        }
        let who = self.roster[federate].name();
        let message =
            format!("the service invocations of `{who}` are reported, so it cannot subscribe to such reports");
        Err(Exception::new(FederateServiceInvocationsAreBeingReportedViaMOM, message))
    }

    /// Notes a call for the management objects, and describes it if it may have to be reported.
    pub(in crate::federation) fn before_call(&mut self, federate: FederateHandle, call: &Call) -> Option<Invocation> {
        if !self.management.is_active() {
            return None;
        }
        use Call::*;
        if let AdvanceTime { .. }
        | DisableTimeRegulation
        | DisableTimeConstrained
        | EnableAsynchronousDelivery
        | DisableAsynchronousDelivery
        | SetSwitch { .. } = call
        {
            self.management.changed.insert(federate);
        }
        let (number, name) = call.variant();
        let name = if let AdvanceTime { mode, .. } = call { mode.variant().1 } else { name };
        let arguments = || if self.are_services_read(federate) { arguments(call) } else { Vec::new() };
        let is_own =
            matches!(call, AddManagementClasses | EnableSaveAndRestore | EnableFomAdvisories | EnableLocalQueue { .. });
        (!is_own && self.is_reported(federate)).then(|| Invocation::new(name, group_of_call(number), arguments()))
    }

    pub(in crate::federation) fn after_call(
        &mut self,
        federate: FederateHandle,
        invocation: Invocation,
        outcome: &Outcome,
    ) {
        let is_read = self.are_services_read(federate);
        let returned =
            |reply: &Reply| if !is_read || *reply == Reply::Sent(None) { Vec::new() } else { arguments(reply) };
        self.report_invocation(federate, invocation, outcome.as_ref().map(returned));
    }

    /// Reports a support service that a driver has answered from the FOM.
    pub fn report_service(&mut self, federate: FederateHandle, service: &str, outcome: &Result<impl Debug, Exception>) {
        if self.is_reported(federate) {
            let invocation = Invocation { service: service.to_owned(), group: SUPPORT, arguments: Vec::new() };
            self.report_invocation(federate, invocation, outcome.as_ref().map(|value| vec![format!("{value:?}")]));
            self.withhold();
        }
    }

    /// Reports the callbacks in the outbox from `start`, but not those that this causes.
    pub(super) fn report_callbacks(&mut self, start: usize) {
        let describe = |(receiver, callback): &(FederateHandle, Callback)| {
            let (number, name) = callback.variant();
            let group = group_of_callback(number).filter(|_| self.are_services_read(*receiver))?;
            Some((*receiver, Invocation::new(name, group, arguments(callback))))
        };
        for (receiver, invocation) in Vec::from_iter(self.outbox.iter().skip(start).filter_map(describe)) {
            self.report_invocation(receiver, invocation, Ok(Vec::new()));
        }
    }

    fn report_invocation(
        &mut self,
        federate: FederateHandle,
        invocation: Invocation,
        outcome: Result<Vec<String>, &Exception>,
    ) {
        let Invocation { service, group, arguments } = invocation;
        let exception = outcome.as_ref().err().map(|it| format!("{}: {}", it.kind, it.message));
        if exception.is_some() && self.has_switch(federate, Switch::ExceptionReporting) {
            self.report(
                federate,
                None,
                ("HLAreportException", json!({"HLAservice": service, "HLAexception": exception})),
            );
        }
        let is_on = self.are_services_read(federate);
        let Some(subject) = self.management.subject(federate).filter(|_| is_on) else { return };
        let report = json!({
            "HLAservice": service,
            "HLAsuccessIndicator": count(outcome.is_ok()),
            "HLAsuppliedArguments": arguments,
            "HLAreturnedArguments": outcome.unwrap_or_default(),
            "HLAexception": exception.unwrap_or_default(),
            "HLAserialNumber": count(subject.invocations),
        });
        subject.invocations += 1;
        if self.has_switch(federate, Switch::SendServiceReportsToFile) {
            tracing::info!("service of {} in `{}`: {report}", self.roster[federate].name(), self.name);
        } else {
            self.report(federate, Some(group), ("HLAreportServiceInvocation", report));
        }
    }
}
