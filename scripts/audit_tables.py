"""The kinds of table on which the audit checks each rate. Every one has a numeric column `y`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from harness import ROOT
from scenarios import Generator
from scipy.signal import lfilter
from sklearn.datasets import load_breast_cancer, load_diabetes

Frame = Any


@dataclass(frozen=True)
class Kind:
    name: str
    # Makes the given number of rows or, for a real table, shuffles those that it has.
    make: Callable[[Generator, int], Frame]
    training_rows: int
    flags: tuple[str, ...] = ()

    def split(self, rng: Generator, new_rows: int) -> tuple[Frame, Frame]:
        rows = self.make(rng, self.training_rows + new_rows)
        return rows[: self.training_rows], rows[self.training_rows :].reset_index(drop=True)


def linear(rng: Generator, rows: int, columns: int = 4) -> Frame:
    x = rng.normal(size=(rows, columns))
    return pd.DataFrame(x).add_prefix("x").assign(y=x[:, 0] + 0.5 * x[:, 1] + rng.normal(size=rows))


def tied(rng: Generator, rows: int) -> Frame:
    table = linear(rng, rows)
    return table.round().assign(x3=rng.poisson(0.3, rows), y=table.y.round(1))


def gappy(rng: Generator, rows: int) -> Frame:
    """Two columns often have gaps, and eighteen hardly ever."""
    table = linear(rng, rows, 20)
    return table.mask(rng.random(table.shape) < [0.3, 0.3] + [0.002] * 18 + [0])


def patients(rng: Generator, rows: int) -> Frame:
    """The first 600 rows are ten visits each of 60 patients. Each later row is of a new patient."""
    who = np.r_[np.arange(min(rows, 600)) // 10, np.arange(600, rows)]
    age, own = rng.normal(size=(2, rows))[:, who]
    table = linear(rng, rows, 2)
    return table.assign(patient=[f"p{number}" for number in who], age=age, y=table.y + own + 0.5 * age)


def sensor(rng: Generator, rows: int) -> Frame:
    """Readings and errors that each follow the one before."""
    slow = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(size=(rows + 100, 4)), axis=0)[100:]
    return pd.DataFrame(slow[:, :3]).add_prefix("x").assign(minute=np.arange(rows), y=slow[:, 0] + slow[:, 3])


def noisy(rng: Generator, rows: int) -> Frame:
    """The noise is twelve times as large at one end of `x0` as at the other."""
    x = rng.random((rows, 4))
    return pd.DataFrame(x).add_prefix("x").assign(y=2 * x[:, 1] + np.exp(2.5 * x[:, 0]) * rng.normal(size=rows))


def skewed(rng: Generator, rows: int) -> Frame:
    table = linear(rng, rows, 2)
    return table.assign(y=((rng.random(rows) < 0.1) * rng.lognormal(6 + 0.3 * table.x0, 1.5)).round())


def dirty(rng: Generator, rows: int) -> Frame:
    """A ledger in which 3% of the rows have a slip in one cell: a hundred times too much, or a placeholder."""
    price, count = rng.lognormal(2, 0.5, rows).round(2), 1.0 + rng.poisson(2, rows)
    net = (price * count).round(2)
    tax = (0.2 * net).round(2)
    y = (np.log(net) + rng.normal(size=rows)).round(2)
    table = pd.DataFrame(
        {"price": price, "count": count, "net": net, "tax": tax, "total": (net + tax).round(2), "y": y}
    )
    for row in np.flatnonzero(rng.random(rows) < 0.03):
        column = rng.choice(table.columns)
        table.loc[row, column] = rng.choice([round(100 * table.loc[row, column], 2), -999.0])
    return table


def oversampled(rng: Generator, rows: int) -> Frame:
    """The first 600 rows are a survey that favours a positive `y` twentyfold. The rest are of the population."""
    table = linear(rng, 20_000).assign(weight=lambda own: np.where(own.y > 0, 1, 20))
    survey = table.sample(600, weights=1 / table.weight, random_state=rng)
    return pd.concat([survey, table.drop(survey.index)[: rows - 600]], ignore_index=True)


def weighted_at_random(rng: Generator, rows: int) -> Frame:
    return linear(rng, rows).assign(weight=20 ** rng.random(rows))


def real(table: Frame, target: str) -> Callable[[Generator, int], Frame]:
    table = table.dropna(subset=target).rename(columns={target: "y"})
    return lambda rng, _: table.sample(frac=1, random_state=rng).reset_index(drop=True)


SMALL = Kind("small", linear, 60)
WIDE = Kind("wide", lambda rng, rows: linear(rng, rows, 60), 100)
TIED = Kind("tied", tied, 300)
GAPPY = Kind("gappy", gappy, 300)
GROUPED = Kind("grouped", patients, 600, ("--replicate", "patient"))
TIMED = Kind("timed", sensor, 1000, ("--time", "minute", "--exclude", "minute"))
NOISY = Kind("uneven noise", noisy, 200)
SKEWED = Kind("skewed", skewed, 2000)
DIRTY = Kind("dirty", dirty, 600)
WEIGHTED = Kind("weighted", oversampled, 600, ("--weight", "weight"))
WEIGHTED_AT_RANDOM = Kind("weighted at random", weighted_at_random, 600, ("--weight", "weight"))
PENGUINS = Kind("penguins", real(pd.read_csv(ROOT / "testdata/penguins.csv"), "body_mass_g"), 200)
DIABETES = Kind("diabetes", real(load_diabetes(as_frame=True, scaled=False).frame, "target"), 250)
TUMOURS = Kind("tumours", real(load_breast_cancer(as_frame=True).frame, "mean texture"), 300)
KINDS = [SMALL, WIDE, TIED, GAPPY, GROUPED, TIMED, PENGUINS, DIABETES, TUMOURS, DIRTY]


PATIENTS_IN_TRIAL = 900


def gain(rows: Frame) -> tuple[float, float]:
    """How much higher the outcome is with the new treatment than with none, and the standard error of that."""
    outcome = rows.y if pd.api.types.is_numeric_dtype(rows.y) else rows.y == "better"
    new, none = (outcome[rows.arm == arm].astype(float) for arm in ("new", "none"))
    return float(new.mean() - none.mean()), float(np.hypot(new.sem(), none.sem()))


def clinical_trial(outcome: str, z: float) -> Kind:
    """Three arms and a dozen covariates, in any order. The new treatment's gain is about `z` standard errors."""

    def attempt(rng: Generator, rows: int) -> Frame:
        table = pd.DataFrame(rng.random((rows, 10)) < 0.3).astype(int).add_prefix("sign")
        table = table.assign(age=rng.integers(30, 80, rows), weight=rng.normal(75, 12, rows).round(1))
        table["arm"] = rng.choice(["none", "old", "new"], rows)
        score = 0.9 * table.sign0 + 0.6 * table.sign1 + 0.17 * z * (table.arm == "new") + rng.logistic(size=rows)
        grade = np.array(["worse", "same", "better"])[np.digitize(score, [-0.5, 1])]
        table["y"] = {"number": score.round(2), "0 or 1": (score > 0.5).astype(int), "category": grade}[outcome]
        return table[rng.permutation(table.columns)]

    def make(rng: Generator, rows: int) -> Frame:
        while True:
            table = attempt(rng, rows)
            difference, error = gain(table[:PATIENTS_IN_TRIAL])
            if abs(difference / error - z) < 0.25:
                return table

    return Kind(outcome, make, PATIENTS_IN_TRIAL)
