//! A chain's frequency response, as numbers and as a chart.

use earbox_dsp::hrtf::Direction;
use earbox_dsp::{Cascade, Chain, ChainError, Files};
use earbox_protocol::findings::{Axis, Chart, Ink, Point};
use earbox_protocol::screen::CURVE_HZ;

const POINTS: usize = 241;
const FLOOR_DB: f64 = -72.0;

/// Pairs of frequency in Hz and gain in dB. Empty if the chain cannot run at this rate.
pub fn response(chain: &Chain, rate_hz: u32) -> Vec<Point> {
    earbox_protocol::screen::response_curve(chain, rate_hz, POINTS)
}

/// Charts the frequency response of a chain that names no file. For one that does, use [`chart_with`].
pub fn chart(chain: &Chain, rate_hz: u32) -> Chart {
    draw("Frequency response", &[response(chain, rate_hz)])
}

/// Charts the frequency response of a chain that may load `files`, with a curve for each ear if they differ.
pub fn chart_with(chain: &Chain, rate_hz: u32, files: &mut dyn Files) -> Result<Chart, ChainError> {
    let cascade = chain.design_with(rate_hz, files)?;
    let gains: Vec<_> =
        frequencies_hz(rate_hz).map(|freq_hz| (freq_hz, cascade.responses_db(freq_hz, rate_hz))).collect();
    let ears = if cascade.treats_ears_alike() { 0..1 } else { 0..2 };
    let curves: Vec<_> = ears.map(|ear| gains.iter().map(|(freq_hz, db)| (*freq_hz, db[ear])).collect()).collect();
    Ok(draw(&title(&cascade), &curves))
}

/// Logarithmically spaced frequencies, below the Nyquist frequency.
fn frequencies_hz(rate_hz: u32) -> impl Iterator<Item = f64> {
    let [low, high] = CURVE_HZ;
    let all = (0..POINTS).map(move |point| low * (high / low).powf(point as f64 / (POINTS - 1) as f64));
    all.take_while(move |&freq_hz| freq_hz < f64::from(rate_hz) / 2.0)
}

fn title(cascade: &Cascade) -> String {
    let place = cascade.measurements().map(|used| {
        let places: Vec<_> = used.0.iter().map(|(direction, _)| place(*direction)).collect();
        format!(", measured at {}", places.join(" and "))
    });
    let linear = if cascade.is_linear() { "" } else { ", without the distortion" };
    format!("Frequency response{}{linear}", place.unwrap_or_default())
}

/// One curve, or one for each ear.
fn draw(title: &str, curves: &[Vec<Point>]) -> Chart {
    let (low, high) = curves.iter().flatten().fold((-1f64, 1f64), |(low, high), &(_, db)| (low.min(db), high.max(db)));
    let gain = Axis::linear("Gain, dB", 1.1 * low.max(FLOOR_DB), 1.1 * high);
    let chart = Chart::new(title, Axis::log("Frequency, Hz", CURVE_HZ[0], CURVE_HZ[1]), gain);
    match curves {
        [left, right] => {
            chart.line(left, Ink::Main).line(right, Ink::Mark).key(&[("left", Ink::Main), ("right", Ink::Mark)])
        }
        _ => curves.iter().fold(chart, |chart, curve| chart.line(curve, Ink::Main)),
    }
}

/// As in "azimuth 30°, elevation 0°".
pub fn place(direction: Direction) -> String {
    let [azimuth, elevation] = [direction.azimuth, direction.elevation].map(|angle| (angle * 10.0).round() / 10.0);
    format!("azimuth {azimuth}°, elevation {elevation}°")
}
