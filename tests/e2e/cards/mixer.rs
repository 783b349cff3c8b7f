//! What the box does to a card's controls, and the level that comes of it.

use super::fake::{Card, Cards, Control, Model, peak_db};
use super::models::*;
use super::{assert_near, assert_says, doctor, play_tone};
use crate::support::*;

const ASKED_DB: f64 = -23.0;

struct Playing {
    daemon: Daemon,
    card: Card,
    session: String,
    _cards: Cards,
}

/// Plays a full-scale tone with `mixer` at [`ASKED_DB`].
fn play(model: &Model, [left, right]: [usize; 2]) -> Playing {
    let (cards, card) = Cards::with(model);
    let daemon = Daemon::start(cards.setup(&format!("mixer = {ASKED_DB}\noutputs = {left}, {right}")));
    Playing { session: play_tone(&daemon), daemon, card, _cards: cards }
}

/// `in_path` names, for each ear, the volumes between its channel and the headphones.
#[track_caller]
fn assert_safe(model: &Model, outputs: [usize; 2], in_path: [&[&str]; 2], record: &str) -> Playing {
    let playing = play(model, outputs);
    let Playing { daemon, card, session, .. } = &playing;
    let (peaks_db, controls) = (card.peaks_db(), card.controls());
    let total_db = [0, 1].map(|ear| {
        let passed = controls
            .iter()
            .filter(|control| in_path[ear].iter().any(|name| control.name == format!("{name} Playback Volume")));
        let levels_db = passed.map(Control::levels_db).map(|levels| levels[ear.min(levels.len() - 1)]);
        peaks_db[outputs[ear] - 1] + levels_db.sum::<f64>()
    });
    assert_near(total_db[0], total_db[1], 0.01);
    assert!(total_db[0] <= ASKED_DB + 1e-6 && total_db[0] > ASKED_DB - 13.0, "{total_db:?}");
    for (channel, peak_db) in (1..).zip(peaks_db) {
        assert_eq!(peak_db.is_finite(), outputs.contains(&channel), "channel {channel}");
    }
    let is_routing = |name: &&String| name.contains("Mix ") || name.contains("Enum") || name.contains('-');
    assert_eq!(card.written().iter().find(is_routing), None);

    daemon.answer_a();
    let row = &daemon.trials(session)[0];
    assert_eq!((row["mixer"].as_str(), &row["outputs"]), (record, &format!("{}, {}", outputs[0], outputs[1])));
    assert_says(&doctor(daemon, "mixer")["detail"], record);
    playing
}

#[test]
fn a_card_with_no_mixer_is_attenuated_digitally() {
    let playing = assert_safe(&no_mixer(), [1, 2], [&[]; 2], "no volume control; digital gain -23 dB");
    assert_eq!(playing.daemon.trials(&playing.session)[0]["sound_card"], "Schiit Audio Modi USB (USB 30be:0101)");
}

#[test]
fn a_plain_dac_is_set_balanced_and_unmuted() {
    let playing = assert_safe(&plain_dac(), [1, 2], [&["PCM"]; 2], "PCM -23 dB");
    assert_eq!(playing.card.control("PCM Playback Switch").steps, [1]);
    assert_eq!(playing.card.written().last().unwrap(), "PCM Playback Switch", "it is unmuted only once it is quiet");
    assert_eq!(doctor(&playing.daemon, "mixer")["outcome"], "pass");
}

#[test]
fn a_headset_loses_its_sidetone_and_gets_the_rest_of_the_attenuation_digitally() {
    let record = "Speaker -17 dB, Line muted, Mic muted, Sidetone -45 dB; digital gain -6 dB";
    let playing = assert_safe(&headset(), [1, 2], [&["Speaker"]; 2], record);
    let switches =
        ["Line", "Mic", "Speaker"].map(|name| playing.card.control(&format!("{name} Playback Switch")).steps[0]);
    assert_eq!(switches, [0, 0, 1]);
    assert!(!playing.card.written().contains(&"Mic Capture Volume".into()));
}

#[test]
fn a_card_that_is_only_a_matrix_is_not_written_to() {
    let in_path: [&[_]; 2] = [&["Mix A Input 01"], &["Mix B Input 02"]];
    let record = "digital gain -23 dB; left alone: a routing matrix of 32 cross-points";
    let playing = assert_safe(&scarlett_2i2_gen4(), [1, 2], in_path, record);
    assert_eq!((playing.card.written().len(), &doctor(&playing.daemon, "mixer")["outcome"]), (0, &"pass".into()));
}

#[test]
fn read_only_knobs_neither_stop_the_sound_nor_count_as_attenuation() {
    let record =
        "digital gain -23 dB; left alone: a routing matrix of 36 cross-points, Headphone -12 dB, Master HW -12 dB";
    assert_safe(&scarlett_4i4_gen4(), [1, 2], [&["Headphone"]; 2], record);
}

#[test]
fn the_sockets_that_outputs_names_are_set_alike_and_no_others() {
    let in_path: [&[_]; 2] = [&["Line 03 (Headphones L)"], &["Line 04 (Headphones R)"]];
    let record =
        "Line 03 (Headphones L) + Line 04 (Headphones R) -23 dB; left alone: a routing matrix of 48 cross-points";
    let playing = assert_safe(&scarlett_4i4_gen3(STRAIGHT), [3, 4], in_path, record);
    assert!(playing.card.written().iter().all(|name| name.contains("Headphones")));

    let elsewhere = play(&scarlett_4i4_gen3(STRAIGHT), [1, 2]);
    assert_says(&doctor(&elsewhere.daemon, "mixer")["remedy"], "outputs = 3, 4");
}

#[test]
fn where_the_sound_reaches_several_sockets_none_is_raised_and_all_are_attenuated() {
    let mut model = scarlett_4i4_gen3(["PCM 1", "PCM 2", "PCM 1", "PCM 2"]);
    // The left monitor is 30 dB down, as release 0.1.0 would have left it.
    model.controls[0].steps = vec![97];
    let in_path: [&[_]; 2] = [&["Line 03 (Headphones L)"], &["Line 04 (Headphones R)"]];
    let record = "Line 01 (Monitor L) + Line 02 (Monitor R) -30 dB; digital gain -23 dB; \
        left alone: a routing matrix of 48 cross-points, Line 03 (Headphones L) + Line 04 (Headphones R) 0 dB";
    let playing = assert_safe(&model, [1, 2], in_path, record);
    assert_eq!(playing.card.control("Line 02 (Monitor R)").levels_db(), [-30.0]);
}

#[test]
fn a_later_device_of_a_card_counts_on_no_control_and_one_that_amplifies_is_made_up_for() {
    let mut model = plain_dac();
    model.controls.push(Control::volume("HP", [-60.0, 12.0], 1.0, &[12.0, 12.0]));
    let (cards, card) = Cards::with(&model);
    let daemon = Daemon::start(Setup { settings: "mixer = -20\naudio = hw:CARD=USB,DEV=1".into(), ..cards.setup("") });
    play_tone(&daemon);
    assert_near(card.peaks_db()[0], -20.0 - 12.0, 0.01);
    assert_eq!(card.written().len(), 0);
}

#[test]
fn one_ear_that_is_turned_down_is_set_back() {
    let Playing { card, daemon: _daemon, _cards, .. } = play(&plain_dac(), [1, 2]);
    card.turn("PCM Playback Volume", &[105, 88]);
    eventually("both are as was asked", || card.control("PCM Playback Volume").levels_db() == [ASKED_DB; 2]);
}

#[test]
fn one_read_only_side_keeps_the_other_from_moving_alone() {
    let mut model = scarlett_4i4_gen3(STRAIGHT);
    model.controls[6].writable = false;
    let in_path: [&[_]; 2] = [&["Line 03 (Headphones L)"], &["Line 04 (Headphones R)"]];
    let record = "digital gain -23 dB; left alone: a routing matrix of 48 cross-points, Line 03 (Headphones L) + Line 04 (Headphones R) 0 dB";
    assert_safe(&model, [3, 4], in_path, record);
}

#[test]
fn controls_with_no_db_scale_are_left_alone_and_the_doctor_warns() {
    let record = "digital gain -23 dB; left alone: a routing matrix of 288 cross-points";
    let playing = assert_safe(&babyface(), [3, 4], [&[]; 2], record);
    assert_eq!(playing.card.written().len(), 0);
    assert_says(&doctor(&playing.daemon, "mixer")["detail"], "has no dB scale");

    let unscaled =
        Model::new("Generic", "USB DAC", "1234:0001", vec![Control::unscaled("PCM Playback Volume", 100, &[40, 25])]);
    let playing = assert_safe(&unscaled, [1, 2], [&[]; 2], "PCM with no dB scale; digital gain -23 dB");
    assert_eq!(playing.card.control("PCM").steps, [25, 25]);
}

#[test]
fn of_volumes_in_series_one_attenuates_and_of_two_sockets_neither_is_relied_on() {
    let volume = |name, levels_db: &[f64]| Control::volume(name, [-60.0, 6.0], 0.5, levels_db);
    let xmos = vec![volume("D10s ", &[-43.0; 2]), Control { index: 1, ..volume("D10s ", &[6.0]) }];
    assert_safe(&Model::new("Topping", "D10s", "152a:8750", xmos), [1, 2], [&["D10s "]; 2], "D10s -23 dB, D10s,1 0 dB");

    let sockets = Model::new(
        "Generic",
        "USB DAC",
        "1234:0002",
        vec![volume("Headphone", &[-5.0; 2]), volume("Speaker", &[3.0; 2])],
    );
    assert_safe(&sockets, [1, 2], [&["Speaker"]; 2], "Headphone 0 dB; digital gain -26 dB; left alone: Speaker 3 dB");
    let unknown =
        Model::new("Generic", "Codec", "1234:0003", vec![volume("Speaker", &[-5.0; 2]), volume("OUT", &[0.0; 2])]);
    assert_safe(&unknown, [1, 2], [&["OUT"]; 2], "Speaker 0 dB; digital gain -23 dB; left alone: OUT 0 dB");
}

#[test]
fn a_matrix_that_was_left_wide_open_is_named_and_its_gain_is_made_up_for() {
    let mut model = scarlett_2i2_gen4();
    model.controls.iter_mut().filter(|control| control.scale_db.is_some()).for_each(|point| point.steps = vec![160]);
    let playing = play(&model, [1, 2]);
    // Each output adds the two ears up.
    assert_near(playing.card.peaks_db()[0] + 6.0206, ASKED_DB, 0.02);
    let check = doctor(&playing.daemon, "mixer");
    assert_says(
        &check["detail"],
        "mixes left and right together on outputs 1, 2; the card mixes its inputs into outputs 1, 2",
    );
    assert_eq!((playing.card.written().len(), &check["outcome"]), (0, &"warn".into()));
}

#[test]
fn keep_writes_nothing_and_still_records_the_controls() {
    let (cards, card) = Cards::with(&plain_dac());
    let daemon = Daemon::start(cards.setup("mixer = keep"));
    assert_eq!((card.written().len(), &daemon.status()["audio"]["mixer"]), (0, &"left alone: PCM -3 dB".into()));
    assert_says(&doctor(&daemon, "mixer")["detail"], "PCM differs between the ears; the switch PCM mutes the sound");
    assert_eq!(doctor(&daemon, "ceiling")["outcome"], "warn");
}

#[test]
fn a_volume_that_another_program_raises_is_set_back_and_the_trial_begins_again() {
    let Playing { daemon, card, .. } = &play(&plain_dac(), [1, 2]);
    card.turn("PCM Playback Volume", &[128, 128]);
    daemon.wait_for_screen("pause");
    assert_eq!(card.control("PCM Playback Volume").levels_db(), [ASKED_DB; 2]);
    daemon.press("ok a");
    assert_near(card.peaks_db()[0], 0.0, 0.01);
}

#[test]
fn outputs_can_swap_the_ears_and_cannot_name_a_channel_that_is_not_there() {
    let (cards, card) = Cards::with(&no_mixer());
    let mut daemon = Daemon::start(cards.setup("outputs = 2/1"));
    daemon.upload("left.wav", &wav(48_000, 2, &[8192, 0].repeat(96_000)));
    daemon.put("audition", serde_json::json!({ "file": "left.wav", "volume_db": 0, "playing": "reference" })).ok();
    assert_eq!(card.peaks_db().iter().map(|db| db.is_finite()).collect::<Vec<_>>(), [false, true]);

    std::fs::write(daemon.folder().join("test.conf"), "audio = usb\noutputs = 3 and 4").unwrap();
    daemon.restart();
    assert_says(&daemon.status()["audio"]["fault"], "it has 2 channels, and `outputs` names channel 4");
}

#[test]
fn keep_awake_puts_the_same_faint_noise_under_silence_and_under_every_signal() {
    for (model, noise_db) in [(no_mixer(), -110.0), (no_mixer().with("bits 16"), -96.1)] {
        let (cards, card) = Cards::with(&model);
        let daemon = Daemon::start(cards.setup("keep_awake = yes"));
        let assert_awake = |level: f64| {
            let noise = Vec::from_iter(card.listen(9600).remove(1).into_iter().map(|sample| sample - level));
            assert_near(
                10.0 * (noise.iter().map(|sample| sample * sample).sum::<f64>() / noise.len() as f64).log10(),
                noise_db,
                0.4,
            );
            // A PCM510x mutes after 1024 zeros.
            assert!(noise.split(|&sample| sample != 0.0).all(|zeros| zeros.len() < 100) && peak_db(&noise) < -84.0);
        };
        assert_awake(0.0);
        daemon.upload("steady.wav", &wav(48_000, 1, &vec![4096; 48_000 * 60]));
        let session =
            daemon.begin(&abx_study("trials = 1", "file = \"steady.wav\"", r#"[{ type = "allpass", freq = 5000 }]"#));
        for button in ["a", "b"] {
            daemon.press(button);
            assert_awake(0.125);
        }
        daemon.answer_a();
        assert_eq!(daemon.trials(&session)[0]["keep_awake_db"].parse(), Ok(-110.0));
        assert!(daemon.get(&format!("sessions/{session}/report.html")).text().contains("white noise at −110 dBFS"));
    }
}
