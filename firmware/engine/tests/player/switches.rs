//! The gap, sounds that play once, roved levels, and dither that is the same for every voice.

use super::*;

const GAP: usize = 4800;

fn steady(level: f32, frames: usize) -> Voice {
    Voice { clip: Arc::new(Clip::from_samples(vec![level; frames], 1, RATE)), cascade: Cascade::default() }
}

#[test]
fn the_gap_is_exact_and_the_position_runs_on_through_it() {
    let (clip, cascade) = (sound(Waveform::PinkNoise, 1.0), filter("peaking", 60.0, 12.0, 20.0));
    let expected = [offline(&clip, &Cascade::default()), offline(&clip, &cascade)];
    for (from, to) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let mut rig = Rig::new(pair(&clip, cascade.clone(), false).with_gap(GAP));
        assert_ne!(rig.then(Command::play(from), 12_800)[1], [0.0; 2], "the first sound does not wait");
        for (i, frame) in rig.then(Command::play(to), 8000).iter().enumerate() {
            let (voice, gain) =
                if i < FADE { (from, rise(FADE - i)) } else { (to, rise(i.saturating_sub(FADE + GAP))) };
            assert!((frame[0] - gain * expected[voice][12_800 + i][0]).abs() < 1e-15, "{from} to {to}, frame {i}");
        }
    }
}

#[test]
fn no_run_of_presses_shortens_the_gap() {
    for switching in [Switching::Continue, Switching::Restart, Switching::Once] {
        for between in [|| Command::Stop, || Command::play(0)] {
            let mut rig =
                Rig::new(Program::new(vec![steady(0.5, 48_000), steady(-0.5, 48_000)], 5.0, switching).with_gap(GAP));
            rig.then(Command::play(0), 6400);
            let frames = [rig.then(between(), 640), rig.then(Command::play(1), 6400)].concat();
            assert_eq!(frames.iter().filter(|frame| frame[0] == 0.0).count(), GAP + 1, "{switching:?}");
        }
    }
}

#[test]
fn played_once_each_voice_runs_to_its_own_end_at_its_own_level() {
    let mut rig = Rig::new(Program::new(vec![steady(0.5, 3000), steady(0.5, 5000)], 5.0, Switching::Once));
    for (voice, length, level_db, gain) in [(0, 3000, 0.0, 1.0), (1, 5000, -20.0, 0.1), (0, 3000, 6.0, 1.0)] {
        for (i, frame) in rig.then(Command::Play(Selection::new(voice, level_db)), 12_800).iter().enumerate() {
            let expected = 0.5 * gain * rise(i.min((length - 1usize).saturating_sub(i)));
            assert!((frame[0] - expected).abs() < 1e-15, "voice {voice}, frame {i}");
        }
    }
}

#[test]
fn on_16_bits_every_voice_has_the_same_hiss_in_its_silences() {
    let clicks =
        Arc::new(Clip::from_samples((0..48_000).map(|i| if i == 1000 { 0.5 } else { 0.0 }).collect(), 1, RATE));
    let hiss = |voice: usize, cascade: Cascade| {
        let mut rig = Rig::new(pair(&clicks, cascade, false));
        rig.remote.send(Command::play(voice)).unwrap();
        let ((frames, exactness), mut bytes) = (rig.render(40_000), vec![0; 4 * 40_000]);
        Encoder::new(SampleFormat::S16, 2).encode(&frames, &exactness, 0.0, &mut bytes);
        let late = bytes[40_000..].as_chunks().0;
        late.iter().map(|&word| f64::from(i16::from_le_bytes(word)).powi(2)).sum::<f64>() / late.len() as f64
    };
    for voice in [0, 1] {
        assert!((hiss(voice, filter("peaking", 100.0, 1.0, 1.0)) - 0.25).abs() < 0.01);
        assert_eq!(hiss(voice, Cascade::default()), 0.0, "where no voice needs dither, none has it");
    }
}
