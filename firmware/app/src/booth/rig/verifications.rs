//! Runs a measurement through a cable, and keeps its result with the device.

use super::Rig;
use crate::health::{Check, fail};
use crate::verify::{self, Request, Run};

impl Rig {
    /// Whether there is an input that could record the output through a cable.
    pub fn has_input_for_cable(&self) -> bool {
        self.device().and_then(|device| verify::source(&self.config, device)).is_some()
    }

    /// Stops any sound and starts a measurement. If it cannot start, returns the failed check.
    pub fn begin_verification(&mut self, request: &Request) -> Result<(), Check> {
        self.unload();
        self.wait_for_input_to_close();
        let started = Run::start(&mut self.engine, &self.config, &self.level, request);
        self.verification.problem = started.as_ref().err().cloned();
        self.run = Some(started?);
        self.verification.progress = Some(0.0);
        Ok(())
    }

    /// Cancels the measurement, if one is under way, and records `cause` as its problem.
    pub fn stop_verification(&mut self, cause: &str) {
        let Some(run) = self.run.take() else { return };
        run.stop(&mut self.engine);
        self.verification.progress = None;
        self.verification.problem = Some(fail("cable", cause, "Measure again."));
    }

    pub(super) fn poll_verification(&mut self) {
        let Some(run) = &mut self.run else { return };
        let ending = run.poll(&mut self.engine);
        self.verification.progress = ending.is_none().then(|| (100.0 * run.progress()).floor() / 100.0);
        let Some(ending) = ending else { return };
        self.run = None;
        self.verification.problem = ending.and_then(|result| verify::store(&self.store, &result)).err();
        self.load_verification();
    }

    pub(super) fn load_verification(&mut self) {
        let stored = verify::stored(&self.store, self.device());
        (self.verification.result, self.verification.applies) = (stored.result, stored.applies);
    }
}
