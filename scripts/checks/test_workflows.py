"""The three workflows, run on small data."""

import os
import subprocess
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from harness import ROOT, binary, document, hmpt, records

WORKFLOWS = ROOT / "workflows"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs commands in a directory that holds three shards of postal codes."""
    monkeypatch.setenv("PATH", str(Path(binary()).resolve().parent), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    places = pd.read_csv(ROOT / "testdata" / "zipcodes.csv.gz")[["latitude", "longitude"]].sample(3000, random_state=0)
    Path("in coming").mkdir()
    for shard in range(3):
        places[shard::3].to_csv(f"in coming/day{shard}.csv", index=False)
    return lambda *command: subprocess.run(command, capture_output=True, text=True, check=False)


def test_snakemake_counts_every_shard_and_scores_it(run):
    config = ["shards=in coming/*.csv", "sample_rows=500", "fit_flags=--runs 4"]
    done = run("snakemake", "-s", WORKFLOWS / "Snakefile", "--cores", "2", "--config", *config)
    assert done.returncode == 0, done.stderr
    shards = sorted(Path("in coming").iterdir())
    hmpt("recount", "-m", "results/trees.parquet", *shards, "-o", "whole.parquet")
    assert document("info", "results/model.parquet")["rows"] == 3000
    for shard in shards:
        expected = [row["log_density"] for row in records("predict", "-m", "whole.parquet", shard)]
        assert list(pd.read_parquet(f"results/scores/{shard.name}.parquet")["log_density"]) == expected


def test_snakemake_compares_partitioned_shards_that_need_flags_to_be_read(run):
    for shard in range(3):
        places = pd.read_csv(f"in coming/day{shard}.csv")
        places = places.assign(side=(places.longitude < -90).map({True: "west", False: "east"}))
        places.loc[:9, "latitude"] = -999
        Path(f"data/year=1/day={shard}").mkdir(parents=True)
        places.to_csv(f"data/year=1/day={shard}/part.csv", index=False)
    Path("data/_temporary/0").mkdir(parents=True)
    places.to_csv("data/_temporary/0/part.csv", index=False)
    config = ["shards=data/**/*.csv", "sample_rows=500", "group=side", "read_flags=--na=-999"]
    done = run("snakemake", "-s", WORKFLOWS / "Snakefile", "--cores", "2", "--config", *config)
    assert done.returncode == 0, done.stderr
    assert document("info", "results/model.parquet")["rows"] == 2970
    assert pd.read_json("results/test.json", typ="series")["p_value"] < 1e-10
    assert pd.read_csv("results/regions.csv")["column"][0] == "longitude"
    assert pd.read_parquet("results/scores/day=2/part.csv.parquet")["prob_west"].isna().sum() == 10


def test_make_scores_only_the_new_batch(run):
    Path("in coming").rename("incoming")
    Path("incoming/day0.csv").rename("train.csv")
    make = ("make", "-f", WORKFLOWS / "Makefile", "FIT_FLAGS=--effort low")
    assert run(*make).returncode == 0
    assert pd.read_csv("results/day1.scores.csv")["tail_prob"].between(0, 1).sum() == 1000
    Path("incoming/day3.csv").write_text(Path("incoming/day2.csv").read_text())
    [command] = run(*make).stdout.splitlines()
    assert command.endswith("results/day3.scores.csv")
    Path("incoming/day3.csv").rename("incoming/day 3.csv")
    assert "space" in run(*make).stderr


def test_the_drift_check_speaks_only_of_drift_and_faults(run):
    def check(new):
        return run(WORKFLOWS / "drift-check.sh", "in coming/day0.csv", new)

    calm = check("in coming/day1.csv")
    assert (calm.returncode, calm.stdout, calm.stderr) == (0, "", "")
    pd.read_csv("in coming/day1.csv").query("longitude < -90").to_csv("west.csv", index=False)
    drift = check("west.csv")
    assert drift.returncode == 3
    assert "longitude is higher in day0" in drift.stdout
    fault = check("absent.csv")
    assert fault.returncode == 1
    assert "absent.csv" in fault.stderr


@pytest.mark.parametrize("stored", ["time", "text", "zoned", "unix", "number"])
def test_a_monitor_rule_selects_the_rows_of_its_finding(run, stored):
    rng = np.random.default_rng(0)
    at = pd.Series(pd.date_range("2024-03-01", periods=31 * 240, freq="6min"))
    is_bad = (at >= "2024-03-31") & (rng.random(len(at)) < 0.3)
    times = {
        "time": at,
        "text": at.astype(str),
        "zoned": at.dt.tz_localize("Asia/Kolkata"),
        "unix": (at - pd.Timestamp(0)) // pd.Timedelta("1ms"),
        "number": at.dt.strftime("%Y%m%d").astype(int),
    }
    shops = pd.Series(rng.choice(["north", "south"], len(at))).mask(is_bad, "o'hare")
    pd.DataFrame({"at": times[stored], 'the "shop"': shops}).to_parquet("feed.parquet")
    last = document("monitor", "feed.parquet", "--time", "at", "--last", "1")
    assert duckdb.sql(f"SELECT count(*) FROM 'feed.parquet' WHERE {last['rule']}").fetchall() == [(is_bad.sum(),)]


@pytest.mark.parametrize(
    ("job", "accounts", "queue", "status"),
    [
        ("7", "OUT_OF_MEMORY", "error: Invalid job id specified", "failed"),
        ("7;east", "CANCELLED by 0", "", "failed"),
        ("7;east", "", "COMPLETED", "success"),
        ("7", "", "PENDING", "running"),
        ("7", "", "", "success"),
    ],
)
def test_a_slurm_job_is_judged_by_the_accounts_first(run, job, accounts, queue, status):
    for name, answer in [("sacct", accounts), ("squeue", queue)]:
        Path(name).write_text(f'#!/bin/sh\necho "$@" >> calls; echo "{answer}"\n')
        Path(name).chmod(0o755)
    path = {"PATH": f"{Path.cwd()}:/usr/bin:/bin"}
    assert subprocess.check_output([WORKFLOWS / "slurm" / "status.sh", job], env=path, text=True) == f"{status}\n"
    calls = Path("calls").read_text().splitlines()
    assert all(call.endswith("--jobs 7") and ("--clusters east" in call) == (";" in job) for call in calls)


@pytest.mark.parametrize("log", ["_delta_log/0.json", "metadata/v1.metadata.json"])
def test_snakemake_refuses_the_files_of_a_lakehouse_table(run, log):
    Path(log).parent.mkdir()
    Path(log).write_text("{}")
    done = run("snakemake", "-s", WORKFLOWS / "Snakefile", "--cores", "2", "--config", "shards=in coming/*.csv")
    assert done.returncode != 0
    assert "deleted rows" in done.stdout + done.stderr
