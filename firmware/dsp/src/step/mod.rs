//! What a cascade is made of. No step allocates once it has been built.

mod convolver;
mod delay;
mod fir;
mod requantiser;
mod sections;
mod shaper;

pub use convolver::Convolver;
pub use delay::Delay;
pub use fir::Fir;
pub use requantiser::Requantiser;
pub use sections::StereoSection;
pub use shaper::{Curve, Shaper};

use crate::{Frame, Kernel};

/// A complex number in f64.
pub type Complex = realfft::num_complex::Complex<f64>;

/// The most frames that a step is given at once. A block stays in the first-level cache from step to step.
pub const BLOCK_FRAMES: usize = 256;

/// One processing step of a cascade. Equality compares coefficients and ignores filter state.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Sections(Vec<StereoSection>),
    Fir(Fir),
    Convolver(Convolver),
    Delay(Delay),
    /// Does nothing, but counts as latency, so that this much of the delay before it is taken out.
    Advance(usize),
    Gains(Frame),
    /// The mean of the ears, to both.
    Downmix,
    Shaper(Shaper),
    Requantiser(Box<Requantiser>),
}

impl Step {
    /// Processes at most [`BLOCK_FRAMES`] in place.
    pub fn process(&mut self, kernel: Kernel, block: &mut [Frame]) {
        match self {
            Self::Sections(run) => sections::process(run, kernel, block),
            Self::Fir(fir) => fir.process(kernel, block),
            Self::Convolver(convolver) => convolver.process(kernel, block),
            Self::Delay(delay) => delay.process(block),
            Self::Advance(_) => {}
            Self::Gains(gains) => block.iter_mut().for_each(|frame| *frame = [0, 1].map(|ear| frame[ear] * gains[ear])),
            Self::Downmix => block.iter_mut().for_each(|frame| *frame = [0.5 * (frame[0] + frame[1]); 2]),
            Self::Shaper(shaper) => shaper.process(kernel, block),
            Self::Requantiser(requantiser) => requantiser.process(block),
        }
    }

    /// Takes in frames whose output is not wanted.
    pub fn swallow(&mut self, kernel: Kernel, block: &mut [Frame]) {
        match self {
            Self::Fir(fir) => fir.remember(block),
            _ => self.process(kernel, block),
        }
    }

    /// Clears the filter state.
    pub fn reset(&mut self) {
        match self {
            Self::Sections(run) => run.iter_mut().for_each(|section| section.state = [[0.0; 2]; 2]),
            Self::Fir(fir) => fir.reset(),
            Self::Convolver(convolver) => convolver.reset(),
            Self::Delay(delay) => delay.reset(),
            Self::Advance(_) | Self::Gains(_) | Self::Downmix => {}
            Self::Shaper(shaper) => shaper.reset(),
            Self::Requantiser(requantiser) => requantiser.reset(),
        }
    }

    /// The step's unwanted delay, which the cascade compensates for.
    pub fn latency_frames(&self) -> usize {
        match self {
            Self::Fir(fir) => fir.latency_frames,
            Self::Advance(frames) => *frames,
            Self::Shaper(shaper) => shaper.latency_frames(),
            _ => 0,
        }
    }

    /// False for a step that distorts or requantises.
    pub fn is_linear(&self) -> bool {
        !matches!(self, Self::Shaper(_) | Self::Requantiser(_))
    }

    /// True if identical ears at the input stay identical at the output.
    pub fn treats_ears_alike(&self) -> bool {
        let alike = |frames: &[Frame]| frames.iter().all(|[left, right]| left == right);
        match self {
            Self::Sections(run) => run.iter().all(|section| alike(&section.taps)),
            Self::Fir(fir) => alike(fir.reversed_taps()),
            Self::Convolver(convolver) => alike(convolver.taps()),
            Self::Delay(delay) => delay.frames[0] == delay.frames[1],
            Self::Gains(gains) => alike(&[*gains]),
            Self::Advance(_) | Self::Downmix | Self::Shaper(_) | Self::Requantiser(_) => true,
        }
    }

    /// The step's second-order sections. Empty for any other kind of step.
    pub fn sections(&self) -> &[StereoSection] {
        if let Self::Sections(run) = self { run } else { &[] }
    }

    /// Applies the small-signal frequency response at `angle` radians a frame to each ear's phasor.
    pub fn respond(&self, angle: f64, input: [Complex; 2]) -> [Complex; 2] {
        [0, 1].map(|ear| match self {
            Self::Sections(run) => run.iter().fold(input[ear], |tone, section| tone * section.response(angle, ear)),
            Self::Fir(fir) => input[ear] * response(fir.reversed_taps().iter().map(|tap| tap[ear]), angle),
            Self::Convolver(convolver) => {
                input[ear] * response(convolver.taps().iter().rev().map(|tap| tap[ear]), angle)
            }
            Self::Delay(delay) => input[ear] * Complex::cis(-angle * delay.frames[ear] as f64),
            Self::Gains(gains) => input[ear] * gains[ear],
            Self::Downmix => 0.5 * (input[0] + input[1]),
            Self::Advance(_) | Self::Shaper(_) | Self::Requantiser(_) => input[ear],
        })
    }
}

/// The response of taps, given last first, at `angle` radians a frame.
pub fn response(reversed_taps: impl Iterator<Item = f64>, angle: f64) -> Complex {
    let turn = Complex::cis(-angle);
    reversed_taps.fold(Complex::ZERO, |sum, tap| sum * turn + tap)
}
