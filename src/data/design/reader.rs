//! Which replicate each row is from, and each replicate's group and pair.

use std::collections::HashMap;

use arrow::array::AsArray;
use arrow::datatypes::Field;

use super::covariates::{self, Covariate};
use super::{StudyOptions, checks};
use crate::data::ColumnOptions;
use crate::data::labels::{file_groups, in_order, numbered};
use crate::data::rows::FeatureBatch;
use crate::engine::study::{Design, Replicate};
use crate::error::{Error, ErrorKind, Result, message};
use crate::settings;
use crate::table::times::DateOrder;
use crate::table::{Header, Input, is_gap_word, optional, text_field};
use crate::words::{quoted, some_of};

/// Places among a row's labels. With `--along`, its value takes the place of the group.
const GROUP: usize = 0;
const NAME: usize = 1;
const PAIR: usize = 2;

/// The most replicates, or rows if those are the units.
const MAX_UNITS: usize = 1_000_000;
/// The unused columns that are watched for units that hold several replicates.
const MAX_WATCHED: usize = 10;

/// Where a row's group, replicate, pair or covariate is found.
enum LabelSource {
    Passed(usize),
    ByInput(Vec<String>),
}

impl LabelSource {
    fn cell<'a>(&'a self, rows: &'a FeatureBatch, row: usize) -> &'a str {
        match self {
            Self::Passed(place) => rows.passed[*place].as_string::<i32>().value(row).trim(),
            Self::ByInput(names) => &names[rows.source.position],
        }
    }
}

pub struct DesignReader {
    options: StudyOptions,
    /// For the group, the replicate and the pair.
    sources: [LabelSource; 3],
    covariates: Vec<(Covariate, LabelSource)>,
    /// Columns that the design does not use, for as long as each has one value in a replicate.
    watched: Vec<(Covariate, LabelSource)>,
    fields: Vec<Field>,
    /// The name of each input that has given no row so far, if each holds one replicate.
    unseen_inputs: Vec<Option<String>>,
    na_is_group: bool,
    date_order: Option<DateOrder>,
    /// Each replicate's group, name and pair, and its number by its name.
    known: Vec<[String; 3]>,
    numbers: HashMap<String, u32>,
}

impl DesignReader {
    /// The columns of text that are `left_out` are watched.
    pub fn new(
        columns: &ColumnOptions,
        header: &Header,
        inputs: &[Input],
        date_order: Option<DateOrder>,
        left_out: &[String],
    ) -> Result<Self> {
        let options = &columns.study;
        let group = columns.group.as_ref().or(options.along.as_ref());
        if let Some(sheet) = options.sheet.as_ref().filter(|_| group.is_none()) {
            return Err(sheet
                .lacks("does not say which groups to compare", message!["name a column with ", settings::GROUP])
                .of_kind(ErrorKind::Usage));
        }
        let mut fields = Vec::new();
        let mut source = |name: Option<&String>, otherwise: Vec<String>| {
            let Some(name) = name else { return Ok(LabelSource::ByInput(otherwise)) };
            if let Some(cells) = options.sheet.as_ref().and_then(|sheet| sheet.cells(name)) {
                return Ok(LabelSource::ByInput(cells.clone()));
            }
            let field = text_field(&header.columns[options.find(header, name)?].name);
            fields.push(if left_out.contains(name) { optional(field) } else { field });
            Ok::<_, Error>(LabelSource::Passed(fields.len() - 1))
        };
        let sources = [
            source(group, file_groups(inputs))?,
            source(options.replicate.as_ref(), file_groups(inputs))?,
            source(options.pair.as_ref(), vec!["all".into(); inputs.len()])?,
        ];
        let mut covariate = |name: &String| {
            let is_category = options.categorical_covariates.contains(name);
            Ok((Covariate { name: name.clone(), is_category, cells: Vec::new() }, source(Some(name), Vec::new())?))
        };
        let covariates = options.covariates.iter().map(&mut covariate).collect::<Result<_>>()?;
        let is_unused = |name: &&String| {
            let used = [group, options.pair.as_ref()].into_iter().flatten().chain(&options.covariates);
            options.names_replicates() && !used.into_iter().any(|own| own.eq_ignore_ascii_case(name))
        };
        let unused = options.sheet.iter().flat_map(|sheet| sheet.names()).chain(left_out.iter().take(MAX_WATCHED));
        let watched = unused.filter(is_unused).map(covariate).collect::<Result<_>>()?;
        Ok(Self {
            options: options.clone(),
            sources,
            covariates,
            watched,
            fields,
            unseen_inputs: inputs.iter().map(|input| Some(input.name.to_string())).collect(),
            na_is_group: columns.na_is_group,
            date_order,
            known: Vec::new(),
            numbers: HashMap::new(),
        })
    }

    /// What has to be passed along with the features.
    pub fn fields(&self) -> Vec<Field> {
        self.fields.clone()
    }

    /// The columns in which a gap leaves a row out.
    pub fn label_names(&self) -> String {
        let covariates = self.covariates.iter().filter(|_| !self.options.names_replicates());
        let sources = self.sources.iter().chain(covariates.map(|(_, source)| source));
        let name = |source: &LabelSource| match source {
            LabelSource::Passed(place) => Some(self.fields[*place].name().as_str()),
            LabelSource::ByInput(_) => None,
        };
        let mut names: Vec<&str> = sources.filter_map(name).collect();
        names.dedup();
        if names.is_empty() { "the sample sheet".into() } else { names.join(" or ") }
    }

    pub fn group_of(&self, replicate: u32) -> &str {
        &self.known[replicate as usize][GROUP]
    }

    /// Each row's replicate, or `None` if one of its labels is missing.
    pub fn label(&mut self, rows: &FeatureBatch) -> Result<Vec<Option<u32>>> {
        self.unseen_inputs[rows.source.position].take_if(|_| rows.count() > 0);
        let fields = self.fields();
        let is_missing: Vec<_> =
            fields.iter().map(|field| rows.source.is_missing_label(field.name(), self.na_is_group)).collect();
        let (na_is_group, has_names) = (self.na_is_group, self.options.names_replicates());
        let is_absent = |source: &LabelSource, row: usize| match (source, source.cell(rows, row)) {
            (LabelSource::Passed(place), cell) => is_missing[*place](cell),
            (LabelSource::ByInput(_), cell) => cell.is_empty() || (is_gap_word(cell) && !na_is_group),
        };
        let mut labels = Vec::with_capacity(rows.count());
        let mut last = None;
        for row in 0..rows.count() {
            let cells = self.sources.each_ref().map(|source| source.cell(rows, row));
            if !has_names || last.is_none_or(|number: u32| self.known[number as usize] != cells) {
                let needed = self.covariates.iter().filter(|_| !has_names).map(|(_, source)| source);
                let is_labelled = !self.sources.iter().chain(needed).any(|source| is_absent(source, row));
                last = if is_labelled { Some(self.number(cells.map(String::from), rows, row)?) } else { None };
            }
            labels.push(last);
            let Some(number) = last.map(|number| number as usize) else { continue };
            for (covariate, source) in &mut self.covariates {
                let cell = if is_absent(source, row) { "" } else { source.cell(rows, row) };
                covariate.note(number, cell).map_err(|problem| {
                    let problem = format!("replicate {} {problem}", quoted(&self.known[number][NAME]));
                    match (&*source, &self.options.sheet) {
                        (LabelSource::ByInput(_), Some(sheet)) => {
                            Error::new(&sheet.name, problem).at(format_args!("row {}", rows.source.position + 1))
                        }
                        _ => rows.error(row, problem),
                    }
                    .hint(message![settings::ADJUST, " needs one value for each replicate"])
                })?;
            }
            self.watched.retain_mut(|(column, source)| column.note(number, source.cell(rows, row)).is_ok());
        }
        Ok(labels)
    }

    /// Where the replicates' column is the pairs' too, as when each donor is in every group, the group is part of it.
    fn name(&self, [group, replicate, _]: &[String; 3]) -> String {
        match &self.options {
            own if !own.names_replicates() => String::new(),
            own if own.pair.is_some() && own.pair == own.replicate => format!("{replicate} {group}"),
            _ => replicate.clone(),
        }
    }

    fn number(&mut self, cells: [String; 3], rows: &FeatureBatch, row: usize) -> Result<u32> {
        let name = self.name(&cells);
        let next = self.known.len() as u32;
        let number = if name.is_empty() { next } else { *self.numbers.entry(name.clone()).or_insert(next) };
        let Some(known) = self.known.get(number as usize) else {
            self.known.push(cells);
            let too_many = || {
                rows.error(row, format!("a study takes at most {MAX_UNITS} independent units"))
                    .hint(message!["test a sample of the rows, or name larger units with ", settings::REPLICATE])
            };
            return if self.known.len() <= MAX_UNITS { Ok(number) } else { Err(too_many()) };
        };
        let differs = |place: usize, problem: &str| {
            let [name, first, second] = [&name, &known[place], &cells[place]].map(|label| quoted(label));
            rows.error(row, format!("replicate {name} {problem}, {first} and {second}"))
        };
        let (problem, usually) = match &self.options.along {
            Some(along) => (format!("has two values of {}", quoted(along)), "measured at several"),
            None => ("is in two groups".into(), "in every group"),
        };
        match (known[GROUP] == cells[GROUP], known[PAIR] == cells[PAIR]) {
            (false, _) => Err(differs(GROUP, &problem).hint(message![
                format!("give each sample its own name, or if each donor is {usually}, give that column to "),
                settings::PAIR,
                " too"
            ])),
            (_, false) => Err(differs(PAIR, "is in two pairs")
                .hint(message![settings::PAIR, " needs a column that is the same throughout a replicate"])),
            _ => Ok(number),
        }
    }

    /// The numbers of the replicates that have rows, sorted by name so that the order of the rows does not matter.
    fn used(&self, of_row: &[u32]) -> Vec<usize> {
        let unseen = some_of(self.unseen_inputs.iter().flatten());
        if !unseen.is_empty() {
            tracing::warn!("these files have no rows, and are left out: {unseen}");
        }
        let mut is_used = vec![false; self.known.len()];
        of_row.iter().for_each(|&number| is_used[number as usize] = true);
        let (mut order, empty): (Vec<usize>, Vec<usize>) = (0..self.known.len()).partition(|&number| is_used[number]);
        if self.options.names_replicates() {
            let names: Vec<String> = self.known.iter().map(|cells| self.name(cells)).collect();
            if !empty.is_empty() {
                let empty = some_of(empty.iter().map(|&number| &names[number]));
                tracing::warn!("these replicates have no complete rows, and are left out: {empty}");
            }
            order.sort_by(|&a, &b| in_order(&names[a], &names[b]));
        }
        order
    }

    /// The groups' names with any control first, and the group of each of the `cells`.
    fn groups(&self, cells: &[String], source: &str) -> Result<(Vec<String>, Vec<usize>)> {
        let (mut names, mut groups) = numbered(cells);
        if let Some(control) = &self.options.control {
            let absent = || {
                Error::new(source, message!["has no group ", quoted(control), " for ", settings::CONTROL])
                    .hint(format_args!("its groups are {}", some_of(&names)))
            };
            // A column of codes with gaps is often written as 1.0 and 2.0.
            let respelt = || names.iter().position(|name| name.strip_suffix(".0") == Some(control));
            let place = names.iter().position(|name| name == control).or_else(respelt).ok_or_else(absent)?;
            names[..=place].rotate_right(1);
            groups.iter_mut().filter(|own| **own <= place).for_each(|own| *own = (*own + 1) % (place + 1));
        }
        Ok((names, groups))
    }

    /// The groups' names, and the design of the complete rows, whose replicates are `of_row`. Faults in it are told as
    /// those of any sample sheet, or else of the `source`.
    pub fn finish(&self, of_row: &[u32], gates: Vec<usize>, source: &str) -> Result<(Vec<String>, Design)> {
        let options = &self.options;
        let source = options.sheet.as_ref().map_or(source, |sheet| &sheet.name);
        let order = self.used(of_row);
        let [group_cells, pair_cells]: [Vec<String>; 2] =
            [GROUP, PAIR].map(|place| order.iter().map(|&number| self.known[number][place].clone()).collect());
        let along = options.along.as_ref().map(|name| covariates::along(name, &group_cells, self.date_order, source));
        let (along, (names, groups)) = match along.transpose()? {
            Some((along, ranges)) => (Some(along), ranges),
            None => (None, self.groups(&group_cells, source)?),
        };
        crate::data::labels::warn_of_lookalikes(&names);
        let (pairs, blocks) = numbered(&pair_cells);
        let replicate = |((&number, group), block): ((&usize, usize), usize)| Replicate {
            name: self.name(&self.known[number]),
            group,
            block,
        };
        let mut renumbered = vec![0; self.known.len()];
        order.iter().zip(0..).for_each(|(&old, new)| renumbered[old] = new);
        let mut design = Design {
            replicates: order.iter().zip(groups).zip(blocks).map(replicate).collect(),
            of_row: of_row.iter().map(|&number| renumbered[number as usize]).collect(),
            has_rows_as_units: !options.names_replicates(),
            covariates: Vec::new(),
            along,
            gates,
            is_paired: options.pair.is_some(),
            has_control: options.control.is_some(),
            adjusted_for: options.covariates.clone(),
        };
        checks::check(&design, &names, &pairs, source)?;
        for (covariate, _) in &self.covariates {
            covariate.in_order(&order).apply(&mut design, self.date_order, source)?;
        }
        checks::warn_of_unused(&design);
        checks::warn_of_larger_units(&design, self.watched.iter().map(|(column, _)| column.in_order(&order)));
        Ok((names, design))
    }
}
