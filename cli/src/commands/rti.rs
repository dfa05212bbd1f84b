use std::net::SocketAddr;
use std::path::PathBuf;

use latchwork_rti::{Server, ServerOptions};

use crate::{Failure, output, process};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The UDP address to listen on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
    listen: SocketAddr,
    /// Where the certificate and secret are kept [default: new ones for this start alone]
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
    /// Write the ticket here instead of printing it
    #[arg(long, value_name = "FILE")]
    ticket_out: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let mut options = ServerOptions::default();
    (options.listen, options.state_dir) = (args.listen, args.state_dir);
    process::block_on(async {
        let stop = process::stop();
        let server = Server::bind(options).await.map_err(Failure::input)?;
        args.ticket_out.iter().try_for_each(|file| server.ticket().write(file))?;
        // A launcher reads the ticket from this pipe.
        if args.ticket_out.is_none() || process::is_launched() {
            output::print(server.ticket().reveal() + "\n")?;
        }
        server.run(async { format!("stopped by {}", stop.await) }).await;
        Ok(())
    })
}
