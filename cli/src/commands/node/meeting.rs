//! How the ranks of a job come by their RTI's ticket: through a shared folder, or a secret made beforehand.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use latchwork_rti::{ConnectOptions, Connection, Server, ServerOptions, Ticket};

use super::job::Job;
use crate::Failure;
use crate::files::{self, Files, Kind};
use crate::options::{Seconds, address};

/// The ticket's file in a secret's folder, which is otherwise an RTI's state folder.
const TICKET: &str = "ticket";
/// How long the RTI of a ticket file that is already there has to show that it is alive.
const PROBE: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(next_help_heading = "RTI")]
pub(super) struct MeetingFlags {
    /// Where rank 0 leaves the ticket for the others [default: a file named for the job, in the working folder]
    #[arg(long, value_name = "FILE", env = "LATCHWORK_TICKET_FILE", conflicts_with = "secret")]
    ticket_file: Option<PathBuf>,
    /// Use a copy of the folder that --make-secret made, in place of a shared folder
    #[arg(long, value_name = "DIR", env = "LATCHWORK_SECRET")]
    secret: Option<PathBuf>,
    /// Where rank 0 listens [default: on loopback, or on every interface if the job spans hosts]
    #[arg(long, value_name = "ADDR", env = "LATCHWORK_LISTEN", value_parser = address)]
    listen: Option<SocketAddr>,
    /// The address at which the others reach rank 0 (repeatable) [default: those that it listens on]
    #[arg(long, value_name = "HOST[:PORT]", env = "LATCHWORK_ADVERTISE", value_delimiter = ',')]
    advertise: Vec<String>,
    /// How long a rank may be silent before it counts as lost
    #[arg(long, value_name = "SECONDS", env = "LATCHWORK_GRACE",
        default_value_t = Seconds(ServerOptions::default().grace))]
    pub(super) grace: Seconds,
}

/// Removes a ticket file when its job is over.
pub(super) struct Posted(PathBuf);

impl Drop for Posted {
    fn drop(&mut self) {
        // A pipe or device that the user named is not ours to remove.
        if self.0.is_file() {
            _ = std::fs::remove_file(&self.0);
        }
    }
}

impl MeetingFlags {
    /// Adds what rank 0 reads and writes to meet the others.
    pub(super) fn add_files<'a>(&self, job: &Job, files: Files<'a>) -> Files<'a> {
        match &self.secret {
            Some(folder) => files.reads_state(Some(folder)).reads("the secret's ticket", [folder.join(TICKET)]),
            None => files.writes("--ticket-file", Kind::Ticket, Some(self.file(job))),
        }
    }

    /// Fills `folder` with all that the ranks need to find and trust each other.
    pub(super) async fn make_secret(&self, folder: &Path) -> Result<(), Failure> {
        let has_port = |address: &String| port(address).is_some();
        if self.advertise.is_empty() || !self.advertise.iter().all(has_port) {
            return Err(Failure::input("--make-secret needs rank 0's address, as --advertise HOST:PORT"));
        }
        let file = folder.join(TICKET);
        Files::default().writes("--make-secret", Kind::Ticket, Some(&file)).check()?;
        let mut options = ServerOptions::default();
        (options.state_dir, options.advertise) = (Some(folder.to_owned()), self.advertise.clone());
        files::write_ticket(Server::bind(options).await.map_err(Failure::input)?.ticket(), &file).await
    }

    /// Starts rank 0's RTI, and lets the others find it.
    pub(super) async fn host(&self, job: &Job) -> Result<(Server, Option<Posted>), Failure> {
        let ip = if job.spans_hosts { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST };
        let mut options = ServerOptions::default();
        options.grace = self.grace.0;

        if let Some(folder) = &self.secret {
            let ticket = read_secret(folder)?;
            let port = ticket.addresses().first().and_then(|address| port(address)).unwrap_or_default();
            options.listen = self.listen.unwrap_or((ip, port).into());
            (options.state_dir, options.advertise) = (Some(folder.clone()), ticket.addresses().to_vec());
            let server = Server::bind(options).await.map_err(Failure::input)?;
            if *server.ticket() != ticket {
                let folder = folder.display();
                return Err(Failure::input(format!("{folder}: its ticket is not that of its certificate and secret")));
            }
            return Ok((server, None));
        }

        let file = self.file(job);
        // One that a killed job left is replaced, and ranks that have read it read it again.
        if file.is_file()
            && let Some(ticket) = Ticket::try_resolve(&file)?
            && Connection::connect(&ticket, ConnectOptions::default().timeout(PROBE)).await.is_ok()
        {
            let file = file.display();
            return Err(Failure::input(format!(
                "{file} is in use by a running RTI; give this job its own --ticket-file"
            )));
        }
        (options.listen, options.advertise) = (self.listen.unwrap_or((ip, 0).into()), self.advertise.clone());
        let server = Server::bind(options).await.map_err(Failure::input)?;
        files::write_ticket(server.ticket(), &file).await?;
        Ok((server, Some(Posted(files::resolve(&file)))))
    }

    /// Connects to rank 0, which has `patience` to write its ticket and answer.
    pub(super) async fn connect(&self, job: &Job, patience: Seconds) -> Result<Connection, Failure> {
        let (file, began) = (self.file(job), tokio::time::Instant::now());
        let ticket = match &self.secret {
            Some(folder) => read_secret(folder)?,
            None => tokio::time::timeout(patience.0, Ticket::resolve(&file)).await.map_err(|_| {
                Failure::run(format!(
                    "rank 0 wrote no ticket to {} within {patience} s; every rank must see that folder, or use --secret",
                    std::path::absolute(&file).as_ref().unwrap_or(&file).display()
                ))
            })??,
        };
        let left = patience.0.saturating_sub(began.elapsed()).max(PROBE);
        Ok(Connection::connect(&ticket, ConnectOptions::default().timeout(left)).await?)
    }

    fn file(&self, job: &Job) -> PathBuf {
        self.ticket_file.clone().unwrap_or_else(|| job.ticket_file().into())
    }
}

fn read_secret(folder: &Path) -> Result<Ticket, Failure> {
    let missing = || format!("{} holds no `{TICKET}`; `latchwork node --make-secret` makes one", folder.display());
    Ticket::try_resolve(folder.join(TICKET))?.ok_or_else(|| Failure::input(missing()))
}

fn port(address: &str) -> Option<u16> {
    let (host, port) = address.rsplit_once(':')?;
    port.parse().ok().filter(|_| !host.contains(':') || host.ends_with(']'))
}
