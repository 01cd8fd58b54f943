use hmpt::{Margins, Missing, Settings};

use super::{Builder, one_of, whole_number};

const MARGINS: &[(&str, Margins)] = &[
    ("auto", Margins::Auto),
    ("quantile", Margins::Quantile),
    ("normal", Margins::Normal),
    ("range", Margins::Range),
    ("unit", Margins::Unit),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Columns")]
pub struct MixedArgs {
    /// Also use categories, booleans and times, and keep missing values
    #[arg(short, long)]
    all: bool,
    /// Treat these columns as categories, even if they hold numbers
    #[arg(long, value_name = "A,B")]
    categorical: Vec<String>,
    /// For a row with a missing value: drop (the default), error or keep
    #[arg(long, value_name = "ACTION", value_parser = one_of(&[("drop", Missing::Drop), ("error", Missing::Error), ("keep", Missing::Keep)]), hide_possible_values = true)]
    missing: Option<Missing>,
}

impl MixedArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        settings.when(self.all, Settings::all).categorical(&self.categorical).if_some(self.missing, Settings::missing)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Columns")]
pub struct FeatureArgs {
    #[command(flatten)]
    mixed: MixedArgs,
    /// The columns to use; * stands for any text [default: all numeric columns]
    #[arg(short, long, value_name = "A,B")]
    columns: Vec<String>,
    /// Columns to leave out
    #[arg(short = 'x', long, value_name = "A,B")]
    exclude: Vec<String>,
    /// The column that labels each row's group
    #[arg(short, long, value_name = "COLUMN")]
    pub group: Option<String>,
    /// Read labels such as NA as group names, not as missing
    #[arg(long)]
    na_is_group: bool,
    /// How to scale each column: auto, quantile, normal, range or unit
    #[arg(long, value_name = "KIND", value_parser = one_of(MARGINS), hide_possible_values = true)]
    margins: Option<Margins>,
    /// Apply asinh(x / COFACTOR) first, as is usual in cytometry
    #[arg(long, value_name = "COFACTOR")]
    asinh: Option<f64>,
}

impl FeatureArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        self.mixed
            .apply(settings)
            .columns(&self.columns)
            .exclude(&self.exclude)
            .if_some(self.group.as_ref(), Settings::group)
            .when(self.na_is_group, Settings::na_is_group)
            .if_some(self.margins, Settings::margins)
            .if_some(self.asinh, Settings::asinh)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Rows")]
pub struct TrainingArgs {
    /// Grow the trees on a sample of N rows, in bounded memory
    #[arg(long, value_name = "N", value_parser = whole_number)]
    max_rows: Option<usize>,
    /// With --max-rows, skip the second pass that counts all rows
    #[arg(long)]
    no_count: bool,
    /// Leave the training rows' scores out of the model
    #[arg(long)]
    no_fitted: bool,
}

impl TrainingArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        settings
            .if_some(self.max_rows, Settings::max_rows)
            .when(self.no_count, Settings::no_count)
            .when(self.no_fitted, Settings::no_fitted)
    }
}
