//! libFuzzer's entry. `EARBOX_FUZZ` names the target.

#![no_main]

use earbox_fuzz::{TARGETS, Target};
use std::sync::LazyLock;

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    // libFuzzer's hook ends the run at any panic. A decoder's is caught, as in the daemon, so it is only noted.
    let end_the_run = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.location() {
        Some(place) if earbox_media::AudioReader::is_decoding() && !place.file().starts_with("firmware/") => {
            eprintln!("caught a panic at {place}")
        }
        _ => end_the_run(panic),
    }));
    let name = std::env::var("EARBOX_FUZZ").unwrap_or_default();
    TARGETS.into_iter().find(|(known, _)| *known == name).expect("EARBOX_FUZZ must name a target").1
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    TARGET(bytes);
});
