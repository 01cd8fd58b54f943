//! Reads the rows that a model is fitted to, and maps them into the cube.

use super::choose::{Choice, feed};
use super::complete::{Complete, GapCounts, refuse_incomplete};
use super::labels::Labeller;
use super::rows::{RowStream, Rows};
use super::{ColumnOptions, Features, Missing, RowOptions, Tables, memory};
use crate::engine::MIN_ROWS;
use crate::engine::margins::{Kind, Learner, Map};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::reservoir::Reservoir;
use crate::error::{Error, Result};
use crate::table::Header;
use crate::words::counted;

pub struct Request<'a> {
    pub columns: &'a ColumnOptions,
    pub rows: &'a RowOptions,
    /// The margins when none are asked for.
    pub default_margins: Kind,
    pub file_is_group: bool,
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
    /// The rows in the input, and how many of them were kept in memory, complete or not.
    pub seen: u64,
    pub held: usize,
}

impl TrainingRows {
    /// Complete rows that are already in the `cube`.
    pub fn of_cube(features: Features, cube: Matrix, labels: Vec<u16>, labeller: Option<Labeller>) -> Self {
        let (held, gap_counts) = (cube.rows(), GapCounts::new(cube.columns()));
        let complete = Complete { cube, labels, places: (0..held).collect() };
        Self { features, complete, gap_counts, labeller, seen: held as u64, held }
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
        let asinh = carried.map.margins[0].asinh;
        if self.columns.margins.is_some_and(|kind| kind != carried.map.kind)
            || self.columns.asinh.is_some_and(|cofactor| Some(cofactor) != asinh)
        {
            let hint = "give --margins and --asinh to `hmpt transform` instead, or fit the raw table";
            return Err(Error::new(&header.source, "has already been transformed, with other margins").hint(hint));
        }
        let margin = |name: &String| carried.margin_of(name).cloned();
        Ok(Features {
            columns: names.to_vec(),
            map: Map { kind: carried.map.kind, margins: names.iter().filter_map(margin).collect() },
            ..*carried
        })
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

    pub fn read(&self, mut tables: Tables) -> Result<TrainingRows> {
        let (header, carried, inputs) = (tables.header().clone(), tables.carried()?, tables.inputs);
        let mut choice = Choice::new(&header, self.columns, carried.as_ref())?;
        // A map learnt from one group's file would know the labels, and the e-value must not. And
        // margins that were left to `auto` give way to a default of the fit's own, such as the paper's.
        let wanted = self.columns.margins.unwrap_or(self.default_margins);
        let gives_way = |kind: Kind| kind == Kind::Auto && self.columns.margins.is_none() && wanted != kind;
        let asinh = self.columns.asinh.or(carried.as_ref().and_then(|carried| carried.map.margins[0].asinh));
        let was_scaled = tables.options.fcs.scale || carried.as_ref().is_some_and(|carried| carried.fcs_scale);
        let as_stored = carried.as_ref().is_some_and(|carried| carried.as_stored);
        let inherited = carried
            .filter(|carried| !self.file_is_group && !gives_way(carried.map.kind))
            .map(|carried| self.inherited(&header, &carried, &choice.names))
            .transpose()?;
        let mut labeller = match &self.columns.group {
            Some(group) => {
                Some(Labeller::by_column(header.columns[header.find(group)?].name.clone(), self.columns.na_is_group))
            }
            None => self.file_is_group.then(|| Labeller::by_file(inputs)).transpose()?,
        };
        let names = choice.names.clone();
        tables.options.as_stored = as_stored;
        let stream = RowStream::new(tables, &names, labeller.as_ref().map_or(Vec::new(), Labeller::fields))?;

        let mut learners: Vec<Learner> =
            names.iter().filter(|_| inherited.is_none()).map(|_| Learner::default()).collect();
        let capacity = self.rows.max_rows.map_or(usize::MAX, |rows| rows + self.spare_rows);
        let reservoir = Reservoir::new(capacity, Stream::new(self.seed).named("rows"));
        let mut sample = Sample { values: Matrix::empty(names.len()), labels: Vec::new(), reservoir };
        let available = memory::available();
        let values = |rows: Rows| {
            Ok((inherited.as_ref().map_or_else(|| Ok(rows.raw()), |features| rows.inside(features))?, rows))
        };
        stream.pipe(values, |(values, rows)| {
            if (rows.offset, rows.source.position) == (0, 0) {
                choice.warn_of_ids(&values);
            }
            let labels = labeller.as_mut().map_or(Ok(Vec::new()), |labeller| labeller.label(&rows))?;
            if self.rows.missing == Missing::Error {
                refuse_incomplete(&rows, &values, &labels, &names)?;
            }
            feed(&mut learners, &values);
            sample.add(&values, &labels);
            self.check_memory(&sample, available, &rows.source.header.source)
        })?;
        let Sample { values: mut cube, labels, reservoir } = sample;
        tracing::debug!("read {}", counted(reservoir.seen(), "row"));
        require_rows(&header, cube.rows(), "row", "give it more data")?;

        let features = match inherited {
            Some(features) => features,
            None => {
                let features = Features { as_stored, ..choice.learn(learners, wanted, asinh, was_scaled)? };
                cube = cube.keep_columns(&names.iter().map(|name| features.columns.contains(name)).collect::<Vec<_>>());
                features.map.forward(&mut cube);
                features
            }
        };
        choice.report();
        let (held, mut gap_counts) = (cube.rows(), GapCounts::new(features.columns.len()));
        let complete = gap_counts.keep_complete(cube, &labels);
        let hint = format!(
            "values are missing in {}; leave the worst columns out with --exclude",
            gap_counts.causes(&features.columns)
        );
        require_rows(&header, complete.cube.rows(), "complete row", &hint)?;
        Ok(TrainingRows { features, complete, gap_counts, labeller, seen: reservoir.seen(), held })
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
