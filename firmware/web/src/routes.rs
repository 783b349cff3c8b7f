//! Every address that the box answers, and who may use it. docs/api.md describes the API's.

use crate::api::{audio, backup, booth, results, sessions, studies};
use crate::app::{Call, Reply};
use crate::http::Intake;
use crate::pages;
use Access::{Admin, Anyone, User};
use earbox_media::MAX_FILE_BYTES;
use earbox_protocol::text::MAX_TEXT_BYTES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Anyone,
    User,
    Admin,
}

pub struct Route {
    pub method: &'static str,
    pub pattern: &'static str,
    pub access: Access,
    pub intake: Intake,
    pub handler: fn(&Call) -> Reply,
}

const fn route(method: &'static str, pattern: &'static str, access: Access, handler: fn(&Call) -> Reply) -> Route {
    Route { method, pattern, access, intake: Intake::Memory(16 << 10), handler }
}

impl Route {
    const fn taking(self, intake: Intake) -> Self {
        Self { intake, ..self }
    }
}

const STUDY: Intake = Intake::Memory(MAX_TEXT_BYTES as u64);

pub static ROUTES: &[Route] = &[
    route("GET", "/healthz", Anyone, booth::health),
    route("GET", "/api/v1/status", User, booth::status),
    route("GET", "/api/v1/doctor", User, booth::doctor),
    route("GET", "/api/v1/panel.png", User, booth::display),
    route("POST", "/api/v1/panel/{}", User, booth::press),
    route("PUT", "/api/v1/calibration", Admin, booth::calibrate),
    route("GET", "/api/v1/audio", User, audio::list),
    route("PUT", "/api/v1/audio/{..}", User, audio::upload).taking(Intake::Spool(MAX_FILE_BYTES)),
    route("GET", "/api/v1/studies", User, studies::list),
    route("POST", "/api/v1/studies", User, studies::create).taking(STUDY),
    route("GET", "/api/v1/studies/{}", User, studies::show),
    route("GET", "/api/v1/sessions", User, sessions::list),
    route("POST", "/api/v1/sessions", User, sessions::start),
    route("GET", "/api/v1/sessions/{}", User, sessions::show),
    route("POST", "/api/v1/sessions/{}/pause", User, sessions::pause),
    route("POST", "/api/v1/sessions/{}/resume", User, sessions::resume),
    route("POST", "/api/v1/sessions/{}/abort", User, sessions::abort),
    route("GET", "/api/v1/trials.csv", User, results::trials),
    route("GET", "/api/v1/trials.json", User, results::trials),
    route("GET", "/api/v1/sessions/{}/trials.csv", User, results::trials),
    route("GET", "/api/v1/sessions/{}/trials.json", User, results::trials),
    route("GET", "/api/v1/studies/{}/trials.csv", User, results::trials),
    route("GET", "/api/v1/studies/{}/trials.json", User, results::trials),
    route("GET", "/api/v1/dictionary.json", User, results::dictionary),
    route("GET", "/api/v1/backup.tar", Admin, backup::download),
    route("POST", "/api/v1/restore", Admin, backup::restore).taking(Intake::Spool(u64::MAX >> 1)),
    route("GET", "/", User, pages::panel),
    route("GET", "/panel", User, pages::panel),
    route("GET", "/signin", Anyone, pages::sign_in),
    route("GET", "/assets/{}", Anyone, pages::asset),
];
