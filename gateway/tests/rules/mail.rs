use std::sync::{Mutex, mpsc};

use crate::support::*;

#[test]
fn a_message_sent_at_one_tick_is_read_at_the_next_whether_local_or_remote() {
    let log = Log::new();
    let seen = log.clone();
    let app = app(move |turn| {
        for message in turn.receive_all() {
            seen.push((message.content::<i64>()?, now(turn)));
        }
        if turn.name() == "a-0" {
            turn.send(inform("a-1", &now(turn).to_string()));
        }
        Ok(())
    });
    for (gateways, routes) in [(1, (10, 0)), (2, (0, 10))] {
        let summary = run(&app, &format!("{STEPPED}[agents.a]\ncount = 2"), gateways);
        assert_eq!(log.take(), (1..10).map(|tick| (2 * tick, 2 * tick + 2)).collect::<Vec<_>>());
        assert_eq!((summary.messages.local, summary.messages.remote), routes);
        assert_eq!(summary.ticks, 10);
    }
}

#[test]
fn every_performative_and_field_survives_both_routes() {
    let full = |performative| {
        AclMessage::new(performative)
            .to_all(["a-1", "a-2"])
            .with_reply_to("a-2")
            .with_text("größe 💣")
            .with_language("fipa-sl")
            .with_encoding("")
            .with_ontology("mines")
            .with_protocol("fipa-query")
            .with_conversation_id("c1")
            .with_reply_with("r1")
            .with_in_reply_to("r0")
            .with_reply_by(Time::new(8))
    };
    let log = Log::new();
    let seen = log.clone();
    let app = app(move |turn| {
        if turn.is_first() && turn.name() == "a-0" {
            Performative::ALL
                .into_iter()
                .for_each(|performative| turn.send(full(performative).with_sender("an impostor")));
        }
        let received = turn.receive_all();
        if !received.is_empty() {
            seen.push(received);
        }
        Ok(())
    });
    let summary = run(&app, &format!("{STEPPED}[agents.a]\ncount = 3"), 2);
    let sent = Performative::ALL.map(|performative| full(performative).with_sender("a-0")).to_vec();
    assert_eq!(log.take(), [sent.clone(), sent]);
    assert_eq!((summary.messages.local, summary.messages.remote), (22, 22));
}

#[test]
fn a_reply_stays_in_the_conversation_and_goes_to_reply_to() {
    let query = AclMessage::new(Performative::QueryRef).with_sender("a").with_conversation_id("c").with_reply_with("r");
    let reply = query.reply(Performative::Inform);
    assert_eq!(reply.receivers(), [AgentName::from("a")]);
    assert!(Template::new().conversation_id("c").in_reply_to("r").matches(&reply));
    assert!(!Template::new().performative(Performative::QueryRef).matches(&reply));
    assert!(!Template::new().protocol("fipa-query").matches(&reply));
    assert_eq!(query.with_reply_to("b").reply(Performative::Inform).receivers(), [AgentName::from("b")]);
}

#[test]
fn a_message_to_an_unknown_agent_comes_back_as_a_failure() {
    let log = Log::new();
    let seen = log.clone();
    let app = app(move |turn| {
        if turn.is_first() {
            turn.send(inform("nobody", "hello").to("a-0").with_reply_with("r1").with_reply_to("elsewhere"));
        }
        for failure in turn.receive(&Template::new().performative(Performative::Failure).in_reply_to("r1")) {
            seen.push((now(turn), failure.text().to_owned(), turn.receive_all().len()));
        }
        Ok(())
    });
    run(&app, &format!("{STEPPED}[agents.a]"), 1);
    assert_eq!(log.take(), [(4, "there is no agent `nobody`".to_owned(), 1)]);
}

#[test]
fn the_directory_finds_services_on_every_gateway_at_the_same_tick() {
    let log = Log::new();
    let seen = log.clone();
    let app = app(move |turn| {
        match (turn.name().as_str(), now(turn)) {
            ("a-1" | "a-2", 2) => turn.offer("tea"),
            ("a-1", 4) => turn.withdraw("tea"),
            ("a-0", time @ ..=6) => seen.push((time, turn.directory().providers("tea").join(" "))),
            _ => {}
        }
        assert_eq!(turn.directory().lookup("b-0").unwrap().group, "b");
        assert!(turn.directory().lookup("b-1").is_none());
        Ok(())
    });
    for gateways in [1, 3] {
        run(&app, &format!("{STEPPED}[agents.a]\ncount = 3\n[agents.b]\nkind = 'a'\nservices = ['tea']"), gateways);
        assert_eq!(log.take(), [(2, "b-0".to_owned()), (4, "a-1 a-2 b-0".to_owned()), (6, "a-2 b-0".to_owned())]);
    }
}

#[test]
fn simultaneous_messages_keep_each_senders_order_and_favour_no_sender() {
    let log = Log::new();
    let seen = log.clone();
    let app = app(move |turn| {
        if turn.name() == "a-0" {
            seen.push(
                Vec::from_iter(turn.receive_all().iter().map(|it| format!("{}:{}", it.sender(), it.text()))).join(" "),
            );
        } else {
            ["1", "2"].into_iter().for_each(|text| turn.send(inform("a-0", text)));
        }
        Ok(())
    });
    let text = "name = 'test'\n[time]\nstep = 2\nend = 202\n[agents.a]\ncount = 3";
    run(&app, text, 1);
    let orders = log.take();
    let count = |order| orders.iter().filter(|it| *it == order).count();
    let (first, second) = (count("a-1:1 a-1:2 a-2:1 a-2:2"), count("a-2:1 a-2:2 a-1:1 a-1:2"));
    assert!(first + second == 100 && first > 30 && second > 30, "{first} and {second}");
    run(&app, text, 3);
    assert_eq!(log.take(), orders);
}

/// The finder's gateway is held up after the picker's and the observer's have done all they can.
#[test]
fn the_observer_hears_of_the_gold_bar_before_the_pick_up_however_late_the_finder_is() {
    let log = Log::new();
    let (seen, (done, others_done)) = (log.clone(), mpsc::channel());
    let others_done = Mutex::new(others_done);
    let app = app(move |turn| {
        match turn.name().as_str() {
            "finder" if now(turn) == 4 => {
                assert_eq!(others_done.lock().unwrap().iter().take(2).count(), 2);
                turn.send(inform("picker", "found").to("observer"));
            }
            "finder" => {}
            _ if now(turn) == 4 => done.send(())?,
            "picker" => turn.receive_all().iter().for_each(|_| turn.send(inform("observer", "picked up"))),
            _ => turn.receive_all().iter().for_each(|message| seen.push((now(turn), message.text().to_owned()))),
        }
        Ok(())
    });
    run(&app, &format!("{STEPPED}[agents.a]\nnames = ['finder', 'picker', 'observer']"), 3);
    assert_eq!(log.take(), [(6, "found".to_owned()), (8, "picked up".to_owned())]);
}

#[test]
fn the_digest_covers_what_agents_do() {
    let digest = |text: &'static str| {
        let app = app(move |turn| {
            turn.send(inform("a-0", text));
            Ok(())
        });
        run(&app, &format!("{STEPPED}[agents.a]"), 1).digest
    };
    assert_eq!(digest("x"), digest("x"));
    assert_ne!(digest("x"), digest("y"));
}
