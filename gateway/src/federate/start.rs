//! Being admitted to the run, and declaring interests.

use std::sync::{Arc, RwLock};

use latchwork_mailbox::routing::MailCodec;
use latchwork_participant::Participant;
use latchwork_rti::Call;
use latchwork_scenario::Roster;
use latchwork_scenario::roster::Host;

use super::link::Link;
use super::{Gateway, Options};
use crate::Error;
use crate::engine::{Engine, Places};
use crate::shared::{Binding, Shared};
use crate::workers::{Workers, cores};

impl Gateway {
    pub(super) async fn start(
        self,
        participant: &mut Participant,
        options: Options,
    ) -> Result<(Link<'_>, Engine), Error> {
        let (run, theirs) = participant.await_description().await?;
        if let Some((key, here, there)) = self.scenario.difference(&theirs) {
            return Err(Error::Refused { federation: participant.federate.federation().to_owned(), key, here, there });
        }
        participant.admit();
        let (scenario, index) = (self.scenario.clone(), self.index);
        let (fom, roster) = (participant.federate.fom().clone(), Roster::new(scenario.clone()));
        let (percept, action) =
            (fom.interaction_class_handle(&run.percept_class)?, fom.interaction_class_handle(&run.action_class)?);
        let binding =
            Binding { fom, percept_class: run.percept_class, action_class: run.action_class, percept, action };
        let link = Link {
            mail: MailCodec::bind(&binding.fom)?,
            shared: Arc::new(Shared {
                places: RwLock::new(Places::new(roster.share(index))),
                roster: RwLock::new(roster),
                host: Host::Gateway(index),
                watched: Default::default(),
                jobs: Default::default(),
                placeholder: scenario.seed.stream("nobody", ""),
                scenario: self.scenario,
                binding,
                codecs: participant.run.codecs.clone(),
                kinds: self.kinds,
                factories: Default::default(),
                saved_times: options.saved_times,
                jitter: options.jitter,
                traced: Default::default(),
                shows_phases: options.phases,
                progress: Default::default(),
            }),
            participant,
            phases: Default::default(),
        };
        // Bound now, so that types that do not fit the world are reported at join rather than mid-run.
        for group in &scenario.groups {
            link.shared.factory(&group.kind).map_err(|error| group.settings.key("kind").error(error))?;
        }

        let needs_a_thread =
            scenario.groups.iter().any(|group| group.think.is_measured() || group.time_limit.is_some());
        let threads = options.workers.unwrap_or_else(cores).max(needs_a_thread.into());
        let workers = (threads > 0).then(|| Workers::start(threads, link.shared.progress.clone())).transpose();
        let mut engine = Engine::new(link.shared.clone(), index, workers.map_err(Error::Thread)?)?;
        let declarations = link.declarations();
        link.participant.declare(Engine::lookahead(&scenario.time), declarations).await?;
        link.participant.take_place(index).await?;
        let is_measured = scenario.groups.iter().any(|group| group.think.is_measured());
        let is_recorded = link.participant.run.members.is_recorded();
        engine.thinking_times = (run.saves_thinking || is_recorded && is_measured).then(String::new);
        Ok((link, engine))
    }
}

impl Link<'_> {
    fn declarations(&self) -> Vec<Call> {
        let codecs = &*self.shared.codecs;
        let (mailbox, mail, migration) = (codecs.mailbox.class(), self.mail.class(), codecs.migration.class());
        let published = [
            self.shared.binding.action,
            codecs.sensor_request.class(),
            codecs.thinking_times.class(),
            mail,
            codecs.change.class(),
            codecs.turn_trace.class(),
        ];
        let mut calls = Vec::from(published.map(|class| Call::PublishInteractionClass { class }));
        calls.extend([
            Call::SubscribeInteractionClass { class: mail },
            // Only to tell a guest that directs its mail why that is dropped.
            Call::SubscribeObjectClassDirectedInteractions {
                class: mailbox,
                interactions: vec![mail],
                universally: false,
            },
            Call::PublishObjectClassDirectedInteractions { class: mailbox, interactions: vec![mail, migration] },
        ]);
        if self.shared.shows_phases {
            let (class, attributes) = (codecs.activity.class(), codecs.activity.attributes().into());
            calls.push(Call::PublishObjectClassAttributes { class, attributes });
        }
        calls
    }
}
