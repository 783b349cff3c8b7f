-- Listeners in a browser.

ALTER TABLE sessions ADD COLUMN origin TEXT NOT NULL DEFAULT 'booth';  -- or browser
ALTER TABLE sessions ADD COLUMN left_right TEXT;  -- passed or failed
ALTER TABLE sessions ADD COLUMN comment TEXT;

CREATE TABLE links (
    study_id      TEXT PRIMARY KEY REFERENCES studies (id) ON DELETE CASCADE,
    token         TEXT NOT NULL UNIQUE,
    invited_only  INTEGER NOT NULL,
    max_listeners INTEGER NOT NULL
) STRICT;

CREATE TABLE invitations (
    code        TEXT PRIMARY KEY,
    study_id    TEXT NOT NULL REFERENCES links ON DELETE CASCADE,
    participant TEXT NOT NULL,
    UNIQUE (study_id, participant)
) STRICT;

-- The secret by which one browser holds one session.
CREATE TABLE visits (
    key_sha256 TEXT PRIMARY KEY,
    session_id TEXT NOT NULL UNIQUE REFERENCES sessions (id) ON DELETE CASCADE,
    study_id   TEXT NOT NULL REFERENCES links ON DELETE CASCADE
) STRICT;

-- Results that were pulled from other boxes.

ALTER TABLE sessions ADD COLUMN pulled_from TEXT;   -- the name of its stand-in owner
ALTER TABLE sessions ADD COLUMN pulled_stamp TEXT;  -- changes at the source when its participant or comment does

-- Only a participant's erasure spreads to other folders. Deleting a study may just be making room.
ALTER TABLE erased_sessions ADD COLUMN with_participant INTEGER NOT NULL DEFAULT 0;

-- Each researcher on each box numbers participants alone, and so gets a locked account here.
CREATE TABLE stand_ins (
    source TEXT PRIMARY KEY,  -- the id of the box that first had the participant, and the owner's name
    owner  INTEGER NOT NULL
) STRICT;

-- So that neither a restore nor the pull of a later session brings them back.
CREATE TABLE erased_participants (
    owner       INTEGER NOT NULL,
    code_sha256 TEXT NOT NULL,
    PRIMARY KEY (owner, code_sha256)
) STRICT;
