"""Times hmpt and its peers on generated data, and reports wall time, peak memory and score."""

import argparse
import contextlib
import importlib.util
import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
from harness import ROOT, binary, print_table, to_parquet
from pyarrow import parquet
from scenarios import pairs, two_groups

Rows = Iterator[list[object]]
PAPER = "--paper --margins unit --eta 0.01"

# A child starts with its parent's peak memory on its record, so a small go-between launches it.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp("bash", ["bash", "-eo", "pipefail", "-c", sys.argv[1]], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(status != 0)
"""

FROM_A_FRAME = """
import hmpt, pandas, sys, timeit
model, frame = hmpt.load("model.parquet"), pandas.read_parquet(sys.argv[1])
print(min(timeit.repeat(lambda: model.predict(frame), number=1, repeat=3)))
"""


@dataclass
class Cost:
    seconds: float
    megabytes: float
    output: str


def run(command: str, repeats: int = 1) -> Cost:
    """The fastest of a few runs of a shell command."""
    costs = []
    for _ in range(repeats):
        *output, usage = subprocess.check_output([sys.executable, "-Sc", LAUNCHER, command], text=True).splitlines()
        seconds, peak = map(float, usage.split())
        costs.append(Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), "\n".join(output)))
    return min(costs, key=lambda cost: cost.seconds)


def round_trips(command: list[str], lines: list[str]) -> list[float]:
    """The seconds until a running command answers each row of a CSV text, after the first."""
    header, *rows = lines
    seconds = []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1) as process:
        assert process.stdin
        assert process.stdout
        process.stdin.write(header)
        for row in rows:
            start = time.perf_counter()
            process.stdin.write(row)
            json.loads(process.stdout.readline())
            seconds.append(time.perf_counter() - start)
    return seconds[1:]


def pairs_file(rows: int, columns: int, seed: int = 1) -> str:
    path = Path(f"pairs-{rows}-{columns}-{seed}.parquet")
    if not path.exists():
        path.write_bytes(to_parquet(pairs(columns).draw(rows, np.random.default_rng(seed))))
    return str(path)


def groups_file(strength: float, sizes: tuple[int, int], columns: int) -> str:
    path = Path(f"groups-{strength}-{sum(sizes)}.parquet")
    path.write_bytes(to_parquet(*two_groups("shift", strength, np.random.default_rng(1), sizes, columns)))
    return str(path)


def study_file() -> str:
    table = pd.read_parquet(pairs_file(43_200, 24))
    sample = np.arange(len(table)) % 16
    table.assign(sample=sample, donor=sample // 2, group=sample % 2).to_parquet("study.parquet")
    return "study.parquet"


def trial_file() -> str:
    table = pd.read_parquet(pairs_file(100_000, 20))
    table.assign(group=np.arange(len(table)) % 2).to_parquet("trial.parquet")
    return "trial.parquet"


def mixed_file(rows: int) -> str:
    """Six numbers, one with gaps, and eight categories that depend on them."""
    table = pd.read_parquet(pairs_file(rows, 14))
    for place, name in enumerate(table.columns[1:13:2].append(table.columns[[0, 12]])):
        table[name] = "level " + pd.qcut(table[name], 2 + 2 * place, labels=False, duplicates="drop").astype(str)
    table.assign(x3=table.x3.mask(table.x5 > table.x5.quantile(0.8))).to_parquet(f"mixed-{rows}.parquet")
    return f"mixed-{rows}.parquet"


def curved_file(rows: int, has_categories: bool, seed: int = 1) -> str:
    """Nine predictors, three of which may be categories, and a target that depends on them in many ways."""
    rng = np.random.default_rng(seed)
    x = (rng.normal(size=(rows, 9)) + rng.normal(size=(rows, 1))) / np.sqrt(2)
    centre = (
        np.sin(2 * x[:, 0] * x[:, 1]) + np.abs(x[:, 2] - x[:, 3]) + x[:, 4] * (x[:, 5] > 0) + np.cos(x[:, 6:].sum(1))
    )
    table = pd.DataFrame(x).add_prefix("x").assign(y=centre + 0.3 * np.exp(x[:, 2] / 2) * rng.normal(size=rows))
    for name, levels in [("x3", 4), ("x5", 8), ("x8", 30)] if has_categories else []:
        table[name] = "level " + (table[name].clip(-2, 2) * levels // 4).astype(str)
    path = f"curved-{rows}-{has_categories}-{seed}.parquet"
    table.to_parquet(path)
    return path


def correlated_file(columns: int) -> str:
    """1,000 rows whose columns share five factors."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(1000, 5)) @ rng.normal(size=(5, columns)) + rng.normal(size=(1000, columns))
    Path(f"correlated-{columns}.parquet").write_bytes(to_parquet(values))
    return f"correlated-{columns}.parquet"


def shops_file(levels: int) -> str:
    """25,000 rows with a category of so many levels, a number that depends on it, and two other columns."""
    rng = np.random.default_rng(0)
    shop = rng.integers(levels, size=25_000)
    sales, other = rng.normal(size=levels)[shop] + rng.normal(size=len(shop)), rng.normal(size=len(shop))
    table = pd.DataFrame({"shop": shop, "sales": sales, "other": other, "kind": rng.choice(list("abc"), len(shop))})
    table.assign(shop="shop " + table.shop.astype(str)).to_parquet(f"shops-{levels}.parquet")
    return f"shops-{levels}.parquet"


def feed_file(rows: int) -> str:
    """A year of the mixed table's rows, with five more numbers and a time."""
    day = pd.read_parquet(mixed_file(rows // 365))
    rng = np.random.default_rng(0)
    path = f"feed-{rows}.parquet"
    with contextlib.ExitStack() as stack:
        writer = None
        for start in pd.date_range("2024-01-01", periods=365):
            table = day.sample(frac=1, replace=True, random_state=rng).reset_index(drop=True)
            table[[f"y{place}" for place in range(5)]] = rng.lognormal(size=(len(day), 5)).round(2)
            table["at"] = start + pd.to_timedelta(np.sort(rng.integers(86_400, size=len(day))), "s")
            batch = pyarrow.Table.from_pandas(table, preserve_index=False)
            writer = writer or stack.enter_context(parquet.ParquetWriter(path, batch.schema))
            writer.write_table(batch)
    return path


def partitions(days: int) -> str:
    """A folder with a partition of the mixed table's rows for each day."""
    day = pd.read_parquet(mixed_file(5000))
    rng = np.random.default_rng(0)
    for date in pd.date_range(end="2024-12-20", periods=days):
        folder = Path(f"days-{days}/dt={date.date()}")
        folder.mkdir(parents=True, exist_ok=True)
        day.sample(frac=1, replace=True, random_state=rng).to_parquet(folder / "part.parquet", index=False)
    return f"days-{days}"


def yardstick() -> float:
    """SciPy's KDE on pairs 10,000 × 10, which uses one thread."""
    from peers import kernel_density, read

    training, new = (read(pairs_file(10_000, 10, seed)) for seed in (1, 2))
    start = time.perf_counter()
    kernel_density(training, new)
    return time.perf_counter() - start


class Benchmark:
    def __init__(self) -> None:
        self.yardstick = min(yardstick() for _ in range(2))
        self.peer = f"{sys.executable} {ROOT / 'scripts' / 'peers.py'}"

    def row(self, job: str, cost: Cost, *more: object) -> list[object]:
        return [job, f"{cost.seconds:.2f}", f"{cost.seconds / self.yardstick:.3f}", f"{cost.megabytes:.0f}", *more]

    def densities(self) -> Rows:
        for columns in (10, 100):
            training, new = (pairs_file(10_000, columns, seed) for seed in (1, 2))
            for name, flags in [("hmpt", ""), ("hmpt, the paper's model", PAPER)]:
                cost = run(f"hmpt fit -q {training} {flags} | hmpt predict {new} -o scores.parquet", 3 if flags else 1)
                score = np.mean(parquet.read_table("scores.parquet")["log_density"])
                yield self.row(f"{columns} columns: {name}", cost, f"{score:.2f}")
            for name, peer in [("SciPy KDE", "kde"), ("scikit-learn mixture", "mixture")]:
                cost = run(f"{self.peer} {peer} {training} {new}")
                yield self.row(f"{columns} columns: {name}", cost, f"{float(cost.output):.2f}")

    def comparisons(self) -> Rows:
        def test(job: str, table: str, flags: str = "", repeats: int = 1) -> list[object]:
            cost = run(f"hmpt test -q {table} --group group {flags}", repeats)
            report = json.loads(cost.output)
            figure = f"P(null) {report['prob_null']:.2g}" if report["p_value"] is None else f"p {report['p_value']:.2g}"
            return self.row(job, cost, figure)

        small = groups_file(0.5, (2000, 2000), 50)
        yield test("4,000 × 50: hmpt", small, repeats=3)
        yield test("4,000 × 50: hmpt --paper", small, "--paper", 3)
        cost = run(f"{self.peer} mmd {small}")
        yield self.row("4,000 × 50: kernel test, 199 permutations", cost, f"p {float(cost.output):.2g}")
        yield test("1,000 × 10, no difference: hmpt", groups_file(0, (500, 500), 10), repeats=3)
        study = "--replicate sample --pair donor --gate 'x1*'"
        yield test("43,200 × 24 in 8 pairs, no difference: hmpt", study_file(), study)
        yield test("100,000 × 20 with --adjust, no difference: hmpt", trial_file(), "--adjust x1,x3")
        large, null = (groups_file(strength, (228_498, 29_226), 20) for strength in (0.5, 0))
        yield test("257,724 × 20: hmpt", large)
        yield test("257,724 × 20, no difference: hmpt", null)
        yield test("257,724 × 20: hmpt --paper --depth 25", large, "--paper --depth 25")

    def links(self) -> Rows:
        training, new = pairs_file(10_000, 10), pairs_file(2000, 10, 2)
        cost = run(f"hmpt fit -q {training} --target x10 --no-fitted | hmpt predict {new} -o medians.parquet")
        error = (pd.read_parquet("medians.parquet")["median"] - pd.read_parquet(new).x10).abs().mean()
        yield self.row("Predict a column, 10,000 × 10: hmpt", cost, f"{error:.4f}")
        cost = run(f"{self.peer} lightgbm {training} {new}")
        yield self.row("The same: three LightGBM quantile models", cost, f"{float(cost.output):.4f}")
        # It asks for an older pandas than the checks use, so it is not among the requirements.
        if importlib.util.find_spec("ngboost"):
            cost = run(f"{self.peer} ngboost {training} {new}")
            yield self.row("The same: NGBoost", cost, f"{float(cost.output):.4f}")

        whole = pd.read_parquet(new)
        gapped = whole.mask(np.random.default_rng(0).random(whole.shape) < 0.2)
        gapped.to_parquet("gapped.parquet")
        cost = run("hmpt impute -q gapped.parquet -o filled.parquet")
        error = (pd.read_parquet("filled.parquet") - whole).abs().to_numpy()[gapped.isna()].mean()
        yield self.row("Fill a fifth of 2,000 × 10: hmpt", cost, f"{error:.4f}")
        cost = run(f"{self.peer} forests gapped.parquet {new}")
        yield self.row("The same: scikit-learn's imputer with forests", cost, f"{float(cost.output):.4f}")

        cost = run(f"hmpt fit -q {mixed_file(50_000)} --all -o chain.parquet")
        yield self.row("Fit a chain, 50,000 × 14 mixed", cost, "")
        cost = run(f"hmpt predict -m chain.parquet {mixed_file(1_000_000)} -o scores.parquet")
        yield self.row("Score 1,000,000 rows with it", cost, "")
        cost = run("hmpt sample chain.parquet -n 10000 --given 'x2=level 0' --given x9=0.5.. -o drawn.parquet")
        yield self.row("Draw 10,000 rows from it, given two columns", cost, "")
        for rows in (100_000, 1_000_000):
            cost = run(f"hmpt outliers -q {pairs_file(rows, 20)} -o scores.parquet")
            yield self.row(f"Find odd rows, {rows:,} × 20", cost, "")
        for name, file in [("50,000 × 14 mixed", mixed_file(50_000)), ("2,000 × 100", pairs_file(2000, 100))]:
            yield self.row(f"Find odd rows, {name}", run(f"hmpt outliers -q {file} -o scores.parquet"), "")

    def demanding(self) -> Rows:
        def of_peer(job: str, peer: str, *files: str) -> list[object]:
            cost = run(f"{self.peer} {peer} {' '.join(files)}")
            return self.row(job, replace(cost, seconds=float(cost.output)))

        for has_categories in (True, False):
            training, new = curved_file(50_000, has_categories), curved_file(100_000, has_categories, 2)
            run(f"hmpt fit -q {training} --target y -o target.parquet")
            pd.read_parquet(new).drop(columns="y").to_parquet("new.parquet")
            job = "Predict 100,000 rows with a target of 50,000" if has_categories else "The same with no categories"
            yield self.row(job, run("hmpt predict -q -m target.parquet new.parquet -o scores.parquet", 3))
        yield of_peer("The same: three LightGBM quantile models", "lightgbm-predict", training, new)
        pd.read_parquet("new.parquet")[:10_000].drop(columns="x1").to_parquet("partial.parquet")
        for job, table in [
            ("Predict one row", curved_file(1, False)),
            ("10,000 rows with an unknown predictor", "partial.parquet --partial"),
        ]:
            yield self.row(job, run(f"hmpt predict -q -m target.parquet {table} -o scores.parquet", 3))

        training, new = pairs_file(20_000, 20), pairs_file(1_000_000, 20, 2)
        run(f"hmpt outliers -q {training} --save outliers.parquet -o scores.parquet")
        yield self.row(
            "1,000,000 × 20 with a saved outlier model",
            run(f"hmpt outliers -q -m outliers.parquet {new} -o scores.parquet"),
        )
        yield of_peer("The same: the isolation forest", "isolation", training, new)
        for levels in (500, 5000):
            cost = run(f"hmpt outliers -q {shops_file(levels)} -o scores.parquet", 3)
            yield self.row(f"Find odd rows, 25,000 with {levels:,} levels", cost)
        for columns in (50, 100, 1000):
            cost = run(f"hmpt fit -q {correlated_file(columns)} --all -o wide.parquet")
            yield self.row(f"Fit a chain, 1,000 × {columns:,} correlated columns", cost)

    def weights(self) -> Rows:
        table = pd.read_parquet(pairs_file(10_000, 10))
        rng = np.random.default_rng(0)
        left = rng.permutation(table.x10)
        table.assign(w=20 ** rng.random(len(table))).to_parquet("weighted.parquet")
        table.assign(x10=np.minimum(table.x10, left), seen=table.x10 <= left).to_parquet("censored.parquet")
        for job, flags in [
            ("A target, 10,000 × 10", "weighted.parquet --target x10 --exclude w"),
            ("The same with --weight", "weighted.parquet --target x10 --weight w"),
            ("The same with --event, half censored", "censored.parquet --target x10 --event seen"),
            ("A chain", "weighted.parquet --all --exclude w"),
            ("The same with --weight", "weighted.parquet --all --weight w"),
        ]:
            yield self.row(job, run(f"hmpt fit -q {flags} -o model.parquet", 3))

    def intervals(self) -> Rows:
        for name, table in [("10,000 × 10", pairs_file(10_000, 10)), ("10,000 × 14 mixed", mixed_file(10_000))]:
            for flag in ("", " --bootstrap"):
                yield self.row(f"Fit {name}{flag}", run(f"hmpt fit -q {table} --all{flag} -o model.parquet"))
                scoring = run(f"hmpt predict -q -m model.parquet {' '.join([table] * 10)} -o scores.parquet", 2)
                yield self.row("Score 100,000 rows with it", scoring)
                yield self.row("Query it", run("hmpt query -q model.parquet --where x5=0.5.. --given x9=..0.5"))

    def target(self, path: Path, column: str) -> Rows:
        """A numeric `column` of the user's own table, given its other numbers."""
        table = pd.read_csv(path).select_dtypes("number").dropna().sample(frac=1, random_state=0)
        table = table[[*table.columns.drop(column), column]]
        held_out = len(table) // 10
        for name, part in [("whole", table), ("training", table[held_out:]), ("new", table[:held_out])]:
            part.to_parquet(f"{name}.parquet", index=False)
        for rows in (1, 100_000):
            table.sample(rows, replace=True, random_state=0).drop(columns=column).to_csv(f"{rows}.csv", index=False)
        fit = f"hmpt fit -q --target {shlex.quote(column)}"

        cost = run(f"{fit} training.parquet | hmpt predict new.parquet -o medians.parquet")
        error = np.abs(pd.read_parquet("medians.parquet")["median"].to_numpy() - table[column][:held_out]).mean()
        yield self.row("Fit nine tenths and predict the rest: hmpt", cost, f"mean error {error:.4g}")
        cost = run(f"{self.peer} lightgbm training.parquet new.parquet")
        yield self.row("The same: three LightGBM quantile models", cost, f"mean error {float(cost.output):.4g}")
        cost = run(f"{fit} whole.parquet -o model.parquet", 3)
        yield self.row("Fit all rows", cost, f"{Path('model.parquet').stat().st_size / 1e6:.1f} MB")
        for rows in (100_000, 1):
            cost = run(f"hmpt predict -q -m model.parquet {rows}.csv -o scores.parquet", 3)
            yield self.row(f"Predict with that model, rows: {rows:,}", cost, "")
        table.sample(100_000, replace=True, random_state=0).to_parquet("known.parquet", index=False)
        table[:1000].to_parquet("few.parquet", index=False)
        for job, command in [
            ("Predict 100,000 rows whose outcome is known", "predict known.parquet"),
            ("Evaluate the same rows", "evaluate known.parquet"),
            ("Explain 1,000 rows", "predict few.parquet --explain"),
        ]:
            yield self.row(job, run(f"hmpt {command} -q -m model.parquet -o results.parquet", 3), "")

    def scoring(self) -> Rows:
        for method in ("forest", "boost"):
            run(f"hmpt fit -q {pairs_file(20_000, 24)} --method {method} -o {method}.parquet")
            for rows in (1, 1_000_000):
                cost = run(f"hmpt predict -m {method}.parquet {pairs_file(rows, 24, 2)} -o scores.parquet")
                yield self.row(f"{method}, rows: {rows:,}", cost)
        ten_times = " ".join([pairs_file(1_000_000, 24, 2)] * 10)
        yield self.row("forest, rows: 10,000,000", run(f"hmpt predict -m forest.parquet {ten_times} -o scores.parquet"))

    def python(self) -> Rows:
        table = pairs_file(1_000_000, 10, 2)
        run(f"hmpt fit -q {pairs_file(20_000, 10)} -o model.parquet")
        yield self.row(
            "The command, from Parquet to Parquet", run(f"hmpt predict -m model.parquet {table} -o scores.parquet", 3)
        )
        timed = shlex.join(["env", f"PYTHONPATH={ROOT / 'python'}", sys.executable, "-c", FROM_A_FRAME, table])
        cost = run(timed)
        yield self.row("The package, from a pandas frame to another", replace(cost, seconds=float(cost.output)))

    def monitoring(self) -> Rows:
        for rows in (2_500_000, 10_000_000):
            cost = run(f"hmpt monitor -q {feed_file(rows)} --time at -o days.parquet")
            yield self.row(f"{rows:,} rows", cost, int(pd.read_parquet("days.parquet").alarm.sum()))
        for days in (365, 3 * 365):
            cost = run(f"hmpt monitor -q {partitions(days)} --time dt --last 1 -o days.parquet")
            yield self.row(f"The last of {days:,} partitions", cost, int(pd.read_parquet("days.parquet").alarm.sum()))

    def live(self) -> Rows:
        for columns in (10, 24):
            run(f"hmpt fit -q {pairs_file(20_000, columns)} -o default.parquet")
            lines = pd.read_parquet(pairs_file(1000, columns, 2)).to_csv(index=False).splitlines(keepends=True)
            seconds = round_trips(["hmpt", "predict", "-m", "default.parquet"], lines)
            yield [
                f"Default density, {columns} columns",
                *(f"{1e3 * at:.2f}" for at in np.quantile(seconds, [0.5, 0.99])),
            ]

    def scaling(self) -> Rows:
        def fit(rows: int, columns: int, flags: str = "") -> str:
            return f"hmpt fit -q {pairs_file(rows, columns)} {flags} -o model.parquet"

        predict = f"hmpt predict -m boost.parquet {pairs_file(1_000_000, 24, 2)} -o scores.parquet"
        fixed = "--method boost --trees 300"
        for change, before, after in [
            ("Default fit, 2 threads → 1", fit(20_000, 24, "--threads 2"), fit(20_000, 24, "--threads 1")),
            ("Predict, 2 threads → 1", f"{predict} --threads 2", f"{predict} --threads 1"),
            ("Default fit, 10,000 → 100,000 rows", fit(10_000, 10), fit(100_000, 10)),
            ("Default fit, 100,000 → 1,000,000 rows", fit(100_000, 10), fit(1_000_000, 10)),
            ("Forest, 10 → 100 columns", fit(10_000, 10, "--method forest"), fit(10_000, 100, "--method forest")),
            ("300 boosted trees, 10 → 100 columns", fit(10_000, 10, fixed), fit(10_000, 100, fixed)),
        ]:
            # A ratio near 2 drowns in a machine's slow spells, unless both sides take turns.
            turns = [(run(before), run(after)) for _ in range(5 if "threads" in change else 1)]
            first, second = sorted(turns, key=lambda turn: turn[1].seconds / turn[0].seconds)[len(turns) // 2]
            yield [change, f"{second.seconds / first.seconds:.2f}", f"{second.megabytes / first.megabytes:.2f}"]

    def beside(self, earlier: Path, splits: list[Path]) -> Rows:
        """Each job by the `earlier` program and by this one, which take turns."""

        def both(job: str, command: str, new: object = None, turns: int = 1) -> list[object]:
            programs = {"before": earlier, "now": "hmpt"}
            commands = [command.format(hmpt=program, model=f"{name}.parquet") for name, program in programs.items()]
            timed = [[run(command) for command in commands] for _ in range(turns)]
            before, now = sorted(timed, key=lambda turn: turn[1].seconds / turn[0].seconds)[turns // 2]
            scores = []
            for name, program in programs.items() if new else []:
                run(f"{program} predict -m {name}.parquet {new} -o scores.parquet")
                scores.append(f"{pd.read_parquet('scores.parquet').log_density.mean():.3f}")
            yardsticks = f"{before.seconds / self.yardstick:.2f} → {now.seconds / self.yardstick:.2f}"
            megabytes = f"{before.megabytes:.0f} → {now.megabytes:.0f}"
            return [job, yardsticks, f"{before.seconds / now.seconds:.1f}", megabytes, " → ".join(scores)]

        for split in splits:
            fit, new = f"{{hmpt}} fit -q {split}.train.csv -o {{model}}", f"{split}.test.csv"
            yield both(f"{split.name}: `fit`", fit, new, turns=5)
            pd.read_csv(new).sample(1_000_000, replace=True, random_state=0).to_parquet("long.parquet", index=False)
            yield both(f"{split.name}: score 1,000,000", "{hmpt} predict -m {model} long.parquet -o scores.parquet")
            if split == splits[0]:
                yield both(f"{split.name}: `fit --effort high`", f"{fit} --effort high", new)
        for seed in (1, 2):
            Path(f"uniform-{seed}.parquet").write_bytes(to_parquet(np.random.default_rng(seed).random((10_000, 4))))
        for flags in ("", " --paper"):
            fit = f"{{hmpt}} fit -q uniform-1.parquet -o {{model}}{flags}"
            yield both(f"Uniform 10,000 × 4: `fit{flags}`", fit, "uniform-2.parquet")
        table = pd.read_parquet(feed_file(1_000_000))
        table.to_parquet("read.parquet")
        table.to_csv("read.csv", index=False)
        table.to_json("read.jsonl", orient="records", lines=True, date_format="iso")
        for file in ("read.parquet", "read.csv", "read.jsonl"):
            yield both(f"`columns {file}`, 1,000,000 × 20 mixed", f"{{hmpt}} columns -q {file}", turns=5)

    def streaming(self) -> Rows:
        run(f"hmpt fit -q {pairs_file(100_000, 10)} --method forest --runs 4 -o source.parquet")
        source = "hmpt sample source.parquet -n 50000000 --format arrow"
        cost = run(f"{source} | hmpt fit -q --method forest --max-rows 200000 -o model.parquet")
        yield self.row("Draw 50,000,000 × 10, pipe them, and fit a forest", cost)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--huge", action="store_true", help="add a fit of 50 million rows, which spools 4 GB")
    parts = [
        "densities",
        "comparisons",
        "links",
        "demanding",
        "weights",
        "intervals",
        "scoring",
        "python",
        "monitoring",
        "live",
        "scaling",
    ]
    parser.add_argument("--only", nargs="+", choices=parts)
    parser.add_argument("--beside", type=Path, help="only time this earlier build of hmpt beside the present one")
    parser.add_argument("--splits", type=Path, nargs="+", default=[], help="with these X.train.csv and X.test.csv")
    parser.add_argument("--target", nargs=2, metavar=("CSV", "COLUMN"), help="add a target in a table of your own")
    args = parser.parse_args()
    own_table = args.target and Path(args.target[0]).resolve()
    earlier, splits = args.beside and args.beside.resolve(), [split.resolve() for split in args.splits]
    os.environ["PATH"] = f"{Path(binary()).resolve().parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as directory, contextlib.chdir(directory):
        benchmark = Benchmark()
        print(f"One yardstick is {benchmark.yardstick:.2f} s; there are {os.cpu_count()} cores.")
        if earlier:
            header = ["Job", "Yardsticks", "Times as fast", "Peak MB", "Held-out score"]
            print_table("Beside an earlier build", header, benchmark.beside(earlier, splits))
            return
        costs = ["Seconds", "Yardsticks", "Peak MB"]
        tables = {
            "densities": ("Fit 10,000 rows and score 10,000", ["Pairs", *costs, "Score"]),
            "comparisons": ("Compare two groups", ["Shift 0.5", *costs, "Result"]),
            "links": ("Targets, gaps, mixed tables and odd rows", ["Job", *costs, "Mean error"]),
            "demanding": ("Large models, many levels and many columns", ["Job", *costs]),
            "weights": ("Weights and censored times", ["Job", *costs]),
            "intervals": ("Refits and queries", ["Job", *costs]),
            "scoring": ("Score 24 columns, Parquet to Parquet", ["Model", *costs]),
            "python": ("Score 1,000,000 × 10 with the default model", ["Way", *costs]),
            "monitoring": ("Monitor a year of days, 20 columns", ["Feed", *costs, "Alarms"]),
            "live": ("One row through a running predict", ["Model", "Median ms", "99th percentile ms"]),
            "scaling": ("Scaling", ["Change", "Time ×", "Memory ×"]),
            "streaming": ("Streaming", ["Job", *costs]),
        }
        for name in args.only or [name for name in tables if args.huge or name != "streaming"]:
            print_table(*tables[name], getattr(benchmark, name)())
        if own_table:
            print_table("A target", ["Job", *costs, "Result"], benchmark.target(own_table, args.target[1]))


if __name__ == "__main__":
    main()
