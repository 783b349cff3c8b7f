//! The plots of a set and its fits.

use super::Summary;
use earbox_dsp::hrtf::{BAND_HZ, FitMethod, HrtfSet};
use earbox_dsp::{Cascade, Section};
use earbox_media::hrtf::{DirectionFit, EarFit, SetFit};
use earbox_protocol::findings::{Axis, Chart, Ink, Point};

const POINTS: usize = 400;
const SHOWN_HZ: [f64; 2] = [100.0, 20_000.0];
/// How far below the peak the chart reaches.
const DEPTH_DB: f64 = 55.0;

/// The fit of the left (0) or right (1) ear.
pub fn ear_of(fit: &DirectionFit, ear: usize) -> &EarFit {
    [&fit.left, &fit.right][ear]
}

/// Plots the frequency response of one ear of one measurement, with its fit if there is one.
pub fn response(set: &HrtfSet, index: usize, ear: usize, fit: Option<&EarFit>) -> Chart {
    let [low, high] = [SHOWN_HZ[0], SHOWN_HZ[1].min(0.49 * f64::from(set.rate_hz()))];
    let curve = |db_at: &dyn Fn(f64) -> f64| -> Vec<Point> {
        let freqs_hz = (0..=POINTS).map(|point| low * (high / low).powf(point as f64 / POINTS as f64));
        freqs_hz.map(|freq_hz| (freq_hz, db_at(freq_hz).max(-200.0))).collect()
    };
    let measured = curve(&|freq_hz| set.responses_db(index, freq_hz)[ear]);
    let (least, most) =
        measured.iter().fold((f64::MAX, f64::MIN), |(least, most), &(_, db)| (least.min(db), most.max(db)));
    let gain = Axis::linear("Gain, dB", least.max(most - DEPTH_DB) - 3.0, most + 6.0);
    let (side, frequency) = (["Left", "Right"][ear], Axis::log("Frequency, Hz", low, high));
    let Some(fit) = fit else { return Chart::new(format!("{side} ear"), frequency, gain).line(&measured, Ink::Main) };

    let mut cascade = Cascade::default();
    fit.sos.iter().for_each(|&[b0, b1, b2, _, a1, a2]| _ = cascade.push(Section { b0, b1, b2, a1, a2 }));
    Chart::new(format!("{side} ear: {:.2} dB from the fit", fit.error_db), frequency, gain)
        .line(&measured, Ink::Faint)
        .line(&curve(&|freq_hz| fit.gain_db + cascade.response_db(freq_hz, set.rate_hz())), Ink::Main)
        .key(&[("measured", Ink::Faint), ("fit", Ink::Main)])
}

/// Plots error against section count. Each method's largest fit is enough: it records the smaller ones' errors.
pub fn error_against_sections(fits: &[Summary]) -> Chart {
    let curves = FitMethod::ALL.into_iter().zip([Ink::Main, Ink::Mark]).filter_map(|(method, ink)| {
        let largest = fits.iter().rfind(|fit| fit.method == method.name())?;
        Some((method.name(), ink, (2..).map(f64::from).zip(largest.mean_errors_db.clone()).collect::<Vec<Point>>()))
    });
    let curves: Vec<_> = curves.collect();
    let (most, worst) = curves
        .iter()
        .flat_map(|curve| &curve.2)
        .fold((3.0, 0.0), |top, point| (point.0.max(top.0), point.1.max(top.1)));
    let title = format!("Mean error from {} Hz to {} kHz", BAND_HZ[0], BAND_HZ[1] / 1e3);
    let chart =
        Chart::new(title, Axis::counting("Sections", 2.0, most), Axis::linear("RMS error, dB", 0.0, 1.15 * worst));
    let chart = curves.iter().fold(chart, |chart, (_, ink, points)| chart.line(points, *ink).dots(points, *ink));
    chart.key(&curves.iter().map(|(name, ink, _)| (*name, *ink)).collect::<Vec<_>>())
}

/// Plots every direction as a dot, in one of three classes of error.
pub fn error_over_direction(fit: &SetFit, ear: usize) -> Chart {
    let [low_db, high_db] = [0.8, 1.4].map(|share| (share * fit.mean_error_db * 100.0).round() / 100.0);
    let class_of =
        |direction: &DirectionFit| [low_db, high_db].iter().filter(|&&db| ear_of(direction, ear).error_db > db).count();
    let names = [format!("to {low_db} dB"), format!("to {high_db} dB"), "more".into()];
    let key: Vec<_> = names.iter().map(String::as_str).zip([Ink::Faint, Ink::Main, Ink::Mark]).collect();

    let lowest = fit.directions.iter().map(|direction| direction.elevation).fold(0.0, f64::min);
    let (azimuth, elevation) = (
        Axis::stepped("Azimuth, ° (90 is left)", 0.0, 360.0, 45.0),
        Axis::stepped("Elevation, °", lowest - 8.0, 110.0, 30.0),
    );
    let chart = Chart::new(format!("{} ear: error over direction", ["Left", "Right"][ear]), azimuth, elevation);
    let chart = key.iter().enumerate().fold(chart, |chart, (class, (_, ink))| {
        let members = fit.directions.iter().filter(|direction| class_of(direction) == class);
        chart.dots(&members.map(|direction| (direction.azimuth, direction.elevation)).collect::<Vec<_>>(), *ink)
    });
    chart.key(&key)
}
