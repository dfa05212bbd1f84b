//! The RTI's state in Prometheus's text format.

use std::{
    fmt::Write,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use axum::{Router, http::header::CONTENT_TYPE, routing::get};
use tokio::net::TcpListener;

use super::door::Door;
use crate::{FederateReport, FederationReport};

pub(super) async fn serve(listener: TcpListener, door: Arc<Door>) {
    let page = async move || {
        // A federation may be busy for long, and its status waits for it.
        let page = tokio::task::spawn_blocking(move || render(&door)).await.unwrap_or_default();
        ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], page)
    };
    if let Err(error) = axum::serve(listener, Router::new().route("/metrics", get(page))).await {
        tracing::warn!("metrics are no longer served: {error}");
    }
}

type Gauge<T> = (&'static str, &'static str, fn(&T) -> Option<f64>);

const FEDERATION_GAUGES: [Gauge<FederationReport>; 3] = [
    ("federates", "Joined federates.", |it| Some(it.federates.len() as f64)),
    ("objects", "Object instances.", |it| Some(it.objects as f64)),
    ("deadlocked", "1 if federates wait only for each other.", |it| Some(it.deadlock.is_some().into())),
];

const FEDERATE_GAUGES: [Gauge<FederateReport>; 7] = [
    ("time", "Logical time.", |it| Some(it.time.as_f64())),
    ("waiting", "1 if it waits for another federate.", |it| Some((!it.waiting_for.is_empty()).into())),
    ("connected", "0 while its connection is down.", |it| Some(it.connected.into())),
    ("queued_messages", "Messages kept for a later time.", |it| Some(it.queued_messages as f64)),
    ("queued_bytes", "The size of those messages.", |it| Some(it.queued_bytes as f64)),
    ("backlog_bytes", "Bytes sent to it and not known to be read.", |it| Some(it.backlog_bytes as f64)),
    ("round_trip_seconds", "The round trip to it.", |it| Some(it.round_trip_ms? / 1000.0)),
];

fn render(door: &Door) -> String {
    let (counters, federations) = (&door.hub.counters, door.hub.status().federations);
    let mut page = String::new();
    let mut family = |name: &str, help: &str, samples: &mut dyn Iterator<Item = (String, f64)>| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        let _ = writeln!(page, "# HELP latchwork_{name} {help}\n# TYPE latchwork_{name} {kind}");
        for (labels, value) in samples {
            let _ = writeln!(page, "latchwork_{name}{labels} {value}");
        }
    };

    for (name, help, value) in [
        ("federations", "Federations.", federations.len() as u64),
        ("sessions", "Clients that have shown the secret.", door.sessions() as u64),
        ("calls_total", "Calls from federates.", counters.calls.load(Relaxed)),
        ("callbacks_total", "Callbacks to federates.", counters.callbacks.load(Relaxed)),
        ("grants_total", "Time advances granted.", counters.grants.load(Relaxed)),
        ("lost_federates_total", "Federates that left without resigning.", counters.lost.load(Relaxed)),
        ("resumed_sessions_total", "Sessions resumed on a new connection.", door.resumed.load(Relaxed)),
        ("wrong_secrets_total", "Connections refused for their secret.", door.denied.load(Relaxed)),
    ] {
        family(name, help, &mut std::iter::once((String::new(), value as f64)));
    }
    for (name, help, read) in FEDERATION_GAUGES {
        let sample = |it: &FederationReport| Some((format!("{{federation={}}}", quote(&it.name)), read(it)?));
        family(&format!("federation_{name}"), help, &mut federations.iter().filter_map(sample));
    }
    let federates = || federations.iter().flat_map(|within| within.federates.iter().map(move |it| (within, it)));
    let labels = |within: &FederationReport, it: &FederateReport| {
        format!("{{federation={},federate={}}}", quote(&within.name), quote(&it.name))
    };
    for (name, help, read) in FEDERATE_GAUGES {
        let mut samples = federates().filter_map(|(within, it)| Some((labels(within, it), read(it)?)));
        family(&format!("federate_{name}"), help, &mut samples);
    }
    let mut samples =
        federates().map(|(within, it)| (labels(within, it), within.waiting_for.contains(&it.name).into()));
    family("federate_waited_for", "1 if it holds others up.", &mut samples);
    page
}

fn quote(value: &str) -> String {
    format!("\"{}\"", value.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}
