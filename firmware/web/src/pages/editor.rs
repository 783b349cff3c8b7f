//! The study form. Each button posts the whole form, and gets it back changed.

use super::page;
use crate::api::studies::chosen;
use crate::call::{Call, Reply};
use crate::form::{Context, Group, Mistake, Node};
use crate::http::{Failure, Response};
use askama::Template;
use earbox_app::studies::save;
use earbox_formats::Problem;
use earbox_store::{StoredStudy, StudySummary};

fn edited(call: &Call) -> Result<Option<StoredStudy>, Failure> {
    call.captures.first().map(|_| chosen(call)).transpose()
}

/// Shows the form for a stored study, or for a new one that the query may partly fill in.
pub fn open(call: &Call) -> Reply {
    let old = edited(call)?;
    let study = match &old {
        Some(old) => Node::from_toml(&old.toml).ok_or_else(|| Failure::new(500, "the stored study cannot be read"))?,
        None => {
            let mut study = Node::new_study();
            for (parameter, field) in [
                ("file", "item/0/file"),
                ("start_s", "item/0/start_s"),
                ("end_s", "item/0/end_s"),
                ("trials", "trials"),
            ] {
                study.set(&format!("test/0/{field}"), &call.request.query(parameter).unwrap_or_default());
            }
            study
        }
    };
    show(call, old.as_ref(), &study, &[], None)
}

/// Handles a posted form: adds or removes an entry, or saves. Shows the form again unless it was saved.
pub fn submit(call: &Call) -> Reply {
    let (old, mut study, mut action) = (edited(call)?, Node::default(), String::new());
    for (name, value) in form_urlencoded::parse(&call.request.body) {
        if name == "action" { action = value.into() } else { study.set(&name, &value) }
    }
    let (mut focus, mut mistakes) = (None, Vec::new());
    match action.split_once(' ').unwrap_or((&action, "")) {
        ("add", list) => focus = study.add(list),
        ("remove", entry) => focus = study.remove(entry.trim_end_matches('/')).map(String::from),
        ("method", test) => study.follow_method(test),
        ("save", _) => {
            let written = study.to_toml();
            // The form lays a file out in its own way, and that alone must not make a new version.
            let is_as_opened =
                |old: &&StoredStudy| Node::from_toml(&old.toml).is_some_and(|old| old.to_toml().toml == written.toml);
            let toml = old.as_ref().filter(is_as_opened).map_or(&written.toml, |old| &old.toml);
            match save(call.app, call.store, call.viewer()?, old.as_ref(), toml.as_bytes()) {
                Ok(saved) => return Ok(Response::redirect(&format!("/studies/{}", saved.id))),
                Err(error) => {
                    let problems = if error.problems.is_empty() {
                        vec![Problem::whole_file(error.message)]
                    } else {
                        error.problems
                    };
                    mistakes.extend(problems.into_iter().map(|problem| Mistake::new(problem, &written)));
                }
            }
        }
        _ => {}
    }
    show(call, old.as_ref(), &study, &mistakes, focus.as_deref())
}

fn show(call: &Call, old: Option<&StoredStudy>, study: &Node, mistakes: &[Mistake], focus: Option<&str>) -> Reply {
    #[derive(Template)]
    #[template(path = "editor.html")]
    struct Page<'a> {
        old: Option<&'a StudySummary>,
        /// Whose library it is.
        user: String,
        form: Group,
        mistakes: Vec<(String, String)>,
    }
    let (viewer, old) = (call.viewer()?, old.map(|old| &old.summary));
    let (owner, user) = old.map_or((viewer.owner, String::new()), |old| (old.owner, super::user_or_box(&old.user)));
    let files = call.store.audio_files(owner)?;
    let stage_files = &earbox_app::library::library_files(&call.app.folder, &files).into();
    let form =
        Group::of_study(study, &Context { files: &files, stage_files, rate_hz: call.app.rate_hz(), mistakes, focus });
    // A chain that is still being typed shows its mistake beside it, and is no failed save.
    let mistakes = if mistakes.is_empty() { Vec::new() } else { form.all_mistakes() };
    page(call, if old.is_some() { "Edit the study" } else { "New study" }, &Page { old, user, form, mistakes })
}
