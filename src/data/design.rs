//! Which replicate each row is from, and each replicate's group and pair.

use std::collections::HashMap;

use arrow::array::AsArray;
use arrow::datatypes::Field;

use super::covariates::{self, Covariate};
use super::labels::{distinct_in_order, file_groups, in_order};
use super::rows::FeatureBatch;
use super::sheet::{MAX_REPLICATES, Sheet};
use crate::engine::study::{self, Replicate, Terms};
use crate::error::{Error, ErrorKind, Message, Result, message};
use crate::settings;
use crate::table::{Header, Input, is_gap_word, text_field};
use crate::words::{counted, quoted, some_of};

/// Places among a row's labels, which are its group, its replicate and its pair.
const GROUP: usize = 0;
const PAIR: usize = 2;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct StudyOptions {
    pub replicate: Option<String>,
    pub pair: Option<String>,
    pub sheet: Option<Sheet>,
    /// Lists of the columns that define populations.
    pub gates: Vec<String>,
    pub control: Option<String>,
    pub covariates: Vec<String>,
    /// Those that are categories even if they hold numbers.
    pub categorical_covariates: Vec<String>,
}

impl StudyOptions {
    pub fn is_asked_for(&self) -> bool {
        self.replicate.is_some() || self.sheet.is_some()
    }

    /// Moves the covariates out of the `lists` of categorical features.
    pub fn take_categorical_covariates(&mut self, lists: &mut Vec<String>) {
        for list in lists.iter_mut() {
            let (own, others): (Vec<&str>, Vec<&str>) =
                list.split(',').partition(|name| self.covariates.iter().any(|own| own == name));
            self.categorical_covariates.extend(own.into_iter().map(String::from));
            *list = others.join(",");
        }
        lists.retain(|list| !list.is_empty());
    }

    /// The place of a design's column that any sheet lacks.
    pub fn find(&self, header: &Header, name: &str) -> Result<usize> {
        header.find(name).map_err(|error| match &self.sheet {
            Some(sheet) => {
                sheet.lacks(&format!("has no column {}, and nor do its files", quoted(name)), "check the name")
            }
            None => error,
        })
    }

    /// The design's columns that the sheet does not give, and that the tables must.
    pub fn in_tables<'a>(&'a self, group: &'a Option<String>) -> impl Iterator<Item = &'a String> {
        let names = [group, &self.replicate, &self.pair].into_iter().flatten().chain(&self.covariates);
        names.filter(|name| self.sheet.as_ref().is_none_or(|sheet| sheet.cells(name).is_none()))
    }
}

/// Where a row's group, replicate or pair is found.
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

pub struct Design {
    /// For the group, the replicate and the pair.
    sources: [LabelSource; 3],
    covariates: Vec<(Covariate, LabelSource)>,
    control: Option<String>,
    /// The sample sheet's name. Faults in the design are told as its own.
    sheet: Option<String>,
    fields: Vec<Field>,
    /// Whether the replicates' column is the pairs' too, as when each donor is in every group.
    is_crossed: bool,
    is_paired: bool,
    na_is_group: bool,
    /// Each replicate's group, name and pair, and its number by its name.
    known: Vec<[String; 3]>,
    numbers: HashMap<String, u16>,
}

impl Design {
    pub fn new(
        options: &StudyOptions,
        group: &Option<String>,
        na_is_group: bool,
        header: &Header,
        inputs: &[Input],
    ) -> Result<Self> {
        if let Some(sheet) = options.sheet.as_ref().filter(|_| group.is_none()) {
            return Err(sheet
                .lacks("does not say which groups to compare", message!["name a column with ", settings::GROUP])
                .of_kind(ErrorKind::Usage));
        }
        let mut fields = Vec::new();
        let mut source = |name: &Option<String>, otherwise: Vec<String>| {
            let Some(name) = name else { return Ok(LabelSource::ByInput(otherwise)) };
            if let Some(cells) = options.sheet.as_ref().and_then(|sheet| sheet.cells(name)) {
                return Ok(LabelSource::ByInput(cells.clone()));
            }
            fields.push(text_field(&header.columns[options.find(header, name)?].name));
            Ok::<_, Error>(LabelSource::Passed(fields.len() - 1))
        };
        let sources = [
            source(group, file_groups(inputs))?,
            source(&options.replicate, file_groups(inputs))?,
            source(&options.pair, vec!["all".into(); inputs.len()])?,
        ];
        let covariate = |name: &String| {
            let is_category = options.categorical_covariates.contains(name);
            Ok((
                Covariate { name: name.clone(), is_category, cells: Vec::new() },
                source(&Some(name.clone()), Vec::new())?,
            ))
        };
        let covariates = options.covariates.iter().map(covariate).collect::<Result<_>>()?;
        let is_paired = options.pair.is_some();
        let known = Vec::new();
        let numbers = HashMap::new();
        Ok(Self {
            sources,
            covariates,
            control: options.control.clone(),
            sheet: options.sheet.as_ref().map(|sheet| sheet.name.clone()),
            fields,
            is_crossed: is_paired && options.pair == options.replicate,
            is_paired,
            na_is_group,
            known,
            numbers,
        })
    }

    /// What has to be passed along with the features.
    pub fn fields(&self) -> Vec<Field> {
        self.fields.clone()
    }

    /// Each row's replicate, or `None` if one of its labels is missing.
    pub fn label(&mut self, rows: &FeatureBatch) -> Result<Vec<Option<u16>>> {
        let mut labels = Vec::with_capacity(rows.count());
        let mut last = None;
        let fields = self.fields();
        let is_missing: Vec<_> =
            fields.iter().map(|field| rows.source.is_missing_label(field.name(), self.na_is_group)).collect();
        for row in 0..rows.count() {
            let cells = self.sources.each_ref().map(|source| source.cell(rows, row));
            if last.is_none_or(|number: u16| self.known[usize::from(number)] != cells) {
                let is_absent = |(source, cell): (&LabelSource, &&str)| match source {
                    LabelSource::Passed(place) => is_missing[*place](cell),
                    LabelSource::ByInput(_) => cell.is_empty() || (is_gap_word(cell) && !self.na_is_group),
                };
                last = if self.sources.iter().zip(&cells).any(is_absent) {
                    None
                } else {
                    Some(self.number(cells.map(String::from), rows, row)?)
                };
            }
            if let Some(number) = last.map(usize::from) {
                let name = || self.known[number][1].clone();
                for (covariate, source) in &mut self.covariates {
                    let source = &*source;
                    let cell = source.cell(rows, row);
                    let is_gap = matches!(source, LabelSource::Passed(place) if is_missing[*place](cell));
                    covariate.note(number, if is_gap { "" } else { cell }).map_err(|problem| {
                        let problem = format!("replicate {} {problem}", quoted(&name()));
                        match (source, &self.sheet) {
                            (LabelSource::ByInput(_), Some(sheet)) => {
                                Error::new(sheet, problem).at(format_args!("row {}", rows.source.position + 1))
                            }
                            _ => rows.error(row, problem),
                        }
                        .hint(message![settings::ADJUST, " needs one value for each replicate"])
                    })?;
                }
            }
            labels.push(last);
        }
        Ok(labels)
    }

    fn name(&self, [group, replicate, _]: &[String; 3]) -> String {
        if self.is_crossed { format!("{replicate} {group}") } else { replicate.clone() }
    }

    fn number(&mut self, cells: [String; 3], rows: &FeatureBatch, row: usize) -> Result<u16> {
        let name = self.name(&cells);
        let next = self.known.len();
        let number = *self.numbers.entry(name.clone()).or_insert(next as u16);
        let Some(known) = self.known.get(usize::from(number)) else {
            self.known.push(cells);
            let too_many = || {
                rows.error(row, format!("there are more than {MAX_REPLICATES} replicates"))
                    .hint(message![settings::REPLICATE, " needs a column of donors or samples, not of rows"])
            };
            return if next < MAX_REPLICATES { Ok(number) } else { Err(too_many()) };
        };
        let in_two = |place: usize, kind: &str| {
            let [name, first, second] = [&name, &known[place], &cells[place]].map(|label| quoted(label));
            rows.error(row, format!("replicate {name} is in two {kind}, {first} and {second}"))
        };
        match (known[GROUP] == cells[GROUP], known[PAIR] == cells[PAIR]) {
            (false, _) => Err(in_two(GROUP, "groups").hint(message![
                "give each sample its own name, or if each donor is in every group, give that column to ",
                settings::PAIR,
                " too"
            ])),
            (_, false) => Err(in_two(PAIR, "pairs")
                .hint(message![settings::PAIR, " needs a column that is the same throughout a replicate"])),
            _ => Ok(number),
        }
    }

    /// The groups' names, any control first, and the replicates. Both are sorted
    /// so that the order of the rows does not matter. The `labels` of the
    /// complete rows are renumbered to match.
    pub fn finish<'a>(
        &self,
        labels: &'a mut [u16],
        gates: Vec<usize>,
        source: &str,
    ) -> Result<(Vec<String>, study::Design<'a>)> {
        let source = self.sheet.as_deref().unwrap_or(source);
        let mut is_used = vec![false; self.known.len()];
        labels.iter().for_each(|&label| is_used[usize::from(label)] = true);
        let (mut order, empty): (Vec<usize>, Vec<usize>) = (0..self.known.len()).partition(|&number| is_used[number]);
        if !empty.is_empty() {
            tracing::warn!(
                "these replicates have no complete rows, and are left out: {}",
                some_of(empty.iter().map(|&number| self.name(&self.known[number])))
            );
        }
        order.sort_by(|&a, &b| in_order(&self.name(&self.known[a]), &self.name(&self.known[b])));
        let [mut groups, pairs] = [GROUP, PAIR]
            .map(|place| distinct_in_order(order.iter().map(|&number| self.known[number][place].clone()).collect()));
        if let Some(control) = &self.control {
            let absent = || {
                Error::new(source, message!["has no group ", quoted(control), " for ", settings::CONTROL])
                    .hint(format_args!("its groups are {}", some_of(&groups)))
            };
            let place = groups.iter().position(|name| name == control).ok_or_else(absent)?;
            groups[..=place].rotate_right(1);
        }
        let place = |names: &[String], name: &String| names.iter().position(|other| other == name).unwrap_or_default();
        let replicate = |cells: &[String; 3]| Replicate {
            name: self.name(cells),
            group: place(&groups, &cells[GROUP]),
            block: place(&pairs, &cells[PAIR]),
            covariates: Vec::new(),
        };
        let mut replicates: Vec<Replicate> = order.iter().map(|&number| replicate(&self.known[number])).collect();
        let mut renumbered = vec![0; self.known.len()];
        order.iter().zip(0..).for_each(|(&old, new)| renumbered[old] = new);
        labels.iter_mut().for_each(|label| *label = renumbered[usize::from(*label)]);
        self.check(&replicates, &groups, &pairs, source)?;
        let covariates: Vec<Covariate> = self.covariates.iter().map(|(own, _)| own.in_order(&order)).collect();
        covariates::apply(&covariates, &mut replicates, self.is_paired, source)?;
        let adjusted_for = covariates.into_iter().map(|covariate| covariate.name).collect();
        let has_control = self.control.is_some();
        Ok((
            groups,
            study::Design { replicates, of_row: labels, gates, is_paired: self.is_paired, has_control, adjusted_for },
        ))
    }

    /// Refuses a design that cannot be tested.
    fn check(&self, replicates: &[Replicate], groups: &[String], pairs: &[String], source: &str) -> Result<()> {
        let refuse = |problem: String, hint: Message| Err(Error::new(source, problem).hint(hint));
        let count = |group: usize| replicates.iter().filter(|one| one.group == group).count();
        if groups.len() < 2 {
            return refuse(
                format!("has only {}", counted(groups.len() as u64, "group")),
                message!["name the column of labels with ", settings::GROUP, ", or give one file for each group"],
            );
        } else if let Some(group) = (0..groups.len()).find(|&group| count(group) < 2) {
            return refuse(
                format!("group {} has only one replicate", quoted(&groups[group])),
                "the variation between replicates can be judged only from two or more".into(),
            );
        }
        if !Terms::new(replicates).can_separate_groups() {
            let problem = "has too few pairs with more than one group in them to compare the groups".into();
            return refuse(problem, message!["check the column of ", settings::PAIR, ", or test without it"]);
        }
        let groups_in = |pair: usize| {
            (0..groups.len())
                .filter(|&group| replicates.iter().any(|one| (one.block, one.group) == (pair, group)))
                .count()
        };
        let those = |sizes: std::ops::Range<usize>| {
            some_of((0..pairs.len()).filter(|&pair| sizes.contains(&groups_in(pair))).map(|pair| &pairs[pair]))
        };
        for (names, consequence) in [
            (those(1..2), "have only one group, and so add nothing to the test"),
            (those(2..groups.len()), "lack a group, and are used for the groups that they have"),
        ] {
            if !names.is_empty() {
                tracing::warn!("these pairs {consequence}: {names}");
            }
        }
        Ok(())
    }
}
