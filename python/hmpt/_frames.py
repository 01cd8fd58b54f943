"""Frames to Arrow, and back to the kind that they came from."""

from __future__ import annotations

import importlib.util
import sys
from dataclasses import dataclass, field
from typing import Any, BinaryIO, Literal

import pyarrow as pa

from hmpt._errors import warn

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


def are_plain(levels: Any) -> bool:
    """Whether a category's levels are text, numbers or booleans. Any others, such as `pd.cut` makes, are sent as text."""
    return any(all(isinstance(level, kind) for level in levels) for kind in (str, (int, float)))


def array_of(column: Any) -> pa.Array:
    """From a pandas series."""
    pandas = sys.modules["pandas"]
    if isinstance(column.dtype, pandas.SparseDtype):
        column = column.sparse.to_dense()
    if isinstance(column.dtype, pandas.IntervalDtype):
        column = column.astype("category")
    if column.dtype == "category" and not are_plain(column.cat.categories.tolist()):
        column = column.cat.rename_categories(str)
    # pandas gives floats for any column that is all missing.
    if column.dtype == "float64" and len(column) and column.isna().all():
        return pa.nulls(len(column))
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        warn(f'column "{column.name}" has values that Arrow cannot hold together, so it is read as text')
        return pa.array(column.map(str, na_action="ignore"), from_pandas=True)


def series_of(array: pa.ChunkedArray) -> Any:
    """Whole numbers and booleans stay so beside a missing value."""
    import pandas as pd

    if array.null_count and (pa.types.is_integer(array.type) or pa.types.is_boolean(array.type)):
        name = str(array.type).replace("uint", "UInt").replace("int", "Int").replace("bool", "boolean")
        return array.to_pandas(types_mapper=lambda _: pd.api.types.pandas_dtype(name))
    return array.to_pandas()


def categorical(values: Any, levels: list[Any], is_ordered: bool) -> Any:
    """With the `levels`, and after them any other that the values have."""
    import pandas as pd

    sent = levels if are_plain(levels) else [str(level) for level in levels]
    known = set(sent)
    new = [value for value in values.dropna().unique() if value not in known]
    return pd.Categorical(values.astype(object), [*sent, *new], is_ordered).rename_categories([*levels, *new])


def to_arrow(table: Any) -> pa.Table:
    kind = kind_of(table)
    if kind == "pandas":
        # Column by column, since a name may be repeated, and the index is no column.
        arrays = [array_of(table.iloc[:, place]) for place in range(table.shape[1])]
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
            if levels is None:
                return all(isinstance(value, str) for value in values)
            return values <= set(levels if are_plain(levels) else map(str, levels))

        return {name: own for name, own in self.categories.items() if name in table.column_names and fits(name, own[0])}

    def frame(self, table: pa.Table) -> Frame:
        """A result in this layout."""
        kind = self.kind or usual_kind()
        if kind == "pandas":
            import pandas as pd

            frame = pd.DataFrame(dict(zip(table.column_names, map(series_of, table.columns))))
            for name, (levels, is_ordered) in self._categories_in(table).items():
                frame[name] = categorical(frame[name], levels or [], is_ordered)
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


def filled_column(source: Any, array: pa.ChunkedArray) -> Any:
    """A pandas series with the cells of the `array` that filled it, in its own type if that can hold them."""
    cells = series_of(array).set_axis(source.index)
    if source.dtype == "category":
        return categorical(cells, source.cat.categories.tolist(), source.cat.ordered)
    if source.dtype == object:
        return source.mask(source.isna() | source.map(lambda cell: isinstance(cell, str) and not cell), cells)
    is_text = pa.types.is_string(array.type) or pa.types.is_large_string(array.type)
    return cells if is_text and source.dtype.kind == "f" else cells.astype(source.dtype)


def filled(source: Frame, table: pa.Table) -> Frame:
    """The `source` pandas frame with the cells of a `table` that filled it, and with its own index."""
    import pandas as pd

    # With several draws, their numbers come first.
    extra = table.num_columns - source.shape[1]
    whole = pd.concat([source] * (table.num_rows // len(source))) if extra and len(source) else source
    result = whole.reset_index(drop=True)
    for place, dtype in enumerate(source.dtypes):
        column = result.iloc[:, place]
        if dtype.kind == "f" or column.hasnans or pd.api.types.is_string_dtype(dtype):
            result.isetitem(place, filled_column(column, table.column(extra + place)))
    if extra:
        name = table.column_names[0]
        result = result.rename(columns={name: f"input_{name}"})
        result.insert(0, name, table.column(0).to_numpy())
    return result.set_axis(whole.index)
