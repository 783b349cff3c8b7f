//! A headphone correction for the whole box.

use crate::stage_files::need_equaliser_file;
use earbox_dsp::{Chain, RATES_HZ};
use std::fmt;
use std::path::Path;

/// It follows every condition's chain, inside the headroom, so it cannot make one of them clip.
#[derive(Clone, Debug)]
pub struct Correction {
    name: String,
    pub chain: Chain,
}

impl Correction {
    /// Reads Equalizer APO text. With no rate, it takes any that the box could play at.
    pub fn read(path: &Path, rate_hz: Option<u32>) -> Result<Self, String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        match need_equaliser_file(path, rate_hz.unwrap_or(*RATES_HZ.end())) {
            Ok(chain) => Ok(Self { name, chain }),
            Err(cause) => Err(format!("the correction {name}: {cause}")),
        }
    }
}

/// All of it, so that results can be understood without the file.
impl fmt::Display for Correction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.chain)
    }
}
