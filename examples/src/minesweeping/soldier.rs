//! The soldier agent: its tactics, and the mail that feeds them.

use latchwork_gateway::{Agent, Context, Result, Setup, Turn, async_trait};
use latchwork_mailbox::{AclMessage, Performative, Template};
use serde::Deserialize;

use super::mail::{self, INFORM_ACK, INFORM_DISCARD, INFORM_MINE, INFORM_PICK, INFORM_POSITION, QUERY, SERVICE};
use super::squad::Squad;
use super::tactics::Tactics;
use super::{Cell, Command, Order, Size, View};

/// The keys of a group of soldiers.
#[derive(Debug, Deserialize)]
pub struct SoldierSettings {
    /// Whether they write to each other; true by default.
    collaborate: Option<bool>,
}

/// A soldier. One that does not collaborate has no partners, and differs in nothing else.
#[derive(Debug, Default)]
pub struct Soldier {
    collaborates: bool,
    tactics: Tactics,
    squad: Squad,
    /// The percepts it has had.
    tick: u64,
    position: Option<Cell>,
    was_carrying: bool,
    /// The cell from which it last tried to pick a mine.
    reached_for: Cell,
    /// Queries that wait until it knows where it is.
    queries: Vec<AclMessage>,
}

impl Soldier {
    pub(super) fn new(settings: SoldierSettings, _: Setup<'_>) -> Result<Self> {
        Ok(Self { collaborates: settings.collaborate.unwrap_or(true), ..Self::default() })
    }

    /// Takes in one message, and gives the receipt if it needs one. What cannot be read is ignored.
    fn read(&mut self, message: AclMessage) -> Option<(AclMessage, Cell)> {
        let sender = message.sender();
        if QUERY.matches(&message) {
            self.queries.push(message);
            return None;
        } else if message.performative() == Performative::Failure {
            self.squad.dismiss(sender);
            return None;
        }
        let cell = mail::cell_of(&message)?;
        let is = |template: Template<'_>| template.matches(&message);
        if is(INFORM_POSITION) {
            self.tactics.note_soldier(cell);
            if self.collaborates {
                self.squad.adopt(sender)?.position = Some((cell, self.tick));
            }
        } else if is(INFORM_PICK) {
            self.tactics.forget_mine(cell);
            self.squad.partner(sender)?.is_busy = true;
        } else if is(INFORM_DISCARD) {
            self.squad.partner(sender)?.is_busy = false;
        } else if is(INFORM_ACK) {
            self.squad.partner(sender)?.knows_of(cell);
        } else if is(INFORM_MINE) {
            self.tactics.note_mine(cell);
            if let Some(partner) = self.squad.partner(sender) {
                partner.knows_of(cell);
            }
            return Some((mail::reply(&message, &INFORM_ACK), cell));
        }
        None
    }

    fn report(&mut self, view: &View, context: &mut Context) -> Result<()> {
        let news = match (std::mem::replace(&mut self.was_carrying, view.carrying), view.carrying) {
            (false, true) => Some((INFORM_PICK, self.reached_for)),
            (true, false) => Some((INFORM_DISCARD, view.position)),
            _ => None,
        };
        if self.squad.names().len() == 0 {
            return Ok(());
        }
        for (template, cell) in news.into_iter().chain([(INFORM_POSITION, view.position)]) {
            context.send(template.message().to_all(self.squad.names()).with_content(&cell)?);
        }
        self.squad.keep_to(self.tactics.mines());
        for mine in self.tactics.mines().filter(|_| view.carrying) {
            let free = self.squad.due_to_hear_of(mine, self.tick);
            if !free.is_empty() {
                context.send(INFORM_MINE.message().to_all(free).with_content(&mine)?);
            }
        }
        Ok(())
    }
}

#[async_trait]
impl Agent for Soldier {
    type Percept = View;
    type Action = Order;

    async fn act(&mut self, turn: &mut Turn<Self>) -> Result<()> {
        if self.collaborates && turn.is_first() {
            turn.offer(SERVICE);
        }
        for message in turn.receive_all() {
            if let Some((receipt, cell)) = self.read(message) {
                turn.send(receipt.with_content(&cell)?);
            }
        }
        if let Some(view) = turn.percept().cloned() {
            self.tick += 1;
            // Services in the scenario are listed at the first tick, and those that agents offer at the second.
            if self.collaborates && self.tick <= 2 {
                self.squad.muster(turn);
            }
            self.position = Some(view.position);
            self.tactics.see(&view);
            self.report(&view, turn)?;

            // What was heard is a tick old, and may be damaged.
            let size = Size { width: view.width, height: view.height };
            let is_out_of_sight =
                |cell| size.contains(cell) && view.position.distance(cell) > view.sight.unsigned_abs();
            let heard = self.squad.whereabouts(self.tick).filter(|other| is_out_of_sight(other.position));
            let others: Vec<_> = view.soldiers.iter().copied().chain(heard).collect();
            let order = self.tactics.decide(&view, &others, turn.random());
            if let (Command::Pick, Some(mine)) = (order.command, order.target) {
                self.reached_for = mine;
            }
            turn.effect(order);
        }
        if let Some(position) = self.position {
            for query in self.queries.drain(..) {
                turn.send(mail::reply(&query, &INFORM_POSITION).with_content(&position)?);
            }
        }
        Ok(())
    }
}
