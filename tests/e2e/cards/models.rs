//! Real products' playback controls, as their Linux drivers name and scale them.

use super::fake::{Control, Model};

pub fn no_mixer() -> Model {
    Model::new("Schiit Audio", "Modi USB", "30be:0101", vec![])
}

/// As on a PCM2704. It comes up muted and unbalanced, as another computer may have left it.
pub fn plain_dac() -> Model {
    let controls = vec![Control::switch("PCM", false), Control::volume("PCM", [-128.0, 0.0], 1.0, &[-3.0, -20.0])];
    Model::new("Burr-Brown from TI", "Audio DAC USB", "08bb:2704", controls).with("bits 16")
}

/// Its microphone, its line input and its sidetone all feed the headphones.
pub fn headset() -> Model {
    let controls = vec![
        Control::volume("Line", [-12.0, 12.0], 1.0, &[-6.0, -6.0]),
        Control::switch("Line", true),
        Control::volume("Mic", [0.0, 24.0], 1.0, &[8.0]),
        Control::switch("Mic", true),
        Control::volume("Sidetone", [-45.0, 0.0], 3.0, &[-15.0]),
        Control { lowest_mutes: true, ..Control::volume("Speaker", [-18.0, 0.0], 1.0, &[-10.0, -10.0]) },
        Control::switch("Speaker", true),
        Control { name: "Mic Capture Volume".into(), ..Control::volume("", [-12.0, 23.0], 1.0, &[8.0]) },
    ];
    Model::new("C-Media Electronics Inc.", "USB Headset", "0d8c:0014", controls).with("bits 16, inputs 1")
}

/// The outputs' selectors, and a matrix in which mix A has the first of `inputs` and mix B the second.
fn scarlett_routing(outputs: &[&str], inputs: &[&str], mixes: &str, highest_db: f64) -> Vec<Control> {
    let outputs =
        (1..).zip(outputs).map(|(n, from)| Control::selector(&format!("Analogue Output {n:02} Playback Enum"), from));
    let sources =
        (1..).zip(inputs).map(|(n, from)| Control::selector(&format!("Mixer Input {n:02} Capture Enum"), from));
    let points = mixes.chars().flat_map(|mix| (1..=inputs.len()).map(move |input| (mix, input))).map(|(mix, input)| {
        let level_db = if [('A', 1), ('B', 2)].contains(&(mix, input)) { 0.0 } else { -80.0 };
        Control::volume(&format!("Mix {mix} Input {input:02}"), [-80.0, highest_db], 0.5, &[level_db])
    });
    outputs.chain(sources).chain(points).collect()
}

pub fn scarlett_2i2_gen4() -> Model {
    let mut controls = scarlett_routing(&["Mix A", "Mix B"], &["PCM 1", "PCM 2", "DSP 1", "DSP 2"], "ABCD", 12.0);
    let is_monitored = |point: &&Control| ["Mix A", "Mix B"].iter().any(|mix| point.name.starts_with(mix));
    let monitor_mixes = [1, 2].map(|monitor| {
        let renamed = |point: &Control| Control { name: format!("Monitor {monitor} {}", point.name), ..point.clone() };
        Vec::from_iter(controls.iter().filter(is_monitored).map(renamed))
    });
    controls.extend(monitor_mixes.concat());
    Model::new("Focusrite", "Scarlett 2i2 4th Gen", "1235:8219", controls).with("inputs 4")
}

/// Its two volumes only report where its knobs stand.
pub fn scarlett_4i4_gen4() -> Model {
    let knobs = ["Master HW", "Headphone"].map(|name| Control::volume(name, [-127.0, 0.0], 1.0, &[-12.0]).read_only());
    let outputs = ["Mix A", "Mix B", "Mix C", "Mix D", "Mix A", "Mix B"];
    let routing =
        scarlett_routing(&outputs, &["PCM 1", "PCM 2", "DSP 1", "DSP 2", "Analogue 3", "Analogue 4"], "ABCDEF", 12.0);
    Model::new("Focusrite", "Scarlett 4i4 4th Gen", "1235:821a", [&knobs[..], &routing].concat())
        .with("outputs 6, inputs 6")
}

/// `sources` feed its four outputs, of which the last two are the headphones.
pub fn scarlett_4i4_gen3(sources: [&str; 4]) -> Model {
    let sockets = (1..).zip(["Monitor L", "Monitor R", "Headphones L", "Headphones R"]).flat_map(|(n, socket)| {
        let volume = Control::volume(&format!("Line {n:02} ({socket})"), [-127.0, 0.0], 1.0, &[0.0]);
        [volume, Control::switch(&format!("Line {n:02} Mute"), false)]
    });
    let controls = sockets.chain(scarlett_routing(&sources, &["Off"; 8], "ABCDEF", 6.0)).collect();
    Model::new("Focusrite", "Scarlett 4i4 USB", "1235:8212", controls).with("outputs 4, inputs 6")
}

pub const STRAIGHT: [&str; 4] = ["PCM 1", "PCM 2", "PCM 3", "PCM 4"];

/// Its steps are linear: 32768 is 0 dB, and the highest is +6 dB. It declares no dB scale.
pub fn babyface() -> Model {
    let inputs = ["AN1", "AN2", "IN3", "IN4", "AS1", "AS2", "ADAT3", "ADAT4", "ADAT5", "ADAT6", "ADAT7", "ADAT8"];
    let outputs = inputs.map(|input| input.replace("IN", "PH"));
    let mut controls = Vec::new();
    for output in &outputs {
        for (place, (input, channel)) in inputs.iter().zip(&outputs).enumerate() {
            let kind = if place < 2 { "Mic" } else { "Line" };
            controls.push(Control::unscaled(&format!("{kind}-{input}-{output} Playback Volume"), 65536, &[0]));
            let step = if channel == output { 32768 } else { 0 };
            controls.push(Control::unscaled(&format!("PCM-{channel}-{output} Playback Volume"), 65536, &[step]));
        }
    }
    controls.extend(outputs.iter().map(|output| Control::unscaled(&format!("Main-Out {output}"), 65536, &[32768])));
    Model::new("RME", "Babyface Pro", "2a39:3fb0", controls).with("outputs 12, inputs 12")
}

pub fn microphone() -> Model {
    Model::new("miniDSP", "Umik-1", "2752:0007", vec![]).with("outputs 0, inputs 1, ramp 1")
}
