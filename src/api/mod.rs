//! The public library: one job for each command. It checks the settings, and then calls the layers below.
//!
//! What is exported from here can never be taken away, so it is kept small.

mod checks;
mod comparison;
mod evaluate;
mod impute;
mod model;
mod monitor;
mod nodes;
mod outliers;
mod output;
#[cfg(feature = "plot")]
mod plot;
mod predict;
mod query;
mod slices;
mod table;
mod transform;

pub use self::comparison::TestResult;
pub use self::evaluate::Evaluation;
pub use self::impute::{impute, impute_stream};
pub use self::model::Model;
pub use self::monitor::{Monitoring, monitor};
pub use self::outliers::{Outliers, outliers};
#[cfg(feature = "plot")]
pub use self::plot::{Picture, Plot};
pub use self::query::Answer;
pub use self::slices::{Comparison, Density, Options};
pub use self::table::Table;
pub use self::transform::Transform;
pub use crate::settings::{Effort, Every, Margins, Method, Missing, Prior, ProgressEvent, Settings};
pub use crate::table::times::DateOrder;
pub use crate::table::write::Output;
pub use crate::table::{BadCells, BatchStream, Decimal, FcsOffsets, Format};
