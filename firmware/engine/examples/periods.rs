//! Computes one period of each case between two yields, which `scripts/bench-arm` finds in an emulator's trace.

use earbox_dsp::stage::StageType;
use earbox_dsp::{Cascade, Chain, Clip, Frame, Stage};
use earbox_engine::{Command, Encoder, Exactness, Player, Program, SampleFormat, Switching, Voice};
use std::hint::black_box;
use std::sync::Arc;

const RATE_HZ: u32 = 44_100;

/// Past the fade in, and until a convolution has all its past.
const WARM_UP_FRAMES: usize = 768;

fn trace(case: &str, period_frames: usize, mut period: impl FnMut(&mut [Frame])) {
    let mut frames = vec![[0.1; 2]; period_frames];
    (0..WARM_UP_FRAMES / period_frames).for_each(|_| period(&mut frames));
    println!("{period_frames} {RATE_HZ} {case}");
    std::thread::yield_now();
    period(black_box(&mut frames));
    std::thread::yield_now();
}

fn shelves(count: usize) -> Cascade {
    let shelf = Stage::new(StageType::named("highshelf").unwrap(), &[("freq", 3000.0), ("gain", -3.0)]).unwrap();
    Chain(vec![shelf; count]).design(RATE_HZ).unwrap()
}

/// All that the audio thread computes, as `earbox bench` has it for a filtered file.
fn shelf_on_a_file(period_frames: usize) {
    let clip = Arc::new(Clip::from_samples(vec![0.1; 4 * WARM_UP_FRAMES], 2, RATE_HZ));
    let voices = [shelves(1), Cascade::default()].map(|cascade| Voice { clip: Arc::clone(&clip), cascade });
    let (mut player, mut remote) = Player::new(RATE_HZ);
    remote.send(Command::Load(Program::new(voices.into(), 5.0, Switching::Continue))).unwrap();
    remote.send(Command::play(0)).unwrap();
    let mut encoder = Encoder::new(SampleFormat::S32, 2);
    let mut exactness = vec![Exactness::SILENCE; period_frames];
    let mut bytes = vec![0; period_frames * encoder.frame_bytes()];
    trace("a shelf on a file, to S32", period_frames, |frames| {
        player.render(frames, &mut exactness);
        encoder.encode(frames, &exactness, black_box(-3.0), black_box(&mut bytes));
    });
}

fn main() {
    shelf_on_a_file(64);
    shelf_on_a_file(256);
    let mut cascade = shelves(14);
    trace("14 sections alone", 64, |frames| cascade.process(frames));
    let mut convolution = Cascade::default();
    convolution.push_fft_convolution(&[[1.0 / 512.0; 2]; 512]);
    trace("512 taps alone", 64, |frames| convolution.process(frames));
}
