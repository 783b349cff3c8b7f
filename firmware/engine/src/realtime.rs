//! Asking Linux for real-time priority and for memory that is never paged out.

use rustix::mm::{MlockAllFlags, mlock, mlockall};
use rustix::process::{Resource, geteuid, getrlimit};

/// Above a PREEMPT_RT kernel's interrupt threads (50), below an audio server's (80 and up).
const PRIORITY: u64 = 70;

/// Puts the calling thread at SCHED_FIFO, or says why not.
pub fn raise_this_thread() -> Result<(), String> {
    let allowed =
        getrlimit(Resource::Rtprio).current.filter(|&limit| limit > 0).map_or(PRIORITY, |limit| limit.min(PRIORITY));
    let parameters = libc::sched_param { sched_priority: allowed as i32 };
    // SAFETY: the thread is this one, and the parameters outlive the call.
    match unsafe { libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters) } {
        0 => Ok(()),
        errno => Err(std::io::Error::from_raw_os_error(errno).kind().to_string()),
    }
}

/// Locks the process's memory, and brings in what the calling thread will need.
pub fn lock_memory() -> Result<(), String> {
    // Under a finite limit, locking would work now and make some later allocation fail.
    if let Some(limit) = getrlimit(Resource::Memlock).current.filter(|_| !geteuid().is_root()) {
        return Err(format!("the limit is {} KiB", limit / 1024));
    }
    // Without ONFAULT the whole stack of every HTTP thread would be pinned.
    mlockall(MlockAllFlags::CURRENT | MlockAllFlags::FUTURE | MlockAllFlags::ONFAULT)
        .map_err(|errno| errno.kind().to_string())?;
    std::hint::black_box([1u8; 128 << 10]);
    bring_in_code();
    Ok(())
}

/// Locks our code into memory. Code that has not run yet is still on the SD card, and would delay the first press.
fn bring_in_code() {
    let (Ok(maps), Ok(program)) = (std::fs::read_to_string("/proc/self/maps"), std::env::current_exe()) else { return };
    let program = program.to_string_lossy();
    let is_ours = |line: &&str| line.ends_with(&*program) || line.contains("/libasound.") || line.contains("/libm.");
    for line in maps.lines().filter(|line| line.contains(" r-xp ")).filter(is_ours) {
        let mut bounds = line.split(['-', ' ']).map(|hex| usize::from_str_radix(hex, 16));
        if let (Some(Ok(start)), Some(Ok(end))) = (bounds.next(), bounds.next()) {
            // SAFETY: the range is a mapping of this process that lasts as long as it does.
            let _ = unsafe { mlock(std::ptr::with_exposed_provenance_mut(start), end - start) };
        }
    }
}
