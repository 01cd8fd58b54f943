//! One column given some others: first whether it is missing, then its value, within what the rules allow.

use super::boosting::{Booster, Members, sigmoid};
use super::level::{self, LevelTree};
use super::number::{self, Distribution, NumberTree};
use super::plan::{Plan, Training};
use super::rules::{Allowed, Rule};
use super::variables::{Rows, Variable};
use crate::engine::random::Stream;
use crate::engine::weights::best_index;

/// The surprise of a broken rule, of another thing never seen, and the most that a merely unlikely one can have.
const BROKEN: f64 = 60.0;
const UNSEEN: f64 = 30.0;
const UNLIKELY: f64 = 16.0;

fn surprise(prob: f64) -> f64 {
    (-prob.max(f64::MIN_POSITIVE).ln()).clamp(0.0, UNLIKELY)
}

/// What all the links of a model share.
#[derive(Clone, Debug, PartialEq)]
pub struct Schema {
    pub variables: Vec<Variable>,
    pub rules: Vec<Rule>,
    /// The log probability of what was never seen: a broken rule, a new level, or a gap where there was none.
    pub log_unseen: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub column: usize,
    pub given: Vec<usize>,
    /// `None` if the column had no gaps, or they are not modelled.
    pub gap_log_odds: Option<f64>,
    pub gaps: Booster,
    pub values: Values,
    /// The mean log density of held-out rows, and how much of it comes from the given columns.
    pub score: f64,
    pub gain: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    Numbers(NumberTree),
    Levels(LevelTree),
}

enum PreparedValues<'a> {
    Numbers(number::Prepared<'a>),
    Levels(level::Prepared<'a>),
}

/// A link, ready for rows.
pub struct Prepared<'a> {
    pub link: &'a Link,
    schema: &'a Schema,
    /// Those that tie its column to the given ones.
    rules: Vec<&'a Rule>,
    values: PreparedValues<'a>,
}

/// What a link expects of a value that is present.
pub enum Outlook<'a> {
    Certain(f64),
    Numbers(Distribution<'a>),
    /// The probability of each level.
    Levels(Vec<f64>),
}

impl Schema {
    /// Whether a row obeys the rules and keeps to the natural limits.
    pub fn allows(&self, row: &[f64]) -> bool {
        let within = |(variable, &value): (&Variable, &f64)| {
            variable.numbers().is_none_or(|numbers| !numbers.support.excludes(value))
        };
        self.rules.iter().all(|rule| rule.holds(row)) && self.variables.iter().zip(row).all(within)
    }

    /// The rules that involve `column`, and otherwise only those that are `given`.
    fn rules_for(&self, column: usize, given: &[usize]) -> Vec<&Rule> {
        let applies = |rule: &&Rule| {
            rule.columns().contains(&column)
                && rule.columns().iter().all(|other| *other == column || given.contains(other))
        };
        self.rules.iter().filter(applies).collect()
    }

    fn allowed(&self, rules: &[&Rule], column: usize, row: &[f64]) -> Allowed {
        let mut allowed = Allowed::default();
        rules.iter().for_each(|rule| rule.restrict(column, &self.variables, row, &mut allowed));
        allowed
    }
}

impl Link {
    /// Without `models_gaps`, the rows that lack the column are passed over.
    pub fn learn(
        schema: &Schema,
        rows: &Rows,
        (column, given): (usize, Vec<usize>),
        models_gaps: bool,
        plan: &Plan,
        stream: Stream,
    ) -> Self {
        let predictors: Vec<_> = given.iter().map(|&other| schema.variables[other].predictor(other)).collect();
        let training = Training { rows, predictors: &predictors, plan, stream: stream.at(column as u64) };
        let (rules, is_gap) = (schema.rules_for(column, &given), |row: usize| rows.value(row, column).is_nan());
        let (mut open, mut asked) = (Vec::new(), Vec::new());
        for row in 0..rows.count() {
            let allowed = schema.allowed(&rules, column, rows.values.row(row));
            open.extend(allowed.gap.is_none().then_some(row));
            asked.extend(
                (!is_gap(row) && allowed.value.is_none()).then_some(number::Asked { row, limits: allowed.limits }),
            );
        }
        let gaps = open.iter().filter(|&&row| is_gap(row)).count();
        let gap_log_odds = (models_gaps && (0..rows.count()).any(is_gap))
            .then(|| ((gaps as f64 + 0.1) / ((open.len() - gaps) as f64 + 0.1)).ln());
        let (gaps, values) = rayon::join(
            || gap_log_odds.map(|log_odds| training.boost_odds(&open, is_gap, log_odds, training.stream.named("gaps"))),
            || match &schema.variables[column] {
                Variable::Numbers(numbers) => Values::Numbers(NumberTree::learn(&training, numbers, column, &asked)),
                Variable::Levels(bins) => Values::Levels(LevelTree::learn(
                    &training,
                    bins.len(),
                    column,
                    &asked.iter().map(|asked| asked.row).collect::<Vec<_>>(),
                )),
            },
        );
        Self { column, given, gap_log_odds, gaps: gaps.unwrap_or_default(), values, score: 0.0, gain: 0.0 }
    }

    pub fn boosters(&self) -> Vec<&Booster> {
        match &self.values {
            Values::Numbers(tree) => vec![&self.gaps, &tree.centre.booster, &tree.spread, &tree.cuts],
            Values::Levels(tree) => std::iter::once(&self.gaps).chain(&tree.boosters).collect(),
        }
    }

    pub fn boosters_mut(&mut self) -> Vec<&mut Booster> {
        match &mut self.values {
            Values::Numbers(tree) => vec![&mut self.gaps, &mut tree.centre.booster, &mut tree.spread, &mut tree.cuts],
            Values::Levels(tree) => std::iter::once(&mut self.gaps).chain(&mut tree.boosters).collect(),
        }
    }

    pub fn is_sound(&self, variables: &[Variable]) -> bool {
        let width = variables.len() + super::variables::DERIVED;
        let mut nodes = self
            .boosters()
            .into_iter()
            .flat_map(|booster| booster.members.iter().flatten())
            .flat_map(|tree| &tree.nodes);
        let fits = match (&self.values, variables.get(self.column)) {
            (Values::Numbers(tree), Some(Variable::Numbers(_))) => tree.is_sound(variables.len()),
            (Values::Levels(tree), Some(Variable::Levels(bins))) => tree.is_sound(bins.len()),
            _ => false,
        };
        fits && self.given.iter().all(|&other| other < variables.len())
            && nodes.all(|node| usize::from(node.column) < width)
    }

    /// The link has to be sound.
    pub fn prepare<'a>(&'a self, schema: &'a Schema) -> Prepared<'a> {
        let values = match (&self.values, &schema.variables[self.column]) {
            (Values::Numbers(tree), Variable::Numbers(numbers)) => PreparedValues::Numbers(tree.prepare(numbers)),
            (Values::Levels(tree), _) => PreparedValues::Levels(tree.prepare()),
            _ => unreachable!("a tree of numbers is for a numeric column"),
        };
        Prepared { link: self, schema, rules: schema.rules_for(self.column, &self.given), values }
    }
}

/// Rows whose value the rules leave open, with what they allow.
type Open<'a> = [(usize, &'a Allowed)];

fn as_numbers(open: &Open) -> Vec<number::Asked> {
    open.iter().map(|&(row, allowed)| number::Asked { row, limits: allowed.limits }).collect()
}

fn as_levels<'a>(open: &Open<'a>) -> Vec<level::Asked<'a>> {
    open.iter().map(|&(row, allowed)| level::Asked { row, barred: &allowed.barred }).collect()
}

impl<'a> Prepared<'a> {
    fn allowed(&self, rows: &Rows, which: &[usize]) -> Vec<Allowed> {
        which.iter().map(|&row| self.schema.allowed(&self.rules, self.link.column, rows.values.row(row))).collect()
    }

    pub fn broken_rule(&self, row: &[f64]) -> Option<&'a Rule> {
        self.rules.iter().copied().find(|rule| !rule.holds(row))
    }

    fn gap_probs(&self, members: Members, rows: &Rows, which: &[usize], allowed: &[Allowed]) -> Vec<f64> {
        let Some(start) = self.link.gap_log_odds else { return vec![0.0; which.len()] };
        let open: Vec<usize> =
            which.iter().zip(allowed).filter(|(_, allowed)| allowed.gap.is_none()).map(|(&row, _)| row).collect();
        let mut log_odds = vec![start; open.len()];
        self.link.gaps.add_to(&rows.gather(open.into_iter()), rows.width(), members, &mut log_odds);
        let mut free = log_odds.into_iter().map(|log_odds| sigmoid(log_odds.clamp(-30.0, 30.0)));
        allowed
            .iter()
            .filter_map(|allowed| allowed.gap.map(|is_gap| f64::from(u8::from(is_gap))).or_else(|| free.next()))
            .collect()
    }

    pub fn gap_prob(&self, members: Members, rows: &Rows, row: usize) -> f64 {
        self.gap_probs(members, rows, &[row], &self.allowed(rows, &[row]))[0]
    }

    /// For each of these rows, minus the log probability of a cell as unlikely as its own.
    pub fn surprises(&self, members: Members, rows: &Rows, which: &[usize]) -> Vec<f64> {
        let (column, allowed) = (self.link.column, self.allowed(rows, which));
        let (mut surprises, mut open, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for ((&row, allowed), gap_prob) in
            which.iter().zip(&allowed).zip(self.gap_probs(members, rows, which, &allowed))
        {
            let (value, variable) = (rows.value(row, column), &self.schema.variables[column]);
            let is_unseen = match &self.values {
                _ if value.is_nan() => gap_prob == 0.0,
                PreparedValues::Levels(tree) => value as usize >= tree.levels() && tree.unseen == 0.0,
                PreparedValues::Numbers(_) => variable.numbers().is_some_and(|numbers| numbers.support.excludes(value)),
            };
            let prob = if value.is_nan() { gap_prob } else { 1.0 - gap_prob };
            surprises.push(match self.broken_rule(rows.values.row(row)) {
                // Of a rule's columns, the one that it gives is the likeliest to be wrong.
                Some(rule) => BROKEN + f64::from(u8::from(rule.fixes().is_some_and(|(fixed, _)| fixed == column))),
                None if is_unseen => UNSEEN,
                None => {
                    if !value.is_nan() && allowed.value.is_none() {
                        places.push(surprises.len());
                        open.push((row, allowed));
                    }
                    surprise(2.0 * prob)
                }
            });
        }
        let tails = match &self.values {
            PreparedValues::Numbers(tree) => tree.tail_probs(members, rows, column, &as_numbers(&open)),
            PreparedValues::Levels(tree) => {
                let tail = |(probs, &(row, _)): (Vec<f64>, &(usize, &Allowed))| match probs
                    .get(rows.value(row, column) as usize)
                {
                    Some(own) => probs.iter().filter(|prob| *prob <= own).sum(),
                    None => tree.unseen,
                };
                tree.distributions(members, rows, &as_levels(&open)).into_iter().zip(&open).map(tail).collect()
            }
        };
        places.into_iter().zip(tails).for_each(|(place, tail)| surprises[place] += surprise(tail));
        surprises
    }

    /// The log density of a value that is present, with nothing given. A level never seen has none.
    pub fn marginal(&self, value: f64) -> Option<f64> {
        match &self.values {
            PreparedValues::Numbers(tree) => Some(tree.numbers.cell(value).log_slope),
            PreparedValues::Levels(tree) => ((value as usize) < tree.levels()).then(|| tree.log_share(value as usize)),
        }
    }

    /// The log density of the column's cell in each of these rows. It is always finite.
    pub fn log_densities(&self, members: Members, rows: &Rows, which: &[usize]) -> Vec<f64> {
        let (column, unseen, allowed) = (self.link.column, self.schema.log_unseen, self.allowed(rows, which));
        let (mut scores, mut open, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for ((&row, allowed), gap_prob) in
            which.iter().zip(&allowed).zip(self.gap_probs(members, rows, which, &allowed))
        {
            let (value, is_broken) = (rows.value(row, column), self.broken_rule(rows.values.row(row)).is_some());
            let present = (1.0 - gap_prob).ln().max(unseen);
            scores.push(match (&self.values, allowed.value) {
                // In any units, a new gap must score below the values that it replaces.
                _ if value.is_nan() => {
                    if gap_prob > 0.0 && !is_broken {
                        gap_prob.ln()
                    } else {
                        unseen + self.link.score.min(0.0)
                    }
                }
                (PreparedValues::Levels(tree), _) if value as usize >= tree.levels() => {
                    if is_broken || tree.unseen == 0.0 {
                        unseen
                    } else {
                        present + (tree.unseen / tree.levels() as f64).ln()
                    }
                }
                _ if is_broken => unseen + self.marginal(value).unwrap_or_default(),
                (_, Some(exact)) => present - exact.width.ln(),
                (_, None) => {
                    places.push(scores.len());
                    open.push((row, allowed));
                    present
                }
            });
        }
        let values = match &self.values {
            PreparedValues::Numbers(tree) => tree.log_densities(members, rows, column, &as_numbers(&open)),
            PreparedValues::Levels(tree) => tree.log_probs(members, rows, column, &as_levels(&open)),
        };
        places.into_iter().zip(values).for_each(|(place, score)| scores[place] += score);
        scores
    }

    /// A cell for each of these rows, each drawn from its own stream.
    pub fn draw(&self, members: Members, rows: &Rows, which: &[usize], streams: &[Stream]) -> Vec<f64> {
        let allowed = self.allowed(rows, which);
        let (mut fixed, mut open, mut uniforms) = (Vec::new(), Vec::new(), Vec::new());
        for (((&row, allowed), gap_prob), stream) in
            which.iter().zip(&allowed).zip(self.gap_probs(members, rows, which, &allowed)).zip(streams)
        {
            fixed.push(if stream.at(0).uniform() < gap_prob {
                Some(f64::NAN)
            } else {
                allowed.value.map(|exact| exact.value)
            });
            if fixed[fixed.len() - 1].is_none() {
                open.push((row, allowed));
                uniforms.push(stream.at(1).uniform());
            }
        }
        let mut drawn = match &self.values {
            PreparedValues::Numbers(tree) => tree.draw(members, rows, &as_numbers(&open), uniforms),
            PreparedValues::Levels(tree) => tree.draw(members, rows, &as_levels(&open), uniforms),
        }
        .into_iter();
        fixed.into_iter().filter_map(|fixed| fixed.or_else(|| drawn.next())).collect()
    }

    /// The best guess in an `outlook`, moved to what the rules allow in a `row` that has since been filled further.
    pub fn nearest_allowed(&self, row: &[f64], outlook: &Outlook) -> f64 {
        let Allowed { value, limits: [least, most], barred, .. } =
            self.schema.allowed(&self.rules, self.link.column, row);
        value.map(|exact| exact.value).unwrap_or_else(|| match outlook {
            Outlook::Levels(probs) => best_index(
                probs
                    .iter()
                    .enumerate()
                    .map(|(level, &prob)| if barred.contains(&(level as f64)) { prob - 1.0 } else { prob }),
            ) as f64,
            _ => outlook.best_guess().max(least).min(most),
        })
    }

    /// What is expected of the column in each of these rows, if it is present.
    pub fn outlooks(&self, members: Members, rows: &Rows, which: &[usize]) -> Vec<Outlook<'_>> {
        let allowed = self.allowed(rows, which);
        let open: Vec<(usize, &Allowed)> =
            which.iter().copied().zip(&allowed).filter(|(_, allowed)| allowed.value.is_none()).collect();
        let free: Vec<Outlook> = match &self.values {
            PreparedValues::Numbers(tree) => {
                tree.distributions(members, rows, &as_numbers(&open)).into_iter().map(Outlook::Numbers).collect()
            }
            PreparedValues::Levels(tree) => {
                tree.distributions(members, rows, &as_levels(&open)).into_iter().map(Outlook::Levels).collect()
            }
        };
        let mut free = free.into_iter();
        allowed
            .iter()
            .filter_map(|allowed| allowed.value.map(|exact| Outlook::Certain(exact.value)).or_else(|| free.next()))
            .collect()
    }
}

impl Outlook<'_> {
    /// The median, or the likeliest level.
    pub fn best_guess(&self) -> f64 {
        match self {
            Self::Certain(value) => *value,
            Self::Numbers(distribution) => distribution.quantile(0.5),
            Self::Levels(probs) => best_index(probs.iter().copied()) as f64,
        }
    }
}
