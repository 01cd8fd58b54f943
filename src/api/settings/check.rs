//! Checks the settings for one job, and turns them into the options that the layers below take.
//!
//! Messages name a setting by its flag. A program is shown the method instead; see `crate::setting_names`.

use super::Settings;
use super::ranges::{Range, require_within};
use crate::api::{Effort, Method};
use crate::data::role::Purpose;
use crate::data::sheet::Sheet;
use crate::data::{ColumnOptions, Missing};
use crate::engine::density;
use crate::engine::links::target::Unknown;
use crate::engine::margins::Kind;
use crate::engine::states::{ScanMethod, SmoothnessSettings};
use crate::error::{Error, Result};
use crate::model::PredictOptions;
use crate::model::impute::ImputeOptions;
use crate::model::options::{FitOptions, Goal};
use crate::report::node_list::NodeFilter;
use crate::report::outliers::Listing;

/// The level at which groups are said to differ, and the false discovery rate of a check for odd rows.
const USUAL_LEVEL: f64 = 0.05;

/// The first of the named settings that was given.
fn first_given<const COUNT: usize>(settings: [(&'static str, bool); COUNT]) -> Option<&'static str> {
    settings.into_iter().find(|&(_, is_given)| is_given).map(|(flag, _)| flag)
}

/// Refuses the setting that `flag` names, if there is one.
fn refuse(flag: Option<&str>, why: &str) -> Result<()> {
    flag.map_or(Ok(()), |flag| Err(Error::usage(format_args!("{flag} {why}"))))
}

/// Each of these names one setting of its kind that was given, if any was.
impl Settings {
    fn sampler_flag(&self) -> Option<&'static str> {
        let trees = &self.fit.trees;
        first_given([
            ("--paper", trees.paper),
            ("--runs", trees.runs.is_some()),
            ("--particles", trees.particles.is_some()),
            ("--keep", trees.keep.is_some()),
            ("--depth", trees.depth.is_some()),
            ("--grid", trees.grid.is_some()),
            ("--eta", trees.eta.is_some()),
            ("--min-node", trees.min_node.is_some()),
            ("--spike (on or off)", trees.spike.is_some()),
            ("--ess", trees.ess.is_some()),
            ("--kappa", trees.kappa.is_some()),
        ])
    }

    fn boosting_flag(&self) -> Option<&'static str> {
        let density = &self.fit.density;
        first_given([
            ("--rate", density.rate.is_some()),
            ("--trees", density.trees.is_some()),
            ("--max-trees", density.max_trees.is_some()),
            ("--column-share", density.column_share.is_some()),
        ])
    }

    fn density_flag(&self) -> Option<&'static str> {
        let density = &self.fit.density;
        self.boosting_flag().or(first_given([
            ("--rotate", density.rotate.is_some()),
            ("--adapt", density.adapt.is_some()),
            ("--prior or one of its settings", self.is_prior_given || density.states != SmoothnessSettings::default()),
        ]))
    }

    fn scan_prior_flag(&self) -> Option<&'static str> {
        let scan = &self.fit.scan;
        first_given([
            ("--gamma", scan.gamma.is_some()),
            ("--rho", scan.rho.is_some()),
            ("--precision", scan.precision.is_some()),
            ("--concentrations", scan.concentrations.is_some()),
        ])
    }

    fn scan_flag(&self) -> Option<&'static str> {
        self.fit.scan.permutations.map(|_| "--permutations").or(self.scan_prior_flag())
    }

    fn study_flag(&self) -> Option<&'static str> {
        let study = &self.fit.columns.study;
        first_given([
            ("--pair", study.pair.is_some()),
            ("--gate", !study.gates.is_empty()),
            ("--control", study.control.is_some()),
            ("--adjust", !study.covariates.is_empty()),
        ])
    }

    fn method_flag(&self) -> Option<&'static str> {
        self.method.map(|_| "--method")
    }
}

impl Settings {
    /// Refuses a setting that would only be ignored, if these settings are strict.
    fn refuse_unused(&self, flag: Option<&str>, why: &str) -> Result<()> {
        refuse(flag.filter(|_| self.is_strict), why)
    }

    /// Checks that the values are in range and do not contradict each other. Every job does this first, so call it
    /// only to fail sooner.
    ///
    /// # Errors
    ///
    /// If a value is out of range, or two settings conflict.
    pub fn validate(&self) -> Result<()> {
        self.check_ranges()?;
        let FitOptions { columns, rows, density, scan, .. } = &self.fit;
        let [low, high] = density.states.log_precisions;
        let contradictions = [
            (
                "--margins unit takes the data as it is, so it cannot go with --asinh",
                columns.margins == Some(Kind::Unit) && columns.asinh.is_some(),
            ),
            ("--precision-low has to be below --precision-high", low >= high),
            ("--concentrations needs at least one value", scan.concentrations.as_ref().is_some_and(Vec::is_empty)),
            ("give either --trees or --max-trees", density.trees.is_some() && density.max_trees.is_some()),
            ("give either --pass or --pass-all", self.results.pass.all && !self.results.pass.lists.is_empty()),
            ("--no-count needs --max-rows", rows.no_count && rows.max_rows.is_none()),
            ("--na-is-group needs --group", columns.na_is_group && columns.group.is_none()),
        ];
        first_given(contradictions).map_or(Ok(()), |problem| Err(Error::usage(problem)))
    }

    /// The options of a job that learns from a table, with the default goal.
    fn for_learning(&self, sheet: Option<&Sheet>) -> Result<FitOptions> {
        self.validate()?;
        let mut options = self.fit.clone();
        options.effort = self.effort.unwrap_or(Effort::Normal).for_engine();
        let ColumnOptions { study, categorical, .. } = &mut options.columns;
        study.sheet = sheet.cloned();
        if let Some(flag) = self.study_flag().filter(|_| !study.is_asked_for()) {
            return Err(Error::usage(format_args!("{flag} is for a study with replicates"))
                .hint("give --replicate COLUMN or --samples SHEET"));
        }
        study.take_categorical_covariates(categorical);
        Ok(options)
    }

    /// The same for a job other than a comparison, in which replicates only say how to fold the rows.
    fn for_one_table(&self) -> Result<FitOptions> {
        let mut options = self.for_learning(None)?;
        let ColumnOptions { study, grouping, target, .. } = &mut options.columns;
        refuse(self.study_flag(), "is for a comparison, which `hmpt test` makes")?;
        grouping.replicate = study.replicate.take();
        let is_target = target.is_some() && *target == grouping.replicate;
        refuse(is_target.then_some("--replicate"), "cannot name the --target")?;
        Ok(options)
    }

    pub(in crate::api) fn for_columns(&self) -> Result<ColumnOptions> {
        self.for_learning(None).map(|options| options.columns)
    }

    pub(in crate::api) fn for_fit(&self) -> Result<FitOptions> {
        let options = self.for_one_table()?;
        let ColumnOptions { group, target, margins, asinh, .. } = &options.columns;
        refuse(group.as_ref().map(|_| "--group"), "is for a comparison, which `hmpt test` makes")?;
        refuse(self.scan_flag(), "is for comparing groups, which `hmpt test` does with --group COLUMN")?;
        let goal = match self.method {
            Some(Method::Conditional | Method::Joint) => {
                return Err(Error::usage(
                    "this --method is for comparing groups, which `hmpt test` does with --group COLUMN",
                ));
            }
            Some(_) if target.is_some() => return Err(Error::usage("--method cannot go with --target")),
            None if target.is_some() => Goal::Target,
            Some(Method::Chain) => Goal::Chain,
            Some(Method::Forest) => Goal::Density(density::Method::Forest),
            Some(Method::Boost) => Goal::Density(density::Method::Boost),
            None if options.trees.paper => Goal::Density(density::Method::Forest),
            Some(Method::Auto) | None => Goal::Density(density::Method::Auto),
        };
        let for_trees = self.density_flag().or(self.sampler_flag());
        match goal {
            Goal::Target => {
                let for_map = first_given([("--margins", margins.is_some()), ("--asinh", asinh.is_some())]);
                self.refuse_unused(for_map, "cannot go with --target")?;
                self.refuse_unused(for_trees, "has no effect with --target; --effort trades time for accuracy")?;
            }
            Goal::Chain => {
                self.refuse_unused(for_trees, "has no effect on a chain; --effort trades time for accuracy")?;
            }
            Goal::Density(density::Method::Forest) => {
                self.refuse_unused(self.boosting_flag(), "is for boosting; the size of a forest is set by --runs")?;
            }
            _ => {}
        }
        Ok(FitOptions { goal, ..options })
    }

    pub(in crate::api) fn for_comparison(&self, sheet: Option<&Sheet>) -> Result<FitOptions> {
        let mut options = FitOptions { goal: Goal::Groups, ..self.for_learning(sheet)? };
        refuse(options.columns.target.as_ref().map(|_| "--target"), "cannot go with a comparison of groups")?;
        refuse(
            options.columns.grouping.time.as_ref().map(|_| "--time"),
            "cannot go with a comparison of groups; name periods such as days with --replicate",
        )?;
        options.scan.method = match self.method {
            Some(Method::Conditional) => Some(ScanMethod::Conditional),
            Some(Method::Joint) => Some(ScanMethod::Joint),
            Some(Method::Auto) | None => None,
            Some(_) => return Err(Error::usage("to compare groups, use --method conditional or joint")),
        };
        let for_densities = self.density_flag().or(self.effort.map(|_| "--effort"));
        self.refuse_unused(for_densities, "is for densities, and has no effect with --group")?;
        if options.columns.study.is_asked_for() {
            let for_rows = self.scan_prior_flag().or(self.method_flag()).or(self.sampler_flag());
            self.refuse_unused(for_rows, "is for a test of independent rows, and has no effect with replicates")?;
        }
        let (alpha, min_distance) = self.for_report()?;
        let least_p_value =
            options.scan.permutations.filter(|&count| count > 0).map(|count| 1.0 / (count as f64 + 1.0));
        if min_distance.is_some() && least_p_value.is_some_and(|least| least > alpha) {
            let needed = (1.0 / alpha - 1.0).ceil();
            return Err(Error::usage(format_args!(
                "so few permutations can never reach --alpha {alpha}; give {needed} or more"
            )));
        }
        Ok(options)
    }

    /// Refuses the settings that a saved comparison can no longer follow. `options` are these settings, checked.
    pub(in crate::api) fn check_for_saved_comparison(&self, options: &FitOptions) -> Result<()> {
        let FitOptions { columns, rows, .. } = options;
        let for_reading = first_given([
            ("--replicate or --samples", columns.study.is_asked_for()),
            ("--columns", !columns.columns.is_empty()),
            ("--exclude", !columns.exclude.is_empty()),
            ("--all, --categorical or --missing keep", columns.is_mixed()),
            ("--margins", columns.margins.is_some()),
            ("--asinh", columns.asinh.is_some()),
            ("--max-rows", rows.max_rows.is_some()),
        ]);
        let for_fitting = self.scan_flag().or(self.method_flag()).or(self.sampler_flag()).or(for_reading);
        refuse(
            for_fitting,
            "cannot be applied to a saved model, which does not hold the rows; run `hmpt test` on the data",
        )
    }

    /// The level of a test, and the least distance that counts if a verdict is wanted.
    pub(in crate::api) fn for_report(&self) -> Result<(f64, Option<f64>)> {
        self.validate()?;
        let results = &self.results;
        Ok((results.alpha.unwrap_or(USUAL_LEVEL), results.wants_verdict.then_some(results.min_distance)))
    }

    pub(in crate::api) fn for_imputing(&self) -> Result<(FitOptions, ImputeOptions)> {
        let mut options = self.for_one_table()?;
        options.columns.grouping.uses_replicate = true;
        require_within("--draws", self.impute.draws.map(|count| count as f64), Range::AtLeast(1.0))?;
        let ColumnOptions { group, target, .. } = &options.columns;
        refuse(
            first_given([("--group", group.is_some()), ("--target", target.is_some())]),
            "is not for filling missing values",
        )?;
        Ok((options, self.impute.clone()))
    }

    /// `has_reference` says whether the rows to learn from are all ordinary.
    pub(in crate::api) fn for_outlier_fit(&self, has_reference: bool) -> Result<FitOptions> {
        self.for_outlier_listing(has_reference)?;
        let mut options = self.for_one_table()?;
        if has_reference || self.is_for_later_rows {
            options.columns.purpose = Purpose::Reference;
        }
        Ok(options)
    }

    pub(in crate::api) fn for_outlier_listing(&self, has_reference: bool) -> Result<Listing> {
        self.validate()?;
        let results = &self.results;
        require_within("--top", results.top.map(|count| count as f64), Range::AtLeast(1.0))?;
        let fdr = results.fdr.or(results.wants_verdict.then_some(USUAL_LEVEL));
        if fdr.is_some() && !has_reference {
            let problem =
                "--fdr and --check need a reference, because within one table some row is always the most unusual";
            return Err(Error::usage(problem).hint("name a table of ordinary rows with --reference, or use --top"));
        }
        Ok(Listing { pass: results.pass.clone(), top: results.top, fdr })
    }

    pub(in crate::api) fn for_predicting(&self) -> Result<PredictOptions> {
        self.validate()?;
        let results = &self.results;
        let quantiles = results.quantiles.as_deref().unwrap_or_default();
        if let Some(place) = (0..quantiles.len()).find(|&place| quantiles[..place].contains(&quantiles[place])) {
            return Err(Error::usage(format_args!("--quantiles has {} twice", quantiles[place])));
        }
        refuse(results.band.and(results.quantiles.as_ref()).map(|_| "--band"), "cannot go with --quantiles")?;
        let pass = results.pass.clone();
        Ok(PredictOptions {
            pass,
            quantiles: results.quantiles.clone(),
            band: results.band,
            seed: self.fit.seed,
            unknown: results.unknown,
        })
    }

    /// Refuses what cannot be given for the training rows, of which a model keeps only the usual results.
    pub(in crate::api) fn check_for_training_rows(&self) -> Result<()> {
        let PredictOptions { pass, quantiles, band, unknown, .. } = self.for_predicting()?;
        let needs_rows = first_given([
            ("--pass", !pass.lists.is_empty()),
            ("--pass-all", pass.all),
            ("--quantiles", quantiles.is_some()),
            ("--band", band.is_some()),
            ("--partial", unknown == Unknown::AllBlanks),
        ]);
        refuse(needs_rows, "needs the rows, which a model does not hold; name the table as well")
    }

    /// What to do with an incomplete row, and whether to add to the counts.
    pub(in crate::api) fn for_recounting(&self) -> Result<(Missing, bool)> {
        self.validate()?;
        Ok((self.fit.columns.missing(), self.results.adds_counts))
    }

    pub(in crate::api) fn for_nodes(&self) -> Result<NodeFilter> {
        self.validate()?;
        let super::ResultOptions { tree, top, min_pmap, min_rows, max_depth, .. } = self.results;
        Ok(NodeFilter { tree, top, min_pmap, min_rows, max_depth })
    }

    /// How many of a study's regions to list in place of nodes, if that is asked for.
    pub(in crate::api) fn for_study_regions(&self) -> Result<Option<usize>> {
        let NodeFilter { tree, top, min_pmap, min_rows, max_depth } = self.for_nodes()?;
        let for_nodes = first_given([
            ("--tree", tree > 0),
            ("--min-pmap", min_pmap.is_some()),
            ("--min-rows", min_rows > 0),
            ("--max-depth", max_depth.is_some()),
        ]);
        refuse(top.and(for_nodes), "is for the nodes of one tree, and --top lists a study's regions; give only one")?;
        Ok(top)
    }

    #[cfg(feature = "plot")]
    pub(in crate::api) fn for_plot(&self) -> Result<crate::plot::PlotOptions> {
        use crate::plot::{PlotOptions, USUAL_DEPTH};
        self.validate()?;
        let super::ResultOptions { top, max_depth, partition, by_pmap, .. } = self.results;
        require_within("--top", top.map(|count| count as f64), Range::Between(1.0, 500.0))?;
        Ok(PlotOptions {
            columns: self.fit.columns.columns.clone(),
            partition,
            by_pmap,
            max_depth: max_depth.unwrap_or(USUAL_DEPTH),
            top,
            alpha: self.results.alpha.unwrap_or(USUAL_LEVEL),
            seed: self.fit.seed,
            ..PlotOptions::default()
        })
    }
}
