use std::{
    io,
    sync::{Arc, LazyLock},
    time::Duration,
};

use latchwork_fom::{InteractionClassHandle, Module, ParameterValues};
use latchwork_rti::*;
use tokio::{
    sync::{oneshot, watch},
    task::JoinHandle,
};

pub const FEDERATION: &str = "test";

pub static MODULE: LazyLock<Module> = LazyLock::new(|| {
    let class = |name: &str| {
        format!(
            "<interactionClass><name>{name}</name><order>TimeStamp</order>\
             <parameter><name>text</name><dataType>HLAunicodeString</dataType></parameter></interactionClass>"
        )
    };
    let xml = format!(
        "<objectModel><objects><objectClass><name>HLAobjectRoot</name><objectClass><name>Bar</name>\
         <attribute><name>weight</name><dataType>HLAinteger32BE</dataType><order>TimeStamp</order></attribute>\
         </objectClass></objectClass></objects>\
         <interactions><interactionClass><name>HLAinteractionRoot</name>{}</interactionClass></interactions>\
         </objectModel>",
        ["Ping", "Pong"].map(class).concat()
    );
    Module::parse("test.xml", xml.as_bytes()).unwrap()
});

/// A server on a free loopback port. It stops when dropped.
pub struct Rti {
    pub ticket: Ticket,
    pub local: LocalRti,
    pub address: std::net::SocketAddr,
    pub metrics: Option<std::net::SocketAddr>,
    stop: oneshot::Sender<&'static str>,
    task: JoinHandle<()>,
}

impl Rti {
    pub async fn start() -> Self {
        Self::with(|_| {}).await
    }

    pub async fn with(change: impl FnOnce(&mut ServerOptions)) -> Self {
        let mut options = ServerOptions::default();
        change(&mut options);
        let server = Server::bind(options).await.unwrap();
        let (ticket, local) = (server.ticket().clone(), server.local());
        let (address, metrics) = (server.local_addr(), server.metrics_addr());
        let (stop, stopped) = oneshot::channel();
        let task = tokio::spawn(server.run(async { stopped.await.unwrap_or("the test ended") }));
        Self { ticket, local, address, metrics, stop, task }
    }

    pub async fn stop(self, reason: &'static str) {
        self.stop.send(reason).unwrap();
        self.task.await.unwrap();
    }

    pub async fn connect(&self) -> Connection {
        connect(&self.ticket).await.unwrap()
    }

    pub async fn join(&self, name: &str) -> Federate {
        join(self.connect().await, name).await
    }

    /// Joins in process, out of reach of a short grace period.
    pub async fn join_locally(&self, name: &str) -> Federate {
        join(self.local.connect(), name).await
    }

    /// Waits until the RTI's report on a federate passes `check`.
    pub async fn until(&self, name: &str, check: impl Fn(&FederateReport) -> bool) {
        soon(async {
            while !self.local.status().federation(FEDERATION).and_then(|it| it.federate(name)).is_some_and(&check) {
                tokio::time::sleep(Duration::from_millis(2)).await;
            }
        })
        .await
    }
}

/// Turns a hang into a failure. It is no measure of speed.
pub async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), future).await.expect("hung")
}

pub async fn connect(ticket: &Ticket) -> Result<Connection, Error> {
    soon(Connection::connect(ticket, ConnectOptions::default())).await
}

pub fn options(name: &str) -> JoinOptions {
    JoinOptions::named(name).modules([MODULE.clone()]).create_if_missing(TimeType::Integer64).destroy_when_empty()
}

pub async fn join(connection: Connection, name: &str) -> Federate {
    connection.join(FEDERATION, options(name)).await.unwrap()
}

pub fn class(federate: &Federate, name: &str) -> InteractionClassHandle {
    federate.fom().interaction_class_handle(name).unwrap()
}

pub async fn publish(federate: &mut Federate, name: &str) {
    federate.publish_interaction_class(class(federate, name)).await.unwrap();
}

pub async fn subscribe(federate: &mut Federate, name: &str) {
    federate.subscribe_interaction_class(class(federate, name)).await.unwrap();
}

pub fn send(federate: &mut Federate, name: &str, text: &[u8], time: Option<i64>) -> Result<(), Error> {
    let class = class(federate, name);
    let parameters: ParameterValues = [(federate.fom().parameter_handle(class, "text")?, text)].into_iter().collect();
    federate.send_interaction(class, parameters, time.map(LogicalTime::from)).map(drop)
}

pub fn text(callback: &Callback) -> Option<Vec<u8>> {
    let Callback::ReceiveInteraction(interaction) = callback else { return None };
    interaction.parameters.iter().next().map(|(_, text)| text.to_vec())
}

pub async fn next_text(federate: &mut Federate) -> Vec<u8> {
    loop {
        if let Some(text) = text(&soon(federate.next_callback()).await.unwrap()) {
            return text;
        }
    }
}

/// Advances to `time` and gives the texts received on the way.
pub async fn advance(federate: &mut Federate, time: i64) -> Vec<Vec<u8>> {
    federate.time_advance_request(time).unwrap();
    let mut texts = Vec::new();
    while let Some(callback) = soon(federate.next_before_grant()).await.unwrap() {
        assert!(!matches!(callback, Callback::FederateLost { .. }), "{callback:?}");
        texts.extend(text(&callback));
    }
    assert_eq!(federate.time(), time.into());
    texts
}

/// One side of a game of ping-pong. It checks that it gets exactly what the other side sent.
pub async fn rally(federate: &mut Federate, sends: &str, receives: &str, steps: i64) {
    publish(federate, sends).await;
    subscribe(federate, receives).await;
    federate.enable_time(1).await.unwrap();
    federate.synchronize("ready", 2).await.unwrap();
    // Empty, within a packet, shared and not copied, and larger than a frame usually is.
    let texts = |step: i64| [0, 100, 9_000, 70_000].map(|size| vec![step as u8; size]);
    for step in 1..=steps {
        for text in texts(step) {
            send(federate, sends, &text, Some(step)).unwrap();
        }
        assert!(advance(federate, step).await == texts(step), "at step {step}");
    }
}

/// The name and reason of the next federate to be lost.
pub async fn next_loss(federate: &mut Federate) -> (String, String) {
    loop {
        if let Callback::FederateLost { name, reason, .. } = soon(federate.next_callback()).await.unwrap() {
            return (name, reason);
        }
    }
}

pub async fn next_error(federate: &mut Federate) -> Error {
    loop {
        if let Err(error) = soon(federate.next_callback()).await {
            return error;
        }
    }
}

#[track_caller]
pub fn assert_says(error: impl std::fmt::Display, words: &str) {
    assert!(error.to_string().contains(words), "expected {words:?} in {:?}", error.to_string());
}

/// What this thread logs while it lives.
pub struct Log {
    text: Arc<watch::Sender<String>>,
    _guard: tracing::subscriber::DefaultGuard,
}

struct LogWriter(Arc<watch::Sender<String>>);

impl io::Write for LogWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send_modify(|text| text.push_str(&String::from_utf8_lossy(bytes)));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Log {
    pub fn capture() -> Self {
        // With a single subscriber, whichever thread first reaches a line decides whether it is ever logged.
        let _ = tracing::subscriber::set_global_default(tracing_subscriber::fmt().with_writer(io::sink).finish());
        let text = Arc::new(watch::Sender::new(String::new()));
        let shared = text.clone();
        let subscriber = tracing_subscriber::fmt().with_ansi(false).with_writer(move || LogWriter(shared.clone()));
        Self { text, _guard: tracing::subscriber::set_default(subscriber.finish()) }
    }

    pub fn text(&self) -> String {
        self.text.borrow().clone()
    }

    /// Runs `work`, which must not finish, until the log has `words`.
    pub async fn during<T>(&self, work: impl Future<Output = T>, words: &str) {
        let mut text = self.text.subscribe();
        tokio::select! {
            _ = text.wait_for(|text| text.contains(words)) => {}
            _ = tokio::time::timeout(Duration::from_secs(30), work) => panic!("no {words:?} in {:?}", self.text()),
        }
    }
}
