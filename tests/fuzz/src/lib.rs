//! For each parser, a function that takes any bytes and panics if the parser breaks a promise.
//!
//! `scripts/fuzz` drives them by coverage, and `tests/seeded.rs` by seeded damage to the files in `seeds/`.

use earbox_formats::chain::read_chain_file;
use earbox_formats::sheet::Sheet;
use earbox_formats::{Problems, settings, text, webmushra};
use earbox_protocol::method::ModelListener;
use earbox_protocol::study::IMPORT_LIMITS;
use earbox_protocol::{Study, simulate};
use earbox_web::http;
use earbox_web::http::head::{Framing, Head};

/// Gives whether the input was accepted.
pub type Target = fn(&[u8]) -> bool;

pub const TARGETS: [(&str, Target); 7] = [
    ("head", head),
    ("study", study),
    ("chain", chain),
    ("sheet", sheet),
    ("webmushra", webmushra),
    ("settings", settings),
    ("audio", audio),
];

const RATE_HZ: u32 = 48_000;

/// A refusal has a cause, and any line that it names could be in the file.
fn explained<T>(bytes: &[u8], outcome: Result<T, impl Into<Problems>>) -> Option<T> {
    let Problems(problems) = match outcome {
        Ok(value) => return Some(value),
        Err(problems) => problems.into(),
    };
    let lines = 1..=bytes.iter().filter(|byte| b"\r\n".contains(byte)).count() + 2;
    assert!(!problems.is_empty(), "it is refused with no cause");
    for problem in problems {
        assert!(!problem.message.is_empty() && problem.line.is_none_or(|line| lines.contains(&line)), "{problem}");
    }
    None
}

/// Whatever passes the door is one clean head, which reads the same again, and a body within its limit.
fn head(mut bytes: &[u8]) -> bool {
    const LIMIT: u64 = 64;
    let Ok(head) = Head::read(&mut bytes).inspect_err(|failure| assert!([400, 431].contains(&failure.status))) else {
        return false;
    };
    let rewritten = head.rewrite();
    assert!(rewritten.is_ascii() && rewritten.find("\r\n\r\n") == Some(rewritten.len() - 4));
    assert!(rewritten.split("\r\n").all(|line| !line.contains(char::is_control)));
    match Head::read(&mut rewritten.as_bytes()) {
        Ok(again) => {
            let (ours, theirs) = (&head.request, &again.request);
            assert_eq!((&ours.method, &ours.target, &ours.headers), (&theirs.method, &theirs.target, &theirs.headers));
            assert_eq!(again.framing, Framing::Length(0));
        }
        // Escapes and the door's own headers make it longer.
        Err(failure) => assert_eq!(failure.status, 431, "{rewritten}"),
    }
    drop((head.request.cookie("earbox"), head.request.query("name"), head.request.captures("/api/{}/{..}")));

    let mut body = Vec::new();
    let is_whole = http::body::read(&mut bytes, head.framing, LIMIT, &mut body).is_ok();
    match head.framing {
        Framing::Length(declared) => assert_eq!(is_whole, body.len() as u64 == declared),
        Framing::Chunked => assert!(body.len() as u64 <= LIMIT),
    }
    is_whole
}

/// A study that is accepted can be read again when it is resumed, and can be sat to its end.
fn study(bytes: &[u8]) -> bool {
    let Some(toml) = explained(bytes, text::decode_toml(bytes)).map(|decoded| decoded.text) else { return false };
    let Some(study) = explained(bytes, Study::read(&toml, RATE_HZ)) else { return false };
    assert_eq!(Study::read_stored(&toml).unwrap().trial_count(), study.trial_count());
    if study.trial_count() <= 20 {
        let answers = simulate(&study, &mut ModelListener::new(1.0, RATE_HZ, 1), "P01");
        assert_eq!(answers.map(|answers| answers.len()), Some(study.trial_count()));
    }
    true
}

/// Equalizer APO text, or TOML. A filter that is accepted has a response.
fn chain(bytes: &[u8]) -> bool {
    let Some(decoded) = explained(bytes, text::decode_any(bytes, text::MAX_TEXT_BYTES)) else { return false };
    let Some(chain) = explained(bytes, read_chain_file(&decoded.text, RATE_HZ)) else { return false };
    if let Ok(cascade) = chain.design(RATE_HZ) {
        assert!([20.0, 997.0].iter().all(|&freq_hz| !cascade.response_db(freq_hz, RATE_HZ).is_nan()), "{chain}");
    }
    true
}

fn sheet(bytes: &[u8]) -> bool {
    let Some(sheet) = explained(bytes, Sheet::read(bytes, &["item", "score"])) else { return false };
    assert!(sheet.rows().len() > 0 && sheet.rows().map(|row| row.line()).is_sorted_by(|a, b| a < b));
    for row in sheet.rows() {
        assert!(row.text("item").len() <= 4 * bytes.len());
        assert!(explained(bytes, row.number("score")).is_none_or(f64::is_finite));
    }
    true
}

/// What the importer writes is TOML, even where the study in it needs correcting.
fn webmushra(bytes: &[u8]) -> bool {
    let Some(text) = explained(bytes, text::decode(bytes)) else { return false };
    let Some(config) = explained(bytes, webmushra::read_yaml(&text)) else { return false };
    let Ok(converted) = webmushra::convert(&config, IMPORT_LIMITS, &|path| path.into()) else { return false };
    converted.toml.parse::<toml::Table>().unwrap();
    Study::read(&converted.toml, RATE_HZ).is_ok()
}

/// No value can carry a line break into the files that are written from it.
fn settings(bytes: &[u8]) -> bool {
    let problems = settings::read(bytes, |key, value| {
        assert!(!value.is_empty() && !value.contains(char::is_control));
        match key {
            "ceiling" => settings::number(key, value, -80.0..=0.0, "dB").map(|db| assert!(db <= 0.0)),
            "realtime" => settings::flag(key, value).map(drop),
            _ => Ok(()),
        }
    });
    explained(bytes, if problems.is_empty() { Ok(()) } else { Err(Problems(problems)) }).is_some()
}

fn audio(bytes: &[u8]) -> bool {
    thread_local!(static FILE: tempfile::NamedTempFile = tempfile::NamedTempFile::new().unwrap());
    FILE.with(|file| {
        std::os::unix::fs::FileExt::write_all_at(file.as_file(), bytes, 0).unwrap();
        file.as_file().set_len(bytes.len() as u64).unwrap();
        let scanned = earbox_media::scan(file.path());
        scanned.map(|(format, frames)| assert!(frames > 0 && (1..=2).contains(&format.channels))).is_ok()
    })
}
