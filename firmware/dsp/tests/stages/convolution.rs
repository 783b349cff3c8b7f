use crate::*;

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
