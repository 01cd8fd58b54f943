"""Learn the distribution of a table, and score, predict, fill, draw and compare rows.

Each function runs the `hmpt` program that was installed with this package, so the numbers are the command's. A table is
a pandas or Polars frame, an Arrow table, a DuckDB query or a path, and a frame comes back as the kind that went in.

    model = hmpt.fit(training, target="price")
    model.predict(new, quantiles=[0.1, 0.9])
"""

from hmpt._commands import Model, columns, fit, fit_imputer, fit_outliers, impute, monitor, outliers, test, transform
from hmpt._errors import CheckFailed, Error, Warning
from hmpt._program import find_program
from hmpt._results import Comparison, Plot

load = Model.load

__all__ = [
    "CheckFailed",
    "Comparison",
    "Error",
    "Model",
    "Plot",
    "Warning",
    "columns",
    "find_program",
    "fit",
    "fit_imputer",
    "fit_outliers",
    "impute",
    "load",
    "monitor",
    "outliers",
    "test",
    "transform",
]
