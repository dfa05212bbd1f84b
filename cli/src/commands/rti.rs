//! `latchwork rti`: serves federations until it is told to stop.

use std::net::SocketAddr;
use std::path::PathBuf;

use latchwork_rti::{Limits, Server, ServerOptions};

#[cfg(feature = "fedpro")]
use crate::fedpro;
use crate::files::{self, Files, Kind};
use crate::options::{Seconds, address};
use crate::{Failure, output, process};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The UDP address to listen on; 0.0.0.0:PORT or [::]:PORT lets other machines in
    #[arg(long, value_name = "ADDR", env = "LATCHWORK_LISTEN", default_value = "127.0.0.1:0", value_parser = address)]
    listen: SocketAddr,
    /// Where the certificate, the secret and saves are kept [default: nothing outlives this start]
    #[arg(long, value_name = "DIR", env = "LATCHWORK_STATE_DIR")]
    state_dir: Option<PathBuf>,
    /// Write the ticket here instead of printing it
    #[arg(long, value_name = "FILE", env = "LATCHWORK_TICKET_OUT")]
    ticket_out: Option<PathBuf>,
    /// The address to put in the ticket, if federates reach the RTI at another than it listens on (repeatable)
    #[arg(long, value_name = "HOST[:PORT]", env = "LATCHWORK_ADVERTISE", value_delimiter = ',')]
    advertise: Vec<String>,
    /// Use this certificate chain, in PEM form, instead of a self-signed certificate
    #[arg(long, value_name = "FILE", env = "LATCHWORK_CERTIFICATE", requires = "key")]
    certificate: Option<PathBuf>,
    /// The certificate's private key, in PEM form
    #[arg(long, value_name = "FILE", env = "LATCHWORK_KEY", requires = "certificate")]
    key: Option<PathBuf>,
    /// How long a federate may be silent before it counts as lost
    #[arg(long, value_name = "SECONDS", env = "LATCHWORK_GRACE",
        default_value_t = Seconds(ServerOptions::default().grace))]
    grace: Seconds,
    /// Serve Prometheus metrics at http://ADDR/metrics; loopback only
    #[arg(long, value_name = "ADDR", env = "LATCHWORK_METRICS", value_parser = address)]
    metrics: Option<SocketAddr>,
    #[cfg(feature = "fedpro")]
    #[command(flatten)]
    fedpro: fedpro::Flags,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitFlags {
    /// Federations at once
    #[arg(long, value_name = "N", env = "LATCHWORK_MAX_FEDERATIONS", default_value_t = Limits::default().federations)]
    max_federations: usize,
    /// Federates, in all federations together
    #[arg(long, value_name = "N", env = "LATCHWORK_MAX_FEDERATES", default_value_t = Limits::default().federates)]
    max_federates: usize,
    /// Object instances in one federation
    #[arg(long, value_name = "N", env = "LATCHWORK_MAX_OBJECTS", default_value_t = Limits::default().objects)]
    max_objects: usize,
    /// Regions in one federation
    #[arg(long, value_name = "N", env = "LATCHWORK_MAX_REGIONS", default_value_t = Limits::default().regions)]
    max_regions: usize,
    /// Reserved names in one federation
    #[arg(long, value_name = "N", env = "LATCHWORK_MAX_RESERVED_NAMES",
        default_value_t = Limits::default().reserved_names)]
    max_reserved_names: usize,
    /// Connections that have not yet shown the secret
    #[arg(long, value_name = "N", env = "LATCHWORK_MAX_STRANGERS", default_value_t = Limits::default().strangers)]
    max_strangers: usize,
    /// The largest message or set of FOM modules
    #[arg(long, value_name = "MIB", env = "LATCHWORK_MAX_FRAME_MIB",
        default_value_t = Limits::default().frame_bytes >> 20)]
    max_frame_mib: usize,
    /// Hold back those who send to a federate that is this far behind
    #[arg(long, value_name = "MIB", env = "LATCHWORK_HOLD_BACK_MIB",
        default_value_t = Limits::default().hold_back_bytes >> 20)]
    hold_back_mib: usize,
    /// Remove a federate that is this far behind, unless its senders are held back
    #[arg(long, value_name = "MIB", env = "LATCHWORK_MAX_BACKLOG_MIB",
        default_value_t = Limits::default().backlog_bytes >> 20)]
    max_backlog_mib: usize,
    /// Remove the federate that is furthest behind when all together pass this
    #[arg(long, value_name = "MIB", env = "LATCHWORK_MAX_TOTAL_BACKLOG_MIB",
        default_value_t = Limits::default().total_backlog_bytes >> 20)]
    max_total_backlog_mib: usize,
}

impl Args {
    fn options(&self) -> ServerOptions {
        let mut options = ServerOptions::default();
        options.listen = self.listen;
        options.state_dir.clone_from(&self.state_dir);
        options.advertise.clone_from(&self.advertise);
        options.certificate = self.certificate.clone().zip(self.key.clone());
        options.grace = self.grace.0;
        options.metrics = self.metrics;
        #[cfg(feature = "fedpro")]
        self.fedpro.apply(&mut options.fedpro);

        let (flags, limits) = (&self.limits, &mut options.limits);
        let bytes = |mebibytes: usize| mebibytes.saturating_mul(1 << 20);
        limits.federations = flags.max_federations;
        limits.federates = flags.max_federates;
        limits.objects = flags.max_objects;
        limits.regions = flags.max_regions;
        limits.reserved_names = flags.max_reserved_names;
        limits.strangers = flags.max_strangers;
        limits.frame_bytes = bytes(flags.max_frame_mib);
        limits.hold_back_bytes = bytes(flags.hold_back_mib);
        limits.backlog_bytes = bytes(flags.max_backlog_mib);
        limits.total_backlog_bytes = bytes(flags.max_total_backlog_mib);
        options
    }
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    (Files::default().reads("the certificate or its key", args.certificate.iter().chain(&args.key)))
        .reads_state(args.state_dir.as_deref())
        .writes("--ticket-out", Kind::Ticket, args.ticket_out.as_ref())
        .check()?;
    process::block_on(async {
        let stop = process::stop();
        let server = Server::bind(args.options()).await.map_err(Failure::input)?;
        if let Some(file) = &args.ticket_out {
            process::unless_stopped(files::write_ticket(server.ticket(), file)).await?;
        }
        // A launcher reads the ticket from this pipe.
        if args.ticket_out.is_none() || process::is_launched() {
            output::print(server.ticket().reveal() + "\n")?;
        }
        if !process::is_launched() {
            announce(&server);
        }
        if let Some(address) = server.metrics_addr() {
            tracing::info!("metrics are at http://{address}/metrics");
        }
        #[cfg(feature = "fedpro")]
        fedpro::announce(&server);
        let rti = server.local();
        let shutdown = async {
            let reason = stop.await;
            if process::was_dismissed() {
                process::let_federates_leave(&rti, process::LEAVE).await;
            }
            format!("stopped by {reason}")
        };
        server.run(shutdown).await;
        Ok(())
    })
}

fn announce(server: &Server) {
    let (address, advertised) = (server.local_addr(), server.ticket().to_string());
    if advertised != address.to_string() {
        tracing::info!("listening on UDP {address}; the ticket sends federates to {advertised}");
    } else if address.ip().is_loopback() {
        tracing::info!("listening on UDP {address}, for this machine alone");
    } else {
        tracing::info!("listening on UDP {address}");
    }
}
