//! A participant who presses at random, and a study of every method for them to get through.

use crate::support::*;
use earbox_protocol::Button::{self, A, B, Left, Ok, Right, X};
use rand::Rng;
use rand::seq::IndexedRandom;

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
