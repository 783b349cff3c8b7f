//! The `earbox` binary: its commands, their arguments, and start-up.

mod cli;
mod commands;
mod flags;
mod output;
mod provision;

use clap::Parser;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

/// Aborts a debug build if the audio thread allocates, so every test of the binary checks that it does not.
#[cfg(debug_assertions)]
#[global_allocator]
static GUARD: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;

fn main() -> ExitCode {
    let cli = cli::Cli::parse();
    env_logger::Builder::from_env(env_logger::Env::new().filter_or("EARBOX_LOG", "earbox=info"))
        .format(|out, record| match record.level() {
            log::Level::Error => writeln!(out, "error: {}", record.args()),
            log::Level::Warn => writeln!(out, "warning: {}", record.args()),
            _ => writeln!(out, "{}", record.args()),
        })
        .init();
    let reporter = commands::Reporter { json: cli.json };
    match cli.command.run(reporter) {
        Ok(code) => code,
        // As in `earbox export | head`.
        Err(error) if is_broken_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            let message = format!("{error:#}");
            message.lines().for_each(|line| log::error!("{line}"));
            let _ = reporter.print(&serde_json::json!({ "error": message }), "");
            ExitCode::FAILURE
        }
    }
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    let output = match error.downcast_ref() {
        Some(earbox_store::Error::Output(output)) => Some(output),
        _ => error.downcast_ref::<std::io::Error>(),
    };
    output.is_some_and(|output| output.kind() == ErrorKind::BrokenPipe)
}
