//! Between the structs in a file and those in memory.
//!
//! Where the two still have the same fields, a macro copies them. Adding a field in memory stops
//! that from compiling, and the conversion is then written out.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::{LegacyResults, v1, v2, v3, v4};
use crate::engine::fit::{Change, Fit, Groups};
use crate::engine::links::{self, detector, link, variables};
use crate::engine::{boosting, density, evaluation, groups, margins, mixture, rules, sampler, states, study};
use crate::{data, table};

/// The form in which a `T` is kept.
pub trait Stored<T> {
    fn of(value: &T) -> Self;
    fn restore(self) -> T;
}

macro_rules! unchanged {
    ($($plain:ty),*) => {$(
        impl Stored<$plain> for $plain {
            fn of(value: &Self) -> Self {
                value.to_owned()
            }

            fn restore(self) -> Self {
                self
            }
        }
    )*};
}

/// `old as new` is a field that is called `old` in the file and `new` in memory. The fields after a semicolon are
/// kept elsewhere, and are restored empty.
macro_rules! fields {
    ($stored:ty, $live:ty: $($field:ident $(as $renamed:ident)?),* $(; $($apart:ident),*)?) => {
        fields!(@both $stored, $live: $([$field $($renamed)? $field])*; $($($apart)*)?);
    };
    (@both $stored:ty, $live:ty: $([$in_file:ident $in_memory:ident $($unused:ident)?])*; $($apart:ident)*) => {
        impl Stored<$live> for $stored {
            fn of(value: &$live) -> Self {
                Self { $($in_file: Stored::of(&value.$in_memory)),* }
            }

            fn restore(self) -> $live {
                type Live = $live;
                Live { $($in_memory: self.$in_file.restore(),)* $($apart: Default::default()),* }
            }
        }
    };
}

/// `Old as New` is a variant that is called `Old` in the file and `New` in memory.
macro_rules! variants {
    ($stored:ty, $live:ty: $($variant:ident $(as $renamed:ident)? $(($inner:ident))? $({ $($field:ident),* })?),*) => {
        variants!(@both $stored, $live: $([$variant $($renamed)? $variant] $(($inner))? $({ $($field),* })?),*);
    };
    (@both $stored:ty, $live:ty:
        $([$in_file:ident $in_memory:ident $($unused:ident)?] $(($inner:ident))? $({ $($field:ident),* })?),*
    ) => {
        impl Stored<$live> for $stored {
            fn of(value: &$live) -> Self {
                type Live = $live;
                match value {$(
                    Live::$in_memory $(($inner))? $({ $($field),* })? => {
                        Self::$in_file $((Stored::of($inner)))? $({ $($field: Stored::of($field)),* })?
                    }
                )*}
            }

            fn restore(self) -> $live {
                type Live = $live;
                match self {$(
                    Self::$in_file $(($inner))? $({ $($field),* })? => {
                        Live::$in_memory $(($inner.restore()))? $({ $($field: $field.restore()),* })?
                    }
                )*}
            }
        }
    };
}

unchanged!(bool, u64, usize, f32, f64, [[f64; 2]; 2], [f64; 2], [f64; 3], [usize; 2], u8, String);

impl<T, S: Stored<T>> Stored<Vec<T>> for Vec<S> {
    fn of(values: &Vec<T>) -> Self {
        values.iter().map(S::of).collect()
    }

    fn restore(self) -> Vec<T> {
        self.into_iter().map(S::restore).collect()
    }
}

impl<T, S: Stored<T>> Stored<Option<T>> for Option<S> {
    fn of(value: &Option<T>) -> Self {
        value.as_ref().map(S::of)
    }

    fn restore(self) -> Option<T> {
        self.map(S::restore)
    }
}

fields!(v4::LegacyReading, table::LegacyReading: numbers_as_stored, int96_in_nanoseconds, trusts_fcs_header_offsets, exact_level_spelling, no_number_dates, enums_as_bytes, log_amplifies_fcs_floats, no_backslash_escapes, partition_keys_as_floats, no_limits, levels_as_numbers, errors_as_levels, numbers_as_seconds, exact_float16, plain_workbook_cells);
variants!(v4::PercentScale, table::PercentScale: Fractions, Points);
fields!(v4::Limit, table::Limit: value, is_above, is_inclusive);
fields!(v4::EventColumn, data::sampling::EventColumn: name, value);
fields!(v4::FollowUp, evaluation::FollowUp: start, judged_until, end);
fields!(v4::LegacyResults, LegacyResults: ranks_training_rows_as_new, study_gives_no_regions);
variants!(v4::Fit, Fit: Density(inner), Groups(inner), Chain(inner), Target(inner), Outliers(inner), Imputer(inner));
fields!(v3::Domain, data::domain::Domain: holds as value_type, levels, support, role, notation; limits, path, percent_scale, decimal);
variants!(v3::Role, data::role::Role: Value, Period, RowId, RepeatedId);
fields!(v3::Notation, data::domain::Notation: zone, date_order, has_number_dates, gap_strings);
variants!(v3::DateOrder, table::times::DateOrder: DayFirst, MonthFirst);
fields!(v1::Map, margins::Map: kind, margins);
variants!(v1::Kind, margins::Kind: Auto, Quantile, Normal, Range, Unit);
fields!(v1::Margin, margins::Margin: asinh, body, tails, atoms, tie_widths, integer; heaps);
fields!(v1::Curve, margins::Curve: x, y);
fields!(v1::Atom, margins::Atom: value, low, high);
fields!(v1::Shard, data::shard::Shard: rows, incomplete_rows, fingerprint, gaps);
fields!(v2::Density, density::Density: method, states, components, calibration, log_evidence, diagnostics, trials);
variants!(v1::Method, density::Method: Auto, Forest, Boost);
fields!(v1::States, states::SmoothnessSettings: prior, states, stickiness, log_precisions, precision_points, stop_prob, root_precision);
variants!(v1::Prior, states::Prior: Adaptive, Optional, Classic);
fields!(v2::Component, density::Component: weight, layers, body, tree_prior; trees);
variants!(v1::View, density::ColumnScale: NormalScores, Linear, Log);
fields!(v1::Axis, density::ColumnStandardiser: cofactor, centre, spread);
fields!(v1::Gaussian, density::Gaussian: weight, mean, whitening);
fields!(v1::TreePrior, sampler::TreePrior: depth, grid, eta, min_node, spike, stop_above);
fields!(v1::Sampling, sampler::Sampling: runs, particles, keep, ess, kappa);
fields!(v1::Diagnostics, sampler::Diagnostics: steps, proposals, resamplings, effective_trees; log_evidence_error);
fields!(v1::Calibration, density::Calibration: rows, scores, shares, tail_length);
fields!(v1::Trials, density::Trials: held_out_rows, score, candidates, importance);
fields!(v1::Candidate, density::Candidate: name, score, weight);
fields!(v1::Comparison, groups::Comparison: scan, tree_prior, sampling, evidence, regions, diagnostics; trees, views, distance);
fields!(v1::Scan, states::ScanSettings: method, gamma, rho, precision, concentrations);
variants!(v1::ScanMethod, states::ScanMethod: Conditional, Joint);
fields!(v1::Evidence, groups::Evidence: log_total, log_odds, log_prior_odds, permutations);
fields!(v1::Permutations, groups::Permutations: done, p_value);

variants!(v2::Layer, density::Layer: AdaptiveMargins(inner), RangeMargins(inner), Rotation(inner), Curved as AutoregressiveFlow(inner));
variants!(v1::Body, density::Body: Forest(inner), Boost { rate, column_share });

fields!(v2::Curved, density::AutoregressiveFlow: frame as standardiser, order, lines as linear, networks);
fields!(v2::Frame, density::Standardiser: view as scale, axes);
fields!(v2::Network, density::Network: inputs, widths, weights);
fields!(v2::Drift, density::Drift: before, after);

variants!(v2::Holds, table::ValueType: Nothing, Numbers, Text, Booleans, Dates, LocalTimes, Instants, TimesOfDay, Durations, Other);
fields!(v2::Support, margins::Support: grid, low, high);
fields!(v2::Grid, margins::Grid: scale, stride, offset);
fields!(v2::Distance, groups::Distance: estimate, lower, between);
fields!(v4::Change, Change: column, kind, reason, rule);
fields!(v4::Study, study::Study: replicates, sizes, references, has_rows_as_units, is_paired, adjusted_for, along, is_along_days, thinned_to, labellings, p_value, min_p_value, contrasts, findings, table, node_effects);
fields!(v2::Replicate, study::Replicate: name, group, block);
fields!(v4::Finding, study::Finding: tree, node, marker, group, values, means, are_means_adjusted, slope, strength, p_value);
fields!(v4::EffectTable, study::EffectTable: populations, contrasts, measurements);
fields!(v4::Population, study::Population: gate, rows);
fields!(v4::Gate, study::Gate: parent, column, side);
variants!(v4::Side, study::Side: AtMost(inner), Above(inner), Level(inner));
fields!(v4::Measurement, study::Measurement: population, marker, level, units, values, means, unit, estimates);
fields!(v4::Estimate, study::Estimate: effect, standard_error, freedom);
fields!(v3::Population, study::NodeEffects: tree, node, effects);
fields!(v3::Effect, study::Effect: marker, group, difference, p_value);
fields!(v2::View, groups::views::View: column, start, places);
fields!(v4::Imputer, links::Imputer: chain, deliberate, row_mixture, is_for_draws);
fields!(v3::Calendar, links::calendar::Calendar: zone, parts);
variants!(v3::CalendarPart, links::calendar::CalendarPart: Weekday, Hour, TimeOfDay, Season, LateSeason);
fields!(v3::Trend, links::target_model::Trend: clock, origin, slope, is_exponential, support);
fields!(v3::RowMixture, links::unknown::RowMixture: numbers, categories, gapped, mixture; is_exhaustive);
fields!(v4::Heap, margins::Heap: unit, share);
fields!(v3::Mixture, mixture::Mixture: components);
fields!(v3::MixtureComponent, mixture::Component: weight, mean, covariance, shares);
fields!(v4::Target, links::Target: chain, importance, has_own_tails, held_out, baseline, row_mixture, clock, trend, follow_up);
fields!(v4::Bridge, links::bridges::Bridge: values, scores);
fields!(v4::Figure, evaluation::Figure: measure, rows, independent, value, standard_error, baseline);
variants!(v4::Measure, evaluation::Measure: Rmse, MeanAbsoluteError, Bias, Crps, Cover, LogDensity, Accuracy, LogLoss, Brier, Auc, TailShare, Concordance, EventRatio);
variants!(v4::Baseline, links::target_model::Baseline: Numbers { mean, median, interval, slices }, Levels(inner));
fields!(v4::Detector, detector::Detector: chain, nearest, least_distance, scales, names_combinations, novel, cluster_size, misspellings);
fields!(v4::Misspelling, detector::Misspelling: column, level, meant);
fields!(v3::NovelSurprises, link::NovelSurprises: broken_rule, unseen);
fields!(v2::Nearest, detector::NearestNeighbours: axes, points, count);
fields!(v2::Axis, detector::DistanceAxis: column, reading as encoding, centre, spread);
variants!(v2::Reading, detector::Encoding: Value, Gap, Level(inner), OtherThan(inner));
fields!(v2::Joint, links::JointDensity: columns, map, density);
fields!(v4::Schema, link::Schema: variables, rules, left_out_rows, log_unseen);
variants!(v2::Variable, variables::Variable: Numbers(inner), Levels(inner));
fields!(v2::Numbers, variables::NumericVariable: margin, support, edges; calendar, bridges);
fields!(v4::RuleSet, rules::RuleSet: rules, legacy);
fields!(v4::LegacyRules, rules::LegacyRules: scores_exceptions_as_unseen, limits_by_orders_only, draws_derived_predictors, omits_expected_values);
fields!(v4::Rule, rules::Rule: relation, exceptions, rows, is_stated);
variants!(v4::Relation, rules::Relation: Formula(inner), Equation(inner), Order { columns, is_strict, allowance }, Inequality { columns, sides, is_strict }, Monotone(inner), Lookup { columns, pairs }, Implies { columns, when, then });
fields!(v4::Formula, rules::Formula: columns, weights, constant, is_product, rounding, slack, is_approximate);
fields!(v4::Equation, rules::Equation: columns, expression, rounding, slack);
fields!(v4::Monotone, rules::Monotone: columns, is_falling, knots);
variants!(v4::Operator, rules::Operator: Add, Subtract, Multiply, Divide, Power, Least, Greatest, Round, Negate, Abs, Ln, Exp, Sqrt);
variants!(v2::Condition, rules::Condition: Gap, Present, Among(inner), AtMost(inner), AtLeast(inner));
variants!(v2::Outcome, rules::Outcome: Gap, Present, Value(inner));
fields!(v3::Link, link::Link: column, given, gap_log_odds, gaps, copy, values, week, score, gain);
fields!(v2::Echo, link::CopiedColumn: source, log_odds, booster);
variants!(v3::Values, link::Values: Numbers(inner), Levels(inner));
fields!(v3::NumberTree, links::number::NumberTree: edges, centre, log_spread, spread_regression, spread, max_spread, shares, cuts);
fields!(v3::LearntScore, links::number::Centre: regression, booster);
fields!(v3::LevelTree, links::level::LevelTree: order, counts, scores, has_leaf_scores; weights);
fields!(v3::LearntScore, links::level::LearntScore: regression, booster);
fields!(v3::Regression, links::regression::Regression: numbers, factors, lines);
fields!(v3::Factor, links::regression::Factor: column, bins, variance);

impl Stored<links::unknown::RowMixture> for v4::RowMixture {
    fn of(mixture: &links::unknown::RowMixture) -> Self {
        Self { parts: Stored::of(mixture), is_exhaustive: mixture.is_exhaustive }
    }

    fn restore(self) -> links::unknown::RowMixture {
        links::unknown::RowMixture { is_exhaustive: self.is_exhaustive, ..self.parts.restore() }
    }
}

impl Stored<data::Features> for v4::Features {
    fn of(features: &data::Features) -> Self {
        let &data::Features {
            ref columns,
            ref map,
            ref domains,
            is_mixed,
            keeps_gaps,
            fcs_scale,
            fcs_compensate,
            legacy_reading,
        } = features;
        Self {
            columns: columns.clone(),
            map: Stored::of(map),
            domains: Stored::of(domains),
            limits: domains
                .iter()
                .enumerate()
                .filter_map(|(column, own)| Some((column, own.limits?.each_ref().map(Stored::of))))
                .collect(),
            paths: (0..)
                .zip(domains)
                .filter(|(_, own)| !own.path.is_empty())
                .map(|(at, own)| (at, own.path.clone()))
                .collect(),
            percent_scales: (0..)
                .zip(domains)
                .filter_map(|(at, own)| Some((at, Stored::of(&own.percent_scale?))))
                .collect(),
            decimals: (0..).zip(domains).filter_map(|(at, own)| Some((at, own.decimal?))).collect(),
            heaps: map.margins.iter().map(|margin| Stored::of(&margin.heaps)).collect(),
            is_mixed,
            keeps_gaps,
            fcs_scale,
            fcs_compensate,
            as_stored: legacy_reading.numbers_as_stored,
            rules: match (legacy_reading.numbers_as_stored, legacy_reading.exact_level_spelling) {
                (true, _) => v3::ReadingRules::Format1,
                (_, true) => v3::ReadingRules::Format2,
                _ => v3::ReadingRules::Format3,
            },
            legacy_reading: Stored::of(&legacy_reading),
        }
    }

    fn restore(self) -> data::Features {
        let Self {
            columns,
            map,
            domains,
            limits,
            paths,
            percent_scales,
            decimals,
            heaps,
            is_mixed,
            keeps_gaps,
            fcs_scale,
            fcs_compensate,
            legacy_reading,
            ..
        } = self;
        let mut domains: Vec<data::domain::Domain> = domains.restore();
        for (column, limits) in limits {
            if let Some(domain) = domains.get_mut(column).filter(|domain| domain.levels.is_none()) {
                domain.limits = Some(limits.map(Stored::restore));
            }
        }
        for (column, path) in paths {
            domains.get_mut(column).into_iter().for_each(|domain| domain.path.clone_from(&path));
        }
        for (column, scale) in percent_scales {
            let scale = scale.restore();
            domains.get_mut(column).into_iter().for_each(|domain| domain.percent_scale = Some(scale));
        }
        for (column, decimal) in decimals {
            domains.get_mut(column).into_iter().for_each(|domain| domain.decimal = Some(decimal));
        }
        let mut map: margins::Map = map.restore();
        map.margins.iter_mut().zip(heaps).for_each(|(margin, heaps)| margin.heaps = heaps.restore());
        data::Features {
            columns,
            map,
            domains,
            is_mixed,
            keeps_gaps,
            fcs_scale,
            fcs_compensate,
            legacy_reading: legacy_reading.restore(),
        }
    }
}

/// A comparison's views and distance are kept beside it, because its own form is that of format 1.
impl Stored<Groups> for v4::Groups {
    fn of(Groups { column, names, comparison, study, changes, not_compared }: &Groups) -> Self {
        Self {
            column: column.clone(),
            names: names.clone(),
            comparison: Stored::of(comparison),
            views: Stored::of(&comparison.views),
            distance: Stored::of(&comparison.distance),
            study: study.as_ref().map(|own| Box::new(Stored::of(&**own))),
            changes: Stored::of(changes),
            not_compared: not_compared.clone(),
        }
    }

    fn restore(self) -> Groups {
        let Self { column, names, comparison, views, distance, study, changes, not_compared } = self;
        let comparison =
            groups::Comparison { views: views.restore(), distance: distance.restore(), ..comparison.restore() };
        Groups {
            column,
            names,
            comparison,
            study: study.map(|own| Box::new(own.restore())),
            changes: changes.restore(),
            not_compared,
        }
    }
}

/// Its calendars, bridges and weights are kept beside its variables and links, whose forms are those of earlier formats.
impl Stored<links::Chain> for v4::Chain {
    fn of(chain: &links::Chain) -> Self {
        let variables = chain.schema.variables.iter().enumerate();
        Self {
            schema: Stored::of(&chain.schema),
            calendars: variables.filter_map(|(column, own)| Some((column, Stored::of(own.calendar()?)))).collect(),
            bridges: chain
                .schema
                .variables
                .iter()
                .map(|own| own.numbers().map(|numbers| Stored::of(&numbers.bridges)).unwrap_or_default())
                .collect(),
            heaps: (chain.schema.variables.iter())
                .map(|own| own.numbers().map(|numbers| Stored::of(&numbers.margin.heaps)).unwrap_or_default())
                .collect(),
            first: Stored::of(&chain.first),
            links: Stored::of(&chain.links),
            level_weights: chain
                .links
                .iter()
                .map(|own| if let link::Values::Levels(tree) = &own.values { tree.weights.clone() } else { Vec::new() })
                .collect(),
            calibration: Stored::of(&chain.calibration),
            score: chain.score,
            held_out_rows: chain.held_out_rows,
        }
    }

    fn restore(self) -> links::Chain {
        let Self { schema, calendars, bridges, heaps, first, links, level_weights, calibration, score, held_out_rows } =
            self;
        let mut schema: link::Schema = schema.restore();
        for (column, calendar) in calendars {
            if let Some(variables::Variable::Numbers(numbers)) = schema.variables.get_mut(column) {
                numbers.calendar = Some(calendar.restore());
            }
        }
        for (variable, bridges) in schema.variables.iter_mut().zip(bridges) {
            if let variables::Variable::Numbers(numbers) = variable {
                numbers.bridges = bridges.restore();
            }
        }
        for (variable, heaps) in schema.variables.iter_mut().zip(heaps) {
            if let variables::Variable::Numbers(numbers) = variable {
                numbers.margin.heaps = heaps.restore();
            }
        }
        let mut links: Vec<link::Link> = links.restore();
        for (own, weights) in links.iter_mut().zip(level_weights) {
            if let link::Values::Levels(tree) = &mut own.values {
                tree.weights = weights;
            }
        }
        let calibration = calibration.restore();
        links::Chain { schema, first: first.restore(), links, calibration, score, held_out_rows }
    }
}

/// One that is malformed or too long is restored as a number that no rule accepts.
impl Stored<rules::Expression> for v4::Expression {
    fn of(expression: &rules::Expression) -> Self {
        let token = |part: &rules::Expression| match part {
            &rules::Expression::Column(column) => v4::Token::Column(column),
            rules::Expression::Apply(operator, _) => v4::Token::Operator(Stored::of(operator)),
            _ => v4::Token::Number(part.value(&[])),
        };
        Self(expression.postfix().into_iter().map(token).collect())
    }

    fn restore(self) -> rules::Expression {
        let is_short = self.0.len() <= rules::MAX_EXPRESSION_SIZE;
        let mut stack = Vec::new();
        for token in self.0.into_iter().filter(|_| is_short) {
            let part = match token {
                v4::Token::Number(number) => rules::Expression::Number(number),
                v4::Token::Column(column) => rules::Expression::Column(column),
                v4::Token::Operator(operator) => {
                    let operator: rules::Operator = operator.restore();
                    rules::Expression::Apply(
                        operator,
                        stack.split_off(stack.len().saturating_sub(operator.arguments())),
                    )
                }
            };
            stack.push(part);
        }
        stack.pop().filter(|_| stack.is_empty()).unwrap_or(rules::Expression::Number(f64::NAN))
    }
}

impl Stored<[rules::Expression; 2]> for [v4::Expression; 2] {
    fn of(sides: &[rules::Expression; 2]) -> Self {
        sides.each_ref().map(Stored::of)
    }

    fn restore(self) -> [rules::Expression; 2] {
        self.map(Stored::restore)
    }
}

/// It is restored with blanks for its trees.
impl Stored<boosting::Booster> for v2::Booster {
    fn of(booster: &boosting::Booster) -> Self {
        Self(booster.members.iter().map(Vec::len).collect())
    }

    fn restore(self) -> boosting::Booster {
        /// Far more than any fit grows, so that a false count takes little memory.
        const MAX_TREES: usize = 100_000;
        boosting::Booster {
            members: self.0.into_iter().map(|trees| vec![Default::default(); trees.min(MAX_TREES)]).collect(),
        }
    }
}

impl Stored<density::Rotation> for v1::Rotation {
    fn of(density::Rotation { standardiser, gaussians }: &density::Rotation) -> Self {
        Self {
            view: Stored::of(&standardiser.scale),
            axes: Stored::of(&standardiser.axes),
            gaussians: v1::Gaussians(Stored::of(&gaussians.0)),
        }
    }

    fn restore(self) -> density::Rotation {
        let standardiser = density::Standardiser { scale: self.view.restore(), axes: self.axes.restore() };
        density::Rotation { standardiser, gaussians: density::Gaussians(self.gaussians.0.restore()) }
    }
}

/// Text that is not base 64 is restored as no numbers, which no network accepts.
impl<const N: usize> Stored<Vec<[f32; N]>> for v2::Singles {
    fn of(values: &Vec<[f32; N]>) -> Self {
        Self(BASE64_STANDARD.encode(values.iter().flatten().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>()))
    }

    fn restore(self) -> Vec<[f32; N]> {
        let bytes = BASE64_STANDARD.decode(self.0).unwrap_or_default();
        bytes.as_chunks().0.as_chunks().0.iter().map(|values| values.map(f32::from_le_bytes)).collect()
    }
}
