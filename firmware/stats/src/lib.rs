//! Statistics for listening tests. Nothing here does I/O or reads a clock.

pub mod abx;
pub mod binomial;
mod solve;
