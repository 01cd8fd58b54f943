//! A comparison of groups in format 4.

use serde::{Deserialize, Serialize};

use crate::store::{v1, v2, v3};

#[derive(Serialize, Deserialize)]
pub struct Groups {
    pub column: Option<String>,
    pub names: Vec<String>,
    pub comparison: v1::Comparison,
    pub views: Vec<v2::View>,
    pub distance: Option<v2::Distance>,
    pub study: Option<Box<Study>>,
    pub changes: Vec<Change>,
    pub not_compared: Vec<[String; 2]>,
}

#[derive(Serialize, Deserialize)]
pub struct Change {
    pub column: String,
    pub kind: String,
    pub reason: String,
    pub rule: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Study {
    pub replicates: Vec<v2::Replicate>,
    pub sizes: Vec<usize>,
    pub references: Vec<usize>,
    pub has_rows_as_units: bool,
    pub is_paired: bool,
    pub adjusted_for: Vec<String>,
    pub along: Option<String>,
    pub is_along_days: bool,
    pub thinned_to: Option<u64>,
    pub labellings: usize,
    pub p_value: f64,
    pub min_p_value: f64,
    pub contrasts: Vec<f64>,
    pub findings: Vec<Finding>,
    pub table: Option<EffectTable>,
    pub node_effects: Vec<v3::Population>,
}

#[derive(Serialize, Deserialize)]
pub struct Finding {
    pub tree: usize,
    pub node: usize,
    pub marker: Option<usize>,
    pub group: Option<usize>,
    pub values: Vec<Option<f64>>,
    pub means: Vec<Option<f64>>,
    pub are_means_adjusted: bool,
    pub slope: Option<f64>,
    pub strength: f64,
    pub p_value: f64,
}

#[derive(Serialize, Deserialize)]
pub struct EffectTable {
    pub populations: Vec<Population>,
    pub contrasts: Vec<[usize; 2]>,
    pub measurements: Vec<Measurement>,
}

#[derive(Serialize, Deserialize)]
pub struct Population {
    pub gate: Option<Gate>,
    pub rows: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Gate {
    pub parent: usize,
    pub column: usize,
    pub side: Side,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    AtMost(f64),
    Above(f64),
    Level(usize),
}

#[derive(Serialize, Deserialize)]
pub struct Measurement {
    pub population: usize,
    pub marker: Option<usize>,
    pub level: Option<usize>,
    pub units: usize,
    pub values: Vec<Option<f64>>,
    pub means: Vec<Option<f64>>,
    pub unit: f64,
    pub estimates: Vec<Option<Estimate>>,
}

#[derive(Serialize, Deserialize)]
pub struct Estimate {
    pub effect: f64,
    pub standard_error: Option<f64>,
    pub freedom: f64,
}

fn migrate(old: v3::Study, groups: usize) -> Study {
    let v3::Study {
        replicates,
        is_paired,
        adjusted_for,
        labellings,
        p_value,
        min_p_value,
        contrasts,
        findings,
        populations,
    } = old;
    let finding = |v3::Finding { tree, node, marker, group, values, adjusted_means, strength, p_value }| {
        let mean = |group: usize| {
            let own: Vec<f64> = replicates
                .iter()
                .zip(&values)
                .filter(|(one, _)| one.group == group)
                .filter_map(|(_, value)| *value)
                .collect();
            (!own.is_empty()).then(|| own.iter().sum::<f64>() / own.len() as f64)
        };
        let are_means_adjusted = adjusted_means.is_some();
        let means =
            adjusted_means.map_or_else(|| (0..groups).map(mean).collect(), |own| own.into_iter().map(Some).collect());
        Finding { tree, node, marker, group, values, means, are_means_adjusted, slope: None, strength, p_value }
    };
    Study {
        sizes: (0..groups).map(|group| replicates.iter().filter(|one| one.group == group).count()).collect(),
        references: vec![0; groups],
        findings: findings.into_iter().map(finding).collect(),
        replicates,
        has_rows_as_units: false,
        is_paired,
        adjusted_for,
        along: None,
        is_along_days: false,
        thinned_to: None,
        labellings,
        p_value,
        min_p_value,
        contrasts,
        table: None,
        node_effects: populations,
    }
}

impl From<v3::Groups> for Groups {
    fn from(v3::Groups { column, names, comparison, views, distance, study }: v3::Groups) -> Self {
        let study = study.map(|old| Box::new(migrate(old, names.len())));
        Self { column, names, comparison, views, distance, study, changes: Vec::new(), not_compared: Vec::new() }
    }
}
