//! Each stated limit, just over and far over, and ten times the usual size; all under a cap on memory.

use super::words;
use crate::support::*;
use serde_json::{Value, json};
use std::fs;
use std::io::{Read, Write};
use std::path::Path;

/// Half of the smallest Pi's.
fn capped() -> Setup {
    Setup { wrapper: words("prlimit --data=268435456"), ..Setup::default() }
}

/// What it said, if it refused. Running out of memory is a signal, and no refusal.
#[track_caller]
fn run_capped(folder: &Path, args: &str) -> Result<(), String> {
    let output = capped().earbox(folder).args(args.split(' ')).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(
        matches!(output.status.code(), Some(0..=2)) && said.len() < 20_000,
        "{args}: {}: {said:.500}",
        output.status
    );
    if output.status.success() { Ok(()) } else { Err(said) }
}

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn test_of(method: &str, keys: &str, item: &str, chain: &str) -> String {
    abx_study(keys, item, chain).replace("\"abx\"", &format!("\"{method}\""))
}

fn stages(count: usize, stage: &str) -> String {
    abx_study("", NOISE_ITEM, &format!("[{}]", format!("{{ {stage} }},").repeat(count)))
}

fn conditions(method: &str, count: usize, stage: &str) -> String {
    let chain = format!("[{{ {stage} }}]");
    test_of(method, "", NOISE_ITEM, &chain)
        + &each(count - 1, |n| format!("[[test.condition]]\nname = \"{n}\"\nchain = {chain}\n"))
}

/// A limit, a size far over it, and a study of any size.
type Limit = (usize, usize, fn(usize) -> String);

const GAIN: &str = "type = \"gain\", gain = -1";
const HRTF: &str = "type = \"hrtf\"";

const STUDY_LIMITS: &[Limit] = &[
    (200, 500_000, |n| quick_study(1).replace("changed", &"ż".repeat(n))),
    (50, 20_000, |n| quick_study(1) + &each(n, |n| format!("[[question]]\nname = \"{n}\"\n"))),
    (50, 50_000, |n| {
        quick_study(1) + &format!("[[question]]\nname = \"q\"\nchoices = [{}]", each(n, |n| format!("\"{n}\",")))
    }),
    (100, 10_000, |n| {
        quick_study(1) + &each(n - 1, |n| format!("[[test]]\nname = \"{n}\"\nmethod = \"text\"\ntext = \"t\"\n"))
    }),
    (1000, 10_000, |n| quick_study(1) + &each(n - 1, |n| format!("[[test.item]]\nname = \"{n}\"\n{NOISE_ITEM}\n"))),
    (100, 10_000, |n| conditions("abx", n, GAIN)),
    (100, 30_000, |n| {
        abx_study("", &format!("{NOISE_ITEM}\nvariants = {{ {} }}", each(n, |n| format!("v{n} = \"v.wav\","))), "[]")
    }),
    (10_000, 1 << 50, quick_study),
    (100_000, 10_000_000, |n| {
        let test = |index, trials| {
            quick_study(trials).replace("title = \"A study\"", "").replace("\"t\"", &format!("\"{index}\""))
        };
        "title = \"T\"".to_owned() + &each(n.div_ceil(10_000), |index| test(index, (n - 10_000 * index).min(10_000)))
    }),
    (64, 30_000, |n| stages(n, GAIN)),
    (48, 64, |n| stages(n, "type = \"peaking\", freq = 1000, gain = 0.1")),
    (12, 100, |n| conditions("ranking", n - 1, GAIN)),
    (12, 100, |n| conditions("mushra", n - 3, GAIN)),
    (12, 100, |n| conditions("preference", n - 1, GAIN)),
    (8, 100, |n| conditions("localization", n, HRTF)),
    (1000, 1 << 50, |n| test_of("localization", &format!("positions = {n}"), NOISE_ITEM, &format!("[{{ {HRTF} }}]"))),
    (1000, 1 << 50, |n| test_of("threshold", &format!("trials = {n}\n{VARY}"), NOISE_ITEM, TREBLE_CUT)),
    (10, 1 << 50, |n| test_of("threshold", &format!("tracks = {n}\n{VARY}"), NOISE_ITEM, TREBLE_CUT)),
    (600, 1 << 50, |n| quick_study(1).replace("0.5", &n.to_string())),
];

const VARY: &str = r#"vary = { parameter = "gain", start = -6, min = -12, max = -0.1 }"#;

#[test]
fn a_study_is_read_at_each_limit_and_refused_past_it_by_file_and_line() {
    let folder = tempfile::tempdir().unwrap();
    for (row, &(limit, far, study)) in STUDY_LIMITS.iter().enumerate() {
        earbox_protocol::Study::read(&study(limit), 48_000).unwrap_or_else(|problems| panic!("{row}: {problems}"));
        for size in [limit + 1, far] {
            fs::write(folder.path().join("s.toml"), study(size)).unwrap();
            let said = run_capped(folder.path(), "check s.toml").expect_err(&format!("{row} at {size}"));
            let names_limit = size == far || said.replace(',', "").contains(&limit.to_string());
            assert!(said.contains("s.toml: line") && names_limit, "{row} at {size}: {said}");
        }
    }
}

#[test]
fn a_file_past_its_limit_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8], length: u64| {
        fs::write(folder.path().join(name), bytes).unwrap();
        fs::File::options()
            .append(true)
            .open(folder.path().join(name))
            .unwrap()
            .set_len(length.max(bytes.len() as u64))
            .unwrap();
    };
    let refuses = |args: &str, cause: &str| {
        let said = run_capped(folder.path(), args).expect_err(args);
        assert!(said.contains("big") && said.replace(',', "").contains(cause), "{args}: {said}");
    };
    write("n.wav", &wav(48_000, 1, &noise(4800, 1)), 0);
    for (args, start, limit, cause) in [
        ("check big", &b"#"[..], 1 << 20, "MiB"),
        ("render n.wav out.wav --chain big", b"#", 1 << 20, "MiB"),
        ("run --config big", b"#", 1 << 20, "MiB"),
        ("import webmushra big -o out.toml", b"#", 1 << 20, "MiB"),
        ("pull --data pool --tokens big", b"#", 1 << 20, "MiB"),
        ("stats abx big", b"response,correct_response\n", 64 << 20, "64 MiB"),
        ("hrtf fit big --sections 2 -o out.json", b"\x89HDF\r\n\x1a\n", 256 << 20, "256 MiB"),
        ("features big", &wav(48_000, 1, &[]), 4 << 30, "4 GiB"),
        ("render big out.wav", &wav(48_000, 1, &[]), 4 << 30, "4 GiB"),
    ] {
        for length in [limit + 1, 64 << 30] {
            write("big", start, length);
            refuses(args, cause);
        }
    }
    for rows in [1_000_001, 16_000_000] {
        write("big", format!("response,correct_response\n{}", "A,B\n".repeat(rows)).as_bytes(), 0);
        refuses("stats abx big", "1000000");
    }
    for columns in [1001, 30_000_000] {
        write("big", format!("response,correct_response{}\nA,B\n", ",c".repeat(columns - 2)).as_bytes(), 0);
        refuses("stats abx big", "1000");
    }
    write("chain.toml", br#"chain = [{ type = "convolve", file = "big" }]"#, 0);
    for length in [0, 1 << 29] {
        let mut response = wav(48_000, 1, &noise(96_001, 1));
        // With no sizes, all of the file counts.
        [4, 40].into_iter().for_each(|at| response[at..at + 4].fill(0));
        write("big", &response, length);
        refuses("render n.wav out.wav --chain chain.toml", "2 s");
    }
}

#[test]
fn a_request_past_its_limit_is_refused_and_the_session_goes_on() {
    let daemon = Daemon::start(capped());
    let session = daemon.begin(&quick_study(2));
    let status_for = |request: &str, rest: String| {
        let mut socket = std::net::TcpStream::connect(&daemon.address).unwrap();
        let head = format!("{request} HTTP/1.1\r\nHost: box\r\nAuthorization: Bearer {}\r\n{rest}\r\n", daemon.token);
        let (_, mut status) = (socket.write_all(head.as_bytes()), [0; 12]);
        socket.read_exact(&mut status).map(|()| String::from_utf8_lossy(&status[9..]).into_owned()).unwrap()
    };
    for (request, limit) in [
        ("POST /api/v1/sessions", 16u64 << 10),
        ("POST /listen/x/steps", 16 << 10),
        ("POST /api/v1/studies", 1 << 20),
        ("PUT /api/v1/audio/a.wav", 4 << 30),
        ("POST /api/v1/bundles", 8 << 30),
    ] {
        for bytes in [limit + 1, u64::MAX] {
            assert_eq!(status_for(request, format!("Content-Length: {bytes}\r\n")), "413", "{request}");
        }
    }
    assert_eq!(status_for("GET /healthz", "A: b\r\n".repeat(50)), "200");
    for rest in ["A: b\r\n".repeat(63), "A: b\r\n".repeat(1000), format!("A: {}\r\n", "b".repeat(8 << 10))] {
        assert_eq!(status_for("GET /healthz", rest), "431");
    }

    let study = daemon.add_study(&quick_study(1));
    daemon.open_link(&study, json!({}));
    for count in [2001, u64::MAX] {
        assert!(
            daemon
                .post(&format!("studies/{study}/invitations"), json!({ "count": count }))
                .refusal(400)
                .contains("2000")
        );
    }
    let long = daemon.add_study(&conditions("mushra", 9, GAIN).replace("0.5", "54"));
    assert!(daemon.put(&format!("studies/{long}/link"), json!({})).refusal(409).contains("too long for a browser"));
    daemon.answer_a();
    assert_eq!(daemon.trials(&session).len(), 1);
}

/// The usual is 5 items of 10 s, 16 trials, and a table of 10,000 rows.
#[test]
fn ten_times_the_usual_size_works() {
    let daemon = Daemon::start(capped());
    daemon.upload("long.wav", &wav(48_000, 2, &noise(2 * 48_000 * 100, 1)));
    let session = daemon.begin(&abx_study("trials = 160", "file = \"long.wav\"", TREBLE_CUT));
    (0..160).for_each(|_| daemon.answer_a());
    assert_eq!(daemon.session(&session)["state"], "done");
    daemon.get(&format!("sessions/{session}/report.html")).ok();

    let items = each(49, |n| format!("[[test.item]]\nname = \"{n}\"\n{NOISE_ITEM}\n"));
    let study: Value = daemon.get(&format!("studies/{}", daemon.add_study(&(quick_study(16) + &items)))).json();
    assert_eq!(study["trials"], 800);

    fs::write(daemon.folder().join("t.csv"), format!("response,correct_response\n{}", "A,B\nA,A\n".repeat(50_000)))
        .unwrap();
    run_capped(daemon.folder(), "stats abx t.csv").unwrap();
}
