//! The table that `outliers` writes: each row's score and reason, or only the oddest rows.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, StringArray, UInt64Array};
use arrow::compute::{concat, take};
use arrow::datatypes::Float64Type;
use rayon::prelude::*;

use super::results::{self, Columns, Pass};
use super::{FittedModel, Need};
use crate::data::Features;
use crate::data::rows::FeatureBatch;
use crate::data::stream::RowStream;
use crate::engine::false_discovery::discoveries;
use crate::engine::links::detector::{Detector, Expected, OutlierScore, TrainingRowIndex};
use crate::engine::matrix::Matrix;
use crate::error::{Error, ErrorKind, Result, message};
use crate::settings::{FDR, TOP};
use crate::table::write::numbers;
use crate::table::{BadCell, BatchStream, Input, ReadOptions, text_field};
use crate::words::{counted, unseen_difference};

/// Says what was expected of a row, whose most unusual cell has this value.
pub type Explain = fn(&OutlierScore, f64, &Detector, &Features) -> String;

pub struct Listing {
    pub pass: Pass,
    pub top: Option<usize>,
    /// The false discovery rate.
    pub fdr: Option<f64>,
    pub explain: Explain,
}

/// `texts` has each category's cells as they came, since a new level has no name in the model.
fn columns(
    explain: Explain,
    detector: &Detector,
    features: &Features,
    outliers: &[OutlierScore],
    values: &Matrix,
    texts: &[Option<ArrayRef>],
    bad_cells: &BTreeMap<usize, &BadCell>,
) -> Columns {
    let value = |(outlier, row): (&OutlierScore, usize)| {
        let value = values.row(row)[outlier.column];
        let domain = &features.domains[outlier.column];
        match texts[outlier.column].as_ref().filter(|_| domain.level(value).is_none()) {
            _ if value.is_nan() => bad_cells.get(&row).map(|cell| cell.text.clone()),
            Some(cells) => Some(cells.as_string::<i32>().value(row).to_owned()),
            None => Some(domain.show(value, 12)),
        }
    };
    let expected = |(outlier, row): (&OutlierScore, usize)| {
        let words = explain(outlier, values.row(row)[outlier.column], detector, features);
        let Expected::Levels(usual) = &outlier.expected else { return Some(words) };
        let usual = usual.iter().filter_map(|&level| features.domains[outlier.column].level(level as f64));
        let difference = value((outlier, row)).and_then(|cell| unseen_difference(&cell, usual));
        Some(difference.map_or(words.clone(), |difference| format!("{words} ({difference})")))
    };
    let text = |words: &(dyn Fn((&OutlierScore, usize)) -> Option<String> + Sync)| {
        let cells: Vec<_> = outliers.par_iter().zip(0..outliers.len()).with_min_len(256).map(words).collect();
        Arc::new(StringArray::from(cells)) as ArrayRef
    };
    vec![
        ("score".into(), numbers(outliers.iter().map(|outlier| outlier.score))),
        ("p_value".into(), numbers(outliers.iter().map(|outlier| detector.p_value(outlier.score)))),
        ("column".into(), text(&|(outlier, _)| Some(features.columns[outlier.column].clone()))),
        ("value".into(), text(&value)),
        ("expected".into(), text(&expected)),
    ]
}

/// The first unreadable cell in each row that has one.
fn by_row(bad_cells: &[BadCell]) -> BTreeMap<usize, &BadCell> {
    bad_cells.iter().rev().map(|cell| (cell.row, cell)).collect()
}

/// Each row's score and reason. A cell that could not be read is the reason for its row.
fn scores<'a>(
    detector: &'a Detector,
    values: &Matrix,
    bad_cells: &BTreeMap<usize, &BadCell>,
    seen: &TrainingRowIndex,
) -> Vec<OutlierScore<'a>> {
    let mut scores = detector.score_rows(values, seen);
    for column in bad_cells.values().map(|cell| cell.column).collect::<BTreeSet<_>>() {
        let rows = || bad_cells.values().filter(|cell| cell.column == column).map(|cell| cell.row);
        let unreadable = detector.score_unreadable(&values.select_rows(rows()), column, seen);
        rows().zip(unreadable).for_each(|(row, score)| scores[row] = score);
    }
    scores
}

/// A batch's arrays in their final order. `rows` counts the rows so far.
fn numbered_arrays(rows: &mut u64, own: Columns, passed: Vec<ArrayRef>) -> Vec<ArrayRef> {
    let count = own[0].1.len();
    *rows += count as u64;
    results::arrays(results::numbered(*rows - count as u64, own), passed)
}

/// The rows that may yet be among the oddest.
#[derive(Default)]
struct Shortlist {
    batches: Vec<Vec<ArrayRef>>,
    scores: Vec<f64>,
    /// Every p-value at or below the false discovery rate, even of rows that have been cut.
    small_p_values: Vec<f64>,
}

fn taken(arrays: &[ArrayRef], rows: impl Iterator<Item = usize>) -> Result<Vec<ArrayRef>> {
    let rows: UInt64Array = rows.map(|row| row as u64).collect();
    arrays.iter().map(|array| take(array, &rows, None).map_err(too_many)).collect()
}

fn too_many(error: arrow::error::ArrowError) -> Error {
    Error::general(ErrorKind::Data, format_args!("the listed rows do not fit in memory ({error})"))
        .hint("keep fewer, or pass fewer columns")
}

impl Shortlist {
    fn add(&mut self, listing: &Listing, arrays: &[ArrayRef], scores: &[f64], p_values: &[f64]) -> Result<()> {
        let kept = || (0..scores.len()).filter(|&row| listing.fdr.is_none_or(|rate| p_values[row] <= rate));
        if listing.fdr.is_some() {
            self.small_p_values.extend(kept().map(|row| p_values[row]));
        }
        self.scores.extend(kept().map(|row| scores[row]));
        self.batches.push(taken(arrays, kept())?);
        listing.top.filter(|&top| self.scores.len() / 2 > top).map_or(Ok(()), |top| self.cut_to(top))
    }

    /// Keeps this many, oddest first, in one batch.
    fn cut_to(&mut self, count: usize) -> Result<()> {
        let Some(first) = self.batches.first() else { return Ok(()) };
        let whole = |column: usize| {
            concat(&self.batches.iter().map(|batch| batch[column].as_ref()).collect::<Vec<&dyn Array>>())
                .map_err(too_many)
        };
        let whole = (0..first.len()).map(whole).collect::<Result<Vec<_>>>()?;
        let mut order: Vec<usize> = (0..self.scores.len()).collect();
        order.sort_by(|&a, &b| self.scores[b].total_cmp(&self.scores[a]));
        order.truncate(count);
        self.scores = order.iter().map(|&row| self.scores[row]).collect();
        self.batches = vec![taken(&whole, order.into_iter())?];
        Ok(())
    }
}

/// The listing, and the number of rows found at its false discovery rate if it has one.
pub fn list<'a>(
    model: &'a FittedModel,
    inputs: &[Input],
    read: &ReadOptions,
    listing: &Listing,
) -> Result<(BatchStream<'a>, Option<usize>)> {
    let features = &model.features;
    let detector = model.fit.detector().ok_or_else(|| model.refusal(Need::Detector))?;
    let seen = model.own_rows.clone().unwrap_or_default();
    let explain = listing.explain;
    let least_p_value = detector.p_value(f64::INFINITY);
    let reference = counted(model.rows(), "row");
    if let Some(rate) = listing.fdr.filter(|&rate| least_p_value > rate) {
        let problem =
            format!("a reference of {reference} is too small for any row ever to be found at a rate of {rate}");
        return Err(Error::general(ErrorKind::Data, problem).hint(message![
            "give it more rows, raise ",
            FDR,
            ", or use ",
            TOP
        ]));
    }
    let tables = model.open_tables(inputs, read)?;
    let passed = listing.pass.fields(tables.header())?;
    let categories = features.columns.iter().zip(&features.domains).filter(|(_, domain)| domain.levels.is_some());
    let wanted = passed.iter().cloned().chain(categories.map(|(name, _)| text_field(name))).collect();
    let stream = RowStream::of(tables, features, wanted)?;
    let blank =
        results::numbered(0, columns(explain, detector, features, &[], &Matrix::empty(1), &[], &BTreeMap::new()));
    let fields = results::fields(&blank, &passed);

    let score_rows = move |mut rows: FeatureBatch| {
        rows.warn_if_unlike(features, |_| false);
        let values = rows.raw();
        let mut texts = rows.passed.split_off(passed.len()).into_iter();
        let texts: Vec<_> =
            features.domains.iter().map(|domain| domain.levels.as_ref().and_then(|_| texts.next())).collect();
        let bad_cells = by_row(&rows.bad_cells);
        let own = columns(
            explain,
            detector,
            features,
            &scores(detector, &values, &bad_cells, &seen),
            &values,
            &texts,
            &bad_cells,
        );
        Ok((own, rows.passed))
    };
    let mut rows = 0;
    if listing.top.is_none() && listing.fdr.is_none() {
        let every_row = stream
            .map(score_rows)
            .map(move |scored| scored.map(|(own, passed)| numbered_arrays(&mut rows, own, passed)));
        return Ok((BatchStream::new(fields, HashMap::new(), every_row), None));
    }
    let mut shortlist = Shortlist::default();
    stream.pipe(score_rows, |(own, passed)| {
        let [scores, p_values] = [0, 1].map(|column| own[column].1.as_primitive::<Float64Type>().values().clone());
        shortlist.add(listing, &numbered_arrays(&mut rows, own, passed), &scores, &p_values)
    })?;
    let found = listing.fdr.map(|rate| {
        let found = discoveries(&mut shortlist.small_p_values, rows, rate);
        tracing::info!("found {} among {rows}, at a false discovery rate of {rate}", counted(found as u64, "odd row"));
        let needed = (least_p_value * rows as f64 / rate).ceil();
        if found == 0 && needed > 1.0 {
            tracing::warn!(
                "with a reference of only {reference}, outliers can never be found at this rate unless these rows hold at least {needed} of them; --top lists the most unusual rows"
            );
        }
        found
    });
    shortlist.cut_to(found.into_iter().chain(listing.top).min().unwrap_or_default())?;
    Ok((BatchStream::new(fields, HashMap::new(), shortlist.batches.into_iter().map(Ok)), found))
}
