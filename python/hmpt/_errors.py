"""The command's errors and warnings, as Python's own."""

from __future__ import annotations

import inspect
import warnings
from typing import Any


class Error(ValueError):
    """The command failed. The message is its own, and `status` is 1 for bad data or 2 for bad usage."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class CheckFailed(Error):
    """With `check=True`, the command found a difference, an outlier or an alarm. `result` is what it would have returned."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message, 3)
        self.result = result


class Warning(UserWarning):
    """The command finished, but has something to say about its input or its result."""


def warn(message: str) -> None:
    """Points to the line that called into this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, Warning, stacklevel=level)
