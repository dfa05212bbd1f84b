//! What one agent may do in one turn. It is the same for any placement, and for any limits of the RTI.

use latchwork_scenario::AgentName;

const MOST_DEEDS: usize = 2_000_000;
/// About 30,000 generations. Each turn hashes its agent's name, so the time of a run grows with their square.
const LONGEST_NAME: usize = 64 << 10;

/// Unwinds the code of an agent that has passed a limit. Nothing else can end its loop before the memory is full.
pub(crate) struct OverLimit(pub(crate) String);

#[cold]
fn exceed(cause: String) -> ! {
    std::panic::resume_unwind(Box::new(OverLimit(cause)))
}

/// Fails the agent unless it may add one to the `done` things that it has done in this turn.
#[inline]
pub(crate) fn limit_deeds(done: usize) {
    if done >= MOST_DEEDS {
        exceed(format!("it passed the limit of {MOST_DEEDS} messages, actions and other deeds in one turn"));
    }
}

pub(crate) fn limit_name(child: &AgentName) {
    if child.len() > LONGEST_NAME {
        exceed(format!(
            "its child's name would pass the limit of {LONGEST_NAME} bytes; spawn from an ancestor instead"
        ));
    }
}
