//! The wall clock. It labels records, and never orders or times them: most Pis have no battery.

/// RFC 3339 in UTC, to the millisecond.
pub fn now() -> String {
    format!("{:.3}", jiff::Timestamp::now())
}

/// Whether a time server is keeping the kernel's clock right.
pub fn is_synchronised() -> bool {
    // SAFETY: `timex` is plain integers, and with `modes` at zero the call only reads the clock's state.
    let state = unsafe { libc::adjtimex(&mut std::mem::zeroed()) };
    state >= 0 && state != libc::TIME_ERROR
}
