//! Starting a fit, watching it and fetching it.

use super::{Chosen, Recipe};
use crate::app::{Call, Reply};
use crate::http::Response;
use serde::Deserialize;
use serde_json::json;

pub fn list(call: &Call) -> Reply {
    let chosen = Chosen::new(call, call.request.query("set").as_deref())?;
    // In this order, a fit that ends between the two looks is in both, and never in neither.
    let running = call.app.fitting.progress(&chosen);
    Ok(Response::json(&json!({ "running": running, "fits": chosen.fits() })))
}

pub fn start(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Wanted {
        set: Option<String>,
        sections: Option<usize>,
        method: Option<String>,
    }
    let wanted: Wanted = call.json()?;
    let (chosen, recipe) =
        (Chosen::new(call, wanted.set.as_deref())?, Recipe::new(wanted.sections, wanted.method.as_deref())?);
    let _turn = call.app.take_turn();
    let set = chosen.read()?;
    Ok(Response::json(&call.app.fitting.start(chosen, set, recipe)?).status(202))
}

pub fn download(call: &Call) -> Reply {
    let (chosen, recipe) = (Chosen::new(call, call.request.query("set").as_deref())?, Recipe::asked_in(call)?);
    let name = format!("fit-{}-{}.json", recipe.method.name(), recipe.sections);
    Ok(Response::bytes("application/json", chosen.fit_json(recipe)?).download_as(&name))
}
