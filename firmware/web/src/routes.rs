//! Every address that the box answers, and who may use it. docs/api.md describes the API's.

use crate::api::{
    accounts, analysis, audio, audition, backup, booth, device, exchange, hrtf, inspect, links, listen, metrics,
    participants, results, sessions, studies,
};
use crate::call::{Call, Reply};
use crate::http::Intake;
use crate::pages;
use Access::{Admin, Anyone, User};
use earbox_formats::text::MAX_TEXT_BYTES;
use earbox_media::MAX_FILE_BYTES;
use earbox_store::MAX_BUNDLE_BYTES;

/// Who may use a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Anyone,
    User,
    Admin,
}

/// A method and a path pattern, with who may use them, how the body is taken, and the handler.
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

/// All the routes. The first that matches is used.
pub static ROUTES: &[Route] = &[
    route("GET", "/healthz", Anyone, booth::health),
    route("GET", "/metrics", Anyone, metrics::metrics),
    route("POST", "/api/v1/claim", Anyone, accounts::claim),
    route("POST", "/api/v1/signin", Anyone, accounts::sign_in),
    route("POST", "/api/v1/signout", User, accounts::sign_out),
    route("GET", "/api/v1/me", User, accounts::me),
    route("GET", "/api/v1/users", Admin, accounts::users),
    route("POST", "/api/v1/users", Admin, accounts::add_user),
    route("PUT", "/api/v1/users/{}/password", User, accounts::set_password),
    route("POST", "/api/v1/users/{}/lock", Admin, accounts::lock_user),
    route("GET", "/api/v1/tokens", User, accounts::tokens),
    route("POST", "/api/v1/tokens", User, accounts::add_token),
    route("DELETE", "/api/v1/tokens/{}", User, accounts::revoke_token),
    route("GET", "/api/v1/status", User, booth::status),
    route("GET", "/api/v1/doctor", User, booth::doctor),
    route("GET", "/api/v1/panel.png", User, booth::display),
    route("POST", "/api/v1/panel/{}", User, booth::press),
    route("PUT", "/api/v1/calibration", Admin, device::calibrate),
    route("POST", "/api/v1/calibration/confirm", Admin, device::confirm),
    route("POST", "/api/v1/calibration/forget", Admin, device::forget),
    route("GET", "/api/v1/calibrations", User, device::calibrations),
    route("GET", "/api/v1/verification", User, device::verification),
    route("POST", "/api/v1/verification", Admin, device::verify),
    route("GET", "/api/v1/audio", User, audio::list),
    route("PUT", "/api/v1/audio/{..}", User, audio::upload).taking(Intake::Spool(MAX_FILE_BYTES)),
    route("GET", "/api/v1/audio/{..}", User, audio::download),
    route("DELETE", "/api/v1/audio/{..}", User, audio::delete),
    route("GET", "/api/v1/hrtf/fits", User, hrtf::list),
    route("POST", "/api/v1/hrtf/fits", User, hrtf::start),
    route("GET", "/api/v1/hrtf/fit.json", User, hrtf::download),
    route("GET", "/api/v1/features.json", User, inspect::features),
    route("GET", "/api/v1/features.csv", User, inspect::features_csv),
    route("GET", "/api/v1/regions", User, inspect::regions),
    route("GET", "/api/v1/waveform", User, inspect::waveform),
    route("GET", "/api/v1/excerpt.wav", User, inspect::excerpt),
    route("GET", "/api/v1/audition", User, audition::show),
    route("PUT", "/api/v1/audition", User, audition::set),
    route("DELETE", "/api/v1/audition", User, audition::stop),
    route("POST", "/api/v1/audition/keep", User, audition::keep),
    route("GET", "/api/v1/plan", User, analysis::plan),
    route("GET", "/api/v1/plan/listeners", User, analysis::plan_listeners),
    route("GET", "/api/v1/studies", User, studies::list),
    route("POST", "/api/v1/studies", User, studies::create).taking(STUDY),
    route("GET", "/api/v1/studies/{}", User, studies::show),
    route("PUT", "/api/v1/studies/{}", User, studies::revise).taking(STUDY),
    route("DELETE", "/api/v1/studies/{}", User, studies::delete),
    route("GET", "/api/v1/studies/{}/study.toml", User, studies::source),
    route("GET", "/api/v1/studies/{}/preflight", User, studies::preflight),
    route("GET", "/api/v1/studies/{}/responses", User, studies::responses),
    route("POST", "/api/v1/studies/{}/close", User, studies::close),
    route("POST", "/api/v1/studies/{}/reopen", User, studies::reopen),
    route("POST", "/api/v1/studies/{}/copy", User, studies::copy),
    route("GET", "/api/v1/studies/{}/bundle.tar", User, exchange::bundle),
    route("POST", "/api/v1/bundles", User, exchange::import).taking(Intake::Spool(MAX_BUNDLE_BYTES)),
    route("GET", "/api/v1/studies/{}/link", User, links::show),
    route("PUT", "/api/v1/studies/{}/link", User, links::put),
    route("DELETE", "/api/v1/studies/{}/link", User, links::delete),
    route("GET", "/api/v1/studies/{}/link/qr.svg", User, links::qr_code),
    route("POST", "/api/v1/studies/{}/invitations", User, links::invite),
    route("GET", "/api/v1/participants", User, participants::list),
    route("GET", "/api/v1/participants/{}", User, participants::show),
    route("PUT", "/api/v1/participants/{}", User, participants::put),
    route("DELETE", "/api/v1/participants/{}", User, participants::erase),
    route("POST", "/api/v1/participants/{}/rename", User, participants::rename),
    route("PUT", "/api/v1/participants/{}/same_as", User, participants::declare_same),
    route("DELETE", "/api/v1/participants/{}/same_as", User, participants::declare_apart),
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
    route("GET", "/api/v1/mushra.csv", User, results::as_webmushra),
    route("GET", "/api/v1/bs1116.csv", User, results::as_webmushra),
    route("GET", "/api/v1/paired_comparison.csv", User, results::as_webmushra),
    route("GET", "/api/v1/analysis", User, analysis::analysis),
    route("GET", "/api/v1/sessions/{}/analysis", User, analysis::analysis),
    route("GET", "/api/v1/studies/{}/analysis", User, analysis::analysis),
    route("GET", "/api/v1/sessions/{}/report.html", User, pages::results::report),
    route("GET", "/api/v1/studies/{}/report.html", User, pages::results::report),
    route("GET", "/api/v1/sessions/{}/downloads/{}", User, pages::results::download),
    route("GET", "/api/v1/studies/{}/downloads/{}", User, pages::results::download),
    route("GET", "/api/v1/dictionary.json", User, results::dictionary),
    route("GET", "/api/v1/ledger", User, exchange::ledger),
    route("GET", "/api/v1/sessions/{}/record.json", User, exchange::record),
    route("GET", "/api/v1/copies", User, backup::copies),
    route("POST", "/api/v1/copies", User, backup::note_copies).taking(Intake::Memory(1 << 20)),
    route("GET", "/api/v1/backup.tar", Admin, backup::download),
    route("POST", "/api/v1/restore", Admin, backup::restore).taking(Intake::Spool(u64::MAX >> 1)),
    route("GET", "/", User, pages::booth::overview),
    route("GET", "/booth/live", User, pages::booth::live),
    route("GET", "/panel", User, pages::booth::panel),
    route("GET", "/box", User, pages::health::show),
    route("GET", "/box/live", User, pages::health::live),
    route("GET", "/studies", User, pages::studies::list),
    route("GET", "/studies/new", User, pages::editor::open),
    route("POST", "/studies/new", User, pages::editor::submit).taking(STUDY),
    route("GET", "/studies/{}", User, pages::studies::show),
    route("GET", "/studies/{}/edit", User, pages::editor::open),
    route("POST", "/studies/{}/edit", User, pages::editor::submit).taking(STUDY),
    route("GET", "/studies/{}/text", User, pages::studies::text),
    route("GET", "/studies/{}/preflight", User, pages::inspect::preflight),
    route("GET", "/studies/{}/results", User, pages::results::results),
    route("GET", "/studies/{}/link", User, pages::listen::researcher),
    route("GET", "/planner", User, pages::planner::planner),
    route("GET", "/planner/listeners", User, pages::planner::panel_planner),
    route("GET", "/results", User, pages::results::results),
    route("GET", "/sessions/{}", User, pages::results::results),
    route("GET", "/dictionary", User, pages::results::dictionary),
    route("GET", "/library", User, pages::sound::library),
    route("GET", "/library/hrtf", User, pages::hrtf::show),
    route("GET", "/library/inspect", User, pages::inspect::inspector),
    route("GET", "/audition", User, pages::sound::audition),
    route("GET", "/audition/live", User, pages::sound::audition_live),
    route("GET", "/participants", User, pages::people::participants),
    route("GET", "/account", User, pages::people::account),
    route("GET", "/signin", Anyone, pages::people::sign_in),
    route("GET", "/listen/{}", Anyone, pages::listen::listener),
    route("POST", "/listen/{}/join", Anyone, listen::join),
    route("POST", "/listen/{}/open", Anyone, listen::open),
    route("POST", "/listen/{}/steps", Anyone, listen::steps),
    route("GET", "/listen/{}/sounds/{}", Anyone, listen::sounds),
    route("POST", "/listen/{}/comment", Anyone, listen::comment),
    route("GET", "/assets/{}", Anyone, pages::asset),
];
