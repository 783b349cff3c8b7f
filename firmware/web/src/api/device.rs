//! The sound device's calibration, and its measurement through a cable.

use super::booth::status;
use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::booth::{CalibrationChange, Order};
use earbox_app::verify::Request;
use serde::Deserialize;

fn change(call: &Call, change: CalibrationChange) -> Reply {
    call.app.booth.order(call.viewer()?, Order::Calibrate(change))?;
    status(call)
}

/// Lists the stored calibrations of all devices.
pub fn calibrations(call: &Call) -> Reply {
    Ok(Response::json(&call.store.calibrations()?))
}

/// Sets the present device's full-scale level in dB SPL. A null level forgets its calibration.
pub fn calibrate(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Body {
        // Required, though it may be null: an empty body must not wipe the calibration.
        #[serde(deserialize_with = "Option::deserialize")]
        full_scale_db_spl: Option<f64>,
    }
    let level = call.json::<Body>()?.full_scale_db_spl;
    change(call, level.map_or(CalibrationChange::Forget(None), CalibrationChange::Set))
}

/// Confirms that the calibration awaiting confirmation belongs to the present device.
pub fn confirm(call: &Call) -> Reply {
    change(call, CalibrationChange::Confirm)
}

/// Deletes the calibration of a named device.
pub fn forget(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Body {
        /// May be missing: a lost calibration's device name is empty, and a form leaves an empty field out.
        #[serde(default)]
        device: String,
    }
    change(call, CalibrationChange::Forget(Some(call.json::<Body>()?.device)))
}

/// The progress of the measurement through a cable, and its latest result.
pub fn verification(call: &Call) -> Reply {
    Ok(Response::json(&call.app.booth.verification()))
}

/// Starts a measurement through a cable, and returns without waiting for it.
pub fn verify(call: &Call) -> Reply {
    let request: Request = call.json()?;
    request.check().map_err(|cause| Failure::new(400, cause))?;
    call.app.booth.order(call.viewer()?, Order::Verify(request))?;
    Ok(verification(call)?.status(202))
}
