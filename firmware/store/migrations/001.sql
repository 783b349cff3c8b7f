-- `seq` orders rows on this box, because the wall clock cannot be trusted to. `id` is unique across boxes.
-- `owner` is a user's `seq`, or 0 for what was made with a token from `earbox token`.

CREATE TABLE settings (
    key   TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;

CREATE TABLE users (
    seq           INTEGER PRIMARY KEY AUTOINCREMENT,
    name          TEXT NOT NULL UNIQUE COLLATE NOCASE,
    admin         INTEGER NOT NULL,
    password_hash TEXT  -- NULL locks the account and keeps what it owns
) STRICT;

CREATE TABLE tokens (
    id         TEXT PRIMARY KEY,
    sha256     TEXT NOT NULL UNIQUE,
    owner      INTEGER NOT NULL,
    label      TEXT,  -- NULL for a signed-in browser
    created_at TEXT NOT NULL
) STRICT;

CREATE TABLE audio (
    owner       INTEGER NOT NULL,
    name        TEXT NOT NULL,
    sha256      TEXT NOT NULL,
    bytes       INTEGER NOT NULL,
    rate_hz     INTEGER NOT NULL,
    channels    INTEGER NOT NULL,
    frames      INTEGER NOT NULL,
    uploaded_at TEXT NOT NULL,
    kind        TEXT NOT NULL,  -- sound, equaliser or hrtf
    directions  INTEGER NOT NULL,
    PRIMARY KEY (owner, name)
) STRICT;

CREATE TABLE studies (
    seq        INTEGER PRIMARY KEY,
    id         TEXT NOT NULL UNIQUE,
    family     TEXT NOT NULL,  -- the id of its first version
    owner      INTEGER NOT NULL,
    title      TEXT NOT NULL,
    version    INTEGER NOT NULL DEFAULT 1,
    closed     INTEGER NOT NULL DEFAULT 0,
    trials     INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    audio      TEXT NOT NULL,  -- JSON: file name to SHA-256
    toml       TEXT NOT NULL
) STRICT;

CREATE TABLE participants (
    owner   INTEGER NOT NULL,
    code    TEXT NOT NULL,
    age     INTEGER,
    sex     TEXT,
    hearing TEXT,
    answers TEXT NOT NULL DEFAULT '{}',  -- JSON: a study's question to its answer
    PRIMARY KEY (owner, code)
) STRICT;

-- Sessions that were deleted on purpose, so that a restore does not bring them back.
CREATE TABLE erased_sessions (
    id TEXT PRIMARY KEY
) STRICT;

CREATE TABLE sessions (
    seq               INTEGER PRIMARY KEY,
    id                TEXT NOT NULL UNIQUE,
    owner             INTEGER NOT NULL,
    box_id            TEXT NOT NULL,
    box_name          TEXT NOT NULL,
    firmware          TEXT NOT NULL,
    participant       TEXT NOT NULL,
    study_id          TEXT NOT NULL,
    study_title       TEXT NOT NULL,
    study_version     INTEGER NOT NULL,
    state             TEXT NOT NULL,
    planned           INTEGER NOT NULL,
    volume_db         REAL NOT NULL,
    tests_begun       INTEGER NOT NULL,
    elapsed_ms        REAL NOT NULL,
    started_at        TEXT NOT NULL,
    ended_at          TEXT,
    clock_synced      INTEGER NOT NULL,
    ceiling_db        REAL NOT NULL,
    full_scale_db_spl REAL,
    seed              TEXT NOT NULL,
    answers           TEXT NOT NULL DEFAULT '{}'  -- JSON: to the questions that the panel asked
) STRICT;

CREATE INDEX sessions_by_study ON sessions (study_id);
CREATE INDEX sessions_by_participant ON sessions (owner, participant);

-- The large, unchanging part of a session, apart from the row that every answer rewrites.
CREATE TABLE session_plans (
    session INTEGER PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    audio   TEXT NOT NULL,
    toml    TEXT NOT NULL,
    plan    TEXT NOT NULL
) STRICT;

CREATE TABLE trials (
    session        INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    trial          INTEGER NOT NULL,
    test           TEXT NOT NULL,
    method         TEXT NOT NULL,
    test_trial     INTEGER NOT NULL,
    item           TEXT NOT NULL,
    file           TEXT NOT NULL,
    file_sha256    TEXT,
    condition      TEXT NOT NULL,
    processing     TEXT NOT NULL,
    response       TEXT NOT NULL,
    correct        INTEGER,
    key            TEXT NOT NULL,  -- JSON: the method's columns that say what was presented
    response_ms    REAL NOT NULL,
    volume_db      REAL NOT NULL,
    xruns          INTEGER NOT NULL,
    interruptions  TEXT NOT NULL,  -- JSON
    device         TEXT NOT NULL,
    rate_hz        INTEGER NOT NULL,
    format         TEXT NOT NULL,
    period_frames  INTEGER NOT NULL,
    realtime       INTEGER NOT NULL,
    mixer          TEXT,
    headroom_db    REAL NOT NULL,
    applied        TEXT NOT NULL,  -- JSON: level_match_db and align_ms for each signal, the reference first
    loop_s         REAL NOT NULL,
    level_db_spl   REAL,
    answered_at    TEXT NOT NULL,
    presses        TEXT NOT NULL,  -- JSON
    correction           TEXT,
    reference_processing TEXT,
    measured_directions  TEXT,
    PRIMARY KEY (session, trial)
) STRICT;
