-- What is known of each sound device. `device` is a card's full name and USB id, or else ALSA's name for it.

CREATE TABLE calibrations (
    device TEXT PRIMARY KEY,
    record TEXT NOT NULL  -- JSON
) STRICT;

-- Schema 3 had one calibration, under ALSA's short name, which many products share.
INSERT INTO calibrations
SELECT iif(json_valid(value), coalesce(value ->> 'device', ''), ''),
       iif(json_valid(value), json_set(value, '$.provenance', 'upgraded'), '')
FROM settings WHERE key = 'calibration';
DELETE FROM settings WHERE key = 'calibration';

CREATE TABLE verifications (
    device TEXT PRIMARY KEY,
    record TEXT NOT NULL  -- JSON: the latest measurement through a cable
) STRICT;

ALTER TABLE trials ADD COLUMN sound_card TEXT;
ALTER TABLE trials ADD COLUMN outputs TEXT;
ALTER TABLE trials ADD COLUMN keep_awake_db REAL;
ALTER TABLE trials ADD COLUMN verification TEXT;

-- These two can change within a session, with the device. Where ceiling_db is NULL, the session's hold.
ALTER TABLE trials ADD COLUMN ceiling_db REAL;
ALTER TABLE trials ADD COLUMN full_scale_db_spl REAL;
