//! Speech from espeak-ng and generated music, neither of which the rule was fitted on.

use crate::workshop::Workshop;
use earbox_dsp::features::Label;
use earbox_media::features::analyse;

#[test]
fn speech_silence_and_music_are_told_apart_at_each_rate() {
    let workshop = Workshop::new(48_000, 4.5);
    let words = "Please sit down and put on the headphones. You will hear three sounds, of which two are the same.";
    workshop.run(&format!(
        "espeak-ng -w said.wav '{words} {words}' && sox said.wav -r 48000 -c 2 speech.wav trim 0 6 pad 0 1.5"
    ));
    for rate_hz in [16_000, 44_100, 48_000] {
        workshop.run(&format!("sox -R speech.wav in.wav speech.wav -b 16 -r {rate_hz} all.wav trim 0 15"));
        let segments = analyse(&workshop.path("all.wav"), None).unwrap().features.regions(&Default::default()).segments;
        let found: Vec<_> =
            segments.iter().map(|segment| (segment.label, (2.0 * segment.end_s).round() / 2.0)).collect();
        let expected = [(Label::Speech, 6.0), (Label::Silence, 7.5), (Label::Music, 12.0), (Label::Speech, 15.0)];
        assert_eq!(found, expected, "at {rate_hz} Hz");
    }
}

#[test]
fn long_silences_do_not_outvote_the_few_words_between_them() {
    let workshop = Workshop::new(8000, 0.1);
    workshop.run("espeak-ng -w said.wav 'Please sit down.' && sox -R said.wav all.wav pad 10.3 10");
    let segments = analyse(&workshop.path("all.wav"), None).unwrap().features.regions(&Default::default()).segments;
    let labels: Vec<_> = segments.iter().map(|segment| segment.label).collect();
    assert_eq!(labels, [Label::Silence, Label::Speech, Label::Silence]);
}
