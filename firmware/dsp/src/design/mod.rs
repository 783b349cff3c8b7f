//! From a filter's specification to its taps.

pub mod remez;
pub mod sinc;
