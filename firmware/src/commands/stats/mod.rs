//! `earbox stats`.

mod abx;

use super::Reporter;

#[derive(clap::Subcommand)]
pub enum Command {
    /// What a score shows, or the ABX results in a data folder or an exported CSV
    Abx(abx::Args),
}

pub fn run(command: &Command, reporter: Reporter) -> anyhow::Result<()> {
    match command {
        Command::Abx(args) => abx::run(args, reporter),
    }
}
