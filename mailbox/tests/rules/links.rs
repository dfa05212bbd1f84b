use std::collections::BTreeSet;

use crate::support::{TEXT, assert_refused, assert_share, exchange};

/// Three agents write to two others at each of 100 ticks. The letters of the last tick are never read.
const SENT: usize = 600;
const READ: usize = 594;

#[test]
fn without_links_every_letter_is_read_at_the_next_tick() {
    let (counts, log) = exchange("");
    assert_eq!((counts, log.letters.len()), (Default::default(), READ));
    assert!(log.letters.iter().all(|letter| letter.read == letter.sent + 2 && letter.text == TEXT));
}

#[test]
fn a_delay_is_added_to_the_message_latency() {
    let delays = |links| BTreeSet::from_iter(exchange(links).1.letters.iter().map(|it| it.read - it.sent));
    assert_eq!(delays("links.delay = 6"), [8].into());
    assert_eq!(delays("links.delay = [0, 4]"), [2, 4, 6].into());
    // The text has 19 bytes, which take 38 time units.
    assert_eq!(delays("links.delay_per_kib = 2048"), [40].into());
    assert_eq!(exchange("links.delay = 6").0.delayed, SENT as u64);
}

#[test]
fn lost_letters_are_counted_and_never_arrive() {
    let (counts, log) = exchange("links.loss = 0.3");
    assert_eq!(counts.sent, SENT as u64);
    assert_share(counts.lost as usize, SENT, 0.3);
    assert!((READ..=SENT).contains(&(log.letters.len() + counts.lost as usize)));
    assert_eq!(exchange("links.loss = 1").1.letters, []);
}

#[test]
fn a_higher_loss_loses_the_same_letters_and_more() {
    let (few, many) = (exchange("links.loss = 0.2").1.letters, exchange("links.loss = 0.5").1.letters);
    assert!(many.len() < few.len() && many.iter().all(|letter| few.contains(letter)));
}

#[test]
fn a_duplicated_letter_arrives_twice() {
    let (counts, log) = exchange("links.duplication = 1");
    assert_eq!((counts.duplicated, log.letters.len()), (SENT as u64, 2 * READ));
    assert!(log.between("p-0", "p-1").chunks(2).all(|twins| twins[0] == twins[1]));
    assert_share(exchange("links.duplication = 0.25").1.letters.len() - READ, READ, 0.25);
}

#[test]
fn corruption_changes_one_character() {
    let changes = |text: &str| text.chars().zip(TEXT.chars()).filter(|(a, b)| a != b).count();
    let (counts, log) = exchange("links.corruption = 1");
    assert_eq!((counts.corrupted, log.letters.len()), (SENT as u64, READ));
    assert!(log.letters.iter().all(|letter| letter.text.len() == TEXT.len() && changes(&letter.text) == 1));
    assert_share(exchange("links.corruption = 0.1").1.letters.iter().filter(|it| it.text != TEXT).count(), READ, 0.1);
}

#[test]
fn the_last_matching_rule_wins_for_each_value() {
    let rules = "links.rules = [
        { from = 'p-0', loss = 1, delay = 4 },
        { from = 'p', to = ['p-2'], loss = 0 },
    ]";
    let log = exchange(rules).1;
    let delays = |from, to| BTreeSet::from_iter(log.between(from, to).iter().map(|it| it.read - it.sent));
    assert_eq!(delays("p-0", "p-1"), [].into());
    assert_eq!(delays("p-0", "p-2"), [6].into());
    assert_eq!(delays("p-1", "p-0"), [2].into());
}

#[test]
fn congestion_delays_what_is_over_the_capacity_in_order() {
    // Two letters reach each agent in a tick, and one gets through.
    let (counts, log) = exchange("links.congestion.capacity = 1");
    let inbox = Vec::from_iter(log.letters.iter().filter(|it| it.to == "p-0").map(|it| (it.sent, it.read)));
    assert_eq!(inbox[..5], [(2, 4), (2, 6), (4, 8), (4, 10), (6, 12)]);
    assert_eq!((counts.congestion_delayed, counts.congestion_dropped), (READ as u64 - 3, 0));
    assert_eq!(exchange("links.congestion.capacity = 2").0.congestion_delayed, 0);
}

#[test]
fn congestion_drops_what_is_over_the_queue_and_favours_nobody() {
    let (counts, log) = exchange("links.congestion = { capacity = 1, queue = 0 }");
    assert_eq!((counts.congestion_dropped, log.letters.len()), (READ as u64 / 2, READ / 2));
    assert_share(log.between("p-1", "p-0").len(), 99, 0.5);
}

#[test]
fn a_partition_stops_mail_between_its_sides_from_start_until_end() {
    let (counts, log) = exchange("links.partitions = [{ start = 10, end = 16, sides = ['p-0'] }]");
    let missing = |from, to| {
        let sent = BTreeSet::from_iter(log.between(from, to).iter().map(|letter| letter.sent));
        Vec::from_iter((2..200).step_by(2).filter(|time| !sent.contains(time)))
    };
    assert_eq!([missing("p-0", "p-1"), missing("p-2", "p-0")], [[10, 12, 14]; 2]);
    assert!(missing("p-1", "p-2").is_empty());
    assert_eq!(counts.partitioned, 3 * 4);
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
