//! Each format as other programs write it, against what those programs read back.

use crate::workshop::{Workshop, samples};
use earbox_media::{AudioReader, MAX_CLIP_BYTES, load};
use earbox_protocol::study::Part;

const SOX_READS: &str = "sox FILE -t f64 -";
const FFMPEG_READS: &str = "ffmpeg -i FILE -f f64le -";
const OPUS_READS: &str = "ffmpeg -c libopus -request_sample_fmt flt -i FILE -f f64le -";
const SNDFILE_READS: &str = "sndfile-convert -pcm32 FILE back.wav >/dev/null && sox back.wav -t f64 -";

/// Ours, and theirs.
fn both(workshop: &Workshop, writes: &str, reads: &str) -> (Vec<f64>, Vec<f64>) {
    let clip = workshop.decode(&workshop.make(writes)).unwrap_or_else(|error| panic!("{writes}: {error}"));
    let theirs = workshop.run(&reads.replace("FILE", writes.rsplit(' ').next().unwrap()));
    (samples(&clip), theirs.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect())
}

fn assert_within(tolerance: f64, reads: &str, writers: impl IntoIterator<Item = String>) {
    let workshop = Workshop::new(44_100, 0.2501);
    for writes in writers {
        let (ours, theirs) = both(&workshop, &writes, reads);
        let worst = ours.iter().zip(&theirs).map(|(ours, theirs)| (ours - theirs).abs()).fold(0.0, f64::max);
        assert_eq!(ours.len(), theirs.len(), "{writes}");
        assert!(worst <= tolerance && theirs.iter().any(|sample| sample.abs() > 0.1), "{writes}: off by {worst}");
    }
}

#[test]
fn lossless_files_from_sox_and_flac_decode_bit_for_bit() {
    let codings = ["-b 8", "-b 16", "-b 24", "-b 32 -e signed", "-b 32 -e float", "-b 64 -e float"];
    let mut options = codings.map(|coding| format!("{coding} out.wav")).to_vec();
    options.extend(codings.map(|coding| format!("{coding} out.aifc")));
    options.extend(
        [
            "-e u-law out.wav",
            "-e a-law out.wav",
            "-B -b 16 out.wav",
            "-B -b 32 -e float out.wav",
            "-b 8 -c 1 -r 8000 out.wav",
            "-b 24 -r 384000 out.wav",
            "-b 24 -c 1 out.aiff",
            "-b 16 -r 22050 out.aiff",
            "-b 24 -r 192000 out.flac",
            "-b 8 -c 1 out.flac",
        ]
        .map(String::from),
    );
    assert_within(0.0, SOX_READS, options.iter().map(|options| format!("sox in.wav {options}")));
    let flac =
        |(bits, options)| format!("sox in.wav -b {bits} -e signed pcm.wav && flac -sf {options} pcm.wav -o out.flac");
    let reads = "flac -sdc FILE | sox - -t f64 -";
    assert_within(0.0, reads, [(16, "-8"), (24, "-0 -b 192"), (32, "-5"), (16, "--no-padding -T TITLE=x")].map(flac));
    assert_within(0.0, "flac -sdc --ogg FILE | sox - -t f64 -", [flac((16, "--ogg"))]);
}

#[test]
fn lossless_files_from_ffmpeg_decode_bit_for_bit() {
    let wav =
        ["u8", "s16le", "s24le", "s32le", "f32le", "f64le", "mulaw", "alaw"].map(|pcm| format!("-c pcm_{pcm} out.wav"));
    let aiff = ["s8", "s16le", "s24be", "f32be", "mulaw", "alaw"].map(|pcm| format!("-c pcm_{pcm} out.aiff"));
    let others =
        ["-rf64 always -c pcm_s24le out.wav", "-write_bext 1 -metadata title=odd out.wav", "-ar 384000 out.flac"];
    let options = wav.into_iter().chain(aiff).chain(others.map(String::from));
    assert_within(0.0, FFMPEG_READS, options.map(|options| format!("ffmpeg -i in.wav {options}")));
}

#[test]
fn a_file_that_was_written_to_a_pipe_is_read_to_its_end() {
    let by_ffmpeg =
        ["wav", "wav -rf64 always", "aiff", "flac"].map(|format| format!("ffmpeg -i pcm.wav -f {format} -"));
    let by_sox = ["wav", "aiff", "aifc", "flac"]
        .map(|format| format!("sox pcm.wav -t raw - | sox -t s16 -r 44100 -c 2 - -t {format} -"));
    let writers =
        by_ffmpeg.iter().chain(&by_sox).map(|writes| format!("sox in.wav -b 16 pcm.wav; {writes} | cat > out"));
    assert_within(0.0, "sox pcm.wav -t f64 -", writers);
}

#[test]
fn lossless_files_from_libsndfile_decode_bit_for_bit() {
    let writers = |codings: &'static [&str]| {
        let names = ["out.wav", "out.wavex", "out.rf64", "out.aif"];
        names
            .into_iter()
            .flat_map(move |name| codings.iter().map(move |coding| format!("sndfile-convert {coding} in.wav {name}")))
    };
    let others = [
        "-pcmu8 in.wav out.wav",
        "-pcmu8 in.wav out.aif",
        "-pcm24 -endian=big in.wav out.wav",
        "-pcm24 -endian=little in.wav out.aif",
        "-pcm32 -endian=little in.wav out.aif",
        "-pcm24 in.wav out.flac",
    ];
    let others = others.map(|options| format!("sndfile-convert {options}"));
    assert_within(0.0, SNDFILE_READS, writers(&["-pcm16", "-pcm24", "-pcm32", "-ulaw", "-alaw"]).chain(others));
    // sndfile-convert normalises floats as it reads them.
    assert_within(0.0, FFMPEG_READS, writers(&["-float32", "-float64"]));
}

#[test]
fn lossy_files_decode_to_the_length_of_their_source_with_no_lag() {
    for (rate_hz, duration_s) in [(48_000, 1.5003), (16_000, 0.1)] {
        let workshop = Workshop::new(rate_hz, duration_s);
        for (writes, reads) in [
            ("ffmpeg -i in.wav -b:a 160k out.mp3", FFMPEG_READS),
            ("ffmpeg -i in.wav -q:a 2 -ac 1 -write_id3v1 1 -metadata title=x out.mp3", FFMPEG_READS),
            ("sox in.wav -C -2.2 out.mp3", FFMPEG_READS),
            ("sndfile-convert in.wav out.mp3", FFMPEG_READS),
            ("ffmpeg -i in.wav -c libvorbis out.ogg", SOX_READS),
            ("sox in.wav -c 1 out.ogg", SOX_READS),
            ("sndfile-convert -vorbis in.wav out.ogg", SOX_READS),
            ("ffmpeg -i in.wav -b:a 128k out.opus", OPUS_READS),
            ("ffmpeg -i in.wav -b:a 12k -ac 1 -application voip -frame_duration 60 out.opus", OPUS_READS),
            ("ffmpeg -i in.wav -b:a 32k -application voip out.opus", OPUS_READS),
            ("sndfile-convert -opus in.wav out.opus", OPUS_READS),
        ] {
            let clip = workshop.decode(&workshop.make(writes)).unwrap_or_else(|error| panic!("{writes}: {error}"));
            assert!(
                (clip.duration_s() - duration_s).abs() < 0.6 / f64::from(rate_hz),
                "{writes}: {}",
                clip.duration_s()
            );
            // A lag of one sample would be far outside this, which allows for sox's 16 bits. ffmpeg
            // leaves the padding on some short MP3s.
            let (ours, theirs) = both(&workshop, writes, reads);
            let worst = ours.iter().zip(&theirs).map(|(ours, theirs)| (ours - theirs).abs()).fold(0.0, f64::max);
            assert!(
                ours.len() <= theirs.len() && worst < 1e-4,
                "{writes}: {} for {}, off by {worst}",
                ours.len(),
                theirs.len()
            );
        }
    }
}

#[test]
fn an_mp3_with_no_header_is_read_to_its_end() {
    assert_within(
        1e-4,
        FFMPEG_READS,
        ["ffmpeg -i in.wav -q:a 5 -write_xing 0 out.mp3".into(), "sox in.wav out.mp3".into()],
    );
}

#[test]
fn a_part_is_those_samples_of_the_whole() {
    let workshop = Workshop::new(48_000, 1.0);
    for name in ["out.wav", "out.flac", "out.mp3", "out.opus"] {
        let whole = samples(&workshop.decode(&workshop.make(&format!("ffmpeg -i in.wav {name}"))).unwrap());
        let part = |start_s, end_s| {
            load(AudioReader::open(&workshop.path(name), Part { start_s, end_s })?, 48_000, MAX_CLIP_BYTES, |_| ())
        };
        assert_eq!(samples(&part(0.25, Some(0.5)).unwrap()), whole[24_000..48_000]);
        assert_eq!(samples(&part(0.75, None).unwrap()), whole[72_000..]);
        assert_eq!(samples(&part(0.75, Some(1.005)).unwrap()), whole[72_000..]);
        for beyond in [part(0.5, Some(2.0)), part(2.0, None)] {
            assert_eq!(beyond.unwrap_err().to_string(), "it lasts 1.000 s, so it has no part that reaches 2 s");
        }
    }
}

#[test]
fn a_truncated_file_is_named_as_one() {
    let workshop = Workshop::new(48_000, 3.0);
    for options in [
        "out.wav",
        "-rf64 always out.wav",
        "out.aiff",
        "out.flac",
        "out.mp3",
        "-write_xing 0 out.mp3",
        "out.ogg",
        "out.opus",
    ] {
        let file = workshop.make(&format!("ffmpeg -i in.wav {options}"));
        for kept in [30, file.len() / 2 + 1, file.len() - 5] {
            workshop.assert_refused(&file[..kept], "it is truncated");
        }
    }
}

#[test]
fn a_hole_in_a_compressed_file_is_not_passed_over() {
    let workshop = Workshop::new(48_000, 3.0);
    for name in ["out.flac", "out.ogg", "out.opus"] {
        let mut file = workshop.make(&format!("ffmpeg -i in.wav {name}"));
        let middle = file.len() / 2;
        file[middle] ^= 0x10;
        workshop.assert_refused(&file, "it is damaged");
    }
}

#[test]
fn what_the_box_cannot_play_is_named() {
    let workshop = Workshop::new(48_000, 0.5);
    for (options, words) in [
        ("-ac 6 out.wav", "it has 6 channels"),
        ("-ac 3 out.aiff", "it has 3 channels"),
        ("-ac 6 out.flac", "it has 6 channels"),
        ("-ac 6 out.ogg", "it has 6 channels"),
        ("-ac 6 out.opus", "it has 6 channels"),
        ("-ar 4000 out.wav", "its sample rate is 4000 Hz"),
        ("-c adpcm_ima_wav out.wav", "ADPCM"),
        ("out.m4a", "it is MP4"),
        ("-t 0 out.wav", "no samples"),
    ] {
        workshop.assert_refused(&workshop.make(&format!("ffmpeg -i in.wav {options}")), words);
    }
    workshop.assert_refused(&workshop.make("ffmpeg -i in.wav out.ogg").repeat(2), "several streams");
    workshop.assert_refused(&workshop.make("ffmpeg -i in.wav out.mp3").repeat(2), "joined");
    workshop.assert_refused(b"\xff\xfet\0e\0x\0t\0", "not audio");
}
