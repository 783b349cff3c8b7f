//! `earbox pull`: gathers the results of several boxes in one data folder.

use super::Reporter;
use super::data::FolderArgs;
use anyhow::{Context, anyhow, bail, ensure};
use earbox_app::files::{read_small, read_text};
use earbox_stats::counted;
use earbox_store::pool::{Ledger, Taken};
use earbox_store::{Error, Store};
use earbox_web::Tls;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use ureq::tls::{PemItem, RootCerts, TlsConfig};

/// The limit on one reply: a box's list of sessions, or one session.
const MAX_REPLY_BYTES: u64 = 256 << 20;
const SESSIONS_PER_RECEIPT: usize = 5000;

/// The arguments of `earbox pull`.
#[derive(clap::Args)]
pub struct Args {
    /// Each box's address, such as http://booth-1.local [default: all that --tokens lists]
    #[arg(value_name = "URL", required_unless_present = "tokens")]
    boxes: Vec<String>,
    #[command(flatten)]
    folder: FolderArgs,
    /// An API token: once for each URL, in their order [default: $EARBOX_TOKEN]
    #[arg(long, conflicts_with = "tokens")]
    token: Vec<String>,
    /// A file with a line for each box: its address, a space, and its token
    #[arg(long, value_name = "FILE")]
    tokens: Option<PathBuf>,
    /// For https: trust only the certificates in this PEM file
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// Give a box up when it takes longer than this to begin a reply, or ten times as long to end it
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=3600))]
    timeout: u64,
}

struct Source {
    url: String,
    token: String,
}

#[derive(Default, Serialize)]
struct Outcome {
    url: String,
    name: Option<String>,
    sessions: usize,
    trials: usize,
    updated: usize,
    erased: usize,
    /// Sessions that were skipped because their participants were erased here.
    left_out: usize,
    under_way: usize,
    /// Studies that differ on this box from the copy that came first.
    kept_apart: BTreeSet<String>,
    /// Empty if everything was pulled from the box.
    errors: Vec<String>,
}

/// Pulls from each box in turn, carrying on past failures. Exits with 1 if any box was not pulled completely.
pub fn run(args: &Args, reporter: Reporter) -> anyhow::Result<ExitCode> {
    let (sources, agent) = (sources(args)?, agent(args)?);
    let (store, mut outcomes) = (args.folder.created()?, Vec::new());
    for source in &sources {
        let mut outcome = Outcome { url: source.url.clone(), ..Outcome::default() };
        if let Err(error) = pull(&agent, source, &store, &mut outcome) {
            outcome.errors.push(format!("{error:#}"));
        }
        outcome.errors.iter().for_each(|cause| log::error!("{}: {cause}", source.url));
        outcomes.push(outcome);
    }
    let failed = Vec::from_iter(outcomes.iter().filter(|one| !one.errors.is_empty()).map(|one| one.url.as_str()));
    let mut text = String::from_iter(outcomes.iter().map(Outcome::line));
    if !failed.is_empty() {
        text += &format!("Once that is fixed, pull again to get the rest from {}", failed.join(", "));
    }
    reporter.print(&serde_json::json!({ "boxes": outcomes, "failed": failed }), &text)?;
    Ok(ExitCode::from(u8::from(!failed.is_empty())))
}

fn pull(agent: &ureq::Agent, source: &Source, store: &Store, outcome: &mut Outcome) -> anyhow::Result<()> {
    let ledger: Ledger =
        source.get(agent, "ledger")?.context("it is no Earbox, or its release is too old to be pulled from")?;
    (outcome.name, outcome.under_way) = (Some(ledger.box_name.clone()), ledger.under_way);
    outcome.erased = store.follow_ledger(&ledger)?;
    for entry in store.lacking(&ledger)? {
        // It may have been erased since the list was made.
        let Some(record) = source.get(agent, &format!("sessions/{}/record.json", entry.id))? else { continue };
        match store.take_record(&ledger, entry, &record) {
            Ok(Taken::Known) => {}
            Ok(Taken::Updated) => outcome.updated += 1,
            Ok(Taken::LeftOut) => outcome.left_out += 1,
            Ok(added) => {
                (outcome.sessions, outcome.trials) = (outcome.sessions + 1, outcome.trials + entry.answered);
                if let Taken::AddedApart(study) = added {
                    outcome.kept_apart.insert(study);
                }
            }
            // One bad session must not hold back those behind it.
            Err(error @ (Error::Invalid(_) | Error::Conflict(_))) => {
                outcome.errors.push(format!("session {}: {error}", entry.id));
            }
            Err(error) => return Err(error).with_context(|| store.folder().database().display().to_string()),
        }
    }
    for sessions in store.holding(&ledger)?.chunks(SESSIONS_PER_RECEIPT) {
        if let Err(error) = source.tell_copied(agent, sessions) {
            log::warn!("{}: it still counts these answers as having no copy: {}", source.url, cause(&error));
            break;
        }
    }
    Ok(())
}

impl Source {
    fn tell_copied(&self, agent: &ureq::Agent, sessions: &[&str]) -> Result<(), ureq::Error> {
        let request =
            agent.post(format!("{}/api/v1/copies", self.url)).header("Authorization", format!("Bearer {}", self.token));
        match request.send(serde_json::json!({ "sessions": sessions }).to_string())?.status().as_u16() {
            200 => Ok(()),
            status => Err(ureq::Error::StatusCode(status)),
        }
    }

    /// `None` for a 404.
    fn get<T: DeserializeOwned>(&self, agent: &ureq::Agent, path: &str) -> anyhow::Result<Option<T>> {
        let request = agent.get(format!("{}/api/v1/{path}", self.url));
        let reply = request.header("Authorization", format!("Bearer {}", self.token)).call();
        let mut reply = reply.map_err(|error| anyhow!("it cannot be reached: {}", cause(&error)))?;
        match reply.status().as_u16() {
            200 => {}
            404 => return Ok(None),
            401 => bail!("it refused the token; make one on its Account page"),
            300..=399 => bail!("it sends us elsewhere; if it has a certificate, begin its address with https://"),
            status => bail!("it answered with the status {status}"),
        }
        let body = reply.body_mut().with_config().limit(MAX_REPLY_BYTES).read_to_vec();
        let body = body.map_err(|error| anyhow!("its reply broke off: {}", cause(&error)))?;
        Ok(Some(serde_json::from_slice(&body).context("its reply is not an Earbox's")?))
    }
}

fn cause(error: &ureq::Error) -> String {
    match error {
        ureq::Error::Io(io) if io.to_string().contains("certificate") => {
            format!("{io}; give its certificate with --ca")
        }
        ureq::Error::Io(io) => io.to_string(),
        ureq::Error::Timeout(_) => "it took too long; see --timeout".into(),
        other => other.to_string(),
    }
}

impl Outcome {
    fn line(&self) -> String {
        let Some(name) = &self.name else { return format!("{}: not pulled\n", self.url) };
        let (sessions, trials) = (counted(self.sessions, "session"), counted(self.trials, "trial"));
        let mut line = format!("{} ({}): added {sessions}, {trials}", self.url, name.escape_debug());
        for (count, what) in [
            (self.updated, "updated"),
            (self.erased, "erased, as on the box"),
            (self.left_out, "left out, because the participant was erased here"),
            (self.under_way, "still under way"),
        ] {
            line.extend((count > 0).then(|| format!("; {count} {what}")));
        }
        line.extend(
            self.kept_apart.iter().map(|id| {
                format!("; its copy of a study differs from the one pulled first, and is kept apart as {id}")
            }),
        );
        line + if self.errors.is_empty() { "\n" } else { "; NOT WHOLE\n" }
    }
}

/// The token goes to the box itself and nowhere else, so there is no proxy and no redirect.
fn agent(args: &Args) -> anyhow::Result<ureq::Agent> {
    let mut tls = TlsConfig::builder().unversioned_rustls_crypto_provider(Tls::crypto());
    if let Some(path) = &args.ca {
        let certificates = Vec::from_iter(ureq::tls::parse_pem(&read_small(path)?).filter_map(|item| match item {
            Ok(PemItem::Certificate(certificate)) => Some(certificate),
            _ => None,
        }));
        ensure!(!certificates.is_empty(), "{}: it holds no certificate in PEM form", path.display());
        tls = tls.root_certs(RootCerts::new_with_certs(&certificates));
    }
    let patience = Duration::from_secs(args.timeout);
    let config = ureq::Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
    let config = config.timeout_resolve(Some(patience)).timeout_connect(Some(patience));
    let config = config.timeout_recv_response(Some(patience)).timeout_recv_body(Some(10 * patience));
    Ok(config.tls_config(tls.build()).build().new_agent())
}

fn base_url(address: &str) -> String {
    let address = address.trim_end_matches('/');
    if address.contains("://") { address.into() } else { format!("http://{address}") }
}

fn sources(args: &Args) -> anyhow::Result<Vec<Source>> {
    let urls = args.boxes.iter().map(|address| base_url(address));
    let Some(path) = &args.tokens else {
        let tokens =
            if args.token.is_empty() { Vec::from_iter(std::env::var("EARBOX_TOKEN")) } else { args.token.clone() };
        // A token is never tried on another box than its own.
        ensure!(
            tokens.len() == urls.len(),
            "each box needs its own token, from its Account page: give --token once for each URL, or --tokens FILE"
        );
        return Ok(urls.zip(tokens).map(|(url, token)| Source { url, token }).collect());
    };
    let listed = read_text(path, |text| Ok(text.to_owned()))?;
    let mut sources = Vec::new();
    for (number, line) in (1..).zip(listed.lines()) {
        match Vec::from_iter(line.split_whitespace().take_while(|word| !word.starts_with('#')))[..] {
            [] => {}
            [address, token] => sources.push(Source { url: base_url(address), token: token.into() }),
            _ => bail!("{}: line {number}: write the box's address, a space, and its token", path.display()),
        }
    }
    ensure!(!sources.is_empty(), "{}: it lists no box", path.display());
    if let Some(url) = urls.clone().find(|url| sources.iter().all(|source| source.url != *url)) {
        bail!("{}: it has no line for {url}", path.display());
    }
    sources.retain(|source| args.boxes.is_empty() || urls.clone().any(|url| url == source.url));
    Ok(sources)
}
