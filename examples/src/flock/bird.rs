use latchwork_gateway::{Agent, Result, Turn, async_trait};
use serde::Deserialize;

use super::{Fly, Neighbour, Outlook, Vector};

/// A bird. Its fields are the keys of its group: the weights of its three drives, and the distance that it keeps.
#[derive(Debug, Deserialize)]
#[serde(default)]
pub struct Bird {
    cohere: f64,
    align: f64,
    separate: f64,
    separation: f64,
}

impl Default for Bird {
    fn default() -> Self {
        Self { cohere: 0.03, align: 0.05, separate: 0.015, separation: 1.0 }
    }
}

impl Bird {
    /// The velocity that it wants.
    pub fn steer(&self, outlook: &Outlook) -> Vector {
        let [mut towards, mut along, mut away] = [Vector::default(); 3];
        for &Neighbour { offset, velocity } in &outlook.neighbours {
            (towards, along) = (towards + offset, along + velocity);
            if offset.x * offset.x + offset.y * offset.y < self.separation * self.separation {
                away = away - offset;
            }
        }
        let drives = towards * self.cohere + along * self.align + away * self.separate;
        outlook.velocity + drives * (1.0 / outlook.neighbours.len().max(1) as f64)
    }
}

#[async_trait]
impl Agent for Bird {
    type Percept = Outlook;
    type Action = Fly;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        if let Some(velocity) = turn.percept().map(|outlook| self.steer(outlook)) {
            turn.effect(Fly { velocity });
        }
        Ok(())
    }
}
