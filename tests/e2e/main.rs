//! The built binary, driven from outside. One test binary, because each takes long to link.

mod support;

mod accounts;
mod architecture;
mod audio_path;
mod audition;
mod beyond;
mod blindness;
mod cards;
mod commands;
mod cues;
mod custody;
mod durability;
mod faults;
mod front_door;
mod hrtf;
mod inference;
mod intake;
mod isolation;
mod localization;
mod methods;
mod new_method;
mod provision;
mod releases;
mod report;
mod results;
mod session;
mod stages;
mod studies;
mod upkeep;
mod webmushra;
