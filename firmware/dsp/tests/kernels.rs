//! Every kernel against the scalar reference. `scripts/test` also runs this under qemu-aarch64.

use biquad::{Biquad, DirectForm1, Type};
use earbox_dsp::{Cascade, Frame, Kernel, MAX_SECTIONS, Section};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn cascade(sections: &[Section], kernel: Kernel) -> Cascade {
    let mut cascade = Cascade::default().with_kernel(kernel);
    sections.iter().for_each(|&section| cascade.push(section).unwrap());
    cascade
}

fn section(freq: f64, gain: f64, q: f64) -> Section {
    Section::from_normalized_params(Type::PeakingEQ(gain), freq, q).unwrap()
}

fn sections() -> impl Strategy<Value = Vec<Section>> {
    let one = (0.002..0.95, -9.0..9.0, 0.3..8.0).prop_map(|(freq, gain, q)| section(freq, gain, q));
    prop::collection::vec(one, 0..=MAX_SECTIONS)
}

fn frames() -> impl Strategy<Value = Vec<Frame>> {
    prop::collection::vec([-1.0..1.0, -1.0..1.0], 1..600)
}

fn worst_error(a: &[Frame], b: &[Frame]) -> f64 {
    let pairs = || a.as_flattened().iter().zip(b.as_flattened());
    assert!(pairs().all(|(a, b)| a.is_finite() && b.is_finite()));
    pairs().map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) / pairs().map(|(a, _)| a.abs()).fold(1e-9, f64::max)
}

#[test]
fn this_processor_has_a_vector_kernel() {
    let names: Vec<_> = Kernel::available().map(Kernel::name).collect();
    assert!(names.contains(if cfg!(target_arch = "aarch64") { &"neon" } else { &"sse2" }), "{names:?}");
    assert_ne!(Kernel::fastest().name(), "scalar");
}

#[test]
fn silence_ends_in_zeros_and_not_in_subnormals() {
    for kernel in Kernel::available() {
        let mut frames = vec![[0.0; 2]; 48_000];
        frames[0] = [1.0; 2];
        cascade(&[section(0.05, 6.0, 2.0); 6], kernel).process(&mut frames);
        assert!(!frames.as_flattened().iter().any(|sample| sample.is_subnormal()));
        assert_eq!(frames[47_999], [0.0; 2]);
    }
}

#[test]
fn a_nan_does_not_outlive_its_block() {
    let mut cascade = cascade(&[section(0.1, 6.0, 1.0); 8], Kernel::fastest());
    cascade.process(&mut [[f64::NAN, f64::INFINITY]; 64]);
    let mut after = [[0.5; 2]; 64];
    cascade.process(&mut after);
    assert!(after.as_flattened().iter().all(|sample| sample.is_finite()));
}

#[test]
fn every_kernel_convolves_a_response_long_enough_for_every_size_of_transform() {
    let taps = Vec::from_iter((0..30_000).map(f64::from).map(|time| [(time * time).sin(), (time * time).cos()]));
    let (mut input, mut expected) = (vec![[0.0; 2]; 45_000], vec![[0.0; 2]; 45_000]);
    for (time, click) in [(0, [1.0, -0.5]), (4095, [0.3, 0.7]), (12_345, [-0.9, 0.2])] {
        input[time] = click;
        for (sum, tap) in expected[time..].iter_mut().zip(&taps) {
            *sum = [0, 1].map(|ear| sum[ear] + click[ear] * tap[ear]);
        }
    }
    for kernel in Kernel::available() {
        let (mut cascade, mut output) = (Cascade::default().with_kernel(kernel), input.clone());
        cascade.push_fft_convolution(&taps);
        cascade.process(&mut vec![[f64::NAN; 2]; 34_567]);
        cascade.reset();
        output.chunks_mut(100).for_each(|block| cascade.process(block));
        assert!(worst_error(&expected, &output) < 1e-12, "{}", kernel.name());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_kernel_convolves_alike_however_the_input_is_cut(taps in frames(), input in frames(), cut in 1usize..100) {
        let sum = |end: usize, ear: usize| input[..=end].iter().rev().zip(&taps).map(|(x, tap)| x[ear] * tap[ear]).sum();
        let expected: Vec<Frame> = (0..input.len()).map(|end| [sum(end, 0), sum(end, 1)]).collect();
        for kernel in Kernel::available() {
            for push in [Cascade::push_direct_convolution, Cascade::push_fft_convolution] {
                let (mut cascade, mut whole, mut in_pieces) = (Cascade::default().with_kernel(kernel), input.clone(), input.clone());
                push(&mut cascade, &taps);
                cascade.process(&mut whole);
                cascade.reset();
                in_pieces.chunks_mut(cut).for_each(|block| cascade.process(block));
                prop_assert!(worst_error(&expected, &whole) < 1e-12, "{}", kernel.name());
                prop_assert_eq!(whole, in_pieces);
            }
        }
    }

    #[test]
    fn each_kernel_matches_the_scalar_reference(sections in sections(), input in frames()) {
        let mut expected = input.clone();
        cascade(&sections, Kernel::SCALAR).process(&mut expected);
        for kernel in Kernel::available() {
            let mut output = input.clone();
            cascade(&sections, kernel).process(&mut output);
            prop_assert!(worst_error(&expected, &output) < 1e-10, "{}", kernel.name());
        }
    }

    #[test]
    fn block_size_changes_no_bit(sections in sections(), input in frames(), block in 1usize..100) {
        for kernel in Kernel::available() {
            let (mut whole, mut pieces) = (input.clone(), input.clone());
            cascade(&sections, kernel).process(&mut whole);
            let mut cascade = cascade(&sections, kernel);
            pieces.chunks_mut(block).for_each(|piece| cascade.process(piece));
            prop_assert_eq!(whole, pieces, "{}", kernel.name());
        }
    }

    #[test]
    fn the_reference_matches_the_biquad_crates_direct_form(sections in sections(), input in frames()) {
        let mut peer: Vec<_> = sections.iter().map(|&section| [DirectForm1::<f64>::new(section); 2]).collect();
        let run = |frame: &Frame| peer.iter_mut().fold(*frame, |[l, r], [left, right]| [left.run(l), right.run(r)]);
        let expected: Vec<_> = input.iter().map(run).collect();
        let mut output = input;
        cascade(&sections, Kernel::SCALAR).process(&mut output);
        prop_assert!(worst_error(&expected, &output) < 1e-9);
    }
}
