"""Public tables, files and tools that are too large or not ours to keep in the project."""

import os
import subprocess
import sys
from pathlib import Path

REFERENCE = Path(os.environ["HMPT_REFERENCE"]).resolve()


def table(name):
    return REFERENCE / "data" / f"{name}.csv.gz"


def tool(name, *arguments):
    return subprocess.check_output([sys.executable, REFERENCE / "tools" / f"{name}.py", *map(str, arguments)])
