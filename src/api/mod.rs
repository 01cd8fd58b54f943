//! The library's public face, kept small because it can never shrink.

mod jobs;
mod model;
mod settings;
mod slices;
mod table;

pub use self::jobs::{impute, outliers};
pub use self::model::{Model, TestResult};
pub use self::settings::{Effort, Margins, Method, Settings};
pub use self::slices::{Comparison, Density, Options};
pub use self::table::Table;
