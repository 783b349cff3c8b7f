//! WAV files whose chunks and size fields are as careless writers leave them.

use crate::workshop::{Workshop, samples};
use earbox_media::{MAX_FILE_BYTES, decode, scan};

const FRAMES: u32 = 5000;

fn chunk(id: &[u8], size: u32, body: &[u8]) -> Vec<u8> {
    [id, &size.to_le_bytes(), body].concat()
}

/// Mono and 16 bits, at 8 kHz.
fn format() -> Vec<u8> {
    chunk(b"fmt ", 16, &[1, 0, 1, 0, 0x40, 0x1f, 0, 0, 0x80, 0x3e, 0, 0, 2, 0, 16, 0])
}

/// A ramp from zero.
fn data(size: u32) -> Vec<u8> {
    chunk(b"data", size, &(0..FRAMES as u16).flat_map(u16::to_le_bytes).collect::<Vec<_>>())
}

fn riff(size: Option<u32>, chunks: &[Vec<u8>]) -> Vec<u8> {
    let body = [b"WAVE", &chunks.concat()[..]].concat();
    chunk(b"RIFF", size.unwrap_or(body.len() as u32), &body)
}

#[test]
fn wrong_sizes_and_odd_chunks_lose_no_sample_and_add_none() {
    let (workshop, right, tags) = (Workshop::new(8000, 0.1), 2 * FRAMES, chunk(b"LIST", 4, b"INFO"));
    let files = [
        ("an odd chunk", riff(None, &[chunk(b"note", 3, b"abc\0"), format(), data(right)])),
        ("no padding", riff(None, &[format(), chunk(b"note", 5, b"data!"), data(right), tags.clone()])),
        ("the format last", riff(None, &[data(right), format()])),
        ("a chunk that overruns", riff(None, &[format(), chunk(b"LIST", 4000, b"INFO"), data(right)])),
        ("no outer size", riff(Some(0), &[format(), data(right), tags.clone()])),
        ("too large an outer size", riff(Some(99_999), &[format(), data(right)])),
        ("no sizes", riff(Some(0), &[format(), data(0)])),
        ("the sizes of an empty file", riff(Some(36), &[format(), data(0)])),
        ("no sizes, and tags", riff(Some(0), &[format(), data(0), tags.clone(), tags.clone()])),
        ("sizes from a pipe", riff(Some(u32::MAX), &[format(), data(u32::MAX)])),
        ("sizes from sox in a pipe", riff(Some(0x7fff_f024), &[format(), data(0x7fff_f000)])),
        ("too large a data size", riff(None, &[format(), data(right + 100)])),
        ("the file's size twice", riff(Some(right + 44), &[format(), data(right + 44)])),
        ("frames for bytes", riff(None, &[format(), data(FRAMES)])),
        ("a tag before", [b"ID3\x03\0\0\0\0\0\x02\0\0".to_vec(), riff(None, &[format(), data(right)])].concat()),
        ("a tag after", [riff(None, &[format(), data(right)]), b"TAG".to_vec(), vec![b' '; 125]].concat()),
    ];
    let ramp: Vec<_> = (0..FRAMES).map(|i| f64::from(i) / 32_768.0).collect();
    for (what, file) in files {
        let clip = workshop.decode(&file).unwrap_or_else(|error| panic!("{what}: {error}"));
        assert!(samples(&clip) == ramp, "{what}: {} frames", clip.frames());
    }
    workshop.assert_refused(&riff(None, &[format(), chunk(b"data", 0, b""), tags]), "no samples");
}

#[test]
fn samples_past_a_stale_header_are_not_dropped_in_silence() {
    let workshop = Workshop::new(8000, 0.1);
    assert_eq!(workshop.decode(&riff(Some(36 + 2000), &[format(), data(2000)])).unwrap().frames(), 1000);
    let (format, _) = scan(&workshop.path("misnamed.txt")).unwrap();
    assert!(format.caveat.unwrap().starts_with("8000 bytes past the length in its header"));
}

#[test]
fn a_file_past_a_limit_is_refused_by_its_header() {
    let workshop = Workshop::new(8000, 0.1);
    let sparse = |bytes: u64| {
        std::fs::write(workshop.path("long.wav"), riff(Some(0), &[format(), data(0)])).unwrap();
        std::fs::File::options().append(true).open(workshop.path("long.wav")).unwrap().set_len(bytes).unwrap();
        decode(&workshop.path("long.wav")).unwrap_err().to_string()
    };
    assert!(sparse(MAX_FILE_BYTES + 1).contains("limit of 4 GiB or 3 hours"));
    assert!(sparse(16_000 * 3 * 3601).contains("limit of 4 GiB or 3 hours"));
}
