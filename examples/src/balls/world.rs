//! How balls move.

use std::collections::BTreeMap;
use std::fmt::Write;

use latchwork_environment_federate::{Model, Objects, Result, Scene, World};
use latchwork_scenario::{AgentName, Metrics, Settings, Span};
use serde::{Deserialize, Serialize};

use super::{Drive, Snapshot, Vector};

/// Each percept lists every ball, so their bytes grow with the square of this.
const MAX_BALLS: usize = 2000;

/// The keys of `[world]`, in metres and seconds.
#[derive(Debug, Deserialize)]
#[serde(default)]
pub struct PlaneSettings {
    width: f64,
    height: f64,
    top_speed: f64,
    acceleration: f64,
}

impl Default for PlaneSettings {
    fn default() -> Self {
        Self { width: 40.0, height: 24.0, top_speed: 5.0, acceleration: 10.0 }
    }
}

/// A rectangle whose opposite sides are joined. Every agent of the scenario is a ball on it, and none collide.
#[derive(Debug)]
pub struct Plane {
    settings: PlaneSettings,
    balls: BTreeMap<AgentName, Body>,
    /// The metres that all balls have rolled.
    distance: f64,
}

/// The FOM's class `Ball`.
#[derive(Debug, Default, Serialize, Deserialize)]
struct Body {
    name: AgentName,
    position: Vector,
    velocity: Vector,
    gateway: u32,
    #[serde(skip)]
    wanted: Vector,
}

#[derive(Serialize, Deserialize)]
struct PlaneObject {
    width: f64,
    height: f64,
}

/// Brings `value` into `0.0..side`.
pub(crate) fn wrap(value: f64, side: f64) -> f64 {
    let wrapped = value - side * (value / side).floor();
    // Rounding can land on either end.
    if (0.0..side).contains(&wrapped) { wrapped } else { 0.0 }
}

/// Refuses a length, speed or acceleration that is too small or too large to compute with.
pub(crate) fn check_magnitudes(world: &Settings, magnitudes: &[(&str, f64)]) -> Result<()> {
    for (key, value) in magnitudes {
        world.require((1e-3..=1e6).contains(value), key, "must be from 0.001 to 1000000")?;
    }
    Ok(())
}

impl World for Plane {
    type Settings = PlaneSettings;
    type Percept = Snapshot;
    type Action = Drive;

    const MODEL: Option<Model> =
        Some(Model::new("balls.xml", include_str!("balls.xml")).percepts("Percept.Snapshot").actions("Action.Drive"));

    fn create(settings: PlaneSettings, scene: &mut Scene) -> Result<Self> {
        let PlaneSettings { width, height, top_speed, acceleration } = settings;
        let scenario = scene.scenario().clone();
        let magnitudes =
            [("width", width), ("height", height), ("top_speed", top_speed), ("acceleration", acceleration)];
        check_magnitudes(&scenario.world, &magnitudes)?;
        let mut names = Vec::new();
        for group in &scenario.groups {
            let cause = format_args!("the plane takes at most {MAX_BALLS} balls, as each senses all the others");
            group.settings.require(names.len() + group.members.len() <= MAX_BALLS, "count", cause)?;
            names.extend(group.members.iter());
        }
        let mut plane = Self { settings, balls: BTreeMap::new(), distance: 0.0 };
        names.into_iter().try_for_each(|name| plane.join(name, scene))?;
        Ok(plane)
    }

    fn join(&mut self, agent: &AgentName, scene: &mut Scene) -> Result<()> {
        let random = scene.random();
        let position = Vector { x: random.unit() * self.settings.width, y: random.unit() * self.settings.height };
        self.balls.insert(agent.clone(), Body { name: agent.clone(), position, ..Body::default() });
        Ok(())
    }

    fn leave(&mut self, agent: &AgentName, _: &mut Scene) -> Result<()> {
        self.balls.remove(agent);
        Ok(())
    }

    fn act(&mut self, agent: &AgentName, Drive { velocity }: Drive, _: &mut Scene) -> Result<()> {
        if let Some(ball) = self.balls.get_mut(agent).filter(|_| velocity.length().is_finite()) {
            ball.wanted = velocity.cut_to(self.settings.top_speed);
        }
        Ok(())
    }

    fn advance(&mut self, elapsed: Span, _: &mut Scene) -> Result<()> {
        let (seconds, PlaneSettings { width, height, acceleration, .. }) = (elapsed.get() as f64 / 1e3, &self.settings);
        for ball in self.balls.values_mut() {
            ball.velocity = ball.velocity + (ball.wanted - ball.velocity).cut_to(acceleration * seconds);
            let Vector { x, y } = ball.position + ball.velocity * seconds;
            ball.position = Vector { x: wrap(x, *width), y: wrap(y, *height) };
            self.distance += ball.velocity.length() * seconds;
        }
        Ok(())
    }

    fn is_at_rest(&self) -> bool {
        self.balls.values().all(|ball| ball.velocity == Vector::default() && ball.wanted == Vector::default())
    }

    fn settle(&mut self, scene: &mut Scene) -> Result<()> {
        self.balls.values_mut().for_each(|ball| ball.gateway = scene.gateway_of(&ball.name).unwrap_or(0));
        Ok(())
    }

    fn sense(&mut self, agent: &AgentName, _: &mut Scene) -> Option<Snapshot> {
        let &Body { position, velocity, .. } = self.balls.get(agent)?;
        let others = self.balls.values().filter(|ball| ball.name != *agent).map(|ball| ball.position).collect();
        Some(Snapshot { position, velocity, width: self.settings.width, height: self.settings.height, others })
    }

    fn state(&self) -> impl Serialize {
        // Not the gateways, which differ with placement.
        self.balls.values().map(|ball| (&ball.name, ball.position, ball.velocity, ball.wanted)).collect::<Vec<_>>()
    }

    fn metrics(&self, metrics: &mut Metrics) {
        metrics.add("distance", self.distance);
    }

    fn publish(&self, objects: &mut Objects) -> Result<()> {
        objects.put("Plane", "plane", &PlaneObject { width: self.settings.width, height: self.settings.height })?;
        self.balls.iter().try_for_each(|(name, ball)| match name == "plane" {
            true => objects.put("Ball", "ball plane", ball),
            false => objects.put("Ball", name, ball),
        })
    }

    fn draw(&self) -> Option<String> {
        const COLUMNS: usize = 64;
        // A character is about twice as tall as it is wide.
        let PlaneSettings { width, height, .. } = self.settings;
        let rows = ((COLUMNS as f64 * height / width / 2.0) as usize).clamp(4, 19);
        let mut grid = vec![[None; COLUMNS]; rows];
        for Body { position, gateway, .. } in self.balls.values() {
            let scale = |value: f64, side: f64, count: usize| ((value / side * count as f64) as usize).min(count - 1);
            grid[scale(position.y, height, rows)][scale(position.x, width, COLUMNS)] = Some(*gateway as usize);
        }
        let edge = "┄".repeat(COLUMNS);
        let mut picture = format!("┌{edge}┐\n");
        for row in grid {
            picture.push('┆');
            for gateway in row {
                match gateway {
                    Some(gateway) => write!(picture, "\x1b[1;{}m●\x1b[0m", [36, 33, 32, 35, 34][gateway % 5]).ok()?,
                    None => picture.push(' '),
                }
            }
            picture.push_str("┆\n");
        }
        writeln!(picture, "└{edge}┘\n{} balls on {width} x {height} m, coloured by gateway", self.balls.len()).ok()?;
        Some(picture)
    }
}
