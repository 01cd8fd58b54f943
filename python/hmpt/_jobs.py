"""Runs each kind of command, and turns what it writes into Python's objects."""

from __future__ import annotations

import functools
import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Callable

from hmpt._call import Call, FilePath, Flags, ModelBytes, Tables, calling, listed
from hmpt._errors import Error
from hmpt._frames import Frame, Layout, as_frame, filled, kind_of, read_stream, with_index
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
    svg = printed("plot", [kind, fitted], flags, "svg")
    return Plot(svg.decode(), printed("plot", [kind, fitted], {**flags, "quiet": True}, "png"))


def table_or_plot(command: str, data: Tables, flags: Flags, is_plot: bool) -> Frame:
    if not is_plot:
        return table(command, data, flags)
    # Only the name of its output asks such a command for a picture.
    with tempfile.TemporaryDirectory() as folder:
        svg, png = Path(folder) / "plot.svg", Path(folder) / "plot.png"
        for path in (svg, png):
            with calling(command, {**flags, "output": path, "quiet": path == png}) as call:
                call.add_inputs(data)
                call.finish(None)
        return call.checked(Plot(svg.read_text("utf-8"), png.read_bytes()))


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


def is_path(source: object) -> bool:
    return isinstance(source, (str, os.PathLike))


def add_groups(call: Call, groups: Mapping[Any, Any], folder: str) -> None:
    """The command names each group after its file, so each table is reached through a link in the `folder`."""
    links = []
    for name, source in groups.items():
        if not str(name) or os.sep in str(name):
            raise Error(f"{name!r} cannot name a table: a name is not empty, and has no {os.sep}", 2)
        links.append(Path(folder) / f"{name}.table")
        links[-1].symlink_to(os.path.abspath(call.path_of(source)))
        call.labels[str(links[-1])] = str(name)
    call.add_inputs(links)
    call.layout = Layout.of(as_frame(next(iter(groups.values()))))


def test(data: Tables, flags: Flags, as_model: Callable[[bytes, Layout], Any]) -> Comparison:
    tables = listed(data)
    with calling("test", flags) as call, tempfile.TemporaryDirectory() as folder:
        # Any other dict is a table of columns.
        if isinstance(data, Mapping) and all(is_path(own) or hasattr(own, "columns") for own in data.values()):
            add_groups(call, data, folder)
        elif len(tables) > 1 and not all(map(is_path, tables)):
            add_groups(call, {f"table {number + 1}": own for number, own in enumerate(tables)}, folder)
        else:
            call.add_inputs(tables)
        call.add_flag("save", call.extra_output())
        outcome = call.finish("json")
    fitted, shown = as_model(outcome.extra_output, call.layout), {"alpha": flags["alpha"], "quiet": True}
    report = json.loads(printed("test", fitted, shown, "json") if flags["effects"] else outcome.output)
    text = printed("test", fitted, shown, "table").decode()
    effects = functools.partial(table, "test", fitted, {"alpha": flags["alpha"], "effects": True})
    return call.checked(Comparison(report, text, fitted, Layout(call.layout.kind), effects))
