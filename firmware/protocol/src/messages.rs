//! The catalogue of everything that a participant reads. Code names a message by its id, and never reads its words.

use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource};
use fluent_syntax::ast::Entry;
use std::sync::LazyLock;

pub use fluent_bundle::FluentValue;

const LANGUAGE: &str = "en";

static RESOURCE: LazyLock<FluentResource> = LazyLock::new(|| {
    FluentResource::try_new(include_str!("../messages/en.ftl").into()).expect("a test parses the catalogue")
});

static BUNDLE: LazyLock<FluentBundle<&FluentResource>> = LazyLock::new(|| {
    let mut bundle = FluentBundle::new_concurrent(Vec::from_iter(LANGUAGE.parse()));
    // The marks that isolate right-to-left text have no glyph on the OLED.
    bundle.set_use_isolating(false);
    bundle.add_resource(&*RESOURCE).expect("a test finds an id that is given twice");
    bundle
});

/// The message with this id, given values for its variables, as in `say!(messages, "trial", number = 1, count = 16)`.
#[macro_export]
macro_rules! say {
    ($messages:expr, $id:expr $(, $name:ident = $value:expr)* $(,)?) => {
        $messages.format($id, &[$((stringify!($name), $crate::messages::FluentValue::from($value))),*])
    };
}

/// The catalogue, as worded for one kind of display.
#[derive(Clone, Debug)]
pub struct Messages {
    is_for_page: bool,
}

impl Messages {
    /// The wording for the booth's display and its buttons.
    pub const PANEL: Self = Self { is_for_page: false };

    /// The wording for a browser.
    pub const PAGE: Self = Self { is_for_page: true };

    /// The language's tag, as in `en`.
    pub fn language(&self) -> &'static str {
        LANGUAGE
    }

    /// The id of every message.
    pub fn ids() -> impl Iterator<Item = &'static str> {
        RESOURCE
            .entries()
            .filter_map(|entry| if let Entry::Message(message) = entry { Some(message.id.name) } else { None })
    }

    /// Looks up a message. Its variables, if any, stay as `{$name}` for the browser's page to fill in.
    pub fn get(&self, id: &str) -> String {
        self.format(id, &[])
    }

    /// Looks up a message and fills in its variables; [`say!`] is shorter.
    ///
    /// An unknown id is returned as it is, and panics in a debug build.
    pub fn format(&self, id: &str, values: &[(&str, FluentValue)]) -> String {
        let pattern = BUNDLE.get_message(id).and_then(|message| {
            let for_page = message.get_attribute("page").filter(|_| self.is_for_page);
            for_page.map(|attribute| attribute.value()).or(message.value())
        });
        debug_assert!(pattern.is_some(), "messages/en.ftl has no message `{id}`");
        let Some(pattern) = pattern else { return id.into() };
        let (arguments, mut errors) = (FluentArgs::from_iter(values.iter().cloned()), Vec::new());
        let words = BUNDLE.format_pattern(pattern, Some(&arguments), &mut errors).into_owned();
        debug_assert!(errors.is_empty() || id.starts_with("page-"), "the message `{id}`: {errors:?}");
        words
    }
}
