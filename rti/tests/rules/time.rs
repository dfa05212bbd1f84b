//! Regulation, constraint and the five ways to advance.

use crate::rig::*;

fn time(value: i64) -> Reply {
    Reply::Time(Some(value.into()))
}

#[test]
fn grant_waits_for_the_slowest_regulator() {
    let mut rig = Rig::new();
    let [a, b, c] = ["a", "b", "c"].map(|name| rig.timed(name, 1));
    rig.advance(a, TAR, 10);
    rig.advance(b, TAR, 10);
    rig.advance(c, TAR, 9);
    assert_eq!(rig.heard(a), NOTHING);
    assert_eq!(rig.heard(c), ["grant 9"]);
    rig.advance(c, TAR, 10);
    for federate in [a, b, c] {
        assert_eq!(rig.heard(federate), ["grant 10"]);
    }
}

#[test]
fn messages_are_ordered_by_time_then_senders_name_then_sequence() {
    let mut rig = Rig::new();
    let (zed, amy, watcher) = (rig.timed("zed", 1), rig.timed("amy", 1), rig.observer("watcher"));
    for (sender, text, time) in
        [(zed, "z1", 5), (amy, "a1", 6), (amy, "a2", 5), (zed, "z2", 5), (amy, "a3", 5), (zed, "z3", 4)]
    {
        rig.report(sender, text, time);
    }
    for federate in [zed, amy, watcher] {
        rig.advance(federate, TAR, 6);
    }
    assert_eq!(rig.heard(watcher), ["z3@4", "a2@5", "a3@5", "z1@5", "z2@5", "a1@6", "grant 6"]);
}

#[test]
fn a_message_is_delivered_as_soon_as_none_can_precede_it() {
    let mut rig = Rig::new();
    let (a, watcher) = (rig.timed("a", 1), rig.observer("watcher"));
    rig.report(a, "m", 5);
    rig.advance(watcher, TAR, 100);
    rig.advance(a, TAR, 4);
    assert_eq!(rig.heard(watcher), NOTHING);
    rig.advance(a, TAR, 5);
    assert_eq!(rig.heard(watcher), ["m@5"]);
}

#[test]
fn an_available_request_is_granted_at_the_bound_and_more_may_follow() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 5), rig.timed("b", 5));
    rig.report(a, "first", 5);
    rig.advance(b, TARA, 5);
    assert_eq!(rig.heard(b), ["first@5", "grant 5"]);
    rig.report(a, "second", 5);
    rig.advance(b, TAR, 5);
    assert_eq!(rig.heard(b), NOTHING);
    rig.advance(a, TAR, 1);
    assert_eq!(rig.heard(b), ["second@5", "grant 5"]);
}

#[test]
fn next_message_requests_reach_a_far_time_in_one_round() {
    for lookahead in [0, 1] {
        let mut rig = Rig::new();
        let (a, b) = (rig.timed("a", lookahead), rig.timed("b", lookahead));
        rig.advance(a, NMR, 1_000_000_000);
        rig.advance(b, NMR, 1_000_000_000);
        assert_eq!([rig.heard(a), rig.heard(b)], [["grant 1000000000"]; 2]);
    }
}

#[test]
fn a_next_message_request_to_the_final_time_is_granted_at_the_next_message() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.advance(b, NMR, FINAL);
    rig.report(a, "m", 70);
    rig.report(a, "n", 71);
    rig.advance(a, NMR, FINAL);
    assert_eq!(rig.heard(b), ["m@70", "grant 70"]);
    assert_eq!(rig.heard(a), NOTHING, "b may yet answer");
}

#[test]
fn a_chain_through_zero_lookahead_stays_at_one_time() {
    let mut rig = Rig::new();
    let chain = ["a", "b", "c"].map(|name| rig.timed(name, 0));
    let watcher = rig.observer("watcher");
    rig.advance(watcher, NMR, 100);
    rig.report(chain[0], "ping", 7);
    chain.iter().for_each(|&federate| rig.advance(federate, NMRA, 100));
    for federate in [chain[1], chain[2]] {
        assert_eq!(rig.heard(federate), ["ping@7", "grant 7"]);
    }
    rig.report(chain[2], "pong", 7);
    assert_eq!(rig.heard(chain[0]), ["pong@7", "grant 7"]);
    assert_eq!(rig.heard(watcher), NOTHING);
    chain.iter().for_each(|&federate| rig.advance(federate, TAR, 7));
    assert_eq!(rig.heard(watcher), ["ping@7", "pong@7", "grant 7"]);
}

#[test]
fn zero_lookahead_allows_a_send_at_the_granted_time_only_after_an_available_request() {
    for time_type in [TimeType::Integer64, TimeType::Float64] {
        for (mode, allowed) in [(TARA, true), (NMRA, true), (TAR, false), (NMR, false)] {
            let mut rig = Rig::with_time(time_type);
            let a = rig.timed("a", 0);
            rig.advance(a, mode, 5);
            assert_eq!(rig.call(a, send("Report", "", Some(5))).is_ok(), allowed, "{mode}");
            rig.advance(a, TARA, 5);
            assert_eq!(rig.call(a, send("Report", "", Some(5))).is_ok(), allowed, "{mode}, then TARA");
            rig.report(a, "", 6);
        }
    }
}

#[test]
fn a_send_in_the_past_is_refused_with_the_times_spelled_out() {
    let mut rig = Rig::new();
    let (a, _) = (rig.timed("a", 2), rig.timed("b", 20));
    rig.advance(a, TAR, 10);
    let message = rig.refused(a, send("Report", "", Some(11)), InvalidLogicalTime);
    let expected =
        "`a` cannot send `Report` at time 11: it is at time 10 with lookahead 2, so the earliest it can send is 12";
    assert_eq!(message, expected);
    rig.advance(a, NMR, 30);
    assert!(rig.refused(a, send("Report", "", Some(31)), InvalidLogicalTime).contains("has asked for time 30"));
    rig.report(a, "", 32);
}

#[test]
fn the_rti_checks_a_send_again_and_counts_it_even_if_refused() {
    let mut rig = Rig::new();
    let a = rig.timed("a", 2);
    assert_eq!(rig.federation.call(a, send("Report", "", Some(1))).unwrap_err().kind, InvalidLogicalTime);
    let next = MessageRetractionHandle { federate: a, sequence: 1 };
    assert_eq!(rig.federation.call(a, send("Report", "", Some(2))), Ok(Reply::Sent(Some(next))));
}

#[test]
fn time_services_check_their_preconditions() {
    let mut rig = Rig::new();
    let (a, _, plain) = (rig.timed("a", 1), rig.timed("b", 5), rig.join("plain"));
    let lookahead = 1.into();
    rig.refused(a, EnableTimeRegulation { lookahead }, TimeRegulationAlreadyEnabled);
    rig.refused(a, EnableTimeConstrained, TimeConstrainedAlreadyEnabled);
    rig.refused(a, DisableAsynchronousDelivery, AsynchronousDeliveryAlreadyDisabled);
    rig.refused(a, advance(TAR, -1), InvalidLogicalTime);
    rig.advance(a, TAR, 3);
    rig.refused(a, advance(TAR, 2), LogicalTimeAlreadyPassed);
    rig.advance(a, TAR, 9);
    rig.refused(a, advance(TAR, 10), InTimeAdvancingState);
    rig.refused(a, ModifyLookahead { lookahead }, InTimeAdvancingState);
    assert_eq!(rig.mirrors[&a].check(&ModifyLookahead { lookahead }).unwrap_err().kind, InTimeAdvancingState);
    rig.refused(plain, EnableTimeRegulation { lookahead: (-1).into() }, InvalidLookahead);
    rig.refused(plain, DisableTimeConstrained, TimeConstrainedIsNotEnabled);
    for call in [DisableTimeRegulation, QueryLookahead, ModifyLookahead { lookahead }] {
        rig.refused(plain, call, TimeRegulationIsNotEnabled);
    }
}

#[test]
fn a_resigning_regulator_frees_those_waiting_and_its_messages_still_arrive() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.report(b, "farewell", 4);
    rig.advance(a, TAR, 10);
    rig.resign(b);
    assert_eq!(rig.heard(a), ["farewell@4", "grant 10"]);
}

#[test]
fn disabling_regulation_frees_those_waiting() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.advance(a, TAR, 10);
    rig.ok(b, DisableTimeRegulation);
    assert_eq!(rig.ok(b, send("Report", "m", Some(1))), Reply::Sent(None));
    rig.advance(a, TAR, 11);
    assert_eq!(rig.heard(a), ["grant 10", "m~1", "grant 11"]);
}

#[test]
fn disabling_constraint_hands_over_the_queue_in_receive_order() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.report(b, "late", 50);
    rig.advance(a, TAR, 10);
    rig.ok(a, DisableTimeConstrained);
    assert_eq!(rig.heard(a), ["late~50", "grant 10"]);
}

#[test]
fn federates_that_all_ask_for_the_final_time_all_finish() {
    for time_type in [TimeType::Integer64, TimeType::Float64] {
        for (mode, lookahead) in
            [TAR, TARA, NMR, NMRA].into_iter().flat_map(|mode| [(mode, 0), (mode, 1), (mode, FINAL)])
        {
            let mut rig = Rig::with_time(time_type);
            let all = [rig.timed("a", lookahead), rig.timed("b", lookahead), rig.observer("c")];
            all.iter().for_each(|&federate| rig.advance(federate, mode, FINAL));
            assert_eq!(all.map(|federate| rig.heard(federate)), [["grant final"]; 3], "{mode}, {lookahead}");
        }
    }
}

#[test]
fn federates_that_end_at_different_times_all_finish() {
    let mut rig = Rig::new();
    let ends = [3, 8, 20].map(|end| (rig.timed(&format!("until-{end}"), 1), end));
    for step in 1..=20 {
        let running = ends.iter().filter(|&&(_, end)| step <= end);
        running.clone().for_each(|&(federate, _)| rig.advance(federate, TAR, step));
        for &(federate, end) in running {
            assert_eq!(rig.heard(federate), [format!("grant {step}")]);
            if step == end {
                rig.resign(federate);
            }
        }
    }
    assert_eq!(rig.federation.federate_count(), 0);
}

#[test]
fn a_late_joiner_starts_at_a_time_that_keeps_every_promise() {
    for (lookahead, start) in [(0, 51), (1, 50), (5, 50), (51, 0)] {
        let mut rig = Rig::new();
        let a = rig.timed("a", 1);
        rig.advance(a, TAR, 50);
        let late = rig.observer("late");
        rig.ok(late, EnableTimeRegulation { lookahead: lookahead.into() });
        assert_eq!(rig.heard(late), [format!("regulating {start}")]);
        rig.refused(late, send("Report", "", Some(50)), InvalidLogicalTime);
        rig.report(late, "", start + lookahead);
    }
}

#[test]
fn a_regulator_that_starts_at_the_final_time_can_send_nothing() {
    let mut rig = Rig::new();
    let done = rig.timed("done", 0);
    rig.advance(done, TAR, FINAL);
    let late = rig.timed("late", 0);
    assert!(
        rig.refused(late, send("Report", "", Some(FINAL)), InvalidLogicalTime).ends_with("it can send nothing more")
    );
}

#[test]
fn regulation_enabled_while_others_advance_holds_them_back_at_once() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.report(b, "early", 4);
    rig.advance(a, TAR, 10);
    rig.advance(b, TAR, 4);
    assert_eq!(rig.heard(a), ["early@4"]);

    let late = rig.talker("late");
    rig.ok(late, EnableTimeRegulation { lookahead: 1.into() });
    assert_eq!(rig.heard(late), ["regulating 4"]);
    rig.join("bystander");
    rig.advance(b, TAR, 10);
    rig.report(late, "news", 5);
    assert_eq!(rig.heard(a), NOTHING);
    rig.advance(late, TAR, 10);
    assert_eq!(rig.heard(a), ["news@5", "grant 10"]);
}

#[test]
fn a_constrained_federate_gets_the_messages_that_regulation_skips_over() {
    let mut rig = Rig::new();
    let (a, lagging) = (rig.timed("a", 1), rig.observer("lagging"));
    rig.report(a, "m", 3);
    rig.advance(a, TAR, 9);
    rig.ok(lagging, EnableTimeRegulation { lookahead: 1.into() });
    assert_eq!(rig.heard(lagging), ["m@3", "regulating 9"]);
}

#[test]
fn constraint_waits_until_no_regulator_can_send_into_the_past() {
    let mut rig = Rig::new();
    let (a, ahead) = (rig.timed("a", 1), rig.talker("ahead"));
    rig.advance(ahead, TAR, 20);
    rig.ok(ahead, EnableTimeConstrained);
    rig.refused(ahead, advance(TAR, 21), RequestForTimeConstrainedPending);
    rig.report(a, "m", 5);
    rig.advance(a, TAR, 19);
    assert_eq!(rig.heard(ahead), ["grant 20", "m~5"]);
    rig.advance(a, TAR, 20);
    assert_eq!(rig.heard(ahead), ["constrained 20"]);
}

#[test]
fn observers_hold_nobody_up() {
    let mut rig = Rig::new();
    let (a, constrained, free) = (rig.timed("a", 1), rig.observer("constrained"), rig.talker("free"));
    rig.report(a, "second", 9);
    rig.report(a, "first", 3);
    rig.advance(a, TAR, 100);
    assert_eq!(rig.heard(a), ["grant 100"]);
    assert_eq!(rig.heard(free), ["second~9", "first~3"]);
    rig.advance(constrained, TAR, 100);
    assert_eq!(rig.heard(constrained), ["first@3", "second@9", "grant 100"]);
}

#[test]
fn an_observer_waits_for_its_next_message_as_regulators_come_and_go() {
    let mut rig = Rig::new();
    let watcher = rig.observer("watcher");
    for (name, time) in [("a", 5), ("b", 9)] {
        rig.advance(watcher, NMR, FINAL);
        let passing = rig.timed("passing", 1);
        rig.resign(passing);
        let regulator = rig.timed(name, 1);
        rig.report(regulator, name, time);
        assert_eq!(rig.heard(watcher), NOTHING);
        rig.resign(regulator);
        assert_eq!(rig.heard(watcher), [format!("{name}@{time}"), format!("grant {time}")]);
    }
    assert_eq!(rig.federation.status().deadlock, None);
}

#[test]
fn an_observer_finishes_after_regulators_that_reached_the_final_time_have_left() {
    let mut rig = Rig::new();
    let (a, watcher) = (rig.timed("a", 1), rig.observer("watcher"));
    rig.advance(a, TAR, FINAL);
    rig.resign(a);
    rig.advance(watcher, NMR, FINAL);
    assert_eq!(rig.heard(watcher), ["grant final"]);
}

#[test]
fn with_no_regulator_any_other_request_is_granted_at_once() {
    let mut rig = Rig::new();
    let watcher = rig.observer("watcher");
    rig.advance(watcher, NMR, 5);
    rig.advance(watcher, TAR, FINAL);
    assert_eq!(rig.heard(watcher), ["grant 5", "grant final"]);
}

#[test]
fn a_flush_delivers_everything_and_advances_only_as_far_as_is_safe() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 3), rig.timed("b", 1));
    rig.report(a, "far", 90);
    rig.report(a, "near", 7);
    rig.advance(b, FQR, 50);
    assert_eq!(rig.heard(b), ["near@7", "far@90", "flushed 3 7"]);
}

#[test]
fn receive_order_messages_wait_for_a_request_unless_delivery_is_asynchronous() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.ok(a, send("Chat", "one", None));
    assert_eq!(rig.heard(b), NOTHING);
    rig.ok(b, EnableAsynchronousDelivery);
    rig.refused(b, EnableAsynchronousDelivery, AsynchronousDeliveryAlreadyEnabled);
    rig.ok(a, send("Report", "two", None));
    assert_eq!(rig.heard(b), ["one", "two"]);
    rig.ok(b, DisableAsynchronousDelivery);
    rig.ok(a, send("Chat", "three", Some(0)));
    assert_eq!(rig.heard(b), NOTHING);
    rig.advance(b, TAR, 9);
    rig.ok(a, send("Chat", "four", None));
    assert_eq!(rig.heard(b), ["three~0", "four"]);
}

#[test]
fn a_raised_lookahead_takes_effect_at_once() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.advance(b, TAR, 5);
    rig.ok(a, ModifyLookahead { lookahead: 6.into() });
    assert_eq!(rig.heard(b), ["grant 5"]);
}

#[test]
fn a_lowered_lookahead_shrinks_as_time_advances() {
    let mut rig = Rig::new();
    let a = rig.timed("a", 10);
    rig.ok(a, ModifyLookahead { lookahead: 2.into() });
    for (time, lookahead) in [(0, 10), (3, 7), (8, 2), (20, 2)] {
        rig.advance(a, TAR, time);
        assert_eq!(rig.ok(a, QueryLookahead), Reply::Lookahead(lookahead.into()));
        rig.refused(a, send("Report", "", Some(time + lookahead - 1)), InvalidLogicalTime);
        rig.report(a, "", time + lookahead);
    }
}

#[test]
fn galt_is_what_others_can_still_send_and_lits_counts_the_queue_too() {
    let mut rig = Rig::new();
    let a = rig.timed("a", 1);
    assert_eq!([rig.ok(a, QueryGalt), rig.ok(a, QueryLits)], [Reply::Time(None), Reply::Time(None)]);
    let b = rig.timed("b", 2);
    rig.report(b, "", 4);
    rig.advance(b, TAR, 10);
    assert_eq!([QueryGalt, QueryLits, QueryLogicalTime].map(|call| rig.ok(a, call)), [time(12), time(4), time(0)]);
}

#[test]
fn galt_allows_for_an_answer_to_ones_own_message() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 2));
    rig.advance(b, NMR, 1000);
    assert_eq!(rig.ok(a, QueryGalt), time(3));
}

#[test]
fn a_late_regulator_keeps_to_a_galt_already_reported() {
    let mut rig = Rig::new();
    let (_, watcher) = (rig.timed("a", 30), rig.observer("watcher"));
    assert_eq!(rig.ok(watcher, QueryGalt), time(30));
    rig.timed("late", 1);
    assert_eq!(rig.ok(watcher, QueryGalt), time(30));
}

#[test]
fn an_interaction_class_can_change_its_order() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.ok(a, ChangeInteractionOrderType { class: interaction("Chat"), order: OrderType::TimeStamp });
    rig.ok(a, ChangeInteractionOrderType { class: interaction("Report"), order: OrderType::Receive });
    rig.refused(
        a,
        ChangeInteractionOrderType { class: interaction("Find"), order: OrderType::Receive },
        InteractionClassNotPublished,
    );
    rig.ok(a, send("Chat", "chat", Some(1)));
    rig.ok(a, send("Report", "report", Some(9)));
    rig.advance(a, TAR, 1);
    rig.advance(b, TAR, 1);
    assert_eq!(rig.heard(b), ["report~9", "chat@1", "grant 1"]);
}

/// The debug form shows every entry of every collection, so its length stands in for memory.
#[test]
fn nothing_piles_up_over_a_long_run() {
    let mut rig = Rig::new();
    let (a, b) = (rig.timed("a", 1), rig.timed("b", 1));
    rig.subscribe(b, "Unit", "position");
    rig.report(a, "far ahead", FINAL);
    let mut sizes = Vec::new();
    for step in 1..=2000 {
        let object = rig.soldier(a);
        rig.ok(a, update(object, "position", Some(step + 1)));
        rig.ok(a, delete(object, Some(step + 2)));
        let message = rig.report(b, "", step + 3);
        if step % 2 == 0 {
            rig.ok(b, Retract { message });
        }
        for federate in [a, b] {
            rig.advance(federate, TAR, step);
            rig.take(federate);
        }
        if step % 1000 > 950 {
            sizes.push(format!("{:?}", rig.federation).len());
        }
    }
    let (early, late) = sizes.split_at(sizes.len() / 2);
    let (early, late) = (early.iter().max().unwrap(), late.iter().max().unwrap());
    assert!(*late < early + 500, "grew from {early} to {late} in 1,000 steps");
}
