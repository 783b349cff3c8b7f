//! Passwords: Argon2id, and a limit on guessing.

use crate::http::Failure;
use argon2::password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash};
use argon2::{Algorithm, Argon2, Params, Version};
use earbox_store::system_random;
use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The shortest password that is accepted.
pub const MIN_PASSWORD_CHARS: usize = 10;
const MAX_PASSWORD_BYTES: usize = 1024;

/// Of OWASP's equally strong settings, the one with the least memory. A stored hash records its own settings.
const MEMORY_KIB: u32 = 7 << 10;
const PASSES: u32 = 5;

const FREE_FAILURES: u32 = 5;
const FIRST_WAIT: Duration = Duration::from_secs(30);
const LONGEST_WAIT: Duration = Duration::from_secs(900);
const MAX_REMEMBERED: usize = 10_000;

/// Hashes passwords and limits guessing. One lock covers all hashing, so a flood of requests takes only one core and
/// one hash's memory.
#[derive(Default)]
pub struct Passwords(Mutex<Attempts>);

fn argon2() -> Argon2<'static> {
    Argon2::new(Algorithm::Argon2id, Version::V0x13, Params::new(MEMORY_KIB, PASSES, 1, None).unwrap_or_default())
}

fn hash(password: &str) -> Result<String, Failure> {
    let hash: Result<PasswordHash, _> = argon2().hash_password_with_salt(password.as_bytes(), &system_random::<16>()?);
    hash.map(|hash| hash.to_string()).map_err(|error| Failure::new(500, error.to_string()))
}

/// Verifies a password. With no stored hash it takes just as long, so that timing does not tell which names exist.
pub fn is_right(password: &str, stored: Option<&str>) -> bool {
    match stored.and_then(|stored| PasswordHash::new(stored).ok()) {
        Some(stored) => argon2().verify_password(password.as_bytes(), &stored).is_ok(),
        None => {
            let _ = std::hint::black_box(hash(password));
            false
        }
    }
}

impl Passwords {
    /// Checks a new password's length, and returns its salted hash.
    pub fn hash_new(&self, password: &str) -> Result<String, Failure> {
        if password.chars().count() < MIN_PASSWORD_CHARS || password.len() > MAX_PASSWORD_BYTES {
            let limits = format!("at least {MIN_PASSWORD_CHARS} characters, and at most {MAX_PASSWORD_BYTES} bytes");
            return Err(Failure::new(400, format!("a password needs {limits}")));
        }
        let _turn = self.lock();
        hash(password)
    }

    /// Runs `guess` unless this address, or this name, has been wrong too often. `None` is a wrong guess.
    pub fn attempt<T>(
        &self,
        address: &str,
        name: &str,
        guess: impl FnOnce() -> Result<Option<T>, Failure>,
    ) -> Result<Option<T>, Failure> {
        let name: String = name.to_lowercase().chars().take(earbox_formats::text::MAX_NAME_CHARS).collect();
        let (mut attempts, keys) = (self.lock(), [format!("address {address}"), format!("name {name}")]);
        if let Some(wait) = keys.iter().filter_map(|key| attempts.wait(key, Instant::now())).max() {
            return Err(Failure::new(429, format!("too many wrong attempts; try again in {} s", wait.as_secs() + 1)));
        }
        let outcome = guess()?;
        match outcome {
            // Only the name is cleared, or signing in to one's own account would buy more guesses at others.
            Some(_) => drop(attempts.0.remove(&keys[1])),
            None => keys.into_iter().for_each(|key| attempts.fail(key, Instant::now())),
        }
        Ok(outcome)
    }

    fn lock(&self) -> MutexGuard<'_, Attempts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// For each address or name, how many failures there have been and when the last was.
#[derive(Default)]
struct Attempts(HashMap<String, (u32, Instant)>);

impl Attempts {
    fn wait(&self, key: &str, now: Instant) -> Option<Duration> {
        let (failures, last) = self.0.get(key)?;
        let wait = FIRST_WAIT * 2u32.pow(failures.checked_sub(FREE_FAILURES)?.min(10));
        (*last + wait.min(LONGEST_WAIT)).checked_duration_since(now)
    }

    fn fail(&mut self, key: String, now: Instant) {
        self.0.retain(|_, (_, last)| now < *last + 2 * LONGEST_WAIT);
        if self.0.len() < MAX_REMEMBERED || self.0.contains_key(&key) {
            let entry = self.0.entry(key).or_insert((0, now));
            *entry = (entry.0 + 1, now);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_made_with_other_settings_still_verifies() {
        let earlier = Argon2::new(Algorithm::Argon2id, Version::V0x13, Params::new(12 << 10, 3, 1, None).unwrap());
        let stored: PasswordHash = earlier.hash_password_with_salt(b"long enough", &[7; 16]).unwrap();
        let stored = stored.to_string();
        assert!(is_right("long enough", Some(&stored)) && !is_right("something else", Some(&stored)));
    }

    #[test]
    fn the_wait_doubles_after_five_failures_and_old_ones_are_forgotten() {
        let (mut attempts, now) = (Attempts::default(), Instant::now());
        let waits = [(); 11].map(|()| {
            attempts.fail("ann".into(), now);
            attempts.wait("ann", now).map_or(0, |wait| wait.as_secs())
        });
        assert_eq!(waits, [0, 0, 0, 0, 30, 60, 120, 240, 480, 900, 900]);
        let later = now + Duration::from_secs(1801);
        attempts.fail("ann".into(), later);
        assert_eq!(attempts.wait("ann", later), None);
    }
}
