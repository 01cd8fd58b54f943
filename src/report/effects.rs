//! A study's table of effects: a row for each population, marker or size, and contrast.

use serde_json::{Value, json};

use super::conditions::NodeConditions;
use super::records::{Records, Type, fields};
use crate::engine::false_discovery::q_values;
use crate::engine::fit::Groups;
use crate::engine::study::{EffectTable, Estimate, Measurement, Study};
use crate::error::{Error, ErrorKind, Job, Result, message};
use crate::model::FittedModel;
use crate::settings::EFFECTS;

pub struct Effects<'a> {
    model: &'a FittedModel,
    pub groups: &'a Groups,
    pub study: &'a Study,
    pub table: &'a EffectTable,
    /// For each estimate of each measurement in turn.
    q_values: Vec<Option<f64>>,
}

impl<'a> Effects<'a> {
    pub fn new(model: &'a FittedModel) -> Result<Self> {
        let groups = model.groups()?;
        let (study, table) =
            groups.study.as_deref().and_then(|own| Some((own, own.table.as_ref()?))).ok_or_else(|| {
                Error::new(&model.name, "was saved without a table of effects")
                    .hint(message!["run ", Job::TEST, " on the data with ", EFFECTS])
                    .of_kind(ErrorKind::Model)
            })?;
        let estimates = table.measurements.iter().flat_map(|own| &own.estimates);
        let p_values: Vec<Option<f64>> =
            estimates.map(|own| own.as_ref()?.p_value().filter(|own| !own.is_nan())).collect();
        Ok(Self { model, groups, study, table, q_values: q_values(&p_values) })
    }

    /// Each measurement with each contrast's place, estimate and q-value.
    pub fn rows(&self) -> impl Iterator<Item = (&'a Measurement, usize, Option<Estimate>, Option<f64>)> {
        let of_measurement = |own: &'a Measurement| {
            own.estimates.iter().enumerate().map(move |(place, estimate)| (own, place, *estimate))
        };
        let rows = self.table.measurements.iter().flat_map(of_measurement).zip(&self.q_values);
        rows.map(|((own, place, estimate), &q_value)| (own, place, estimate, q_value))
    }

    /// The level whose share is measured, if one is.
    pub fn level(&self, measurement: &Measurement) -> Option<String> {
        let (domain, level) = (&self.model.features.domains[measurement.marker?], measurement.level?);
        Some(
            domain
                .level(level as f64)
                .unwrap_or(if Some(level) == domain.levels.as_ref().map(Vec::len) { "other" } else { "missing" })
                .into(),
        )
    }

    fn rules(&self) -> Result<Vec<String>> {
        let conditions = NodeConditions::new(self.model, 0)?;
        let populations = &self.table.populations;
        let rule = |place: usize| {
            let gates = std::iter::successors(populations[place].gate, |gate| populations[gate.parent].gate);
            let mut spans: Vec<_> = gates.map(|gate| conditions.gate_span(gate)).collect();
            spans.reverse();
            if place == 0 { "TRUE".into() } else { conditions.sql_of(&spans) }
        };
        Ok((0..populations.len()).map(rule).collect())
    }

    pub fn records(&self) -> Result<Records> {
        use Type::{Count, Number, Text};
        let features = &self.model.features;
        let mut fields = fields(&[
            ("population", Text),
            ("rule", Text),
            ("rows", Count),
            ("units", Count),
            ("kind", Text),
            ("column", Text),
            ("level", Text),
            ("group", Text),
            ("against", Text),
            ("effect", Number),
            ("standard_error", Number),
            ("lower", Number),
            ("upper", Number),
            ("p_value", Number),
            ("q_value", Number),
        ]);
        fields.extend(self.groups.names.iter().map(|name| (format!("mean_{name}"), Number)));
        fields.extend(self.study.replicates.iter().map(|replicate| (format!("value_{}", replicate.name), Number)));
        let (names, rules) = (features.population_names(&self.table.populations), self.rules()?);
        let row = |(own, place, estimate, q_value): (&Measurement, usize, Option<Estimate>, Option<f64>)| {
            let kind = own.marker.map_or("size", |_| own.level.map_or("marker", |_| "share"));
            let group = |side: usize| json!(self.table.contrasts.get(place).map(|pair| &self.groups.names[pair[side]]));
            let interval = estimate.and_then(|own| own.interval());
            let numbers = [
                estimate.map(|own| own.effect),
                estimate.and_then(|own| own.standard_error),
                interval.map(|[lower, _]| lower),
                interval.map(|[_, upper]| upper),
                estimate.and_then(|own| own.p_value()),
                q_value,
            ];
            let labels = [
                json!(names[own.population]),
                json!(rules[own.population]),
                json!(self.table.populations[own.population].rows),
                json!(own.units),
                json!(kind),
                json!(own.marker.map(|column| &features.columns[column])),
                json!(self.level(own)),
                group(0),
                group(1),
            ];
            labels
                .into_iter()
                .chain(numbers.iter().chain(&own.means).chain(&own.values).map(|own| json!(own)))
                .collect()
        };
        Ok(Records { fields, rows: self.rows().map(row).collect() })
    }

    /// Few enough fields for a terminal.
    pub fn for_people(&self) -> Result<Records> {
        let mut records = self.records()?;
        let is_empty = |place: usize| records.rows.iter().all(|row| row[place] == Value::Null);
        let empty: Vec<String> =
            (0..records.fields.len()).filter(|&own| is_empty(own)).map(|own| records.fields[own].0.clone()).collect();
        let shown = [
            "population",
            "units",
            "kind",
            "column",
            "level",
            "group",
            "against",
            "effect",
            "lower",
            "upper",
            "p_value",
            "q_value",
        ];
        records.retain(|name| shown.contains(&name) && !empty.iter().any(|own| own == name));
        Ok(records)
    }
}
