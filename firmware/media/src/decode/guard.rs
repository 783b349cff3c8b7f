//! Catches the panics of third-party codecs on damaged files, so that the file fails and the daemon goes on.

use super::{AudioError, Result};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// True while this thread is inside [`guarded`].
pub fn is_decoding() -> bool {
    IS_DECODING.get()
}

/// Runs `decode`, turning a panic into an error. After an error, whatever it worked on must be dropped unused.
pub fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    IS_DECODING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    outcome.unwrap_or_else(|_| Err(AudioError::damaged("the decoder cannot follow it; export it again")))
}
