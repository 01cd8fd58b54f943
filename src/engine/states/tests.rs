use proptest::prelude::*;

use super::*;
use crate::engine::random::Stream;
use crate::engine::testing::{ReferenceModel, ReferenceNode, assert_close, seeded};

const GRID: usize = 6;

fn models() -> Vec<(ReferenceModel, usize, Box<dyn StateModel>)> {
    let density =
        |prior: Prior| Box::new(Smoothness::new(&SmoothnessSettings { prior, ..SmoothnessSettings::default() }, GRID));
    let scan = |method: ScanMethod| Box::new(Scan::new(&ScanSettings::new(method), GRID));
    vec![
        (ReferenceModel::Adaptive, 1, density(Prior::Adaptive)),
        (ReferenceModel::Optional, 1, density(Prior::Optional)),
        (ReferenceModel::Classic, 1, density(Prior::Classic)),
        (ReferenceModel::Joint, 3, scan(ScanMethod::Joint)),
        (ReferenceModel::Conditional, 3, scan(ScanMethod::Conditional)),
    ]
}

/// A count near `share` of `rows`, or anywhere if the node is small.
fn near(rows: u64, share: f64, stream: Stream) -> u64 {
    (rows as f64 * share + (stream.uniform() - 0.5) * 8.0 * (rows as f64).sqrt()).clamp(0.0, rows as f64) as u64
}

/// Sizes for the direct table, the rising factorials and the series.
fn sizes() -> impl Strategy<Value = u64> {
    prop_oneof![1..20u64, 100..400u64, 5000..60_000u64]
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn ratios_match_the_formulas(seed: u64, rows in sizes(), position in 1..GRID, depth in 0..5usize) {
        for (plain, groups, model) in models() {
            let share = position as f64 / GRID as f64;
            let left: Vec<u64> = (0..groups as u64).map(|group| near(rows, share, Stream::new(seed).at(group))).collect();
            let right: Vec<u64> = left.iter().map(|left| rows - left).collect();
            let ratios = model.ratios(Split { depth, position, left: &left, right: &right });
            for (expected, value) in plain.ratios(&ReferenceNode { parent: None, depth, share, left, right }).into_iter().zip(ratios.values) {
                // The plain urn's running product can leave the range of a float.
                if expected.is_normal() {
                    assert_close(ratios.log_scale + value.ln(), expected.ln(), 1e-6);
                }
            }
        }
    }

    #[test]
    fn the_fast_scan_of_cuts_matches_the_plain_one(seed: u64, rows in sizes(), columns in 1..12usize) {
        let eight_states = Smoothness::new(&SmoothnessSettings { states: 8, ..SmoothnessSettings::default() }, GRID);
        for (_, groups, model) in models().into_iter().chain([(ReferenceModel::Adaptive, 1, Box::new(eight_states) as _)]) {
            let count = (GRID - 1) * columns;
            let share = |cut: usize| (cut % count / columns + 1) as f64 / GRID as f64;
            let left: Vec<u32> = (0..groups * count).map(|cut| near(rows, share(cut), Stream::new(seed).at(cut as u64)) as u32).collect();
            let priors = [0.1, 0.2, 0.4, 0.2, 0.1];
            let cuts = CandidateCuts {
                depth: 2,
                columns,
                positions: 1..GRID,
                totals: &vec![rows; groups],
                left: &left,
                position_stride: columns,
                group_stride: count,
                priors: &priors,
                log_priors: &priors.map(f64::ln),
                state_probs: &model.transitions(2).0[0],
            };
            let mut fast = vec![0.0; count];
            let mut plain = vec![0.0; count];
            let log_scale = model.weigh_cuts(&cuts, &mut fast, &mut Vec::new()) - weigh_one_by_one(model.as_ref(), &cuts, &mut plain);
            fast.iter().zip(plain).for_each(|(fast, plain)| assert_close(fast * log_scale.exp(), plain, 1e-6));
        }
    }
}
