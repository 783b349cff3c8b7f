//! The list of methods. Nothing else outside a method's own files needs to name it.

use super::spatial::{direction, localization};
use super::{MethodType, abx, bs1116, mushra, page, preference, ranking, threshold};
use earbox_formats::document::Table;
use std::sync::{PoisonError, RwLock};

/// The firmware's methods, in the order of the form's list.
static BUILT_IN: [&MethodType; 11] = [
    &abx::TYPE,
    &threshold::TYPE,
    &mushra::TYPE,
    &bs1116::TYPE,
    &preference::TYPE,
    &ranking::TYPE,
    &localization::TYPE,
    &direction::TYPE,
    &page::TEXT,
    &page::QUESTION,
    &page::VOLUME,
];

/// The method that a new test starts with.
pub static DEFAULT: &MethodType = &abx::TYPE;

static REGISTERED: RwLock<Vec<&MethodType>> = RwLock::new(Vec::new());

/// Adds a method to this process, so that a test can define one of its own. The firmware's go in `BUILT_IN`.
pub fn register(method_type: &'static MethodType) {
    assert!(named(method_type.name).is_none(), "there is a method {} already", method_type.name);
    REGISTERED.write().unwrap_or_else(PoisonError::into_inner).push(method_type);
}

/// Every method.
pub fn all() -> Vec<&'static MethodType> {
    [&BUILT_IN[..], &REGISTERED.read().unwrap_or_else(PoisonError::into_inner)].concat()
}

/// The method with exactly this name.
pub fn named(name: &str) -> Option<&'static MethodType> {
    all().into_iter().find(|method_type| method_type.name == name)
}

/// Reads a test's key `method`.
pub(crate) fn read_type(table: &Table) -> Option<&'static MethodType> {
    let choices = Vec::from_iter(all().into_iter().map(|method_type| (method_type.name, method_type)));
    let method_type = table.choice(table.need("method"), &choices);
    if method_type.is_none() {
        table.allow_any_keys();
    }
    method_type
}
