//! The share of a 64-frame period that the player and the encoder take, for heavy trials.

use earbox_dsp::generate::{Generator, Waveform};
use earbox_dsp::stage::StageType;
use earbox_dsp::{Cascade, Chain, Frame, Stage};
use earbox_engine::{Command, Encoder, Exactness, Player, Program, SampleFormat, Switching, Voice};
use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

const PERIOD_FRAMES: usize = 64;
const LOOP_S: usize = 4;
const LOOPS: usize = 15;

fn design(name: &str, values: &[(&str, f64)], rate_hz: u32) -> Cascade {
    Chain(vec![Stage::new(StageType::named(name).unwrap(), values).unwrap()]).design(rate_hz).unwrap()
}

/// Both anchors and nine 13th-order Chebyshev low-passes.
fn mushra(rate_hz: u32) -> Vec<Cascade> {
    let edges_hz = [10_000.0, 8000.0, 7000.0, 6500.0, 6000.0, 5500.0, 5000.0, 4500.0, 4000.0];
    let lowpasses = edges_hz.map(|freq| design("chebyshev", &[("freq", freq), ("order", 13.0)], rate_hz));
    ["anchor35", "anchor70"].map(|name| design(name, &[], rate_hz)).into_iter().chain(lowpasses).collect()
}

fn room(rate_hz: u32) -> Vec<Cascade> {
    let taps: Vec<Frame> =
        (1..=2 * rate_hz).map(f64::from).map(|time| [time.sin() / time, time.cos() / time]).collect();
    let mut cascade = Cascade::default();
    cascade.push_fft_convolution(&taps);
    vec![cascade]
}

/// The mean and the worst period of a loop, in percent. Each period counts with its best time over
/// the loops, which leaves out what other programs did.
fn load(conditions: Vec<Cascade>, rate_hz: u32) -> (f64, f64) {
    let noise = Generator { waveform: Waveform::PinkNoise, duration_s: LOOP_S as f64, level_db: -23.0, seed: 1 };
    let clip = Arc::new(noise.generate(rate_hz));
    let voices =
        [Cascade::default()].into_iter().chain(conditions).map(|cascade| Voice { clip: clip.clone(), cascade });
    let (mut player, mut remote) = Player::new(rate_hz);
    remote.send(Command::Load(Program::new(voices.collect(), 5.0, Switching::Continue))).unwrap();
    remote.send(Command::play(1)).unwrap();

    let mut encoder = Encoder::new(SampleFormat::S32, 2);
    let (mut frames, mut exactness) = ([[0.0; 2]; PERIOD_FRAMES], [Exactness::SILENCE; PERIOD_FRAMES]);
    let mut bytes = vec![0; PERIOD_FRAMES * encoder.frame_bytes()];
    let mut best_s = vec![f64::MAX; LOOP_S * rate_hz as usize / PERIOD_FRAMES];
    for _ in 0..LOOPS {
        for best_s in &mut best_s {
            let start = Instant::now();
            player.render(&mut frames, &mut exactness);
            encoder.encode(&frames, &exactness, 0.0, black_box(&mut bytes));
            *best_s = best_s.min(start.elapsed().as_secs_f64());
        }
    }
    let percent = |time_s: f64| 100.0 * time_s * f64::from(rate_hz) / PERIOD_FRAMES as f64;
    (percent(best_s.iter().sum::<f64>() / best_s.len() as f64), percent(best_s.into_iter().fold(0.0, f64::max)))
}

fn main() {
    println!("{:<36}{:>8}{:>10}{:>10}", "trial", "rate", "mean, %", "worst, %");
    for rate_hz in [48_000, 96_000] {
        for (trial, conditions) in [
            ("MUSHRA, 12 signals", mushra(rate_hz)),
            ("ABX, 2 s impulse response", room(rate_hz)),
            ("ABX, soft clipping at 8 times", vec![design("softclip", &[("threshold", -20.0)], rate_hz)]),
        ] {
            let (mean, worst) = load(conditions, rate_hz);
            println!("{trial:<36}{rate_hz:>8}{mean:>10.2}{worst:>10.2}");
        }
    }
}
