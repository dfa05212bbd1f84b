use std::ops::{Deref, DerefMut};

use async_trait::async_trait;
use latchwork_mailbox::AclMessage;
use latchwork_scenario::model::Payload;
use latchwork_scenario::{AgentName, Time};
use serde::Serialize;

use crate::{Context, Result};

/// Something that senses, deliberates and acts.
///
/// An agent touches nothing but its [`Turn`], so it cannot tell where it runs. For a run to repeat, it draws only
/// from [`Context::random`], and nothing it does depends on a clock or on the order of a hash map.
#[async_trait]
pub trait Agent: Sized + Send + 'static {
    /// What its sensor gives: the world's percept type, a struct with some of its fields, or `()` for nothing.
    type Percept: Payload;
    /// What its effector takes: the world's action type, or `()` if it only talks.
    type Action: Payload;

    /// Takes a turn: at every tick of a time-stepped run, and in an event-driven run at its start and whenever
    /// something has reached it. It runs on a worker thread and may block. An error or a panic stops the run, unless
    /// the scenario says to go on without the agent.
    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()>;
}

/// One turn of an agent: its sensor and its effector. It dereferences to [`Context`], which has the mailbox, the
/// time and all else that does not depend on the world's types.
pub struct Turn<A: Agent> {
    pub(crate) context: Box<Context>,
    pub(crate) percepts: Vec<(Time, A::Percept)>,
    pub(crate) actions: Vec<A::Action>,
}

impl<A: Agent> Turn<A> {
    /// The percept that arrived last, if any has since the agent's previous turn.
    pub fn percept(&self) -> Option<&A::Percept> {
        self.percepts.last().map(|(_, percept)| percept)
    }

    /// Every percept that has arrived since the agent's previous turn, each with the time at which it was sensed.
    pub fn percepts(&self) -> &[(Time, A::Percept)] {
        &self.percepts
    }

    /// Does something to the world. A turn's actions land together and in order, one act latency after it ends.
    pub fn effect(&mut self, action: A::Action) {
        crate::limits::limit_deeds(self.actions.len());
        self.actions.push(action);
    }
}

/// Repeats methods of [`Context`] on [`Turn`]. Through `DerefMut` alone, the borrow checker would refuse a call whose
/// arguments read the turn, such as `turn.set_timer("soon", turn.time() + span)`.
macro_rules! forward {
    ($($method:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {
        impl<A: Agent> Turn<A> {$(
            #[doc = concat!("See [`Context::", stringify!($method), "`].")]
            #[inline]
            pub fn $method(&mut self, $($argument: $type),*) $(-> $result)? {
                self.context.$method($($argument),*)
            }
        )*}
    };
}

forward! {
    send(message: AclMessage);
    set_timer(label: &str, at: Time);
    count(metric: &str, amount: f64);
    spend(cost: f64);
    spawn(kind: &str, settings: &impl Serialize) -> AgentName;
    replace_with(kind: &str, settings: &impl Serialize);
}

impl<A: Agent> Deref for Turn<A> {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl<A: Agent> DerefMut for Turn<A> {
    fn deref_mut(&mut self) -> &mut Context {
        &mut self.context
    }
}
