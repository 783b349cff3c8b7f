//! The codecs are other people's, and panic on some damaged files. That must cost the file, and not the daemon.

use super::{AudioError, Result};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

pub fn is_decoding() -> bool {
    IS_DECODING.get()
}

/// After an error, whatever `decode` worked on must be dropped unused.
pub fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    IS_DECODING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    outcome.unwrap_or_else(|_| Err(AudioError::damaged("the decoder cannot follow it; export it again")))
}
