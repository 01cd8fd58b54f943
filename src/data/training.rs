//! Reads the rows that a model is fitted to, and maps them into the cube.

use super::choose::Choice;
use super::complete::{Complete, GapCounts, refuse_incomplete};
use super::design::Design;
use super::labels::Labeller;
use super::rows::{RowStream, Rows};
use super::survey::Survey;
use super::unseen::Unseen;
use super::{ColumnOptions, Features, Missing, RowOptions, Tables, memory};
use crate::engine::MIN_ROWS;
use crate::engine::margins::Kind;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::reservoir::Reservoir;
use crate::error::{Error, Result};
use crate::table::Header;
use crate::words::{counted, quoted};

pub struct Request<'a> {
    pub columns: &'a ColumnOptions,
    pub rows: &'a RowOptions,
    /// The margins when none are asked for.
    pub default_margins: Kind,
    pub file_is_group: bool,
    /// Whether groups are compared. Two batches always differ in their times, so those are then left out.
    pub compares: bool,
    /// The copies of the rows that the fit will hold at its peak.
    pub copies: u64,
    /// Rows to sample beyond `--max-rows`.
    pub spare_rows: usize,
    pub seed: u64,
}

pub struct TrainingRows {
    pub features: Features,
    pub complete: Complete,
    pub gap_counts: GapCounts,
    pub labeller: Option<Labeller>,
    /// For a study, in place of that. The labels then number the replicates.
    pub design: Option<Design>,
    pub gates: Vec<usize>,
    pub target: Option<usize>,
    /// Whether each feature has a gap in any row, sampled or not. It is empty unless gaps are kept.
    pub has_gaps: Vec<bool>,
    /// The rows in the input, and how many of them were kept in memory, complete or not.
    pub seen: u64,
    pub held: usize,
}

impl TrainingRows {
    /// Complete rows that are already in the `cube`.
    pub fn of_cube(features: Features, cube: Matrix, labels: Vec<u16>, labeller: Option<Labeller>) -> Self {
        let (held, gap_counts) = (cube.rows(), GapCounts::new(&features));
        let complete = Complete { cube, labels, places: (0..held).collect() };
        Self {
            features,
            complete,
            gap_counts,
            labeller,
            design: None,
            gates: Vec::new(),
            target: None,
            has_gaps: Vec::new(),
            seen: held as u64,
            held,
        }
    }
}

/// All the rows, or a uniform sample if there are too many.
struct Sample {
    values: Matrix,
    labels: Vec<Option<u16>>,
    reservoir: Reservoir,
}

impl Sample {
    fn add(&mut self, values: &Matrix, labels: &[Option<u16>]) {
        for (index, row) in values.iter().enumerate() {
            let Some(slot) = self.reservoir.offer() else { continue };
            self.values.set_row(slot, row);
            if let Some(&label) = labels.get(index) {
                self.labels.resize(self.values.rows(), None);
                self.labels[slot] = label;
            }
        }
    }
}

impl Request<'_> {
    /// The map that the rows carry, cut down to the chosen columns.
    fn inherited(&self, header: &Header, carried: &Features, names: &[String]) -> Result<Features> {
        let asinh = carried.asinh();
        if self.columns.margins.is_some_and(|kind| kind != carried.map.kind)
            || self.columns.asinh.is_some_and(|cofactor| Some(cofactor) != asinh)
        {
            let hint = "give --margins and --asinh to `hmpt transform` instead, or fit the raw table";
            return Err(Error::new(&header.source, "has already been transformed, with other margins").hint(hint));
        }
        let keeps_gaps =
            self.columns.missing.map_or(carried.keeps_gaps || self.columns.all, |missing| missing == Missing::Keep);
        Ok(Features { keeps_gaps, is_mixed: carried.is_mixed || keeps_gaps, ..carried.only(names) })
    }

    /// Whether a map that the rows carry will do for the `choice` of columns.
    fn can_inherit(&self, carried: &Features, choice: &Choice) -> bool {
        // Margins that were left to `auto` give way to a default of the fit's own, such as the paper's.
        let gives_way = carried.map.kind == Kind::Auto
            && self.columns.margins.is_none()
            && self.default_margins != Kind::Auto
            && !carried.is_mixed;
        let is_category =
            |name: &String| carried.position(name).is_some_and(|column| carried.domains[column].levels.is_some());
        // A map learnt from one group's file would know the labels, and the e-value must not.
        !self.file_is_group
            && !gives_way
            && (carried.is_mixed || !self.columns.is_mixed())
            && choice.categorical.iter().all(is_category)
    }

    /// The features, if the rows carry them or they take a pass of their own. Returns the tables unread.
    fn known_features<'t>(&self, tables: Tables<'t>, choice: &mut Choice) -> Result<(Option<Features>, Tables<'t>)> {
        match tables.carried()? {
            Some(carried) if self.can_inherit(&carried, choice) => {
                choice
                    .names
                    .clone()
                    .iter()
                    .filter(|name| carried.position(name).is_none())
                    .for_each(|name| choice.leave_out(name, "not transformed"));
                choice.require_some()?;
                Ok((Some(self.inherited(tables.header(), &carried, &choice.names)?), tables))
            }
            carried if self.columns.is_mixed() || carried.as_ref().is_some_and(|carried| carried.is_mixed) => {
                let reopen = tables.reopener();
                Ok((
                    Some(Survey::new(&tables, choice, self.columns, self.default_margins)?.run(tables, choice)?),
                    reopen()?,
                ))
            }
            _ => Ok((None, tables)),
        }
    }

    fn check_memory(&self, sample: &Sample, available: Option<u64>, source: &str) -> Result<()> {
        let row_bytes = 8 * (sample.values.columns() as u64 + 4) * self.copies;
        let most = available.map_or(u64::MAX, |bytes| bytes / row_bytes).min(u32::MAX.into());
        if sample.values.rows() as u64 > most {
            let problem =
                format!("has too many rows to fit in memory, which has room for about {}", counted(most, "row"));
            let round = 10u64.pow((most / 2).max(10).ilog10());
            return Err(Error::new(source, problem).hint(format_args!(
                "grow the trees on a sample, with --max-rows {}",
                (most / 2).max(10) / round * round
            )));
        }
        Ok(())
    }

    pub fn read(&self, tables: Tables) -> Result<TrainingRows> {
        let (header, inputs) = (tables.header().clone(), tables.inputs);
        let mut choice = Choice::new(&header, self.columns, tables.carried()?.as_ref(), self.compares)?;
        let (known, mut tables) = self.known_features(tables, &mut choice)?;
        let ColumnOptions { study, group, na_is_group, .. } = self.columns;
        let mut design =
            study.is_asked_for().then(|| Design::new(study, group, *na_is_group, &header, inputs)).transpose()?;
        let mut labeller = match group {
            _ if design.is_some() => None,
            Some(group) => {
                Some(Labeller::by_column(header.columns[header.find(group)?].name.clone(), self.columns.na_is_group))
            }
            None => self.file_is_group.then(|| Labeller::by_file(inputs)).transpose()?,
        };
        let (names, drops_gaps) = (choice.names.clone(), self.columns.missing() == Missing::Drop);
        let mut unseen = labeller.is_some().then(|| {
            Unseen::new(choice.usable_with_all().cloned().collect(), if drops_gaps { names.len() } else { 0 })
        });
        let labels = [
            labeller.as_ref().map(Labeller::fields),
            design.as_ref().map(Design::fields),
            unseen.as_ref().map(Unseen::fields),
        ];
        let labels = labels.into_iter().flatten().flatten().collect();
        // Plain numbers are surveyed as they are read.
        let mut survey = Survey::new(&tables, &choice, self.columns, self.default_margins)?;
        let stream = match &known {
            Some(features) => {
                tables.options = features.read_options(&tables.options);
                RowStream::of(tables, features, labels)?
            }
            None => survey.stream(tables, labels)?,
        };
        let capacity = self.rows.max_rows.map_or(usize::MAX, |rows| rows + self.spare_rows);
        let reservoir = Reservoir::new(capacity, Stream::new(self.seed).named("rows"));
        let mut sample = Sample { values: Matrix::empty(names.len()), labels: Vec::new(), reservoir };
        let mut has_gaps =
            vec![false; known.as_ref().filter(|features| features.keeps_gaps).map_or(0, |_| names.len())];
        let available = memory::available();
        let values =
            |rows: Rows| Ok((known.as_ref().map_or_else(|| Ok(rows.raw()), |features| rows.inside(features))?, rows));
        stream.pipe(values, |(values, mut rows)| {
            if rows.is_first() && known.as_ref().is_none_or(|features| !features.is_mixed) {
                choice.warn_of_ids(&values);
            }
            let texts = unseen.as_ref().map_or(Vec::new(), |unseen| unseen.take(&mut rows));
            let labels = match (&mut labeller, &mut design) {
                (Some(labeller), _) => labeller.label(&rows)?,
                (_, Some(design)) => design.label(&rows)?,
                _ => Vec::new(),
            };
            unseen.iter_mut().for_each(|unseen| unseen.add(&rows, &values, &texts, &labels));
            if self.columns.missing() == Missing::Error {
                refuse_incomplete(&rows, &values, &labels, &names)?;
            }
            if known.is_none() {
                survey.add(&rows, &values);
            }
            has_gaps
                .iter_mut()
                .enumerate()
                .for_each(|(column, has_gaps)| *has_gaps = *has_gaps || values.column(column).any(f64::is_nan));
            sample.add(&values, &labels);
            self.check_memory(&sample, available, &rows.source.header.source)
        })?;
        let Sample { values: mut cube, labels, reservoir } = sample;
        tracing::debug!("read {}", counted(reservoir.seen(), "row"));
        require_rows(&header, cube.rows(), "row", "give it more data")?;

        let features = match known {
            Some(features) => features,
            None => {
                let features = survey.finish(&mut choice)?;
                cube = cube.keep_columns(&names.iter().map(|name| features.columns.contains(name)).collect::<Vec<_>>());
                features.map.forward(&mut cube);
                features
            }
        };
        choice.report();
        unseen.iter().zip(&labeller).for_each(|(unseen, labeller)| unseen.report(&names, &labeller.names));
        let (held, mut gap_counts) = (cube.rows(), GapCounts::new(&features));
        let complete = gap_counts.keep_complete(cube, &labels);
        let hint = format!(
            "values are missing in {}; keep the gaps with --all or --missing keep, or leave the worst columns out with --exclude",
            gap_counts.causes(&features.columns)
        );
        require_rows(&header, complete.cube.rows(), "complete row", &hint)?;
        let gate = |position: usize| {
            let name = &header.columns[position].name;
            let unusable = || {
                Error::new(
                    &header.source,
                    format_args!("the gate {} is left out ({})", quoted(name), choice.reason(name).unwrap_or_default()),
                )
            };
            features
                .position(name)
                .ok_or_else(|| unusable().hint("gate on other columns, or use categories with --all"))
        };
        let gates = header.find_lists(&study.gates)?.into_iter().map(gate).collect::<Result<_>>()?;
        let target = choice.target.and_then(|name| features.position(&name));
        Ok(TrainingRows {
            target,
            has_gaps,
            features,
            complete,
            gap_counts,
            labeller,
            design,
            gates,
            seen: reservoir.seen(),
            held,
        })
    }
}

fn require_rows(header: &Header, rows: usize, noun: &str, hint: &str) -> Result<()> {
    if rows < MIN_ROWS {
        return Err(Error::new(
            &header.source,
            format_args!("has {}, and a fit needs at least {MIN_ROWS}", counted(rows as u64, noun)),
        )
        .hint(hint));
    }
    Ok(())
}
