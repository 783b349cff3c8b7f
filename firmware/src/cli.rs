//! The command line. Its names are fixed: add, but never rename.

use crate::commands::{
    Reporter, bench, check, daemon, data, doctor, features, hrtf, import, pull, render, report, simulate, stats, verify,
};
use crate::provision;
use clap::{Parser, Subcommand};
use std::process::ExitCode;

/// Blind listening tests on a Raspberry Pi.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 done, 1 bad input or a failed check, 2 bad usage.")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON document, and nothing else, on standard output
    #[arg(long, global = true)]
    pub json: bool,
}

/// The commands of `earbox`.
#[derive(Subcommand)]
pub enum Command {
    /// Run the box
    Run(crate::flags::Flags),
    /// Run the box with a built-in study started, and print the address to open
    Demo(crate::flags::Flags),
    /// Make an administrator's API token and print it
    Token(data::TokenArgs),
    /// Check a study and its audio, which is looked for beside the file
    Check(check::Args),
    /// Run an audio file through the box's decoder and filters
    Render(render::Args),
    /// Work with HRTF sets
    #[command(subcommand)]
    Hrtf(hrtf::Command),
    /// Measure the time-domain features of an audio file, and find its speech, music and silence
    Features(features::Args),
    /// Print all trials as CSV
    Export(data::ExportArgs),
    /// Compute statistics
    #[command(subcommand)]
    Stats(stats::Command),
    /// Write the report of a study, from a data folder or a CSV file
    Report(report::Args),
    /// Let a model listener take a study
    Simulate(simulate::Args),
    /// Make a study from another tool's configuration
    #[command(subcommand)]
    Import(import::Command),
    /// Gather the results of several boxes in one data folder
    Pull(pull::Args),
    /// Check the hardware and the system
    Doctor(crate::flags::Flags),
    /// Measure the output through a cable to the input
    Verify(verify::Args),
    /// Measure the audio path's load at each period, and recommend one
    Bench(bench::Args),
    /// Write every result, study and audio file into one file
    Backup(data::ArchiveArgs),
    /// Merge a backup into a data folder, and say what that adds, changes and withholds
    Restore(data::RestoreArgs),
    /// Lock the administrators out, so that the box can be claimed again; results stay
    ResetAdmin(data::FolderArgs),
    /// Turn the SD card's earbox.txt into the system's settings (the image runs this at boot)
    Provision(provision::Args),
}

impl Command {
    /// Runs the command, and returns the process's exit code.
    pub fn run(self, reporter: Reporter) -> anyhow::Result<ExitCode> {
        match self {
            Self::Check(args) => return check::run(&args, reporter),
            Self::Doctor(flags) => return doctor::run(&flags, reporter),
            Self::Verify(args) => return verify::run(&args, reporter),
            Self::Pull(args) => return pull::run(&args, reporter),
            Self::Run(flags) => daemon::run(&flags),
            Self::Demo(flags) => daemon::demo(&flags, reporter),
            Self::Token(args) => data::token(&args, reporter),
            Self::Render(args) => render::run(&args, reporter),
            Self::Hrtf(command) => hrtf::run(&command, reporter),
            Self::Features(args) => features::run(&args, reporter),
            Self::Export(args) => data::export(&args, reporter),
            Self::Stats(command) => stats::run(&command, reporter),
            Self::Report(args) => report::run(&args, reporter),
            Self::Simulate(args) => simulate::run(&args, reporter),
            Self::Import(command) => import::run(&command, reporter),
            Self::Bench(args) => bench::run(&args, reporter),
            Self::Backup(args) => data::backup(&args, reporter),
            Self::Restore(args) => data::restore(&args, reporter),
            Self::ResetAdmin(args) => data::reset_admin(&args, reporter),
            Self::Provision(args) => provision::run(&args),
        }
        .map(|()| ExitCode::SUCCESS)
    }
}
