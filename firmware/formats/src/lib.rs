//! Reads what people save and type: encodings, numbers, CSV, TOML, settings, Equalizer APO and webMUSHRA.
//!
//! Each reader takes bytes or text, and reports mistakes as [`Problems`] with their lines. Nothing here does I/O.

mod apo;
pub mod chain;
pub mod document;
mod number;
mod problem;
mod repair;
pub mod settings;
pub mod sheet;
pub mod text;
pub mod webmushra;

pub use number::comma_ambiguity;
pub use problem::{Problem, ProblemKind, Problems, Span};
