//! The flags for the HLA 4 Federate Protocol, which `rti`, `demo` and `run` share.

use std::ffi::OsString;
use std::net::SocketAddr;

use latchwork_rti::{FedproOptions, SecretPolicy, Server};

use crate::options::{Seconds, address, argument};

#[derive(Debug, Clone, Default, clap::Args)]
#[group(id = "fedpro-flags")]
#[command(next_help_heading = "HLA 4 Federate Protocol")]
#[command(group = clap::ArgGroup::new("fedpro-address").multiple(true))]
pub(crate) struct Flags {
    /// Serve existing HLA federates at this TCP address; their clients expect port 15164
    #[arg(long, value_name = "ADDR", env = "LATCHWORK_FEDPRO", value_parser = address, group = "fedpro-address")]
    fedpro: Option<SocketAddr>,
    /// The same over TLS, with the RTI's certificate; clients expect port 15165
    #[arg(long, value_name = "ADDR", env = "LATCHWORK_FEDPRO_TLS", value_parser = address, group = "fedpro-address")]
    fedpro_tls: Option<SocketAddr>,
    /// Let in anyone who can reach those addresses; HLA Evolved federates cannot send the secret
    #[arg(long, requires = "fedpro-address", conflicts_with = "fedpro_require_secret")]
    fedpro_no_secret: bool,
    /// Require the secret at a loopback address too
    #[arg(long, requires = "fedpro-address")]
    fedpro_require_secret: bool,
    /// How long a connected client may send no heartbeat before it counts as lost [default: 180]
    #[arg(long, value_name = "SECONDS", requires = "fedpro-address")]
    fedpro_silence: Option<Seconds>,
}

impl Flags {
    pub(crate) fn apply(&self, options: &mut FedproOptions) {
        (options.listen, options.listen_tls) = (self.fedpro, self.fedpro_tls);
        options.silence = self.fedpro_silence.map_or(options.silence, |seconds| seconds.0);
        if self.fedpro_no_secret {
            options.secret = SecretPolicy::Never;
        } else if self.fedpro_require_secret {
            options.secret = SecretPolicy::Always;
        }
    }

    pub(crate) fn to_arguments(&self) -> impl Iterator<Item = OsString> {
        let arguments = [
            self.fedpro.map(|address| argument("--fedpro", address.to_string())),
            self.fedpro_tls.map(|address| argument("--fedpro-tls", address.to_string())),
            self.fedpro_no_secret.then(|| "--fedpro-no-secret".into()),
            self.fedpro_require_secret.then(|| "--fedpro-require-secret".into()),
            self.fedpro_silence.map(|seconds| argument("--fedpro-silence", seconds.to_string())),
        ];
        arguments.into_iter().flatten()
    }
}

pub(crate) fn announce(server: &Server) {
    for (transport, address) in [("TCP", server.fedpro_addr()), ("TLS", server.fedpro_tls_addr())] {
        if let Some(address) = address {
            tracing::info!("serving the Federate Protocol over {transport} at {address}");
        }
    }
}
