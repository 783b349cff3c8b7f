//! Simulated studies with listeners who differ, through each method's own analysis.
//!
//! Each test prints its rows of the table in docs/results.md. `EARBOX_STUDIES` sets how many studies a row rests on.

mod choices;
mod panel;
mod ratings;
mod thresholds;
