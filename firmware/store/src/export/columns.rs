//! The export's columns: the one list behind the CSV, the JSON and the data dictionary.
//!
//! Scripts depend on these names. Add new ones at the end, and never rename or remove one.

use crate::sessions::{ENDED, answers, listener};
use crate::trial_kinds::has_method;
use earbox_protocol::method::{self, KeyColumn};
use serde::Serialize;

/// One column of the export.
#[derive(Clone, Debug, Serialize)]
pub struct Column {
    pub name: &'static str,
    pub description: &'static str,
    /// Empty until the session has ended.
    pub blind: bool,
    /// Over sessions `s`, participants `p`, trials `t` and their rated signals `r`.
    #[serde(skip)]
    pub(super) sql: String,
}

fn open(name: &'static str, sql: &str, description: &'static str) -> Option<Column> {
    Some(Column { name, description, blind: false, sql: sql.into() })
}

fn blind(name: &'static str, sql: &str, description: &'static str) -> Option<Column> {
    Some(Column { blind: true, ..open(name, sql, description)? })
}

fn declared(&KeyColumn { name, entry, is_blind, description }: &KeyColumn) -> Column {
    Column { name, description, blind: is_blind, sql: format!("t.key ->> '{entry}'") }
}

fn declared_by_methods() -> impl Iterator<Item = &'static KeyColumn> {
    method::all().into_iter().flat_map(|method_type| method_type.columns)
}

/// Keeps a column that a method declares in the place where it was released.
fn of_method(name: &str) -> Option<Column> {
    declared_by_methods().find(|column| column.name == name).map(declared)
}

/// These hold JSON: as text in a CSV, and as itself in JSON.
pub(super) const NESTED: [&str; 3] = ["presses", "questions", "sounds"];

/// SQL for a rated signal's own value, or else the trial's. It is null until the session ends, unless the method shows
/// its condition.
fn of_signal(name: &str) -> String {
    let is_open = has_method(|method_type| method_type.shows_condition);
    format!("CASE WHEN {ENDED} OR {is_open} THEN coalesce(r.value ->> '{name}', t.{name}) END")
}

const ROW_CONDITION: &str = "coalesce(r.value ->> 'condition', t.condition)";

/// SQL for one field of `t.applied`, such as the level-matching gain, for the condition that the SQL `condition` names.
fn applied(name: &str, condition: &str) -> String {
    format!("(SELECT round(value ->> '{name}', 4) FROM json_each(t.applied) WHERE value ->> 'condition' = {condition})")
}

/// SQL for one field of the sound that a rated signal's row is about.
fn of_own_sound(name: &str) -> String {
    format!("t.sounds ->> ('$[' || (r.value ->> 'position' - 1) || '].{name}')")
}

/// SQL for one field of the sound that the listener saw under one of these letters.
fn of_lettered_sound(name: &str, letters: &str) -> String {
    format!("(SELECT value ->> '{name}' FROM json_each(t.sounds) WHERE value ->> 'name' IN ({letters}))")
}

/// Every column, in order. Those that methods declare come last, unless [`listed`] gives them a place.
pub fn columns() -> Vec<Column> {
    let mut columns = Vec::from_iter(listed().into_iter().flatten());
    for column in declared_by_methods() {
        if columns.iter().all(|known| known.name != column.name) {
            columns.push(declared(column));
        }
    }
    columns
}

#[rustfmt::skip]
fn listed() -> Vec<Option<Column>> { vec![
    open("session_id", "s.id", "The session; unique across boxes"),
    open("participant", "s.participant", "The participant's code"),
    open("study", "s.study_title", "The study's title"),
    open("test", "t.test", "The test's name"),
    open("item", "t.item", "The item's name"),
    open("file", "t.file", "The item's file, or the description of a generated sound"),
    open("session_start", "s.started_at", "RFC 3339 in UTC; see clock_synced"),
    blind("session_end", "s.ended_at", "RFC 3339 in UTC"),
    blind("session_duration_s", "round(s.elapsed_ms / 1000, 3)", "By a monotonic clock, with pauses and without power cuts"),
    open("trial", "t.trial", "From 1, in the order of presentation through the whole session"),
    blind("a", "t.key ->> 'a'", "The condition that A played"),
    blind("b", "t.key ->> 'b'", "The condition that B played"),
    blind("x", "t.key ->> 'x'", "The condition that X played"),
    blind("correct_response", "t.key ->> 'correct_response'", "A or B; in BS.1116, B or C: the hidden reference"),
    open("response", "t.response", "A, B, C or tie; a question's answer; or all scores or ranks, by position"),
    blind("correct", "t.correct", "1 or 0"),
    open("response_ms", "t.response_ms", "From the trial's appearing to the edge of the OK press, less pauses"),
    open("xruns", "t.xruns", "Underruns during the trial; a browser does not report any"),
    open("condition", &of_signal("condition"), "The condition that was compared with the reference, or was rated; outside ABX and threshold tests, empty until the session ends"),
    open("processing", &of_signal("processing"), "The condition's stages, or its own file"),
    open("method", "t.method", "The test's method"),
    open("test_trial", "t.test_trial", "From 1, within the test"),
    open("session_state", "s.state", "running, paused, done or aborted"),
    open("interruptions", "(SELECT group_concat(value, ' ') FROM json_each(t.interruptions))",
         "pause; or audio_lost or restart, after which the trial began again"),
    open("volume_db", "t.volume_db", "The listener's volume; 0 leaves the samples as they are"),
    blind("headroom_db", "round(t.headroom_db, 4)", "The gain given to all of the trial's signals so that none clips"),
    blind("level_match_db", &applied("level_match_db", ROW_CONDITION), "The gain that level_match gave the condition"),
    blind("align_ms", &applied("align_ms", ROW_CONDITION), "The delay that align took out of the condition"),
    open("loop_s", "round(t.loop_s, 6)", "The length that all of the trial's signals looped over; if they played once, that of the longest"),
    open("level_db_spl", "round(t.level_db_spl, 2)", "The reference's unweighted RMS level, if the box was calibrated"),
    open("ceiling_db", "round(coalesce(t.ceiling_db, s.ceiling_db), 2)", "The highest peak allowed, in dB of full scale"),
    open("full_scale_db_spl", "round(iif(t.ceiling_db IS NULL, s.full_scale_db_spl, t.full_scale_db_spl), 2)", "The calibration: the level of a full-scale sine"),
    open("device", "t.device", "The ALSA device, or browser; none means that no sound was made"),
    open("rate", "t.rate_hz", "The device's sample rate in Hz"),
    open("format", "t.format", "The device's sample format"),
    open("period", "t.period_frames", "The device's period in frames"),
    open("realtime", "t.realtime", "1 if the audio thread ran at SCHED_FIFO"),
    open("mixer", "t.mixer", "The sound card's own controls: what the box set, what it did digitally in their place, and what it left alone"),
    open("correction", "t.correction", "The box's headphone correction: its file and its stages"),
    blind("reference_processing", "t.reference_processing", "The reference's stages, if it had any"),
    blind("measured_directions", "t.measured_directions", "For each signal with an hrtf stage, the measurement that was really used"),
    open("file_sha256", "t.file_sha256", "The hash of the item's file"),
    open("answered_at", "t.answered_at", "RFC 3339 in UTC"),
    open("clock_synced", "s.clock_synced", "1 if a time server had set the clock; with 0, do not trust the dates"),
    open("age", "p.age", "The participant's age in years, if given"),
    open("sex", "p.sex", "If given"),
    open("hearing", "p.hearing", "The participant's hearing status, if given"),
    open("questions", concat!("nullif(", answers!(), ", '{}')"), "JSON: the answers to the study's own questions"),
    open("study_id", "s.study_id", "The study; unique across boxes"),
    open("study_version", "s.study_version", "From 1; editing a study that has results makes the next"),
    open("box", "s.box_name", "The box's name"),
    open("box_id", "s.box_id", "The box's data folder; unique"),
    open("firmware", "s.firmware", "The version of Earbox that began the session"),
    blind("seed", "s.seed", "The 256 random bits that the session's order was drawn from"),
    open("presses", "t.presses", "JSON: each button press or gesture, its time on the clock of response_ms, and its panel"),
    open("position", "r.value ->> 'position'", "MUSHRA and ranking have a row for each signal: its number on the display"),
    blind("score", "coalesce(r.value ->> 'score', t.key ->> 'score')", "The condition's MUSHRA score, its rank (1 is best) or its BS.1116 grade"),
    of_method("reference_score"),
    open("repetition", "t.key ->> 'repetition'", "From 1; 0 is a practice round, which the analysis leaves out"),
    of_method("c"),
    of_method("preferred"),
    blind("level_match_a_db", &applied("level_match_db", "t.key ->> 'a'"), "The gain that level_match gave A"),
    blind("level_match_b_db", &applied("level_match_db", "t.key ->> 'b'"), "The gain that level_match gave B"),
    of_method("track"),
    of_method("parameter"),
    of_method("value"),
    of_method("loop_start_s"),
    of_method("loop_end_s"),
    blind("azimuth", "t.key ->> 'azimuth'", "Of the target, or of a run's last sound: degrees counter-clockwise from the front"),
    blind("elevation", "t.key ->> 'elevation'", "The same, in degrees upward"),
    of_method("response_azimuth"),
    of_method("response_elevation"),
    of_method("question_type"),
    open("origin", "s.origin", "booth or browser"),
    open("left_right_check", "s.left_right", "In a browser: passed within two tries, or failed"),
    open("comment", "s.comment", "In a browser: what the listener wrote at the end"),
    open("listener", listener!(), "Who the analysis takes it to be: the code, with its box if it was pulled, and one for records that are one person. It tells people apart within a study"),
    open("sound_card", "t.sound_card", "The card's full name and USB id"),
    open("outputs", "t.outputs", "The device's channels for the left and the right ear"),
    open("keep_awake_db", "t.keep_awake_db", "The RMS level of the noise that kept the converter from muting, in dB of full scale"),
    open("verification", "t.verification", "How the device's latest measurement through a cable came out"),
    open("participant_id", "s.person", "The participant's record; the same on every box, whatever its code there"),
    blind("sounds", "nullif(t.sounds, '[]')", "JSON: each sound's name, how long it played in ms and whether to its end, and its roved level in dB"),
    blind("played_ms", &format!("coalesce({}, (SELECT min(value ->> 'played_ms') FROM json_each(t.sounds)))", of_own_sound("played_ms")),
         "How long the row's signal played; in a trial of one row, the least of its sounds"),
    blind("played_a_ms", &of_lettered_sound("played_ms", "'A'"), "How long A played"),
    blind("played_b_ms", &of_lettered_sound("played_ms", "'B'"), "How long B played"),
    blind("played_x_ms", &of_lettered_sound("played_ms", "'X', 'C'"), "How long X played, or C in BS.1116"),
    blind("rove_db", &of_own_sound("rove_db"), "MUSHRA and ranking: the level that roving gave the row's signal"),
    blind("rove_a_db", &of_lettered_sound("rove_db", "'A'"), "The level that roving gave A"),
    blind("rove_b_db", &of_lettered_sound("rove_db", "'B'"), "The level that roving gave B"),
    blind("rove_x_db", &of_lettered_sound("rove_db", "'X', 'C'"), "The level that roving gave X, or C in BS.1116"),
    blind("noise_seed", "t.noise_seed", "The seed that fresh noise had in this trial. In spatial tests, the nth position's is n more"),
] }

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_column_that_a_method_declares_has_a_fixed_place_and_clashes_with_no_other() {
        let listed = Vec::from_iter(listed().into_iter().flatten());
        for own in declared_by_methods().map(declared) {
            let name = own.name;
            let placed = listed.iter().find(|column| column.name == name);
            let placed = placed.unwrap_or_else(|| panic!("add of_method({name:?}) at the end of `listed`"));
            assert_eq!((&placed.sql, placed.blind), (&own.sql, own.blind), "another column is named {name}");
        }
    }
}
