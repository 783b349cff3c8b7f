//! A headphone correction for the whole box.

use crate::stage_files::need_equaliser_file;
use earbox_dsp::{Chain, RATES_HZ};
use std::fmt;
use std::path::Path;

/// A headphone equaliser. It follows every condition's chain, before headroom is set, so it cannot cause clipping.
#[derive(Clone, Debug)]
pub struct Correction {
    name: String,
    pub chain: Chain,
}

impl Correction {
    /// Reads Equalizer APO text, valid at `rate_hz`. With no rate, it is checked at the highest that the box can play.
    pub fn read(path: &Path, rate_hz: Option<u32>) -> Result<Self, String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        match need_equaliser_file(path, rate_hz.unwrap_or(*RATES_HZ.end())) {
            Ok(chain) => Ok(Self { name, chain }),
            Err(cause) => Err(format!("the correction {name}: {cause}")),
        }
    }
}

/// Writes the name and the whole chain, so that results can be understood without the file.
impl fmt::Display for Correction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.chain)
    }
}
