//! The words of an error. Settings and jobs stay values until it is shown, so that a user of the command is told of
//! `--max-rows`, and a program of `Settings::max_rows`.

use std::fmt::{self, Display};

use crate::settings::Setting;
use crate::words::{printable, quoted, shell_word};

/// Joins text, settings and jobs: `message!["raise ", MAX_ROWS]`.
macro_rules! message {
    ($($part:expr),* $(,)?) => {
        $crate::error::Message::default()$(.then($part))*
    };
}
pub(crate) use message;

#[derive(Clone, Debug, Default)]
pub struct Message(Vec<Part>);

#[derive(Clone, Debug)]
enum Part {
    Text(String),
    Setting(&'static Setting, Argument),
    Job(Job),
}

#[derive(Clone, Debug)]
enum Argument {
    None,
    Number(String),
    /// Such as a column's name, which may hold anything.
    UserText(String),
    /// A flag's word for a variant, such as `day-first`.
    Choice(&'static str),
    /// Such as `COLUMN`.
    Placeholder(&'static str),
}

/// A command, and the method that does the same.
#[derive(Clone, Copy, Debug)]
pub struct Job(&'static str, &'static str);

impl Job {
    pub const COLUMNS: Self = Self("columns", "Table::describe");
    pub const FIT: Self = Self("fit", "Model::fit");
    pub const IMPUTE: Self = Self("impute", "hmpt::impute");
    pub const FIT_IMPUTER: Self = Self("impute --save", "Model::fit_imputer");
    pub const USE_IMPUTER: Self = Self("impute -m", "Model::impute");
    pub const INFO: Self = Self("info", "Model::info");
    pub const FIT_OUTLIERS: Self = Self("outliers --save", "Model::fit_reference");
    pub const USE_OUTLIERS: Self = Self("outliers -m", "Model::outliers");
    pub const PREDICT: Self = Self("predict", "Model::predict");
    pub const PREDICT_TABLE: Self = Self("predict -m MODEL DATA", "Model::predict");
    pub const RECOUNT: Self = Self("recount", "Model::recount");
    pub const SAMPLE: Self = Self("sample", "Model::sample");
    pub const TEST: Self = Self("test", "Model::compare");
    pub const SAVE_TEST: Self = Self("test --save", "Model::compare");
    pub const TRANSFORM: Self = Self("transform", "Transform::fit");
    pub const USE_MAP: Self = Self("transform --using", "Transform::apply");
    pub const TREE: Self = Self("tree", "Model::tree");
}

/// How settings and jobs are named.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Naming {
    Flags,
    Methods,
}

impl Setting {
    fn with(&'static self, argument: Argument) -> Message {
        Message(vec![Part::Setting(self, argument)])
    }

    pub fn with_number(&'static self, number: impl Display) -> Message {
        self.with(Argument::Number(number.to_string()))
    }

    pub fn with_text(&'static self, text: &str) -> Message {
        self.with(Argument::UserText(text.into()))
    }

    pub fn with_choice(&'static self, word: &'static str) -> Message {
        self.with(Argument::Choice(word))
    }

    pub fn with_placeholder(&'static self, word: &'static str) -> Message {
        self.with(Argument::Placeholder(word))
    }
}

impl Argument {
    fn after_flag(&self) -> String {
        match self {
            Self::None => String::new(),
            Self::Number(number) => format!(" {number}"),
            Self::UserText(text) => format!(" {}", shell_word(text)),
            Self::Choice(word) | Self::Placeholder(word) => format!(" {word}"),
        }
    }

    fn after_method(&self) -> String {
        let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
        match self {
            Self::None | Self::Placeholder(_) => String::new(),
            Self::Number(number) => format!("({number})"),
            Self::UserText(text) => format!("({})", quoted(text)),
            Self::Choice(word) => format!("({})", word.split('-').map(capitalised).collect::<String>()),
        }
    }
}

impl Message {
    pub fn then(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
        self
    }

    pub fn words(&self, naming: Naming) -> String {
        let words = |part: &Part| match (part, naming) {
            (Part::Text(text), _) => printable(text).into_owned(),
            (Part::Setting(setting, argument), Naming::Flags) => setting.flag() + &argument.after_flag(),
            (Part::Setting(setting, argument), Naming::Methods) => {
                format!("`{}{}`", setting.method, argument.after_method())
            }
            (Part::Job(Job(command, _)), Naming::Flags) => format!("`hmpt {command}`"),
            (Part::Job(Job(_, method)), Naming::Methods) => format!("`{method}`"),
        };
        self.0.iter().map(words).collect()
    }

    /// For a notice or a report, which always name flags.
    pub fn with_flags(&self) -> String {
        self.words(Naming::Flags)
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self(vec![Part::Text(text)])
    }
}

impl From<&String> for Message {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<fmt::Arguments<'_>> for Message {
    fn from(text: fmt::Arguments) -> Self {
        text.to_string().into()
    }
}

impl From<&'static Setting> for Message {
    fn from(setting: &'static Setting) -> Self {
        setting.with(Argument::None)
    }
}

impl From<Job> for Message {
    fn from(job: Job) -> Self {
        Self(vec![Part::Job(job)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::{DATES, GROUP, MAX_ROWS, NA};

    #[test]
    fn a_message_suits_whoever_asked() {
        for (message, flags, methods) in [
            (message!["use ", MAX_ROWS.with_number(5000)], "use --max-rows 5000", "use `Settings::max_rows(5000)`"),
            (
                message![GROUP.with_placeholder("COLUMN"), " or ", Job::TEST],
                "--group COLUMN or `hmpt test`",
                "`Settings::group` or `Model::compare`",
            ),
            (DATES.with_choice("day-first"), "--dates day-first", "`Table::dates(DayFirst)`"),
            (NA.with_text("$(id)"), "--na '$(id)'", "`Table::na(\"$(id)\")`"),
            (message!["columns are --top, x"], "columns are --top, x", "columns are --top, x"),
        ] {
            assert_eq!([Naming::Flags, Naming::Methods].map(|naming| message.words(naming)), [flags, methods]);
        }
    }
}
