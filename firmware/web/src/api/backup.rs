//! Everything on the box as one file, and back.

use crate::app::{Call, Reply};
use crate::http::{Failure, Response};

pub fn download(call: &Call) -> Reply {
    let backup = call.store.begin_backup()?;
    let name = format!("{}-backup.tar", call.app.booth.status().name);
    Ok(Response::stream("application/x-tar", move |out| backup.write(out).map_err(std::io::Error::other))
        .download_as(&name))
}

pub fn restore(call: &Call) -> Reply {
    let archive = call.request.spooled.as_ref().ok_or_else(|| Failure::new(400, "the body must be a backup file"))?;
    let _turn = call.app.take_turn();
    Ok(Response::json(&call.store.restore(archive)?))
}
