//! Who may see and control the run.
//!
//! Any site that the user visits can have their browser send requests here, also under a name of its own that it has
//! pointed at this address. Checking `Origin` stops the first, and checking `Host` the second.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri, header};
use subtle::ConstantTimeEq;

#[derive(Debug)]
pub(super) struct Guard {
    pub(super) address: SocketAddr,
    /// The host as the user gave it, if that was a name.
    name: Option<String>,
    token: Option<String>,
}

pub(super) type Refusal = (StatusCode, &'static str);

const WRONG_HOST: Refusal = (
    StatusCode::FORBIDDEN,
    "This page does not answer to that host name. Open it by its address, or give the name in --web NAME:PORT.\n",
);
const WRONG_ORIGIN: Refusal = (StatusCode::FORBIDDEN, "This page takes no requests from other sites.\n");
const NO_TOKEN: Refusal =
    (StatusCode::UNAUTHORIZED, "This page needs its token. Open the whole address that latchwork printed.\n");

impl Guard {
    pub(super) fn new(given: &str, address: SocketAddr) -> Result<Self, getrandom::Error> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret)?;
        let token = (!address.ip().is_loopback()).then(|| format!("{:032x}", u128::from_le_bytes(secret)));
        let name = given.rsplit_once(':').map(|(host, _)| host).filter(|host| !host.is_empty() && ip(host).is_none());
        Ok(Self { address, name: name.map(str::to_owned), token })
    }

    pub(super) fn url(&self) -> String {
        let (port, query) = (self.address.port(), self.token.as_ref().map(|token| format!("?token={token}")));
        let authority = match &self.name {
            Some(name) => format!("{name}:{port}"),
            None if self.address.ip().is_unspecified() => format!("{}:{port}", Ipv4Addr::LOCALHOST),
            None => self.address.to_string(),
        };
        format!("http://{authority}/{}", query.unwrap_or_default())
    }

    /// Admits a request or says why not. One that brought the token in its address gets it back as a cookie.
    pub(super) fn admit(&self, uri: &Uri, headers: &HeaderMap) -> Result<Option<HeaderValue>, Refusal> {
        let text = |name| headers.get(name).map(|value: &HeaderValue| value.to_str().unwrap_or_default());
        let authority = text(header::HOST).filter(|authority| self.answers_to(authority)).ok_or(WRONG_HOST)?;
        if text(header::ORIGIN).is_some_and(|origin| origin.split_once("://").is_none_or(|(_, it)| it != authority)) {
            return Err(WRONG_ORIGIN);
        }
        // Requests for images and scripts carry no `Origin`. A link to the page itself may be on any site.
        if uri.path() != "/" && headers.get("sec-fetch-site").is_some_and(|it| it != "same-origin" && it != "none") {
            return Err(WRONG_ORIGIN);
        }

        let Some(token) = &self.token else { return Ok(None) };
        let is_token = |given: &str| bool::from(given.as_bytes().ct_eq(token.as_bytes()));
        // Browsers share cookies between ports, and each page has a token of its own.
        let cookie = format!("latchwork-{}=", self.address.port());
        if uri.query().unwrap_or_default().split('&').filter_map(|pair| pair.strip_prefix("token=")).any(is_token) {
            return Ok(format!("{cookie}{token}; HttpOnly; SameSite=Strict; Path=/").try_into().ok());
        }
        let cookies = text(header::COOKIE).unwrap_or_default().split(';');
        let bearer = text(header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        let mut given = cookies.filter_map(|pair| pair.trim().strip_prefix(&cookie)).chain(bearer);
        if given.any(is_token) { Ok(None) } else { Err(NO_TOKEN) }
    }

    /// Any port will do, because a tunnel may change it.
    fn answers_to(&self, authority: &str) -> bool {
        let host = authority.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
        let host = host.map_or(authority, |(host, _)| host);
        ["localhost"].into_iter().chain(self.name.as_deref()).any(|name| name.eq_ignore_ascii_case(host))
            || ip(host).is_some_and(|ip| ip.is_loopback() || self.token.is_some())
    }
}

fn ip(host: &str) -> Option<IpAddr> {
    host.trim_matches(['[', ']']).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status(guard: &Guard, uri: &str, headers: &[(&'static str, &str)]) -> u16 {
        let headers = headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect();
        guard.admit(&uri.parse().unwrap(), &headers).map_or_else(|(status, _)| status.as_u16(), |_| 200)
    }

    #[test]
    fn on_loopback_only_its_own_host_and_origin_are_admitted() {
        let guard = Guard::new("8080", "127.0.0.1:8080".parse().unwrap()).unwrap();
        for host in ["127.0.0.1:8080", "localhost:9000", "LOCALHOST", "[::1]:8080", "[::1]"] {
            assert_eq!(status(&guard, "/", &[("host", host)]), 200, "{host}");
        }
        for host in ["other.example:8080", "localhost.other.example", "192.0.2.1:8080", ""] {
            assert_eq!(status(&guard, "/", &[("host", host)]), 403, "{host}");
        }
        assert_eq!(status(&guard, "/", &[]), 403);
        let from = |header| status(&guard, "/api/state", &[("host", "localhost:8080"), header]);
        assert_eq!(from(("origin", "http://localhost:8080")), 200);
        for origin in ["http://localhost:3000", "http://other.example", "null"] {
            assert_eq!(from(("origin", origin)), 403, "{origin}");
        }
        assert_eq!(from(("sec-fetch-site", "cross-site")), 403);
    }

    #[test]
    fn elsewhere_every_request_needs_the_token() {
        let guard = Guard::new("lab.example:8080", "192.0.2.1:8080".parse().unwrap()).unwrap();
        let (host, token) = (("host", "lab.example:8080"), guard.token.clone().unwrap());
        assert_eq!(guard.url(), format!("http://lab.example:8080/?token={token}"));
        for uri in ["/", "/api/state", "/?token=", "/?token=0"] {
            assert_eq!(status(&guard, uri, &[host]), 401, "{uri}");
        }
        assert_eq!(status(&guard, &format!("/?token={token}"), &[host]), 200);
        assert_eq!(status(&guard, "/api/state", &[host, ("cookie", &format!("a=b; latchwork-8080={token}"))]), 200);
        assert_eq!(status(&guard, "/api/state", &[host, ("authorization", &format!("Bearer {token}"))]), 200);
        assert_eq!(status(&guard, &format!("/?token={token}"), &[("host", "other.example")]), 403);
    }
}
