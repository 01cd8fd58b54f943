//! The parts of a job that read settings. A job says which of them it has, and any other setting is named in a warning.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// Choosing columns and reading rows, to fit anything.
    Learning,
    /// Margins that the user can choose. Links learn their own.
    Map,
    /// Any density of numeric columns, alone or at the start of a chain.
    Density,
    /// A density or a chain.
    WholeRows,
    Forest,
    Boosting,
    Rotation,
    /// A sampler with more than one particle.
    Resampling,
    /// A sampler whose particles grew uneven enough to be resampled.
    Resampled,
    AdaptivePrior,
    OptionalPrior,
    ClassicPrior,
    /// A fit that chooses its own size.
    Effort,
    /// Any model that has a link for a column.
    Rules,
    /// A second pass, over the rows beyond a sample.
    Counting,
    /// Any comparison of groups.
    Comparison,
    ConditionalScan,
    JointScan,
    Study,

    Verdict,
    TestReport,

    DensityPlot,
    PartitionPlot,
    TreePlot,
    ComparisonTreePlot,
    RegionsPlot,
    EffectsPlot,
    StudyEffectsPlot,
    PlotWithPoints,

    DelimitedText,
    Json,
    Workbook,
    Fcs,
    Columnar,
}

impl Use {
    /// What a setting is for, as the end of a sentence.
    pub(super) fn words(self) -> &'static str {
        match self {
            Self::Learning => "fitting a model to a table",
            Self::Map => "the Pólya trees of a density or a comparison",
            Self::Density => "a joint density of numeric columns",
            Self::WholeRows => "a density or a chain, and not a target or a comparison",
            Self::Forest => "a forest",
            Self::Boosting => "boosted trees",
            Self::Rotation => "a density of at most 128 columns, with several times as many rows",
            Self::Resampling => "a forest or a comparison with more than one particle (see --particles)",
            Self::Resampled => "a fit whose particles are resampled (see --particles and --ess)",
            Self::AdaptivePrior => "a density with --prior adaptive",
            Self::OptionalPrior => "a density with --prior optional",
            Self::ClassicPrior => "a density with --prior classic",
            Self::Effort => "a density without --paper, a target, or filling missing values",
            Self::Rules => "a model of mixed columns (see --all), a target, outliers, or filling missing values",
            Self::Counting => "a forest, or a comparison without replicates",
            Self::Comparison => "comparing groups in a table",
            Self::ConditionalScan => "a comparison with --method conditional",
            Self::JointScan => "a comparison with --method joint",
            Self::Study => "a study",
            Self::Verdict => "--check",
            Self::TestReport => "a test",
            Self::DensityPlot => "the plot of a density",
            Self::PartitionPlot => "--partition",
            Self::TreePlot => "the plot of a tree",
            Self::ComparisonTreePlot => "the plot of a comparison's tree",
            Self::RegionsPlot => "the plot of regions",
            Self::EffectsPlot => "the plot of effects",
            Self::StudyEffectsPlot => "the plot of a study's effects",
            Self::PlotWithPoints => {
                "the plot of a density, of a target's effects, or of the regions of a comparison without replicates"
            }
            Self::DelimitedText => "delimited text",
            Self::Json => "JSON",
            Self::Workbook => "an Excel workbook",
            Self::Fcs => "an FCS file",
            Self::Columnar => "Parquet and Arrow",
        }
    }
}

/// The uses at each stage of the work. One `Settings` may serve several stages, so each warns only of its own settings.
pub mod stage {
    use super::Use::{self, *};

    pub const FIT: &[Use] = &[
        Learning,
        Map,
        Density,
        WholeRows,
        Forest,
        Boosting,
        Rotation,
        Resampling,
        Resampled,
        AdaptivePrior,
        OptionalPrior,
        ClassicPrior,
        Effort,
        Rules,
        Counting,
        Comparison,
        ConditionalScan,
        JointScan,
        Study,
    ];
    pub const REPORT: &[Use] = &[Verdict, TestReport];
    pub const PLOT: &[Use] = &[
        DensityPlot,
        PartitionPlot,
        TreePlot,
        ComparisonTreePlot,
        RegionsPlot,
        EffectsPlot,
        StudyEffectsPlot,
        PlotWithPoints,
    ];
    pub const READ: &[Use] = &[DelimitedText, Json, Workbook, Fcs, Columnar];
}
