//! Backing up everything on the box as one file, and restoring it. Also counts the answers that have no copy yet.

use crate::call::{Call, Reply};
use crate::http::{Failure, Response};
use earbox_app::booth::Order;
use earbox_media::hrtf::kemar_path;
use earbox_store::{Backup, Store, Viewer};
use serde::Deserialize;
use serde_json::json;
use std::io::{self, Write};

/// Streams a backup as a tar file, and then records that its sessions have a copy.
pub fn download(call: &Call) -> Reply {
    let (Backup { archive, sessions }, store) = (call.store.begin_backup()?, Store::open(&call.app.folder)?);
    let (name, is_sent) = (format!("{}-backup.tar", call.app.booth.status().name), call.request.method == "GET");
    let write = move |out: &mut dyn Write| {
        archive.write(out).map_err(io::Error::other)?;
        out.flush()?;
        // The backup is complete even if a full card cannot record that it was made.
        if is_sent && let Err(error) = store.note_copied(&Viewer::the_box(), &sessions) {
            log::warn!("the backup's sessions still count as having no copy: {error}");
        }
        Ok(())
    };
    Ok(Response::stream("application/x-tar", write).download_as(&name))
}

/// Restores the uploaded backup. With `?dry_run=yes`, only reports what that would do.
pub fn restore(call: &Call) -> Reply {
    let archive = call.request.spooled.as_ref().ok_or_else(|| Failure::new(400, "the body must be a backup file"))?;
    let (is_dry_run, _turn) = (call.flag("dry_run", false)?, call.app.take_turn());
    let backup = call.store.open_backup(archive)?;
    if is_dry_run {
        return Ok(Response::json(&call.store.preview_restore(&backup)?));
    }
    let restored = call.store.restore(&backup)?;
    call.app.booth.order(call.viewer()?, Order::ReloadCalibrations)?;
    call.store.freeze_kemar(&kemar_path())?;
    Ok(Response::json(&restored))
}

/// Counts the answers that are in no backup or pull.
pub fn copies(call: &Call) -> Reply {
    Ok(Response::json(&json!({ "answers_in_no_copy": call.store.answers_in_no_copy(call.viewer()?)? })))
}

/// Records the sessions that `earbox pull` says it has stored.
pub fn note_copies(call: &Call) -> Reply {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Copied {
        sessions: Vec<String>,
    }
    call.store.note_copied(call.viewer()?, &call.json::<Copied>()?.sessions)?;
    copies(call)
}
