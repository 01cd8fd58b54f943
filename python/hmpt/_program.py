"""Finds the program that came in the same wheel as this package."""

from __future__ import annotations

import os
import shutil
import sysconfig
from pathlib import Path

from hmpt._errors import Error

# The folders between an installation's prefix and its packages, as in lib/python3.12/site-packages.
MAX_PREFIX_DEPTH = 3


def find_program() -> str:
    """The path of the `hmpt` program: the one that the environment variable HMPT names, or else this package's own."""
    if named := os.environ.get("HMPT"):
        return named
    packages = Path(__file__).absolute().parent.parent
    # `pip install --target` puts it beside the package, and any other scheme under its prefix.
    prefixes = [packages]
    if packages.name in ("site-packages", "dist-packages"):
        prefixes += list(packages.parents)[1:MAX_PREFIX_DEPTH]
    folders = [*(str(prefix / "bin") for prefix in prefixes), sysconfig.get_path("scripts")]
    if found := shutil.which("hmpt", path=os.pathsep.join(folders)) or shutil.which("hmpt"):
        return found
    raise Error(f"the hmpt program is in none of {', '.join(folders)} or PATH; install the package again, or set HMPT")
