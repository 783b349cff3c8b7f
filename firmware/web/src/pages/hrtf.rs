//! An HRTF set: its responses, its fits and their errors.

use super::page;
use crate::api::hrtf::asked_recipe;
use crate::call::{Call, Reply};
use crate::http::Failure;
use askama::Template;
use earbox_app::fits::{ChosenSet, Progress, Recipe, Summary, charts, shape_of};
use earbox_dsp::hrtf::{Direction, FitMethod};
use earbox_media::hrtf::{KEMAR_CREDIT, SetFit};
use earbox_protocol::findings::Chart;
use earbox_report::curve::place;
use earbox_store::AudioShape;

#[derive(Template)]
#[template(path = "hrtf.html")]
struct Page {
    /// The set's name in the library, or empty for the system's KEMAR set.
    name: String,
    user: String,
    shape: AudioShape,
    running: Option<Progress>,
    fits: Vec<Summary>,
    shown: Option<SetFit>,
    wanted: Direction,
    used: String,
    responses: [Chart; 2],
    errors: Vec<Chart>,
}

impl Page {
    /// The query string that names this set.
    fn query(&self) -> String {
        let pairs = [("set", &self.name), ("user", &self.user)];
        form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
    }

    fn is_shown(&self, fit: &Summary) -> bool {
        self.shown.as_ref().is_some_and(|shown| (shown.sections, &shown.method) == (fit.sections, &fit.method))
    }
}

/// The page of one set, with plots for the direction and the fit that the query chooses.
pub fn show(call: &Call) -> Reply {
    let [name, user] = ["set", "user"].map(|key| call.request.query(key).unwrap_or_default());
    let chosen = ChosenSet::new(call.store, call.owner()?, Some(&name))?;
    let (running, fits) = (call.app.fitting.progress(&chosen), chosen.fits());
    let first = fits.first().and_then(|fit| Recipe::new(Some(fit.sections), Some(&fit.method)).ok());
    let json = asked_recipe(call).into_iter().chain(first).find_map(|recipe| chosen.fit_json(recipe).ok());
    let damaged = |_| Failure::new(500, "the kept fit is damaged; fit the set again");
    let shown: Option<SetFit> = json.map(|json| serde_json::from_slice(&json)).transpose().map_err(damaged)?;

    let angle = |key: &str| {
        let typed = call.request.query(key).and_then(|text| text.parse().ok());
        typed.filter(|degrees: &f64| degrees.is_finite()).unwrap_or(0.0)
    };
    let (set, wanted) = (chosen.read()?, Direction::new(angle("azimuth"), angle("elevation")));
    let index = set.nearest(wanted);
    let fitted = shown.as_ref().and_then(|fit| fit.directions.get(index));
    let responses = [0, 1].map(|ear| charts::response(&set, index, ear, fitted.map(|fit| charts::ear_of(fit, ear))));
    let maps = shown.iter().flat_map(|fit| [0, 1].map(|ear| charts::error_over_direction(fit, ear)));
    let errors = maps.chain(shown.iter().map(|_| charts::error_against_sections(&fits))).collect();
    let (shape, used) = (shape_of(&set), place(set.measurements()[index].direction));
    let title = if name.is_empty() { "MIT KEMAR".into() } else { name.clone() };
    page(call, &title, &Page { name, user, shape, running, fits, shown, wanted, used, responses, errors })
}
