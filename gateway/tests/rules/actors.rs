use std::sync::Arc;
use std::time::Duration;

use latchwork_gateway::actor::{CallError, run_live};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::support::*;

/// Takes as long over a call as the call asks for.
#[derive(Serialize, Deserialize)]
struct Server;

#[async_trait]
impl Actor for Server {
    async fn call(&self, me: &Representative, request: AclMessage) -> Result<Value> {
        match request.content()? {
            0 => Err("zero is no time".into()),
            777 => Err(me.migrate("there").await.into()),
            units => {
                me.sleep(Span::new(units)).await;
                Ok(units.into())
            }
        }
    }
}

struct Caller(Log<String>);

#[async_trait]
impl Actor for Caller {
    async fn start(&self, me: &Representative) -> Result<()> {
        let call = async |agent, units: u64| {
            let outcome: Result<u64, CallError> = me.call(agent, &units, Span::new(100)).await;
            self.0.push(format!(
                "{}: {}",
                me.time(),
                outcome.map_or_else(|error| error.to_string(), |it| it.to_string())
            ));
        };
        tokio::join!(call("server-0", 90), call("server-0", 20), call("server-0", 91), call("server-0", 0));
        call("nobody", 1).await;
        me.outside(tokio::time::sleep(Duration::from_millis(1))).await;
        call("server-0", 777).await;
        call("server-0", 1).await;
        Ok(())
    }

    fn heartbeat_period(&self) -> Option<Span> {
        Some(Span::new(300))
    }

    async fn heartbeat(&self, me: &Representative) -> Result<()> {
        self.0.push(format!("{}: heartbeat", me.time()));
        Ok(())
    }

    async fn message(&self, _: &Representative, message: AclMessage) -> Result<()> {
        Err(format!("a late reply got through: {message:?}").into())
    }

    async fn stop(&self, me: &Representative) -> Result<()> {
        self.0.push(format!("{}: stop", me.time()));
        Ok(())
    }
}

#[test]
fn calls_overlap_time_out_and_fail_in_simulated_time() {
    let log = Log::new();
    let (mut app, seen) = (App::new(), log.clone());
    app.kinds.register_mobile_actor("server", |_: NoSettings, _| Ok(Server));
    app.kinds.register_actor("caller", move |_: NoSettings, _| Ok(Caller(seen.clone())));
    for gateways in [1, 2] {
        run(&app, &format!("{EVENTS}[locations.there]\n[agents.caller]\n[agents.server]"), gateways);
        let expected = [
            "10: the call to server-0 failed: zero is no time",
            "30: 20",
            "100: 90",
            "100: the call to server-0 timed out",
            "105: the call to nobody failed: there is no agent `nobody`",
            "125: the call to server-0 failed: it has moved",
            "136: 1",
            "300: heartbeat",
            "600: heartbeat",
            "900: heartbeat",
            "1000: stop",
        ];
        assert_eq!(log.take(), expected);
    }
}

fn couriers() -> &'static str {
    latchwork_examples::DEMOS.iter().find(|demo| demo.name == "couriers").unwrap().scenario
}

#[test]
fn couriers_give_one_digest_on_any_gateways_and_the_sum_that_calls_give() {
    let app = App::new();
    let [one, two, four] = [1, 2, 4].map(|gateways| run(&app, couriers(), gateways));
    assert_eq!((&one.digest, &one.digest), (&two.digest, &four.digest));
    assert_eq!((one.metrics.get("completed"), one.metrics.get("migrations")), (Some(4.0), Some(8.0)));

    let calls = run(&app, &couriers().replace("strategy = \"couriers\"", "strategy = 'calls'"), 2);
    assert_eq!((calls.metrics.get("sum"), calls.metrics.get("migrations")), (one.metrics.get("sum"), Some(0.0)));
    assert!(one.metrics.get("time_taken") < calls.metrics.get("time_taken"));
}

#[test]
fn the_same_actors_run_live() {
    let (app, scenario) = (App::new(), Arc::new(scenario(couriers(), 1)));
    let live = block_on(run_live(scenario, &app.kinds, Duration::from_millis(1))).unwrap();
    let simulated = run(&app, couriers(), 1).metrics;
    for metric in ["completed", "migrations", "sum"] {
        assert_eq!(live.get(metric), simulated.get(metric), "{metric}");
    }
}
