//! Messages name settings and jobs as the command does. This rewords them for a program that uses the library.

/// The flags whose method on `Settings` has the same name.
const OF_SETTINGS: &str = "adapt adjust all alpha asinh band categorical check column-share columns concentrations control depth \
    draws effort end ess eta every exclude fdr gamma gate given grid group history kappa keep keep-deliberate last \
    margins max-depth max-rows \
    max-trees method min-distance min-node min-pmap min-rows missing na-is-group no-count no-fitted pair paper \
    partial particles partition pass pass-all permutations precision precision-high precision-low precision-points prior \
    quantiles rate replicate rho root-precision rotate runs spike start states stickiness stop-prob target \
    threshold time top tree trees zone";

/// The same for `Table`.
const OF_TABLE: &str = "bad-cells dates decimal delimiter encoding fcs-compensate fcs-data-set fcs-markers fcs-offsets header keep-blank-rows na \
    names no-quotes short-rows skip worksheet";

const OTHER_FLAGS: [(&str, &str); 8] = [
    ("buffered", "`Table::live(false)`"),
    ("data", "the `data` of `Model::plot`"),
    ("format", "the `format` of `Output::open`"),
    ("inverse", "`Transform::invert`"),
    ("no-header", "`Table::header(false)`"),
    ("reference", "`Model::fit_reference`"),
    ("samples", "`Table::from_sample_sheet`"),
    ("using", "`Transform::load`"),
];

/// The first of these that a command starts with gives its name in the library.
const COMMANDS: [(&str, &str); 16] = [
    ("hmpt columns", "Table::describe"),
    ("hmpt fit --target", "Settings::target"),
    ("hmpt fit", "Model::fit"),
    ("hmpt impute --save", "Model::fit_imputer"),
    ("hmpt impute -m", "Model::impute"),
    ("hmpt impute", "hmpt::impute"),
    ("hmpt info", "Model::info"),
    ("hmpt outliers --save", "Model::fit_reference"),
    ("hmpt outliers", "Model::outliers"),
    ("hmpt predict", "Model::predict"),
    ("hmpt recount", "Model::recount"),
    ("hmpt sample", "Model::sample"),
    ("hmpt test", "Model::compare"),
    ("hmpt transform --using", "Transform::apply"),
    ("hmpt transform", "Transform::fit"),
    ("hmpt tree", "Model::tree"),
];

/// The words that stand for the variants of an enum, after a flag such as `--method`.
const CHOICES: &str = "auto comma conditional day-first drop forest gap header keep month-first point unit";

fn is_among(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|known| known == word)
}

/// The length of the name or number that `text` starts with.
fn word_length(text: &str) -> usize {
    let end = text.find(|c: char| !(c.is_ascii_alphanumeric() || c == '-' || c == '.')).unwrap_or(text.len());
    text[..end].trim_end_matches('.').len()
}

/// The length of the quotation that `text` starts with, if it starts with one.
fn quotation_length(text: &str, mark: char) -> Option<usize> {
    text.strip_prefix(mark)?.find(mark).map(|end| end + 2)
}

/// The value after a flag as a method's argument, and the length of the text that it replaces.
fn argument(after_flag: &str) -> Option<(String, usize)> {
    let text = after_flag.strip_prefix(' ')?;
    let value = &text[..quotation_length(text, '"').unwrap_or_else(|| word_length(text))];
    let argument = match value.chars().next()? {
        '"' | '0'..='9' => format!("({value})"),
        _ if is_among(CHOICES, value) => {
            format!("({})", value.split('-').map(|word| word[..1].to_uppercase() + &word[1..]).collect::<String>())
        }
        // A placeholder, such as COLUMN.
        _ if value.bytes().all(|byte| byte.is_ascii_uppercase()) => String::new(),
        _ => return None,
    };
    Some((argument, 1 + value.len()))
}

/// The library's name for the flag or command that `text` starts with, and the length of the text that it replaces.
fn reworded(text: &str) -> Option<(String, usize)> {
    if let Some(length) = quotation_length(text, '`') {
        let (_, method) = COMMANDS.into_iter().find(|(command, _)| text[1..].starts_with(command))?;
        return Some((format!("`{method}`"), length));
    }
    let flag = text.strip_prefix("--").map(|rest| &rest[..word_length(rest)])?;
    let (argument, argument_length) = argument(&text[2 + flag.len()..]).unwrap_or_default();
    let method = |owner: &str| format!("`{owner}::{}{argument}`", flag.replace('-', "_"));
    let name = match OTHER_FLAGS.into_iter().find(|&(other, _)| other == flag) {
        Some((_, name)) => name.into(),
        None if is_among(OF_SETTINGS, flag) => method("Settings"),
        None if is_among(OF_TABLE, flag) => method("Table"),
        None => return None,
    };
    Some((name, 2 + flag.len() + argument_length))
}

/// The message with `--max-rows 1000` as `Settings::max_rows(1000)`, and so on. Quoted text is the user's, and stays.
pub fn with_method_names(message: &str) -> String {
    let mut result = String::new();
    let mut rest = message;
    while let Some(first) = rest.chars().next() {
        let starts_word = result.is_empty() || result.ends_with([' ', '(']);
        let (text, length) = starts_word.then(|| reworded(rest)).flatten().unwrap_or_else(|| {
            let length = quotation_length(rest, '"').unwrap_or(first.len_utf8());
            (rest[..length].into(), length)
        });
        result += &text;
        rest = &rest[length..];
    }
    result
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn flags_become_methods_and_the_users_text_stays() {
        for (message, expected) in [
            ("sample with --max-rows 5000.", "sample with `Settings::max_rows(5000)`."),
            ("needs --group COLUMN or `hmpt test`", "needs `Settings::group` or `Model::compare`"),
            ("use --method forest", "use `Settings::method(Forest)`"),
            ("read \"a --top\" with --na \"é\"", "read \"a --top\" with `Table::na(\"é\")`"),
            ("columns are x--top, --mine", "columns are x--top, --mine"),
        ] {
            assert_eq!(with_method_names(message), expected);
        }
    }

    fn code_in(path: &Path) -> String {
        match path.read_dir() {
            Ok(entries) => entries.map(|entry| code_in(&entry.unwrap().path())).collect(),
            Err(_) => {
                let text = std::fs::read_to_string(path).unwrap();
                text.lines().filter(|line| !line.trim().starts_with("//")).collect()
            }
        }
    }

    #[test]
    fn every_flag_that_a_message_names_has_a_method() {
        let layer = |name: &str| code_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(name));
        let code = ["api", "plot", "report", "model", "store", "data", "table"].map(layer).concat();
        let public = layer("api");
        let flags = code.match_indices("--").map(|(start, _)| &code[start..]);
        let commands = code.match_indices("`hmpt ").map(|(start, _)| &code[start..]);
        // `--save` stands only inside commands.
        for text in flags.filter(|text| !text.starts_with("--save")).chain(commands) {
            let (name, _) = reworded(text).unwrap_or_else(|| panic!("no name for {:.30}", text));
            let method = name.rsplit("::").next().unwrap().split(['(', '`']).next().unwrap();
            assert!(public.contains(&format!("pub fn {method}(")), "{name} does not exist");
        }
    }
}
