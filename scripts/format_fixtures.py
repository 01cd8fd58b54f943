"""Saves a model of each kind, and the results that it gives, as the fixtures of the current format version.

Run it only while that version is unreleased: scripts/python scripts/format_fixtures.py
"""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from harness import ROOT, binary, document

TESTDATA = ROOT / "testdata"
LOW = "--effort low"
FITS = [
    f"fit orders.csv --all --method chain {LOW} -o chain.parquet",
    "transform orders.csv --save map.json",
    "fit orders.csv --method forest --runs 2 --depth 3 -o forest.json",
    "test penguins.csv --group species --all --save groups.parquet",
    "test study.csv --group group --replicate sample --gate y --save study.parquet",
    "outliers penguins.csv --save outliers.parquet",
    "impute penguins.csv --save imputer.parquet",
    f"fit penguins.csv {LOW} -o density.parquet",
    f"fit penguins.csv --target body_mass_g {LOW} -o number.parquet",
    f"fit penguins.csv --target species {LOW} -o class.parquet",
    f"fit ledger.csv --all {LOW} -o ledger.parquet",
    "outliers ledger.csv --save slips.parquet",
    f"fit cohort.csv --target days --event died -x weight {LOW} -o survival.parquet",
    f"fit cohort.csv --all -c arm,age,crp --weight weight {LOW} -o weighted.parquet",
    f"fit penguins.csv -c bill_depth_mm --bootstrap=5 {LOW} -o refits.parquet",
]
COMMANDS = [
    "hmpt info chain.parquet",
    "head -6 orders.csv | hmpt predict -m chain.parquet --format json",
    "head -4 orders.csv | hmpt transform --using map.json --format json",
    "head -6 orders.csv | hmpt predict -m forest.json --format json",
    "hmpt predict < forest.json | sed -n 20p",
    "hmpt test groups.parquet",
    "hmpt test study.parquet",
    "hmpt predict < study.parquet | sed -n 62p",
    "head -9 penguins.csv | hmpt outliers -m outliers.parquet --format json",
    "head -6 penguins.csv | hmpt impute -m imputer.parquet --format json",
    "head -4 penguins.csv | hmpt predict -m density.parquet --format json",
    "head -4 penguins.csv | hmpt predict -m number.parquet --format json",
    "head -4 penguins.csv | hmpt predict -m class.parquet --format json",
    "hmpt info ledger.parquet",
    "sed -n '1,3p;42p' ledger.csv | hmpt predict -m ledger.parquet --format json",
    "hmpt sample ledger.parquet -n 3 --format json",
    "sed -n '1,2p;305p;377p' ledger.csv | hmpt outliers -m slips.parquet --format json",
    "head -41 penguins.csv | hmpt evaluate -m number.parquet --format json",
    "head -3 penguins.csv | hmpt predict -m class.parquet --explain --format json",
    r"printf 'arm,age,crp\ndrug,70,<0.5\nplacebo,50,2.5\n' | hmpt predict -m survival.parquet --above 365 --format json",
    "hmpt sample weighted.parquet -n 8 --format json",
    "hmpt test study.parquet --effects --format json",
    "head -3 penguins.csv | hmpt predict -m refits.parquet --band 0.9 --format json",
]


def study() -> str:
    """Two groups of five samples, in the second of which x is higher."""
    rng = np.random.default_rng(0)
    lines = ["group,sample,x,y"]
    for row in range(600):
        sample = row // 60
        x, y = rng.normal(size=2) + [0.6 * (sample >= 5), 5 * (row % 2)]
        lines.append(f"{'ab'[sample >= 5]},s{sample},{x:.2f},{y:.2f}")
    return "\n".join(lines) + "\n"


def main() -> None:
    path = f"{Path(binary()).resolve().parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(command: str) -> bytes:
            return subprocess.check_output(command, shell=True, cwd=folder, env={**os.environ, "PATH": path})

        for table in ("penguins.csv", "ledger.csv", "cohort.csv", "format-3/orders.csv"):
            shutil.copy(TESTDATA / table, folder)
        (folder / "study.csv").write_text(study())
        for fit in FITS:
            run(f"hmpt --quiet {fit}")
        expected = {command: json.loads(run(f"{{ {command}; }} 2> /dev/null")) for command in COMMANDS}
        (folder / "expected.json").write_text(json.dumps(expected, separators=(",", ":")) + "\n")
        version = document("info", folder / "chain.parquet")["format_version"]
        unneeded = shutil.ignore_patterns("penguins.csv", "cohort.csv", "study.csv")
        shutil.copytree(folder, TESTDATA / f"format-{version}", ignore=unneeded, dirs_exist_ok=True)


if __name__ == "__main__":
    main()
