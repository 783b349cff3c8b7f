//! Counts how sessions really ran, for a report's methods section.

use crate::analysis::ended_trials;
use crate::sessions::ENDED;
use crate::store::json_column;
use crate::trial_kinds::{is_page, is_practice};
use crate::{Result, SessionFilter, Store, Viewer};
use earbox_report::{RunSummary, Span};
use rusqlite::Row;

impl Store {
    /// Summarises the conditions under which the chosen sessions ran. Only ended sessions' listening trials count.
    pub fn run_summary(&self, viewer: &Viewer, filter: &SessionFilter) -> Result<RunSummary> {
        let spans = [
            "age",
            "volume_db",
            "level_db_spl",
            "headroom_db",
            "level_match_db",
            "align_ms",
            "loop_s",
            "keep_awake_db",
        ]
        .map(|name| {
            let value = |end: &str| match name {
                "age" => "p.age".into(),
                "level_match_db" | "align_ms" => {
                    format!("(SELECT {end}(value ->> '{name}') FROM json_each(t.applied) WHERE key > 0)")
                }
                _ => format!("t.{name}"),
            };
            format!("min({}) AS low_{name}, max({}) AS high_{name}", value("min"), value("max"))
        });
        let (is_page, is_practice) = (is_page(), is_practice());
        let sql = format!(
            "SELECT count(DISTINCT coalesce(p.same_as, s.person)) AS participants,
                count(DISTINCT s.seq) AS sessions,
                count(DISTINCT s.seq) FILTER (WHERE s.state = 'aborted') AS aborted,
                count(DISTINCT s.seq) FILTER (WHERE NOT s.clock_synced) AS unsynchronised,
                min(date(s.started_at)) AS first_date, max(date(s.started_at)) AS last_date,
                json_group_array(DISTINCT s.firmware) AS firmware,
                json_group_array(DISTINCT format('%s at %d Hz in %s', t.device, t.rate_hz, t.format))
                    FILTER (WHERE s.origin = 'booth') AS playback,
                json_group_array(DISTINCT t.rate_hz) FILTER (WHERE s.origin = 'browser') AS browser_rates_hz,
                json_group_array(DISTINCT t.rate_hz) AS rates_hz,
                count(DISTINCT s.seq) FILTER (WHERE s.origin = 'browser') AS browser_sessions,
                count(DISTINCT s.seq) FILTER (WHERE s.left_right = 'failed') AS failed_left_right,
                count(DISTINCT s.box_id) AS boxes,
                count(*) AS trials, count(t.level_db_spl) AS calibrated_trials,
                count(*) FILTER (WHERE {is_practice}) AS practice_trials,
                json_group_array(DISTINCT t.correction) FILTER (WHERE t.correction NOT NULL) AS corrections,
                count(t.correction) AS corrected_trials,
                json_group_array(DISTINCT t.sound_card) FILTER (WHERE t.sound_card NOT NULL) AS sound_cards,
                json_group_array(DISTINCT t.mixer) FILTER (WHERE t.mixer NOT NULL) AS mixers,
                json_group_array(DISTINCT t.verification) FILTER (WHERE t.verification NOT NULL) AS verifications,
                count(*) FILTER (WHERE s.origin = 'booth' AND t.device != 'none' AND t.verification IS NULL)
                    AS unverified_trials,
                (SELECT count(*) FROM {} WHERE {} AND {ENDED}) - count(DISTINCT s.seq) AS empty_sessions,
                count(*) FILTER (WHERE t.sounds IS NULL) AS uncorrected_trials,
                count(*) FILTER (WHERE t.device = 'none') AS silent_trials,
                count(*) FILTER (WHERE t.interruptions NOT IN ('[]', '[\"pause\"]')) AS repeated_trials,
                count(*) FILTER (WHERE t.presses LIKE '%\"virtual\"%') AS virtual_panel_trials, {} {} AND NOT {is_page}",
            SessionFilter::TABLES,
            SessionFilter::CONDITION,
            spans.join(", "),
            ended_trials()
        );
        Ok(self.connection.query_row(&sql, filter.params(viewer), read_summary)?)
    }
}

fn read_summary(row: &Row) -> rusqlite::Result<RunSummary> {
    let span = |name: &str| -> rusqlite::Result<Span> {
        let end = |which: &str| row.get::<_, Option<f64>>(format!("{which}_{name}").as_str());
        Ok(end("low")?.zip(end("high")?).map(Into::into))
    };
    Ok(RunSummary {
        participants: row.get("participants")?,
        age: span("age")?,
        sessions: row.get("sessions")?,
        aborted: row.get("aborted")?,
        unsynchronised: row.get("unsynchronised")?,
        first_date: row.get("first_date")?,
        last_date: row.get("last_date")?,
        firmware: json_column(row, "firmware")?,
        boxes: row.get("boxes")?,
        browser_sessions: row.get("browser_sessions")?,
        browser_rates_hz: json_column(row, "browser_rates_hz")?,
        rates_hz: json_column(row, "rates_hz")?,
        failed_left_right: row.get("failed_left_right")?,
        playback: json_column(row, "playback")?,
        sound_cards: json_column(row, "sound_cards")?,
        mixers: json_column(row, "mixers")?,
        keep_awake_db: span("keep_awake_db")?,
        verifications: json_column(row, "verifications")?,
        unverified_trials: row.get("unverified_trials")?,
        trials: row.get("trials")?,
        practice_trials: row.get("practice_trials")?,
        empty_sessions: row.get("empty_sessions")?,
        corrections: json_column(row, "corrections")?,
        corrected_trials: row.get("corrected_trials")?,
        uncorrected_trials: row.get("uncorrected_trials")?,
        silent_trials: row.get("silent_trials")?,
        repeated_trials: row.get("repeated_trials")?,
        virtual_panel_trials: row.get("virtual_panel_trials")?,
        calibrated_trials: row.get("calibrated_trials")?,
        volume_db: span("volume_db")?,
        level_db_spl: span("level_db_spl")?,
        headroom_db: span("headroom_db")?,
        level_match_db: span("level_match_db")?,
        align_ms: span("align_ms")?,
        loop_s: span("loop_s")?,
    })
}
