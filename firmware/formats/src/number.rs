//! Numbers as people type them, with a decimal point or a decimal comma.

/// A number as it was written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Written {
    /// With its decimal sign, if it has one.
    Clear { value: f64, sign: Option<char> },
    /// As in `1,234`, where `sign` may also group thousands. `value` takes it for the decimal sign.
    Ambiguous { value: f64, sign: char },
}

impl Written {
    /// `None` for anything but a finite number.
    pub fn read(text: &str) -> Option<Self> {
        let text = text.trim();
        let (factor, digits) = match text.strip_prefix(['-', '\u{2212}', '\u{2013}']) {
            Some(digits) => (-1.0, digits),
            None => (1.0, text.strip_prefix('+').unwrap_or(text)),
        };
        if !digits.starts_with(|first: char| first.is_ascii_digit() || is_sign(first)) {
            return None;
        }
        // A sign that comes twice groups thousands. Otherwise the last one is the decimal sign.
        let sign = digits.chars().rfind(|&c| is_sign(c)).filter(|&sign| digits.matches(sign).count() == 1);
        let (whole, fraction) = sign.and_then(|sign| digits.split_once(sign)).unwrap_or((digits, ""));
        let groups: Vec<_> =
            whole.split(|c: char| is_sign(c) || c.is_whitespace() || "'\u{2019}".contains(c)).collect();
        let leads = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
        let is_group = |group: &str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
        if groups.len() > 1 && !(leads && groups[1..].iter().all(|group| is_group(group))) {
            return None;
        }
        let plain = format!("{}{}{fraction}", groups.concat(), if sign.is_some() { "." } else { "" });
        let value = factor * plain.parse::<f64>().ok().filter(|value| value.is_finite())?;
        Some(match sign {
            Some(sign) if groups.len() == 1 && leads && is_group(fraction) => Self::Ambiguous { value, sign },
            _ => Self::Clear { value, sign },
        })
    }
}

fn is_sign(character: char) -> bool {
    matches!(character, '.' | ',')
}

/// Which decimal signs a column or a file uses, judged by its unambiguous numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct NumberFormat {
    points: bool,
    commas: bool,
}

impl NumberFormat {
    /// Infers the format from `words`, ignoring any that is ambiguous or not a number.
    pub fn of<'a>(words: impl Iterator<Item = &'a str>) -> Self {
        words.filter(|word| word.contains(is_sign)).fold(Self::default(), |format, word| match Written::read(word) {
            Some(Written::Clear { sign: Some('.'), .. }) => Self { points: true, ..format },
            Some(Written::Clear { sign: Some(','), .. }) => Self { commas: true, ..format },
            _ => format,
        })
    }

    /// `None` if the words show neither sign, or both.
    pub fn decimal_sign(self) -> Option<char> {
        (self.points != self.commas).then_some(if self.points { '.' } else { ',' })
    }
}

/// The message for a [`Written::Ambiguous`] number that its context does not resolve.
pub(crate) fn ambiguity(value: f64) -> String {
    let thousands = (value * 1000.0).round();
    format!("could mean {value} or {thousands}; write {value:.4} or {thousands}")
}

/// The message for a number such as `8,000`, whose comma has two readings. `None` for any other text.
pub fn comma_ambiguity(text: &str) -> Option<String> {
    let Written::Ambiguous { value, sign: ',' } = Written::read(text)? else { return None };
    Some(ambiguity(value))
}
