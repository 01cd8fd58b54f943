//! Every setting. A line here gives it a method on `Settings`, a field of the same name, a constant by which messages
//! name it, the check of its range, and a warning wherever it has no effect.

use super::choices::{Effort, Every, Margins, Method, Missing, Prior};
use super::declare::{Field, Numbers, named, optional, parameter, settings};
use super::progress::ProgressCallback;
use super::setting::Range::{self, AtLeast, Between, Positive, Probability, Share};
use super::setting::Setting;
use super::uses::Use::{self, *};
use crate::engine::sampler::MAX_GRID;
use crate::engine::states::MAX_STATES;
use crate::engine::{self, MIN_ROWS as FEWEST_ROWS};

const TREE_COUNT: Range = Between(1.0, 1e6);
const PARTICLE_COUNT: Range = Between(1.0, 5e6);
const LOG_PRECISION: Range = Between(-6.0, 9.0);

/// Whatever grows Pólya trees, whatever does so in runs of particles, and the comparisons of independent rows.
const ANY_TREES: &[Use] = &[Density, ConditionalScan, JointScan];
const SAMPLED_TREES: &[Use] = &[Forest, ConditionalScan, JointScan];
const SCANS: &[Use] = &[ConditionalScan, JointScan];

settings! {
    /// # The model
    {
        /// Seeds all randomness. The default is 0.
        SEED = seed(seed: u64);
        /// Sets the kind of model.
        METHOD = method(method: Method), for &[Learning];
        /// Trades time for accuracy in a fit or an imputation.
        EFFORT = effort(effort: Effort), for &[Use::Effort];
        /// Asks for the model and settings of Awaya and Ma. Other settings override them.
        PAPER = paper(), for ANY_TREES;
        /// Grows the trees on a sample of this many rows, in bounded memory.
        MAX_ROWS = max_rows(rows: usize), within Between(FEWEST_ROWS as f64, u32::MAX as f64), for &[Learning];
        /// With [`max_rows`](Self::max_rows), counts only the sample in the trees, which saves reading the table again.
        NO_COUNT = no_count(), for &[Counting];
        /// Repeats the fit of a density or a chain on this many random halves of the rows, which gives intervals to
        /// [`band`](Self::band) and [`Model::query`](crate::Model::query). Ten is usual.
        BOOTSTRAP = bootstrap(refits: usize), within Between(2.0, 200.0), for &[WholeRows];
        /// Leaves the training rows' scores out of the model.
        NO_FITTED = no_fitted();
        /// Gets a comparison's p-value from up to this many shuffles of the labels.
        PERMUTATIONS = permutations(count: usize), for &[Comparison];
        /// Asks [`impute`](crate::impute) for this many completions drawn at random, numbered in a column `draw`.
        DRAWS = draws(count: usize);
        /// Has [`impute`](crate::impute) leave alone the cells that are missing by a rule, such as a spouse's age when
        /// `married` is no.
        KEEP_DELIBERATE = keep_deliberate();
        /// Has [`impute`](crate::impute) give a text file's cells as they were written, and not as typed values.
        KEEP_TEXT = keep_text();
        /// Refuses a setting that is for another kind of fit, such as `effort` in a comparison, and does not only warn
        /// of it. The command always does.
        STRICT = strict();
    }

    /// # Columns
    {
        /// Names the features, or the columns that a plot shows; `*` stands for any text. The default is all numeric
        /// columns.
        COLUMNS = columns(names: Names), for &[Learning, DensityPlot, EffectsPlot];
        /// Names columns that are not features.
        EXCLUDE = exclude(names: Names), for &[Learning];
        /// Uses categories, booleans, times and constants too, and keeps missing values.
        ALL = all(), for &[Learning];
        /// Names features with unordered levels, even if they hold numbers.
        CATEGORICAL = categorical(names: Names), for &[Learning];
        /// Says what to do with a row that has a missing value. The default is to drop it, or with [`all`](Self::all)
        /// to keep it.
        MISSING = missing(action: Missing), for &[Learning];
        /// Names a column to learn given all the others.
        TARGET = target(name: Text), for &[Learning];
        /// Names the column that labels each row's group, for a comparison.
        GROUP = group(name: Text), for &[Learning];
        /// Takes labels such as `NA` and `null` for the names of groups, and not for missing labels.
        NA_IS_GROUP = na_is_group(), for &[Comparison];
        /// Names the column whose values, such as patients, are the independent units in place of the rows. A
        /// comparison then tests the units. Any other fit keeps each unit in one fold, and expects new rows to be of
        /// new units.
        REPLICATE = replicate(name: Text), for &[Learning];
        /// Names the column that says when each row was made. A fit then holds out blocks of time, and expects new rows
        /// to be later. It cannot go with a comparison.
        TIME = time(name: Text), for &[Learning];
        /// Names a number or a time on which the other columns may depend, in place of a [`group`](Self::group).
        ALONG = along(name: Text), for &[Study];
        /// Asks a comparison for [`Model::effects`](crate::Model::effects). Without a
        /// [`replicate`](Self::replicate), each row is then a unit of a study, as it is with [`pair`](Self::pair),
        /// [`control`](Self::control), [`adjust`](Self::adjust) or [`along`](Self::along).
        EFFECTS = effects();
        /// Names a column that says how much of the population each row stands for, in a chain or a target. Only the
        /// ratios matter.
        WEIGHT = weight(name: Text), for &[Learning];
        /// Names a column, as `COLUMN` or `COLUMN=VALUE`, that says whether a numeric [`target`](Self::target) is the time
        /// of an event. Where it is 0, false or another value, the event is known only to be later.
        EVENT = event(column: Text), for &[Learning];
        /// Names the column by which replicates are matched.
        PAIR = pair(name: Text), for &[Study];
        /// Names the columns that define the populations of a study.
        GATE = gate(names: Names), for &[Study];
        /// Names the group of a study with which each of the others is compared.
        CONTROL = control(group: Text), for &[Study];
        /// Names numbers or categories, each constant within a replicate, that a study allows for.
        ADJUST = adjust(names: Names), for &[Study];
        /// Adds a rule that right rows obey, in SQL, such as `total = net + tax`, `refund <= price` or `postcode -> town`.
        /// It needs no evidence, however many rows break it.
        RULE = rule(rule: Repeated), for &[Rules];
        /// Looks for no rules but the stated ones, and learns from every row that obeys those.
        NO_RULES = no_rules(), for &[Rules];
        /// Chooses how each column is scaled into (0,1].
        MARGINS = margins(margins: Margins), for &[Map];
        /// Applies asinh(x / `cofactor`) first, as is usual in cytometry.
        ASINH = asinh(cofactor: f64), within Positive, for &[Map];
        /// Has [`Model::fit_outliers`](crate::Model::fit_outliers) leave out dates and IDs, because the model will be
        /// saved to score later rows.
        FOR_LATER_ROWS = for_later_rows();
    }

    /// # Trees and the sampler
    ///
    /// The defaults depend on the table's size. Few programs need these.
    {
        /// Sets the number of independent runs of the sampler.
        RUNS = runs(count: usize), within Between(1.0, 1e5), for SAMPLED_TREES;
        /// Sets the number of particles in each run.
        PARTICLES = particles(count: usize), within PARTICLE_COUNT, for SAMPLED_TREES;
        /// Sets the number of trees kept from each run.
        KEEP = keep(count: usize), within PARTICLE_COUNT, for &[Resampling];
        /// Sets the greatest depth of a tree.
        DEPTH = depth(depth: usize), within Between(1.0, engine::MAX_DEPTH as f64), for ANY_TREES;
        /// Divides a node into this many equal cells, whose edges are the possible cuts. 2 cuts only in the middle.
        GRID = grid(cells: usize), within Between(2.0, MAX_GRID as f64), for ANY_TREES;
        /// Sets how strongly the prior favours cuts near the middle, for each row in the node.
        ETA = eta(strength: f64), within Between(0.0, 1e6), for ANY_TREES;
        /// Sets the fewest rows in a node that is cut.
        MIN_NODE = min_node(rows: usize), within AtLeast(1.0), for ANY_TREES;
        /// Says whether a middle cut is followed only by middle cuts.
        SPIKE = spike(is_on: bool), flag "spike (or --no-spike)", for ANY_TREES;
        /// Resamples when the effective sample size falls below this share of the particles.
        ESS = ess(share: f64), within Between(0.0, 1.0), for &[Resampling];
        /// Resamples on the weights raised to this power.
        KAPPA = kappa(power: f64), within Share, for &[Resampled];
    }

    /// # Densities
    {
        /// Sets the learning rate of boosting.
        RATE = rate(rate: f64), within Share, for &[Boosting];
        /// Boosts exactly this many trees.
        TREES = trees(count: usize), within TREE_COUNT, for &[Boosting];
        /// Boosts at most this many trees, and stops when held-out rows no longer gain.
        MAX_TREES = max_trees(count: usize), within TREE_COUNT, for &[Boosting];
        /// Sets the share of the columns that each boosted tree may cut.
        COLUMN_SHARE = column_share(share: f64), within Share, for &[Boosting];
        /// Says whether correlations between columns are removed before trees are grown. The default tries both.
        ROTATE = rotate(is_on: bool), for &[Rotation];
        /// Says whether each column's own distribution is first refined with one-dimensional trees.
        ADAPT = adapt(is_on: bool), for &[Density];
        /// Sets the prior on smoothness.
        PRIOR = prior(prior: Prior), for &[Density];
        /// Sets the adaptive prior's number of states.
        STATES = states(count: usize), within Between(2.0, MAX_STATES as f64), for &[AdaptivePrior];
        /// Sets how unlikely the adaptive prior makes a jump to a much smoother state.
        STICKINESS = stickiness(beta: f64), within Between(0.0, 10.0), for &[AdaptivePrior];
        /// Sets the adaptive prior's lowest precision, as a power of ten.
        PRECISION_LOW = precision_low(log10: f64), within LOG_PRECISION, for &[AdaptivePrior];
        /// Sets the adaptive prior's highest precision, as a power of ten.
        PRECISION_HIGH = precision_high(log10: f64), within LOG_PRECISION, for &[AdaptivePrior];
        /// Sets the adaptive prior's number of precisions in each state.
        PRECISION_POINTS = precision_points(count: usize), within Between(1.0, 9.0), for &[AdaptivePrior];
        /// Sets the optional prior's chance of stopping at a node.
        STOP_PROB = stop_prob(prob: f64), within Probability, for &[OptionalPrior];
        /// Sets the classic prior's precision at the root.
        ROOT_PRECISION = root_precision(precision: f64), within Between(1e-6, 1e5), for &[ClassicPrior];
    }

    /// # Comparisons
    {
        /// Sets the prior chance that the groups differ at a node.
        GAMMA = gamma(prob: f64), within Probability, for SCANS;
        /// Sets the prior chance that the groups are the same throughout a subtree.
        RHO = rho(prob: f64), within Probability, for SCANS;
        /// Sets the precision of the beta prior at a cut, for the joint method.
        PRECISION = precision(precision: f64), within Between(1e-6, 1e9), for &[JointScan];
        /// Sets the Dirichlet concentrations of the conditional method.
        CONCENTRATIONS = concentrations(values: Numbers), within Between(1e-6, 1e9), for &[ConditionalScan];
    }

    /// # Results
    {
        /// Names columns to copy from a table to its predictions or its outlier scores.
        PASS = pass(names: Names);
        /// Copies every column.
        PASS_ALL = pass_all();
        /// Sets the quantiles to predict for a numeric target, or to give in a query. The default is 0.05 and 0.95.
        QUANTILES = quantiles(probs: Numbers), within Probability;
        /// Adds the chance that a numeric target exceeds each of these values.
        ABOVE = above(values: Numbers);
        /// Has a target's predictions average over every blank predictor, and over those that the table lacks.
        PARTIAL = partial();
        /// Adds a baseline and each predictor's contribution to a target's predictions.
        EXPLAIN = explain();
        /// Says that the table to predict is the one that was fitted, and gives each row the result that the model keeps
        /// for it: for a target, that of the fit that left the row out.
        HELD_OUT = held_out();
        /// Names a column for each of whose levels a model is evaluated, or a query is answered.
        BY = by(name: Text);
        /// Has an evaluation set predicted against observed, in tenths of the predictions.
        CALIBRATION = calibration();
        /// Sets how much worse than expected an evaluation may be: as a share of a loss, or in log density. The default
        /// is 0.1.
        TOLERANCE = tolerance(worsening: f64), within AtLeast(0.0);
        /// Adds a condition that drawn rows meet, or that a query takes as given, such as `city=south`, `age=30..40` or `price=100..`.
        GIVEN = given(condition: Repeated);
        /// Adds a condition, written as for [`given`](Self::given), to the region whose probability a query asks for.
        WITHIN = within(condition: Repeated), flag "where";
        /// Names the column whose mean and quantiles, or whose levels' probabilities, a query asks for.
        OF = of(name: Text);
        /// Sets the probability of a query's intervals. The default is 0.95.
        LEVEL = level(prob: f64), within Probability;
        /// Adds an interval with this probability to the log densities of a model that was fitted with
        /// [`bootstrap`](Self::bootstrap). A forest without refits gives its trees' own posterior interval.
        BAND = band(prob: f64), within Probability;
        /// Keeps only this many of the most unusual rows, or of the strongest nodes or regions.
        TOP = top(count: usize), for &[TreePlot, RegionsPlot, EffectsPlot];
        /// Keeps only the outliers that are found at this false discovery rate.
        FDR = fdr(rate: f64), within Probability;
        /// Asks for a yes or a no: [`TestResult::differs`](crate::TestResult::differs) from a comparison, or
        /// [`Outliers::discoveries`](crate::Outliers::discoveries) at an [`fdr`](Self::fdr) of 0.05 unless another is
        /// set.
        CHECK = check();
        /// Sets the p-value at or below which groups are said to differ, which is 0.05 by default, or a model to have
        /// got worse, which is 0.01.
        ALPHA = alpha(level: f64), within Probability, for &[TestReport, StudyEffectsPlot];
        /// With [`check`](Self::check), sets the least distance between groups that counts as a difference.
        MIN_DISTANCE = min_distance(distance: f64), within Between(0.0, 1.0), for &[Verdict];
        /// Chooses the tree whose nodes are listed. The default is 0, the most probable.
        TREE = tree(number: usize);
        /// Lists only the cuts at which the groups differ with at least this posterior probability.
        MIN_PMAP = min_pmap(prob: f64), within Between(0.0, 1.0);
        /// Lists only the nodes with at least this many rows.
        MIN_ROWS = min_rows(rows: u64);
        /// Lists or draws only the nodes down to this depth.
        MAX_DEPTH = max_depth(depth: usize), for &[TreePlot, PartitionPlot];
        /// Has [`Model::recount`](crate::Model::recount) add to a model's counts, and not replace them, as `--add` does.
        ADD_COUNTS = add_counts(), flag "add";
        /// Draws the most probable partition on the plot of a density of one or two columns.
        PARTITION = partition(), for &[DensityPlot];
        /// Sizes the nodes in the plot of a comparison's tree by their posterior probability of a difference, and not
        /// by their effect.
        BY_PMAP = by_pmap(), flag "by pmap", for &[ComparisonTreePlot];
    }

    /// # Monitoring a feed
    {
        /// Sets the length of the periods into which the [`time`](Self::time) column is divided. The default is a day.
        EVERY = every(length: Every);
        /// Names the time zone whose clocks divide instants into periods, such as `Europe/Berlin` or `-05:00`. The
        /// default is the column's own zone, or else UTC.
        ZONE = zone(name: Text);
        /// Ignores the rows before the period that holds this date or time, such as `2024-06-30`.
        START = start(time: Text);
        /// Makes the period that holds this date or time the last, even if it has no rows. Later rows are ignored.
        END = end(time: Text);
        /// Makes the last period the latest one that is complete at this time, such as `2024-07-01T06:15+02:00`.
        AS_OF = as_of(time: Text);
        /// Adds periods that are judged but never learnt from, such as `2024-06-03..2024-06-14`. Either end may be left
        /// out.
        IGNORE = ignore(periods: Repeated);
        /// Adds periods, written as for [`ignore`](Self::ignore), that are the only ones learnt from.
        BASELINE = baseline(periods: Repeated);
        /// Lists only this many of the latest periods.
        LAST = last(periods: usize), within AtLeast(1.0);
        /// Limits the number of earlier periods by which each one is judged.
        HISTORY = history(periods: usize), within Between(10.0, 1e5);
        /// Sets the score from which a period has an alarm. The default is 1.
        THRESHOLD = threshold(score: f64), within Positive;
    }
}

named! {
    DELIMITER = "Table::delimiter", for &[DelimitedText];
    DECIMAL = "Table::decimal", for &[DelimitedText, Json, Workbook];
    ENCODING = "Table::encoding", for &[DelimitedText, Json];
    SKIP = "Table::skip", within Between(0.0, 1e6), for &[DelimitedText, Workbook];
    HEADER = "Table::header", flag "header (or --no-header)", for &[DelimitedText, Workbook];
    NAMES = "Table::names", for &[DelimitedText, Json, Workbook];
    NA = "Table::na";
    DATES = "Table::dates", for &[DelimitedText, Json, Workbook, Columnar];
    BAD_CELLS = "Table::bad_cells", for &[DelimitedText, Json, Workbook, Columnar];
    BUFFERED = "Table::live(false)", flag "buffered";
    SHORT_ROWS = "Table::short_rows", for &[DelimitedText];
    KEEP_BLANK_ROWS = "Table::keep_blank_rows", for &[DelimitedText, Workbook];
    NO_QUOTES = "Table::no_quotes", for &[DelimitedText];
    WORKSHEET = "Table::worksheet", for &[Workbook];
    FCS_MARKERS = "Table::fcs_markers", for &[Fcs];
    // A model remembers this whatever its own table was, so it always has an effect.
    FCS_COMPENSATE = "Table::fcs_compensate";
    FCS_DATA_SET = "Table::fcs_data_set", within Between(1.0, 1e5), for &[Fcs];
    FCS_OFFSETS = "Table::fcs_offsets", for &[Fcs];
    SAMPLES = "Table::from_sample_sheet", flag "samples";
    REFERENCE = "Model::fit_reference", flag "reference";
    DATA = "Model::plot", flag "data", for &[PlotWithPoints];
    USING = "Transform::load", flag "using";
    INVERSE = "Transform::invert", flag "inverse";
    FORMAT = "Output::open", flag "format";
}
