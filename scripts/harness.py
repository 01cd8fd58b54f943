"""Builds and runs hmpt for the other scripts, and prints their tables."""

import functools
import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike
from pyarrow import parquet
from scenarios import Array

ROOT = Path(__file__).resolve().parent.parent


@functools.cache
def binary() -> str:
    """The program that HMPT names, or else a fresh release build."""
    if named := os.environ.get("HMPT"):
        return named
    subprocess.run(["cargo", "build", "--quiet", "--release", "--locked"], cwd=ROOT, check=True)
    return str(Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "hmpt")


def hmpt(*arguments: object, stdin: bytes = b"") -> bytes:
    command = [binary(), "--quiet", *map(str, arguments)]
    return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, check=True).stdout


def records(*arguments: object, stdin: bytes = b"") -> list[dict[str, Any]]:
    """The output as JSON Lines."""
    return [json.loads(line) for line in hmpt(*arguments, stdin=stdin).splitlines()]


def document(*arguments: object, stdin: bytes = b"") -> dict[str, Any]:
    """The output as one JSON object."""
    parsed: dict[str, Any] = json.loads(hmpt(*arguments, stdin=stdin))
    return parsed


def to_table(rows: Array, labels: ArrayLike | None = None) -> Any:
    columns = {f"x{index + 1}": column for index, column in enumerate(rows.T)}
    return pa.table(columns if labels is None else {**columns, "group": labels})


def to_parquet(rows: Array, labels: ArrayLike | None = None) -> bytes:
    sink = pa.BufferOutputStream()
    parquet.write_table(to_table(rows, labels), sink, use_dictionary=False)
    return bytes(sink.getvalue())


def log_densities(training: Array, new: Array, *flags: object) -> Array:
    with tempfile.TemporaryDirectory() as directory:
        model = Path(directory) / "model.parquet"
        hmpt("fit", "--no-fitted", "-o", model, *flags, stdin=to_parquet(training))
        scores = hmpt("predict", "-m", model, "--format", "arrow", stdin=to_parquet(new))
    return np.asarray(pa.ipc.open_stream(scores).read_all()["log_density"])


def compare(rows: Array, labels: ArrayLike, *flags: object) -> dict[str, Any]:
    return document("test", "--group", "group", *flags, stdin=to_parquet(rows, labels))


def auc(ordinary: ArrayLike, unusual: ArrayLike) -> float:
    """The chance that an unusual case scores above an ordinary one."""
    return float(np.mean(np.sign(np.subtract.outer(unusual, ordinary))) + 1) / 2


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, a row at a time."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
