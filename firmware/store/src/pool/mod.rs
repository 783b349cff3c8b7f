//! Results go from a box to a pooled folder one whole session at a time, once it has ended.
//!
//! A box lists what it has in a [`Ledger`], and gives each session as a [`Record`]. Both are a file format.

mod give;
mod take;

pub use take::Taken;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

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
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    pub id: String,
    pub answered: usize,
    /// Changes when the participant's attributes or comment do.
    pub stamp: String,
}

type Columns = Map<String, Value>;

/// A session's rows, by their tables.
#[derive(Debug, Deserialize)]
pub struct Record {
    /// The owner's name on the box.
    user: String,
    /// The box of the participant's first session. After a move to a new card, it is the old card's.
    home: String,
    study: Columns,
    participant: Columns,
    session: Columns,
    plan: Columns,
    trials: Vec<Columns>,
}
