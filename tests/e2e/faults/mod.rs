//! What goes wrong around a box. docs/reliability.md lists these tests.

mod card;
mod clock;
mod damage;
mod devices;
mod kills;
mod limits;

use crate::support::*;

/// The notices that the console shows, a line each.
fn notices(client: &Client) -> String {
    let status = client.status();
    Vec::from_iter(status["notices"].as_array().unwrap().iter().map(|notice| notice.as_str().unwrap())).join("\n")
}

fn words(command: &str) -> Vec<String> {
    command.split(' ').map(String::from).collect()
}
