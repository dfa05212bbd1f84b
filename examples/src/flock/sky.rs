//! How birds move, and what they see.

use std::collections::HashMap;
use std::fmt::Write;

use latchwork_environment_federate::{Model, Objects, Result, Scene, World};
use latchwork_scenario::{AgentName, Metrics, Span};
use serde::{Deserialize, Serialize};

use super::grid::Grid;
use super::{Fly, Outlook, Vector};
use crate::balls::{check_magnitudes, wrap};

/// The area for each bird, unless the scenario gives the sky's size.
const ROOM: f64 = 150.0 * 150.0 / 400.0;
/// Each sighting of one bird by another takes 32 bytes of a tick's percepts, and flocks grow denser than they start.
const MOST_SIGHTINGS: f64 = 2e7;

/// The keys of `[world]`.
#[derive(Debug, Deserialize)]
pub struct SkySettings {
    width: Option<f64>,
    height: Option<f64>,
    sight: Option<f64>,
    speed: Option<f64>,
}

/// A rectangle whose opposite sides are joined. Every agent of the scenario is a bird in it.
#[derive(Debug)]
pub struct Sky {
    size: Vector,
    sight: f64,
    speed: f64,
    birds: Vec<Body>,
    numbers: HashMap<AgentName, usize>,
    /// As of the last time that the world settled; `None` before the first.
    grid: Option<Grid>,
}

/// The FOM's class `Bird`.
#[derive(Debug, Serialize, Deserialize)]
struct Body {
    name: AgentName,
    position: Vector,
    /// Of length 1.
    velocity: Vector,
    gateway: u32,
    #[serde(skip)]
    unflown: Span,
}

#[derive(Serialize, Deserialize)]
struct SkyObject {
    width: f64,
    height: f64,
}

fn direction(velocity: Vector) -> Option<Vector> {
    let length = velocity.length();
    length.is_normal().then(|| velocity * (1.0 / length))
}

impl World for Sky {
    type Settings = SkySettings;
    type Percept = Outlook;
    type Action = Fly;

    const MODEL: Option<Model> =
        Some(Model::new("flock.xml", include_str!("flock.xml")).percepts("Percept.Outlook").actions("Action.Fly"));

    fn create(settings: SkySettings, scene: &mut Scene) -> Result<Self> {
        let scenario = scene.scenario().clone();
        let names = || scenario.groups.iter().flat_map(|group| group.members.iter());
        let count = names().count().max(1) as f64;
        let side = (count * ROOM).sqrt();
        let [width, height] = [settings.width, settings.height].map(|given| given.unwrap_or(side));
        let (sight, speed) = (settings.sight.unwrap_or(15.0), settings.speed.unwrap_or(1.0));
        check_magnitudes(&scenario.world, &[("width", width), ("height", height), ("sight", sight), ("speed", speed)])?;
        let seen = count * (std::f64::consts::PI * sight * sight / (width * height)).min(1.0);
        let cause = format_args!(
            "each of {count} birds would see {seen:.0} others, which is over {MOST_SIGHTINGS} in all; lower it, or widen the sky"
        );
        scenario.world.require(count * seen <= MOST_SIGHTINGS, "sight", cause)?;
        let (birds, numbers) = Default::default();
        let mut sky = Self { size: Vector { x: width, y: height }, sight, speed, birds, numbers, grid: None };
        names().try_for_each(|name| sky.join(name, scene))?;
        Ok(sky)
    }

    fn join(&mut self, agent: &AgentName, scene: &mut Scene) -> Result<()> {
        let [x, y, right, down] = [(); 4].map(|()| scene.random().unit());
        let position = Vector { x: x * self.size.x, y: y * self.size.y };
        let velocity = direction(Vector { x: right - 0.5, y: down - 0.5 }).unwrap_or(Vector { x: 1.0, y: 0.0 });
        self.numbers.insert(agent.clone(), self.birds.len());
        self.birds.push(Body { name: agent.clone(), position, velocity, gateway: 0, unflown: Span::ZERO });
        Ok(())
    }

    fn leave(&mut self, agent: &AgentName, _: &mut Scene) -> Result<()> {
        if let Some(number) = self.numbers.remove(agent) {
            self.birds.swap_remove(number);
            self.numbers.extend(self.birds.get(number).map(|last| (last.name.clone(), number)));
        }
        Ok(())
    }

    fn advance(&mut self, elapsed: Span, _: &mut Scene) -> Result<()> {
        if self.grid.is_some() {
            self.birds.iter_mut().for_each(|bird| bird.unflown = bird.unflown + elapsed);
        }
        Ok(())
    }

    fn act(&mut self, agent: &AgentName, Fly { velocity }: Fly, _: &mut Scene) -> Result<()> {
        if let (Some(&number), Some(velocity)) = (self.numbers.get(agent), direction(velocity)) {
            self.birds[number].velocity = velocity;
        }
        Ok(())
    }

    /// Only now, with every new course known, do all birds move.
    fn settle(&mut self, scene: &mut Scene) -> Result<()> {
        let tick = scene.scenario().time.step.unwrap_or(Span::ONE).get() as f64;
        for bird in &mut self.birds {
            let way = self.speed * std::mem::take(&mut bird.unflown).get() as f64 / tick;
            let Vector { x, y } = bird.position + bird.velocity * way;
            bird.position = Vector { x: wrap(x, self.size.x), y: wrap(y, self.size.y) };
            bird.gateway = scene.gateway_of(&bird.name).unwrap_or(0);
        }
        let birds = self.birds.iter().enumerate().map(|(number, bird)| (number, bird.position, bird.velocity));
        self.grid = Some(Grid::new(self.size, self.sight, birds.collect()));
        Ok(())
    }

    fn sense(&mut self, agent: &AgentName, _: &mut Scene) -> Option<Outlook> {
        let number = *self.numbers.get(agent)?;
        let Body { position, velocity, .. } = self.birds[number];
        Some(Outlook { velocity, neighbours: self.grid.as_ref()?.neighbours(number, position) })
    }

    fn state(&self) -> impl Serialize {
        // Not the gateways, which differ with placement.
        self.birds.iter().map(|bird| (&bird.name, bird.position, bird.velocity)).collect::<Vec<_>>()
    }

    fn metrics(&self, metrics: &mut Metrics) {
        let sum = self.birds.iter().fold(Vector::default(), |sum, bird| sum + bird.velocity);
        metrics.add("polarisation", sum.length() / self.birds.len().max(1) as f64);
    }

    fn publish(&self, objects: &mut Objects) -> Result<()> {
        objects.put("Sky", "sky", &SkyObject { width: self.size.x, height: self.size.y })?;
        self.birds
            .iter()
            .try_for_each(|bird| objects.put("Bird", if bird.name == "sky" { "bird sky" } else { &bird.name }, bird))
    }

    fn draw(&self) -> Option<String> {
        const COLUMNS: usize = 64;
        // A character is about twice as tall as it is wide.
        let rows = ((COLUMNS as f64 * self.size.y / self.size.x / 2.0) as usize).clamp(4, 19);
        let mut headings = vec![[Vector::default(); COLUMNS]; rows];
        for Body { position, velocity, .. } in &self.birds {
            let scale = |value: f64, side: f64, count: usize| ((value / side * count as f64) as usize).min(count - 1);
            let heading = &mut headings[scale(position.y, self.size.y, rows)][scale(position.x, self.size.x, COLUMNS)];
            *heading = *heading + *velocity;
        }
        let edge = "┄".repeat(COLUMNS);
        let mut picture = format!("┌{edge}┐\n");
        for row in headings {
            picture.push('┆');
            for heading in row {
                let eighth =
                    (heading.y.atan2(heading.x) / std::f64::consts::FRAC_PI_4).round().rem_euclid(8.0) as usize;
                match direction(heading) {
                    Some(_) => {
                        write!(picture, "\x1b[{}m{}\x1b[0m", [36, 32, 33, 35][eighth / 2], ARROWS[eighth]).ok()?
                    }
                    None => picture.push(' '),
                }
            }
            picture.push_str("┆\n");
        }
        let (count, Vector { x, y }) = (self.birds.len(), self.size);
        writeln!(picture, "└{edge}┘\n{count} birds in {x:.0} x {y:.0}, each arrow the way that those there fly")
            .ok()?;
        Some(picture)
    }
}

/// Clockwise from the right, as `y` points down.
const ARROWS: [char; 8] = ['→', '↘', '↓', '↙', '←', '↖', '↑', '↗'];
