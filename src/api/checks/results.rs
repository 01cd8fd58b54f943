//! The checks for the jobs that ask something of a fitted model.

use super::{first_given, refuse, require_count};
use crate::engine::links::target_model::Unknown;
use crate::error::{Error, Result, message};
use crate::model::Pass;
use crate::model::evaluate::EvaluateOptions;
use crate::model::options::PredictOptions;
use crate::model::outliers::Listing;
use crate::model::query::QueryOptions;
use crate::report::node_list::NodeFilter;
use crate::report::outliers::expected_words;
use crate::settings::{
    ABOVE, BAND, CHECK, EXPLAIN, FDR, GIVEN, HELD_OUT, MAX_DEPTH, MIN_PMAP, MIN_ROWS, Missing, OF, PARTIAL, PASS,
    PASS_ALL, QUANTILES, REFERENCE, Range, Setting, Settings, TOP, TREE, Use, WITHIN, stage,
};

/// The level at which groups are said to differ, and the false discovery rate of a check for odd rows.
const USUAL_LEVEL: f64 = 0.05;

impl Settings {
    pub(super) fn alpha_or_usual(&self) -> f64 {
        self.alpha.unwrap_or(USUAL_LEVEL)
    }

    fn passed_columns(&self) -> Pass {
        Pass { all: self.pass_all, lists: self.pass.clone() }
    }

    /// The level of a test, and the least distance that counts if a verdict is wanted.
    pub(in crate::api) fn for_report(&self) -> Result<(f64, Option<f64>)> {
        self.validate()?;
        self.warn_of_unused(stage::REPORT, if self.check { stage::REPORT } else { &[Use::TestReport] });
        Ok((self.alpha_or_usual(), self.check.then_some(self.min_distance.unwrap_or_default())))
    }

    /// `has_reference` says whether the rows to learn from are all ordinary.
    pub(in crate::api) fn for_outlier_listing(&self, has_reference: bool) -> Result<Listing> {
        self.validate()?;
        require_count(TOP, Some(Range::AtLeast(1.0)), self.top)?;
        let fdr = self.fdr.or(self.check.then_some(USUAL_LEVEL));
        if fdr.is_some() && !has_reference {
            let why = " need a reference, because within one table some row is always the most unusual";
            return Err(Error::usage(message![FDR, " and ", CHECK, why]).hint(message![
                "name a table of ordinary rows with ",
                REFERENCE,
                ", or use ",
                TOP
            ]));
        }
        Ok(Listing { pass: self.passed_columns(), top: self.top, fdr, explain: expected_words })
    }

    pub(in crate::api) fn for_predicting(&self) -> Result<PredictOptions> {
        self.validate()?;
        for (setting, values) in [(QUANTILES, &self.quantiles), (ABOVE, &self.above)] {
            let values = values.as_deref().unwrap_or_default();
            if let Some(place) = (0..values.len()).find(|&place| values[..place].contains(&values[place])) {
                return Err(Error::usage(message![setting, format!(" has {} twice", values[place])]));
            }
            refuse(values.iter().any(|own| !own.is_finite()).then_some(setting), "needs finite numbers")?;
        }
        refuse(self.band.and(self.quantiles.as_ref()).map(|_| BAND), message!["cannot go with ", QUANTILES])?;
        Ok(PredictOptions {
            pass: self.passed_columns(),
            quantiles: self.quantiles.clone(),
            above: self.above.clone().unwrap_or_default(),
            band: self.band,
            seed: self.seed.unwrap_or_default(),
            unknown: if self.partial { Unknown::AllBlanks } else { Unknown::NewBlanks },
            lacks_target: false,
            explains: self.explain,
        })
    }

    /// Refuses what cannot be given for the training rows, of which a model keeps only the usual results. With their
    /// table, columns can be passed.
    pub(in crate::api) fn check_for_training_rows(&self, has_table: bool) -> Result<()> {
        self.for_predicting()?;
        let first_of = |settings: &[&Setting]| self.given_settings().find(|setting| settings.contains(setting));
        let why = "needs the rows to be scored, and a model holds only the usual results of its training rows";
        refuse(
            first_of(&[QUANTILES, ABOVE, BAND, PARTIAL, EXPLAIN]),
            if has_table { message![why, "; leave out ", HELD_OUT] } else { message![why, "; name the table as well"] },
        )?;
        let why = message![
            "needs the rows, which a model does not hold; name the table that it was fitted to, with ",
            HELD_OUT
        ];
        refuse(first_of(&[PASS, PASS_ALL]).filter(|_| !has_table), why)
    }

    pub(in crate::api) fn for_evaluating(&self) -> Result<EvaluateOptions> {
        /// A check that runs every night has to cry wolf seldom, and only for a change that matters.
        const USUAL_ALPHA: f64 = 0.01;
        const USUAL_TOLERANCE: f64 = 0.1;
        self.validate()?;
        Ok(EvaluateOptions {
            by: self.by.clone(),
            has_tenths: self.calibration,
            alpha: self.alpha.unwrap_or(USUAL_ALPHA),
            tolerance: self.tolerance.unwrap_or(USUAL_TOLERANCE),
        })
    }

    pub(in crate::api) fn for_query(&self) -> Result<QueryOptions> {
        let PredictOptions { quantiles, seed, .. } = self.for_predicting()?;
        if self.within.is_empty() == self.of.is_none() {
            let hint = message![
                WITHIN,
                " gives the probability of a region, ",
                OF,
                " describes a column, and ",
                GIVEN,
                " narrows either"
            ];
            return Err(Error::usage(message!["a query needs either ", WITHIN, " or ", OF]).hint(hint));
        }
        Ok(QueryOptions {
            within: self.within.clone(),
            of: self.of.clone(),
            given: self.given.clone(),
            by: self.by.clone(),
            quantiles,
            level: self.level.unwrap_or(1.0 - USUAL_LEVEL),
            seed,
        })
    }

    /// What to do with an incomplete row.
    pub(in crate::api) fn for_recounting(&self) -> Result<Missing> {
        self.validate()?;
        Ok(self.column_options().missing())
    }

    pub(in crate::api) fn for_nodes(&self) -> Result<NodeFilter> {
        self.validate()?;
        let Self { top, min_pmap, max_depth, .. } = *self;
        let tree = self.tree.unwrap_or_default();
        Ok(NodeFilter { tree, top, min_pmap, min_rows: self.min_rows.unwrap_or_default(), max_depth })
    }

    /// How many of a study's regions to list in place of nodes, if that is asked for.
    pub(in crate::api) fn for_study_regions(&self) -> Result<Option<usize>> {
        let NodeFilter { tree, top, min_pmap, min_rows, max_depth } = self.for_nodes()?;
        let for_nodes = first_given([
            (TREE, tree > 0),
            (MIN_PMAP, min_pmap.is_some()),
            (MIN_ROWS, min_rows > 0),
            (MAX_DEPTH, max_depth.is_some()),
        ]);
        let why = message!["is for the nodes of one tree, and ", TOP, " lists a study's regions; give only one"];
        refuse(top.and(for_nodes), why).map(|()| top)
    }

    #[cfg(feature = "plot")]
    pub(in crate::api) fn for_plot(&self) -> Result<crate::plot::PlotOptions> {
        use crate::plot::{PlotOptions, USUAL_DEPTH};
        self.validate()?;
        require_count(TOP, Some(Range::Between(1.0, 500.0)), self.top)?;
        Ok(PlotOptions {
            columns: self.columns.clone(),
            partition: self.partition,
            by_pmap: self.by_pmap,
            max_depth: self.max_depth.unwrap_or(USUAL_DEPTH),
            top: self.top,
            alpha: self.alpha_or_usual(),
            seed: self.seed.unwrap_or_default(),
            ..PlotOptions::default()
        })
    }
}
