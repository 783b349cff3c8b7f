//! Starting a fit, watching it and fetching it.

use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::fits::{ChosenSet, Recipe};
use serde::Deserialize;
use serde_json::json;

/// Lists a set's stored fits, and the one that is running.
pub fn list(call: &Call) -> Reply {
    let chosen = ChosenSet::new(call.store, call.owner()?, call.request.query("set").as_deref())?;
    // Read in this order, a fit that ends between the two reads appears in both, and never in neither.
    let running = call.app.fitting.progress(&chosen);
    Ok(Response::json(&json!({ "running": running, "fits": chosen.fits() })))
}

/// Starts fitting a set in the background.
pub fn start(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Wanted {
        set: Option<String>,
        sections: Option<usize>,
        method: Option<String>,
    }
    let wanted: Wanted = call.json()?;
    let (chosen, recipe) = (
        ChosenSet::new(call.store, call.owner()?, wanted.set.as_deref())?,
        Recipe::new(wanted.sections, wanted.method.as_deref())?,
    );
    let _turn = call.app.take_turn();
    let set = chosen.read()?;
    Ok(Response::json(&call.app.fitting.start(chosen, set, recipe)?).status(202))
}

/// Sends a stored fit as a JSON file.
pub fn download(call: &Call) -> Reply {
    let (chosen, recipe) =
        (ChosenSet::new(call.store, call.owner()?, call.request.query("set").as_deref())?, asked_recipe(call)?);
    let name = format!("fit-{}-{}.json", recipe.method.name(), recipe.sections);
    Ok(Response::bytes("application/json", chosen.fit_json(recipe)?).download_as(&name))
}

/// The size and method of fit that the query names.
pub fn asked_recipe(call: &Call) -> Result<Recipe, Failure> {
    Ok(Recipe::new(
        call.request.query("sections").and_then(|text| text.parse().ok()),
        call.request.query("method").as_deref(),
    )?)
}
