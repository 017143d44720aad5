//! The commands and their arguments.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::linkstate::wire::bgp;
use crate::pcep::codes;
use crate::planning::FailureKind;
use crate::ted::Delay;
use crate::text::safe;

const EXAMPLES: &str = "\
Examples:
  pcescope                                    open the console on the demo
  pcescope net.ron                            open it on your own network
  pcescope --bgp-ls 192.0.2.1 --asn 64500     open it on a live BGP-LS feed
  pcescope tour brpc                          take a guided tour of BRPC
  pcescope path -t demo lisbon to vienna bandwidth 40G
  pcescope load -t demo --with 'fail node lyon'
  pcescope path -t demo --with 'fail pce RHINE' lisbon to berlin

Exit status: 0 a path, 1 no path, 2 bad usage or input, 3 a PCErr or no answer from the first PCE.";

/// A terminal console for inter-domain path computation: BRPC (RFC 5441) over PCEP
#[derive(Debug, Parser)]
#[command(name = "pcescope", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true, max_term_width = 110)]
pub struct Cli {
    #[command(flatten)]
    pub console: ConsoleArgs,
    #[command(subcommand)]
    pub command: Option<CliCommand>,
}

#[derive(Debug, Subcommand)]
pub enum CliCommand {
    /// Run one request, and print each VSPT stage and the path
    Path(RequestArgs),
    /// Run a script of requests and what-if changes
    Batch(BatchArgs),
    /// Compare BRPC with per-domain computation, the flat optimum, the two-step method and other sequences
    Compare(RequestArgs),
    /// Fail each link, transit node and SRLG in turn, and list the worst first
    Sweep(SweepArgs),
    /// Route the traffic, and list the load of each link
    Load(LoadArgs),
    /// For each link of the path, show the metric above which the path moves off it
    Margins(RequestArgs),
    /// Write a one-page report, as HTML or Markdown
    Report(ReportArgs),
    /// Run PCEs as servers on TCP; SIGHUP reloads the topology
    Serve(ServeArgs),
    /// Ask each remote PCE of the chain in turn, last domain first, and say where the chain breaks
    Probe(RequestArgs),
    /// Monitor every remote PCE, and print a line when its state changes
    Watch(WatchArgs),
    /// Dissect the PCEP in a pcap, a pcapng, raw bytes or hex
    Decode(DecodeArgs),
    /// Validate a topology, and list its warnings
    Check(CheckArgs),
    /// Convert other formats to RON, and join several files into one network
    Import(ImportArgs),
    /// Write one file for each domain, containing only what its PCE may know
    Split(SplitArgs),
    /// List the guided tours, or take one
    Tour(TourArgs),
    /// Show where the console's settings, themes and history are kept, and check them
    Config,
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man,
}

#[derive(Debug, Args)]
pub struct ConsoleArgs {
    /// Let routers connect to the embedded PCEs, and watch their requests and LSPs
    #[arg(long)]
    pub host: bool,
    /// With --host: compute and update the LSPs that routers delegate. What-if changes affect them only when you push them
    #[arg(long, requires = "host")]
    pub active: bool,
    /// What to open in the console: a topology, the name of a bundled one, a capture, or a .pce script [default: demo]
    pub file: Option<PathBuf>,
    /// A bundled theme's name, or a theme file
    #[arg(long, value_name = "THEME")]
    pub theme: Option<String>,
    #[command(flatten)]
    pub pcc_args: PccArgs,
}

/// What a request is run on.
#[derive(Clone, Debug, Args)]
pub struct PccArgs {
    /// A topology file, or the name of a bundled one: demo, rfc5441, trap, areas, carrier
    #[arg(short, long, value_name = "FILE")]
    pub topology: Option<PathBuf>,
    /// Apply a what-if line first, such as 'fail link L7' (repeatable)
    #[arg(long = "with", value_name = "LINE")]
    pub with: Vec<String>,
    /// The demands and LSPs: a sheet, a workbook, a pyNTM model, SNDlib or a script; or `gravity[:TOTAL]` for a synthetic matrix, or `none`
    #[arg(long, value_name = "FILE")]
    pub traffic: Option<PathBuf>,
    /// Ask the PCE that issued each path key for the hidden hops
    #[arg(long)]
    pub expand: bool,
    /// The step limit for one search in one domain; an answer that reaches it is marked unproven
    #[arg(long, value_name = "STEPS", default_value_t = crate::pce::Config::BUDGET)]
    pub budget: u64,
    /// Save the PCEP exchange as a pcap file, replacing any file of that name
    #[arg(long, value_name = "OUT")]
    pub pcap: Option<PathBuf>,
    #[command(flatten)]
    pub remote: RemoteArgs,
    #[command(flatten)]
    pub feed: BgpLs,
}

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "BGP-LS")]
pub struct BgpLs {
    /// Take the topology from this BGP speaker, instead of a file or merged with it
    #[arg(long, value_name = "ADDR[:PORT]", value_parser = bgp_address, requires = "asn")]
    pub bgp_ls: Option<SocketAddr>,
    /// The local AS number for the BGP session
    #[arg(long, value_name = "N", requires = "bgp_ls", value_parser = clap::value_parser!(u32).range(1..))]
    pub asn: Option<u32>,
    /// Sign the BGP session with the TCP-MD5 key in this file (Linux)
    #[arg(long, value_name = "FILE", requires = "bgp_ls")]
    pub bgp_md5_key: Option<PathBuf>,
}

/// For the commands that have no `--source` otherwise.
#[derive(Debug, Args)]
pub struct FeedArgs {
    #[command(flatten)]
    pub feed: BgpLs,
    /// The source address for the BGP session
    #[arg(long, value_name = "ADDR", requires = "bgp_ls", help_heading = "BGP-LS")]
    pub source: Option<IpAddr>,
}

/// Without `--remote` or `--pce` every PCE is embedded, and no socket opens.
#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Remote PCEs")]
pub struct RemoteArgs {
    #[arg(help = "Reach PCEs over TCP: all, a domain's, or DOMAIN=ADDR[:PORT] (repeatable)")]
    #[arg(long = "remote", value_name = "WHICH")]
    pub domains: Vec<String>,
    /// Send every request to this PCE; no topology is needed
    #[arg(long, value_name = "ADDR[:PORT]", value_parser = address)]
    pub pce: Option<SocketAddr>,
    /// The source address for connections
    #[arg(long, value_name = "ADDR")]
    pub source: Option<IpAddr>,
    /// How long to wait for an answer, such as 10s [default: 3s for each domain, and 3s more]
    #[arg(long, value_name = "TIME")]
    pub timeout: Option<Delay>,
    /// Use PCEPS (PCEP over TLS) with this certificate (PEM)
    #[arg(long, value_name = "FILE", requires_all = ["tls_key", "tls_ca"])]
    pub tls_cert: Option<PathBuf>,
    /// The certificate's private key (PEM)
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
    /// The certificate authority that must have signed the PCEs' certificates (PEM)
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    pub tls_ca: Option<PathBuf>,
    /// Sign TCP with the MD5 key in this file (Linux)
    #[arg(long, value_name = "FILE")]
    pub md5_key: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct RequestArgs {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// SOURCE to DESTINATION, then any clauses; the words are joined
    #[arg(required = true)]
    pub request: Vec<String>,
    #[command(flatten)]
    pub pcc_args: PccArgs,
}

#[derive(Debug, Args)]
pub struct BatchArgs {
    /// Print a line of JSON for each request
    #[arg(long)]
    pub json: bool,
    /// Include the VSPT stages
    #[arg(long)]
    pub stages: bool,
    /// A file with one request or change on each line, or - for standard input
    pub script: PathBuf,
    #[command(flatten)]
    pub pcc_args: PccArgs,
}

#[derive(Debug, Args)]
pub struct CheckArgs {
    /// A topology file, or the name of a bundled one
    #[arg(required_unless_present_any = ["topology", "bgp_ls"], conflicts_with = "topology")]
    pub file: Option<PathBuf>,
    /// The topology, given as an option as in the other commands
    #[arg(short, long, value_name = "FILE")]
    pub topology: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub feed_args: FeedArgs,
}

#[derive(Debug, Args)]
pub struct SweepArgs {
    /// Print a line of JSON for each failure
    #[arg(long)]
    pub json: bool,
    /// Print CSV
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// Sweep every request of a script instead, or - for standard input
    #[arg(long, value_name = "FILE", conflicts_with = "request")]
    pub script: Option<PathBuf>,
    /// The number of simultaneous failures
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=2))]
    pub depth: u8,
    /// SOURCE to DESTINATION, then any clauses; with no request, the routers that each failure cuts off are listed
    pub request: Vec<String>,
    #[command(flatten)]
    pub pcc_args: PccArgs,
}

#[derive(Debug, Args)]
pub struct LoadArgs {
    /// Add each link's worst case under one failure of these kinds: link, node, srlg
    #[arg(long, value_name = "KINDS", value_delimiter = ',', value_parser = kind)]
    pub each: Vec<FailureKind>,
    /// Find the single metric changes that most reduce the load on the busiest link
    #[arg(long, conflicts_with = "csv")]
    pub relieve: bool,
    /// Take changes, demands and LSPs from a script too, or - for standard input
    #[arg(long, value_name = "FILE")]
    pub script: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Print CSV
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    #[command(flatten)]
    pub pcc_args: PccArgs,
}

#[derive(Debug, Args)]
pub struct ReportArgs {
    /// The file to write: .html or .md
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Replace the output file even if it is not a report
    #[arg(long)]
    pub force: bool,
    /// A script or a saved session with the changes, requests and scenarios, or - for standard input
    #[arg(long, value_name = "FILE")]
    pub script: Option<PathBuf>,
    /// SOURCE to DESTINATION, then any clauses; the words are joined
    pub request: Vec<String>,
    #[command(flatten)]
    pub pcc_args: PccArgs,
}

#[derive(Debug, Args)]
pub struct ServeArgs {
    /// A topology file, or the name of a bundled one
    #[arg(short, long, value_name = "FILE", required_unless_present = "bgp_ls")]
    pub topology: Option<PathBuf>,
    /// Run this domain's PCE (repeatable) [default: all that the file describes]
    #[arg(long = "domain", value_name = "D")]
    pub domains: Vec<String>,
    /// Run those domains' standby PCEs instead of their first ones
    #[arg(long)]
    pub standby: bool,
    /// Compute and update the LSPs that routers delegate; without it, delegations are returned
    #[arg(long)]
    pub active: bool,
    /// Apply a what-if line first, such as 'set pce CORE brpc refused' (repeatable)
    #[arg(long = "with", value_name = "LINE")]
    pub with: Vec<String>,
    /// Offer Prometheus counters at http://ADDR:PORT/metrics
    #[arg(long, value_name = "ADDR:PORT")]
    pub metrics: Option<SocketAddr>,
    /// Log every request too
    #[arg(short, long)]
    pub verbose: bool,
    #[command(flatten)]
    pub feed_args: FeedArgs,
}

#[derive(Debug, Args)]
pub struct WatchArgs {
    /// Print each PCE's state once, and exit with status 0 if all are up, or 3 if not
    #[arg(long)]
    pub once: bool,
    /// Print a line of JSON for each state
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub pcc_args: PccArgs,
}

#[derive(Debug, Args)]
pub struct DecodeArgs {
    /// The file, or - for standard input
    pub file: PathBuf,
    /// A topology, used to show names instead of addresses
    #[arg(short, long, value_name = "FILE")]
    pub topology: Option<PathBuf>,
    /// One line for each message, without its fields
    #[arg(long)]
    pub brief: bool,
    /// Print a line of JSON for each message
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
pub struct SplitArgs {
    /// A topology file, or the name of a bundled one
    #[arg(short, long, value_name = "FILE")]
    pub topology: PathBuf,
    /// The folder to write to; it is created if needed
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// Replace existing files
    #[arg(long)]
    pub force: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
pub struct TourArgs {
    /// A bundled tour's name or number, or a script of your own
    pub name: Option<PathBuf>,
    /// A bundled theme's name, or a theme file
    #[arg(long, value_name = "THEME")]
    pub theme: Option<String>,
    #[command(flatten)]
    pub pcc_args: PccArgs,
}

#[derive(Debug, Args)]
pub struct ImportArgs {
    /// Routers' databases or captures of them, sheets, workbooks, labs, GraphML, GML, node-link JSON, pyNTM models, SNDlib or RON
    #[arg(required_unless_present = "bgp_ls", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// A sheet of further links between the files' nodes
    #[arg(long, value_name = "CSV")]
    pub links: Option<PathBuf>,
    /// The node attribute that names each node's domain [default: `domain` or `asn`; else one domain for each file]
    #[arg(long, value_name = "ATTRIBUTE")]
    pub domain_from: Option<String>,
    /// The RON file to write
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Replace the output file if it exists
    #[arg(long)]
    pub force: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub feed_args: FeedArgs,
}

/// `ADDR` or `ADDR:PORT`. Host names are not looked up, as a PCE is known to its peers by address.
pub fn address(text: &str) -> Result<SocketAddr, String> {
    with_port(text, codes::PORT)
}

/// A kind of failure, in the singular or the plural.
fn kind(text: &str) -> Result<FailureKind, String> {
    let word = text.trim().to_lowercase();
    for (known, kind) in ["link", "node", "srlg"].into_iter().zip(FailureKind::ALL) {
        if word.trim_end_matches('s') == known {
            return Ok(kind);
        }
    }
    Err("expected link, node or srlg".into())
}

fn bgp_address(text: &str) -> Result<SocketAddr, String> {
    with_port(text, bgp::PORT)
}

fn with_port(text: &str, default_port: u16) -> Result<SocketAddr, String> {
    if let Ok(address) = text.parse() {
        return Ok(address);
    }
    match text.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(ip) => Ok(SocketAddr::new(ip, default_port)),
        Err(_) => Err(format!("`{}` is not an IP address, with or without :PORT", safe(text))),
    }
}
