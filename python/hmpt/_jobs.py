"""Runs each kind of command, and turns what it writes into Python's objects."""

from __future__ import annotations

import functools
import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Callable

from hmpt._call import FilePath, Flags, ModelBytes, Tables, calling, listed
from hmpt._errors import Error
from hmpt._frames import Frame, Layout, filled, kind_of, read_stream, with_index
from hmpt._results import Comparison, Plot, write_atomically


def model(command: str, inputs: Tables, flags: Flags) -> tuple[bytes, Layout]:
    with calling(command, flags) as call:
        call.add_inputs(inputs)
        return call.finish("parquet").output, call.layout


def saved_model(command: str, data: Tables, flags: Flags) -> tuple[bytes, Layout]:
    """The model that a command saves beside its rows."""
    with calling(command, {**flags, "output": os.devnull, "buffered": True}) as call:
        call.add_inputs(data)
        call.add_flag("save", call.extra_output())
        return call.finish("arrow").extra_output, call.layout


def table(command: str, inputs: Tables, flags: Flags) -> Frame:
    """For a command whose rows are not those of its input."""
    with calling(command, flags) as call:
        call.add_inputs(inputs)
        rows = read_stream(call.finish("arrow").output)
        return call.checked((call.layout if command == "sample" else Layout(call.layout.kind)).frame(rows))


def rows(command: str, data: Tables, flags: Flags) -> Frame:
    """For a command that answers the rows of its input."""
    with calling(command, {**flags, "buffered": True}) as call:
        call.add_inputs(data)
        answers = read_stream(call.finish("arrow").output)
        if command == "impute" and kind_of(call.frame) == "pandas":
            return filled(call.frame, answers)
        numbers = answers["row"] if command == "outliers" else None
        return call.checked(with_index(call.layout.frame(answers), call.frame, numbers))


def printed(command: str, inputs: Tables, flags: Flags, output_format: str) -> bytes:
    with calling(command, flags) as call:
        call.add_inputs(inputs)
        return call.finish(output_format).output


def info(fitted: ModelBytes) -> dict[str, Any]:
    described: dict[str, Any] = json.loads(printed("info", fitted, {}, "json"))
    return described


def plot(kind: str, fitted: ModelBytes, flags: Flags) -> Plot:
    return Plot(lambda extension: printed("plot", [kind, fitted], flags, extension))


def written(command: str, inputs: Tables, flags: Flags, extension: str) -> bytes:
    """For an output whose format only the name of its file can choose."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"output.{extension}"
        with calling(command, {**flags, "output": path}) as call:
            call.add_inputs(inputs)
            call.finish(None)
        return path.read_bytes()


def table_or_plot(command: str, data: Tables, flags: Flags, is_plot: bool) -> Frame:
    return Plot(lambda extension: written(command, data, flags, extension)) if is_plot else table(command, data, flags)


def load(source: FilePath | bytes) -> bytes:
    """A model's bytes, once the program has found them to be one."""
    if isinstance(source, bytes):
        printed("info", ModelBytes(source), {"quiet": True}, "json")
        return source
    printed("info", source, {"quiet": True}, "json")
    return Path(source).read_bytes()


def save(fitted: ModelBytes, path: FilePath) -> None:
    content, suffix = bytes(fitted), Path(path).suffix.lower()
    is_parquet = content.startswith(b"PAR1")
    if suffix in (".csv", ".tsv") or (suffix in (".json", ".jsonl", ".arrow") and is_parquet):
        raise Error(f"{path}: a model is saved as Parquet; give it a name that ends in .parquet", 2)
    write_atomically(path, content)


def test(data: Tables, flags: Flags, as_model: Callable[[bytes, Layout], Any]) -> Comparison:
    is_named = isinstance(data, Mapping) and all(
        kind_of(own) or isinstance(own, (str, os.PathLike)) for own in data.values()
    )
    with calling("test", flags) as call, tempfile.TemporaryDirectory() as folder:
        tables = list(data.values()) if is_named else listed(data)
        if is_named or (len(tables) > 1 and any(map(kind_of, tables))):
            # The command names each group after its file.
            names = map(str, data) if is_named else (f"table {number + 1}" for number in range(len(tables)))
            links = [Path(folder) / f"{name.replace(os.sep, '-')}.table" for name in names]
            for link, own in zip(links, tables):
                link.symlink_to(os.path.abspath(call.path_of(own)))
                call.labels[str(link)] = link.stem
            call.add_inputs(links)
            call.layout = Layout.of(tables[0])
        else:
            call.add_inputs(tables)
        call.add_flag("save", call.extra_output())
        outcome = call.finish("json")
    fitted, shown = as_model(outcome.extra_output, call.layout), {"alpha": flags["alpha"], "quiet": True}
    text = printed("test", fitted, shown, "table").decode()
    report = json.loads(outcome.output)
    effects = functools.partial(table, "test", fitted, {"alpha": flags["alpha"], "effects": True})
    return call.checked(Comparison(report, text, fitted, Layout(call.layout.kind), effects))
