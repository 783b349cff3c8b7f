//! The quick form: each seed is accepted, and survives seeded damage. `PROPTEST_CASES` asks for a longer run.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestRunner};
use std::path::Path;

/// Where, how many bytes go, and what comes in their place: a byte, or a piece of the same file.
type Edit = (Index, usize, Result<u8, (Index, usize)>);

fn edited(mut bytes: Vec<u8>, edits: &[Edit]) -> Vec<u8> {
    for (at, cut, new) in edits {
        let piece =
            |(from, length): (Index, usize)| bytes[from.index(bytes.len())..].iter().take(length).copied().collect();
        let (at, new): (_, Vec<u8>) = (at.index(bytes.len()), new.map_or_else(piece, |byte| vec![byte]));
        bytes.splice(at..bytes.len().min(at + cut), new);
    }
    bytes
}

#[test]
fn damaged_input_is_read_or_refused_with_a_cause() {
    // The damage to audio files has to know their formats, so it is among the tests of firmware/media.
    for (name, target) in earbox_fuzz::TARGETS.into_iter().filter(|(name, _)| *name != "audio") {
        for seed in Path::new(env!("CARGO_MANIFEST_DIR")).join("seeds").join(name).read_dir().unwrap() {
            let path = seed.unwrap().path();
            let bytes = std::fs::read(&path).unwrap();
            assert!(target(&bytes), "{} is refused", path.display());

            let byte = prop_oneof![any::<u8>(), select(b"\",;.=:\n\r\\'#e90- ".to_vec())];
            let new = prop::result::maybe_ok(byte, (any::<Index>(), 1..30usize));
            let edits = prop::collection::vec((any::<Index>(), 0..4usize, new), 1..5);
            let config =
                ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() };
            let outcome = TestRunner::new(config).run(&edits, |edits| {
                target(&edited(bytes.clone(), &edits));
                Ok(())
            });
            outcome.unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        }
    }
}
