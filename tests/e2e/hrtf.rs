//! HRTF sets through the binary: the MIT KEMAR head, and small sets that other programs write.

use crate::stages::{click, render};
use crate::support::*;
use earbox_dsp::hrtf::{FitMethod, HrtfSet};
use earbox_media::hrtf::{KEMAR_PATH, fit_set, read_kemar};
use serde_json::{Value, json};
use std::f64::consts::TAU;
use std::fs;
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

type Complex = (f64, f64);

fn transform(taps: &[f64], cycles: f64) -> Complex {
    let (sin, cos) = (-TAU * cycles).sin_cos();
    taps.iter().rev().fold((0.0, 0.0), |(re, im), tap| (re * cos - im * sin + tap, re * sin + im * cos))
}

fn gain_db(taps: &[f64], cycles: f64) -> f64 {
    let (re, im) = transform(taps, cycles);
    20.0 * re.hypot(im).log10()
}

/// How far the right ear is behind the left, from the peak of their correlation below 1.5 kHz.
fn lag_us(ears: &[Vec<f64>], rate_hz: f64) -> f64 {
    let bins = (1..=50).map(|bin| 30.0 * f64::from(bin));
    let bins: Vec<_> =
        bins.map(|freq| (freq, transform(&ears[0], freq / rate_hz), transform(&ears[1], freq / rate_hz))).collect();
    let correlation = |lag_us: f64| -> f64 {
        let term = |&(freq, (a, b), (c, d)): &(f64, Complex, Complex)| {
            let (sin, cos) = (TAU * freq * lag_us / 1e6).sin_cos();
            (a * c + b * d) * cos - (a * d - b * c) * sin
        };
        bins.iter().map(term).sum()
    };
    let tried = (-500..=500).map(|step| 2.0 * f64::from(step)).map(|lag_us| (lag_us, correlation(lag_us)));
    tried.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
}

fn sections_of(ear: &Value) -> Vec<[f64; 6]> {
    serde_json::from_value(ear["sos"].clone()).unwrap()
}

/// The impulse response of a fitted ear, without its delay.
fn ring(ear: &Value) -> Vec<f64> {
    let mut samples = vec![0.0; 4096];
    samples[0] = 10f64.powf(ear["gain_db"].as_f64().unwrap() / 20.0);
    for [b0, b1, b2, _, a1, a2] in sections_of(ear) {
        let [mut x1, mut x2, mut y1, mut y2] = [0.0; 4];
        for x in &mut samples {
            let y = b0 * *x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
            (x2, x1, y2, y1, *x) = (x1, *x, y1, y, y);
        }
    }
    samples
}

fn fit(folder: &Path, set: &str, flags: &[&str]) -> Value {
    json_in(folder, &[&["hrtf", "fit", set, "-o", "fit.json"], flags].concat());
    serde_json::from_slice(&fs::read(folder.join("fit.json")).unwrap()).unwrap()
}

#[test]
fn all_of_kemar_is_fitted_closely_stably_and_in_time() {
    let (scratch, set) = (TempDir::new().unwrap(), read_kemar().unwrap());
    let fit = fit(scratch.path(), KEMAR_PATH, &["--sections", "5"]);
    let directions = fit["directions"].as_array().unwrap();
    assert_eq!((directions.len(), &fit["sample_rate"]), (710, &json!(44_100)));

    let grid: Vec<f64> = (0..307).map(|point| 200.0 * 80f64.powf(f64::from(point) / 306.0) / 44_100.0).collect();
    let (mut errors_db, mut lag_errors_us) = (Vec::new(), Vec::new());
    for (fitted, measured) in directions.iter().zip(set.measurements()) {
        let (taps, ears) = (
            [0, 1].map(|ear| Vec::from_iter(measured.taps.iter().map(|tap| tap[ear]))),
            [&fitted["left"], &fitted["right"]],
        );
        for (ear, taps) in ears.iter().zip(&taps) {
            let (rows, level_db) = (sections_of(ear), ear["gain_db"].as_f64().unwrap());
            assert!(
                rows.len() == 5 && rows.iter().all(|&[.., a0, a1, a2]| a0 == 1.0 && a2 < 1.0 && a1.abs() < 1.0 + a2)
            );
            let cascade_db = |at: f64| {
                level_db + rows.iter().map(|row| gain_db(&row[..3], at) - gain_db(&row[3..], at)).sum::<f64>()
            };
            errors_db.push(
                (grid.iter().map(|&at| (cascade_db(at) - gain_db(taps, at)).powi(2)).sum::<f64>() / 307.0).sqrt(),
            );
        }
        if fitted["elevation"] == 0.0 {
            let [left, right] = ears.map(|ear| ear["delay_samples"].as_f64().unwrap() / 0.0441);
            lag_errors_us.push((lag_us(&ears.map(ring), 44_100.0) + right - left - lag_us(&taps, 44_100.0)).abs());
        }
    }
    let mean_db = errors_db.iter().sum::<f64>() / 1420.0;
    assert!((mean_db - fit["mean_error_db"].as_f64().unwrap()).abs() < 0.02 && mean_db <= 1.30, "{mean_db}");
    assert!(
        lag_errors_us.len() == 72 && lag_errors_us.iter().filter(|&&error| error <= 25.0).count() >= 65,
        "{lag_errors_us:?}"
    );
}

/// The benchmark fits all of the set with more sections; that would take minutes here.
#[test]
fn more_sections_and_tuning_them_together_fit_better() {
    let some = read_kemar().unwrap().measurements().iter().step_by(23).cloned().collect();
    let some = HrtfSet::new(44_100, some).unwrap();
    let [together, alone] = FitMethod::ALL.map(|method| fit_set(&some, 10, method, |_| ()));
    assert!(
        together.mean_error_db <= 0.75 && alone.mean_error_db > 1.5 * together.mean_error_db,
        "{}",
        together.mean_error_db
    );
    assert!([together, alone].iter().all(|fit| fit.mean_errors_db.is_sorted_by(|fewer, more| fewer > more)));
}

#[test]
fn an_interpolated_direction_lies_between_its_neighbours() {
    let scratch = TempDir::new().unwrap();
    fs::write(scratch.path().join("in.wav"), click(44_100, 100)).unwrap();
    let ears = |keys: &str| render(scratch.path(), &format!("[{{ type = 'hrtf', {keys} }}]"));
    let [first, last] = ["azimuth = 0", "azimuth = 5"].map(ears);
    assert_eq!(ears("azimuth = 5, interpolate = true"), last);
    for share in [0.1, 0.45, 0.55, 0.8] {
        let between = ears(&format!("azimuth = {}, interpolate = true", 5.0 * share));
        let miss = |measure: &dyn Fn(&[Vec<f64>]) -> f64| {
            (measure(&between) - (1.0 - share) * measure(&first) - share * measure(&last)).abs()
        };
        assert!(miss(&|ears| lag_us(ears, 44_100.0)) < 3.0, "{share}");
        for (freq_hz, ear) in
            [500.0, 4000.0, 6000.0, 13_000.0].into_iter().flat_map(|freq_hz| [(freq_hz, 0), (freq_hz, 1)])
        {
            assert!(miss(&|ears| gain_db(&ears[ear], freq_hz / 44_100.0)) < 0.2, "{share} at {freq_hz} Hz");
        }
    }

    let used = |keys: &str| {
        ears(&format!("{keys}, interpolate = true"));
        let report = json_in(scratch.path(), &["render", "in.wav", "out.wav", "--chain", "chain.toml"]);
        let entry = |used: &Value| {
            ["azimuth", "elevation", "share"].map(|key| (used[key].as_f64().unwrap() * 100.0).round() / 100.0)
        };
        report["measured_directions"].as_array().unwrap().iter().map(entry).collect::<Vec<_>>()
    };
    assert_eq!(used("azimuth = -1"), [[0.0, 0.0, 0.8], [355.0, 0.0, 0.2]]);
    assert_eq!(used("azimuth = 91, elevation = 3").len(), 3);
    assert_eq!(used("elevation = -80"), [[0.0, -40.0, 1.0]]);
}

#[test]
fn a_source_at_90_degrees_is_louder_and_earlier_on_the_left_at_any_rate() {
    let (scratch, set) = (TempDir::new().unwrap(), read_kemar().unwrap());
    let measured = set.measurements().iter().find(|it| (it.direction.azimuth, it.direction.elevation) == (90.0, 0.0));
    let taps = [0, 1].map(|ear| Vec::from_iter(measured.unwrap().taps.iter().map(|tap| tap[ear])));

    let input = noise(3000, 1);
    fs::write(scratch.path().join("in.wav"), wav(44_100, 1, &input)).unwrap();
    for (ear, taps) in render(scratch.path(), "[{ type = 'hrtf', azimuth = 91, elevation = 2 }]").iter().zip(&taps) {
        let expected = (0..3000)
            .map(|end| input[..=end].iter().rev().zip(taps).map(|(&x, tap)| f64::from(x) / 32768.0 * tap).sum());
        let (error, power) =
            expected.zip(ear).fold((0.0, 0.0), |sums, (a, b): (f64, _)| (sums.0 + (a - b).powi(2), sums.1 + a * a));
        assert!(10.0 * (error / power).log10() < -120.0);
    }

    for (rate_hz, sections, within_db) in
        [(48_000, 0, 0.01), (96_000, 0, 0.01), (32_000, 0, 0.01), (48_000, 14, 1.5), (96_000, 14, 1.5)]
    {
        fs::write(scratch.path().join("in.wav"), click(rate_hz, 200)).unwrap();
        let ears = render(scratch.path(), &format!("[{{ type = 'hrtf', azimuth = -270, sections = {sections} }}]"));
        for freq_hz in [500.0, 3000.0, 6000.0] {
            let [left, right] = [0, 1].map(|ear| gain_db(&ears[ear], freq_hz / f64::from(rate_hz)) + 6.0206);
            assert!(
                left > right + 3.0 && (left - gain_db(&taps[0], freq_hz / 44_100.0)).abs() < within_db,
                "{rate_hz}: {left}"
            );
        }
        let lag = lag_us(&ears, rate_hz.into());
        assert!(
            lag > 600.0 && (lag - lag_us(&taps, 44_100.0)).abs() <= 4.0,
            "{rate_hz} Hz, {sections} sections: {lag}"
        );
    }
}

/// Three directions: ahead, left and below on the right. netCDF's own library writes it.
fn sofa(folder: &Path, changes: &[(&str, &str)]) -> Vec<u8> {
    let text = r#"netcdf set {
        dimensions: I = 1; C = 3; R = 2; E = 1; N = 4; M = 3;
        variables:
            double SourcePosition(M, C); SourcePosition:Type = "spherical";
            double ListenerView(I, C); ListenerView:Type = "cartesian";
            double Data.IR(M, R, N); Data.IR:_DeflateLevel = 1;
            double Data.SamplingRate(I);
            double Data.Delay(M, R);
            :Conventions = "SOFA"; :SOFAConventions = "SimpleFreeFieldHRIR"; :DataType = "FIR";
        data:
            SourcePosition = 0, 0, 1,  90, 0, 1,  -90, 315, 1;
            ListenerView = 1, 0, 0;
            Data.IR = .5, 0, 0, 0, .5, 0, 0, 0,  1, 0, 0, 0, 0, .25, 0, 0,  .25, 0, 0, 0, 1, 0, 0, 0;
            Data.SamplingRate = 48000;
            Data.Delay = 0, 0, 2, 30, 20.5, 0;
        }"#;
    fs::write(folder.join("set.cdl"), changes.iter().fold(text.to_owned(), |text, (old, new)| text.replace(old, new)))
        .unwrap();
    assert!(
        Command::new("ncgen")
            .args(["-k", "nc4", "-o", "set.sofa", "set.cdl"])
            .current_dir(folder)
            .status()
            .unwrap()
            .success()
    );
    fs::read(folder.join("set.sofa")).unwrap()
}

/// The same head as a LISTEN folder, and as `set.zip`.
fn listen(folder: &Path) {
    let responses = [
        ("T000_P000", [(0, 0.5), (0, 0.5)]),
        ("T090_P000", [(2, 0.99997), (31, 0.25)]),
        ("T270_P315", [(20, 0.25), (0, 0.99997)]),
    ];
    for (kind, scale) in [("COMPENSATED", 32_768.0), ("RAW", 99.0)] {
        fs::create_dir_all(folder.join("head").join(kind)).unwrap();
        for (name, ears) in responses {
            let mut samples = [0; 128];
            (0..2).for_each(|ear| samples[2 * ears[ear].0 + ear] = (scale * ears[ear].1) as i16);
            fs::write(folder.join(format!("head/{kind}/IRC_1_R0195_{name}.wav")), wav(48_000, 2, &samples)).unwrap();
        }
    }
    fs::write(folder.join("head/COMPENSATED/._IRC_1_R0195_T000_P000.wav"), "macOS").unwrap();
    assert!(Command::new("zip").args(["-qr", "set.zip", "head"]).current_dir(folder).status().unwrap().success());
}

#[test]
fn one_head_is_read_alike_in_every_form() {
    let scratch = TempDir::new().unwrap();
    let folder = scratch.path();
    let cartesian = [
        ("\"spherical\"", "\"cartesian\""),
        ("0, 0, 1,  90, 0, 1,  -90, 315, 1", "2, 0, 0, 0, 2, 0, 0, -1, -1"),
        ("double", "float"),
    ];
    fs::write(folder.join("cartesian.sofa"), sofa(folder, &cartesian)).unwrap();
    sofa(folder, &[]);
    listen(folder);
    fs::write(folder.join("in.wav"), click(48_000, 100)).unwrap();
    for set in ["set.sofa", "cartesian.sofa", "head", "set.zip"] {
        let ears = render(folder, &format!("[{{ type = 'hrtf', set = '{set}', azimuth = 80 }}]"));
        assert!((ears[0][102] - 0.5).abs() < 1e-4 && (ears[1][131] - 0.125).abs() < 1e-4, "{set}");

        let fit = fit(folder, set, &["--sections", "3", "--method", "one-at-a-time"]);
        let [_, left, below] = &fit["directions"].as_array().unwrap()[..] else { panic!("{set}: {fit}") };
        assert_eq!([&below["azimuth"], &below["elevation"]], [270.0, -45.0], "{set}");
        let found = [("left", "delay_samples"), ("right", "delay_samples"), ("right", "gain_db")]
            .map(|(ear, key)| &left[ear][key]);
        assert!(
            found
                .iter()
                .zip([2.0, 31.0, -12.04])
                .all(|(found, expected)| (found.as_f64().unwrap() - expected).abs() < 0.01),
            "{set}: {found:?}"
        );
    }
}

#[test]
fn a_bad_set_is_refused_with_its_cause() {
    let (scratch, daemon) = (TempDir::new().unwrap(), Daemon::silent());
    let folder = scratch.path();
    listen(folder);
    let (whole, zip) = (sofa(folder, &[]), fs::read(folder.join("set.zip")).unwrap());
    for (file, expected) in [
        (sofa(folder, &[("SimpleFreeFieldHRIR", "GeneralFIR")]), "its convention is \"GeneralFIR\""),
        (sofa(folder, &[("R = 2", "R = 4"), ("Data.IR = ", "// "), ("Data.Delay = ", "// ")]), "2 ears"),
        (sofa(folder, &[("N = 4", "N = 20000"), ("Data.IR = ", "// ")]), "the limit is 16384"),
        (sofa(folder, &[("48000", "0")]), "its rate is 0 Hz"),
        (sofa(folder, &[("20.5", "-1")]), "measurement 3: its delay"),
        (sofa(folder, &[("0, .25, 0", "0, NaN, 0")]), "measurement 2: a sample is not a number"),
        (sofa(folder, &[("View = 1, 0", "View = 0, 1")]), "ListenerView"),
        (whole[..whole.len() / 2].to_vec(), "set\": "),
        (zip[..zip.len() / 2].to_vec(), "damaged or cut short"),
    ] {
        let cause = daemon.send("PUT", "audio/set", file).refusal(400);
        assert!(cause.contains(expected), "{cause}");
    }
    // A stray byte anywhere is read or refused, and never ends the daemon.
    for file in [whole, zip] {
        for place in (4..file.len()).step_by(file.len() / 150) {
            let mut damaged = file.clone();
            damaged[place] ^= 0xff;
            fs::write(folder.join("damaged"), damaged).unwrap();
            _ = earbox_media::hrtf::read_set(&folder.join("damaged"));
        }
    }

    fs::write(folder.join("head/COMPENSATED/IRC_2_T090_P000.wav"), click(48_000, 0)).unwrap();
    let output = run_in(folder, &["hrtf", "fit", "head", "--sections", "2", "-o", "fit.json"]);
    assert!(
        output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("has the same direction")
    );
    assert_eq!(
        run_in(folder, &["hrtf", "fit", "set.zip", "--sections", "33", "-o", "fit.json"]).status.code(),
        Some(2)
    );
}

#[test]
fn the_box_keeps_a_fit_and_records_the_direction_that_it_played() {
    let (scratch, mut daemon) = (TempDir::new().unwrap(), Daemon::silent());
    let file = daemon.send("PUT", "audio/head.sofa", sofa(scratch.path(), &[])).json();
    assert_eq!([&file["kind"], &file["directions"]], [&json!("hrtf"), &json!(3)]);
    daemon.post("hrtf/fits", json!({ "set": "head.sofa", "sections": 40 })).refusal(400);
    daemon.add_researcher("Bob").post("hrtf/fits", json!({ "set": "head.sofa", "sections": 4 })).refusal(404);
    assert_eq!(daemon.post("hrtf/fits", json!({ "set": "head.sofa", "sections": 4 })).json()["directions"], 3);
    eventually("the fit is done", || daemon.get("hrtf/fits?set=head.sofa").json()["running"].is_null());
    daemon.restart();
    let kept = daemon.get("hrtf/fit.json?set=head.sofa&sections=4").json();
    assert_eq!(kept, fit(scratch.path(), "set.sofa", &["--sections", "4"]));
    assert!(
        daemon
            .get("/library/hrtf?set=head.sofa&azimuth=70")
            .ok()
            .text()
            .contains("Response at azimuth 90°, elevation 0°")
    );
    daemon.delete("audio/head.sofa").ok();
    assert_eq!(daemon.data().join("fits").read_dir().unwrap().count(), 0);

    let keys = "trials = 1\nreference_chain = [{ type = 'hrtf', azimuth = 1 }]";
    let session =
        daemon.begin(&abx_study(keys, NOISE_ITEM, "[{ type = 'hrtf', azimuth = -8, elevation = 12, sections = 4 }]"));
    daemon.answer_a();
    let row = &daemon.trials(&session)[0];
    assert_eq!(row["measured_directions"], "reference: azimuth=0 elevation=0; changed: azimuth=350 elevation=10");
    assert_eq!(row["reference_processing"], "hrtf azimuth=1 elevation=0 sections=0");
}
