"""Generates python/hmpt/_commands.py, whose signatures and docstrings are those of the commands' own flags."""

import json
import keyword
import re
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from typing import Any

from harness import ROOT, document

PATH = ROOT / "python" / "hmpt" / "_commands.py"
# These concern a terminal, a file or a slow pipe, or the package sets them itself.
OMITTED = {"help", "output", "format", "safe-cells", "buffered", "quiet", "verbose"}
SCALARS = {"bool": "bool", "int": "int", "float": "float", "text": "str", "path": "FilePath"}
CONDITIONS = "str | Sequence[str] | Mapping[Any, Any]"
OWN_TYPES = {
    "reference": "Tables",
    "data": "Tables",
    "model": "Model | FilePath",
    "using": "Model | FilePath",
    "given": CONDITIONS,
    "where": CONDITIONS,
    "bootstrap": "bool | int",
    **dict.fromkeys(["start", "end", "as-of"], "str | datetime.date"),
}
TABLES = "data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack."
PLOT = "plot: Return a picture in place of the table."
SCORING = ("reference", "model", "save", "top", "fdr", "check", "pass", "pass-all")
# A saved model has settled these.
LEARNING = (
    "columns",
    "exclude",
    "max-rows",
    "replicate",
    "time",
    "rule",
    "no-rules",
    "all",
    "categorical",
    "missing",
    "effort",
)


@dataclass(frozen=True)
class Function:
    name: str
    command: str
    # The arguments that are not flags, and what the docstring says of them.
    parameters: str
    notes: tuple[str, ...]
    returns: str
    # What it returns, given its `flags`.
    body: str
    omitted: tuple[str, ...] = ()
    about: str = ""


def of_tables(
    name: str, returns: str, body: str, omitted: tuple[str, ...] = (), command: str = "", about: str = ""
) -> Function:
    return Function(name, command or name, "data: Tables, *", (TABLES,), returns, body, omitted, about)


def of_model(name: str, body: str) -> Function:
    return Function(name, name, "*", (), "Frame", body)


WITH_MODEL = '{**flags, "model": self}'
METHODS = [
    of_tables("predict", "Frame", f'_jobs.rows("predict", data, {WITH_MODEL})', ("model",)),
    Function(
        "evaluate",
        "evaluate",
        "data: Tables, *, plot: bool = False",
        (TABLES, PLOT),
        "Frame",
        f'_jobs.table_or_plot("evaluate", data, {WITH_MODEL}, plot)',
        ("model",),
    ),
    Function(
        "sample",
        "sample",
        "n: int | None = None, *",
        ("n: The same as rows.",),
        "Frame",
        '_jobs.table("sample", self, {**flags, "rows": n if rows is None else rows})',
    ),
    of_model("query", '_jobs.table("query", self, flags)'),
    of_model("tree", '_jobs.table("tree", self, flags)'),
    Function(
        "plot",
        "plot",
        'kind: Literal["density", "tree", "regions", "effects"], *',
        ("kind: What to draw.",),
        "Plot",
        "_jobs.plot(kind, self, flags)",
    ),
    of_tables(
        "outliers", "Frame", f'_jobs.rows("outliers", data, {WITH_MODEL})', ("model", "reference", "save", *LEARNING)
    ),
    of_tables("impute", "Frame", f'_jobs.rows("impute", data, {WITH_MODEL})', ("model", "save", *LEARNING)),
    of_tables("recount", "Model", f'Model(*_jobs.model("recount", data, {WITH_MODEL}))', ("model",)),
    Function(
        "merge",
        "merge",
        "*others: Model | FilePath",
        ("others: The models to combine with this one.",),
        "Model",
        'Model(*_jobs.model("merge", [self, *others], flags))',
    ),
]
FUNCTIONS = [
    of_tables("fit", "Model", 'Model(*_jobs.model("fit", data, flags))'),
    Function(
        "test",
        "test",
        "data: Tables, *",
        ("data: A table with `group`, or a list or a dict with a table for each group.",),
        "Comparison",
        "_jobs.test(data, flags, Model)",
        ("save",),
    ),
    of_tables("outliers", "Frame", '_jobs.rows("outliers", data, flags)'),
    of_tables("impute", "Frame", '_jobs.rows("impute", data, flags)'),
    Function(
        "monitor",
        "monitor",
        "data: Tables, *, plot: bool = False",
        (TABLES, PLOT),
        "Frame",
        '_jobs.table_or_plot("monitor", data, flags, plot)',
    ),
    of_tables("transform", "Frame", '_jobs.rows("transform", data, flags)'),
    of_tables("columns", "Frame", '_jobs.table("columns", data, flags)'),
    of_tables(
        "fit_outliers",
        "Model",
        'Model(*_jobs.saved_model("outliers", data, flags))',
        SCORING,
        "outliers",
        "Learn what ordinary rows are like, for `Model.outliers`. The model holds some of the rows",
    ),
    of_tables(
        "fit_imputer",
        "Model",
        'Model(*_jobs.saved_model("impute", data, flags))',
        ("model", "save"),
        "impute",
        "Learn to fill every column, for `Model.impute`",
    ),
]

HEAD = '''"""The commands as functions and methods. scripts/python_commands.py generates this file: edit that."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from hmpt import _jobs
from hmpt._call import FilePath, ModelBytes, Tables, only_value, yes_or_no
from hmpt._frames import Frame
from hmpt._results import Comparison, Plot

_REPEATED_FLAGS = REPEATED


def _flags(arguments: Mapping[str, Any], *others: str) -> dict[str, Any]:
    flags = {name: value for name, value in arguments.items() if name not in others}
    return {name: value if name in _REPEATED_FLAGS else only_value(name, value) for name, value in flags.items()}


class Model(ModelBytes):
    """A fitted model. It is only its bytes, so it can be pickled, and has no file until it is saved."""

    @staticmethod
    def load(source: FilePath | bytes) -> Model:
        """Read a model that was saved by `Model.save` or by the command, or one's `bytes`."""
        return Model(_jobs.load(source))

    def save(self, path: FilePath) -> None:
        """Write it atomically, as a file that the command reads too."""
        _jobs.save(self, path)

    def info(self) -> dict[str, Any]:
        """What it was fitted to, how well it fits, and which columns matter."""
        return _jobs.info(self)

    def __repr__(self) -> str:
        return _jobs.printed("info", self, {"quiet": True}, "table").decode().rstrip()
'''


def python_name(flag: str) -> str:
    name = flag.replace("-", "_")
    return f"{name}_" if keyword.iskeyword(name) else name


def parameter(flag: dict[str, Any]) -> str:
    name, kind = python_name(flag["name"]), SCALARS[flag["type"]]
    if not flag["takes_value"]:
        return f"{name}: bool = False"
    if flag["choices"] and kind != "bool":
        kind = f"Literal[{', '.join(map(json.dumps, flag['choices']))}]"
    if flag["is_repeated"]:
        kind = f"{kind} | Sequence[{kind}]"
    return f"{name}: {OWN_TYPES.get(flag['name'], kind)} | None = None"


def in_python(text: str) -> str:
    """Help that names the other flags as they are written here."""
    text = text.replace(
        "Write a table of effects with intervals, in place of the report", "Prepare the result's `effects()`"
    )
    text = re.sub(r"--([a-z][a-z-]*)", lambda found: f"`{python_name(found[1])}`", text)
    text = re.sub(r"(?<![\w-])-m\b", "`model`", text).replace("Exit with status 3", "Raise `CheckFailed`")
    return text.replace(", and with 1 if", ", and `Error` if").replace("\\", "\\\\")


def source(function: Function, commands: dict[str, Any], is_method: bool) -> str:
    command = commands[function.command]
    flags = [flag for flag in command["flags"] if flag["name"] not in {*OMITTED, *function.omitted}]
    parameters = ["self"] * is_method + [function.parameters, *map(parameter, flags)]
    described = [
        *function.notes,
        *(f"{python_name(own['name'])}: {in_python(own['help'])}." for own in flags if own["help"]),
    ]
    lines = [
        wrapped
        for line in described
        for wrapped in textwrap.wrap(line, 108, initial_indent="    ", subsequent_indent="        ")
    ]
    about = textwrap.wrap(f"{in_python(function.about or command['about'])}. It runs `hmpt {function.command}`.", 108)
    others = ["self"] * is_method + re.findall(r"(\w+):", function.parameters)
    yes_or_no = [python_name(own["name"]) for own in flags if own["takes_value"] and own["type"] == "bool"]
    body = [
        '"""' + "\n".join([*about, "", "Args:", *lines, '"""']),
        f"flags = _flags(locals(), {', '.join(map(json.dumps, others))})",
        *(f'flags["{name}"] = yes_or_no({name})' for name in yes_or_no),
        f"return {function.body}",
    ]
    text = f"def {function.name}({', '.join(parameters)}) -> {function.returns}:\n" + textwrap.indent(
        "\n".join(body), "    "
    )
    return textwrap.indent(text, "    " * is_method) + "\n"


def generated() -> str:
    commands = document("man", "--definitions")
    repeated = {python_name(flag["name"]) for own in commands.values() for flag in own["flags"] if flag["is_repeated"]}
    parts = [
        HEAD.replace("= REPEATED", f"= {sorted(repeated)}"),
        *(source(own, commands, True) for own in METHODS),
        *(source(own, commands, False) for own in FUNCTIONS),
    ]
    formatter = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(PATH)]
    return subprocess.check_output(formatter, input="\n".join(parts), text=True, cwd=ROOT)


if __name__ == "__main__":
    PATH.write_text(generated())
