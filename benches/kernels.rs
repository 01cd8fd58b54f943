//! The inner loops. Run with `cargo bench --features internals`.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use hmpt::internals::binning::{self, BinGrid, LANES, Lanes};
use hmpt::internals::{
    Cursors, Matrix, Points, Problem, Router, Smoothness, SmoothnessSettings, Stream, TreePrior, exp_relative,
    vectorised,
};

const COLUMNS: usize = 24;

/// Skewed values in the unit interval.
fn values(count: usize) -> impl Iterator<Item = f64> {
    (0..count as u64).map(|index| Stream::new(1).at(index).uniform().powi(2))
}

/// Beside a plain sum of the same bytes, which goes as fast as the memory allows.
fn bin_rows(criterion: &mut Criterion) {
    let width = COLUMNS / LANES;
    for (place, rows) in [("in cache", 2000), ("in memory", 4_000_000)] {
        let flat: Vec<f32> = values(rows * COLUMNS).map(|value| value as f32).collect();
        let table: &[Lanes] = flat.as_chunks().0;
        let rows: Vec<u32> = (0..rows as u32).collect();
        let mut group = criterion.benchmark_group(format!("binning {place}"));
        group.throughput(Throughput::Bytes(size_of_val(table) as u64)).sample_size(20);
        group.bench_function("only reading", |bencher| {
            bencher.iter(|| {
                vectorised(
                    #[inline(always)]
                    || black_box(&flat).iter().fold(0u32, |sum, value| sum.wrapping_add(value.to_bits())),
                )
            })
        });
        for bins in [8, 32] {
            let grid = BinGrid { lows: &vec![[0.0; LANES]; width], scales: &vec![[bins as f32; LANES]; width], bins };
            let mut counts = vec![[0; LANES]; (bins - 1) * width];
            group.bench_function(BenchmarkId::new("vector", bins), |bencher| {
                bencher.iter(|| binning::count_rows(table, &rows, &grid, black_box(&mut counts)))
            });
            group.bench_function(BenchmarkId::new("portable", bins), |bencher| {
                bencher.iter(|| binning::count_rows_portably(table, &rows, &grid, black_box(&mut counts)))
            });
        }
    }
}

fn exponentials(criterion: &mut Criterion) {
    let logs: Vec<f64> = values(1024).map(|value| -30.0 * value).collect();
    let mut group = criterion.benchmark_group("exp");
    group.throughput(Throughput::Elements(logs.len() as u64));
    group.bench_function("vector", |bencher| {
        bencher.iter(|| {
            vectorised(
                #[inline(always)]
                || exp_relative(black_box(&mut logs.clone())),
            )
        })
    });
    group.bench_function("standard", |bencher| bencher.iter(|| logs.iter().map(|log| log.exp()).collect::<Vec<_>>()));
}

fn trees(criterion: &mut Criterion) {
    const ROWS: usize = 20_000;
    let cube = Matrix::new(values(ROWS * COLUMNS).collect(), COLUMNS);
    let prior = TreePrior { spike: false, eta: 0.01, ..TreePrior::PAPER };
    let points = Points::of(&cube);
    let model = Smoothness::new(&SmoothnessSettings::default(), prior.grid);
    let problem = Problem { points: &points, labels: &[], groups: 1, model: &model, prior: &prior };
    let mut group = criterion.benchmark_group("tree");
    group.throughput(Throughput::Elements(ROWS as u64));
    group.bench_function("grow", |bencher| bencher.iter(|| problem.grow_one(Stream::new(1))));
    let router = Router::of(&problem.grow_one(Stream::new(1)).trees[0]);
    let mut cursors = Cursors::default();
    let mut route = |block: &[f64]| router.locate(block, COLUMNS, &mut cursors).sum::<usize>();
    group.bench_function("route", |bencher| {
        bencher.iter(|| cube.values().chunks(256 * COLUMNS).map(&mut route).sum::<usize>())
    });
}

criterion_group!(kernels, bin_rows, exponentials, trees);
criterion_main!(kernels);
