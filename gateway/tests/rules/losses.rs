//! Going on without a lost gateway.

use std::future::pending;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use latchwork_environment_federate::Environment;
use latchwork_gateway::Gateway;
use latchwork_rti::{Callback, JoinOptions, LocalRti, TimeType};
use latchwork_scenario::model;

use crate::support::*;

/// Makes one roster change at its first turn: a move, or one that leaves it where it is.
#[derive(serde::Serialize, serde::Deserialize)]
struct Victim {
    moves: bool,
}

#[async_trait]
impl Agent for Victim {
    type Percept = ();
    type Action = ();

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        if self.moves {
            turn.migrate("safety")
        } else {
            turn.offer("last words")
        }
        Ok(())
    }
}

/// `gateway-1` dies once its agent's change is out, while `a-0` holds the time still. The world is idle throughout.
#[test]
fn a_lost_gateways_agent_is_retired_even_if_it_was_about_to_move() {
    for moves in [false, true] {
        let log = Log::new();
        let (seen, (died, has_died)) = (log.clone(), mpsc::channel());
        let has_died = Mutex::new(has_died);
        let mut app = app(move |turn| {
            if turn.is_first() {
                has_died.lock().unwrap().recv()?;
            }
            if now(turn) < 100 {
                turn.set_timer("again", turn.time() + Span::new(10));
            } else if !turn.timers().is_empty() {
                turn.send(inform("victim-0", "are you there?"));
            }
            turn.receive_all().iter().for_each(|message| seen.push(message.performative()));
            Ok(())
        });
        app.kinds.register_mobile("victim", |victim: Victim, _| Ok(victim));
        let text = format!(
            "{EVENTS}[faults]\nlost_gateway = 'continue'\n[locations.safety]\ngateway = 0\n\
             [agents.a]\ngateway = 0\n[agents.victim]\ngateway = 1\nmoves = {moves}"
        );
        let (scenario, rti) = (Arc::new(scenario(&text, 2)), LocalRti::new());
        let gateway = |index| {
            let gateway = Gateway::new(scenario.clone(), index, &app.kinds).unwrap();
            gateway.run(rti.connect(), threads(1, Duration::ZERO), pending())
        };
        let killer = async {
            let joining =
                JoinOptions::named("killer").modules([model::module()]).create_if_missing(TimeType::Integer64);
            let mut killer = rti.connect().join("test", joining).await.unwrap();
            let changes = killer.fom().interaction_class_handle("RosterChange").unwrap();
            killer.subscribe_interaction_class(changes).await.unwrap();
            while !matches!(killer.next_callback().await.unwrap(), Callback::ReceiveInteraction(_)) {}
        };
        let doomed = async {
            tokio::select! {
                biased;
                () = killer => {}
                outcome = gateway(1) => panic!("{outcome:?}"),
            }
            died.send(()).unwrap();
        };
        let environment = Environment::new(scenario.clone(), &app.worlds).unwrap();
        let environment = environment.run(rti.connect(), environment::Options::default(), pending());
        let ((), summary, _) = block_on(async { tokio::join!(doomed, environment, gateway(0)) });

        assert_eq!(log.take(), [Performative::Failure], "moves: {moves}");
        assert_eq!(summary.unwrap().lost, ["gateway-1", "victim-0"][..1 + usize::from(moves)]);
    }
}
