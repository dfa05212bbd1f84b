//! `latchwork tap`: prints what passes in a federation as JSON lines.

mod filter;
mod line;
mod printer;

use std::collections::{HashMap, HashSet};

use latchwork_fom::{ObjectClassHandle, ObjectCodec};
use latchwork_rti::{
    Callback, ExceptionKind, Federate, FederateHandle, FederateInfo, JoinOptions, ObjectInstanceHandle, ResignAction,
};
use latchwork_scenario::model::{ENVIRONMENT, Watcher, gateway_index};

use self::filter::Filter;
use self::line::{Line, Members};
use self::printer::Printer;
use crate::options::TicketFlag;
use crate::{Failure, process};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    ticket: TicketFlag,
    /// The federation to wait for and join [default: the RTI's only one]
    #[arg(long, value_name = "NAME", env = "LATCHWORK_FEDERATION")]
    federation: Option<String>,
    /// Print only this object or interaction class, with its subclasses (repeatable)
    #[arg(long = "class", value_name = "NAME", value_delimiter = ',')]
    classes: Vec<String>,
    /// Accept a --class that the FOM lacks, as a federate may bring it later
    #[arg(long, requires = "classes")]
    allow_unknown: bool,
    /// Print the management object model's objects and interactions too
    #[arg(long)]
    management: bool,
    /// Have gateways also send the mail that stays within one gateway, and their metrics so far
    #[arg(long)]
    local_mail: bool,
    /// The name to join under [default: the first free one of tap, tap-2, tap-3]
    #[arg(long, value_name = "FEDERATE")]
    name: Option<String>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    process::block_on(async {
        let federate = process::unless_stopped(join(&args)).await?;
        let mut tap = Tap::new(federate, &args)?;
        let reader_gone = tap.printer.closed();
        let outcome = tokio::select! {
            biased;
            _ = process::stop() => Ok(()),
            () = reader_gone => Ok(()),
            outcome = tap.watch(args.local_mail) => outcome,
        };
        // It leaves first: however long the rest takes to print, the federation is free to end.
        _ = tap.federate.resign(ResignAction::default()).await;
        outcome.and(tap.printer.finish().await)
    })
}

async fn join(args: &Args) -> Result<Federate, Failure> {
    let mut number = 1;
    loop {
        let mut connection = args.ticket.connect().await?;
        let federations = connection.wait_for_federation(args.federation.as_deref()).await?;
        let [federation] = &federations[..] else {
            let names = federations.join("`, `");
            return Err(Failure::input(format!("the RTI has the federations `{names}`; choose one with --federation")));
        };
        let name = args.name.clone().unwrap_or(if number == 1 { "tap".into() } else { format!("tap-{number}") });
        match connection.join(federation, JoinOptions::named(name).federate_type("tap").observer()).await {
            Err(error) if error.kind() == Some(ExceptionKind::FederateNameAlreadyInUse) && args.name.is_none() => {
                number += 1;
            }
            // It has ended in between.
            Err(error) if error.kind() == Some(ExceptionKind::FederationExecutionDoesNotExist) => {}
            joined => return Ok(joined?),
        }
    }
}

struct Tap {
    federate: Federate,
    filter: Filter,
    allow_unknown: bool,
    printer: Printer,
    /// The federate itself forgets an instance before it hands over the removal.
    objects: HashMap<ObjectInstanceHandle, (ObjectClassHandle, String)>,
    /// The joined federates that do more than watch.
    others: HashSet<FederateHandle>,
}

impl Tap {
    fn new(federate: Federate, args: &Args) -> Result<Self, Failure> {
        Ok(Self {
            federate,
            filter: Filter::new(&args.classes, args.management),
            allow_unknown: args.allow_unknown,
            printer: Printer::start(std::io::stdout(), printer::CAPACITY)?,
            objects: HashMap::new(),
            others: HashSet::new(),
        })
    }

    /// Prints until the last other federate has left.
    async fn watch(&mut self, local_mail: bool) -> Result<(), Failure> {
        Vec::from_iter(self.federate.federates().cloned()).into_iter().for_each(|federate| self.joined(federate));
        if self.filter.wants_management() {
            self.federate.add_management_classes().await?;
        }
        self.check_filter()?;
        self.subscribe().await?;
        if local_mail {
            self.register_watcher().await?;
        }
        tracing::info!("watching `{}` as {}", self.federate.federation(), self.federate.name());
        loop {
            let (had_company, callback) = (!self.others.is_empty(), self.federate.next_callback().await?);
            self.take(callback).await?;
            if had_company && self.others.is_empty() {
                break;
            }
        }
        // The removal of its objects follows the last federate's leaving. Any answer comes later still.
        _ = self.federate.query_logical_time().await;
        while let Ok(Some(callback @ Callback::RemoveObjectInstance(_))) = self.federate.try_next_callback() {
            self.take(callback).await?;
        }
        if let Some(unknown) = self.filter.unknown(self.federate.fom()) {
            tracing::warn!("{unknown}");
        }
        Ok(())
    }

    /// Refuses a class that the FOM lacks, unless the world's module is still to come with the environment.
    fn check_filter(&self) -> Result<(), Failure> {
        let has = |wanted: fn(&str) -> bool| self.federate.federates().any(|federate| wanted(&federate.name));
        let awaits_world = has(|name| gateway_index(name).is_some()) && !has(|name| name == ENVIRONMENT);
        match self.filter.unknown(self.federate.fom()) {
            Some(unknown) if !self.allow_unknown && !awaits_world => Err(Failure::input(unknown)),
            _ => Ok(()),
        }
    }

    async fn subscribe(&mut self) -> Result<(), Failure> {
        let calls = self.filter.extend(self.federate.fom());
        Ok(self.federate.call_each(calls).await?.into_iter().try_for_each(|reply| reply.map(drop))?)
    }

    async fn register_watcher(&mut self) -> Result<(), Failure> {
        let no_agents = |error| Failure::input(format!("--local-mail needs a federation of agents: {error}"));
        let codec = ObjectCodec::bind(self.federate.fom(), "Watcher").map_err(no_agents)?;
        self.federate.publish_object_class_attributes(codec.class(), codec.attributes()).await?;
        let object = self.federate.register_object_instance(codec.class(), None).await?;
        let watcher = Watcher { federate: self.federate.name().to_owned() };
        Ok(self.federate.update(&codec, object, &watcher, None).map(drop)?)
    }

    async fn take(&mut self, callback: Callback) -> Result<(), Failure> {
        let fom = self.federate.fom();
        let name = |federate| match federate {
            FederateHandle::RTI => "RTI",
            _ => self.federate.federate_name(federate).unwrap_or_default(),
        };
        let about = |event, object, producer| {
            let (class, object) = self.objects.get(&object).filter(|(class, _)| self.filter.shows_object(*class))?;
            let class = fom.object_class(*class)?.short_name().to_owned();
            Some(Line { class: Some(class), object: Some(object.clone()), ..Line::new(event, name(producer)) })
        };
        let line = match callback {
            Callback::DiscoverObjectInstance { object, class, name: instance, producer } => {
                self.objects.insert(object, (class, instance.clone()));
                let class = fom.object_class(class).filter(|_| self.filter.shows_object(class));
                class.map(|class| Line {
                    class: Some(class.short_name().to_owned()),
                    object: Some(instance),
                    ..Line::new("discover", name(producer))
                })
            }
            Callback::ReflectAttributeValues(it) => about("update", it.object, it.envelope.producer)
                .map(|line| Line { values: Some(Members::Attributes(fom.clone(), it.attributes)), ..line })
                .map(|line| line.stamped(&it.envelope)),
            Callback::RemoveObjectInstance(it) => {
                let line = about("remove", it.object, it.envelope.producer);
                self.objects.remove(&it.object);
                line.map(|line| line.stamped(&it.envelope))
            }
            Callback::ReceiveInteraction(it) if !self.filter.shows_producer(it.envelope.producer) => None,
            Callback::ReceiveInteraction(it) if !self.filter.shows_interaction(it.class, fom) => None,
            Callback::ReceiveInteraction(it) => Some(Line {
                class: fom.interaction_class(it.class).map(|class| class.short_name().to_owned()),
                object: it.target.and_then(|target| self.objects.get(&target)).map(|(_, name)| name.clone()),
                values: Some(Members::Parameters(fom.clone(), it.parameters)),
                ..Line::new("interaction", name(it.envelope.producer)).stamped(&it.envelope)
            }),
            Callback::RequestRetraction { message } => {
                Some(Line { sequence: Some(message.sequence), ..Line::new("retract", name(message.federate)) })
            }
            Callback::FederateResigned { federate, name } => self.left(federate, Line::new("resign", &name)),
            Callback::FederateLost { federate, name, reason } => {
                self.left(federate, Line { reason: Some(reason), ..Line::new("lost", &name) })
            }
            Callback::FederateJoined { federate } => {
                let brings_world = federate.name == ENVIRONMENT;
                self.joined(federate);
                return if brings_world { self.check_filter() } else { Ok(()) };
            }
            Callback::ModulesAdded { .. } => return self.subscribe().await,
            // Only a point that names the tap, as with `--wait-for tap`.
            Callback::AnnounceSynchronizationPoint { label, .. } => {
                return Ok(self.federate.synchronization_point_achieved(&label, true).await?);
            }
            _ => None,
        };
        line.into_iter().for_each(|line| self.printer.print(line));
        Ok(())
    }

    fn joined(&mut self, federate: FederateInfo) {
        if !federate.observer {
            self.others.insert(federate.handle);
        }
        if self.filter.shows_all() && federate.handle != self.federate.handle() {
            self.printer.print(Line::new("join", &federate.name));
        }
    }

    fn left(&mut self, federate: FederateHandle, line: Line) -> Option<Line> {
        self.others.remove(&federate);
        self.filter.shows_all().then_some(line)
    }
}
