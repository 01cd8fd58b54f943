"""The program is found, never hangs on a pipe, stops when Python is interrupted, and leaves nothing behind."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hmpt


def program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize("packages", [".", "lib/python3.12/site-packages", "lib/python/site-packages"])
def test_the_program_beside_the_package_comes_before_any_other(tmp_path, monkeypatch, packages):
    own = program(tmp_path / "prefix/bin/hmpt", "")
    shutil.copytree(Path(hmpt.__file__).parent, tmp_path / "prefix" / packages / "hmpt")
    monkeypatch.delenv("HMPT")
    monkeypatch.setenv("PATH", str(Path(program(tmp_path / "other/hmpt", "")).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "prefix" / packages))
    found = subprocess.check_output([sys.executable, "-c", "import hmpt; print(hmpt.find_program())"], text=True)
    assert found.strip() == own


def test_a_program_that_talks_much_and_reads_nothing_hangs_no_one(tmp_path, monkeypatch):
    script = "yes 'hmpt: a notice' | head -200000 >&2; echo 'hmpt: error: enough' >&2; exit 1"
    monkeypatch.setenv("HMPT", program(tmp_path / "hmpt", script))
    with pytest.raises(hmpt.Error, match="^enough$"):
        hmpt.fit(pd.DataFrame({"x": np.zeros(2_000_000)}))


def test_an_interrupt_stops_the_program(tmp_path, monkeypatch):
    monkeypatch.setenv("HMPT", program(tmp_path / "hmpt", "echo $$ > started; mv started pid; exec sleep 600"))
    monkeypatch.setenv("PYTHONPATH", str(Path(hmpt.__file__).parent.parent))
    script = "import hmpt, signal; signal.signal(2, signal.default_int_handler); hmpt.fit({'x': [0.0] * 1000000})"
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as python:
        while not Path("pid").exists() and python.poll() is None:
            time.sleep(0.05)
        python.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in python.communicate(timeout=60)[1]
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)


def test_no_file_or_descriptor_is_left(table, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", None)
    descriptors = os.listdir("/dev/fd")
    hmpt.test([table[:150], table[150:]], columns="x").model.plot("tree")
    with pytest.raises(hmpt.Error):
        hmpt.outliers(table, reference=table[["x"]], columns="y")
    assert not list(tmp_path.iterdir()) and os.listdir("/dev/fd") == descriptors
