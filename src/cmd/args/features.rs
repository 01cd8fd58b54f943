use super::{POSITIVE, count_between, number_in, one_of};
use crate::data::{ColumnOptions, Missing, RowOptions};
use crate::engine::MIN_ROWS;
use crate::engine::margins::Kind;
use crate::error::Result;

const KINDS: &[(&str, Kind)] = &[
    ("auto", Kind::Auto),
    ("quantile", Kind::Quantile),
    ("normal", Kind::Normal),
    ("range", Kind::Range),
    ("unit", Kind::Unit),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Columns")]
pub struct MixedArgs {
    /// Use categories, booleans, times and constants too, and keep gaps
    #[arg(short, long)]
    all: bool,
    /// Features with unordered levels, even if they are numbers
    #[arg(long, value_name = "A,B")]
    categorical: Vec<String>,
    /// For a row with a gap: drop (the default), error or keep
    #[arg(long, value_name = "ACTION", value_parser = one_of(&[("drop", Missing::Drop), ("error", Missing::Error), ("keep", Missing::Keep)]), hide_possible_values = true)]
    missing: Option<Missing>,
}

impl MixedArgs {
    pub fn options(&self) -> ColumnOptions {
        ColumnOptions {
            all: self.all,
            categorical: self.categorical.clone(),
            missing: self.missing,
            ..ColumnOptions::default()
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Columns")]
pub struct FeatureArgs {
    #[command(flatten)]
    pub mixed: MixedArgs,
    /// The features; * stands for any text [default: all numeric columns]
    #[arg(short, long, value_name = "A,B")]
    pub columns: Vec<String>,
    /// Columns that are not features
    #[arg(short = 'x', long, value_name = "A,B")]
    pub exclude: Vec<String>,
    /// The column that labels each row's group
    #[arg(short, long, value_name = "COLUMN")]
    pub group: Option<String>,
    /// The labels NA and null name groups, and are not missing
    #[arg(long, requires = "group")]
    pub na_is_group: bool,
    /// The map onto (0,1]
    #[arg(long, value_name = "KIND", value_parser = one_of(KINDS))]
    pub margins: Option<Kind>,
    /// Apply asinh(x / COFACTOR) first, as is usual in cytometry
    #[arg(long, value_name = "COFACTOR", value_parser = number_in(POSITIVE))]
    pub asinh: Option<f64>,
}

impl FeatureArgs {
    pub fn options(&self) -> Result<ColumnOptions> {
        let options = ColumnOptions {
            columns: self.columns.clone(),
            exclude: self.exclude.clone(),
            group: self.group.clone(),
            na_is_group: self.na_is_group,
            margins: self.margins,
            asinh: self.asinh,
            ..self.mixed.options()
        };
        options.check().map(|()| options)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Rows")]
pub struct TrainingArgs {
    /// Grow the trees on a sample of N rows, in bounded memory
    #[arg(long, value_name = "N", value_parser = count_between(MIN_ROWS, u32::MAX as usize))]
    pub max_rows: Option<usize>,
    /// With --max-rows, count only the sample; for when recount follows
    #[arg(long, requires = "max_rows")]
    pub no_count: bool,
    /// Leave the training rows' scores out of the model
    #[arg(long)]
    pub no_fitted: bool,
}

impl TrainingArgs {
    pub fn options(&self) -> RowOptions {
        RowOptions { max_rows: self.max_rows, no_count: self.no_count }
    }
}
