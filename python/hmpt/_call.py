"""One call of a command: Python's values as its arguments."""

from __future__ import annotations

import contextlib
import datetime
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar, Union

from hmpt._errors import CheckFailed
from hmpt._frames import Frame, Layout, as_frame, to_arrow, write_stream
from hmpt._process import Outcome, Process

FilePath = Union[str, "os.PathLike[str]"]
# A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
Tables = Any
Flags = Mapping[str, Any]
Result = TypeVar("Result")
# The flags whose values are tables or models.
INPUT_FLAGS = ("reference", "data", "model", "using")


class ModelBytes:
    """A model as its file would hold it, with the layout of the frame that it was fitted to."""

    def __init__(self, content: bytes, layout: Layout | None = None) -> None:
        self._content = content
        self._layout = layout or Layout()

    def __bytes__(self) -> bytes:
        return self._content


def yes_or_no(value: bool | None) -> str | None:
    return None if value is None else "yes" if value else "no"


def as_text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def is_several(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def only_value(name: str, value: object) -> object:
    """For a flag that cannot be repeated. A tuple is the name of a column with several levels."""
    if isinstance(value, tuple):
        return str(value)
    if is_several(value) and name not in INPUT_FLAGS:
        raise TypeError(f"{name} takes one value, and not a {type(value).__name__}")
    return value


def condition(column: object, wanted: object) -> str:
    """Such as `city=south`, or `age=30..` for the pair (30, None)."""
    if isinstance(wanted, tuple) and len(wanted) == 2:
        return f"{column}={'..'.join('' if end is None else as_text(end) for end in wanted)}"
    if is_several(wanted):
        raise TypeError(f"a condition on {column!r} is one value, or a tuple (low, high) for a range")
    return f"{column}={str(wanted).lower() if isinstance(wanted, bool) else as_text(wanted)}"


def values_of(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [condition(column, wanted) for column, wanted in value.items()]
    return [as_text(own) for own in (value if is_several(value) else [value])]


def listed(tables: Tables) -> list[Any]:
    return list(tables) if isinstance(tables, (list, tuple)) else [tables]


class Call(Process):
    def __init__(self, command: str) -> None:
        super().__init__()
        self._arguments = [command]
        self._inputs: list[str] = []
        # The table, if there is just one and it is in memory.
        self.frame: Frame = None
        self.layout = Layout()

    def path_of(self, source: Any, label: str = "the table") -> str:
        if isinstance(source, (str, os.PathLike)):
            path = os.fsdecode(source)
            return "./-" if path == "-" else path
        if isinstance(source, ModelBytes):
            return self.input("the model", lambda sink: sink.write(bytes(source)))
        table = to_arrow(as_frame(source))
        return self.input(label, lambda sink: write_stream(table, sink))

    def add_flag(self, name: str, value: object) -> None:
        flag = "--" + name.rstrip("_").replace("_", "-")
        if value is True:
            self._arguments.append(flag)
        elif value is not None and value is not False:
            label = "the reference" if name == "reference" else "the table"
            values = [self.path_of(own, label) for own in listed(value)] if name in INPUT_FLAGS else values_of(value)
            # With `=`, a value may start with a dash.
            self._arguments += [f"{flag}={own}" for own in values]

    def add_inputs(self, sources: Tables) -> None:
        sources = [as_frame(source) for source in listed(sources)]
        if not sources:
            raise TypeError("give at least one table")
        self.frame = sources[0] if len(sources) == 1 else None
        self.layout = sources[0]._layout if isinstance(sources[0], ModelBytes) else Layout.of(sources[0])
        labels = ["the table"] if len(sources) == 1 else [f"table {number + 1}" for number in range(len(sources))]
        self._inputs += map(self.path_of, sources, labels)

    def finish(self, output_format: str | None) -> Outcome:
        self.add_flag("format", output_format)
        self._outcome = self.run([*self._arguments, "--", *self._inputs])
        return self._outcome

    def checked(self, result: Result) -> Result:
        if self._outcome.has_failed_check:
            raise CheckFailed(
                f"hmpt {self._arguments[0]} found what check=True looks for; see this error's result", result
            )
        return result


@contextlib.contextmanager
def calling(command: str, flags: Flags) -> Iterator[Call]:
    with contextlib.closing(Call(command)) as call:
        for name, value in flags.items():
            call.add_flag(name, value)
        yield call
