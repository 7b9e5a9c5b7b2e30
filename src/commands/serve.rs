//! `serve`: the database and the models in a browser.

use std::io::Write;
use std::process::Child;

use anyhow::Result;
use twinsim_store::Database;
use twinsim_web::{Program, Server};

use crate::context::Context;

const USUAL_PORT: u16 = 4747;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The port on this machine; 0 takes a free one [default: 4747, or else a free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address, and open no browser
    #[arg(long)]
    no_open: bool,
}

pub(crate) fn execute(args: Args, context: &Context) -> Result<()> {
    Database::open_if_present(context.database_path())?;
    let bind = |port| Server::bind(port, program(context));
    let server = match args.port {
        Some(port) => bind(port)?,
        None => bind(USUAL_PORT).or_else(|_| bind(0))?,
    };
    let address = server.address()?;
    writeln!(context.stdout(), "{address}")?;
    context.note("keep this address to yourself; Ctrl-C stops the server");
    if !args.no_open && open::that_detached(&address).is_err() {
        context.note("no browser could be started; open the address in yours");
    }
    server.run()
}

fn program(context: &Context) -> Program {
    Program {
        name: context.program().into(),
        models: context.models().to_vec(),
        database: context.database_path().into(),
        interrupt,
    }
}

/// A signal lets the run note that it was interrupted. Killed, it still keeps its finished members.
fn interrupt(child: &mut Child) {
    #[cfg(unix)]
    let _ = nix::sys::signal::kill(
        nix::unistd::Pid::from_raw(child.id().cast_signed()),
        nix::sys::signal::SIGTERM,
    );
    #[cfg(not(unix))]
    let _ = child.kill();
}
