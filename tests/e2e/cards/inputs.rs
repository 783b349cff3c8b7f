//! The live input, on cards that are not like a file.

use super::fake::{Card, Cards};
use super::models::*;
use crate::support::*;
use serde_json::json;

/// The fake microphone counts from 1 to 4096 and begins again, so a frame that is lost or put in shows.
fn assert_unbroken(daemon: &Daemon, card: &Card) {
    daemon.put("audition", json!({ "source": "input", "volume_db": 0, "playing": "reference" })).ok();
    card.listen(9600);
    let gaps = daemon.get("audition").json()["input_gaps"].take();
    for ear in &card.listen(48_000)[..2] {
        let counts = Vec::from_iter(ear.iter().map(|sample| (sample * 32768.0).round() as i64));
        assert_eq!(counts.windows(2).find(|pair| pair[1] != pair[0] % 4096 + 1), None);
    }
    assert_eq!(daemon.get("audition").json()["input_gaps"], gaps);
}

#[test]
fn a_microphone_that_cannot_play_is_an_input_and_never_the_output() {
    for name in ["usb", "card:umik"] {
        let cards = Cards::new();
        let (_microphone, dac) = (cards.plug(0, &microphone()), cards.plug(1, &no_mixer()));
        assert_unbroken(&Daemon::start(cards.setup(&format!("input = {name}"))), &dac);
    }
}

#[test]
fn an_interface_that_forces_three_periods_loses_nothing_when_the_box_wakes_late() {
    for period in [64, 256, 1024] {
        let (cards, card) = Cards::with(&no_mixer().with("inputs 2, ramp 1, periods 3, late_every 7"));
        assert_unbroken(&Daemon::start(cards.setup(&format!("input = usb\nperiod = {period}"))), &card);
    }
}
