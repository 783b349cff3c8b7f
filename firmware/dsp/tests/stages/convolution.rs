use crate::*;
use earbox_dsp::Kernel;
use proptest::prelude::{ProptestConfig, prop_assert, prop_assert_eq, proptest};
use proptest::test_runner::RngSeed;

#[test]
fn two_seconds_of_response_come_out_whole_and_on_time() {
    let (taps, mut cascade) = (noise(96_000, 1), Cascade::default());
    cascade.push_fft_convolution(&taps);
    let mut expected = vec![[0.0; 2]; 110_000];
    expected[4321..][..taps.len()].copy_from_slice(&taps);
    assert!(error_db(&impulse_response(&cascade, 4321, 110_000), &expected) < -240.0);
}

#[test]
fn a_reset_forgets_everything() {
    let (taps, input, mut cascade) = (noise(13_000, 2), noise(17_000, 3), Cascade::default());
    cascade.push_fft_convolution(&taps);
    cascade.process(&mut vec![[f64::NAN; 2]; 23_456]);
    cascade.reset();
    let mut output = input.clone();
    output.chunks_mut(100).for_each(|block| cascade.process(block));
    assert!(error_db(&output, &convolved(&input, &taps)) < -240.0);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_kernel_convolves_alike_however_the_input_is_cut(count in 1usize..1500, cut in 1usize..300, seed: u64) {
        let (taps, input) = (noise(count, seed), noise(2500, !seed));
        let expected = convolved(&input, &taps);
        for kernel in Kernel::available() {
            for push in [Cascade::push_direct_convolution, Cascade::push_fft_convolution] {
                let mut cascade = Cascade::default().with_kernel(kernel);
                push(&mut cascade, &taps);
                let (whole, mut in_pieces) = (played(&cascade, &input), input.clone());
                in_pieces.chunks_mut(cut).for_each(|block| cascade.process(block));
                prop_assert!(error_db(&whole, &expected) < -240.0, "{}", kernel.name());
                prop_assert_eq!(whole, in_pieces);
            }
        }
    }
}
