//! Audio files that the tests make, with sox, flac, ffmpeg and libsndfile or byte by byte.

mod audit;
mod damage;
mod features;
mod formats;
mod preflight;
mod sizes;
mod workshop;
