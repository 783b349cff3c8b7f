//! Results go from a box to a pooled folder one whole session at a time, once it has ended.
//!
//! A box lists what it has in a [`Ledger`], and gives each session as a [`Record`]. Both are a file format.

mod give;
mod take;

pub use take::Taken;

use crate::arrivals::Columns;
use crate::identity::Declaration;
use serde::{Deserialize, Serialize};

/// A box's index for a pull: its ended sessions, and the erasures and declarations that the pool must apply.
#[derive(Debug, Serialize, Deserialize)]
pub struct Ledger {
    pub box_id: String,
    pub box_name: String,
    /// The version of the schema whose rows the records hold.
    pub schema: usize,
    pub sessions: Vec<Entry>,
    /// Sessions that have not ended, and so are not listed.
    pub under_way: usize,
    /// The sessions of participants who were erased.
    pub erased: Vec<String>,
    /// Release 0.1.0 has neither of these.
    #[serde(default)]
    pub erased_people: Vec<String>,
    #[serde(default)]
    pub same_people: Vec<Declaration>,
}

/// One session in a [`Ledger`], with enough to tell whether it needs fetching.
#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    pub id: String,
    pub answered: usize,
    /// Changes when the participant's attributes or comment do.
    pub stamp: String,
    /// The participant's id. Release 0.1.0 has none.
    pub person: Option<String>,
    /// The session is in no backup or pull yet, so the box should be told once it has been pulled.
    #[serde(default)]
    pub has_no_copy: bool,
}

/// A session's rows, by their tables.
#[derive(Debug, Deserialize)]
pub struct Record {
    /// The owner's name on the box.
    user: String,
    /// The id of the box where the participant was created. After a move to a new card, it is the old card's.
    home: String,
    /// If the box is itself a pool: the original box and researcher behind the placeholder account that owns the
    /// session.
    source: Option<String>,
    study: Columns,
    participant: Columns,
    session: Columns,
    plan: Columns,
    trials: Vec<Columns>,
}
