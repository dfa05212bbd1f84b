//! A federation with a mirror for each federate. Every test thus also checks that a client predicts the RTI.

use std::collections::BTreeMap;
use std::sync::LazyLock;

pub use bytes::Bytes;
pub use latchwork_fom::*;
pub use latchwork_rti::AdvanceMode::{
    FlushQueueRequest as FQR, NextMessageRequest as NMR, NextMessageRequestAvailable as NMRA,
    TimeAdvanceRequest as TAR, TimeAdvanceRequestAvailable as TARA,
};
pub use latchwork_rti::Call::*;
pub use latchwork_rti::ExceptionKind::*;
pub use latchwork_rti::federation::Dialect;
use latchwork_rti::federation::{Chore, Federation, LocalQueue, Mirror};
pub use latchwork_rti::{
    AdvanceMode, AttributeRegions, Call, Callback, Exception, ExceptionKind, FederateHandle, LogicalTime,
    MessageRetractionHandle, ObjectInstanceHandle, RangeBounds, RegionHandle, Reply, ResignAction, TimeType,
};

pub const FINAL: i64 = i64::MAX;
pub const NOTHING: [&str; 0] = [];
pub const PRIVILEGE: &str = "HLAprivilegeToDeleteObject";

pub static MODULE: LazyLock<Module> =
    LazyLock::new(|| Module::parse("mines.xml", include_bytes!("mines.xml")).unwrap());
static FOM: LazyLock<Fom> = LazyLock::new(|| Fom::from_modules(std::slice::from_ref(&MODULE)).unwrap());

pub fn class(name: &str) -> ObjectClassHandle {
    FOM.object_class_handle(if name == "Soldier" { "Unit.Soldier" } else { name }).unwrap()
}

pub fn interaction(name: &str) -> InteractionClassHandle {
    FOM.interaction_class_handle(if name == "Find" { "Report.Find" } else { name }).unwrap()
}

pub fn attribute(name: &str) -> AttributeHandle {
    FOM.attribute_handle(class(if name == "depth" { "Mine" } else { "Soldier" }), name).unwrap()
}

/// The attributes named in a list with spaces between.
pub fn attrs(names: &str) -> Vec<AttributeHandle> {
    names.split_whitespace().map(attribute).collect()
}

pub fn values(names: &str) -> AttributeValues {
    attrs(names).into_iter().map(|attribute| (attribute, b"v")).collect()
}

pub fn parameters(names: &str) -> ParameterValues {
    names.split_whitespace().map(|name| (FOM.parameter_handle(interaction("Find"), name).unwrap(), name)).collect()
}

pub fn every_parameter(class: &str) -> ParameterValues {
    FOM.interaction_class(interaction(class)).unwrap().parameters().iter().map(|&it| (it, b"v")).collect()
}

pub fn dimension(name: &str) -> DimensionHandle {
    FOM.dimension_handle(name).unwrap()
}

pub fn tag(text: &str) -> Bytes {
    Bytes::copy_from_slice(text.as_bytes())
}

pub fn send(class: &str, text: &str, time: Option<i64>) -> Call {
    let (class, time) = (interaction(class), time.map(LogicalTime::from));
    SendInteraction { class, parameters: ParameterValues::new(), tag: tag(text), time, regions: Vec::new() }
}

pub fn update(object: ObjectInstanceHandle, names: &str, time: Option<i64>) -> Call {
    UpdateAttributeValues { object, attributes: values(names), tag: Bytes::new(), time: time.map(LogicalTime::from) }
}

pub fn delete(object: ObjectInstanceHandle, time: Option<i64>) -> Call {
    DeleteObjectInstance { object, tag: Bytes::new(), time: time.map(LogicalTime::from) }
}

pub fn advance(mode: AdvanceMode, time: i64) -> Call {
    AdvanceTime { mode, time: time.into() }
}

pub struct Rig {
    pub federation: Federation,
    pub mirrors: BTreeMap<FederateHandle, Mirror>,
    inboxes: BTreeMap<FederateHandle, Vec<Callback>>,
    /// If set, every talker has a local queue with this threshold.
    pub local_threshold: Option<usize>,
    queues: BTreeMap<FederateHandle, LocalQueue>,
    /// By label.
    pub saves: BTreeMap<String, Vec<u8>>,
}

impl Rig {
    pub fn new() -> Self {
        Self::with_time(TimeType::Integer64)
    }

    pub fn with_time(time_type: TimeType) -> Self {
        Self::with_modules(vec![MODULE.clone()], time_type)
    }

    /// With a second module, of which `tables` is the content.
    pub fn with_tables(tables: &str) -> Self {
        let module = Module::parse("tables.xml", format!("<objectModel>{tables}</objectModel>").as_bytes()).unwrap();
        Self::with_modules(vec![MODULE.clone(), module], TimeType::Integer64)
    }

    fn with_modules(modules: Vec<Module>, time_type: TimeType) -> Self {
        let federation = Federation::new("game", modules, time_type).unwrap();
        Self {
            federation,
            mirrors: BTreeMap::new(),
            inboxes: BTreeMap::new(),
            local_threshold: None,
            queues: BTreeMap::new(),
            saves: BTreeMap::new(),
        }
    }

    pub fn join_with(&mut self, name: &str, modules: Vec<Module>) -> Result<FederateHandle, Exception> {
        let joined = self.federation.join(Some(name), "test", modules)?;
        self.mirrors.insert(joined.federate, Mirror::new(&joined).unwrap());
        self.pump();
        Ok(joined.federate)
    }

    pub fn join(&mut self, name: &str) -> FederateHandle {
        self.join_with(name, Vec::new()).unwrap()
    }

    /// Joins a federate that sends and receives `Report` and `Chat`.
    pub fn talker(&mut self, name: &str) -> FederateHandle {
        let federate = self.join(name);
        if let Some(threshold) = self.local_threshold {
            self.ok(federate, EnableLocalQueue { threshold });
        }
        for class in ["Report", "Chat"].map(interaction) {
            self.ok(federate, PublishInteractionClass { class });
            self.ok(federate, SubscribeInteractionClass { class });
        }
        federate
    }

    /// A talker that is constrained and does not regulate.
    pub fn observer(&mut self, name: &str) -> FederateHandle {
        let federate = self.talker(name);
        self.ok(federate, EnableTimeConstrained);
        self.take(federate);
        federate
    }

    /// A talker that is constrained and regulates.
    pub fn timed(&mut self, name: &str, lookahead: i64) -> FederateHandle {
        let federate = self.observer(name);
        self.ok(federate, EnableTimeRegulation { lookahead: lookahead.into() });
        self.take(federate);
        federate
    }

    pub fn call(&mut self, federate: FederateHandle, call: Call) -> Result<Reply, Exception> {
        let mirror = self.mirrors.get_mut(&federate).unwrap();
        let outcome = if Mirror::is_one_way(&call) {
            let predicted = mirror.submit(&call);
            match predicted {
                // A client would not transmit it, and a refused message uses up a number in the RTI.
                Err(_) if has_timestamp(&call) => return predicted,
                _ => {
                    let outcome = self.federation.call(federate, call);
                    let verdict = |it: &Result<Reply, Exception>| it.clone().ok();
                    assert_eq!(
                        verdict(&predicted),
                        verdict(&outcome),
                        "the mirror differs: {predicted:?}, {outcome:?}"
                    );
                    outcome
                }
            }
        } else {
            self.federation.call(federate, call.clone()).inspect(|reply| mirror.confirm(&call, reply))
        };
        self.pump();
        outcome
    }

    #[track_caller]
    pub fn ok(&mut self, federate: FederateHandle, call: Call) -> Reply {
        self.call(federate, call).unwrap()
    }

    /// Checks that a call is refused with this exception, and returns its message.
    #[track_caller]
    pub fn refused(&mut self, federate: FederateHandle, call: Call, kind: ExceptionKind) -> String {
        let exception = self.call(federate, call).unwrap_err();
        assert_eq!(exception.kind, kind, "{exception}");
        exception.message
    }

    #[track_caller]
    pub fn advance(&mut self, federate: FederateHandle, mode: AdvanceMode, time: i64) {
        self.ok(federate, advance(mode, time));
    }

    /// Sends a `Report` in timestamp order.
    #[track_caller]
    pub fn report(&mut self, federate: FederateHandle, text: &str, time: i64) -> MessageRetractionHandle {
        self.sent(federate, send("Report", text, Some(time)))
    }

    #[track_caller]
    pub fn sent(&mut self, federate: FederateHandle, call: Call) -> MessageRetractionHandle {
        let Reply::Sent(Some(handle)) = self.ok(federate, call) else { panic!("not sent in timestamp order") };
        handle
    }

    pub fn publish(&mut self, federate: FederateHandle, name: &str, attributes: &str) {
        self.ok(federate, PublishObjectClassAttributes { class: class(name), attributes: attrs(attributes) });
    }

    pub fn subscribe(&mut self, federate: FederateHandle, name: &str, attributes: &str) {
        self.ok(federate, SubscribeObjectClassAttributes { class: class(name), attributes: attrs(attributes) });
    }

    /// Publishes all of `Soldier` and registers one.
    pub fn soldier(&mut self, federate: FederateHandle) -> ObjectInstanceHandle {
        self.publish(federate, "Soldier", "position mood load");
        self.register(federate, "Soldier", Vec::new())
    }

    pub fn register(
        &mut self,
        federate: FederateHandle,
        name: &str,
        regions: Vec<AttributeRegions>,
    ) -> ObjectInstanceHandle {
        match self.ok(federate, RegisterObjectInstance { class: class(name), name: None, regions }) {
            Reply::Registered { object, .. } => object,
            other => panic!("{other:?}"),
        }
    }

    /// A committed region with these ranges.
    pub fn region_of(&mut self, federate: FederateHandle, ranges: &[(&str, u64, u64)]) -> RegionHandle {
        let fom = self.federation.fom().clone();
        let dimensions = Vec::from_iter(ranges.iter().map(|(name, ..)| fom.dimension_handle(name).unwrap()));
        let Reply::Region(region) = self.ok(federate, CreateRegion { dimensions: dimensions.clone() }) else {
            panic!()
        };
        for (dimension, &(_, lower, upper)) in dimensions.into_iter().zip(ranges) {
            self.ok(federate, SetRangeBounds { region, dimension, bounds: RangeBounds { lower, upper } });
        }
        self.ok(federate, CommitRegionModifications { regions: vec![region] });
        region
    }

    pub fn resign(&mut self, federate: FederateHandle) {
        self.ok(federate, ResignFederationExecution { action: ResignAction::CancelThenDeleteThenDivest });
    }

    pub fn lose(&mut self, federate: FederateHandle, reason: &str) {
        self.federation.lose(federate, reason);
        self.pump();
    }

    /// Saves with every federate's help, and gives the outcome. All that came before must have been taken.
    pub fn save(&mut self, label: &str) -> Callback {
        let federates = self.everyone();
        federates.iter().for_each(|&federate| _ = self.ok(federate, EnableSaveAndRestore));
        self.ok(federates[0], RequestFederationSave { label: label.into(), time: None });
        self.complete_save()
    }

    pub fn complete_save(&mut self) -> Callback {
        for federate in self.everyone() {
            self.drop_news();
            assert!(matches!(self.take(federate)[..], [Callback::InitiateFederateSave { .. }]));
            self.ok(federate, FederateSaveBegun);
            self.ok(federate, FederateSaveComplete { successfully: true });
        }
        self.outcome()
    }

    /// Restores with every federate's help.
    pub fn restore(&mut self, label: &str) {
        let federates = self.everyone();
        federates.iter().for_each(|&federate| _ = self.ok(federate, EnableSaveAndRestore));
        self.ok(federates[0], RequestFederationRestore { label: label.into() });
        for federate in federates {
            self.drop_news();
            let told = self.take(federate);
            assert!(matches!(told.last(), Some(Callback::InitiateFederateRestore { .. })), "{told:?}");
            self.ok(federate, FederateRestoreComplete { successfully: true });
        }
        assert_eq!(self.outcome(), Callback::FederationRestored);
    }

    /// Drops what a save or a restore changes in the management objects, the switches and the FOM.
    fn drop_news(&mut self) {
        let is_news = |it: &Callback| {
            matches!(it, Callback::SwitchChanged { .. } | Callback::ModulesAdded { .. })
                || it.envelope().is_some_and(|it| it.producer == FederateHandle::RTI)
        };
        self.inboxes.values_mut().for_each(|inbox| inbox.retain(|it| !is_news(it)));
    }

    /// Takes everyone's next callback, which must be the same.
    fn outcome(&mut self) -> Callback {
        self.drop_news();
        let mut each = Vec::from_iter(self.everyone().iter().map(|it| self.inboxes.get_mut(it).unwrap().remove(0)));
        each.dedup();
        assert_eq!(each.len(), 1, "{each:?}");
        each.remove(0)
    }

    pub fn everyone(&self) -> Vec<FederateHandle> {
        self.federation.federates().map(|federate| federate.handle).collect()
    }

    pub fn tick(&mut self, milliseconds: u64) {
        self.federation.tick(std::time::Duration::from_millis(milliseconds));
        self.pump();
    }

    fn do_chores(&mut self) {
        fn renumber<T>(map: &mut BTreeMap<FederateHandle, T>, handles: &[(FederateHandle, FederateHandle)]) {
            *map = handles.iter().filter_map(|(old, new)| Some((*new, map.remove(old)?))).collect();
        }
        while let Some(chore) = self.federation.take_chore() {
            match chore {
                Chore::Store { label, contents } => {
                    self.saves.insert(label, contents);
                    self.federation.stored(Ok(()));
                }
                Chore::Load { label } => {
                    self.federation.loaded(self.saves.get(&label).map(Vec::as_slice).ok_or("no such save".into()));
                }
                Chore::Renumber { handles } => {
                    renumber(&mut self.mirrors, &handles);
                    renumber(&mut self.inboxes, &handles);
                    renumber(&mut self.queues, &handles);
                }
                _ => {}
            }
        }
    }

    fn pump(&mut self) {
        self.do_chores();
        for (federate, callback) in self.federation.drain_callbacks() {
            let queue = self.queues.entry(federate).or_default();
            for callback in queue.take(callback).into_iter().chain(std::iter::from_fn(|| queue.released())) {
                self.mirrors.get_mut(&federate).unwrap().observe(&callback).unwrap();
                if !matches!(callback, Callback::CalledOnBehalf(_) | Callback::StandingRestored { .. }) {
                    self.inboxes.entry(federate).or_default().push(callback);
                }
            }
        }
    }

    /// A federate's callbacks since they were last taken.
    pub fn take_all(&mut self, federate: FederateHandle) -> Vec<Callback> {
        self.inboxes.remove(&federate).unwrap_or_default()
    }

    /// The same, without news of joins and resignations.
    pub fn take(&mut self, federate: FederateHandle) -> Vec<Callback> {
        let mut callbacks = self.take_all(federate);
        callbacks.retain(|it| !matches!(it, Callback::FederateJoined { .. } | Callback::FederateResigned { .. }));
        callbacks
    }

    /// The same, in short. `@` marks a time in timestamp order, and `~` one in receive order.
    pub fn heard(&mut self, federate: FederateHandle) -> Vec<String> {
        self.take(federate).iter().map(describe).collect()
    }
}

fn has_timestamp(call: &Call) -> bool {
    matches!(
        call,
        SendInteraction { time: Some(_), .. }
            | SendDirectedInteraction { time: Some(_), .. }
            | UpdateAttributeValues { time: Some(_), .. }
            | DeleteObjectInstance { time: Some(_), .. }
    )
}

pub fn describe(callback: &Callback) -> String {
    use Callback::*;
    let names = |attributes: &[AttributeHandle]| {
        attributes.iter().map(|&it| FOM.attribute(it).unwrap().name()).collect::<Vec<_>>().join(" ")
    };
    let text = |tag: &Bytes| String::from_utf8_lossy(tag).into_owned();
    let about =
        |verb: &str, attributes: &[AttributeHandle], tag: &Bytes| format!("{verb} {} {}", names(attributes), text(tag));
    let summary = match callback {
        ReceiveInteraction(it) => text(&it.envelope.tag),
        ReflectAttributeValues(it) => format!("reflect {}", names(&it.attributes.handles().collect::<Vec<_>>())),
        RemoveObjectInstance(it) => format!("remove {}", it.object),
        DiscoverObjectInstance { object, class, .. } => {
            format!("discover {object} {}", FOM.object_class(*class).unwrap().name())
        }
        ProvideAttributeValueUpdate { object, attributes, tag } => about(&format!("provide {object}"), attributes, tag),
        RequestAttributeOwnershipAssumption { attributes, tag, .. } => about("assume?", attributes, tag),
        RequestAttributeOwnershipRelease { attributes, tag, .. } => about("release?", attributes, tag),
        RequestDivestitureConfirmation { attributes, tag, .. } => about("confirm?", attributes, tag),
        AttributeOwnershipAcquisitionNotification { attributes, tag, .. } => about("acquired", attributes, tag),
        AttributeOwnershipUnavailable { attributes, tag, .. } => about("unavailable", attributes, tag),
        ConfirmAttributeOwnershipAcquisitionCancellation { attributes, .. } => {
            format!("cancelled {}", names(attributes))
        }
        InformAttributeOwnership { attributes, owner, .. } => format!("{owner} owns {}", names(attributes)),
        AttributeIsNotOwned { attributes, .. } => format!("nobody owns {}", names(attributes)),
        TimeAdvanceGrant { time } => format!("grant {time}"),
        FlushQueueGrant { time, optimistic_time } => format!("flushed {time} {optimistic_time}"),
        TimeRegulationEnabled { time } => format!("regulating {time}"),
        TimeConstrainedEnabled { time } => format!("constrained {time}"),
        RequestRetraction { message } => format!("retract {}", message.sequence),
        SynchronizationPointRegistrationSucceeded { label } => format!("registered {label}"),
        SynchronizationPointRegistrationFailed { reason, .. } => format!("{reason:?}"),
        AnnounceSynchronizationPoint { label, tag } => format!("announce {label} {}", text(tag)),
        FederationSynchronized { label, .. } => format!("synchronized {label}"),
        FederateLost { name, reason, .. } => format!("lost {name}: {reason}"),
        StartRegistrationForObjectClass { .. } => "start registration".into(),
        StopRegistrationForObjectClass { .. } => "stop registration".into(),
        TurnInteractionsOn { .. } => "interactions on".into(),
        TurnInteractionsOff { .. } => "interactions off".into(),
        AttributesInScope { attributes, .. } => format!("in scope {}", names(attributes)),
        AttributesOutOfScope { attributes, .. } => format!("out of scope {}", names(attributes)),
        TurnUpdatesOnForObjectInstance { attributes, update_rate, .. } => {
            format!("updates on {} {}", names(attributes), update_rate.as_deref().unwrap_or_default())
        }
        TurnUpdatesOffForObjectInstance { attributes, .. } => format!("updates off {}", names(attributes)),
        InitiateFederateSave { label, .. } => format!("save {label}"),
        FederationNotSaved { reason, .. } => format!("not saved: {reason:?}"),
        FederationNotRestored { reason, .. } => format!("not restored: {reason:?}"),
        RequestFederationRestoreFailed { cause, .. } => format!("no restore: {cause}"),
        other => format!("{other:?}"),
    };
    let stamp = callback.envelope().and_then(|envelope| {
        let mark = if envelope.received_order == OrderType::TimeStamp { '@' } else { '~' };
        Some(format!("{mark}{}", envelope.time?))
    });
    format!("{}{}", summary.trim_end(), stamp.unwrap_or_default())
}
