"""Reports and plots, which show themselves in a notebook."""

from __future__ import annotations

import os
import uuid
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

import pyarrow as pa

from hmpt._call import FilePath
from hmpt._errors import Error
from hmpt._frames import Frame, Layout

if TYPE_CHECKING:
    from hmpt._commands import Model


def write_atomically(path: FilePath, content: bytes) -> None:
    """A file that is replaced keeps its permissions."""
    target = Path(path).resolve()
    unfinished = target.with_name(f".{uuid.uuid4().hex}.unfinished")
    mode = target.stat().st_mode & 0o777 if target.exists() else 0o666
    try:
        with open(unfinished, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)


class Plot:
    """A picture, as the text `svg` and as the bytes `png`."""

    def __init__(self, svg: str, png: bytes) -> None:
        self.svg = svg
        self.png = png

    def _repr_svg_(self) -> str:
        return self.svg

    def save(self, path: FilePath) -> None:
        """Writes it as SVG or PNG, as the name's extension says."""
        extension = Path(path).suffix.lower()
        if extension not in (".svg", ".png"):
            raise Error(f"{path}: a plot is saved as .svg or .png", 2)
        write_atomically(path, self.svg.encode() if extension == ".svg" else self.png)


class Comparison:
    """What `hmpt test` found. It prints as the command's report.

    Each field of the command's JSON, which is `report`, is an attribute too, such as `p_value`. Its lists of records,
    such as `regions`, are frames. `model` can draw plots and score rows.
    """

    def __init__(
        self, report: dict[str, Any], text: str, model: Model, layout: Layout, effects: Callable[[], Frame]
    ) -> None:
        self.report = report
        self.model = model
        self._text = text
        self._layout = layout
        self._effects = effects

    def effects(self) -> Frame:
        """The table of effects with intervals. Unless the test had a design, it needs `effects=True`."""
        return self._effects()

    def __getattr__(self, name: str) -> Any:
        report = vars(self).get("report", {})
        if name not in report:
            raise AttributeError(f"a comparison has no {name!r}; it has {', '.join(report)}")
        value = report[name]
        is_table = isinstance(value, list) and all(isinstance(own, dict) for own in value)
        return self._layout.frame(pa.Table.from_pylist(value)) if is_table else value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.report]

    def __repr__(self) -> str:
        return self._text.rstrip()
