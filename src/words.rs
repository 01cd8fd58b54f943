//! Users' text and counts, as messages show them.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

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

fn has_no_width(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

/// The same for two texts that a reader could not tell apart.
pub fn appearance(text: &str) -> String {
    let seen: String = text.nfc().filter(|&c| !has_no_width(c)).collect();
    seen.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// [`quoted`], with an escape for each character that cannot be seen, or that could be taken for another.
pub fn spelt_out(text: &str) -> String {
    let is_hidden = |c: char| (c.is_whitespace() && c != ' ') || has_no_width(c) || is_combining_mark(c);
    quoted(text).chars().map(|c| if is_hidden(c) { c.escape_unicode().to_string() } else { c.to_string() }).collect()
}

/// Says how a `text` differs from one of some `others`, if that cannot be seen.
pub fn unseen_difference<'a>(text: &str, mut others: impl Iterator<Item = &'a str>) -> Option<String> {
    let own = appearance(text);
    // Of two plain texts, only the same ones look the same.
    let is_plain = |text: &str| {
        text.is_ascii()
            && text.split(' ').all(|word| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_graphic()))
    };
    let other =
        others.find(|&other| other != text && if is_plain(other) { other == own } else { appearance(other) == own })?;
    Some(format!("{} only looks like {}", spelt_out(text), spelt_out(other)))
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

/// What an input's column is called in an output where some names are taken by its own fields.
pub fn passed_name(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = name.to_owned();
    while is_taken(&name) {
        name.insert_str(0, "input_");
    }
    name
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
