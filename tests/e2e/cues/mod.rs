//! Ways to pass a test for the wrong reason, each tried by a listener who has nothing else.

mod directions;
mod effort;
mod heard;
mod sounds;

use crate::support::*;

/// The kinds of finding that preflight has for a session's study.
fn preflight_kinds(client: &Client, session: &str) -> Vec<String> {
    let report =
        client.get(&format!("studies/{}/preflight", client.session(session)["study"].as_str().unwrap())).json();
    let findings =
        report["signals"].as_array().unwrap().iter().flat_map(|signal| signal["findings"].as_array().unwrap());
    findings.map(|finding| finding["kind"].as_str().unwrap().into()).collect()
}

fn report(client: &Client, session: &str) -> String {
    client.get(&format!("studies/{}/report.html", client.session(session)["study"].as_str().unwrap())).ok().text()
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} is {:?}", row[column]))
}
