//! Judges a measurement through a cable. Each failure comes with its remedy; docs/sound-cards.md lists the limits.

use crate::health::{Check, Outcome, fail, pass, skip, warn};
use crate::verify::{EARS, Verification, hertz, signed};
use earbox_dsp::loopback::{Ear, Measurement};
use earbox_stats::counted;

const MONO_CROSSTALK_DB: f64 = -6.0;
const MAX_CROSSTALK_DB: f64 = -40.0;
const MAX_IMBALANCE_DB: f64 = 0.5;
const MAX_RIPPLE_DB: f64 = 1.0;
/// Outside this band the response may fall by [`MAX_EDGE_DB`], as a converter's own filters make it.
const FLAT_HZ: std::ops::RangeInclusive<f64> = 39.0..=16_000.0;
const MAX_EDGE_DB: f64 = 3.0;
const MAX_THD_DB: f64 = -60.0;
/// Harmonics that are further than this below THD+N cannot be told from noise.
const THD_WITHIN_NOISE_DB: f64 = 8.0;
const GOOD_NOISE_DB: f64 = -60.0;
const MAX_NOISE_DB: f64 = -40.0;
/// The round-trip latency allowed on top of the output's buffer.
const MAX_EXTRA_LATENCY_MS: f64 = 50.0;
/// The least difference between the ears that trained listeners hear: Klumpp and Eady (1956).
const MAX_SKEW_US: f64 = 10.0;
/// Crystals agree to about 100 ppm.
const MAX_DRIFT_PPM: f64 = 1500.0;
const MAX_COMPRESSION_DB: f64 = 1.0;
const INPUT_FULL_DB: f64 = -0.1;

/// Compares each figure of a measurement with its limit.
pub fn all(found: &Verification) -> Vec<Check> {
    let Verification { measurement, mono_input, .. } = found;
    let heard =
        Vec::from_iter(EARS.into_iter().zip(&measurement.ears).filter_map(|(name, ear)| Some((name, ear.as_ref()?))));
    let gain_db = heard.iter().map(|(_, ear)| ear.gain_db).fold(f64::MIN, f64::max);
    let between_ears = match &measurement.ears {
        _ if *mono_input => [
            warn(
                "ears",
                "the input has one channel, so the ears cannot be told apart",
                "Use a stereo input, or the self-test's check by ear.",
            ),
            skip("crosstalk", "it needs a stereo input"),
            skip("balance", "it needs a stereo input"),
        ],
        [Some(left), Some(right)] => {
            [ears(measurement.swapped, [left, right]), crosstalk([left, right]), balance(left, right)]
        }
        [left, _] => {
            let detail = format!("the {} ear is silent", EARS[usize::from(left.is_some())]);
            let remedy = "Push both plugs in fully, use a stereo cable, and check outputs and inputs in the settings.";
            [
                fail("ears", detail, remedy),
                skip("crosstalk", "it needs both ears"),
                skip("balance", "it needs both ears"),
            ]
        }
    };
    let [ears, crosstalk, balance] = between_ears;
    let distortion = distortion(&heard, found);
    let noise = noise(&heard, distortion.outcome == Outcome::Fail);
    let cable = pass("cable", format!("the loop's gain is {} dB", signed(gain_db, 1)));
    vec![
        cable,
        ears,
        polarity(&heard),
        crosstalk,
        balance,
        response(&heard, found.rate),
        distortion,
        noise,
        timing(found),
        latency(found),
        dropouts(found),
    ]
}

type Heard<'m> = [(&'static str, &'m Ear)];

fn worst(heard: &Heard, figure: impl Fn(&Ear) -> f64) -> f64 {
    heard.iter().map(|(_, ear)| figure(ear)).fold(f64::MIN, f64::max)
}

fn ears(swapped: bool, [left, right]: [&Ear; 2]) -> Check {
    if left.crosstalk_db.max(right.crosstalk_db) > MONO_CROSSTALK_DB {
        let remedy = "Switch off any mono mode or mix in the card, and use a stereo cable into a stereo line input.";
        fail("ears", "a mono mix: both ears get the same sound", remedy)
    } else if swapped {
        let remedy = "If the test cable is left to left, swap the two numbers of outputs in the settings.";
        fail("ears", "left and right are swapped", remedy)
    } else {
        pass("ears", "left is left, and right is right")
    }
}

fn polarity(heard: &Heard) -> Check {
    let inverted = Vec::from_iter(heard.iter().filter(|(_, ear)| ear.inverted).map(|(name, _)| name));
    match inverted[..] {
        [] => pass("polarity", "not inverted"),
        [name] if heard.len() == 2 => fail(
            "polarity",
            format!("the {name} ear is inverted"),
            "Look for a polarity switch that is on, or a balanced cable with its two wires crossed.",
        ),
        _ => warn(
            "polarity",
            "the output or the input inverts all the sound",
            "This matters only in a test of absolute polarity. Another input will show which of the two it is.",
        ),
    }
}

fn crosstalk([left, right]: [&Ear; 2]) -> Check {
    let db = left.crosstalk_db.max(right.crosstalk_db);
    let detail = format!("{} dB at 1 kHz", signed(db, 1));
    if db <= MAX_CROSSTALK_DB {
        return pass("crosstalk", detail);
    }
    fail("crosstalk", detail, "Switch off crossfeed, 3D sound and direct monitoring, and check the cable's ground.")
}

fn balance(left: &Ear, right: &Ear) -> Check {
    let db = right.gain_db - left.gain_db;
    if db.abs() <= MAX_IMBALANCE_DB {
        return pass("balance", format!("the ears are {:.2} dB apart", db.abs()));
    }
    fail(
        "balance",
        format!("the {} ear is {:.2} dB louder", EARS[usize::from(db > 0.0)], db.abs()),
        "Set both inputs to the same gain. If it stays, lower the ceiling and then turn the DAC's knob up: its two sides match better there.",
    )
}

fn response(heard: &Heard, rate_hz: u32) -> Check {
    let points = || heard.iter().flat_map(|(name, ear)| ear.response_db.iter().map(move |&(hz, db)| (*name, hz, db)));
    let is_mid_band = |hz: f64| FLAT_HZ.contains(&hz) && hz < 0.4 * f64::from(rate_hz);
    let excess = |&(_, hz, db): &(&str, f64, f64)| db.abs() / if is_mid_band(hz) { MAX_RIPPLE_DB } else { MAX_EDGE_DB };
    let Some((ear, hz, db)) =
        points().max_by(|a, b| excess(a).total_cmp(&excess(b))).filter(|point| excess(point) > 1.0)
    else {
        let (ripple_db, top_hz) =
            points().fold((0f64, 0f64), |(ripple, top), (_, hz, db)| (ripple.max(db.abs()), top.max(hz)));
        return pass("response", format!("within {ripple_db:.2} dB from 20 Hz to {}", hertz(top_hz)));
    };
    let curve = Vec::from_iter(points().filter(|point| point.0 == ear).map(|(_, hz, db)| (hz, db)));
    let upward = Vec::from_iter(curve.iter().copied().filter(|point| point.0 > 900.0));
    let downward = Vec::from_iter(curve.iter().copied().filter(|point| point.0 < 1100.0).rev());
    let detail = match (corner_hz(&upward), corner_hz(&downward)) {
        (Some(corner), _) if hz > 1000.0 => format!("a low-pass: 3 dB down at {}", hertz(corner)),
        (_, Some(corner)) if hz < 1000.0 => format!("a high-pass: 3 dB down at {}", hertz(corner)),
        _ => format!("{} dB at {} in the {ear} ear", signed(db, 1), hertz(hz)),
    };
    fail(
        "response",
        detail,
        "Switch off the card's equaliser, filters and effects, and use a line input: one for a microphone is seldom flat. A converter that mutes on silence loses bass here: try keep_awake = yes.",
    )
}

/// Where the curve falls through −3 dB, if it stays below from there to its end.
fn corner_hz(curve: &[(f64, f64)]) -> Option<f64> {
    let last_above = curve.iter().rposition(|&(_, db)| db > -3.0)?;
    let [(from_hz, from_db), (to_hz, to_db)] = [curve[last_above], *curve.get(last_above + 1)?];
    Some(from_hz * (to_hz / from_hz).powf((-3.0 - from_db) / (to_db - from_db)))
}

fn distortion(heard: &Heard, found: &Verification) -> Check {
    let thd_db = worst(heard, |ear| ear.thd_db);
    let detail = format!(
        "THD is {} dB ({:.3}%) at a peak of {} dB",
        signed(thd_db, 1),
        100.0 * earbox_dsp::db_to_gain(thd_db),
        signed(found.peak_db, 1)
    );
    let is_distorted =
        heard.iter().any(|(_, ear)| ear.thd_db > MAX_THD_DB && ear.thd_db > ear.thd_n_db - THD_WITHIN_NOISE_DB);
    let compression_db = worst(heard, |ear| -ear.compression_db);
    if !is_distorted && compression_db > MAX_COMPRESSION_DB {
        let remedy = "Switch off any limiter, compressor or automatic gain, in the output and in the input.";
        fail("distortion", format!("a limiter: the loud tone loses {compression_db:.1} dB"), remedy)
    } else if !is_distorted && thd_db > MAX_THD_DB {
        skip("distortion", "it cannot be told from the noise")
    } else if !is_distorted {
        pass("distortion", detail)
    } else if found.measurement.input_peak_db > INPUT_FULL_DB {
        fail("distortion", format!("the input is clipping: {detail}"), "Turn the input's gain down, and measure again.")
    } else {
        fail(
            "distortion",
            format!("clipping or other distortion: {detail}"),
            "Turn the input's gain down. If it stays, lower the ceiling or the mixer in the settings until this passes.",
        )
    }
}

/// Judges the noise both in silence and under the tone, since some converters mute their own noise in silence.
fn noise(heard: &Heard, is_distorted: bool) -> Check {
    let db = worst(heard, |ear| if is_distorted { ear.noise_db } else { ear.noise_db.max(ear.thd_n_db) });
    let detail = format!("{} dB against the tone", signed(db, 1));
    let remedy = "The input's own noise counts too, so turn its gain up. For hum, use one mains socket. For hiss, turn the DAC's knob down and calibrate again. On a 16-bit card, a low ceiling or a digital gain is the cause.";
    match db {
        ..=GOOD_NOISE_DB => pass("noise", detail),
        ..=MAX_NOISE_DB => warn("noise", detail, remedy),
        _ => fail("noise", detail, remedy),
    }
}

fn timing(found: &Verification) -> Check {
    let Measurement { skew_us, drift_ppm, .. } = found.measurement;
    match skew_us.filter(|_| !found.mono_input) {
        _ if drift_ppm.abs() > MAX_DRIFT_PPM => fail(
            "timing",
            format!(
                "the output runs {:.2}% {} than the input",
                drift_ppm.abs() / 1e4,
                if drift_ppm > 0.0 { "faster" } else { "slower" }
            ),
            "One of them is not at the rate that it claims, and the other figures may be wrong. Check the cards' clock sources.",
        ),
        Some(us) if us.abs() > MAX_SKEW_US => fail(
            "timing",
            format!("the {} ear is {:.0} µs late", EARS[usize::from(us > 0.0)], us.abs()),
            "Switch off any delay or 3D effect in the card. Another input will show whether the input is to blame.",
        ),
        Some(us) => pass("timing", format!("the ears are {:.1} µs apart", us.abs())),
        None => skip("timing", "it needs both ears on a stereo input"),
    }
}

fn latency(&Verification { latency_ms, buffer_ms, .. }: &Verification) -> Check {
    let detail = format!("{latency_ms:.1} ms for the round trip");
    if latency_ms - buffer_ms <= MAX_EXTRA_LATENCY_MS {
        return pass("latency", detail);
    }
    warn(
        "latency",
        detail,
        "Something on the way holds the sound up. Name the card itself as audio in the settings, and switch its effects off.",
    )
}

/// Whether the tone has no glitch and no lost frames. A count that is off by one is rounding between two clocks.
pub fn is_unbroken(measurement: &Measurement) -> bool {
    measurement.glitches.is_empty() && measurement.lost_frames.is_some_and(|frames| frames.abs() <= 1)
}

fn dropouts(found: &Verification) -> Check {
    let Measurement { glitches, lost_frames, .. } = &found.measurement;
    if is_unbroken(&found.measurement) {
        return pass("dropouts", format!("no click and no lost sample in {} s of tone", found.tone_s));
    }
    let clicks = glitches
        .first()
        .map(|first| format!("{} in the tone, from {:.2} s", counted(glitches.len(), "click"), first.at_s));
    let lost = match *lost_frames {
        None => Some("the sound did not end on time".into()),
        Some(0) => None,
        Some(frames) => Some(format!(
            "{} {}",
            counted(frames.unsigned_abs() as usize, "sample"),
            if frames > 0 { "lost" } else { "put in" }
        )),
    };
    let what = Vec::from_iter([clicks, lost].into_iter().flatten()).join(", and ");
    match found.reported_dropouts {
        0 => fail(
            "dropouts",
            format!("{what}; ALSA reported nothing"),
            "Plug the DAC straight into the Pi, with nothing else on USB. A Pi 3 or Zero 2 W can lose USB audio; a Pi 4 is safer.",
        ),
        count => fail(
            "dropouts",
            format!("{what}; ALSA reported {}", counted(count as usize, "dropout")),
            "Double the period in the settings.",
        ),
    }
}
