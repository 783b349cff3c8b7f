//! Clips: exact storage, resampling, generators and levels.

use earbox_dsp::generate::{Generator, Waveform, bark_width_hz};
use earbox_dsp::stage::second_order::BANDPASS;
use earbox_dsp::{Cascade, Chain, Clip, ClipBuilder, Frame, Precision, Resampler, Stage, level};
use std::f64::consts::TAU;

fn frames(clip: &Clip) -> Vec<Frame> {
    let mut frames = vec![[0.0; 2]; clip.frames()];
    clip.read(0, &mut frames);
    frames
}

fn generate(waveform: Waveform, duration_s: f64, seed: u64) -> Clip {
    Generator { waveform, duration_s, level_db: -23.0, seed }.generate(48_000)
}

#[test]
fn a_clip_keeps_every_bit_and_knows_how_many_it_has() {
    for (bits, precision, bytes) in
        [(16, Precision::Bits16, 16), (24, Precision::Bits24, 16), (32, Precision::Bits32, 32)]
    {
        let top = 1.0 - 2f64.powi(1 - bits);
        let mut builder = ClipBuilder::new(2, 48_000);
        builder.extend(&[-1.0, 0.5]);
        builder.extend(&[top, 0.0]);
        let clip = builder.finish();
        assert_eq!(frames(&clip), [[-1.0, 0.5], [top, 0.0]]);
        assert_eq!((clip.precision(), clip.bytes()), (precision, bytes));
    }
    assert_eq!(Clip::from_samples(vec![1.0], 1, 48_000).precision(), Precision::Continuous);
}

#[test]
fn a_resampled_tone_is_the_same_tone_at_the_same_time() {
    let rates =
        [(44_100, 48_000), (48_000, 44_100), (96_000, 48_000), (8000, 48_000), (44_101, 48_000), (384_000, 44_100)];
    for (from, to) in rates {
        for freq in [997.0, 20_000f64.min(0.45 * f64::from(from))] {
            let tone = |i: usize, rate: u32| 0.5 * (TAU * freq * i as f64 / f64::from(rate)).sin();
            let input: Vec<_> = (0..from as usize * 4).map(|i| tone(i, from)).collect();
            let (mut resampler, mut output) = (Resampler::new(from, to, 1), Vec::<f64>::new());
            input.chunks(1001).for_each(|block| resampler.push(block, |samples| output.extend(samples)));
            resampler.finish(|samples| output.extend(samples));
            assert_eq!(output.len(), to as usize * 4);
            let middle = to as usize * 3 / 2..to as usize * 5 / 2;
            let worst = middle.map(|i| (output[i] - tone(i, to)).abs()).fold(0.0, f64::max);
            assert!(worst < 1e-6, "{from} to {to} Hz at {freq} Hz is off by {worst}");
        }
    }
}

#[test]
fn generators_repeat_by_seed_at_the_level_asked_for() {
    let band = Waveform::NarrowbandNoise { freq_hz: 500.0, width_hz: 50.0 };
    for waveform in [band, Waveform::WhiteNoise, Waveform::PinkNoise, Waveform::Melody] {
        let clip = generate(waveform, 1.0, 7);
        assert_eq!(frames(&clip), frames(&generate(waveform, 1.0, 7)));
        assert_ne!(frames(&clip), frames(&generate(waveform, 1.0, 8)));
        assert!((level::rms_db(&clip, &Cascade::default(), 48_000).unwrap() + 23.0).abs() < 1e-4);
    }
}

#[test]
fn pink_noise_has_the_same_power_in_each_octave() {
    let clip = generate(Waveform::PinkNoise, 30.0, 1);
    let levels = [63.0, 250.0, 1000.0, 4000.0].map(|freq| {
        let band = Stage::new(&BANDPASS, &[("freq", freq), ("q", 1.4)]).unwrap();
        level::rms_db(&clip, &Chain(vec![band; 2]).design(48_000).unwrap(), clip.frames()).unwrap()
    });
    assert!(levels.iter().all(|level| (level - levels[2]).abs() < 0.5), "{levels:?}");
}

#[test]
fn loudness_matches_ebu_tech_3341_even_for_a_short_clip() {
    // Its first test: a 1 kHz sine that peaks at −23 dBFS in both channels reads −23.0 ±0.1 LUFS.
    for duration_s in [5.0, 0.1] {
        let tone = Generator { waveform: Waveform::Sine { freq_hz: 1000.0 }, duration_s, level_db: -26.01, seed: 0 };
        let clip = tone.generate(48_000);
        assert!((level::loudness_lufs(&clip, &Cascade::default(), clip.frames()).unwrap() + 23.0).abs() < 0.1);
    }
}

#[test]
fn narrowband_noise_fills_its_band_and_no_more() {
    assert_eq!([250.0, 1000.0, 2500.0, 7000.0].map(bark_width_hz), [100.0, 160.0, 380.0, 1300.0]);
    let samples = frames(&generate(Waveform::NarrowbandNoise { freq_hz: 1000.0, width_hz: 160.0 }, 3.0, 1));
    // The mean power in 20 Hz from `from_hz`, by a plain Fourier sum under a Hann window.
    let power_db = |from_hz: u32| {
        let power = |freq_hz: u32| {
            let sum = samples.iter().enumerate().fold([0.0; 2], |[re, im], (i, [sample, _])| {
                let windowed = sample * (1.0 - (TAU * i as f64 / samples.len() as f64).cos());
                let (sin, cos) = (TAU * f64::from(freq_hz) * i as f64 / 48_000.0).sin_cos();
                [re + windowed * cos, im + windowed * sin]
            });
            sum[0].powi(2) + sum[1].powi(2)
        };
        10.0 * (from_hz..from_hz + 20).map(power).sum::<f64>().log10()
    };
    let [below, low, middle, high, above] = [890, 922, 990, 1058, 1090].map(power_db);
    assert!((low - middle).abs() < 4.0 && (high - middle).abs() < 4.0, "{low} {middle} {high}");
    assert!(below.max(above) < middle - 60.0, "{below} {middle} {above}");
}

#[test]
fn bursts_and_clicks_sit_in_the_middle_of_each_interval() {
    let sounding = |clip: &Clip| -> Vec<_> {
        frames(clip).iter().enumerate().filter(|(_, frame)| frame[0] != 0.0).map(|(i, _)| i).collect()
    };
    let clicks = generate(Waveform::Click { length_ms: 0.04, interval_ms: 500.0 }, 1.0, 1);
    assert_eq!(sounding(&clicks), [11_999, 12_000, 35_999, 36_000]);
    assert!((level::peak(&clicks, &Cascade::default(), 48_000) - 10f64.powf(-23.0 / 20.0)).abs() < 1e-7);

    let burst = |freq_hz| generate(Waveform::Burst { freq_hz, length_ms: 250.0, interval_ms: 500.0 }, 1.0, 1);
    assert_eq!(sounding(&burst(None)), (6000..18_000).chain(30_000..42_000).collect::<Vec<_>>());
    // A Hann window keeps 3/8 of the power, and the bursts fill half of the time.
    let rms_db = level::rms_db(&burst(Some(1000.0)), &Cascade::default(), 48_000).unwrap();
    assert!((rms_db + 23.0 - 10.0 * (3.0f64 / 16.0).log10()).abs() < 0.001, "{rms_db}");
}
