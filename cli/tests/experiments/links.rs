use std::collections::BTreeSet;

use crate::support::{Folder, TEXT, assert_refused, assert_share, probe};

/// Three probes write to two others at each of 100 ticks. The letters of the last tick are never read.
const SENT: usize = 600;
const READ: usize = 594;

#[test]
fn without_links_every_letter_is_read_at_the_next_tick() {
    let (summary, log) = probe("", &[]);
    assert_eq!((summary.links, log.letters.len()), (None, READ));
    assert!(log.letters.iter().all(|letter| letter.read == letter.sent + 2 && letter.text == TEXT));
}

#[test]
fn a_delay_is_added_to_the_message_latency() {
    let delays = |links| BTreeSet::from_iter(probe(links, &[]).1.letters.iter().map(|it| it.read - it.sent));
    assert_eq!(delays("links.delay = 6"), [8].into());
    assert_eq!(delays("links.delay = [0, 4]"), [2, 4, 6].into());
    // The text has 19 bytes, which take 38 time units.
    assert_eq!(delays("links.delay_per_kib = 2048"), [40].into());
    assert_eq!(probe("links.delay = 6", &[]).0.links.unwrap().delayed, SENT as u64);
}

#[test]
fn lost_letters_are_counted_and_never_arrive() {
    let (summary, log) = probe("links.loss = 0.3", &[]);
    let counts = summary.links.unwrap();
    assert_eq!(counts.sent, SENT as u64);
    assert_share(counts.lost as usize, SENT, 0.3);
    assert!((READ..=SENT).contains(&(log.letters.len() + counts.lost as usize)));
    assert_eq!(probe("links.loss = 1", &[]).1.letters, []);
}

#[test]
fn a_higher_loss_loses_the_same_letters_and_more() {
    let (few, many) = (probe("links.loss = 0.2", &[]).1.letters, probe("links.loss = 0.5", &[]).1.letters);
    assert!(many.len() < few.len() && many.iter().all(|letter| few.contains(letter)));
}

#[test]
fn a_duplicated_letter_arrives_twice() {
    let (summary, log) = probe("links.duplication = 1", &[]);
    assert_eq!((summary.links.unwrap().duplicated, log.letters.len()), (SENT as u64, 2 * READ));
    assert!(log.between("p-0", "p-1").chunks(2).all(|twins| twins[0] == twins[1]));
    assert_share(probe("links.duplication = 0.25", &[]).1.letters.len() - READ, READ, 0.25);
}

#[test]
fn corruption_changes_one_character() {
    let changes = |text: &str| text.chars().zip(TEXT.chars()).filter(|(a, b)| a != b).count();
    let (summary, log) = probe("links.corruption = 1", &[]);
    assert_eq!((summary.links.unwrap().corrupted, log.letters.len()), (SENT as u64, READ));
    assert!(log.letters.iter().all(|letter| letter.text.len() == TEXT.len() && changes(&letter.text) == 1));
    assert_share(probe("links.corruption = 0.1", &[]).1.letters.iter().filter(|it| it.text != TEXT).count(), READ, 0.1);
}

#[test]
fn the_last_matching_rule_wins_for_each_value() {
    let rules = "links.rules = [
        { from = 'p-0', loss = 1, delay = 4 },
        { from = 'p', to = ['p-2'], loss = 0 },
    ]";
    let log = probe(rules, &[]).1;
    let delays = |from, to| BTreeSet::from_iter(log.between(from, to).iter().map(|it| it.read - it.sent));
    assert_eq!(delays("p-0", "p-1"), [].into());
    assert_eq!(delays("p-0", "p-2"), [6].into());
    assert_eq!(delays("p-1", "p-0"), [2].into());
}

#[test]
fn congestion_delays_what_is_over_the_capacity_in_order() {
    // Two letters reach each probe in a tick, and one gets through.
    let (summary, log) = probe("links.congestion.capacity = 1", &[]);
    let inbox = Vec::from_iter(log.letters.iter().filter(|it| it.to == "p-0").map(|it| (it.sent, it.read)));
    assert_eq!(inbox[..5], [(2, 4), (2, 6), (4, 8), (4, 10), (6, 12)]);
    let counts = summary.links.unwrap();
    assert_eq!((counts.congestion_delayed, counts.congestion_dropped), (READ as u64 - 3, 0));
    assert_eq!(probe("links.congestion.capacity = 2", &[]).0.links.unwrap().congestion_delayed, 0);
}

#[test]
fn congestion_drops_what_is_over_the_queue_and_favours_nobody() {
    let (summary, log) = probe("links.congestion = { capacity = 1, queue = 0 }", &[]);
    assert_eq!((summary.links.unwrap().congestion_dropped, log.letters.len()), (READ as u64 / 2, READ / 2));
    assert_share(log.between("p-1", "p-0").len(), 99, 0.5);
}

#[test]
fn a_partition_stops_mail_between_its_sides_from_start_until_end() {
    let (summary, log) = probe("links.partitions = [{ start = 10, end = 16, sides = ['p-0'] }]", &[]);
    let missing = |from, to| {
        let sent = BTreeSet::from_iter(log.between(from, to).iter().map(|letter| letter.sent));
        Vec::from_iter((2..200).step_by(2).filter(|time| !sent.contains(time)))
    };
    assert_eq!([missing("p-0", "p-1"), missing("p-2", "p-0")], [[10, 12, 14]; 2]);
    assert!(missing("p-1", "p-2").is_empty());
    assert_eq!(summary.links.unwrap().partitioned, 3 * 4);
}

const EVERY_FAULT: &str = "
[links]
delay = [0, 3]
loss = 0.1
duplication = 0.2
corruption = 0.1
congestion = { capacity = 2, queue = 1 }
rules = [{ from = '*-1', loss = 0.5 }]
partitions = [{ start = 20, end = 40, sides = ['*-0', '*-2'] }]

[sensors.shaky]
quantity = 'noise'
noise = 0.001
failure = 0.2
drift = 0.01

[[events]]
every = [10, 30]
duration = 6
link = { to = '*-2', delay = [4, 9] }

[[events]]
every = [10, 30]
sensor = { name = 'shaky', offset = 0 }

[[events]]
at = [10, 30]
resource = { name = 'noise', load = 40 }
";

#[test]
fn with_every_fault_placement_changes_nothing_in_stepped_and_event_driven_runs() {
    let event_driven = "time={ end = 100, sense_latency = [1, 3], act_latency = [1, 2], sense_period = [2, 4] }";
    for time in ["time.end=100", event_driven] {
        let run = |gateways| probe(EVERY_FAULT, &[time, "agents.p.count=5", gateways]).0;
        let one = run("gateways=1");
        let counts = serde_json::json!(one.links);
        assert!(
            counts.as_object().unwrap().iter().all(|(what, count)| what == "moves_lost" || *count != 0),
            "{counts}"
        );
        for other in ["gateways=2", "gateways=5"].map(run) {
            assert!(other.messages.remote > 0);
            assert_eq!((&other.digest, other.links, &other.metrics), (&one.digest, one.links, &one.metrics));
        }
    }
}

#[test]
fn with_every_fault_a_sweeps_row_has_the_digest_of_run_on_any_number_of_gateways() {
    let folder = Folder::new();
    folder.write("faulty.toml", folder.latchwork("demo ihome --print").stdout + EVERY_FAULT);
    folder.json("sweep faulty.toml --seeds 6..7 --jobs 1 --out rows.csv");
    let rows = folder.rows("rows.csv");
    assert_ne!(rows[0]["digest"], rows[1]["digest"]);
    for gateways in [1, 3] {
        let summary = folder.json(&format!("run faulty.toml --seed 7 --gateways {gateways}"));
        assert_eq!(summary["digest"], rows[1]["digest"]);
        assert_eq!(summary["metrics"]["quality"].to_string(), rows[1]["quality"]);
    }
}

#[test]
fn a_new_link_rule_or_sensor_moves_no_other_random_stream() {
    let faults = "links = { delay = [0, 6], loss = 0.3, duplication = 0.3, corruption = 0.3 }
                  sensors.ear = { quantity = 'noise', noise = 0.05, failure = 0.1 }
                  events = [{ every = [5, 25], resource = { name = 'water', add = -1 } }]
                  sensors.gauge = { quantity = 'water' }";
    let gambles = Vec::from_iter((1..20).map(|it| format!("[{}, {{ verb = 'Start', method = 'gamble' }}]", it * 10)));
    let orders = format!("agents.p.orders=[{}]", gambles.join(","));
    let before = probe(faults, &[&orders]).1;
    let rule = "links.rules=[{ from = 'p-0', to = 'p-1', loss = 0.9, delay = [3, 30] }]";
    let sensor = "sensors.another={ quantity = 'noise', noise = 0.5, failure = 0.5 }";
    for addition in [rule, sensor] {
        let after = probe(faults, &[&orders, addition]).1;
        assert_eq!(after.between("p-0", "p-1") == before.between("p-0", "p-1"), addition == sensor);
        for (from, to) in [("p-0", "p-2"), ("p-1", "p-0"), ("p-1", "p-2"), ("p-2", "p-0"), ("p-2", "p-1")] {
            assert_eq!(after.between(from, to), before.between(from, to));
        }
        assert_eq!(after.readings.len() > before.readings.len(), addition == sensor);
        assert!(before.readings.iter().all(|(key, readings)| after.readings[key] == *readings));
        assert_eq!((&after.draws, &after.percepts), (&before.draws, &before.percepts));
    }
}

#[test]
fn bad_links_are_refused_at_their_line() {
    assert_refused(&[
        ("[links]\nloss = 1.5", 6, "a probability is from 0 to 1, not 1.5"),
        ("[links]\nlos = 0.5", 6, "did you mean `loss`?"),
        ("[links]\ndelay = -1", 6, "not below 0"),
        ("[links]\ndelay = [5, 2]", 6, "the lower first"),
        ("[links.congestion]\ncapacity = 0", 6, "at least 1"),
        ("[[links.rules]]\nloss = 1\nto = 'p-3'", 7, "unknown agent or group `p-3`"),
        ("[[links.partitions]]\nstart = 5\nend = 5\nsides = ['p-0']", 7, "must be after `start`"),
        ("[[links.partitions]]\nstart = 5\nsides = ['p-0', 'nobody']", 7, "unknown agent or group `nobody`"),
    ]);
}
