//! Apart from the player's tests, whose allocation guard writes to every page that it hands out.

use earbox_dsp::Cascade;
use earbox_engine::{Command, Exactness, Player, Program};

fn page_faults() -> i64 {
    let mut usage = std::mem::MaybeUninit::<libc::rusage>::zeroed();
    // SAFETY: zeros are a valid rusage, and the call only writes to it.
    unsafe {
        assert_eq!(libc::getrusage(libc::RUSAGE_THREAD, usage.as_mut_ptr()), 0);
        usage.assume_init().ru_minflt
    }
}

#[test]
fn a_live_convolution_leaves_no_memory_for_the_audio_thread_to_bring_in() {
    // SAFETY: it only tells the allocator to take large buffers fresh from the kernel, as the daemon's does.
    unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 10) };
    let (mut frames, mut exactness) = ([[0.0; 2]; 64], [Exactness::SILENCE; 64]);
    // The first brings the code in.
    let players = [1, 8].map(|voices| {
        let mut cascades = vec![Cascade::default(); voices];
        cascades.iter_mut().for_each(|cascade| cascade.push_fft_convolution(&vec![[0.001; 2]; 30_000]));
        let (player, mut remote) = Player::new(48_000);
        remote.send(Command::Load(Program::live(cascades, 5.0, 48_000, None))).unwrap();
        remote.send(Command::play(0)).unwrap();
        player
    });
    let [_, faults] = players.map(|mut player| {
        let before = page_faults();
        (0..500).for_each(|_| player.render(&mut frames, &mut exactness));
        page_faults() - before
    });
    // The kernel may move a few pages for reasons of its own.
    assert!(faults < 16, "{faults}");
}
