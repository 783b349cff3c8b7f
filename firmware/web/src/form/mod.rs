//! The study form. It validates nothing itself: it writes TOML, and the study reader checks that.

mod fields;
mod method_fields;
mod mistakes;
mod node;
mod stage_fields;
mod view;

pub use mistakes::Mistake;
pub use node::Node;
pub use view::{Context, Group};
