use latchwork_scenario::Overrides;

use super::*;

const ROLES: [Role; 2] = [Role::Environment, Role::Gateway(0)];

/// The members of a run with three gateways, of which `ready` are.
fn members(role: Role, admission: Admission, response: &str, ready: u32) -> Members {
    let text = format!("name = 't'\ngateways = 3\ntime = {{ step = 2, end = 2 }}\nfaults.lost_gateway = '{response}'");
    let mut members = Members::new(role);
    members.expect(&Scenario::parse("t", &text, &Overrides::new()).unwrap());
    members.admission = admission;
    for index in 0..ready {
        assert!(members.seat(
            &gateway_name(index),
            FederateHandle::from_raw(index),
            ObjectInstanceHandle::from_raw(index.into())
        ));
    }
    members
}

#[test]
fn a_lost_gateway_stops_the_run_by_name() {
    for role in ROLES {
        let error = members(role, Admission::Started, "stop", 3).lose("gateway-2", "it died").unwrap_err();
        assert_eq!(error.to_string(), "lost gateway-2: it died");
    }
}

#[test]
fn a_run_that_may_go_on_does_so_once_started_and_while_a_gateway_is_left() {
    for role in ROLES {
        assert!(members(role, Admission::Admitted, "continue", 3).lose("gateway-2", "").is_err());
        let mut members = members(role, Admission::Started, "continue", 3);
        for name in ["gateway-2", "gateway-2", "gateway-1"] {
            members.lose(name, "").unwrap();
        }
        assert_eq!((members.take_newly_lost(), members.take_newly_lost()), (vec![2, 1], vec![]));
        assert_eq!((members.lost(), members.mailbox(2)), (vec!["gateway-1".into(), "gateway-2".into()], None));
        assert!(members.lose("gateway-0", "").is_err());
    }
}

#[test]
fn a_gateway_that_resigns_before_it_is_ready_leaves_its_place_to_another() {
    let mut members = members(Role::Environment, Admission::Admitted, "stop", 2);
    members.resign("gateway-2").unwrap();
    assert_eq!(members.absent(), ["gateway-2"]);
    assert!(members.resign("gateway-1").is_err());
}

#[test]
fn a_gateway_that_has_reported_is_no_loss() {
    let mut members = members(Role::Environment, Admission::Started, "stop", 3);
    members.report(1, Box::default());
    members.lose("gateway-1", "").unwrap();
    assert_eq!((members.running().count(), members.tallies().count(), members.lost().len()), (2, 1, 0));
}

#[test]
fn only_the_runs_own_gateways_get_a_place_and_each_place_is_given_once() {
    let mut members = members(Role::Environment, Admission::Admitted, "stop", 1);
    for name in ["gateway-0", "gateway-3", "gateway-01", "scout"] {
        assert!(!members.seat(name, FederateHandle::from_raw(9), ObjectInstanceHandle::from_raw(9)), "{name}");
    }
    assert_eq!(
        (members.gateway(FederateHandle::from_raw(0)), members.gateway(FederateHandle::from_raw(9))),
        (Some(0), None)
    );
}

#[test]
fn an_awaited_federate_is_needed_only_until_the_start() {
    for (admission, is_needed) in [(Admission::Admitted, true), (Admission::Started, false)] {
        let mut members = members(Role::Environment, admission, "stop", 3);
        members.awaited.push("scout".into());
        assert_eq!(members.lose("scout", "").is_err(), is_needed);
        members.lose("passer-by", "").unwrap();
    }
}

#[test]
fn an_onlooker_leaves_a_gateways_loss_to_the_run_but_cannot_do_without_the_environment() {
    let mut members = members(Role::Onlooker, Admission::Admitted, "stop", 3);
    members.lose("gateway-1", "").unwrap();
    assert!(members.resign(ENVIRONMENT).is_err());
}

#[test]
fn an_earlier_runs_environment_may_resign_while_a_gateway_is_still_outside() {
    members(Role::Gateway(0), Admission::Outside, "stop", 0).resign(ENVIRONMENT).unwrap();
    assert!(members(Role::Gateway(0), Admission::Admitted, "stop", 0).resign(ENVIRONMENT).is_err());
}
