//! The commands and their arguments.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  pcescope                                    open the console on the demo
  pcescope net.ron                            open it on your own network
  pcescope path -t demo lisbon to vienna bandwidth 40G
  pcescope path -t demo --with 'fail pce RHINE' lisbon to berlin

Exit status: 0 a path, 1 no path, 2 bad usage or input, 3 a PCErr or no answer from the first PCE.";

/// A terminal console for inter-domain path computation: BRPC (RFC 5441) over PCEP
#[derive(Debug, Parser)]
#[command(name = "pcescope", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true, max_term_width = 110)]
pub struct Cli {
    #[command(flatten)]
    pub console: Console,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Run one request, and print each VSPT stage and the path
    Path(One),
    /// Run a script of requests and what-if changes
    Batch(Batch),
    /// Set BRPC beside per-domain computation, the flat optimum, the two-step method and other sequences
    Compare(One),
    /// Validate a topology, and list its warnings
    Check(Check),
}

#[derive(Debug, Args)]
pub struct Console {
    /// The topology to open in the console: a file, or the name of a bundled one [default: demo]
    #[arg(conflicts_with = "topology")]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub bench: Bench,
    /// A bundled theme's name, or a theme file
    #[arg(long, value_name = "THEME")]
    pub theme: Option<String>,
}

/// What a request is run on.
#[derive(Debug, Args)]
pub struct Bench {
    /// A topology file, or the name of a bundled one: demo, rfc5441, trap, areas, carrier
    #[arg(short, long, value_name = "FILE")]
    pub topology: Option<PathBuf>,
    /// Apply a what-if line first, such as 'fail link L7' (repeatable)
    #[arg(long = "with", value_name = "LINE")]
    pub with: Vec<String>,
    /// Ask each path key's owner for the hops behind it
    #[arg(long)]
    pub expand: bool,
    /// The steps that one domain may spend on one search before the answer is left unproven
    #[arg(long, value_name = "STEPS", default_value_t = crate::pce::Config::BUDGET)]
    pub budget: u64,
    /// Save the PCEP exchange as a pcap file
    #[arg(long, value_name = "OUT")]
    pub pcap: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct One {
    #[command(flatten)]
    pub bench: Bench,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// SOURCE to DESTINATION, then any clauses; the words are joined
    #[arg(required = true)]
    pub request: Vec<String>,
}

#[derive(Debug, Args)]
pub struct Batch {
    #[command(flatten)]
    pub bench: Bench,
    /// Print a line of JSON for each request
    #[arg(long)]
    pub json: bool,
    /// Include the VSPT stages
    #[arg(long)]
    pub stages: bool,
    /// A file with one request or change on each line, or - for standard input
    pub script: PathBuf,
}

#[derive(Debug, Args)]
pub struct Check {
    /// A topology file, or the name of a bundled one
    #[arg(required_unless_present = "topology", conflicts_with = "topology")]
    pub file: Option<PathBuf>,
    /// The same, as the other commands take it
    #[arg(short, long, value_name = "FILE")]
    pub topology: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}
