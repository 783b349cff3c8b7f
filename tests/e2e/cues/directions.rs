//! Drawn positions keep to what the HRTF set covers.

use super::{number, preflight_kinds};
use crate::support::*;
use serde_json::json;

#[test]
fn no_position_is_drawn_below_kemars_lowest_ring_in_the_booth_or_a_browser() {
    let daemon = Daemon::silent();
    let toml =
        "title = 't'\n[[test]]\nname = 't'\nmethod = 'localization'\ntraining = false\nfeedback = false\npositions = 12
        elevations = [-75, -60, 0]\nitem = [{ name = 'i', generate = { type = 'white_noise', duration_s = 0.05 } }]
        condition = [{ name = 'head', chain = [{ type = 'hrtf' }] }]";
    let session = daemon.begin(toml);
    (0..12).for_each(|_| daemon.press("a ok"));
    let mut listener = Listener::joined(&daemon, &daemon.open_link(&daemon.add_study(toml), json!({})));
    listener.press("ok");
    while !listener.is_done() {
        listener.load();
        listener.press("a ok");
    }
    assert_eq!(Vec::from_iter(daemon.get("trials.csv").rows().iter().map(|row| number(row, "elevation"))), [0.0; 24]);
    assert_eq!(preflight_kinds(&daemon, &session), ["direction"]);
}
