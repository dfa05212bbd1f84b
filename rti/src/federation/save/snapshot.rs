//! The format of a save: a heading with its version, a SHA-256 hash of the rest, and the rules' state as MessagePack.
//!
//! Fields and variants are stored by name. So a field that is added to anything in [`State`] needs
//! `#[serde(default)]`, and one that is renamed needs an alias. `tests/rules/saves/` holds a save of each version.

use std::collections::BTreeMap;
use std::mem::swap;

use latchwork_fom::Fom;
use ring::digest::{SHA256, SHA256_OUTPUT_LEN, digest};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::federation::declaration::Subscribers;
use crate::federation::management::Managed;
use crate::federation::object::Objects;
use crate::federation::roster::Roster;
use crate::federation::sync::Point;
use crate::federation::time::Schedule;
use crate::federation::{Federation, ObjectModel};
use crate::{Callback, FederateHandle, LogicalTime, Modules, TimeType};

const HEADING: &str = "latchwork save ";
const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Snapshot {
    pub label: String,
    pub time: Option<LogicalTime>,
    time_type: TimeType,
    modules: Modules,
    /// Those who saved their own state.
    pub federates: Vec<FederateHandle>,
    pub withheld: Vec<(FederateHandle, Callback)>,
    pub state: State,
}

/// The fields of a [`Federation`] that a restore replaces.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct State {
    pub roster: Roster,
    schedule: Schedule,
    points: BTreeMap<String, Point>,
    subscribers: Subscribers,
    objects: Objects,
    next_region: u64,
    region_count: usize,
    point_weight: usize,
    managed: Option<Managed>,
    auto_provide: Option<bool>,
    has_rates: bool,
}

pub(super) fn encode(value: &impl Serialize) -> Result<Vec<u8>, String> {
    rmp_serde::to_vec_named(value).map_err(|error| error.to_string())
}

pub(in crate::federation) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    rmp_serde::from_slice(bytes).map_err(|error| format!("the save cannot be read: {error}"))
}

impl Snapshot {
    fn write(&self) -> Result<Vec<u8>, String> {
        let body = encode(self)?;
        Ok([format!("{HEADING}{VERSION}\n").as_bytes(), digest(&SHA256, &body).as_ref(), &body].concat())
    }

    pub fn read(contents: &[u8]) -> Result<Box<Self>, String> {
        let damaged = || "the save is damaged".to_owned();
        let mut parts = contents.strip_prefix(HEADING.as_bytes()).ok_or_else(damaged)?.splitn(2, |&byte| byte == b'\n');
        let version = parts.next().and_then(|it| str::from_utf8(it).ok()?.parse::<u32>().ok()).ok_or_else(damaged)?;
        if version != VERSION {
            return Err(format!("the save has format version {version}, and this RTI reads version {VERSION}"));
        }
        let (hash, body) = parts.next().and_then(|it| it.split_at_checked(SHA256_OUTPUT_LEN)).ok_or_else(damaged)?;
        if digest(&SHA256, body).as_ref() == hash { decode(body) } else { Err(damaged()) }
    }
}

impl Federation {
    pub(super) fn exchange_state(&mut self, state: &mut State) {
        swap(&mut self.roster, &mut state.roster);
        swap(&mut self.schedule, &mut state.schedule);
        swap(&mut self.points, &mut state.points);
        swap(&mut self.subscribers, &mut state.subscribers);
        swap(&mut self.objects, &mut state.objects);
        swap(&mut self.next_region, &mut state.next_region);
        swap(&mut self.region_count, &mut state.region_count);
        swap(&mut self.point_weight, &mut state.point_weight);
        swap(&mut self.management.managed, &mut state.managed);
        swap(&mut self.auto_provide, &mut state.auto_provide);
        swap(&mut self.has_rates, &mut state.has_rates);
    }

    pub(super) fn write_snapshot(&mut self) -> Result<Vec<u8>, String> {
        let save = self.saves.underway.as_ref().expect("a save is underway");
        let steers_queue =
            |it: &&(_, Callback)| matches!(it.1, Callback::ReleaseQueued(_) | Callback::DropQueued { .. });
        let mut holders = save.steps.keys().filter(|&&federate| self.roster[federate].queue.markers.len() > 0);
        if let Some(&holder) = holders.next().or_else(|| save.withheld.iter().find(steers_queue).map(|it| &it.0)) {
            return Err(format!("messages for `{}` are in its local queue", self.roster[holder].name()));
        }
        let mut snapshot = Snapshot {
            label: save.label.clone(),
            time: save.time,
            time_type: self.time_type(),
            modules: self.fom().modules().to_vec().into(),
            federates: save.steps.keys().copied().collect(),
            withheld: save.withheld.clone(),
            state: State::default(),
        };
        self.exchange_state(&mut snapshot.state);
        let contents = snapshot.write();
        self.exchange_state(&mut snapshot.state);
        contents
    }

    /// This federation's FOM with a save's modules, unless a handle would then mean something else than in the save.
    pub(super) fn model_for(&self, save: &Snapshot) -> Result<ObjectModel, String> {
        if save.time_type != self.time_type() {
            return Err(format!("the save has {}, and the federation {}", save.time_type, self.time_type()));
        }
        let saved = ObjectModel::default().merge(&save.modules).map_err(|refusal| refusal.message)?;
        let merged = self.model.merge(&save.modules).map_err(|refusal| refusal.message)?;
        let (ours, theirs) = (names(&merged.fom), names(&saved.fom));
        let mut pairs = ours.iter().zip(&theirs).flat_map(|(ours, theirs)| ours.iter().zip(theirs));
        match pairs.find(|(ours, theirs)| ours != theirs) {
            None => Ok(merged),
            Some(((_, ours), (_, theirs))) => Err(format!(
                "the handle of `{ours}` was that of `{theirs}` in the save; give the modules in the same order as then"
            )),
        }
    }
}

/// For each kind of handle, what each stands for: a name, and for a member its class.
fn names(fom: &Fom) -> [Vec<(u32, &str)>; 6] {
    let attributes = (0..).map_while(|raw| fom.attribute(latchwork_fom::AttributeHandle::from_raw(raw)));
    let parameters = (0..).map_while(|raw| fom.parameter(latchwork_fom::ParameterHandle::from_raw(raw)));
    [
        fom.object_classes().map(|it| (0, it.qualified_name())).collect(),
        fom.interaction_classes().map(|it| (0, it.qualified_name())).collect(),
        attributes.map(|it| (it.class().raw(), it.name())).collect(),
        parameters.map(|it| (it.class().raw(), it.name())).collect(),
        fom.dimensions().map(|it| (0, it.name())).collect(),
        fom.transportations().map(|it| (0, it.name())).collect(),
    ]
}
