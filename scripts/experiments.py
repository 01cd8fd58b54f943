"""Reruns the density simulations of Awaya and Ma, with flexible cuts against cuts in the middle only."""

import argparse
from collections.abc import Callable, Iterator

import numpy as np
from harness import log_densities, print_table
from scenarios import PLANAR, Array, Independent, pairs, symmetric_beta

PAPER = ("--paper", "--margins", "unit")
MODELS = {
    "Middle only": (*PAPER, "--grid", 2),
    "Flexible, η 0.01": (*PAPER, "--eta", 0.01),
    "Flexible, η 0.1": PAPER,
    "hmpt's default": (),
}
NEW_ROWS = 10_000

Rows = Iterator[list[object]]
Loss = Callable[[Array, Array], float]


def divergence(estimate: Array, truth: Array) -> float:
    return float(np.mean(truth - estimate))


def l1_distance(estimate: Array, truth: Array) -> float:
    """Twice the mass that the estimate lacks, which unlike |1 − ratio| has a bounded variance."""
    return float(2 * np.mean(np.maximum(0, 1 - np.exp(estimate - truth))))


def losses(source: Independent, rows: int, repeats: int, loss: Loss, depth: int = 15) -> list[str]:
    results = np.empty((repeats, len(MODELS)))
    for seed in range(repeats):
        rng = np.random.default_rng(seed)
        training, new = source.draw(rows, rng), source.draw(NEW_ROWS, rng)
        for index, flags in enumerate(MODELS.values()):
            estimate = log_densities(training, new, *flags, *(("--depth", depth) if flags else ()))
            results[seed, index] = loss(estimate, source.log_density(new))
    return [f"{mean:.3f} ± {spread:.3f}" for mean, spread in zip(results.mean(0), results.std(0), strict=True)]


def planar(repeats: int) -> Rows:
    for name, source in PLANAR.items():
        yield [name, *losses(source, 1000, repeats, divergence, depth=10)]


def wide(repeats: int) -> Rows:
    for rows, columns in [(5000, 6), (50_000, 6), (10_000, 10), (10_000, 50), (10_000, 100)]:
        yield [f"{rows:,} × {columns}", *losses(pairs(columns), rows, repeats, divergence)]


def spikes(repeats: int) -> Rows:
    for rows, columns in [(100, 1), (1000, 2), (10_000, 4)]:
        for exponent in range(-3, 4):
            yield [
                f"{rows:,} × {columns}, a = {exponent}",
                *losses(symmetric_beta(exponent, columns), rows, repeats, l1_distance),
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="data sets for each density")
    args = parser.parse_args()
    header = ["Data", *MODELS]
    print_table("Two dimensions: KL divergence", header, planar(args.repeats))
    print_table("Pairs: KL divergence", header, wide(args.repeats))
    print_table("Beta(2^a, 2^a): L1 distance", header, spikes(args.repeats))


if __name__ == "__main__":
    main()
