//! A participant who presses at random, and a study of every method for them to get through.

use super::{Client, Listener, noise, wav};
use earbox_protocol::Button::{self, A, B, Left, Ok, Right, X};
use rand::Rng;
use rand::seq::IndexedRandom;
use serde_json::json;

pub const EVERY_METHOD: &str = include_str!("every_method.toml");

/// Gives the study's id.
pub fn add_every_method(client: &Client) -> String {
    client.upload("noise.wav", &wav(48_000, 2, &noise(2 * 28_800, 1)));
    client.add_study(EVERY_METHOD)
}

/// Never BACK, which leads to ending the session.
pub fn any_button(random: &mut impl Rng) -> Button {
    *[A, B, B, X, Left, Right, Ok, Ok].choose(random).unwrap()
}

/// Of the one that is in the booth.
pub fn finish_session(client: &Client, random: &mut impl Rng) {
    while client.send("POST", &format!("panel/{}", any_button(random).name()), "").json()["screen"] != "done" {}
}

pub fn finish_visit(listener: &mut Listener, random: &mut impl Rng) {
    while !listener.is_done() {
        listener.load();
        listener.send(&Vec::from_iter((0..20).map(|_| json!({ "button": any_button(random) }))));
    }
}
