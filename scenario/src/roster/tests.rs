use super::*;
use crate::Overrides;

fn roster(more: &str) -> Roster {
    let text = format!("name = 't'\ntime = {{ step = 2, end = 2 }}\n{more}");
    Roster::new(Arc::new(Scenario::parse("t", &text, &Overrides::new()).unwrap()))
}

fn apply(roster: &mut Roster, time: i64, agent: &AgentName, verb: Verb, object: &str) -> Result<AgentId, String> {
    let change = Change { agent: agent.clone(), sequence: 0, verb, object: object.into() };
    roster.apply(&change, Time::new(time), Time::new(time - 1))
}

#[test]
fn an_agent_is_found_by_its_exact_name_alone() {
    let roster = roster("[agents.a]\ncount = 12\nnames = ['é', 'a-b-7']\n[agents.a-b]\ncount = 2");
    assert!(roster.ids().all(|id| roster.find(roster.name(id)) == Some(id)) && roster.ids().len() == 14);
    for absent in ["a-0", "a-1", "a-12", "a-02", "a-+2", "a-", "a2", "-2", "2", "", "a-b-2", "a-99999999999"] {
        assert_eq!(roster.find(absent), None, "{absent}");
    }
}

#[test]
fn agents_are_dealt_out_in_turn_around_those_that_are_pinned_and_each_is_in_one_share() {
    let groups = "a.count = 4\nb = { count = 2, gateway = 5 }\nc.count = 0\nd.count = 1\ne.count = 3";
    let roster = roster(&format!("gateways = 3\n[agents]\n{groups}"));
    let hosts = Vec::from_iter(roster.ids().map(|id| roster.host(id)));
    assert_eq!(hosts, [0, 1, 2, 0, 2, 2, 1, 2, 0, 1].map(Host::Gateway));
    for gateway in 0..3 {
        let share = roster.share(gateway);
        let expected = Vec::from_iter(roster.ids().filter(|&id| roster.host(id) == Host::Gateway(gateway)));
        let parts = Vec::from_iter(share.parts().map(|(_, ids)| Vec::from_iter(ids)));
        assert_eq!(parts.concat(), expected);
        assert_eq!(
            Vec::from_iter(roster.ids().filter_map(|id| share.position(id)).map(|(part, at)| parts[part][at])),
            expected
        );
    }
}

#[test]
fn of_a_long_line_of_descent_only_the_living_keep_their_long_names_and_services() {
    let (mut roster, mut line) = (roster("[agents.a]"), vec![AgentName::from("a-0")]);
    for generation in 1..300 {
        let (parent, child) = (line[line.len() - 1].clone(), line[line.len() - 1].child(generation % 12));
        apply(&mut roster, generation as i64, &child, Verb::Spawn, "a").unwrap();
        apply(&mut roster, generation as i64, &child, Verb::Offer, "heir").unwrap();
        apply(&mut roster, generation as i64, &parent, Verb::Retire, "").unwrap();
        line.push(child);
    }
    let kept = roster.newcomers.iter().filter_map(|it| it.name.text.get()).filter(|name| name.len() > 64);
    assert_eq!((kept.count(), roster.providers["heir"].agents.len()), (1, 2));
    assert_eq!(roster.providers("heir", Time::new(298)), line[298..299]);
    assert!(line.iter().rev().all(|name| roster.name(roster.find(name).unwrap()) == name));
    assert!(line[299].abridged().len() < 120 && line[299].abridged().ends_with("/10/11 (generation 299)"));
}

#[test]
fn an_earlier_time_sees_the_profile_as_it_was_whatever_changed_at_a_later_one() {
    let (mut roster, agent) = (roster("agents.a = { count = 2, services = ['old'] }"), AgentName::from("a-1"));
    for (verb, service) in [(Verb::Offer, "new"), (Verb::Withdraw, "old"), (Verb::Offer, "newer")] {
        apply(&mut roster, 5, &agent, verb, service).unwrap();
    }
    let providers = |service, time| roster.providers(service, Time::new(time)).join(" ");
    assert_eq!([providers("old", 4), providers("new", 4)], ["a-0 a-1", ""]);
    assert_eq!([providers("old", 5), providers("new", 5), providers("newer", 5)], ["a-0", "a-1", "a-1"]);
}
