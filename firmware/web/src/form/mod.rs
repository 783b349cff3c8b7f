//! The study form. It knows no rules: it writes TOML, and the study reader judges that.

mod fields;
mod method_fields;
mod mistakes;
mod node;
mod stage_fields;
mod view;

pub use mistakes::Mistake;
pub use node::Node;
pub use view::{Context, Group};
