"""Frames to Arrow, and back to the kind that they came from."""

from __future__ import annotations

import importlib.util
import sys
from dataclasses import dataclass, field
from typing import Any, BinaryIO, Literal

import pyarrow as pa

# pandas and Polars are optional, so no annotation can name their classes.
Frame = Any
Kind = Literal["pandas", "polars", "arrow"]
BATCH_ROWS = 32_768


def kind_of(table: object) -> Kind | None:
    """It imports nothing: a frame's library has been imported already."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if pandas and isinstance(table, (pandas.DataFrame, pandas.Series)):
        return "pandas"
    if polars and isinstance(table, (polars.DataFrame, polars.LazyFrame, polars.Series)):
        return "polars"
    return "arrow" if isinstance(table, (pa.Table, pa.RecordBatch, pa.RecordBatchReader)) else None


def usual_kind() -> Kind:
    """For a table that was no frame, such as a file."""
    libraries: list[Kind] = ["pandas", "polars"]
    return next(filter(importlib.util.find_spec, libraries), "arrow")


def as_frame(table: Any) -> Any:
    """A series becomes a frame of one column, and a lazy frame is computed."""
    kind = kind_of(table)
    if kind in ("pandas", "polars") and isinstance(table, sys.modules[kind].Series):
        return table.to_frame()
    return table.collect() if kind == "polars" and isinstance(table, sys.modules["polars"].LazyFrame) else table


def to_arrow(table: Any) -> pa.Table:
    kind = kind_of(table)
    if kind == "pandas":
        # Column by column, since a name may be repeated, and the index is no column.
        arrays = [pa.array(table.iloc[:, place], from_pandas=True) for place in range(table.shape[1])]
        return pa.table(arrays, names=[str(name) for name in table.columns])
    if kind == "polars":
        return table.to_arrow()
    if getattr(table, "ndim", None) == 2:
        return pa.table({f"x{place}": table[:, place] for place in range(table.shape[1])})
    if kind == "arrow" or isinstance(table, dict) or hasattr(table, "__arrow_c_stream__"):
        return pa.table(table)
    raise TypeError(f"a table is a frame, an Arrow table, a query or a path, and this is a {type(table).__name__}")


def write_stream(table: pa.Table, sink: BinaryIO) -> None:
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table, max_chunksize=BATCH_ROWS)


def read_stream(stream: bytes) -> pa.Table:
    return pa.ipc.open_stream(stream).read_all()


@dataclass(frozen=True)
class Layout:
    """What a frame has that its Arrow stream does not, apart from its index."""

    kind: Kind | None = None
    # The names that are not text, by their text.
    names: dict[str, Any] = field(default_factory=dict)
    # For each category, its levels if they are fixed, and whether they are ordered.
    categories: dict[str, tuple[list[Any] | None, bool]] = field(default_factory=dict)

    @staticmethod
    def of(table: Any) -> Layout:
        kind = kind_of(table)
        if kind == "pandas":
            names = {str(name): name for name in table.columns if not isinstance(name, str)}
            dtypes = [(str(name), dtype) for name, dtype in table.dtypes.items() if dtype == "category"]
            return Layout(kind, names, {name: (dtype.categories.tolist(), dtype.ordered) for name, dtype in dtypes})
        if kind == "polars":
            polars, dtypes = sys.modules["polars"], table.schema.items()
            fixed = {name: (dtype.categories.to_list(), True) for name, dtype in dtypes if dtype == polars.Enum}
            return Layout(
                kind, {}, {**fixed, **{name: (None, False) for name, own in dtypes if own == polars.Categorical}}
            )
        return Layout(kind)

    def _categories_in(self, table: pa.Table) -> dict[str, tuple[list[Any] | None, bool]]:
        """A result may have a column of its own with the name of a category."""

        def fits(name: str, levels: list[Any] | None) -> bool:
            values = set(table[name].drop_null().unique().to_pylist())
            return all(isinstance(value, str) for value in values) if levels is None else values <= set(levels)

        return {name: own for name, own in self.categories.items() if name in table.column_names and fits(name, own[0])}

    def frame(self, table: pa.Table) -> Frame:
        """A result in this layout."""
        kind = self.kind or usual_kind()
        if kind == "pandas":
            import pandas as pd

            frame = table.to_pandas(ignore_metadata=True)
            for name, (levels, ordered) in self._categories_in(table).items():
                frame[name] = pd.Categorical(frame[name], levels, ordered)
            return frame.rename(columns=self.names) if self.names else frame
        if kind == "polars":
            import polars as pl

            dtypes = {
                name: pl.Categorical() if levels is None else pl.Enum(levels)
                for name, (levels, _) in self._categories_in(table).items()
            }
            frame = pl.DataFrame(table)
            return frame.with_columns(frame[name].cast(pl.String).cast(dtype) for name, dtype in dtypes.items())
        return table


def with_index(result: Frame, source: Any, rows: pa.ChunkedArray | None = None) -> Frame:
    """Gives a pandas `result` the index of its `source`, or of those `rows` of it, which count from 1."""
    if kind_of(source) == "pandas":
        result.index = source.index if rows is None else source.index.take(rows.to_numpy().astype("int64") - 1)
    return result


def filled(source: Frame, table: pa.Table) -> Frame:
    """The `source` pandas frame with the cells of a `table` that filled it, in its own types and with its own index."""
    import pandas as pd

    extra = table.num_columns - source.shape[1]
    result = pd.concat([source] * (table.num_rows // len(source))) if extra and len(source) else source.copy()
    for place, dtype in enumerate(source.dtypes):
        if dtype.kind == "f" or source.iloc[:, place].hasnans:
            column = table.column(extra + place).to_pandas(integer_object_nulls=True)
            cells = pd.Categorical(column, dtype=dtype) if dtype == "category" else column.astype(dtype)
            result.isetitem(place, pd.Series(cells, dtype=dtype).set_axis(result.index))
    if extra:
        result.insert(0, table.column_names[0], table.column(0).to_numpy(), allow_duplicates=True)
    return result
