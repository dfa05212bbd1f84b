//! What the end of each process means for its run.

use std::future::pending;
use std::time::Duration;

use latchwork_rti::Ticket;
use latchwork_scenario::Scenario;
use latchwork_scenario::model::{ENVIRONMENT, gateway_index};
use latchwork_scenario::sections::Response;
use tokio::time::{sleep, timeout};

use super::PARTING;
use super::family::{Family, Fate};
use crate::{Failure, viewing, waiting};

/// A pulse that has been missing for this long is not merely late.
const SUSPECT: Duration = Duration::from_secs(1);

/// Waits for the environment to end, or for a loss that the run cannot survive. A process is lost once it has stood
/// still for `patience`.
pub(super) async fn supervise(
    family: &mut Family,
    scenario: &Scenario,
    ticket: &Ticket,
    patience: Duration,
) -> Result<(), Failure> {
    let goes_on = scenario.faults.lost_gateway == Response::Continue;
    let (mut failure, mut first_spared) = (None::<Failure>, None);
    loop {
        let (name, fate) = tokio::select! {
            Some(fate) = family.next_fate(patience) => fate,
            // After a failure, the environment is given a moment to say what it was.
            () = sleep(PARTING), if failure.is_some() => match family.kill_frozen(SUSPECT) {
                Some((name, fate)) => return Err(lost(&name, &fate)),
                None => break,
            },
            () = stuck_at_start(ticket), if first_spared.is_some() => return first_spared.map_or(Ok(()), Err),
            else => break,
        };
        let is_gateway = gateway_index(&name).is_some();
        let said = match if let Fate::Ended(status) = fate { status.code() } else { None } {
            Some(0) if name == ENVIRONMENT => {
                // The other federates resign before the RTI goes.
                _ = timeout(PARTING, async { while family.has_federates() && family.next_exit().await.is_some() {} })
                    .await;
                return Ok(());
            }
            Some(0) => continue,
            Some(1) | None if is_gateway && goes_on => {
                first_spared.get_or_insert_with(|| Failure::run(format!("{}, before the start", lost(&name, &fate))));
                continue;
            }
            Some(1) => Failure::run("").said(),
            Some(2) => Failure::input("").said(),
            _ => return Err(lost(&name, &fate)),
        };
        failure = failure.filter(Failure::is_input).or(Some(said));
        if !is_gateway {
            break;
        }
    }
    Err(failure.unwrap_or_else(|| Failure::run("every process has ended")))
}

pub(super) fn lost(name: &str, fate: &Fate) -> Failure {
    Failure::run(match fate {
        Fate::Ended(status) => format!("lost {name}: its process ended with {status}"),
        Fate::Frozen(time) => {
            format!("lost {name}: its process was stopped or frozen for {} s; --grace allows longer", time.as_secs())
        }
    })
}

/// Ends if the run waits for somebody to join. Nobody can tell it of the loss of a gateway that it never saw.
async fn stuck_at_start(ticket: &Ticket) {
    if let Ok(mut connection) = viewing::connect(ticket).await {
        while let Ok(status) = connection.status().await {
            if status.federations.iter().any(waiting::awaits_joiners) {
                return;
            } else if status.federations.iter().any(waiting::has_started) {
                break;
            }
            sleep(SUSPECT).await;
        }
    }
    pending().await
}
