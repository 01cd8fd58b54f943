"""Simulated studies in which the groups do not differ, one for each design that the audit checks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from audit_tables import Frame
from numpy.typing import ArrayLike
from scenarios import Generator

SAMPLES = ("--group", "arm", "--replicate", "sample", "--gate", "CD20,CD3")


@dataclass(frozen=True)
class Design:
    name: str
    draw: Callable[[Generator], Frame]
    flags: tuple[str, ...]


def samples(rng: Generator, sizes: ArrayLike, rises: ArrayLike = 0, **labels: ArrayLike) -> Frame:
    """Cells of two kinds. Each sample has its own mix of them, and its own shift in a normal and two skewed markers."""
    sheet = pd.DataFrame(labels).assign(size=sizes, rise=rises).rename_axis("sample").reset_index()
    cells = sheet.loc[sheet.index.repeat(sheet["size"])]
    own, count = cells["sample"].to_numpy(), len(cells)
    is_b = rng.random(count) < rng.beta(30, 70, len(sheet))[own]
    shifts = rng.normal(0, 0.05, (3, len(sheet)))[:, own]
    return cells.assign(
        CD20=4 * is_b + rng.normal(0, 0.5, count),
        CD3=4 * ~is_b + rng.normal(0, 0.5, count),
        pS6=cells.rise + shifts[0] + rng.normal(0, 0.5, count),
        pErk=np.maximum(0, shifts[1] + rng.normal(0, 0.7, count)),
        pAkt=shifts[2] + rng.exponential(0.5, count),
    ).drop(columns=["size", "rise"])


def arms(count: int) -> ArrayLike:
    return np.repeat(["a", "b"], count // 2)


def days(rng: Generator) -> Frame:
    """Only the day matters, and the arms are unevenly spread over the days."""
    run_on = np.repeat(["2024-03-04", "2024-03-18", "2024-05-06", "2024-05-20"], 6)
    return samples(rng, 100, np.repeat([0, 1.5, 0, 1.5], 6), arm=list("aaaaababbbbb" * 2), run_on=run_on)


def tubes(rng: Generator) -> Frame:
    donors = np.repeat([f"d{number}" for number in range(10)], 3)
    return samples(rng, 60, rng.normal(0, 0.5, 10).repeat(3), arm=arms(30), donor=donors).drop(columns="sample")


def ages(rng: Generator) -> Frame:
    age = rng.normal(np.repeat([45, 60], 8), 9).round()
    return samples(rng, 100, 0.06 * age, arm=arms(16), age=age)


def doses(rng: Generator) -> Frame:
    """One of the 18 samples is missing."""
    return samples(rng, 100, arm=(list("abc") * 6)[:-1], donor=(np.arange(18) // 3)[:-1])


def patients(rng: Generator, visits: ArrayLike, count: int = 60) -> Frame:
    """A normal, a skewed and a binary outcome, each with an effect of the patient."""
    own = np.arange(count).repeat(np.broadcast_to(visits, count).astype(int))
    latent = rng.normal(size=(3, count))[:, own] + rng.normal(size=(3, len(own)))
    outcomes = {"y": latent[0], "cost": np.exp(latent[1] / 2), "event": (latent[2] > 1).astype(int)}
    return pd.DataFrame({"sample": own, "arm": np.asarray(arms(count))[own], **outcomes})


def cohort(rng: Generator, count: int) -> Frame:
    """Older patients are far likelier to be in the smaller group, and age drives both outcomes."""
    age = rng.normal(size=count)
    arm = np.where(rng.random(count) < 1 / (1 + np.exp(1 - 1.5 * age)), "b", "a")
    return pd.DataFrame(
        {"arm": arm, "age": age, "y": age + rng.normal(size=count), "z": rng.exponential(size=count) - age}
    )


PATIENTS = ("--group", "arm", "--replicate", "sample")
DESIGNS = [
    Design(
        "8 pairs",
        lambda rng: samples(rng, 100, arm=list("ab") * 8, donor=np.arange(16) // 2),
        (*SAMPLES, "--pair", "donor"),
    ),
    Design("20 cells against 300", lambda rng: samples(rng, np.repeat([20, 300], 10), arm=arms(20)), SAMPLES),
    Design(
        "uneven at random", lambda rng: samples(rng, rng.lognormal(4.5, 1, 12).astype(int) + 1, arm=arms(12)), SAMPLES
    ),
    Design("days of runs", days, (*SAMPLES, "--adjust", "run_on")),
    Design("three tubes a donor", tubes, ("--group", "arm", "--replicate", "donor", "--gate", "CD20,CD3")),
    Design("one group older", ages, (*SAMPLES, "--adjust", "age")),
    Design("three doses", doses, (*SAMPLES, "--pair", "donor", "--control", "a")),
    Design("along age", lambda rng: samples(rng, 100, age=rng.uniform(20, 80, 12)), ("--along", "age", *SAMPLES[2:])),
    Design("one row each", lambda rng: patients(rng, 1), PATIENTS),
    Design("two rows", lambda rng: patients(rng, 2), PATIENTS),
    Design("three rows", lambda rng: patients(rng, 3), PATIENTS),
    Design("one row against three", lambda rng: patients(rng, np.repeat([1, 3], 30)), PATIENTS),
    Design("cohort of 60", lambda rng: cohort(rng, 60), ("--group", "arm", "--adjust", "age")),
    Design("cohort of 1,000", lambda rng: cohort(rng, 1000), ("--group", "arm", "--adjust", "age")),
    Design(
        "rows along age",
        lambda rng: patients(rng, 1, 200).assign(age=rng.normal(size=200)),
        ("--along", "age", "--columns", "y,cost,event"),
    ),
]
