//! Tells an older copy of a row from a newer one without a clock, which most Pis do not have.
//!
//! A row's history is a list of short marks, one for each edit, oldest first, each preceded by a space.

use crate::accounts::digest;

/// SQL for a random mark, for an edit whose content does not matter.
pub(crate) const NEW_MARK: &str = "' ' || lower(hex(randomblob(4)))";

/// The same content has the same mark on every box.
pub(crate) fn mark_of(content: &str) -> String {
    format!(" {}", &digest(content)[..8])
}

/// Whether `later` was made by editing `earlier`. If neither follows the other, they are equal or have diverged.
pub(crate) fn follows(later: &str, earlier: &str) -> bool {
    let has_been = |history: &str, other: &str| history.contains(&other[other.rfind(' ').unwrap_or(0)..]);
    // An edit may restore earlier content. Then each history holds the other's last mark, and the longer is the later.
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
