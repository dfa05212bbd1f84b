//! Seeded scenarios whose sizes spread over several orders of magnitude.

use latchwork::scenario::{Random, Seed};

use crate::setup::assert_all_end_alike;

/// What a turn or a copy of a message counts for, beside its bytes.
const ITEM: usize = 300;

/// A number from 1 to `most`, with each order of magnitude as likely as any other.
fn size(random: &mut Random, most: usize) -> usize {
    let doublings = random.below(u64::from(most.max(1).ilog2()) + 1);
    (random.between(1 << doublings..=(2 << doublings) - 1) as usize).min(most.max(1))
}

/// A size, or with even chances 0.
fn maybe(random: &mut Random, most: usize) -> usize {
    if random.chance(0.5) { size(random, most) } else { 0 }
}

/// A scenario in which mail, percepts, actions and moves each come to at most about `budget` bytes.
pub fn scenario(seed: u64, budget: usize) -> String {
    let random = &mut Seed::new(seed).stream("scenario", "");
    let ticks = 2 + random.below(5) as usize;
    let per_tick = budget / ticks;
    if random.chance(0.1) {
        // For a world with many objects.
        let mines = size(random, per_tick / ITEM / 4);
        return format!(
            "name = 'load'\nseed = {seed}\ntime = {{ step = 2, end = {} }}\nagents.soldier.count = {}\n\
             world = {{ kind = 'minesweeping', width = {side}, height = {side}, mines = {mines} }}",
            2 * ticks,
            size(random, 30),
            side = 8 + 2 * mines.isqrt()
        );
    }

    let crowd = size(random, per_tick / ITEM);
    let senders = size(random, crowd);
    let receivers = size(random, crowd.min(per_tick / ITEM / senders));
    let messages = size(random, per_tick / ITEM / senders / receivers);
    let bytes = maybe(random, (per_tick / senders / messages / receivers.isqrt()).min(2 << 20));
    let [percept, action, luggage] = [(); 3].map(|()| maybe(random, (per_tick / (crowd + senders)).min(2 << 20)));
    let [spawns, moves, retires] = [0.5, 0.5, 0.1].map(|chance| if random.chance(0.4) { chance } else { 0.0 });
    let time = match random.chance(0.6) {
        true => "step = 2",
        false => "sense_latency = [1, 3], act_latency = [1, 2], message_latency = 2, sense_period = [2, 3]",
    };
    let life = format!("kind = 'busy', spawns = {spawns}, moves = {moves}, luggage = {luggage}");
    let limit = if random.chance(0.2) { ", time_limit = 300" } else { "" };
    let mut text = format!(
        "name = 'load'\nseed = {seed}\ntime = {{ {time}, end = {} }}\nworld = {{ kind = 'ledger', percept = {percept} }}\n\
         agents.crowd = {{ {life}, count = {crowd}, retires = {retires}, action = {action} }}\n\
         agents.sender = {{ {life}, count = {senders}, messages = {messages}, receivers = {receivers}, bytes = {bytes}{limit} }}\n",
        2 * ticks
    );
    if moves > 0.0 {
        text += &format!("locations = {{ a = {{}}, b = {{}}, c = {{ capacity = {} }}, d = {{}} }}\n", 1 + crowd / 10);
    }
    let links = [
        "loss = 0.1",
        "delay = [0, 5]",
        "duplication = 0.2",
        "corruption = 0.02",
        "congestion = { capacity = 3, queue = 20 }",
    ];
    text.extend(links.into_iter().filter(|_| random.chance(0.25)).map(|fault| format!("links.{fault}\n")));
    text
}

#[test]
fn generated_scenarios_end_alike() {
    (1..=12).for_each(|seed| _ = assert_all_end_alike(&scenario(seed, 1 << 20)));
}

/// `LOAD_SEEDS=500 cargo test --release --test load -- --ignored`.
#[test]
#[ignore = "slow unless it is optimised"]
fn larger_generated_scenarios_end_alike() {
    let seeds: u64 = std::env::var("LOAD_SEEDS").map_or(3, |seeds| seeds.parse().unwrap());
    let summaries =
        Vec::from_iter((1001..1001 + seeds).map(|seed| assert_all_end_alike(&scenario(seed, 2 << 20 << (seed % 5)))));
    let range = |figure: fn(&latchwork::scenario::Summary) -> u64| {
        (summaries.iter().map(figure).min(), summaries.iter().map(figure).max())
    };
    println!("{seeds} scenarios: {:?} turns, {:?} messages", range(|it| it.turns), range(|it| it.messages.local));
}
