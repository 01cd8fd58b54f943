"""Shows what each layer of the default density adds, as the mean log density of held-out rows."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from harness import log_densities, print_table

# One tree that moves nothing leaves only the layers before it.
NO_TREES = "--trees 1 --rate 1e-9"
MODELS = {
    "Quantile margins alone": f"--method boost --adapt=no {NO_TREES}",
    "Refined margins alone": f"--method boost {NO_TREES}",
    "Margins and trees": "--rotate=no",
    "Margins and links": "--method chain",
    "Margins and Gaussians": f"--method boost --rotate {NO_TREES}",
    "Gaussians and trees": "--method boost --rotate",
    "The default without boosting": NO_TREES,
    "The default": "",
    "`--effort high`": "--effort high",
}


def scores(splits: list[Path]) -> Iterator[list[str]]:
    tables = [[pd.read_csv(f"{split}.{part}.csv").to_numpy(float) for part in ("train", "test")] for split in splits]
    for name, flags in MODELS.items():
        yield [name, *(f"{log_densities(training, new, *flags.split()).mean():.2f}" for training, new in tables)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("splits", type=Path, nargs="+", metavar="X", help="for the files X.train.csv and X.test.csv")
    splits = parser.parse_args().splits
    print_table("What each layer adds", ["Model", *(split.name for split in splits)], scores(splits))


if __name__ == "__main__":
    main()
