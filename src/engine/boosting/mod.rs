//! Gradient boosting on binned predictors, stopped by held-out examples.
//!
//! A booster has several members. Each leaves out one fold, so it can speak honestly for that fold's rows, and
//! their average speaks for new ones. A member grows on one thread, so threads change nothing.

mod block;
mod grow;
mod tree;

use rayon::prelude::*;

use self::block::{BLOCK, Block};
use self::grow::{Sampled, grow};
pub use self::tree::{BinSet, Node, Tree};
use crate::engine::folds;
use crate::engine::kernels::elementary::{exp, ln};
use crate::engine::kernels::vectorised;
use crate::engine::random::Stream;

/// Trees that each member grows between looks at the held-out loss.
const ROUND: usize = 4;
/// Boosting goes on without a gain for this many trees, over the rate. More gets past a lull, in more time.
const PATIENCE: f64 = 1.6;
/// The most examples and predictors that one tree sees. They bound its time on long and wide tables.
const MOST_SAMPLED: usize = 50_000;
const MOST_PREDICTORS: usize = 24;

#[derive(Clone, Copy, Debug)]
pub struct Predictor {
    /// Its place among an example's bins.
    pub column: usize,
    pub bins: usize,
    pub is_ordered: bool,
}

pub struct Examples {
    pub predictors: Vec<Predictor>,
    /// Each example's bins, `width` of them.
    pub bins: Vec<u8>,
    pub width: usize,
    pub targets: Vec<f64>,
    /// The member that each is held out from. Any higher number is none.
    pub folds: Vec<u8>,
}

impl Examples {
    fn bins_of(&self, example: usize) -> &[u8] {
        &self.bins[example * self.width..][..self.width]
    }
}

/// What a booster's sum stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Loss {
    Mean,
    /// The log of the mean of a target that is never negative.
    LogMean,
    /// The log odds that the target is 1.
    LogOdds,
}

#[derive(Clone, Copy, Debug)]
pub struct Growth {
    pub rate: f64,
    pub depth: usize,
    /// The least curvature in a leaf, and what is added to it to shrink the leaf's step.
    pub least_weight: f64,
    pub shrinkage: f64,
    /// The least gain of a cut, in units of what noise would give.
    pub least_gain: f64,
    /// The same, more for each level of a category that is cut.
    pub level_handicap: f64,
    /// The shares of the examples and of the predictors that each tree sees.
    pub example_share: f64,
    pub predictor_share: f64,
    /// Whether each number offers one threshold, drawn at random. That suits smooth relations.
    pub random_cuts: bool,
    pub most_trees: usize,
    /// Boosting stops when it has lately gained less than this, in log likelihood for each row.
    pub tolerance: f64,
}

/// Which members are asked.
#[derive(Clone, Copy)]
pub enum Members<'a> {
    All,
    /// The one that left out this fold.
    Only(usize),
    /// All, with weights that vary as another sample of rows would have varied them. These are standard normal draws.
    Jolted(&'a [f64]),
}

impl Members<'_> {
    /// Those that did not see a row of this fold, or all if no member left it out.
    pub fn without(fold: u8) -> Self {
        if fold == folds::NONE { Self::All } else { Self::Only(fold.into()) }
    }

    /// For boosters that refine a shape, whose members differ mostly by noise.
    pub fn steady(self) -> Self {
        if matches!(self, Self::Jolted(_)) { Self::All } else { self }
    }

    pub fn weights(self, count: usize) -> Vec<f64> {
        let even = 1.0 / count as f64;
        match self {
            Self::All => vec![even; count],
            Self::Only(fold) => (0..count).map(|member| f64::from(member == fold)).collect(),
            Self::Jolted(draws) => {
                // By the jackknife, the members' deviations from their mean measure its error.
                let draws = || draws.iter().cycle().take(count);
                let mean = draws().sum::<f64>() * even;
                draws().map(|draw| even + (1.0 - even).sqrt() * (draw - mean)).collect()
            }
        }
    }
}

/// With no members, it adds nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Booster {
    pub members: Vec<Vec<Tree>>,
}

impl Booster {
    pub fn is_idle(&self) -> bool {
        self.members.iter().all(Vec::is_empty)
    }

    pub fn add_to(&self, bins: &[u8], width: usize, asked: Members, sums: &mut [f64]) {
        let weights = asked.weights(self.members.len());
        let asked = || self.members.iter().zip(&weights).filter(|(_, weight)| **weight != 0.0);
        for (bins, sums) in bins.chunks(BLOCK * width).zip(sums.chunks_mut(BLOCK)) {
            let block = Block::new(bins, width, asked().map(|(trees, _)| trees.len()).sum());
            asked().for_each(|(trees, &weight)| trees.iter().for_each(|tree| block.add(tree, weight, sums)));
        }
    }
}

#[inline(always)]
pub fn sigmoid(log_odds: f64) -> f64 {
    1.0 / (1.0 + exp(-log_odds.clamp(-200.0, 200.0)))
}

/// Never quite 0 or 1, so that neither side of a cut becomes impossible.
pub fn bounded_sigmoid(log_odds: f64) -> f64 {
    sigmoid(log_odds.clamp(-30.0, 30.0))
}

impl Loss {
    #[inline(always)]
    fn slopes_and_curvatures(self, sums: &[f64], targets: &[f64], gradients: &mut [[f32; 2]]) {
        let examples = gradients.iter_mut().zip(sums.iter().zip(targets));
        match self {
            Self::Mean => {
                for (gradient, (sum, target)) in examples {
                    *gradient = [(sum - target) as f32, 1.0];
                }
            }
            Self::LogMean => {
                for (gradient, (sum, target)) in examples {
                    *gradient = [(1.0 - target * exp(-sum)).max(-6.0) as f32, 1.0];
                }
            }
            Self::LogOdds => {
                for (gradient, (&sum, target)) in examples {
                    let prob = sigmoid(sum);
                    *gradient = [(prob - target) as f32, (prob * (1.0 - prob)).max(1e-6) as f32];
                }
            }
        }
    }

    fn of(self, sum: f64, target: f64) -> f64 {
        match self {
            Self::Mean => (sum - target).powi(2),
            Self::LogMean => sum + target * exp(-sum),
            Self::LogOdds => sum.max(0.0) - target * sum + ln(1.0 + exp(-sum.abs().min(200.0))),
        }
    }
}

/// What a booster is to learn.
pub struct Lesson<'a> {
    pub examples: &'a Examples,
    pub loss: Loss,
    pub growth: &'a Growth,
    pub members: usize,
    /// The held-out rows of the whole table, over which a gain is spread.
    pub held_out_rows: usize,
}

struct Member {
    trees: Vec<Tree>,
    sums: Vec<f64>,
    training: Vec<u32>,
    held_out: Vec<u32>,
    gains: Vec<f64>,
    stream: Stream,
}

impl Lesson<'_> {
    /// In a wide table, half of them are those that have gained most so far.
    fn choose_predictors(&self, gains: &[f64], stream: Stream) -> Vec<Predictor> {
        let mut all = self.examples.predictors.clone();
        let wanted = ((all.len() as f64 * self.growth.predictor_share).ceil() as usize).clamp(4, MOST_PREDICTORS);
        if wanted < all.len() {
            stream.shuffle(&mut all);
            all.sort_by(|a, b| gains[b.column].total_cmp(&gains[a.column]));
            stream.at(1).shuffle(&mut all[if wanted == MOST_PREDICTORS { wanted / 2 } else { wanted / 4 }..]);
            all.truncate(wanted);
        }
        all
    }

    /// Gathers a batch before it works on it, so that the arithmetic vectorises.
    fn set_gradients(&self, sample: &mut [Sampled], sums: &[f64]) {
        const BATCH: usize = 64;
        let mut known = [0.0; BATCH];
        let mut targets = [0.0; BATCH];
        let mut gradients = [[0.0; 2]; BATCH];
        vectorised(
            #[inline(always)]
            || {
                for batch in sample.chunks_mut(BATCH) {
                    for ((one, sum), target) in batch.iter().zip(&mut known).zip(&mut targets) {
                        *sum = sums[one.example as usize];
                        *target = self.examples.targets[one.example as usize];
                    }
                    self.loss.slopes_and_curvatures(&known, &targets, &mut gradients);
                    batch.iter_mut().zip(gradients).for_each(|(one, gradient)| one.sums = gradient);
                }
            },
        );
    }

    /// Adds a round of trees, and returns the member's held-out loss.
    fn advance(&self, member: &mut Member, blocks: &[Block]) -> f64 {
        let share = self.growth.example_share.min(MOST_SAMPLED as f64 / member.training.len() as f64);
        let mut sample = Vec::new();
        for _ in 0..ROUND {
            let stream = member.stream.at(member.trees.len() as u64);
            let threshold = (share * u64::MAX as f64) as u64;
            let mut kept = 0;
            sample.resize(member.training.len() + 1, Sampled { example: 0, sums: [0.0; 2] });
            for &example in &member.training {
                sample[kept].example = example;
                kept += usize::from(stream.at(example.into()).bits() <= threshold);
            }
            self.set_gradients(&mut sample[..kept], &member.sums);
            let chosen = self.choose_predictors(&member.gains, stream.named("predictors"));
            let tree =
                grow(self.examples, self.growth, &chosen, &mut sample[..kept], &mut member.gains, stream.named("cuts"));
            let tree = tree.unwrap_or_else(|| Tree { nodes: vec![Node::default()], depth: 0 });
            blocks.iter().zip(member.sums.chunks_mut(BLOCK)).for_each(|(block, sums)| block.add(&tree, 1.0, sums));
            member.trees.push(tree);
        }
        self.held_out_loss(member)
    }

    fn held_out_loss(&self, member: &Member) -> f64 {
        member
            .held_out
            .iter()
            .map(|&example| self.loss.of(member.sums[example as usize], self.examples.targets[example as usize]))
            .sum()
    }

    /// `start` gives a member's sums before any tree.
    pub fn learn(&self, start: impl Fn(usize) -> Vec<f64>, stream: Stream) -> Booster {
        let member = |fold: usize| {
            let (held_out, training) = (0..self.examples.folds.len() as u32)
                .partition(|&example| usize::from(self.examples.folds[example as usize]) == fold);
            Member {
                trees: Vec::new(),
                sums: start(fold),
                training,
                held_out,
                gains: vec![0.0; self.examples.width],
                stream: stream.at(fold as u64),
            }
        };
        let mut members: Vec<Member> = (0..self.members).map(member).collect();
        let held_out: usize = members.iter().map(|member| member.held_out.len()).sum();
        // Squared errors become a log likelihood too.
        let per_row = |loss: f64| {
            (if self.loss == Loss::Mean { held_out as f64 * (loss + 1e-7 * held_out as f64).ln() / 2.0 } else { loss })
                / self.held_out_rows as f64
        };
        let mut losses = vec![per_row(members.iter().map(|member| self.held_out_loss(member)).sum())];
        let patience = (PATIENCE / self.growth.rate / ROUND as f64).ceil() as usize;
        let mut best = 0;
        let Examples { bins, width, .. } = self.examples;
        let least_trees = patience * ROUND * self.members / 2;
        let blocks: Vec<Block> = bins.chunks(BLOCK * width).map(|bins| Block::new(bins, *width, least_trees)).collect();
        while held_out > 0 && !self.examples.predictors.is_empty() && members[0].trees.len() < self.growth.most_trees {
            let by_member: Vec<f64> =
                members.par_iter_mut().with_max_len(1).map(|member| self.advance(member, &blocks)).collect();
            losses.push(per_row(by_member.iter().sum()));
            let latest = losses.len() - 1;
            // A round has to pay for the time that it adds to scoring.
            if losses[latest] < losses[best] - self.growth.tolerance * (latest - best) as f64 / patience as f64 {
                best = latest;
            } else if latest - best >= patience || (best == 0 && 2 * latest >= patience) {
                break;
            }
        }
        let kept = |mut member: Member| {
            member.trees.truncate(best * ROUND);
            member.trees
        };
        Booster { members: members.into_iter().filter(|_| best > 0).map(kept).collect() }
    }
}
