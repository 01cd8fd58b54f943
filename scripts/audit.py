"""Simulates each rate that hmpt states, and prints it beside the rate that is found."""

import argparse
import io
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import audit_tables as tables
import numpy as np
import pandas as pd
from audit_studies import DESIGNS, Design
from audit_tables import Frame, Kind
from harness import document, hmpt, print_table, records
from scenarios import Generator
from scipy import stats

NEW_ROWS = 300
STUDIES = 400
# About half of the standard deviation of `y`.
EFFECT = 0.7


class Trial:
    """One simulated table, split into training rows and new rows, and a folder for files."""

    def __init__(self, kind: Kind, rng: Generator, folder: Path) -> None:
        self.rng = rng
        self.folder = folder
        self.kind = kind
        self.flags = kind.flags
        self.training, self.new = kind.split(rng, NEW_ROWS)

    def save(self, rows: Frame) -> Path:
        path = self.folder / f"{len(list(self.folder.iterdir()))}.parquet"
        rows.to_parquet(path, index=False)
        return path

    def rows(self, *arguments: object, stdin: bytes = b"") -> Frame:
        return pd.read_parquet(io.BytesIO(hmpt(*arguments, "--format", "parquet", stdin=stdin)))

    def fit(self, *flags: object) -> bytes:
        return hmpt("fit", self.save(self.training), *self.flags, *flags)

    def predict(self, *flags: object) -> Frame:
        return self.rows("predict", self.save(self.new), stdin=self.fit(*flags))


def outlier_alarm(trial: Trial) -> float:
    reference = trial.save(trial.training)
    return float(len(trial.rows("outliers", trial.save(trial.new), "-r", reference, "--fdr", 0.1, *trial.flags)) > 0)


def outlier_p_values(trial: Trial) -> float:
    found = trial.rows("outliers", trial.save(trial.new), "-r", trial.save(trial.training), *trial.flags)
    return float((found.p_value <= 0.05).mean())


def density_tails(trial: Trial) -> float:
    return float((trial.predict("--all", "--effort", "low").tail_prob <= 0.05).mean())


def recounted_tails(trial: Trial) -> float:
    """The forest is grown on a fifth of the rows that it then counts."""
    model = hmpt("fit", trial.save(trial.training[: len(trial.training) // 5]), "--method", "forest")
    model = hmpt("recount", trial.save(trial.training), stdin=model)
    return float((trial.rows("predict", trial.save(trial.new), stdin=model).tail_prob <= 0.05).mean())


def covered(trial: Trial) -> Frame:
    predicted = trial.predict("--target", "y")
    return trial.new.y.between(predicted["q0.05"], predicted["q0.95"])


def cover_of_new_levels(trial: Trial) -> float:
    trial.flags = ("--exclude", "age")
    return float(covered(trial).mean())


def cover_of_times(trial: Trial) -> float:
    """`y` is the log of a time. A null quantile lies beyond the follow-up, so such a time is only known to be late."""
    times, left = np.exp(trial.training.y), np.exp(1.5 * trial.rng.normal(size=len(trial.training)))
    trial.training = trial.training.assign(y=np.minimum(times, left), event=times <= left)
    times, trial.new = np.exp(trial.new.y), trial.new.drop(columns="y")
    predicted = trial.predict("--target", "y", "--event", "event")
    known = predicted["q0.95"].notna()
    return float(times.between(predicted["q0.05"], predicted["q0.95"])[known].mean())


def cover_with_limits(trial: Trial) -> float:
    limits = trial.rng.choice([-5.0, 0.5, 1.5], len(trial.training))
    cells = np.where(trial.training.y < limits, [f"<{limit}" for limit in limits], trial.training.y.astype(str))
    model = hmpt("fit", "--target", "y", stdin=trial.training.assign(y=cells).to_csv(index=False).encode())
    predicted = trial.rows("predict", trial.save(trial.new), stdin=model)
    return float(trial.new.y.between(predicted["q0.05"], predicted["q0.95"]).mean())


def target_tails(trial: Trial) -> float:
    return float((trial.predict("--target", "y").tail_prob <= 0.05).mean())


def stale_alarm(trial: Trial, *flags: object) -> float:
    try:
        hmpt("evaluate", trial.save(trial.new), "--check", stdin=trial.fit("--effort", "low", *flags))
    except subprocess.CalledProcessError as error:
        if error.returncode != 3:
            raise
        return 1.0
    return 0.0


def noise_correlation(trial: Trial) -> float:
    trial.training = trial.training.assign(y=trial.rng.normal(size=len(trial.training)))
    held_out = trial.rows("predict", stdin=trial.fit("--target", "y"))
    return float(held_out["mean"].corr(trial.training.y)) if held_out["mean"].std() > 1e-9 else 0.0


def class_overconfidence(trial: Trial) -> float:
    """The mean probability of the predicted class, less the share of predictions that are right."""
    threshold = trial.training.y.median()
    trial.training, trial.new = (
        rows.assign(y=np.where(rows.y > threshold, "high", "low")) for rows in (trial.training, trial.new)
    )
    predicted = trial.predict("--target", "y")
    return float(predicted[["prob_high", "prob_low"]].max(axis=1).mean() - (predicted.prediction == trial.new.y).mean())


def treated(trial: Trial) -> Frame:
    """The rows, of which a random half have `y` raised by the effect."""
    arm = trial.rng.random(len(trial.training)) < 0.5
    return trial.training.assign(arm=np.where(arm, "drug", "placebo"), y=(trial.training.y + EFFECT * arm).round(9))


def effect(rows: Frame) -> tuple[float, float]:
    """The difference between the arms, and its variance."""
    arms = rows.groupby("arm").y
    return arms.mean()["drug"] - arms.mean()["placebo"], (arms.var() / arms.count()).sum()


def pooled_effect(trial: Trial, rows: Frame) -> tuple[float, float]:
    """By Rubin's rules, after 40% of `y` is removed and imputed: the effect, and half the width of its 95% interval."""
    draws = 10
    gapped = rows.assign(y=rows.y.mask(trial.rng.random(len(rows)) < 0.4))
    filled = trial.rows("impute", trial.save(gapped), "--draws", draws, *trial.flags)
    estimates, variances = np.array([effect(rows) for _, rows in filled.groupby("draw")]).T
    between = (1 + 1 / draws) * estimates.var(ddof=1)
    freedom = min((draws - 1) * (1 + variances.mean() / between) ** 2, len(rows))
    return estimates.mean(), stats.t.ppf(0.975, freedom) * np.sqrt(variances.mean() + between)


def rubin_cover(trial: Trial) -> float:
    estimate, half_width = pooled_effect(trial, treated(trial))
    return float(abs(estimate - EFFECT) < half_width)


def imputed_effect(trial: Trial) -> float:
    rows = treated(trial)
    return 1 + (pooled_effect(trial, rows)[0] - effect(rows)[0]) / EFFECT


def sampled_gain(trial: Trial) -> float:
    drawn = trial.rows("sample", "-n", 40_000, stdin=trial.fit("--all"))
    return tables.gain(drawn)[0] / tables.gain(trial.training)[0]


def sampled_effect(trial: Trial) -> float:
    trial.training = treated(trial)
    drawn = trial.rows("sample", "-n", 5000, stdin=trial.fit("--all"))
    return 1 + (effect(drawn)[0] - effect(trial.training)[0]) / EFFECT


def false_alarm(trial: Trial) -> float:
    """Groups are given at random to the rows, or to whole patients."""
    units = trial.training.get("patient", trial.training.index.to_series())
    groups = dict(zip(units.unique(), trial.rng.permutation(units.nunique()) % 2, strict=True))
    rows = trial.save(trial.training.assign(group=units.map(groups)))
    return float(document("test", rows, "--all", "--group", "group", *trial.flags)["p_value"] <= 0.05)


def false_regions(trial: Trial) -> float:
    """Whether a cut has a `pmap` above 0.95 although the groups divide alike there. They differ in `x2` alone."""
    group = trial.rng.integers(2, size=len(trial.training))
    rows = trial.training.assign(group=group, x2=trial.training.x2 + 0.7 * group)
    nodes = trial.rows("tree", stdin=hmpt("fit", trial.save(rows), "--group", "group"))
    sure = nodes[nodes.pmap > 0.95]
    return float((sure.column != "x2").mean()) if len(sure) else np.nan


def band_cover(trial: Trial, *flags: object) -> float:
    """Of the true log density of two independent normal columns."""
    model = trial.fit("--columns", "x0,x1", *flags)
    band = trial.rows("predict", trial.save(trial.new), "--band", 0.95, stdin=model)
    truth = stats.norm.logpdf(trial.new[["x0", "x1"]]).sum(axis=1)
    return float(((band.lower <= truth) & (truth <= band.upper)).mean())


def query_cover(trial: Trial) -> float:
    """Of the mean and three quantiles of `y`, and the probability of a box. Many new rows stand for the truth."""
    population = trial.kind.split(trial.rng, 100_000)[1]
    model = trial.fit("--all", "--bootstrap", "--effort", "low")
    rows = pd.concat(
        [
            trial.rows("query", "--of", "y", stdin=model),
            trial.rows("query", "--where", "y=..0", "--where", "x1=0..", stdin=model),
        ]
    )
    box = (population.y <= 0) & (population.x1 >= 0)
    truth = np.array([population.y.mean(), *population.y.quantile([0.5, 0.05, 0.95]), box.mean()])
    return float(((rows.lower <= truth) & (truth <= rows.upper)).mean())


@dataclass(frozen=True)
class Rate:
    command: str
    name: str
    stated: str
    measure: Callable[[Trial], float]
    kinds: list[Kind]
    # One that is 0 or 1 in each trial needs more trials than a share of many rows does.
    trials: int = 10


LARGER = replace(tables.SMALL, name="200 rows", training_rows=200)
LONG = replace(tables.SMALL, name="2,000 rows", training_rows=2000)
CENSORED = replace(tables.SMALL, name="censored", training_rows=600)
FEW_CENSORED = replace(tables.SMALL, name="60 censored")
LIMITED = replace(CENSORED, name="detection limits")
UNTIMED = [kind for kind in tables.KINDS if kind != tables.TIMED]
TRIALS = [LARGER, tables.TIED, tables.GAPPY]
RATES = [
    Rate("outliers", "`--fdr 0.1` fires on an ordinary batch", "≤ 0.10", outlier_alarm, tables.KINDS, 40),
    Rate("outliers", "`p_value` ≤ 0.05", "≤ 0.05", outlier_p_values, tables.KINDS),
    Rate("density", "`tail_prob` ≤ 0.05", "≤ 0.05", density_tails, [k for k in tables.KINDS if k != tables.WIDE], 6),
    Rate("density", "The same after `recount`", "0.05", recounted_tails, [LONG]),
    Rate(
        "density",
        "A forest's own `--band 0.95` covers",
        "0.95",
        lambda trial: band_cover(trial, "--method", "forest"),
        [LONG],
    ),
    Rate("density", "The same with `--paper`", "0.95", lambda trial: band_cover(trial, "--paper"), [LONG], 4),
    Rate(
        "bootstrap",
        "`--band 0.95` covers",
        "0.95",
        lambda trial: band_cover(trial, "--bootstrap"),
        [tables.SMALL, LONG],
    ),
    Rate(
        "bootstrap",
        "A query's 95% interval covers",
        "0.95",
        query_cover,
        [tables.SMALL, tables.TIED, tables.GROUPED, tables.WEIGHTED],
        15,
    ),
    Rate("target", "The 90% interval covers", "0.90", lambda trial: covered(trial).mean(), tables.KINDS),
    Rate("target", "The same for new levels", "0.90", cover_of_new_levels, [tables.GROUPED]),
    Rate(
        "target",
        "The same in the noisiest tenth",
        "0.90",
        lambda trial: covered(trial)[trial.new.x0 > 0.9].mean(),
        [tables.NOISY],
        30,
    ),
    Rate("target", "`tail_prob` ≤ 0.05", "≤ 0.05", target_tails, tables.KINDS),
    Rate("target", "Held-out predictions correlate with noise", "≤ 0", noise_correlation, [tables.WIDE], 20),
    Rate("target", "Class probability less accuracy", "0", class_overconfidence, UNTIMED),
    Rate(
        "weights",
        "The 90% interval covers",
        "0.90",
        lambda trial: covered(trial).mean(),
        [tables.WEIGHTED, tables.WEIGHTED_AT_RANDOM],
        30,
    ),
    Rate("weights", "The same with `--event`", "0.90", cover_of_times, [CENSORED, FEW_CENSORED], 30),
    Rate("weights", "The same with `<` in cells", "0.90", cover_with_limits, [LIMITED], 30),
    Rate(
        "evaluate",
        "`--check` of a target fires on an ordinary batch",
        "≤ 0.01",
        lambda trial: stale_alarm(trial, "--target", "y"),
        [*tables.KINDS, tables.SKEWED],
        100,
    ),
    Rate(
        "evaluate",
        "The same of a chain",
        "≤ 0.01",
        lambda trial: stale_alarm(trial, "--all"),
        [tables.SMALL, tables.TIED, tables.GROUPED, tables.PENGUINS, tables.DIRTY, tables.SKEWED],
        50,
    ),
    Rate("impute", "The pooled 95% interval covers", "0.95", rubin_cover, TRIALS, 60),
    Rate("impute", "Share of an effect that is kept", "1", imputed_effect, TRIALS, 40),
    Rate("sample", "Share of an effect that is kept", "1", sampled_effect, TRIALS, 20),
    *(
        Rate(
            "sample",
            f"The same in a trial, at z = {z}",
            "1",
            sampled_gain,
            [tables.clinical_trial(outcome, z) for outcome in ("number", "0 or 1", "category")],
            12,
        )
        for z in (2, 3, 5)
    ),
    Rate("test", "`p_value` ≤ 0.05 with no difference", "≤ 0.05", false_alarm, UNTIMED[:6], 60),
    Rate("test", "A cut with `pmap` > 0.95 is false", "≤ 0.05", false_regions, [LARGER, LONG], 30),
]


def repeated(measure: Callable[[Generator, Path], object], trials: int, seed: int) -> Frame:
    def trial(number: int) -> object:
        with tempfile.TemporaryDirectory() as folder:
            return measure(np.random.default_rng([seed, number]), Path(folder))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return pd.DataFrame(list(pool.map(trial, range(trials))))


def with_error(results: Frame) -> str:
    return f"{results.mean():.3f} ± {results.sem():.3f}".replace("-", "−")


def found(rate: Rate, kind: Kind, trials: int, seed: int) -> str:
    results = repeated(lambda rng, folder: rate.measure(Trial(kind, rng, folder)), trials, seed)
    return f"{kind.name} {with_error(results[0])}"


def study_rates(design: Design, trials: int, seed: int) -> list[object]:
    def measure(rng: Generator, folder: Path) -> list[float]:
        rows, model = folder / "rows.parquet", folder / "model.parquet"
        design.draw(rng).to_parquet(rows, index=False)
        flags = ("--permutations", 199, "--seed", rng.integers(2**32), "--save", model)
        report = document("test", rows, *design.flags, *flags)
        table = pd.DataFrame(records("test", model, "--effects")).dropna(subset="p_value")
        covers = (table.lower <= 0) & (table.upper >= 0)
        return [float(report["p_value"] <= 0.05), float((table.q_value <= 0.05).any()), covers.mean()]

    return [design.name, *(with_error(results) for _, results in repeated(measure, trials, seed).items())]


def audit(rates: list[Rate], scale: float, seed: int) -> Iterator[list[object]]:
    for rate in rates:
        trials = max(2, round(rate.trials * scale))
        figures = "; ".join(found(rate, kind, trials, seed) for kind in rate.kinds)
        yield [rate.command, rate.name, rate.stated, figures, trials]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=sorted({rate.command for rate in RATES} | {"study"}), action="append")
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the number of trials")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rates = [rate for rate in RATES if not args.only or rate.command in args.only]
    header = ["Job", "Rate", "Stated", "Found, ± its standard error", "Trials"]
    if rates:
        print_table("Stated and found rates", header, audit(rates, args.scale, args.seed))
    if not args.only or "study" in args.only:
        trials = max(2, round(STUDIES * args.scale))
        header = ["Design", "`p_value` ≤ 0.05", "Any `q_value` ≤ 0.05", "95% intervals cover"]
        print_table(
            f"{trials} studies with no difference", header, (study_rates(own, trials, args.seed) for own in DESIGNS)
        )


if __name__ == "__main__":
    main()
