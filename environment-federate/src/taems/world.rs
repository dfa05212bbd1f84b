use std::collections::BTreeMap;
use std::marker::PhantomData;

use latchwork_scenario::{AgentName, Metrics, Settings, Span, Time, unknown};
use serde::{Deserialize, Serialize};

use super::{Attempt, Command, Execution, Refusal, State, Structure, View, picture};
use crate::{Model, Objects, Result, Scene, World};

/// Task files that are built into a binary, so that a scenario can name one from any folder.
pub trait Library: 'static {
    /// Each file's name and text.
    const FILES: &[(&str, &str)];
}

/// No files at all.
impl Library for () {
    const FILES: &[(&str, &str)] = &[];
}

/// The keys of `[world]` for a [`TaskWorld`].
#[derive(Debug, Deserialize)]
pub struct TaskSettings {
    /// The name of a file in the library, or a path from the scenario's folder.
    tasks: String,
}

/// What an agent senses in a [`TaskWorld`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Situation {
    /// Its subjective view. Only its first percept has it.
    pub view: Option<View>,
    /// Its latest attempt at each method that it has begun.
    pub attempts: Vec<Attempt>,
    /// How the goals in its view stand.
    pub goals: Vec<Goal>,
    /// Its commands since its previous percept that could not be carried out.
    pub refusals: Vec<Refusal>,
}

/// A task or method that is nobody's subtask.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Goal {
    /// Its name.
    pub name: String,
    /// The quality that it has accrued.
    pub quality: f64,
}

/// A world that consists of a task file. It is registered as `taems`; register it with a [`Library`] of your own to
/// build task files in.
#[derive(Debug)]
pub struct TaskWorld<L: Library = ()> {
    execution: Execution,
    performers: BTreeMap<AgentName, Performer>,
    library: PhantomData<fn() -> L>,
}

#[derive(Debug)]
pub(super) struct Performer {
    /// Until it has been sent.
    view: Option<View>,
    pub(super) goals: Vec<String>,
    refusals: Vec<Refusal>,
    gateway: Option<u32>,
}

impl Performer {
    pub(super) fn quality(&self, execution: &Execution) -> f64 {
        self.goals.iter().filter_map(|goal| execution.quality_of(goal)).fold(0.0, |sum, quality| sum + quality)
    }
}

/// The attempt that an agent began last, of those that are running.
pub(super) fn current<'a>(execution: &'a Execution, agent: &AgentName) -> Option<&'a Attempt> {
    execution.attempts(agent).filter(|attempt| attempt.state == State::Running).max_by_key(|attempt| attempt.began)
}

#[derive(Serialize, Deserialize)]
struct ResourceObject {
    name: String,
    consumable: bool,
    capacity: f64,
    level: f64,
    demand: f64,
    overloaded: bool,
}

#[derive(Serialize, Deserialize)]
struct GoalObject {
    name: String,
    quality: f64,
    earliest: Time,
    deadline: Option<Time>,
}

#[derive(Serialize, Deserialize)]
struct PerformerObject {
    name: String,
    goals: Vec<String>,
    method: String,
    progress: f64,
    degraded: bool,
    quality: f64,
    gateway: i32,
}

impl<L: Library> TaskWorld<L> {
    /// What has been done so far.
    pub fn execution(&self) -> &Execution {
        &self.execution
    }

    fn load(name: &str, scene: &Scene) -> Result<Settings> {
        if let Some((_, text)) = L::FILES.iter().find(|(known, _)| *known == name) {
            return Ok(Settings::from_toml(name, text)?);
        }
        let key = scene.scenario().world.key("tasks");
        match key.resolve(name) {
            path if path.is_file() => Ok(Settings::load(&path)?),
            _ if !L::FILES.is_empty() && !name.contains(['.', '/']) => {
                Err(key.error(unknown("built-in task file", name, L::FILES.iter().map(|(name, _)| *name))).into())
            }
            path => Err(key.error(format_args!("there is no file {}", path.display())).into()),
        }
    }
}

impl<L: Library> World for TaskWorld<L> {
    type Settings = TaskSettings;
    type Percept = Situation;
    type Action = Command;

    const MODEL: Option<Model> = Some(
        Model::new("taems.xml", include_str!("taems.xml")).percepts("Percept.Situation").actions("Action.Command"),
    );

    fn create(settings: TaskSettings, scene: &mut Scene) -> Result<Self> {
        let structure = Structure::read(&Self::load(&settings.tasks, scene)?, scene.scenario())?;
        let execution = Execution::new(structure, scene.scenario().seed);
        let mut world = Self { execution, performers: BTreeMap::new(), library: PhantomData };
        for agent in Vec::from_iter(scene.agents().map(|(name, _)| name.clone())) {
            world.join(&agent, scene)?;
        }
        Ok(world)
    }

    fn join(&mut self, agent: &AgentName, scene: &mut Scene) -> Result<()> {
        let Some(profile) = scene.agent(agent) else { return Ok(()) };
        let view = self.execution.structure().view(profile.party(agent));
        let performer = Performer { goals: view.goals.clone(), view: Some(view), refusals: Vec::new(), gateway: None };
        self.performers.insert(agent.clone(), performer);
        scene.prompt(agent);
        Ok(())
    }

    fn leave(&mut self, agent: &AgentName, _: &mut Scene) -> Result<()> {
        self.execution.take_leave(agent);
        self.performers.remove(agent);
        Ok(())
    }

    fn advance(&mut self, elapsed: Span, _: &mut Scene) -> Result<()> {
        self.execution.advance(elapsed);
        Ok(())
    }

    fn act(&mut self, agent: &AgentName, command: Command, scene: &mut Scene) -> Result<()> {
        let (Some(profile), Some(performer)) = (scene.agent(agent), self.performers.get_mut(agent)) else {
            return Ok(());
        };
        if let Err(refusal) = self.execution.take(profile.party(agent), &command) {
            performer.refusals.push(refusal);
            scene.prompt(agent);
        }
        Ok(())
    }

    fn settle(&mut self, scene: &mut Scene) -> Result<()> {
        self.execution.settle();
        self.execution.take_ended().iter().for_each(|agent| scene.prompt(agent));
        self.execution.next_change().into_iter().for_each(|time| scene.wake_at(time));
        self.performers.iter_mut().for_each(|(agent, performer)| performer.gateway = scene.gateway_of(agent));
        Ok(())
    }

    fn sense(&mut self, agent: &AgentName, _: &mut Scene) -> Option<Situation> {
        let performer = self.performers.get_mut(agent)?;
        let goal = |name: &String| Some(Goal { name: name.clone(), quality: self.execution.quality_of(name)? });
        Some(Situation {
            view: performer.view.take(),
            attempts: self.execution.attempts(agent).cloned().collect(),
            goals: performer.goals.iter().filter_map(goal).collect(),
            refusals: std::mem::take(&mut performer.refusals),
        })
    }

    fn state(&self) -> impl Serialize {
        self.execution.state()
    }

    fn metrics(&self, metrics: &mut Metrics) {
        self.execution.metrics(metrics);
    }

    fn quantities(&self) -> Vec<String> {
        let resources = self.execution.resources().iter().map(|resource| resource.name().to_owned());
        resources.chain(self.execution.structure().by_name.keys().cloned()).collect()
    }

    fn quantity(&self, name: &str, _: &AgentName) -> Option<f64> {
        let resources = self.execution.resources();
        let found = resources.binary_search_by(|resource| resource.name().cmp(name)).ok();
        found.map(|at| resources[at].level()).or_else(|| self.execution.quality_of(name))
    }

    fn change(&mut self, change: &Settings, _: &mut Scene) -> Result<()> {
        Ok(self.execution.take_change(change)?)
    }

    fn change_resource(&mut self, change: &Settings, _: &mut Scene) -> Result<()> {
        Ok(self.execution.change_resource(change)?)
    }

    fn publish(&self, objects: &mut Objects) -> Result<()> {
        let execution = &self.execution;
        for resource in execution.resources() {
            let object = ResourceObject {
                name: resource.name().to_owned(),
                consumable: resource.is_consumable(),
                capacity: resource.capacity(),
                level: resource.level(),
                demand: resource.demand(),
                overloaded: resource.shortfall() > 0.0,
            };
            objects.put("Resource", &format!("resource:{}", object.name), &object)?;
        }
        for node in execution.structure().goals().map(|goal| &execution.structure().nodes[goal]) {
            let object = GoalObject {
                name: node.name.clone(),
                quality: execution.quality_of(&node.name).unwrap_or_default(),
                earliest: node.earliest.unwrap_or_default(),
                deadline: node.deadline,
            };
            objects.put("Goal", &format!("goal:{}", node.name), &object)?;
        }
        for (agent, performer) in &self.performers {
            let attempt = current(execution, agent);
            let object = PerformerObject {
                name: agent.to_string(),
                goals: performer.goals.clone(),
                method: attempt.map_or_else(String::new, |attempt| attempt.method.clone()),
                progress: attempt.map_or(0.0, |attempt| attempt.progress),
                degraded: attempt.is_some_and(|attempt| attempt.degraded),
                quality: performer.quality(execution),
                gateway: performer.gateway.map_or(-1, u32::cast_signed),
            };
            objects.put("Performer", &format!("performer:{agent}"), &object)?;
        }
        Ok(())
    }

    fn draw(&self) -> Option<String> {
        Some(picture::draw(&self.execution, &self.performers))
    }
}
