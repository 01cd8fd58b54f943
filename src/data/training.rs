//! Reads the rows that a model is fitted to, and maps them into the cube.

use arrow::datatypes::Field;

use super::choose::Choice;
use super::complete::{Complete, GapCounts, refuse_incomplete};
use super::design::Design;
use super::grouping::{GroupingReader, RowKey};
use super::labels::Labeller;
use super::rows::FeatureBatch;
use super::stream::RowStream;
use super::survey::Survey;
use super::warnings::ComparisonWarnings;
use super::{ColumnOptions, Features, Missing, Tables, memory};
use crate::engine::MIN_ROWS;
use crate::engine::folds::Grouping;
use crate::engine::margins::Kind;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::reservoir::Reservoir;
use crate::error::{Error, Message, Result, message};
use crate::settings::{ALL, EXCLUDE, MISSING};
use crate::table::{Header, times};
use crate::words::{counted, quoted};

pub struct Request<'a> {
    pub columns: &'a ColumnOptions,
    /// The size of the sample, if there is a limit.
    pub max_rows: Option<usize>,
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
    /// What errors call each input. There is at least one.
    pub sources: Vec<String>,
    pub features: Features,
    pub complete: Complete,
    /// Of the complete rows.
    pub grouping: Grouping,
    pub gap_counts: GapCounts,
    pub labeller: Option<Labeller>,
    /// For a study, in place of that. The labels then number the replicates.
    pub design: Option<Design>,
    pub gates: Vec<usize>,
    pub target: Option<usize>,
    /// The column of times by which rows are held out, if it is a feature.
    pub clock: Option<usize>,
    /// Whether each feature has a gap in any row, sampled or not. It is empty unless gaps are kept.
    pub has_gaps: Vec<bool>,
    /// The rows in the input, and how many of them were kept in memory, complete or not.
    pub seen: u64,
    pub held: usize,
}

impl TrainingRows {
    /// Complete rows that are already in the `cube`.
    pub fn of_cube(features: Features, cube: Matrix, labels: Vec<u16>, labeller: Option<Labeller>) -> Self {
        let held = cube.rows();
        let gap_counts = GapCounts::new(&features);
        let complete = Complete { cube, labels, places: (0..held).collect() };
        Self {
            sources: vec!["the rows".into()],
            features,
            complete,
            grouping: Grouping::default(),
            gap_counts,
            labeller,
            design: None,
            gates: Vec::new(),
            target: None,
            clock: None,
            has_gaps: Vec::new(),
            seen: held as u64,
            held,
        }
    }
}

/// All the rows, or a uniform sample if there are too many.
struct SampledRows {
    values: Matrix,
    labels: Vec<Option<u16>>,
    keys: Vec<RowKey>,
    /// See [`TrainingRows::has_gaps`].
    has_gaps: Vec<bool>,
    reservoir: Reservoir,
}

impl SampledRows {
    fn add(&mut self, values: &Matrix, labels: &[Option<u16>], keys: &[RowKey]) {
        for (column, has_gaps) in self.has_gaps.iter_mut().enumerate() {
            *has_gaps = *has_gaps || values.column(column).any(f64::is_nan);
        }
        for (index, row) in values.iter().enumerate() {
            let Some(slot) = self.reservoir.offer() else { continue };
            self.values.set_row(slot, row);
            if let Some(&label) = labels.get(index) {
                self.labels.resize(self.values.rows(), None);
                self.labels[slot] = label;
            }
            if let Some(&key) = keys.get(index) {
                self.keys.resize(self.values.rows(), key);
                self.keys[slot] = key;
            }
        }
    }
}

/// Gives each row its group, its replicate or its time, if it needs one.
struct Labelling {
    grouping: GroupingReader,
    labeller: Option<Labeller>,
    design: Option<Design>,
    warnings: Option<ComparisonWarnings>,
}

impl Labelling {
    fn new(request: &Request, header: &Header, tables: &Tables, choice: &Choice) -> Result<Self> {
        let inputs = &tables.inputs;
        let grouping = GroupingReader::new(&request.columns.grouping, header, tables.options.date_order)?;
        let ColumnOptions { study, group, na_is_group, .. } = request.columns;
        if study.is_asked_for() {
            let design = Design::new(study, group, *na_is_group, header, inputs)?;
            return Ok(Self { grouping, labeller: None, design: Some(design), warnings: None });
        }
        let labeller = match group {
            Some(group) => Some(Labeller::by_column(header.columns[header.find(group)?].name.clone(), *na_is_group)),
            None => request.file_is_group.then(|| Labeller::by_file(inputs)).transpose()?,
        };
        let gapped = if request.columns.missing() == Missing::Drop { choice.names.len() } else { 0 };
        let warnings =
            labeller.is_some().then(|| ComparisonWarnings::new(choice.usable_with_all().cloned().collect(), gapped));
        Ok(Self { grouping, labeller, design: None, warnings })
    }

    /// What has to be passed along with the features.
    fn fields(&self) -> Vec<Field> {
        let labels = self.labeller.iter().flat_map(Labeller::fields).chain(self.design.iter().flat_map(Design::fields));
        self.grouping
            .fields()
            .into_iter()
            .chain(labels)
            .chain(self.warnings.iter().flat_map(ComparisonWarnings::fields))
            .collect()
    }

    fn label(&mut self, rows: &mut FeatureBatch, values: &Matrix) -> Result<Vec<Option<u16>>> {
        let texts = self.warnings.as_ref().map_or(Vec::new(), |warnings| warnings.take(rows));
        let labels = match (&mut self.labeller, &mut self.design) {
            (Some(labeller), _) => labeller.label(rows)?,
            (_, Some(design)) => design.label(rows)?,
            _ => Vec::new(),
        };
        if let Some(warnings) = &mut self.warnings {
            warnings.add(rows, values, &texts, &labels);
        }
        Ok(labels)
    }
}

impl Request<'_> {
    /// Reads a sample of the rows, and returns it in the cube of its features.
    fn sample(
        &self,
        mut tables: Tables,
        known: Option<Features>,
        choice: &mut Choice,
        labelling: &mut Labelling,
    ) -> Result<(Features, SampledRows)> {
        // Plain numbers are surveyed as they are read.
        let mut survey = Survey::new(&tables, choice, self.columns, self.default_margins)?;
        let stream = match &known {
            Some(features) => {
                tables.options = features.read_options(&tables.options);
                RowStream::of(tables, features, labelling.fields())?
            }
            None => survey.stream(tables, labelling.fields())?,
        };
        let names = choice.names.clone();
        let capacity = self.max_rows.map_or(usize::MAX, |rows| rows + self.spare_rows);
        let mut sample = SampledRows {
            values: Matrix::empty(names.len()),
            labels: Vec::new(),
            keys: Vec::new(),
            has_gaps: vec![false; known.as_ref().filter(|features| features.keeps_gaps).map_or(0, |_| names.len())],
            reservoir: Reservoir::new(capacity, Stream::new(self.seed).named("rows")),
        };
        let available = memory::available();
        let values = |rows: FeatureBatch| {
            Ok((known.as_ref().map_or_else(|| Ok(rows.raw()), |features| rows.inside(features))?, rows))
        };
        stream.pipe(values, |(values, mut rows)| {
            let labels = labelling.label(&mut rows, &values)?;
            if self.columns.missing() == Missing::Error {
                refuse_incomplete(&rows, &values, &labels, &names)?;
            }
            if known.is_none() {
                survey.add(&rows, &values);
            }
            sample.add(&values, &labels, &labelling.grouping.keys(&rows)?);
            memory::check(&sample.values, self.copies, available, &rows.source.header.source)
        })?;
        tracing::debug!("read {}", counted(sample.reservoir.seen(), "row"));
        require_rows(&choice.source, sample.values.rows(), "row", "give it more data")?;
        if let Some(features) = known {
            return Ok((features, sample));
        }
        let features = survey.finish(choice)?;
        let is_kept: Vec<bool> = names.iter().map(|name| features.columns.contains(name)).collect();
        sample.values = sample.values.keep_columns(&is_kept);
        for (value, domain) in sample.values.values_mut().iter_mut().zip(features.domains.iter().cycle()) {
            if domain.notation.has_number_dates {
                *value = times::from_whole_number(*value).unwrap_or(*value);
            }
        }
        features.map.forward(&mut sample.values);
        Ok((features, sample))
    }

    pub fn read(&self, tables: Tables) -> Result<TrainingRows> {
        let header = tables.header().clone();
        let sources = tables.inputs.iter().map(|input| input.name.to_string()).collect();
        let mut choice = Choice::new(&header, self.columns, tables.carried()?.as_ref())?;
        let (known, tables) = self.known_features(tables, &mut choice)?;
        let mut labelling = Labelling::new(self, &header, &tables, &choice)?;
        let names_read = choice.names.clone();
        let (features, sample) = self.sample(tables, known, &mut choice, &mut labelling)?;
        choice.report();
        let Labelling { grouping, labeller, design, warnings } = labelling;
        if let (Some(warnings), Some(labeller)) = (warnings, &labeller) {
            warnings.report(&names_read, &labeller.names);
        }
        let SampledRows { values: cube, labels, keys, has_gaps, reservoir } = sample;
        let seen = reservoir.seen();
        let held = cube.rows();
        let mut gap_counts = GapCounts::new(&features);
        let complete = gap_counts.keep_complete(cube, &labels);
        let causes = gap_counts.causes(&features.columns);
        let hint = message![
            format!("values are missing in {causes}; keep the gaps with "),
            ALL,
            " or ",
            MISSING.with_choice("keep"),
            ", or leave the worst columns out with ",
            EXCLUDE
        ];
        require_rows(&header.source, complete.cube.rows(), "complete row", hint)?;
        let keys: Vec<RowKey> = complete.places.iter().filter_map(|&place| keys.get(place).copied()).collect();
        let grouping = grouping.finish(&keys)?;
        let gate = |position: usize| gate(&header.columns[position].name, &features, &choice);
        let gates = header.find_lists(&self.columns.study.gates)?.into_iter().map(gate).collect::<Result<_>>()?;
        let time = self.columns.grouping.time.as_deref().and_then(|name| header.find(name).ok());
        let clock = time.and_then(|position| features.position(&header.columns[position].name));
        let target = choice.target.and_then(|name| features.position(&name));
        Ok(TrainingRows {
            sources,
            features,
            complete,
            grouping,
            gap_counts,
            labeller,
            design,
            gates,
            target,
            clock,
            has_gaps,
            seen,
            held,
        })
    }
}

/// A gate's position among the features.
fn gate(name: &str, features: &Features, choice: &Choice) -> Result<usize> {
    features.position(name).ok_or_else(|| {
        let problem = format!("the gate {} is left out ({})", quoted(name), choice.reason(name).unwrap_or_default());
        Error::new(&choice.source, problem).hint(message!["gate on other columns, or use categories with ", ALL])
    })
}

fn require_rows(source: &str, rows: usize, noun: &str, hint: impl Into<Message>) -> Result<()> {
    if rows < MIN_ROWS {
        let problem = format!("has {}, and a fit needs at least {MIN_ROWS}", counted(rows as u64, noun));
        return Err(Error::new(source, problem).hint(hint));
    }
    Ok(())
}
