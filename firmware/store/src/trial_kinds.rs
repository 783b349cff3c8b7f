//! SQL conditions on a trial `t`, made from what each method says of itself.

use earbox_protocol::method::{self, Material, MethodType, PRACTICE};

/// The trial's method is one of those that `matches`. Their names come from the code, and never from a user.
pub fn has_method(matches: impl Fn(&MethodType) -> bool) -> String {
    let names = method::all().into_iter().filter(|one| matches(one)).map(|one| format!("'{}'", one.name));
    format!("(t.method IN ({}))", Vec::from_iter(names).join(", "))
}

/// The trial is a page between tests, such as a text or a question, and not a listening trial.
pub fn is_page() -> String {
    has_method(|method_type| method_type.material != Material::Comparisons)
}

/// The trial's method is analysed by pooling trials across studies.
pub fn is_pooled() -> String {
    has_method(|method_type| method_type.pool.is_some())
}

/// The trial was practice, which is exported but not analysed.
pub fn is_practice() -> String {
    format!("(t.key ->> 'repetition' IS {PRACTICE})")
}
