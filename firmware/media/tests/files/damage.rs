//! Damaged files of each format are read or refused: no panic, no endless loop, no large allocation.

use crate::workshop::Workshop;
use earbox_media::scan;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestRunner};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

/// Symphonia allows a Vorbis codebook 16 MiB.
const MAX_HELD_BYTES: isize = 64 << 20;

thread_local! {
    /// What this thread holds now, and the most that it has.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(bytes: isize) {
    HELD.with(|held| held.update(|(now, most)| (now + bytes, most.max(now + bytes))));
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[derive(Clone, Debug)]
enum Harm {
    Overwrite(Vec<u8>),
    Flip(u8),
    Remove(usize),
    Cut,
}

/// Most of it lands near the start, where the sizes and counts are.
fn harms() -> impl Strategy<Value = Vec<(usize, Index, Harm)>> {
    let extremes = select(vec![vec![0; 4], vec![0xff; 4], vec![0xff; 8], vec![0x7f, 0xff, 0xff, 0x7f], vec![0; 2]]);
    let harm = prop_oneof![
        4 => extremes.prop_map(Harm::Overwrite),
        4 => prop::collection::vec(any::<u8>(), 1..5).prop_map(Harm::Overwrite),
        6 => (0..8u8).prop_map(Harm::Flip),
        1 => (1..600usize).prop_map(Harm::Remove),
        1 => Just(Harm::Cut),
    ];
    prop::collection::vec((select(vec![64, 400, 4000, usize::MAX]), any::<Index>(), harm), 1..4)
}

fn harmed(mut file: Vec<u8>, harms: &[(usize, Index, Harm)]) -> Vec<u8> {
    for (within, place, harm) in harms {
        let at = place.index(file.len().min(*within));
        match harm {
            Harm::Overwrite(bytes) => file[at..].iter_mut().zip(bytes).for_each(|(old, new)| *old = *new),
            Harm::Flip(bit) => file[at] ^= 1 << bit,
            Harm::Remove(count) => drop(file.drain(at + 1..file.len().min(at + 1 + count))),
            Harm::Cut => file.truncate(at + 1),
        }
    }
    file
}

/// Makes the checksums of Ogg pages fit again, so that the damage reaches the codec.
fn reseal(mut rest: &mut [u8]) {
    while rest.starts_with(b"OggS") && rest.len() > 27 {
        let table = rest.iter().skip(27).take(rest[26].into());
        let size = 27 + table.map(|&bytes| 1 + usize::from(bytes)).sum::<usize>();
        let Some((page, later)) = rest.split_at_mut_checked(size) else { return };
        let mut checksum = Crc32::new(0);
        page[22..26].fill(0);
        checksum.process_buf_bytes(page);
        page[22..26].copy_from_slice(&checksum.crc().to_le_bytes());
        rest = later;
    }
}

/// `PROPTEST_CASES` asks for a longer run.
fn survives(options: &str) {
    let workshop = Workshop::new(16_000, 0.2);
    let (file, path) = (workshop.make(&format!("ffmpeg -i in.wav -bitexact {options}")), workshop.path("harmed"));
    let config = ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() };
    let outcome = TestRunner::new(config).run(&harms(), |harms| {
        let mut file = harmed(file.clone(), &harms);
        reseal(&mut file);
        std::fs::write(&path, file).unwrap();
        HELD.set((0, 0));
        match scan(&path) {
            Ok((format, frames)) => prop_assert!(frames > 0 && frames < 100 * format.rate_hz as usize),
            Err(error) => prop_assert!(!error.to_string().is_empty()),
        }
        prop_assert!(HELD.get().1 < MAX_HELD_BYTES, "it took {} bytes", HELD.get().1);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn wav() {
    ["-c pcm_s24le out.wav", "-c pcm_f32le -rf64 always out.wav"].into_iter().for_each(survives);
}

#[test]
fn aiff() {
    ["out.aiff", "-c pcm_f32be out.aiff"].into_iter().for_each(survives);
}

#[test]
fn flac() {
    ["-metadata_header_padding 0 out.flac", "-c flac out.ogg"].into_iter().for_each(survives);
}

#[test]
fn mp3() {
    ["out.mp3", "-write_xing 0 -ar 44100 out.mp3"].into_iter().for_each(survives);
}

#[test]
fn vorbis() {
    survives("-c libvorbis out.ogg");
}

#[test]
fn opus() {
    ["out.opus", "-b:a 20k -application voip out.opus"].into_iter().for_each(survives);
}

#[test]
fn a_vorbis_codebook_of_too_many_dimensions_is_refused() {
    let workshop = Workshop::new(16_000, 0.2);
    let mut file = workshop.make("ffmpeg -i in.wav -c libvorbis out.ogg");
    let first_codebook = file.windows(3).position(|sync| sync == b"BCV").unwrap();
    file[first_codebook + 3] = 40;
    reseal(&mut file);
    workshop.assert_refused(&file, "a codebook in its header is impossible");
}

#[test]
fn a_vorbis_floor_with_two_points_at_zero_is_refused() {
    let workshop = Workshop::new(16_000, 0.2);
    let file = workshop.make("ffmpeg -i in.wav -c libvorbis out.ogg");
    let last_codebook = file.windows(3).rposition(|sync| sync == b"BCV").unwrap();
    let setup_end = last_codebook + file[last_codebook..].windows(4).position(|page| page == b"OggS").unwrap();
    // The floors lie at no fixed place in the last part of the header.
    let causes = (setup_end - 200..setup_end - 1).filter_map(|at| {
        let mut file = file.clone();
        file[at..at + 2].fill(0);
        reseal(&mut file);
        workshop.decode(&file).err()
    });
    assert!(causes.filter(|cause| cause.to_string().contains("a floor curve")).count() > 0);
}
