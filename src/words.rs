//! Users' text and counts, as messages show them.

use std::borrow::Cow;

/// Text with every character that a terminal would act on written as an escape.
///
/// Notices may quote a table's names and cells as they are, so pass them through this before showing them.
pub fn printable(text: &str) -> Cow<'_, str> {
    let acts = |c: char| {
        c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(acts) {
        return text.into();
    }
    text.chars()
        .map(|c| if acts(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect::<String>()
        .into()
}

/// A name or a cell as a message shows it.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown: String = text.chars().take(LONGEST).collect();
    format!("\"{}{}\"", printable(&shown), if shown.len() < text.len() { "…" } else { "" })
}

/// A name or a cell as an argument in a hint, where pasting it into a shell runs nothing.
pub fn shell_word(text: &str) -> String {
    let shown = quoted(text);
    let inner = &shown[1..shown.len() - 1];
    if !inner.contains(['$', '`', '\\', '"', '!']) {
        return shown;
    }
    // Fish reads a backslash within single quotation marks as an escape, so both of these stand outside them.
    let escaped = |c: char| if matches!(c, '\'' | '\\') { format!("'\\{c}'") } else { c.to_string() };
    format!("'{}'", inner.chars().map(escaped).collect::<String>())
}

/// A few of the names, for a message.
pub fn some_of(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 12;
    let names: Vec<String> = names.into_iter().map(|name| printable(name.as_ref()).into_owned()).collect();
    match names.len().saturating_sub(SHOWN) {
        0 | 1 => names.join(", "),
        more => format!("{} and {more} more", names[..SHOWN].join(", ")),
    }
}

/// A count with its noun, such as "1 row" or "12,345 rows".
pub fn counted(count: u64, noun: &str) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{} {noun}{}", groups.join(","), if count == 1 { "" } else { "s" })
}
