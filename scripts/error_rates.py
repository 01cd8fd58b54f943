"""Measures how often `hmpt test` raises a false alarm, and how often it finds a real difference."""

import argparse
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from harness import auc, compare, print_table
from scenarios import Array, Generator, two_groups

Null = Callable[[Generator], tuple[Array, tuple[int, int]]]

NULLS: dict[str, Null] = {
    "continuous": lambda rng: (rng.normal(size=(1000, 5)), (500, 500)),
    "heavily tied": lambda rng: (rng.poisson(1.5, (1000, 5)).astype(float), (500, 500)),
    "70% one value": lambda rng: (rng.exponential(size=(1000, 5)) * (rng.random((1000, 5)) > 0.7), (500, 500)),
    "50 against 5,000": lambda rng: (rng.normal(size=(5050, 5)), (50, 5000)),
}

DIFFERENCES = [("shift", 1.0), ("shift", 0.5), ("shift", 0.35), ("dispersion", 0.7), ("correlation", 0.3)]


def share(flags: list[bool]) -> str:
    return f"{np.mean(flags):.1%}"


def false_alarms(nulls: dict[str, Null], sets: int) -> Iterator[list[object]]:
    for name, null in nulls.items():

        def run(seed: int, null: Null = null) -> dict[str, Any]:
            rng = np.random.default_rng(seed)
            rows, sizes = null(rng)
            return compare(rows, rng.permutation(np.repeat([0, 1], sizes)), "--seed", seed)

        reports = [run(seed) for seed in range(sets)]
        rate = share([report["p_value"] <= 0.05 for report in reports])
        by_bound = share([report["log_e_value"] >= np.log(20) for report in reports])
        yield [name, rate, by_bound, f"{np.mean([report['distance'] for report in reports]):.4f}"]


def power(sets: int) -> Iterator[list[object]]:
    for name, strength in DIFFERENCES:
        null, real = (
            [compare(*two_groups(name, size, np.random.default_rng([seed, size > 0]))) for seed in range(sets)]
            for size in (0.0, strength)
        )
        yield [
            f"{name} {strength}",
            f"{auc(*([report['log_e_value'] for report in reports] for reports in (null, real))):.3f}",
            share([report["p_value"] <= 0.05 for report in real]),
            share([report["log_e_value"] >= np.log(20) for report in real]),
            share([int(report["columns"][0]["name"][1:]) <= 10 for report in real]),
            f"{np.mean([report['distance'] for report in real]):.3f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--null-sets", type=int, default=400)
    parser.add_argument("--power-sets", type=int, default=50)
    parser.add_argument("--table", help="also split this CSV file's rows at random")
    args = parser.parse_args()
    nulls = dict(NULLS)
    if args.table:
        rows = pd.read_csv(args.table).select_dtypes("number").dropna().to_numpy()
        nulls["the table, split at random"] = lambda _: (rows, (len(rows) // 2, len(rows) - len(rows) // 2))
    header = ["Difference", "AUC", "p ≤ 0.05", "By the bound alone", "Top column is right", "Mean distance"]
    print_table(f"Power, {args.power_sets} data sets each", header, power(args.power_sets))
    header = ["Null data", "p ≤ 0.05", "By the bound alone", "Mean distance"]
    print_table(f"False alarms, {args.null_sets} data sets each", header, false_alarms(nulls, args.null_sets))


if __name__ == "__main__":
    main()
