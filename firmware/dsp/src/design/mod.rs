//! From a filter's specification to its taps.

mod band_pass;
pub mod remez;
pub mod sinc;
