//! Finds the rules of a table, although a few of its rows break them.
//!
//! Arithmetic comes first. The rows that break it are set aside, and the other kinds are looked for in the rest.

mod by_value;
mod curves;
mod evidence;
mod formulas;
mod implications;
mod lookups;
mod monotone;
mod orders;
mod regression;
pub(super) mod tolerance;
mod values;

use std::mem::discriminant;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use self::evidence::most_exceptions;
use super::{Derivation, Relation, Rule, RuleRequest, RuleSet};
use crate::engine::folds::{self, Grouping};
use crate::engine::margins::{Shape, Support};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// The search for formulas takes the cube of this, so later numeric columns are left out of it.
pub const MAX_SEARCHED_COLUMNS: usize = 128;
/// Rules are looked for in at most this many rows, and then checked against all.
const SEARCHED_ROWS: usize = 20_000;
/// Rows × columns² that the search may spend, so a wide table is searched in fewer.
const WORK: usize = 2_000_000_000;
/// The rows that show a column's usual grid, and the share of its values that lie on that.
const GRID_ROWS: usize = 2000;
const ON_GRID: f64 = 0.97;
/// Rules that are not arithmetic may take the share of rows that break any rule this far, and no further.
const MAX_BREAKING_SHARE: f64 = 0.12;
/// The fewest exceptions that can be a kind of row in their own right.
const MIN_KIND_ROWS: usize = 5;
const DAY: f64 = 86_400.0;

/// Rows in random order, and what the searches know of their columns.
#[derive(Clone)]
pub(super) struct SearchTable<'a> {
    pub rows: &'a Matrix,
    shapes: &'a [Shape],
    zone_offsets: &'a [Option<[f64; 2]>],
    /// The step of each column's usual grid, or 0.
    steps: Vec<f64>,
    /// The first numeric columns that vary.
    numbers: Vec<usize>,
}

impl<'a> SearchTable<'a> {
    pub fn new(rows: &'a Matrix, shapes: &'a [Shape], request: &'a RuleRequest) -> Self {
        let is_number = |column: &usize| matches!(shapes[*column], Shape::Numbers(_));
        let numbers = (0..shapes.len()).filter(is_number).filter(|&column| constant(rows, column).is_none());
        let mut table = Self {
            rows,
            shapes,
            zone_offsets: &request.zone_offsets,
            steps: Vec::new(),
            numbers: numbers.take(MAX_SEARCHED_COLUMNS).collect(),
        };
        let step = |column: usize| if is_number(&column) { table.step_of_share(column, ON_GRID) } else { 0.0 };
        table.steps = (0..shapes.len()).into_par_iter().map(step).collect();
        table
    }

    /// The step of the coarsest grid that holds this `share` of a column's values, or 0.
    fn step_of_share(&self, column: usize, share: f64) -> f64 {
        let values = self.rows.column(column).filter(|value| value.is_normal()).take(GRID_ROWS);
        Support::usual_step(values.collect(), share).unwrap_or(0.0)
    }

    /// A column's step, as a share of the range of most of its values.
    fn relative_step(&self, column: usize) -> f64 {
        let values = || self.rows.column(column).filter(|value| value.is_finite()).take(GRID_ROWS).collect();
        self.steps[column] / (regression::quantile(values(), 0.9) - regression::quantile(values(), 0.1))
    }

    /// The offsets of a column's zone, and whether it holds whole days, if it holds dates or times.
    fn time(&self, column: usize) -> Option<([f64; 2], bool)> {
        let offsets = (*self.zone_offsets.get(column)?)?;
        let is_midnight = |time: f64| time.is_nan() || time % DAY == 0.0;
        Some((offsets, self.steps[column] >= DAY && self.rows.column(column).take(GRID_ROWS).all(is_midnight)))
    }

    /// That one column is at most another, or below it. Beside a time, a date stands for all of its day.
    pub fn order(&self, columns: [usize; 2], is_strict: bool) -> Relation {
        let (is_strict, allowance) = match (columns.map(|column| self.time(column)), is_strict) {
            ([Some(([least, _], false)), Some((_, true))], false) => (true, DAY - least),
            ([Some(([least, _], false)), Some((_, true))], true) => (true, -least),
            ([Some((_, true)), Some(([_, most], false))], false) => (false, most),
            ([Some((_, true)), Some(([_, most], false))], true) => (false, most - DAY),
            _ => (is_strict, 0.0),
        };
        Relation::Order { columns, is_strict, allowance }
    }
}

/// The only value of a column, which is NaN if it has none.
fn constant(rows: &Matrix, column: usize) -> Option<f64> {
    let mut present = rows.column(column).filter(|value| !value.is_nan());
    let first = present.next().unwrap_or(f64::NAN);
    present.all(|value| value == first).then_some(first)
}

/// A sample in random order. A copy of a row is no further evidence, unless nearly all rows are copies.
fn searched_rows(rows: &Matrix) -> Matrix {
    let order = folds::shuffled(rows, Stream::new(0).named("rules"));
    let mut seen = FxHashSet::default();
    let distinct: Vec<usize> =
        order.iter().copied().filter(|&row| seen.insert(Stream::new(0).of_row(rows.row(row)).bits())).collect();
    let most = SEARCHED_ROWS.min((WORK / rows.columns().pow(2)).max(1000));
    rows.select_rows(if distinct.len() * 10 < rows.rows() { order } else { distinct }.into_iter().take(most))
}

/// Whether the rows that break a relation are mostly those that another column marks, by one value as refunds might be,
/// or by any but its usual value as discounts might. Then they are no slips, and a model must not lose them.
fn exceptions_are_a_kind(relation: &Relation, rows: &Matrix) -> bool {
    let (obeying, broken): (Vec<&[f64]>, Vec<_>) =
        rows.iter().filter(|row| relation.applies(row)).partition(|row| relation.holds(row));
    let marks_them = |column: usize| {
        // Boyer and Moore's vote, which finds the value of most rows if there is one.
        let vote = |(leader, lead): (u64, usize), row: &&[f64]| match row[column].to_bits() {
            own if own == leader || lead == 0 => (own, lead + 1),
            _ => (leader, lead - 1),
        };
        let [usual, of_broken] = [&obeying, &broken].map(|rows| rows.iter().fold((0, 0), vote).0);
        let marks: [&dyn Fn(f64) -> bool; 2] =
            [&|value| value.to_bits() == of_broken, &|value| value.to_bits() != usual && !value.is_nan()];
        marks.into_iter().any(|is_marked| {
            let count = |rows: &[&[f64]]| rows.iter().filter(|row| is_marked(row[column])).count();
            let marked = count(&broken);
            marked >= MIN_KIND_ROWS && 3 * marked > broken.len() && marked > count(&obeying)
        })
    };
    broken.len() >= MIN_KIND_ROWS && (0..rows.columns()).filter(|own| !relation.columns().contains(own)).any(marks_them)
}

/// The rules so far, counted on all the `rows`.
struct Findings<'a> {
    rows: &'a Matrix,
    rules: Vec<Rule>,
    is_exception: Vec<bool>,
}

impl Findings<'_> {
    /// Keeps those of the `relations` that hold well enough in all the rows, and that no stated rule has covered.
    fn extend(&mut self, relations: Vec<Relation>) {
        let counted = |relation| Rule::counted(relation, self.rows, false);
        for rule in relations.into_par_iter().map(counted).collect::<Vec<_>>() {
            let relation = &rule.relation;
            let is_covered = |stated: &Rule| {
                stated.is_stated
                    && stated.relation.has_columns_of(relation)
                    && stated.relation.derives().is_some() >= relation.derives().is_some()
                    && !relation.is_about_gaps()
            };
            if !self.rules.iter().any(is_covered) && (rule.exceptions == 0 || self.admits_exceptions(&rule)) {
                self.rules.push(rule);
            }
        }
    }

    /// Notes the exceptions to a rule, if it may have those.
    fn admits_exceptions(&mut self, rule: &Rule) -> bool {
        let relation = &rule.relation;
        let is_new = |&row: &usize| !self.is_exception[row] && !relation.holds(self.rows.row(row));
        let new: Vec<usize> = (0..self.rows.rows()).filter(is_new).collect();
        let before = self.is_exception.iter().filter(|&&is_exception| is_exception).count();
        let most = match relation {
            _ if relation.columns().len() == 1 => return false,
            _ if relation.is_arithmetic() => most_exceptions(rule.rows),
            _ if (before + new.len()) as f64 > MAX_BREAKING_SHARE * self.rows.rows() as f64 => 0,
            // Gaps often go together nearly always, and the other rows are then no mistakes.
            _ if relation.is_about_gaps() && !relation.is_deliberate_gap() => 0,
            Relation::Implies { .. } => implications::most_exceptions(rule.rows),
            _ => most_exceptions(rule.rows),
        };
        let is_admitted = new.len() <= most && !exceptions_are_a_kind(relation, self.rows);
        new.into_iter().for_each(|row| self.is_exception[row] = is_admitted);
        is_admitted
    }

    fn derivation(&self) -> Derivation {
        Derivation::of(self.rows.columns(), self.rules.iter().map(|rule| &rule.relation))
    }

    fn add_arithmetic(&mut self, table: &SearchTable) {
        let is_approximate = |relation: &Relation| matches!(relation, Relation::Formula(own) if own.is_approximate);
        let (mut approximate, exact): (Vec<_>, Vec<_>) =
            formulas::find(table, self.derivation()).into_iter().partition(is_approximate);
        self.extend(exact);
        self.extend(curves::find(table, self.derivation()));
        // A root that was rounded is also roughly a square, the other way round.
        let mut derivation = self.derivation();
        approximate.retain(|relation| derivation.add(relation));
        self.extend(approximate);
    }

    fn add_others(&mut self, table: &SearchTable) {
        let is_sound = |row: &usize| {
            self.rules
                .iter()
                .all(|rule| rule.is_stated || rule.exceptions == 0 || rule.relation.holds(table.rows.row(*row)))
        };
        let sound = table.rows.select_rows((0..table.rows.rows()).filter(is_sound));
        let table = &SearchTable { rows: &sound, ..table.clone() };
        let (lookups, implications) = by_value::find(table, self.derivation());
        self.extend(lookups);
        let derivation = self.derivation();
        self.extend(monotone::find(table, self.rows, &derivation));
        self.extend(orders::find(table, &derivation));
        self.extend(implications::without_implied(implications, table.rows, &derivation));
    }
}

fn find_in(rows: &Matrix, shapes: &[Shape], request: &RuleRequest) -> Vec<Rule> {
    let mut findings = Findings { rows, rules: Vec::new(), is_exception: vec![false; rows.rows()] };
    if !request.stated.is_empty() {
        let table = SearchTable::new(rows, shapes, request);
        let mut derivation = findings.derivation();
        let relations = request.stated.iter().filter_map(|stated| stated.relation(&table, &mut derivation));
        findings.rules.extend(relations.map(|relation| Rule::counted(relation, rows, true)));
    }
    if !request.skips_search {
        let searched = searched_rows(rows);
        let table = SearchTable::new(&searched, shapes, request);
        findings.add_arithmetic(&table);
        findings.add_others(&table);
    }
    findings.rules
}

/// The columns that arithmetic computes from others.
pub fn arithmetic_derivation(rows: &Matrix, shapes: &[Shape]) -> Derivation {
    let mut findings = Findings { rows, rules: Vec::new(), is_exception: vec![false; rows.rows()] };
    findings.add_arithmetic(&SearchTable::new(&searched_rows(rows), shapes, &RuleRequest::default()));
    findings.derivation()
}

impl RuleSet {
    /// The stated rules, and those that nearly all of the `rows` obey and that chance would not give. A rule about what
    /// is constant within units has to show in one row of each, since a unit's other rows are no further evidence.
    pub fn find(rows: &Matrix, shapes: &[Shape], grouping: &Grouping, request: &RuleRequest) -> Self {
        let mut rules = find_in(rows, shapes, request);
        if let Some((firsts, is_constant)) = grouping.unit_rows(rows) {
            let of_units = find_in(&rows.select_rows(firsts), shapes, request);
            let is_found = |own: &Relation| {
                of_units.iter().map(|rule| &rule.relation).any(|other| match own {
                    Relation::Implies { .. } => other == own,
                    _ => discriminant(other) == discriminant(own) && other.has_columns_of(own),
                })
            };
            let is_about_units = |own: &Relation| own.columns().iter().all(|&column| is_constant[column]);
            rules.retain(|rule| !is_about_units(&rule.relation) || is_found(&rule.relation));
        }
        Self { rules, ..Self::default() }
    }
}
