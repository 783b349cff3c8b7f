//! Beyond one booth: listeners in a browser, bundles, and pulling from several boxes.

mod bundles;
mod listeners;
mod origins;
mod pull;
mod traffic;
