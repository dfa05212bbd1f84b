//! `latchwork bench federate`: one federate of the ring.
//!
//! In each step it sends timestamped interactions to the next federate, and updates each of its objects for
//! all others, one call each. It requests the next time, and takes its own messages one by one up to the grant.
//! Its clock starts once all have joined.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::value_parser;
use latchwork_fom::{AttributeValues, Module, OrderType, ParameterValues};
use latchwork_rti::{
    Callback, ConnectOptions, Connection, Federate, JoinOptions, LogicalTime, ResignAction, Ticket, TimeType,
};

use crate::{Failure, output, process};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The RTI's ticket, or a file that holds it or soon will
    #[arg(long, value_name = "T", env = "LATCHWORK_TICKET", hide_env_values = true)]
    ticket: PathBuf,
    /// Which federate of the ring this is, from 0
    #[arg(long, value_name = "I")]
    index: u32,
    #[command(flatten)]
    workload: Workload,
}

/// What a ring does. Every federate of it must be given the same.
#[derive(Debug, Clone, Copy, clap::Args, serde::Serialize)]
pub(super) struct Workload {
    /// Federates in the ring
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u32).range(2..=4096))]
    pub(super) federates: u32,
    /// Time steps to take
    #[arg(long, value_name = "S", default_value_t = 1000, value_parser = value_parser!(u32).range(1..))]
    pub(super) steps: u32,
    /// Interactions that each federate sends in a step
    #[arg(long, value_name = "M", default_value_t = 0)]
    pub(super) messages: u32,
    /// Objects that each federate updates in a step, and that all others subscribe to
    #[arg(long, value_name = "K", default_value_t = 0)]
    pub(super) objects: u32,
    /// The payload of each interaction and update
    #[arg(long, value_name = "B", default_value_t = 100, value_parser = value_parser!(u32).range(..=64 << 20))]
    pub(super) bytes: u32,
}

impl Workload {
    /// The interactions and updates that each federate receives in a step.
    pub(super) fn received_in_a_step(self) -> u64 {
        u64::from(self.messages) + u64::from(self.objects) * u64::from(self.federates - 1)
    }
}

pub(super) fn run(Args { ticket, index, workload }: Args) -> Result<(), Failure> {
    if index >= workload.federates {
        return Err(Failure::input(format!("--index {index} must be less than --federates {}", workload.federates)));
    }
    let (took, received) = process::block_on(process::unless_stopped(async {
        let connection = Connection::connect(&Ticket::resolve(&ticket).await?, ConnectOptions::default()).await?;
        let options = JoinOptions::named(name(index)).federate_type("ring").modules([module(workload)?]);
        let options = options.create_if_missing(TimeType::Integer64).destroy_when_empty();
        let mut federate = connection.join("ring", options).await?;
        let outcome = take_steps(&mut federate, index, workload).await?;
        // Not deleted: another federate may not have taken the last step's updates yet.
        federate.resign(ResignAction::UnconditionallyDivestAttributes).await?;
        Ok(outcome)
    }))?;
    output::print(format!("{:.6} {received}\n", took.as_secs_f64()))
}

pub(super) fn name(index: u32) -> String {
    format!("ring-{index}")
}

/// An interaction class for each receiver, and a class for the objects.
fn module(Workload { federates, objects, .. }: Workload) -> Result<Module, Failure> {
    let classes = String::from_iter((0..federates).map(|index| {
        format!(
            "<interactionClass><name>Ring{index}</name><transportation>HLAreliable</transportation>\
             <order>TimeStamp</order><parameter><name>payload</name><dataType>HLAopaqueData</dataType></parameter>\
             </interactionClass>"
        )
    }));
    let units = match objects {
        0 => "",
        _ => {
            "<objects><objectClass><name>HLAobjectRoot</name><objectClass><name>Unit</name><attribute><name>state</name>\
              <dataType>HLAopaqueData</dataType><transportation>HLAreliable</transportation><order>TimeStamp</order>\
              </attribute></objectClass></objectClass></objects>"
        }
    };
    let xml = format!(
        "<objectModel xmlns=\"http://standards.ieee.org/IEEE1516-2010\">{units}<interactions><interactionClass>\
         <name>HLAinteractionRoot</name>{classes}</interactionClass></interactions></objectModel>"
    );
    Module::parse("ring.xml", xml.as_bytes()).map_err(Failure::run)
}

/// Gives how long the steps took, and how many messages came in timestamp order.
async fn take_steps(federate: &mut Federate, index: u32, workload: Workload) -> Result<(Duration, u64), Failure> {
    let Workload { federates, steps, messages, objects, bytes } = workload;
    let class = |index: u32| federate.fom().interaction_class_handle(&format!("Ring{index}")).map_err(Failure::run);
    let (inward, outward) = (class(index)?, class((index + 1) % federates)?);
    let payload = federate.fom().parameter_handle(outward, "payload").map_err(Failure::run)?;
    let opaque_data = [bytes.to_be_bytes().to_vec(), vec![0; bytes as usize]].concat();
    let parameters = ParameterValues::from_iter([(payload, &opaque_data)]);

    federate.publish_interaction_class(outward).await?;
    federate.subscribe_interaction_class(inward).await?;
    let (mut units, mut state) = (Vec::new(), AttributeValues::new());
    if objects > 0 {
        let class = federate.fom().object_class_handle("Unit").map_err(Failure::run)?;
        let attribute = federate.fom().attribute_handle(class, "state").map_err(Failure::run)?;
        state = AttributeValues::from_iter([(attribute, &opaque_data)]);
        federate.publish_object_class_attributes(class, &[attribute]).await?;
        federate.subscribe_object_class_attributes(class, &[attribute]).await?;
        for _ in 0..objects {
            units.push(federate.register_object_instance(class, None).await?);
        }
    }
    federate.enable_time(1).await?;
    federate.synchronize("ready", federates as usize).await?;

    let (started, mut received) = (Instant::now(), 0);
    for step in 1..=steps {
        let time = LogicalTime::from(i64::from(step));
        for _ in 0..messages {
            federate.send_interaction(outward, parameters.clone(), time)?;
        }
        for &unit in &units {
            federate.update_attribute_values(unit, state.clone(), time)?;
        }
        federate.time_advance_request(time)?;
        loop {
            match federate.next_callback().await? {
                Callback::ReceiveInteraction(it) if it.envelope.received_order == OrderType::TimeStamp => received += 1,
                Callback::ReflectAttributeValues(it) if it.envelope.received_order == OrderType::TimeStamp => {
                    received += 1
                }
                Callback::TimeAdvanceGrant { .. } => break,
                Callback::FederateLost { name, reason, .. } => {
                    let mut failure = Failure::run(format!("lost {name}: {reason}"));
                    failure.is_echo = true;
                    return Err(failure);
                }
                _ => {}
            }
        }
    }
    Ok((started.elapsed(), received))
}
