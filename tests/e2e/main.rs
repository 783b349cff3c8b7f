//! The built binary, driven from outside. One test binary, because each takes long to link.

mod support;

mod audio_path;
mod blindness;
mod commands;
mod durability;
mod front_door;
mod provision;
mod session;
mod upkeep;
