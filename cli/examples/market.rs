//! A world and an agent of one's own: buyers bid for a good whose price follows demand.

use latchwork::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Market {
    price: f64,
    #[serde(skip_deserializing)]
    sold: u32,
}

impl World for Market {
    type Settings = Self;
    type Percept = f64;
    type Action = u32;

    fn create(market: Self, scene: &mut Scene) -> Result<Self> {
        scene.scenario().world.require(market.price > 0.0, "price", "must be above 0")?;
        Ok(market)
    }

    fn act(&mut self, _buyer: &AgentName, amount: u32, _: &mut Scene) -> Result<()> {
        self.sold += amount;
        self.price *= 1.0 + 0.02 * f64::from(amount);
        Ok(())
    }

    fn settle(&mut self, scene: &mut Scene) -> Result<()> {
        self.price *= 0.9 + 0.1 * scene.random().unit();
        Ok(())
    }

    fn sense(&mut self, _buyer: &AgentName, _: &mut Scene) -> Option<f64> {
        Some(self.price)
    }

    fn metrics(&self, metrics: &mut Metrics) {
        metrics.add("sold", self.sold.into());
    }

    fn state(&self) -> impl Serialize {
        self
    }
}

const BARGAIN: Template = Template::new().performative(Performative::Inform).ontology("bargain");

#[derive(Deserialize)]
struct Buyer {
    limit: f64,
}

#[async_trait]
impl Agent for Buyer {
    type Percept = f64;
    type Action = u32;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        for tip in turn.receive(&BARGAIN) {
            self.limit = self.limit.min(tip.content::<f64>()? * 1.1);
        }
        if let Some(&price) = turn.percept().filter(|&&price| price < self.limit) {
            let amount = 1 + turn.random().below(3) as u32;
            turn.effect(amount);
            turn.send(BARGAIN.message().to_all(turn.directory().providers("tips")).with_content(&price)?);
        }
        Ok(())
    }
}

fn main() -> std::process::ExitCode {
    let mut app = App::new();
    app.worlds.register::<Market>("market");
    app.kinds.register("buyer", |buyer: Buyer, _| Ok(buyer));
    app.main()
}
