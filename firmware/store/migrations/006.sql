-- JSON: each sound's name, playing time and roved level. It is NULL in the trials of Earbox 0.1.0, and only in those.
ALTER TABLE trials ADD COLUMN sounds TEXT;
ALTER TABLE trials ADD COLUMN noise_seed INTEGER;
