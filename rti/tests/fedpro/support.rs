use std::{
    net::SocketAddr,
    time::{Duration, Instant},
};

use latchwork_rti::{
    Callback, ConnectOptions, Connection, Federate, FederateReport, JoinOptions, LocalRti, Server, ServerOptions,
    Ticket,
};
use tokio::{runtime::Runtime, sync::oneshot};

use crate::client::{Client, Value, call::*, dial, file_module, m, set};

pub const FEDERATION: &str = "test";

pub const XML: &str = "<objectModel>
  <objects><objectClass><name>HLAobjectRoot</name><objectClass><name>Bar</name>
    <attribute><name>weight</name><order>TimeStamp</order></attribute>
  </objectClass></objectClass></objects>
  <interactions><interactionClass><name>HLAinteractionRoot</name><interactionClass><name>Ping</name>
    <order>TimeStamp</order><dimensions><dimension>X</dimension></dimensions><parameter><name>text</name></parameter>
  </interactionClass></interactionClass></interactions>
  <dimensions><dimension><name>X</name><upperBound>100</upperBound></dimension></dimensions>
  <transportations><transportation><name>Pigeon</name><reliable>No</reliable></transportation></transportations>
  <updateRates><updateRate><name>Slow</name><rate>0.5</rate></updateRate></updateRates>
</objectModel>";

/// A server on free loopback ports. It stops when dropped.
pub struct Rti {
    pub address: SocketAddr,
    pub tls: Option<SocketAddr>,
    pub ticket: Ticket,
    pub local: LocalRti,
    pub stop: oneshot::Sender<&'static str>,
    pub runtime: Runtime,
}

impl Rti {
    pub fn start() -> Self {
        Self::with(|_| {})
    }

    pub fn with(change: impl FnOnce(&mut ServerOptions)) -> Self {
        let mut options = ServerOptions::default();
        options.fedpro.listen = "127.0.0.1:0".parse().ok();
        change(&mut options);
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let server = runtime.block_on(Server::bind(options)).unwrap();
        let address = ([127, 0, 0, 1], server.fedpro_addr().unwrap().port()).into();
        let (tls, ticket, local) = (server.fedpro_tls_addr(), server.ticket().clone(), server.local());
        let (stop, stopped) = oneshot::channel();
        runtime.spawn(server.run(async { stopped.await.unwrap_or("the test ended") }));
        Self { address, tls, ticket, local, stop, runtime }
    }

    /// Joins over the Federate Protocol, and creates the federation with integer time if it is missing.
    pub fn join(&self, name: &str) -> Client {
        Self::join_with(Client::connect(self.address), name)
    }

    pub fn join_evolved(&self, name: &str) -> Client {
        let mut client = Client::open(dial(self.address));
        client.connect_as(true);
        Self::join_with(client, name)
    }

    fn join_with(mut client: Client, name: &str) -> Client {
        _ = client.call(CREATE_WITH_TIME, m![FEDERATION, file_module("test.xml", XML), "HLAinteger64Time"]);
        client.ok(JOIN_WITH_NAME, m![name, "tester", FEDERATION]);
        client
    }

    pub fn join_over_quic(&self, name: &str) -> Federate {
        self.runtime.block_on(async {
            let connection = Connection::connect(&self.ticket, ConnectOptions::default()).await.unwrap();
            connection.join(FEDERATION, JoinOptions::named(name)).await.unwrap()
        })
    }

    /// A federate that is told of those that are lost.
    pub fn witness(&self) -> Federate {
        self.runtime.block_on(self.local.connect().join(FEDERATION, JoinOptions::named("witness"))).unwrap()
    }

    /// Waits until the status says this of a federate.
    pub fn await_status(&self, name: &str, holds: impl Fn(&FederateReport) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !holds(self.local.status().federation(FEDERATION).unwrap().federate(name).unwrap()) {
            assert!(Instant::now() < deadline, "{:?}", self.local.status());
            std::thread::yield_now();
        }
    }

    /// Waits for the next federate to be lost, and gives `name: reason`.
    pub fn loss(&self, witness: &mut Federate) -> String {
        loop {
            if let Callback::FederateLost { name, reason, .. } = self.runtime.block_on(witness.next_callback()).unwrap()
            {
                return format!("{name}: {reason}");
            }
        }
    }
}

/// The interaction class and its parameter.
pub fn ping(client: &mut Client) -> (Value, Value) {
    let class = client.ok(INTERACTION_CLASS, m!["Ping"]);
    let text = client.ok(PARAMETER, m![&class, "text"]);
    (class, text)
}

/// The object class and its attribute.
pub fn bar(client: &mut Client) -> (Value, Value) {
    let class = client.ok(OBJECT_CLASS, m!["HLAobjectRoot.Bar"]);
    let weight = client.ok(ATTRIBUTE, m![&class, "weight"]);
    (class, weight)
}

/// A map with one entry.
pub fn values(handle: &Value, value: impl Into<Value>) -> Value {
    set([&m![handle, value.into()]])
}

/// Sends a management interaction, named from below `HLAmanager`.
pub fn manage(client: &mut Client, class: &str, parameters: &[(&str, &[u8])]) {
    let class = client.ok(INTERACTION_CLASS, m![format!("HLAmanager.{class}").as_str()]);
    let entries: Vec<_> =
        parameters.iter().map(|&(name, value)| m![client.ok(PARAMETER, m![&class, name]), value]).collect();
    client.ok(PUBLISH_INTERACTION, m![&class]);
    client.ok(SEND, m![&class, Value::from_members(entries.iter().map(|entry| (1, entry)))]);
    client.ok(UNPUBLISH_INTERACTION, m![&class]);
}

/// A federate's handle as a management value.
pub fn designator(client: &mut Client, name: &str) -> Vec<u8> {
    [&[0, 0, 0, 4], client.ok(FEDERATE_HANDLE, m![name]).get(1).bytes()].concat()
}

/// An `HLAswitch` or `HLAboolean` that is on.
pub const ON: &[u8] = &[0, 0, 0, 1];
