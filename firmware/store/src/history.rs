//! Tells an older copy of a row from a newer one without a clock, which most Pis do not have.
//!
//! A row's history is the marks of its edits, oldest first, each after a space.

use crate::accounts::digest;

/// In SQL: the mark of an edit whose content does not matter.
pub(crate) const NEW_MARK: &str = "' ' || lower(hex(randomblob(4)))";

/// The same content has the same mark on every box.
pub(crate) fn mark_of(content: &str) -> String {
    format!(" {}", &digest(content)[..8])
}

/// Whether `later` was made by editing `earlier`. Where neither was, the two were edited apart.
pub(crate) fn follows(later: &str, earlier: &str) -> bool {
    let has_been = |history: &str, other: &str| history.contains(&other[other.rfind(' ').unwrap_or(0)..]);
    // An edit may go back to what was there before, and then each has been the other.
    has_been(later, earlier) && (!has_been(earlier, later) || later.len() > earlier.len())
}

#[test]
fn only_a_later_edit_of_the_same_row_follows() {
    for (later, earlier) in [(" a b", " a"), (" a", ""), (" a b a", " a b"), (" a b c", " b")] {
        assert!(follows(later, earlier) && !follows(earlier, later), "{later} after {earlier}");
    }
    for (one, other) in [(" a b", " a c"), (" a", " a"), ("", ""), (" a", " b")] {
        assert!(!follows(one, other) && !follows(other, one), "{one} and {other}");
    }
}
