//! Reads Equalizer APO text, as AutoEq and REW write it, into a chain.
//!
//! Defaults and the meaning of a shelf's frequency are Equalizer APO's own. Like it, this passes
//! over lines that are not commands; unlike it, this refuses a command that it cannot follow.

use crate::number::{NumberFormat, Written, ambiguity};
use crate::text::{excerpt, suggest};
use crate::{Problem, Problems};
use earbox_dsp::stage::StageType;
use earbox_dsp::{Chain, Stage};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, TAU};

const MAX_PROBLEMS: usize = 50;

/// Commands that change the sound. Skipping one would give a different filter from the file's, so they are errors.
const UNSUPPORTED: [&str; 8] =
    ["graphiceq", "convolution", "include", "delay", "copy", "if", "vstplugin", "loudnesscorrection"];

const TYPES: [(&str, &str); 16] = [
    ("pk", "peaking"),
    ("peq", "peaking"),
    ("modal", "peaking"),
    ("ls", "lowshelf"),
    ("lsc", "lowshelf"),
    ("lsq", "lowshelf"),
    ("hs", "highshelf"),
    ("hsc", "highshelf"),
    ("hsq", "highshelf"),
    ("lp", "lowpass"),
    ("lpq", "lowpass"),
    ("hp", "highpass"),
    ("hpq", "highpass"),
    ("bp", "bandpass"),
    ("no", "notch"),
    ("ap", "allpass"),
];

const DEFAULT_SHELF_SLOPE: f64 = 0.9;
const DEFAULT_NOTCH_Q: f64 = 30.0;

/// True if some line is a command of Equalizer APO, which no line of a chain in TOML can be.
pub(super) fn is_apo(text: &str) -> bool {
    let is_known = |name: &str| ["preamp", "filter"].contains(&name) || UNSUPPORTED.contains(&name);
    text.lines().map(words).any(|words| command(&words).is_some_and(|(name, _)| is_known(name)))
}

pub(super) fn read(text: &str, rate_hz: u32) -> Result<Chain, Problems> {
    let lines: Vec<_> = text.lines().map(words).collect();
    let commands = lines.iter().filter_map(|words| command(words)).filter(|(name, _)| *name == "filter");
    let reader =
        Reader { rate_hz, format: NumberFormat::of(commands.flat_map(|(_, words)| words).map(String::as_str)) };
    let (mut chain, mut problems) = (Chain::default(), Vec::new());
    for (index, words) in lines.iter().enumerate() {
        match reader.line(words) {
            Ok(None) => {}
            Ok(Some(_)) if chain.0.len() == crate::chain::MAX_STAGES => {
                return Err(Problem::at(index + 1, format!("a chain holds at most {} stages", chain.0.len())).into());
            }
            Ok(Some(stage)) => {
                chain.0.push(stage);
                if let Err(error) = chain.check(rate_hz) {
                    chain.0.pop();
                    problems.push(Problem::at(index + 1, error.error.cause));
                }
            }
            Err(cause) => problems.push(Problem::at(index + 1, cause)),
        }
        if problems.len() == MAX_PROBLEMS {
            break;
        }
    }
    if problems.is_empty() { Ok(chain) } else { Err(Problems(problems)) }
}

/// Splits a line into lower-case words, dropping its comment and separating units from their numbers.
fn words(line: &str) -> Vec<String> {
    let line = line.split('#').next().unwrap_or_default().to_lowercase().replace(':', " : ");
    let line = line.replace("khz", " k_").replace("hz", " hz").replace("db", " db").replace("k_", "khz");
    let mut words: Vec<String> = Vec::new();
    for word in line.split(|c: char| c.is_whitespace() || c == ';' || c == '"').filter(|word| !word.is_empty()) {
        let is_digits = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
        match words.as_mut_slice() {
            // Some locales group thousands with a space.
            [.., key, number] if key == "fc" && is_digits(number) && word.get(..3).is_some_and(is_digits) => {
                number.push_str(word);
            }
            _ => words.push(word.to_owned()),
        }
    }
    words
}

/// Splits a line into its command's name, without a filter's number, and the words after the colon.
fn command(words: &[String]) -> Option<(&str, &[String])> {
    let colon = words.iter().position(|word| word == ":")?;
    match &words[..colon] {
        [name] => Some((name.trim_end_matches(|c: char| c.is_ascii_digit()), &words[colon + 1..])),
        [name, number] if number.parse::<u32>().is_ok() => Some((name, &words[colon + 1..])),
        _ => None,
    }
}

#[derive(Default)]
struct Settings {
    freq_hz: Option<f64>,
    gain_db: Option<f64>,
    q: Option<f64>,
    octaves: Option<f64>,
    /// The Audio EQ Cookbook's shelf slope S, where 1 is 12 dB an octave.
    slope: Option<f64>,
}

struct Reader {
    rate_hz: u32,
    format: NumberFormat,
}

impl Reader {
    fn line(&self, words: &[String]) -> Result<Option<Stage>, String> {
        let has = |word: &str| words.iter().any(|known| known == word);
        let (name, arguments) = command(words).unwrap_or_default();
        match (name, &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..]) {
            ("preamp", [gain] | [gain, "db"]) => stage("gain", &[("gain", number("Preamp", gain)?)]),
            ("preamp", _) => Err("write the preamp as in \"Preamp: -6.1 dB\"".into()),
            ("filter", ["off", ..] | ["on", "none", ..] | ["none", ..]) | ("channel", ["all"]) => Ok(None),
            ("filter", ["on", kind, settings @ ..]) => self.filter(kind, settings),
            ("channel", ["l", "r"] | ["r", "l"] | ["1", "2"]) => Ok(None),
            ("channel", _) => Err("a chain filters both ears alike, so `Channel` can only be `all`".into()),
            (name, _) if UNSUPPORTED.contains(&name) => {
                Err(format!("the box cannot follow `{name}`; export the parametric form, with Preamp and Filter lines"))
            }
            _ if name == "filter" || has("on") && has("fc") || words.first().is_some_and(|word| word == "preamp") => {
                Err("write it as in \"Filter 1: ON PK Fc 1000 Hz Gain -3 dB Q 1.4\" or \"Preamp: -6.1 dB\"".into())
            }
            _ => Ok(None),
        }
    }

    fn filter(&self, code: &str, words: &[&str]) -> Result<Option<Stage>, String> {
        let &(_, kind) = TYPES.iter().find(|(known, _)| *known == code).ok_or_else(|| {
            format!("a filter cannot be of type \"{}\"; {}", excerpt(code), suggest(code, &TYPES.map(|(code, _)| code)))
        })?;
        let settings = self.settings(words)?;
        let need = |what: &str| format!("a filter of type {} needs {what}", code.to_uppercase());
        let freq_hz = settings.freq_hz.ok_or_else(|| need("Fc"))?;
        let has_gain = kind == "peaking" || kind.ends_with("shelf");
        let gain_db = settings.gain_db.or((!has_gain).then_some(0.0)).ok_or_else(|| need("Gain"))?;
        let (freq_hz, q) = if kind.ends_with("shelf") {
            shelf(code, freq_hz, gain_db, &settings)
        } else {
            let default = match kind {
                "peaking" | "allpass" => None,
                "notch" => Some(DEFAULT_NOTCH_Q),
                _ => Some(FRAC_1_SQRT_2),
            };
            let angle = TAU * freq_hz / f64::from(self.rate_hz);
            let from_octaves = |octaves: f64| 0.5 / (LN_2 / 2.0 * octaves * angle / angle.sin()).sinh();
            (freq_hz, settings.q.or(settings.octaves.map(from_octaves)).or(default).ok_or_else(|| need("Q or BW Oct"))?)
        };
        stage(kind, &[("freq", freq_hz), ("gain", gain_db), ("q", q)])
    }

    fn settings(&self, mut words: &[&str]) -> Result<Settings, String> {
        let mut settings = Settings::default();
        if let [slope, "db", rest @ ..] = words {
            (settings.slope, words) = (Some(number("the slope", slope)? / 12.0), rest);
        }
        loop {
            let (setting, value, rest) = match words {
                [] => return Ok(settings),
                // REW adds the decay time that a modal filter aims at; its Q says the same.
                ["hz" | "db" | "ms", rest @ ..] | ["t60", "target", _, rest @ ..] => {
                    words = rest;
                    continue;
                }
                ["fc", value, "khz", rest @ ..] => (&mut settings.freq_hz, 1000.0 * number("Fc", value)?, rest),
                ["fc", value, rest @ ..] => (&mut settings.freq_hz, self.frequency(value)?, rest),
                ["gain", value, rest @ ..] => (&mut settings.gain_db, number("Gain", value)?, rest),
                ["q", value, rest @ ..] => (&mut settings.q, number("Q", value)?, rest),
                ["bw", "oct", value, rest @ ..] => (&mut settings.octaves, number("BW Oct", value)?, rest),
                ["bw/60", value, rest @ ..] => (&mut settings.octaves, number("BW/60", value)? / 60.0, rest),
                [word, ..] => {
                    return Err(format!("\"{}\" is not Fc, Gain, Q or BW Oct with its value", excerpt(word)));
                }
            };
            if setting.replace(value).is_some() {
                return Err(format!("`{}` is given twice", words[0]));
            }
            words = rest;
        }
    }

    /// REW groups thousands, so 1,250 and 1.250 are 1250 Hz. From 10.000 to 24.000 both readings are audible, so the
    /// file's decimal sign must decide.
    fn frequency(&self, word: &str) -> Result<f64, String> {
        match Written::read(word) {
            Some(Written::Ambiguous { value: value @ ..=24.0, sign }) => {
                if value < 10.0 || self.format.decimal_sign().is_some_and(|decimal| decimal != sign) {
                    Ok((value * 1000.0).round())
                } else {
                    Err(format!("Fc {word} {}", ambiguity(value)))
                }
            }
            _ => number("Fc", word),
        }
    }
}

/// A shelf's midpoint frequency, where it has half its gain in dB, and its Q.
fn shelf(code: &str, freq_hz: f64, gain_db: f64, settings: &Settings) -> (f64, f64) {
    let amplitude = 10f64.powf(gain_db / 40.0);
    let spread = amplitude + 1.0 / amplitude;
    let given_slope = settings.q.map(|q| spread / (spread + q.powi(-2) - 2.0)).or(settings.slope);
    let slope = given_slope.unwrap_or(DEFAULT_SHELF_SLOPE);
    let q = settings.q.unwrap_or((spread * (1.0 / slope - 1.0) + 2.0).powf(-0.5));
    // With a Q or a slope, LS and HS name the corner where the shelf levels out.
    let to_centre = 10f64.powf(gain_db.abs() / (80.0 * slope));
    match (code, given_slope) {
        ("ls", Some(_)) => (freq_hz * to_centre, q),
        ("hs", Some(_)) => (freq_hz / to_centre, q),
        _ => (freq_hz, q),
    }
}

fn number(what: &str, word: &str) -> Result<f64, String> {
    match Written::read(word) {
        Some(Written::Clear { value, .. } | Written::Ambiguous { value, .. }) => Ok(value),
        None => Err(format!("{what} is \"{}\"; it must be a number", excerpt(word))),
    }
}

fn stage(kind: &str, values: &[(&str, f64)]) -> Result<Option<Stage>, String> {
    let kind = StageType::named(kind).expect("this file names only stages that exist");
    Stage::new(kind, values).map(Some).map_err(|error| error.cause)
}
