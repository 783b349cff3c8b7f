//! Prometheus's text format. It needs no token, so it holds counts and no names.

use crate::call::{Call, Reply};
use crate::http::Response;
use earbox_protocol::session::State;
use earbox_store::Viewer;

/// Reports the state of the audio, the disk and the sessions as Prometheus metrics.
pub fn metrics(call: &Call) -> Reply {
    let (status, (sessions, trials)) = (call.app.booth.status(), call.store.counts()?);
    let (audio, flag) = (&status.audio, f64::from);
    let plain = [
        ("up", "1 while the booth loop and the audio thread are alive", flag(call.app.booth.is_alive())),
        ("audio_running", "1 while the audio device plays", flag(audio.state == "running")),
        ("audio_realtime", "1 if the audio thread is at SCHED_FIFO", flag(audio.realtime)),
        ("audio_xruns_total", "Underruns since the daemon started", audio.xruns as f64),
        ("audio_load_ratio", "The share of each period spent computing it", audio.load),
        ("audio_rate_hertz", "The sample rate", audio.rate.into()),
        ("audio_period_frames", "The period", audio.period as f64),
        ("display_ok", "0 while the display does not answer", flag(status.panel.display_fault.is_none())),
        ("clock_synchronised", "1 if a time server keeps the clock", flag(earbox_store::clock::is_synchronised())),
        ("disk_free_bytes", "Free space in the data folder", call.app.folder.space()?.free_bytes as f64),
        ("trials", "Stored answers", trials as f64),
        (
            "trials_in_no_copy",
            "Answers that are in no backup or pull",
            call.store.answers_in_no_copy(&Viewer::the_box())? as f64,
        ),
    ];
    let head = |name: &str, help: &str| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        format!("# HELP earbox_{name} {help}\n# TYPE earbox_{name} {kind}\n")
    };
    let mut text =
        String::from_iter(plain.map(|(name, help, value)| head(name, help) + &format!("earbox_{name} {value}\n")));
    text += &head("sessions", "Stored sessions");
    for state in State::ALL {
        let count = sessions.iter().find(|(known, _)| *known == state).map_or(0, |(_, count)| *count);
        text += &format!("earbox_sessions{{state=\"{}\"}} {count}\n", state.name());
    }
    text += &(head("build_info", "The firmware") + &format!("earbox_build_info{{version=\"{}\"}} 1\n", status.version));
    Ok(Response::bytes("text/plain; version=0.0.4; charset=utf-8", text))
}
