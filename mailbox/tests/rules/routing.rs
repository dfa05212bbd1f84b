use latchwork_fom::Fom;
use latchwork_mailbox::routing::{Consignment, Envelope, Inbox, MailCodec, MailboxAgent, Route};
use latchwork_mailbox::{AclMessage, Performative};
use latchwork_scenario::roster::Host;
use latchwork_scenario::{AgentName, Roster, Time, model};

use crate::support::{posting, scenario};

fn inform() -> AclMessage {
    AclMessage::new(Performative::Inform)
}

/// The copies of a message from `p-0`. It and `p-2` are on gateway 0, and `p-1`, `far-0` and `far-1` on gateway 1.
fn routes(message: AclMessage) -> Vec<(Host, Vec<AgentName>, Envelope)> {
    let scenario = scenario("gateways = 2\nagents.far = { count = 2, gateway = 1 }").unwrap();
    let (roster, mut routes) = (Roster::new(scenario.clone()), Vec::new());
    MailboxAgent::new(&scenario, 0).route(&roster, posting(&roster, "p-0", 4, 0), message, &mut routes);
    let flatten = |route| match route {
        Route::Local(id, envelope) => (Host::Gateway(0), vec![roster.name(id).clone()], envelope),
        Route::Remote(host, receivers, envelope) => (host, receivers.into_vec(), envelope),
    };
    routes.into_iter().map(flatten).collect()
}

#[test]
fn a_message_goes_once_to_each_other_gateway_and_once_to_a_receiver_named_twice() {
    let copies = routes(inform().to_all(["p-1", "p-2", "far-0", "p-2", "far-1"]));
    let found = Vec::from_iter(copies.iter().map(|(host, to, envelope)| (*host, to.join(" "), envelope.arrives.get())));
    assert_eq!(found, [(Host::Gateway(1), "p-1 far-0 far-1".into(), 6), (Host::Gateway(0), "p-2".into(), 6)]);
}

#[test]
fn no_agent_can_write_as_another() {
    assert_eq!(routes(inform().to("p-1").with_sender("p-2"))[0].2.message.sender(), "p-0");
}

#[test]
fn mail_for_nobody_comes_back_to_its_sender_whatever_reply_to_says() {
    let [(_, to, failure)] = &routes(inform().to("p-3").with_reply_to("p-1"))[..] else { panic!("not one copy") };
    assert_eq!((to.join(" ").as_str(), failure.message.sender().as_str()), ("p-0", "p-3"));
    assert!(failure.returned && failure.message.performative() == Performative::Failure);
}

#[test]
fn an_inbox_gives_the_same_order_however_it_was_filled_and_keeps_what_is_not_due() {
    let scenario = scenario("").unwrap();
    let envelope = |number: u64| {
        Envelope::new(inform().with_sender(format!("p-{}", number % 3)), Time::new(2 + number as i64 / 10), number)
    };
    let read = |seed| {
        let (mut inbox, mut read, mut numbers) = (Inbox::default(), Vec::new(), Vec::from_iter(0..30));
        latchwork_scenario::Seed::new(seed).stream("", "").shuffle(&mut numbers);
        numbers.into_iter().for_each(|number| inbox.push(envelope(number)));
        inbox.deliver(Time::new(3), &scenario, &mut Default::default(), &mut read);
        assert_eq!((read.len(), inbox.next_arrival()), (20, Some(Time::new(4))));
        read
    };
    let first = read(0);
    assert!(first.is_sorted_by_key(|it| it.arrives) && (1..10).all(|seed| read(seed) == first));
    assert!(first.iter().filter(|it| it.message.sender() == "p-1").is_sorted_by_key(|it| it.sequence));
}

#[test]
fn an_envelope_survives_the_fom_encoding_with_its_time_and_its_own_receivers() {
    let codec = MailCodec::bind(&Fom::from_modules(&[model::module()]).unwrap()).unwrap();
    let message = inform().to_all(["a", "b"]).with_sender("c").with_text("é").with_reply_by(Time::new(9));
    let (envelope, only, stamp) = (Envelope::new(message, Time::new(7), 3), vec![AgentName::from("b")], Time::new(5));
    assert_eq!(codec.decode(&codec.encode(&envelope, &only, stamp).unwrap(), stamp).unwrap(), (envelope, Some(only)));
}

#[test]
fn a_consignment_has_the_body_once_and_gives_each_copy_back_as_the_links_left_it() {
    for (corruption, text) in [(0.5, "é".repeat(5000)), (1.0, "é".repeat(5000)), (0.5, String::new())] {
        let links = format!("links = {{ corruption = {corruption}, duplication = 0.3, delay = [0, 3] }}");
        let scenario = scenario(&format!("gateways = 2\nagents.far = {{ count = 50, gateway = 1 }}\n{links}")).unwrap();
        let (roster, mut routes) = (Roster::new(scenario.clone()), Vec::new());
        let message = inform().to_all(scenario.groups[0].members.iter()).with_text(text);
        MailboxAgent::new(&scenario, 0).route(&roster, posting(&roster, "p-0", 4, 0), message, &mut routes);
        let sent = routes
            .iter()
            .filter_map(|it| if let Route::Remote(_, to, copy) = it { Some((&to[..], copy)) } else { None });

        let (bytes, mut received) =
            (postcard::to_stdvec(&Consignment::new(sent.clone()).unwrap()).unwrap(), Vec::new());
        postcard::from_bytes::<Consignment<'_>>(&bytes).unwrap().unpack(|to, copy| received.push((to.clone(), copy)));
        assert!(received.len() > 50 && bytes.len() < 13_000, "{} bytes", bytes.len());
        assert!(received.into_iter().eq(sent.map(|(to, copy)| (to[0].clone(), copy.clone()))));
    }
}
