//! The audio thread: open the device, stream until it goes, wait for it, and again.

use crate::engine::Controls;
use crate::sink::{self, Sink};
use crate::{Device, DeviceInfo, Encoder, Exactness, Player, Settings, Telemetry, realtime};
use assert_no_alloc::assert_no_alloc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

const RETRY_AFTER: Duration = Duration::from_millis(500);

/// The body of the audio thread. It returns once `controls.stop` is set.
pub fn run(settings: &Settings, mut player: Box<Player>, telemetry: &Telemetry, controls: &Controls) {
    let ask = |request: fn() -> Result<(), String>| {
        if settings.realtime { request().err() } else { Some("turned off".into()) }
    };
    let faults = (ask(realtime::lock_memory), ask(realtime::raise_this_thread));
    telemetry.update(|status| (status.memory_fault, status.priority_fault) = faults);

    while !controls.stop.load(Relaxed) {
        player.reset(settings.rate_hz);
        match sink::open(settings) {
            Ok((mut sink, info)) => {
                player.reset(info.rate_hz);
                controls.reopen.store(false, Relaxed);
                telemetry.update(|status| {
                    if status.opens > 0 {
                        controls.ceiling_db_bits.store(f64::NEG_INFINITY.to_bits(), Relaxed);
                    }
                    (status.device, status.opens) = (Device::Running(info.clone().into()), status.opens + 1);
                });
                let encoder = Encoder::new(info.format, info.channels)
                    .with_outputs(info.outputs)
                    .with_gain_db(info.mixer.digital_db)
                    .with_noise_db(settings.keep_awake_db);
                let cause = match stream(sink.as_mut(), &info, encoder, &mut player, telemetry, controls) {
                    Err(error) => {
                        format!("{} stopped: {}", info.name, std::io::Error::from_raw_os_error(error.errno()).kind())
                    }
                    Ok(()) => format!("the volume of {} was changed, and is being set back", info.name),
                };
                if !controls.stop.load(Relaxed) {
                    telemetry.update(|status| status.device = Device::Waiting(cause));
                }
            }
            Err(cause) => telemetry.update(|status| status.device = Device::Waiting(cause)),
        }
        telemetry.heartbeat.fetch_add(1, Relaxed);
        std::thread::park_timeout(RETRY_AFTER);
    }
}

fn stream(
    sink: &mut dyn Sink,
    info: &DeviceInfo,
    mut encoder: Encoder,
    player: &mut Player,
    telemetry: &Telemetry,
    controls: &Controls,
) -> alsa::Result<()> {
    let mut frames = vec![[0.0; 2]; info.period_frames];
    let mut exactness = vec![Exactness::SILENCE; info.period_frames];
    let mut bytes = vec![0; info.period_frames * encoder.frame_bytes()];
    let period_s = info.period_frames as f64 / f64::from(info.rate_hz);
    let (mut load, mut last_write) = (0.0, Instant::now());

    // A debug build of the daemon aborts if anything in here reaches the allocator.
    assert_no_alloc(|| {
        while !controls.stop.load(Relaxed) && !controls.reopen.load(Relaxed) {
            sink.wait_for_room(&telemetry.xruns)?;
            let started = Instant::now();
            player.render(&mut frames, &mut exactness);
            encoder.encode(&frames, &exactness, f64::from_bits(controls.ceiling_db_bits.load(Relaxed)), &mut bytes);
            let computed = Instant::now();
            sink.write(&bytes, &telemetry.xruns)?;
            let busy = computed - started;
            load += (busy.as_secs_f64() / period_s - load) * period_s;
            telemetry.load_bits.store(load.to_bits(), Relaxed);
            telemetry.note_period(busy, computed - std::mem::replace(&mut last_write, computed));
        }
        Ok(())
    })
}
