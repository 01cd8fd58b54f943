//! The checks for the jobs that learn from a table.

use super::{first_given, refuse, require_count};
use crate::data::ColumnOptions;
use crate::data::design::StudyOptions;
use crate::data::grouping::GroupingOptions;
use crate::data::role::Purpose;
use crate::data::sheet::Sheet;
use crate::engine::density;
use crate::engine::links::detector::TrainingSet;
use crate::engine::states::SmoothnessSettings;
use crate::error::{Error, Job, Message, Result, message};
use crate::model::impute::ImputeOptions;
use crate::model::options::{FitOptions, Goal};
use crate::settings::{
    ALONG, ALPHA, CONTROL, DRAWS, EFFECTS, EFFORT, EVENT, GATE, GROUP, METHOD, MISSING, Margins, Method, Missing,
    NA_IS_GROUP, PERMUTATIONS, REPLICATE, RUNS, Range, SAMPLES, Setting, Settings, TARGET, TIME, Use, WEIGHT, stage,
};

const SCANS: [Use; 2] = [Use::ConditionalScan, Use::JointScan];
const DENSITIES: [Use; 3] = [Use::Density, Use::Boosting, Use::Rotation];
const PRIORS: [Use; 3] = [Use::AdaptivePrior, Use::OptionalPrior, Use::ClassicPrior];

/// Each of these gives a setting of its kind that was given, if any was.
impl Settings {
    /// A part of the prior that merely has its usual value does not count.
    fn density_setting(&self) -> Option<&'static Setting> {
        let has_own_prior = self.smoothness() != SmoothnessSettings::default();
        self.first_only_for(&DENSITIES).or(self.first_only_for(&PRIORS).filter(|_| has_own_prior))
    }

    fn tree_setting(&self) -> Option<&'static Setting> {
        self.given_settings()
            .find(|setting| setting.is_used_by(&SCANS) || setting.is_used_by(&[Use::Resampling, Use::Resampled]))
    }

    fn scan_setting(&self) -> Option<&'static Setting> {
        self.permutations.map(|_| PERMUTATIONS).or(self.first_only_for(&SCANS))
    }
}

impl Settings {
    /// Refuses a setting that is for another kind of fit, if these settings are strict. Otherwise the fit warns of it.
    fn refuse_unused(&self, setting: Option<&'static Setting>, why: impl Into<Message>) -> Result<()> {
        refuse(setting.filter(|_| self.strict), why)
    }

    /// What the settings say of each column, as they stand.
    pub(super) fn column_options(&self) -> ColumnOptions {
        let covariates = self.adjust.iter().flat_map(|list| list.split(',')).filter(|name| !name.is_empty());
        ColumnOptions {
            columns: self.columns.clone(),
            exclude: self.exclude.clone(),
            all: self.all || self.target.is_some(),
            categorical: self.categorical.clone(),
            missing: self.missing,
            target: self.target.clone(),
            group: self.group.clone(),
            na_is_group: self.na_is_group,
            study: StudyOptions {
                replicate: self.replicate.clone(),
                pair: self.pair.clone(),
                gates: self.gate.clone(),
                control: self.control.clone(),
                covariates: covariates.map(String::from).collect(),
                along: self.along.clone(),
                ..StudyOptions::default()
            },
            grouping: GroupingOptions {
                time: self.time.clone(),
                weight: self.weight.clone(),
                event: self.event.clone(),
                ..GroupingOptions::default()
            },
            margins: self.margins.map(Margins::for_engine),
            asinh: self.asinh,
            purpose: Purpose::OneTable,
        }
    }

    /// The same, checked.
    pub(in crate::api) fn for_columns(&self, sheet: Option<&Sheet>) -> Result<ColumnOptions> {
        self.validate()?;
        let mut columns = self.column_options();
        columns.study.sheet = sheet.cloned();
        columns.study.take_categorical_covariates(&mut columns.categorical);
        Ok(columns)
    }

    /// Refuses weights and events where a fit with this `goal` cannot take them.
    fn check_sampling(&self, goal: Goal) -> Result<()> {
        if self.weight.is_some() && !matches!(goal, Goal::Chain | Goal::Target) {
            let hint = message![
                "only a chain or a target takes weights: use ",
                Job::FIT,
                " with its default ",
                METHOD,
                ", or with ",
                TARGET
            ];
            return Err(Error::usage(message![WEIGHT, " cannot go with this kind of model"]).hint(hint));
        }
        refuse(
            self.event.as_ref().filter(|_| goal != Goal::Target).map(|_| EVENT),
            message!["needs a ", TARGET, ", which holds the times"],
        )
    }

    /// The options of any fit but a comparison. Replicates then only say how to fold the rows.
    fn for_one_table(&self, goal: Goal) -> Result<FitOptions> {
        let mut columns = self.for_columns(None)?;
        refuse(self.first_only_for(&[Use::Study]), message!["is for a comparison, which ", Job::TEST, " makes"])?;
        self.check_sampling(goal)?;
        columns.grouping.replicate = columns.study.replicate.take();
        columns.all |= goal.is_for_streaming();
        let is_target = self.target.is_some() && self.target == self.replicate;
        refuse(is_target.then_some(REPLICATE), message!["cannot name the ", TARGET])?;
        Ok(FitOptions { goal, columns, settings: self.clone() })
    }

    pub(in crate::api) fn for_fit(&self) -> Result<FitOptions> {
        let goal = match self.method {
            _ if self.target.is_some() => Goal::Target,
            Some(Method::Chain) => Goal::Chain,
            Some(Method::Forest) => Goal::Density(density::Method::Forest),
            Some(Method::Boost) => Goal::Density(density::Method::Boost),
            None if self.paper => Goal::Density(density::Method::Forest),
            _ if self.weight.is_some() => Goal::Chain,
            _ => Goal::Density(density::Method::Auto),
        };
        let options = self.for_one_table(goal)?;
        refuse(self.group.as_ref().map(|_| GROUP), message!["is for a comparison, which ", Job::TEST, " makes"])?;
        let for_groups =
            message!["is for comparing groups, which ", Job::TEST, " does with ", GROUP.with_placeholder("COLUMN")];
        if matches!(self.method, Some(Method::Conditional | Method::Joint)) {
            return Err(Error::usage(message!["this ", METHOD, " ", for_groups]));
        }
        refuse(self.scan_setting(), for_groups)?;
        let for_trees = self.density_setting().or(self.tree_setting());
        let use_effort = message!["; ", EFFORT, " trades time for accuracy"];
        match goal {
            Goal::Target => {
                refuse(self.method.map(|_| METHOD), message!["cannot go with ", TARGET])?;
                self.refuse_unused(self.first_only_for(&[Use::Map]), message!["cannot go with ", TARGET])?;
                self.refuse_unused(for_trees, message!["has no effect with ", TARGET, use_effort])?;
            }
            Goal::Chain => self.refuse_unused(for_trees, message!["has no effect on a chain", use_effort])?,
            Goal::Density(density::Method::Forest) => {
                let why = message!["is for boosting; the size of a forest is set by ", RUNS];
                self.refuse_unused(self.first_only_for(&[Use::Boosting]), why)?;
            }
            _ => {}
        }
        Ok(options)
    }

    pub(in crate::api) fn for_comparison(&self, sheet: Option<&Sheet>) -> Result<FitOptions> {
        let mut columns = ColumnOptions { purpose: Purpose::Comparison, ..self.for_columns(sheet)? };
        self.check_sampling(Goal::Groups)?;
        columns.study.wants_effects = self.effects;
        if !self.gate.is_empty() && !columns.study.is_asked_for() {
            let [replicate, samples] = [REPLICATE.with_placeholder("COLUMN"), SAMPLES.with_placeholder("SHEET")];
            let hint = message!["give ", replicate, " or ", samples, ", or ", EFFECTS, " if each row is a unit"];
            return Err(Error::usage(message![GATE, " is for a study"]).hint(hint));
        }
        if columns.study.is_asked_for() && !columns.study.names_replicates() {
            // A patient who lacks one outcome still counts for the others.
            columns.missing.get_or_insert(Missing::Keep);
        }
        let for_groups = first_given([(GROUP, self.group.is_some()), (CONTROL, self.control.is_some())]);
        refuse(
            self.along.as_ref().and(for_groups),
            message!["cannot go with ", ALONG, ", which takes the place of groups"],
        )?;
        refuse(self.target.as_ref().map(|_| TARGET), "cannot go with a comparison of groups")?;
        refuse(
            self.time.as_ref().map(|_| TIME),
            message!["cannot go with a comparison of groups; name periods such as days with ", REPLICATE],
        )?;
        if !matches!(self.method, None | Some(Method::Auto | Method::Conditional | Method::Joint)) {
            return Err(Error::usage(message![
                "to compare groups, use ",
                METHOD.with_choice("conditional"),
                " or joint"
            ]));
        }
        let for_densities = self.density_setting().or(self.effort.map(|_| EFFORT));
        self.refuse_unused(for_densities, message!["is for densities, and has no effect with ", GROUP])?;
        if columns.study.is_asked_for() {
            let for_rows = self.tree_setting().or(self.method.map(|_| METHOD));
            self.refuse_unused(for_rows, "is for the scan of independent rows, and has no effect on a study")?;
        }
        let alpha = self.alpha_or_usual();
        let least_p_value = self.permutations.filter(|&count| count > 0).map(|count| 1.0 / (count as f64 + 1.0));
        if self.check && least_p_value.is_some_and(|least| least > alpha) {
            let advice = format!("; give {} or more", (1.0 / alpha - 1.0).ceil());
            return Err(Error::usage(message![
                "so few permutations can never reach ",
                ALPHA.with_number(alpha),
                advice
            ]));
        }
        Ok(FitOptions { goal: Goal::Groups, columns, settings: self.clone() })
    }

    /// Refuses the settings that would have changed a saved comparison, and warns of those that only found its rows.
    pub(in crate::api) fn check_for_saved_comparison(&self, has_sheet: bool) -> Result<()> {
        let only_finds_rows = |setting: &Setting| {
            [GROUP, NA_IS_GROUP].contains(&setting) || (setting == MISSING && self.missing != Some(Missing::Keep))
        };
        let uses = [Use::Learning, Use::Map, Use::Comparison, Use::Study];
        let for_reading = self.given_settings().find(|setting| setting.is_used_by(&uses) && !only_finds_rows(setting));
        refuse(
            self.tree_setting().or(for_reading).or(has_sheet.then_some(SAMPLES)),
            message![
                "cannot be applied to a saved model, which does not hold the rows; run ",
                Job::TEST,
                " on the data"
            ],
        )?;
        self.warn_of_unused(stage::FIT, &[]);
        Ok(())
    }

    pub(in crate::api) fn for_imputing(&self, is_for_other_rows: bool) -> Result<(FitOptions, ImputeOptions)> {
        let mut fit = self.for_one_table(Goal::Imputer { is_for_other_rows })?;
        fit.columns.grouping.uses_replicate = true;
        require_count(DRAWS, Some(Range::AtLeast(1.0)), self.draws)?;
        refuse(
            first_given([(GROUP, self.group.is_some()), (TARGET, self.target.is_some())]),
            "is not for filling missing values",
        )?;
        let options = ImputeOptions {
            draws: self.draws,
            leaves_deliberate: self.keep_deliberate,
            keeps_text: self.keep_text,
            seed: fit.seed(),
        };
        Ok((fit, options))
    }

    pub(in crate::api) fn for_outlier_fit(&self, training_set: TrainingSet) -> Result<FitOptions> {
        let has_reference = training_set == TrainingSet::Reference;
        self.for_outlier_listing(has_reference)?;
        let mut options = self.for_one_table(Goal::Outliers(training_set))?;
        if has_reference || self.for_later_rows {
            options.columns.purpose = Purpose::Reference;
        }
        Ok(options)
    }
}
