//! The inputs that tiny_http alone does not survive.

use crate::support::*;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

fn connect(daemon: &Daemon, bytes: impl AsRef<[u8]>) -> TcpStream {
    let mut socket = TcpStream::connect(&daemon.address).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    socket.write_all(bytes.as_ref()).unwrap();
    socket
}

/// Also checks that the daemon still serves.
#[track_caller]
fn expect(daemon: &Daemon, mut socket: TcpStream, status: u16) -> String {
    let mut response = Vec::new();
    let _ = socket.read_to_end(&mut response);
    let response = String::from_utf8_lossy(&response).into_owned();
    assert!(response.starts_with(&format!("HTTP/1.1 {status} ")), "{response:?}");
    daemon.get("/healthz").ok();
    response
}

fn head(daemon: &Daemon, request: &str, headers: &str) -> String {
    format!("{request} HTTP/1.1\r\nHost: box\r\nAuthorization: Bearer {}\r\n{headers}\r\n\r\n", daemon.token)
}

#[test]
fn a_huge_content_length_is_refused_before_any_body() {
    let daemon = Daemon::silent();
    for length in ["99999999999999", "18446744073709551615", "999999999999999999999999"] {
        for request in ["PUT /api/v1/audio/a.wav", "POST /api/v1/studies", "GET /healthz"] {
            expect(&daemon, connect(&daemon, head(&daemon, request, &format!("Content-Length: {length}"))), 413);
        }
    }
    expect(&daemon, connect(&daemon, "PUT /api/v1/audio/a.wav HTTP/1.1\r\nContent-Length: 1000\r\n\r\n"), 401);
}

#[test]
fn six_keep_alive_connections_are_all_answered() {
    let daemon = Daemon::silent();
    for _ in 0..5 {
        let sockets = [(); 6].map(|()| connect(&daemon, head(&daemon, "GET /api/v1/status", "Connection: keep-alive")));
        sockets.into_iter().for_each(|socket| assert!(expect(&daemon, socket, 200).contains("Connection: close")));
    }
}

#[test]
fn hundreds_of_idle_connections_leave_it_serving() {
    let daemon = Daemon::silent();
    let idle: Vec<_> = (0..400).map(|_| connect(&daemon, "")).collect();
    daemon.get("/healthz").ok();
    assert!(std::fs::read_dir(format!("/proc/{}/task", daemon.pid())).unwrap().count() < 80);
    drop(idle);
    daemon.get("/healthz").ok();
}

#[test]
fn an_endless_header_is_cut_off() {
    let daemon = Daemon::silent();
    expect(&daemon, connect(&daemon, format!("GET /healthz HTTP/1.1\r\nA: {}", "a".repeat(100_000))), 431);
}

#[test]
fn a_dripped_header_and_a_stalled_body_time_out_and_an_idle_listener_does_not() {
    let (daemon, left_idle) = (Daemon::silent(), Daemon::silent());
    let stalled = connect(&daemon, head(&daemon, "PUT /api/v1/audio/a.wav", "Content-Length: 1000") + "RIFF");
    let dripped = connect(&daemon, "GET /healthz HTTP/1.1\r\nA: ");
    let mut dripping = dripped.try_clone().unwrap();
    std::thread::spawn(move || {
        while dripping.write_all(b"a").is_ok() {
            std::thread::sleep(Duration::from_millis(200));
        }
    });
    daemon.get("/healthz").ok();
    expect(&daemon, dripped, 408);
    expect(&daemon, stalled, 408);
    left_idle.get("/healthz").ok();
    let is_upload = |entry: std::fs::DirEntry| entry.file_name().to_string_lossy().starts_with("upload");
    assert!(!std::fs::read_dir(daemon.data().join("scratch")).unwrap().flatten().any(is_upload));
}

#[test]
fn a_line_break_from_a_client_never_starts_a_response_header() {
    let daemon = Daemon::silent();
    let path = format!("/signin?token={}&next=/studies%0d%0aInjected:%201", daemon.token);
    let reply = daemon.get(&path);
    assert!(reply.status == 303 && !reply.headers.contains_key("injected"), "{reply:?}");
}

#[test]
fn a_cookie_that_is_not_ascii_is_harmless() {
    let daemon = Daemon::silent();
    let request =
        format!("GET /api/v1/status HTTP/1.1\r\nHost: box\r\nCookie: a=żółw; earbox={}\r\n\r\n", daemon.token);
    expect(&daemon, connect(&daemon, request), 200);
}

#[test]
fn uploads_may_wait_for_continue_and_come_in_chunks() {
    let (daemon, file) = (Daemon::silent(), wav(48_000, 1, &noise(4800, 1)));
    let headers = "Expect: 100-continue\r\nTransfer-Encoding: chunked";
    let (mut socket, mut go_on) = (connect(&daemon, head(&daemon, "PUT /api/v1/audio/a.wav", headers)), [0; 25]);
    socket.read_exact(&mut go_on).unwrap();
    assert_eq!(&go_on, b"HTTP/1.1 100 Continue\r\n\r\n");
    for chunk in file.chunks(4000).chain([&[][..]]) {
        socket.write_all(&[format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat()).unwrap();
    }
    assert!(expect(&daemon, socket, 201).contains("\"frames\":4800"));
}

#[test]
fn the_api_needs_a_token_and_explains_what_it_refuses() {
    let daemon = Daemon::silent();
    for stranger in [daemon.with_token(""), daemon.with_token("wrong")] {
        stranger.get("/healthz").ok();
        for path in ["status", "trials.csv", "panel.png", "nothing"] {
            stranger.get(path).refusal(401);
        }
    }
    daemon.get("nothing").refusal(404);
    daemon.get("sessions/nothing").refusal(404);
    assert!(daemon.delete("status").refusal(405).contains("GET"));
    assert!(daemon.send("POST", "panel/okk", "").refusal(404).contains("did you mean `ok`"));
    assert!(daemon.send("POST", "sessions", "{").refusal(400).contains("line 1"));
    assert!(daemon.send("PUT", "audio/a.wav", "not audio").refusal(400).contains("a.wav"));
    daemon.send("PUT", "audio/..%2Fa.wav", wav(48_000, 1, &noise(4800, 1))).refusal(400);
}
