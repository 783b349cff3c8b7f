//! Sheets, studies and Equalizer APO text, as people save them and as accidents leave them.

use earbox_formats::chain::read_chain_file;
use earbox_formats::sheet::{MAX_SHEET_BYTES, Sheet};
use earbox_formats::{Problems, text};
use earbox_protocol::Study;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const SHEET: &str = "listener,Response ms\nZoë Müller,1.5\n'=P2,-2000\n";

const STUDY: &str = r#"title = "Qualité, 1,5 dB; très légère"
[[test]]
name = "t"
method = "abx"
training = false
[[test.item]]
name = "i"
file = "a.wav"
start_s = 0.25
end_s = 2
[[test.condition]]
name = "c"
chain = [{ type = "highshelf", freq = 8000, gain = -1.5 }]
"#;

const APO: &str = "Preamp: -6.1 dB
Filter 1: ON LSC Fc 105 Hz Gain 6.4 dB Q 0.70
Filter 2: ON PK Fc 12500 Hz Gain -5.1 dB Q 1.420
";

/// The same text in each encoding and with each line end.
fn saved(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.chars().map(|latin| latin as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
    ]
}

fn rows(bytes: &[u8]) -> Result<Vec<(String, f64)>, Problems> {
    let sheet = Sheet::read(bytes, &["listener", "response_ms"])?;
    sheet.rows().map(|row| Ok((row.text("listener").to_owned(), row.number("response_ms")?))).collect()
}

fn study(bytes: &[u8]) -> Result<String, Problems> {
    let study = Study::read(&text::decode_toml(bytes)?.text, 48_000)?;
    let test = &study.tests[0];
    let chain = test.conditions.first().map(|condition| condition.chain.to_string()).unwrap_or_default();
    Ok(format!("{} | {} | {} | {chain}", study.title, test.training, test.items[0].source))
}

fn chain(bytes: &[u8]) -> Result<String, Problems> {
    Ok(read_chain_file(&text::decode_any(bytes, text::MAX_TEXT_BYTES)?.text, 48_000)?.to_string())
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Problems>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_sheet_reads_the_same_however_it_was_saved() {
    let layouts = [
        SHEET,
        "LISTENER;RESPONSE_MS\nZoë Müller;1,5\n'=P2;-2.000,0\n",
        "sep=;\nResults, May\n\n;;\nlistener;response-ms;\n\n Zoë Müller ; 1,500 ;\n;;\n'=P2;-2 000;\n",
        "response_ms\tnote\tlistener\n1.5\t\"a\nb\"\tZoë Müller\nresponse_ms\tnote\tlistener\n-2e3\t\t'=P2",
        "\"listener\",\"response_ms\"\n\"Zoë Müller\",\"1,5\"\n\"'=P2\",\"'-2000\"\n",
    ];
    for bytes in layouts.into_iter().flat_map(saved) {
        assert_eq!(rows(&bytes), Ok(vec![("Zoë Müller".into(), 1.5), ("=P2".into(), -2000.0)]), "{bytes:?}");
    }
}

#[test]
fn a_sheet_that_is_in_doubt_names_the_line_and_the_cause() {
    for (body, words) in [
        ("\n\na,\"1,234\"", "line 4: `response_ms` is \"1,234\", which could mean 1.234 or 1234"),
        ("\"a\nb\",1\n\nc,1,5", "line 5: this row has 3 cells and the header 2"),
        ("a,1\n\"b,2\nc,3\n", "line 3: a quotation mark opens here"),
        ("a,NaN", "line 2: `response_ms` is \"NaN\"; it must be a number"),
        ("a,1e999", "it must be a number"),
        ("a,1.2.3", "it must be a number"),
        ("a", "line 2: `response_ms` is empty"),
        ("", "line 1: there are no rows"),
    ] {
        assert_refused(rows(format!("listener,response_ms\n{body}").as_bytes()), words);
    }
    assert_refused(rows(b"listener;response_ms\na;1.234\nb;0,5"), "line 2: `response_ms` is \"1.234\", which could");
    assert_refused(rows(b"May\nlistener,ms\na,1"), "line 2: the header has no column `response_ms`");
    assert_refused(rows(b"listener,Listener,response_ms\na,b,1"), "`listener` twice");
    assert_refused(rows(b"PK\x03\x04"), "workbook");
    assert_refused(rows(&vec![b'a'; MAX_SHEET_BYTES + 1]), "limit of 64 MiB");
}

#[test]
fn a_guessed_code_page_is_never_silent() {
    let russian = b"title = \"\xcf\xf0\xee\xe2\xe5\xf0\xea\xe0 \xf1\xeb\xf3\xf5\xe0\"";
    let decoded = text::decode_toml(russian).unwrap();
    assert_eq!(decoded.text, "title = \"Проверка слуха\"");
    assert!(decoded.warning.unwrap().message.contains("windows-1251, which gives \"Проверка слуха\""));
    assert_eq!(text::decode(russian).unwrap_err().line, Some(1));
    assert_eq!(text::decode_toml(b"# caf\xc3\xa9\n# caf\xe9\n").unwrap_err().line, Some(2));
    assert_eq!(text::decode_toml(b"# caf\xc3\xa9 \xff cr\xc3\xa8me\n").unwrap_err().line, Some(1));
}

#[test]
fn a_study_reads_the_same_however_it_was_saved() {
    let typed =
        STUDY.replace(" -1.5", "\u{a0}-1,5").replace("0.25", "0,25").replace("false", "False").replace("0, g", "0; G");
    for bytes in [STUDY, &typed].into_iter().flat_map(saved) {
        let expected =
            "Qualité, 1,5 dB; très légère | false | a.wav#t=0.25,2 | highshelf freq=8000 gain=-1.5 q=0.707107";
        assert_eq!(study(&bytes).unwrap(), expected);
    }
}

#[test]
fn a_study_that_is_in_doubt_names_the_line_and_the_cause() {
    for (right, wrong, words) in [
        ("8000", "8,000", "line 13: 8,000 could mean 8 or 8000"),
        ("\"t\"", "“t”", "curled the quotes"),
        ("a.wav", "sounds\\piano.wav", "write a path with /"),
        ("title", "My study\ntitle", "start a title or a note with #"),
        ("end_s = 2", "end_s = 0.1", "line 10: the part ends at 0.1 s"),
        ("file = \"a.wav\"", "generate = { type = \"click\" }", "line 9: `start_s` picks a part of a file"),
        ("file = \"a.wav\"", "generate = { type = \"narrowband_noise\", freq = 23000 }", "line 8: the band is"),
        ("file = \"a.wav\"", "generate = { type = \"burst\", interval_ms = 100 }", "line 8: `length_ms` is 250"),
    ] {
        assert_refused(study(STUDY.replace(right, wrong).as_bytes()), words);
    }
}

#[test]
fn apo_text_reads_the_same_however_it_was_saved() {
    let rew = format!("Filter Settings file\n\nRoom EQ V5.31\nDated: 3 août 2026 10:15:00\n\nNotes:\n{APO}")
        + "Filter  3: ON  None\nFilter  4: OFF PK Fc 50 Hz Gain 3 dB Q 1\n";
    let layouts = [
        APO.into(),
        rew.replace("12500", "12,500"),
        APO.replace('.', ",").replace("12500", "12.500"),
        APO.to_uppercase().replace("12500", "12\u{a0}500"),
        APO.replace(" Hz", "Hz").replace(" dB", "dB").replace("12500", "12.5k").replace(' ', "\t"),
    ];
    for bytes in layouts.iter().flat_map(|text| saved(text)) {
        let expected = "gain gain=-6.1; lowshelf freq=105 gain=6.4 q=0.7; peaking freq=12500 gain=-5.1 q=1.42";
        assert_eq!(chain(&bytes).unwrap(), expected);
    }
}

#[test]
fn apo_widths_and_corners_mean_what_they_do_there() {
    let design =
        |filter: &str| read_chain_file(&format!("Filter: ON {filter}"), 48_000).unwrap().design(48_000).unwrap();
    // A bandwidth lies between the points of half the gain. A 12 dB shelf of full slope spans an octave.
    for (filter, freq_hz, gain_db) in [
        ("PK Fc 1000 Hz Gain 8 dB BW Oct 2", 500.0, 4.0),
        ("LS Fc 100 Hz Gain 12 dB", 100.0, 6.0),
        ("LSC 12 dB Fc 100 Hz Gain 12 dB", 100.0, 6.0),
        ("LS 12dB Fc 100 Hz Gain 12 dB", 141.25, 6.0),
        ("HS Fc 2000 Hz Gain -12 dB Q 0.7071", 1415.9, -6.0),
        ("LP Fc 1,000 Hz", 1000.0, -3.01),
    ] {
        let found_db = design(filter).response_db(freq_hz, 48_000);
        assert!((found_db - gain_db).abs() < 0.02, "{filter}: {found_db}");
    }
}

#[test]
fn apo_text_that_cannot_be_followed_is_refused() {
    for (line, words) in [
        ("Filter: ON PK Fc 12.500 Hz Gain 1 dB Q 1", "line 4: Fc 12.500 could mean 12.5 or 12500"),
        ("Filter: ON PK Fc 100 Hz Gain 1 dB", "needs Q or BW Oct"),
        ("Filter: ON IIR Order 2", "cannot be of type \"iir\""),
        ("Filter: ON PK Fc 30000 Hz Gain 1 dB Q 1", "Nyquist"),
        ("Filtr 3: ON PK Fc 100 Hz Gain 1 dB Q 1", "line 4: write it as in"),
        ("Channel: L", "both ears alike"),
        ("GraphicEQ: 20 -1; 25 0", "export the parametric form"),
    ] {
        assert_refused(chain(format!("{APO}{line}").as_bytes()), words);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn damaged_text_is_read_or_refused_with_a_cause(
        encoding in 0..8usize,
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4usize, prop_oneof![any::<u8>(), prop::sample::select(b"\",;.=:\n\\'#e9 ".to_vec())]), 1..6),
    ) {
        let damage = |text: &str| edits.iter().fold(saved(text).swap_remove(encoding), |mut bytes, (at, cut, byte)| {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + cut), [*byte]);
            bytes
        });
        let results = [rows(&damage(SHEET)).err(), study(&damage(STUDY)).err(), chain(&damage(APO)).err()];
        prop_assert!(results.into_iter().flatten().all(|problems| !problems.to_string().is_empty()));
    }

    #[test]
    fn a_number_survives_either_decimal_sign(value in -1e7..1e7f64, decimals in 0..6usize, semicolons: bool) {
        let written = format!("{value:.decimals$}");
        let sheet = format!("listener,response_ms\na,{written}");
        let sheet = if semicolons { sheet.replace(',', ";").replace('.', ",") } else { sheet };
        prop_assert_eq!(rows(sheet.as_bytes()).unwrap()[0].1, written.parse::<f64>().unwrap());
    }
}
