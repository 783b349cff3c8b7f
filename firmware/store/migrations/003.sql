-- Whose a session was that went with its study, until they are erased: a pooled folder may still hold it.

ALTER TABLE erased_sessions ADD COLUMN owner INTEGER;
ALTER TABLE erased_sessions ADD COLUMN participant TEXT;

CREATE INDEX erased_sessions_by_participant ON erased_sessions (owner, participant);
