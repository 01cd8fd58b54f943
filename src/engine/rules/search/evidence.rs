//! Whether chance could explain how many rows obey a rule.

/// The log of the odds against chance that a rule needs, beyond the log of the number that are tried.
const MIN_EVIDENCE: f64 = 12.0;
/// The share of the rows that may break a rule.
const MAX_EXCEPTION_SHARE: f64 = 0.05;

/// Of so many `rows`, with room for a sample to have more than its share.
pub fn most_exceptions(rows: usize) -> usize {
    let expected = MAX_EXCEPTION_SHARE * rows as f64;
    (expected + expected.sqrt()) as usize
}

/// The evidence that is needed for a rule that names so many of a table's `columns`.
pub fn needed(named: usize, columns: usize) -> f64 {
    MIN_EVIDENCE + named as f64 * (columns as f64).ln()
}

/// The log of how much likelier the `exceptions` among so many `rows` are at their own rate than if each row obeyed
/// only with this `chance`.
pub fn against_chance(exceptions: usize, rows: usize, chance: f64) -> f64 {
    let gain = |count: usize, prob: f64| {
        if count == 0 { 0.0 } else { count as f64 * (count as f64 / rows as f64 / prob).ln() }
    };
    let is_better = (rows - exceptions) as f64 > chance * rows as f64;
    if is_better { gain(rows - exceptions, chance) + gain(exceptions, 1.0 - chance) } else { 0.0 }
}
