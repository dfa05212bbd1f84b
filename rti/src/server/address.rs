//! Which addresses go in the ticket.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use super::ServerError;
use crate::ticket::check_address;

/// A machine with many containers has many interfaces, and a client tries every address at once.
const MAX_INTERFACES: usize = 8;

pub(super) fn advertised(listening: SocketAddr, advertise: &[String]) -> Result<Vec<String>, ServerError> {
    if !advertise.is_empty() {
        return advertise.iter().map(|address| with_port(address, listening.port())).collect();
    }
    if !listening.ip().is_unspecified() {
        return Ok(vec![listening.to_string()]);
    }
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
    Ok(reachable(listening, interfaces.iter().filter(|it| it.is_oper_up()).map(|it| it.ip())))
}

fn with_port(address: &str, port: u16) -> Result<String, ServerError> {
    let full = match address.parse::<Ipv6Addr>() {
        Ok(ip) => SocketAddr::from((ip, port)).to_string(),
        Err(_) if address.ends_with(']') || !address.contains(':') => format!("{address}:{port}"),
        Err(_) => address.to_owned(),
    };
    let cause = match check_address(&full) {
        Ok(()) if full.parse::<SocketAddr>().is_ok_and(|it| it.ip().is_unspecified()) => "nobody can reach a wildcard",
        Ok(()) => return Ok(full),
        Err(cause) => cause,
    };
    Err(ServerError::Option(format!("cannot advertise `{address}`: {cause}")))
}

/// The addresses that other machines can use for a wildcard, or loopback if there are none.
fn reachable(wildcard: SocketAddr, interfaces: impl Iterator<Item = IpAddr>) -> Vec<String> {
    let mut ips: Vec<IpAddr> = interfaces
        .filter(|ip| match ip {
            IpAddr::V4(ip) => !ip.is_loopback() && !ip.is_link_local(),
            IpAddr::V6(ip) => wildcard.is_ipv6() && !ip.is_loopback() && !ip.is_unicast_link_local(),
        })
        .take(MAX_INTERFACES)
        .collect();
    if ips.is_empty() {
        ips.push(if wildcard.is_ipv6() { Ipv6Addr::LOCALHOST.into() } else { Ipv4Addr::LOCALHOST.into() });
    }
    ips.into_iter().map(|ip| SocketAddr::new(ip, wildcard.port()).to_string()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wildcard_is_advertised_as_the_addresses_that_others_can_reach() {
        let ips = ["127.0.0.1", "::1", "fe80::1", "198.51.100.7", "2001:db8::7"].map(|ip| ip.parse().unwrap());
        let on = |wildcard: &str, count| reachable(wildcard.parse().unwrap(), ips.into_iter().take(count));
        assert_eq!(on("0.0.0.0:9", 5), ["198.51.100.7:9"]);
        assert_eq!(on("[::]:9", 5), ["198.51.100.7:9", "[2001:db8::7]:9"]);
        assert_eq!(on("0.0.0.0:9", 3), ["127.0.0.1:9"]);
    }

    #[test]
    fn an_advertised_host_without_a_port_gets_the_one_listened_on() {
        for (given, full) in [("rti.test", "rti.test:9"), ("::1", "[::1]:9"), ("[::1]", "[::1]:9"), ("a:1", "a:1")] {
            assert_eq!(with_port(given, 9).unwrap(), full);
        }
        for bad in ["", "a b", "a/b:1", "a:0", "a:70000", "0.0.0.0"] {
            assert!(with_port(bad, 9).is_err(), "{bad}");
        }
    }
}
