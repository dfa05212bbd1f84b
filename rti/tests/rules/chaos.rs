//! Random calls of every kind, valid or not. The RTI must not panic, must agree with each federate's mirror, and
//! must tell each federate a story that makes sense.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use crate::management::Manager;
use crate::membership::{achieve, register};
use crate::reference::{Dice, seeded};
use crate::rig::*;

const ATTRIBUTES: [&str; 7] = [
    "position",
    "position",
    "load",
    "mood position",
    PRIVILEGE,
    "load load",
    "HLAprivilegeToDeleteObject position mood",
];

struct Chaos {
    rig: Rig,
    federates: Vec<FederateHandle>,
    objects: Vec<ObjectInstanceHandle>,
    regions: BTreeMap<FederateHandle, Vec<RegionHandle>>,
    messages: BTreeMap<FederateHandle, MessageRetractionHandle>,
    known: BTreeSet<(FederateHandle, ObjectInstanceHandle)>,
    transcript: Vec<(FederateHandle, Callback)>,
    joins: usize,
    /// Those that each joiner turns on.
    switches: &'static [Switch],
    in_scope: BTreeSet<(FederateHandle, ObjectInstanceHandle, AttributeHandle)>,
}

impl Chaos {
    fn run(steps: &[u64], local_threshold: Option<usize>) -> Vec<(FederateHandle, Callback)> {
        let mut chaos = Self::new(Rig::new(), &[]);
        chaos.rig.local_threshold = local_threshold;
        chaos.play(steps);
        chaos.finish()
    }

    /// Runs with every switch on and a manager. Between the two stretches it can save, take a detour and restore.
    fn run_managed(first: &[u64], detour: Option<&[u64]>, second: &[u64]) -> Vec<(FederateHandle, Callback)> {
        use Switch::*;
        let delayed = first.len().is_multiple_of(2);
        let switches =
            format!(r#"<autoProvide isEnabled="true"/><delaySubscriptionEvaluation isEnabled="{delayed}"/>"#);
        let mut chaos = Self::new(
            Rig::with_tables(&format!("<switches>{switches}</switches>")),
            &[
                ObjectClassRelevanceAdvisory,
                InteractionRelevanceAdvisory,
                AttributeRelevanceAdvisory,
                AttributeScopeAdvisory,
                ConveyRegionDesignatorSets,
                ExceptionReporting,
            ],
        );
        Manager::join(&mut chaos.rig, "manager");
        chaos.play(first);
        if let Some(steps) = detour {
            let forget = |rig: &mut Rig| rig.everyone().into_iter().for_each(|federate| drop(rig.take_all(federate)));
            forget(&mut chaos.rig);
            assert_eq!(chaos.rig.save("here"), Callback::FederationSaved);
            let mut other = Self {
                federates: chaos.federates.clone(),
                objects: chaos.objects.clone(),
                regions: chaos.regions.clone(),
                known: chaos.known.clone(),
                in_scope: chaos.in_scope.clone(),
                joins: chaos.joins,
                ..Self::new(std::mem::replace(&mut chaos.rig, Rig::new()), chaos.switches)
            };
            other.play(steps);
            chaos.rig = other.rig;
            other.federates.iter().skip(chaos.federates.len()).for_each(|&federate| chaos.rig.resign(federate));
            (other.federates.len()..chaos.federates.len())
                .for_each(|spare| _ = chaos.rig.join(&format!("spare{spare}")));
            forget(&mut chaos.rig);
            chaos.rig.restore("here");
        }
        chaos.play(second);
        chaos.finish()
    }

    fn new(rig: Rig, switches: &'static [Switch]) -> Self {
        Self {
            rig,
            joins: 0,
            switches,
            in_scope: BTreeSet::new(),
            federates: Vec::new(),
            objects: vec![ObjectInstanceHandle::from_raw(0)],
            regions: BTreeMap::new(),
            messages: BTreeMap::new(),
            known: BTreeSet::new(),
            transcript: Vec::new(),
        }
    }

    fn play(&mut self, steps: &[u64]) {
        for &step in steps {
            self.step(&mut Dice(step));
            self.listen();
        }
    }

    fn finish(mut self) -> Vec<(FederateHandle, Callback)> {
        self.check_owners();
        for federate in self.federates {
            self.rig.resign(federate);
        }
        assert_eq!(self.rig.federation.total_queued_bytes(), 0);
        self.transcript
    }

    fn step(&mut self, dice: &mut Dice) {
        if self.federates.len() < 4 {
            let name = format!("f{}", self.joins);
            self.joins += 1;
            let federate = if dice.roll(3) == 0 { self.rig.talker(&name) } else { self.rig.timed(&name, 1) };
            for &switch in self.switches {
                self.rig.ok(federate, SetSwitch { switch, enabled: true });
            }
            for at in ["Unit", "Soldier"] {
                self.rig.publish(federate, at, "position mood");
            }
            self.rig.publish(federate, "Soldier", "load");
            self.rig.subscribe(federate, dice.pick(&["Unit", "Soldier", "Soldier"]), "position mood");
            self.rig.ok(federate, PublishInteractionClass { class: interaction("Find") });
            let interactions = vec![interaction("Report")];
            self.rig.ok(federate, PublishObjectClassDirectedInteractions { class: class("Unit"), interactions });
            return self.federates.push(federate);
        }
        let federate = dice.pick(&self.federates);
        let call = self.random_call(federate, dice);
        match (self.rig.call(federate, call.clone()), call) {
            (Ok(Reply::Registered { object, .. }), _) => {
                self.objects.push(object);
                self.known.insert((federate, object));
            }
            (Ok(Reply::Region(region)), _) => {
                self.regions.entry(federate).or_default().push(region);
                self.rig.ok(federate, SetRangeBounds { region, dimension: dimension("X"), bounds: random_range(dice) });
                self.rig.ok(federate, CommitRegionModifications { regions: vec![region] });
            }
            (Ok(reply), call) => {
                if let Reply::Sent(Some(message)) = reply {
                    self.messages.insert(federate, message);
                }
                match call {
                    DeleteObjectInstance { object, .. } | LocalDeleteObjectInstance { object } => {
                        self.known.remove(&(federate, object));
                    }
                    Retract { .. } => {
                        let restored =
                            self.objects.iter().filter(|&&it| self.rig.mirrors[&federate].object(it).is_some());
                        self.known.extend(restored.map(|&object| (federate, object)));
                    }
                    _ => {}
                }
            }
            (Err(exception), _) => assert_ne!(exception.kind, RTIinternalError),
        }
        if dice.roll(150) == 1 {
            self.rig.lose(federate, "chaos");
        }
        self.federates.retain(|&federate| self.rig.federation.is_joined(federate));
    }

    fn random_call(&self, federate: FederateHandle, dice: &mut Dice) -> Call {
        use ResignAction::*;
        let object = dice.pick(&self.objects[self.objects.len().saturating_sub(3)..]);
        let names = dice.pick(&ATTRIBUTES);
        let (attributes, at, report) =
            (attrs(names), class(dice.pick(&["Unit", "Soldier", "Soldier"])), interaction("Report"));
        let region = self.regions.get(&federate).map_or(RegionHandle::from_raw(1), |own| dice.pick(own));
        let regions = vec![AttributeRegions { attributes: attributes.clone(), regions: vec![region] }];
        let later = self.rig.mirrors[&federate].time().as_i64() + dice.roll(5) as i64;
        let time = (dice.roll(4) > 0).then_some(later);
        let tag = Bytes::new();
        match dice.roll(69) {
            0..=2 => RegisterObjectInstance { class: at, name: None, regions: Vec::new() },
            3 => RegisterObjectInstance { class: at, name: None, regions },
            4..=9 => update(object, names, time),
            10..=12 => delete(object, time),
            13 => LocalDeleteObjectInstance { object },
            14..=16 => Retract {
                message: self
                    .messages
                    .get(&federate)
                    .copied()
                    .unwrap_or(MessageRetractionHandle { federate, sequence: 0 }),
            },
            17 => PublishObjectClassAttributes { class: at, attributes },
            18 => UnpublishObjectClassAttributes { class: at, attributes: (dice.roll(4) > 0).then_some(attributes) },
            19..=20 => SubscribeObjectClassAttributes { class: at, attributes },
            21 => UnsubscribeObjectClassAttributes { class: at, attributes: (dice.roll(4) > 0).then_some(attributes) },
            22..=23 => UnconditionalAttributeOwnershipDivestiture { object, attributes, tag },
            24..=25 => NegotiatedAttributeOwnershipDivestiture { object, attributes, tag },
            26..=27 => ConfirmDivestiture { object, attributes, tag },
            28 => CancelNegotiatedAttributeOwnershipDivestiture { object, attributes },
            29..=30 => AttributeOwnershipDivestitureIfWanted { object, attributes, tag },
            31..=34 => AttributeOwnershipAcquisition { object, attributes, tag },
            35..=36 => AttributeOwnershipAcquisitionIfAvailable { object, attributes, tag },
            37 => AttributeOwnershipReleaseDenied { object, attributes, tag },
            38 => CancelAttributeOwnershipAcquisition { object, attributes },
            39 => CreateRegion { dimensions: vec![dimension("X")] },
            40 => SetRangeBounds { region, dimension: dimension("X"), bounds: random_range(dice) },
            41 => CommitRegionModifications { regions: vec![region] },
            42 => DeleteRegion { region },
            43 => AssociateRegionsForUpdates { object, regions },
            44 => UnassociateRegionsForUpdates { object, regions },
            45 => SubscribeObjectClassAttributesWithRegions { class: at, regions },
            46 => RequestAttributeValueUpdateWithRegions { class: at, regions, tag },
            47 => SubscribeObjectClassDirectedInteractions {
                class: at,
                interactions: vec![report],
                universally: dice.roll(2) == 0,
            },
            48..=49 => SendDirectedInteraction {
                class: report,
                object,
                parameters: parameters(""),
                tag,
                time: time.map(Into::into),
            },
            50 => ChangeAttributeOrderType {
                object,
                attributes,
                order: dice.pick(&[OrderType::Receive, OrderType::TimeStamp]),
            },
            51 => dice.pick(&[
                DisableTimeRegulation,
                DisableTimeConstrained,
                EnableAsynchronousDelivery,
                register("p", &[]),
                achieve("p"),
            ]),
            52 => dice.pick(&[
                EnableTimeRegulation { lookahead: 1.into() },
                EnableTimeConstrained,
                ModifyLookahead { lookahead: 0.into() },
            ]),
            53 => ResignFederationExecution {
                action: dice.pick(&[
                    NoAction,
                    DeleteObjects,
                    UnconditionallyDivestAttributes,
                    CancelThenDeleteThenDivest,
                ]),
            },
            54..=56 => SendInteraction {
                class: interaction("Find"),
                parameters: every_parameter("Find"),
                tag,
                time: time.map(Into::into),
                regions: Vec::new(),
            },
            57..=58 => {
                let class = interaction(dice.pick(&["Find", "Report"]));
                dice.pick(&[SubscribeInteractionClass { class }, UnsubscribeInteractionClass { class }])
            }
            _ => advance(dice.pick(&[TAR, TARA, NMR, NMRA, FQR]), later),
        }
    }

    fn listen(&mut self) {
        self.in_scope.retain(|&(federate, object, _)| self.known.contains(&(federate, object)));
        for &federate in &self.federates {
            for callback in self.rig.take(federate) {
                let sensible = match &callback {
                    Callback::DiscoverObjectInstance { object, .. } => self.known.insert((federate, *object)),
                    Callback::RemoveObjectInstance(removal) => self.known.remove(&(federate, removal.object)),
                    Callback::ReflectAttributeValues(it) => self.known.contains(&(federate, it.object)),
                    Callback::ReceiveInteraction(it) => it.target.is_none_or(|it| self.known.contains(&(federate, it))),
                    Callback::AttributeOwnershipAcquisitionNotification { object, .. }
                    | Callback::RequestAttributeOwnershipAssumption { object, .. }
                    | Callback::RequestAttributeOwnershipRelease { object, .. }
                    | Callback::ProvideAttributeValueUpdate { object, .. } => self.known.contains(&(federate, *object)),
                    Callback::AttributesInScope { object, attributes } => {
                        attributes.iter().all(|&it| self.in_scope.insert((federate, *object, it)))
                    }
                    Callback::AttributesOutOfScope { object, attributes } => {
                        attributes.iter().all(|&it| self.in_scope.remove(&(federate, *object, it)))
                    }
                    _ => true,
                };
                assert!(sensible, "federate {federate} got {callback:?}");
                self.transcript.push((federate, callback));
            }
        }
        if self.rig.federation.status().deadlock.is_some() {
            assert!(!self.rig.federation.status().synchronization_points.is_empty(), "time alone never deadlocks");
        }
    }

    /// An attribute has at most one owner, and everyone who asks is told of that one.
    fn check_owners(&mut self) {
        for (&object, attribute) in
            self.objects.iter().flat_map(|it| ["position", PRIVILEGE].map(|name| (it, attribute(name))))
        {
            let mut owners = self.federates.clone();
            owners.retain(|&it| {
                self.rig.call(it, IsAttributeOwnedByFederate { object, attribute }) == Ok(Reply::Owned(true))
            });
            assert!(owners.len() <= 1, "{owners:?} all own {attribute:?} of {object}");
            for &federate in self.federates.iter().filter(|&&it| self.known.contains(&(it, object))) {
                let attributes = vec![attribute];
                self.rig.ok(federate, QueryAttributeOwnership { object, attributes: attributes.clone() });
                let expected = match owners.first() {
                    Some(&owner) => Callback::InformAttributeOwnership { object, attributes, owner },
                    None => Callback::AttributeIsNotOwned { object, attributes },
                };
                assert_eq!(self.rig.take(federate), [expected]);
            }
        }
    }
}

fn random_range(dice: &mut Dice) -> RangeBounds {
    let lower = dice.roll(3) as u64;
    RangeBounds { lower, upper: lower + 1 + dice.roll(2) as u64 }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_calls_keep_the_federation_consistent_and_repeat_exactly(steps in prop::collection::vec(any::<u64>(), 0..400)) {
        prop_assert_eq!(Chaos::run(&steps, None), Chaos::run(&steps, None));
    }

    #[test]
    fn a_save_a_detour_and_a_restore_change_no_callback(
        stretches in prop::collection::vec(prop::collection::vec(any::<u64>(), 0..200), 3),
    ) {
        let run = |detour| Chaos::run_managed(&stretches[0], detour, &stretches[2]);
        prop_assert_eq!(run(None), run(Some(&stretches[1])));
    }

    #[test]
    fn local_queues_change_no_callback(steps in prop::collection::vec(any::<u64>(), 0..800), threshold in 0..600usize) {
        prop_assert_eq!(Chaos::run(&steps, None), Chaos::run(&steps, Some(threshold)));
    }
}
