//! Reads the rows that a model is fitted to, and maps them into the cube.

use std::collections::BTreeMap;

use arrow::datatypes::Field;

use super::choose::Choice;
use super::complete::{Complete, GapCounts, refuse_incomplete};
use super::design::DesignReader;
use super::domain::nearest_beyond;
use super::grouping::{GroupingReader, RowKey};
use super::labels::{Labeller, warn_of_lookalikes};
use super::rows::FeatureBatch;
use super::sampling::EventColumn;
use super::stream::RowStream;
use super::survey::Survey;
use super::unshared;
use super::warnings::ComparisonWarnings;
use super::{ColumnOptions, Features, Missing, Tables, memory};
use crate::engine::MIN_ROWS;
use crate::engine::censoring::Censoring;
use crate::engine::folds::Grouping;
use crate::engine::groups::MAX_GROUPS;
use crate::engine::margins::Kind;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::reservoir::Reservoir;
use crate::error::{Error, Message, Result, message};
use crate::settings::{ALL, EXCLUDE, MISSING};
use crate::table::{Header, Limit, LimitCell, UnsharedColumn};
use crate::words::{counted, quoted};

pub struct Request<'a> {
    pub columns: &'a ColumnOptions,
    /// The size of the sample, if there is a limit.
    pub max_rows: Option<usize>,
    /// The margins when none are asked for.
    pub default_margins: Kind,
    pub file_is_group: bool,
    /// Whether a column that only some of those files have is left out. If not, it is an error.
    pub allows_unshared: bool,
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
    pub weight_column: Option<String>,
    pub event_column: Option<EventColumn>,
    pub gap_counts: GapCounts,
    pub labeller: Option<Labeller>,
    /// For a study, in place of that, with the replicate of each complete row.
    pub design: Option<(DesignReader, Vec<u32>)>,
    /// The columns that are no features although nobody left them out, each with the reason.
    pub not_used: Vec<(String, &'static str)>,
    /// Where files are groups, the columns that only some of them have.
    pub unshared: Vec<UnsharedColumn>,
    /// Whether a column is called `draw`, as in a table of several imputations, and may vary.
    pub has_draws: bool,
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
            weight_column: None,
            event_column: None,
            gap_counts,
            labeller,
            design: None,
            not_used: Vec::new(),
            unshared: Vec::new(),
            has_draws: false,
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
    labels: Vec<Option<u32>>,
    keys: Vec<RowKey>,
    /// For each row that has cells such as `<0.25`, their columns and limits.
    limits: BTreeMap<usize, Vec<(usize, Limit)>>,
    /// See [`TrainingRows::has_gaps`].
    has_gaps: Vec<bool>,
    reservoir: Reservoir,
}

impl SampledRows {
    fn add(&mut self, values: &Matrix, labels: &[Option<u32>], keys: &[RowKey], limit_cells: &[LimitCell]) {
        let mut limits: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        limit_cells.iter().for_each(|cell| limits.entry(cell.row).or_default().push((cell.column, cell.limit)));
        for (column, has_gaps) in self.has_gaps.iter_mut().enumerate() {
            *has_gaps = *has_gaps || values.column(column).any(f64::is_nan);
        }
        for (index, row) in values.iter().enumerate() {
            let Some(slot) = self.reservoir.offer() else { continue };
            self.values.set_row(slot, row);
            self.limits.remove(&slot);
            self.limits.extend(limits.remove(&index).map(|own| (slot, own)));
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
    design: Option<DesignReader>,
    /// The groups of a study whose units are rows, as they came.
    group_names: Vec<String>,
    warnings: Option<ComparisonWarnings>,
}

impl Labelling {
    fn new(request: &Request, header: &Header, tables: &Tables, choice: &Choice) -> Result<Self> {
        let inputs = &tables.inputs;
        let grouping = GroupingReader::new(&request.columns.grouping, header, tables.options.date_order)?;
        let ColumnOptions { study, group, na_is_group, .. } = request.columns;
        let left_out: Vec<String> = choice.usable_with_all().cloned().collect();
        let design = || DesignReader::new(request.columns, header, inputs, tables.options.date_order, &left_out);
        let design = study.is_asked_for().then(design).transpose()?;
        let labeller = match group {
            _ if design.is_some() => None,
            Some(group) => Some(Labeller::by_column(header.columns[header.find(group)?].name.clone(), *na_is_group)),
            None => request.file_is_group.then(|| Labeller::by_file(inputs)).transpose()?,
        };
        let compares_rows =
            labeller.is_some() || (design.is_some() && !study.names_replicates() && study.along.is_none());
        let gapped = if request.columns.missing() == Missing::Drop { choice.names.len() } else { 0 };
        let warnings = compares_rows.then(|| ComparisonWarnings::new(left_out, gapped));
        Ok(Self { grouping, labeller, design, group_names: Vec::new(), warnings })
    }

    /// What has to be passed along with the features.
    fn fields(&self) -> Vec<Field> {
        let labels =
            self.labeller.iter().flat_map(Labeller::fields).chain(self.design.iter().flat_map(DesignReader::fields));
        self.grouping
            .fields()
            .into_iter()
            .chain(labels)
            .chain(self.warnings.iter().flat_map(ComparisonWarnings::fields))
            .collect()
    }

    /// Each row's group, or in a study its replicate.
    fn label(&mut self, rows: &mut FeatureBatch, values: &Matrix) -> Result<Vec<Option<u32>>> {
        let texts = self.warnings.as_ref().map_or(Vec::new(), |warnings| warnings.take(rows));
        let labels = match (&mut self.labeller, &mut self.design) {
            (Some(labeller), _) => labeller.label(rows)?.into_iter().map(|label| label.map(u32::from)).collect(),
            (_, Some(design)) => design.label(rows)?,
            _ => Vec::new(),
        };
        if let Some(warnings) = &mut self.warnings {
            let names = &mut self.group_names;
            let mut group = |label: u32| {
                let Some(name) = self.design.as_ref().map(|design| design.group_of(label)) else {
                    return Some(label as u16);
                };
                if names.len() < MAX_GROUPS && !names.iter().any(|own| own == name) {
                    names.push(name.into());
                }
                names.iter().position(|own| own == name).map(|place| place as u16)
            };
            warnings.add(rows, values, &texts, &labels.iter().map(|label| group((*label)?)).collect::<Vec<_>>());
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
            limits: BTreeMap::new(),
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
            sample.add(&values, &labels, &labelling.grouping.keys(&rows)?, &rows.limit_cells);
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
        for (&row, cells) in &mut sample.limits {
            *cells =
                cells.iter().filter_map(|&(column, limit)| Some((features.position(&names[column])?, limit))).collect();
            for &(column, limit) in &*cells {
                sample.values.row_mut(row)[column] = nearest_beyond(limit, &features.domains[column].support);
            }
        }
        for (value, domain) in sample.values.values_mut().iter_mut().zip(features.domains.iter().cycle()) {
            if let Some(form) = domain.number_dates() {
                *value = form.seconds(*value).unwrap_or(*value);
            }
        }
        features.map.forward(&mut sample.values);
        Ok((features, sample))
    }

    pub fn read(&self, tables: Tables) -> Result<TrainingRows> {
        let header = tables.header().clone();
        let sources = tables.inputs.iter().map(|input| input.name.to_string()).collect();
        let mut choice = Choice::new(&header, self.columns, tables.carried()?.as_ref())?;
        let unshared = if self.file_is_group { header.unshared.clone() } else { Vec::new() };
        if !self.allows_unshared {
            unshared::refuse(&unshared, |name| choice.reason(name))?;
        }
        let (known, tables) = self.known_features(tables, &mut choice)?;
        let mut labelling = Labelling::new(self, &header, &tables, &choice)?;
        let names_read = choice.names.clone();
        let (features, sample) = self.sample(tables, known, &mut choice, &mut labelling)?;
        choice.report();
        let Labelling { grouping, labeller, design, group_names, warnings } = labelling;
        if let Some(warnings) = warnings {
            warnings.report(&names_read, labeller.as_ref().map_or(&group_names, |labeller| &labeller.names));
        }
        labeller.iter().for_each(|labeller| warn_of_lookalikes(&labeller.names));
        let SampledRows { values: cube, labels, keys, limits, has_gaps, reservoir } = sample;
        let seen = reservoir.seen();
        let held = cube.rows();
        let mut gap_counts = GapCounts::new(&features);
        gap_counts.label_names = design.as_ref().map(DesignReader::label_names);
        // A study's labels become its groups once its design is known.
        let groups: Vec<Option<u16>> =
            labels.iter().map(|own| own.map(|own| if design.is_some() { 0 } else { own as u16 })).collect();
        let mut complete = gap_counts.keep_complete(cube, &groups);
        grouping.drop_uncounted(&mut complete, &keys);
        let design = design.map(|design| (design, complete.places.iter().filter_map(|&place| labels[place]).collect()));
        let has_draws = header.columns.iter().any(|column| column.name == "draw" && column.skip_reason.is_none())
            && choice.reason("draw") != Some("constant")
            && self.columns.group.as_deref() != Some("draw");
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
        let target = choice.target.as_ref().and_then(|name| features.position(name));
        let (weight_column, event_column) = (grouping.weight.clone(), grouping.event.clone());
        let mut grouping = grouping.finish(&keys, target)?;
        for (row, place) in complete.places.iter().enumerate() {
            for &(column, limit) in limits.get(place).into_iter().flatten() {
                let side = if limit.is_above { Censoring::AtLeast } else { Censoring::AtMost };
                grouping.censored.set(complete.places.len(), row, column, side);
            }
        }
        let gate = |position: usize| gate(&header.columns[position].name, &features, &choice);
        let gates = header.find_lists(&self.columns.study.gates)?.into_iter().map(gate).collect::<Result<_>>()?;
        let time = self.columns.grouping.time.as_deref().and_then(|name| header.find(name).ok());
        let clock = time.and_then(|position| features.position(&header.columns[position].name));
        Ok(TrainingRows {
            sources,
            features,
            complete,
            grouping,
            weight_column,
            event_column,
            gap_counts,
            labeller,
            design,
            not_used: choice.not_used(),
            unshared,
            has_draws,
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
