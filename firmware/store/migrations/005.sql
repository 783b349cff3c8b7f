-- A participant has an identity, and the code is a label. Erasure is kept apart from deletion. A row that can be edited
-- has a history, by which a restore tells an older copy from a newer.
--
-- Identities of earlier participants are worked out from what release 0.1.0 knew, so that its data folders, backups and
-- pooled folders all arrive at the same ones. schema.rs defines the functions.

INSERT OR IGNORE INTO participants (owner, code) SELECT owner, participant FROM sessions ORDER BY seq;
INSERT OR IGNORE INTO participants (owner, code)
SELECT owner, participant FROM invitations JOIN studies ON id = study_id;

-- `source` is the box where the owner's participant began, and the owner's name, as in stand_ins.
CREATE TEMP VIEW sources AS
SELECT seq AS owner, (SELECT source FROM stand_ins WHERE owner = seq) AS pooled, ' ' || lowercase(name) AS name FROM users
UNION ALL SELECT 0, NULL, ' ';

CREATE TEMP TABLE people AS
SELECT p.*, first.id AS first_session, first.box_name, o.pooled,
       coalesce(o.pooled, coalesce(first.box_id, (SELECT value FROM settings WHERE key = 'box_id'), '') || coalesce(o.name, ' ')) AS source
FROM participants p LEFT JOIN sources o USING (owner)
LEFT JOIN sessions first ON first.seq = (SELECT min(seq) FROM sessions WHERE owner = p.owner AND participant = p.code)
ORDER BY p.rowid;

DROP TABLE participants;
CREATE TABLE participants (
    id         TEXT PRIMARY KEY,
    owner      INTEGER NOT NULL,
    code       TEXT NOT NULL,               -- what this box calls them
    own_code   TEXT NOT NULL,               -- what a researcher called them; `code` differs where that clashed
    age        INTEGER,
    sex        TEXT,
    hearing    TEXT,
    answers    TEXT NOT NULL DEFAULT '{}',  -- JSON: a study's question to its answer
    history    TEXT NOT NULL DEFAULT '',
    home       TEXT NOT NULL,               -- the id of the box where they were registered
    home_name  TEXT,
    anchored   INTEGER NOT NULL DEFAULT 0,  -- the code has been used on this box, so no restore changes it
    yielded    INTEGER NOT NULL DEFAULT 0,  -- somewhere, another participant had own_code first
    same_as    TEXT,                        -- the participant who stands for both, by same_people
    UNIQUE (owner, code)
) STRICT;

CREATE INDEX participants_by_own_code ON participants (owner, own_code);
CREATE INDEX participants_by_same_as ON participants (same_as) WHERE same_as NOT NULL;

-- A code that was erased and used again is someone else's.
INSERT INTO participants (id, owner, code, own_code, age, sex, hearing, answers, home, home_name, anchored)
SELECT early_id(source, sha256(code) || iif(pooled IS NULL AND (owner, sha256(code)) IN erased_participants,
                                            ' again ' || coalesce(first_session, ''), '')),
       owner, code, code, age, sex, hearing, answers, substr(source, 1, instr(source, ' ') - 1), box_name, pooled IS NULL
FROM people;

-- Two records that a researcher has declared to be one person. An odd revision joins them, and an even one parts them.
CREATE TABLE same_people (
    alias    TEXT NOT NULL,
    kept     TEXT NOT NULL,
    revision INTEGER NOT NULL,
    PRIMARY KEY (alias, kept)
) STRICT;

ALTER TABLE sessions ADD COLUMN person TEXT;    -- a participant's id; `owner` and `participant` follow that row
ALTER TABLE sessions ADD COLUMN listener TEXT;  -- who the analysis takes it to be, where that is not `participant`
ALTER TABLE sessions ADD COLUMN copied INTEGER NOT NULL DEFAULT 0;  -- it is in a backup or a pull
UPDATE sessions SET person = (SELECT id FROM participants p WHERE p.owner = sessions.owner AND p.code = participant),
                    listener = participant || ' @ ' || pulled_from, copied = pulled_from NOT NULL;
CREATE INDEX sessions_by_person ON sessions (person);
DROP INDEX sessions_by_participant;

-- Sessions that went with their study. A pull leaves them out, and a restore brings them back.
CREATE TABLE deleted_sessions (
    id     TEXT PRIMARY KEY,
    person TEXT
) STRICT;

CREATE INDEX deleted_sessions_by_person ON deleted_sessions (person);

INSERT INTO deleted_sessions
SELECT e.id, p.id FROM erased_sessions e LEFT JOIN participants p ON p.owner = e.owner AND p.code = e.participant
WHERE NOT with_participant AND e.id NOT IN (SELECT id FROM sessions);

-- From here on it has only the sessions of participants who were erased.
DELETE FROM erased_sessions WHERE NOT with_participant;
DROP INDEX erased_sessions_by_participant;
ALTER TABLE erased_sessions DROP COLUMN owner;
ALTER TABLE erased_sessions DROP COLUMN participant;
ALTER TABLE erased_sessions DROP COLUMN with_participant;

-- `is_sure` is 0 for an early id that may be someone else's elsewhere: release 0.1.0 gave erased codes out again, and
-- its restore copied other boxes' erased codes.
CREATE TABLE erased_people (
    id      TEXT PRIMARY KEY,
    is_sure INTEGER NOT NULL
) STRICT;

INSERT OR IGNORE INTO erased_people
SELECT early_id(coalesce(pooled, coalesce((SELECT value FROM settings WHERE key = 'box_id'), '') || name), code_sha256),
       pooled NOT NULL
FROM erased_participants JOIN sources USING (owner);
DROP TABLE erased_participants;

-- The number in the highest code of the form P01 that was erased. A lab's paper records may still name it.
CREATE TABLE spent_codes (
    owner   INTEGER PRIMARY KEY,
    highest INTEGER NOT NULL
) STRICT;

-- Codes that were erased on this box. No restore gives one to someone else.
CREATE TABLE erased_codes (
    owner       INTEGER NOT NULL,
    code_sha256 TEXT NOT NULL,
    PRIMARY KEY (owner, code_sha256)
) STRICT;

INSERT INTO spent_codes SELECT CAST(substr(key, 21) AS INTEGER), CAST(value AS INTEGER)
FROM settings WHERE key GLOB 'highest_erased_code_*';
DELETE FROM settings WHERE key GLOB 'highest_erased_code_*';

CREATE TEMP TABLE invited AS
SELECT i.code, study_id, p.id FROM invitations i JOIN studies s ON s.id = study_id
JOIN participants p ON p.owner = s.owner AND p.code = i.participant ORDER BY i.rowid;
DROP TABLE invitations;
CREATE TABLE invitations (
    code     TEXT PRIMARY KEY,
    study_id TEXT NOT NULL REFERENCES links ON DELETE CASCADE,
    person   TEXT NOT NULL REFERENCES participants ON DELETE CASCADE,
    UNIQUE (study_id, person)
) STRICT;
INSERT INTO invitations SELECT * FROM invited;

DROP TABLE invited;
DROP TABLE people;
DROP VIEW sources;

ALTER TABLE users ADD COLUMN history TEXT NOT NULL DEFAULT '';
UPDATE users SET history = ' ' || substr(sha256(coalesce(password_hash, '')), 1, 8);
ALTER TABLE audio ADD COLUMN history TEXT NOT NULL DEFAULT '';
UPDATE audio SET history = ' ' || substr(sha256, 1, 8);
ALTER TABLE studies ADD COLUMN history TEXT NOT NULL DEFAULT '';
UPDATE studies SET history = ' ' || substr(sha256(toml || audio), 1, 8);
-- Of being open or closed, and of its link. It is empty for a study that has come only by a pull.
ALTER TABLE studies ADD COLUMN access_history TEXT NOT NULL DEFAULT '';
UPDATE studies SET access_history = ' 00000000' || iif(closed OR id IN (SELECT study_id FROM links), ' 0000000' || (1 + closed), '')
WHERE NOT closed OR id IN (SELECT study_id FROM sessions WHERE pulled_from IS NULL) OR id NOT IN (SELECT study_id FROM sessions);
