"""The commands as functions and methods. scripts/python_commands.py generates this file: edit that."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from hmpt import _jobs
from hmpt._call import FilePath, ModelBytes, Tables, only_value, yes_or_no
from hmpt._frames import Frame
from hmpt._results import Comparison, Plot

_REPEATED_FLAGS = [
    "above",
    "adjust",
    "baseline",
    "categorical",
    "columns",
    "concentrations",
    "data",
    "exclude",
    "gate",
    "given",
    "ignore",
    "na",
    "names",
    "pass_",
    "quantiles",
    "reference",
    "rule",
    "where",
]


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

    def predict(
        self,
        data: Tables,
        *,
        pass_: str | Sequence[str] | None = None,
        pass_all: bool = False,
        quantiles: float | Sequence[float] | None = None,
        above: float | Sequence[float] | None = None,
        partial: bool = False,
        explain: bool = False,
        held_out: bool = False,
        band: float | None = None,
        delimiter: str | None = None,
        decimal: Literal["point", "comma", ".", ","] | None = None,
        encoding: str | None = None,
        skip: int | None = None,
        header: bool = False,
        no_header: bool = False,
        names: str | Sequence[str] | None = None,
        na: str | Sequence[str] | None = None,
        dates: Literal["day-first", "month-first"] | None = None,
        bad_cells: Literal["error", "gap"] | None = None,
        short_rows: bool = False,
        keep_blank_rows: bool = False,
        no_quotes: bool = False,
        worksheet: str | None = None,
        fcs_markers: bool = False,
        fcs_scale: bool = False,
        fcs_compensate: bool = False,
        fcs_data_set: int | None = None,
        fcs_offsets: Literal["header", "text"] | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Frame:
        """Score rows: how likely each is, its predicted target, or the group that it looks like. It runs `hmpt
        predict`.

        Args:
            data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
            pass_: Columns to copy to the output.
            pass_all: Copy every column to the output.
            quantiles: For a numeric target, the quantiles to give [default: 0.05,0.95].
            above: For a numeric target, add the chance that it exceeds each of these values.
            partial: For a target, average over every blank predictor, and over those that the table lacks.
            explain: For a target, add a baseline and each predictor's contribution, which sum to the prediction.
            held_out: The table is the one that was fitted: give each row the result of the fit that left it out.
            band: Add an interval with this probability for log_density; fit with `bootstrap` first.
            delimiter: The character between cells, or tab or space.
            decimal: The decimal mark: point or comma.
            encoding: The text's encoding, such as latin2 or shift_jis.
            skip: Lines to skip before the table.
            header: The first row holds the column names.
            no_header: The first row is data; `header` says that it holds the names.
            names: Names for the columns of a text file.
            na: More words that mean a missing value.
            dates: Which is first in 03/04/2024: day-first or month-first.
            bad_cells: A bad cell or line is an error, or a gap (a missing value).
            short_rows: Rows may leave out their last cells.
            keep_blank_rows: Read a blank row as missing values; do not skip it.
            no_quotes: Quotation marks are ordinary text.
            worksheet: Excel: the worksheet to read [default: the first].
            fcs_markers: FCS: name columns by marker, not by channel.
            fcs_scale: FCS: undo log amplification and gain [default: values as stored].
            fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
            fcs_data_set: FCS: the data set to read [default: 1].
            fcs_offsets: FCS: if the data offsets disagree, trust header or text.
            seed: Seed for all randomness.
            threads: Threads to use; the result is the same for any number [default: one per core].
        """
        flags = _flags(locals(), "self", "data")
        return _jobs.rows("predict", data, {**flags, "model": self})

    def evaluate(
        self,
        data: Tables,
        *,
        plot: bool = False,
        by: str | None = None,
        calibration: bool = False,
        check: bool = False,
        alpha: float | None = None,
        tolerance: float | None = None,
        delimiter: str | None = None,
        decimal: Literal["point", "comma", ".", ","] | None = None,
        encoding: str | None = None,
        skip: int | None = None,
        header: bool = False,
        no_header: bool = False,
        names: str | Sequence[str] | None = None,
        na: str | Sequence[str] | None = None,
        dates: Literal["day-first", "month-first"] | None = None,
        bad_cells: Literal["error", "gap"] | None = None,
        short_rows: bool = False,
        keep_blank_rows: bool = False,
        no_quotes: bool = False,
        worksheet: str | None = None,
        fcs_markers: bool = False,
        fcs_scale: bool = False,
        fcs_compensate: bool = False,
        fcs_data_set: int | None = None,
        fcs_offsets: Literal["header", "text"] | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Frame:
        """Measure a model's errors on rows whose outcome is known, and check that it has not gone stale. It runs `hmpt
        evaluate`.

        Args:
            data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
            plot: Return a picture in place of the table.
            by: Give the figures for each level of this column.
            calibration: Set predicted against observed, in tenths; -o FILE.png or FILE.svg draws that.
            check: Raise `CheckFailed` if the model does worse than on its own held-out rows.
            alpha: The chance of a false alarm that is allowed [default: 0.01].
            tolerance: How much worse it may do: a share of a loss, or in log density [default: 0.1].
            delimiter: The character between cells, or tab or space.
            decimal: The decimal mark: point or comma.
            encoding: The text's encoding, such as latin2 or shift_jis.
            skip: Lines to skip before the table.
            header: The first row holds the column names.
            no_header: The first row is data; `header` says that it holds the names.
            names: Names for the columns of a text file.
            na: More words that mean a missing value.
            dates: Which is first in 03/04/2024: day-first or month-first.
            bad_cells: A bad cell or line is an error, or a gap (a missing value).
            short_rows: Rows may leave out their last cells.
            keep_blank_rows: Read a blank row as missing values; do not skip it.
            no_quotes: Quotation marks are ordinary text.
            worksheet: Excel: the worksheet to read [default: the first].
            fcs_markers: FCS: name columns by marker, not by channel.
            fcs_scale: FCS: undo log amplification and gain [default: values as stored].
            fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
            fcs_data_set: FCS: the data set to read [default: 1].
            fcs_offsets: FCS: if the data offsets disagree, trust header or text.
            seed: Seed for all randomness.
            threads: Threads to use; the result is the same for any number [default: one per core].
        """
        flags = _flags(locals(), "self", "data", "plot")
        return _jobs.table_or_plot("evaluate", data, {**flags, "model": self}, plot)

    def sample(
        self,
        n: int | None = None,
        *,
        rows: int | None = None,
        given: str | Sequence[str] | Mapping[Any, Any] | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Frame:
        """Draw new rows from a density model, in the data's own units. It runs `hmpt sample`.

        Args:
            n: The same as rows.
            rows: How many rows to draw.
            given: Draw only rows with this value, level or range, such as city=south, age=30..40 or price=100..;
                may be repeated.
            seed: Seed for all randomness.
            threads: Threads to use; the result is the same for any number [default: one per core].
        """
        flags = _flags(locals(), "self", "n")
        return _jobs.table("sample", self, {**flags, "rows": n if rows is None else rows})

    def query(
        self,
        *,
        where: str | Sequence[str] | Mapping[Any, Any] | None = None,
        of: str | None = None,
        given: str | Sequence[str] | Mapping[Any, Any] | None = None,
        by: str | None = None,
        quantiles: float | Sequence[float] | None = None,
        level: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Frame:
        """Ask a density model for the probability of a region, or for a column's mean and quantiles. It runs `hmpt
        query`.

        Args:
            where: Give the probability of this level or range, such as city=south or age=30..40; may be repeated.
            of: Give this column's mean and quantiles, or the probability of each of its levels.
            given: Answer only for the rows with this value, level or range; may be repeated.
            by: Answer for each level of this column.
            quantiles: With `of`, the quantiles to give [default: 0.05,0.95].
            level: The probability of the intervals [default: 0.95].
            seed: Seed for all randomness.
            threads: Threads to use; the result is the same for any number [default: one per core].
        """
        flags = _flags(locals(), "self")
        return _jobs.table("query", self, flags)

    def tree(
        self,
        *,
        tree: int | None = None,
        top: int | None = None,
        min_pmap: float | None = None,
        min_rows: int | None = None,
        max_depth: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Frame:
        """List the nodes of a model's tree, each with a SQL rule that selects its rows. It runs `hmpt tree`.

        Args:
            tree: The tree to show, counting from 0, which is the most probable.
            top: Only the N strongest differences, or a density's N most probable leaves.
            min_pmap: Only cuts at which the groups differ with at least this probability.
            min_rows: Only nodes with at least this many rows.
            max_depth: Only nodes down to this depth.
            seed: Seed for all randomness.
            threads: Threads to use; the result is the same for any number [default: one per core].
        """
        flags = _flags(locals(), "self")
        return _jobs.table("tree", self, flags)

    def plot(
        self,
        kind: Literal["density", "tree", "regions", "effects"],
        *,
        data: Tables | None = None,
        columns: str | Sequence[str] | None = None,
        partition: bool = False,
        by: Literal["effect", "pmap"] | None = None,
        max_depth: int | None = None,
        top: int | None = None,
        alpha: float | None = None,
        delimiter: str | None = None,
        decimal: Literal["point", "comma", ".", ","] | None = None,
        encoding: str | None = None,
        skip: int | None = None,
        header: bool = False,
        no_header: bool = False,
        names: str | Sequence[str] | None = None,
        na: str | Sequence[str] | None = None,
        dates: Literal["day-first", "month-first"] | None = None,
        bad_cells: Literal["error", "gap"] | None = None,
        short_rows: bool = False,
        keep_blank_rows: bool = False,
        no_quotes: bool = False,
        worksheet: str | None = None,
        fcs_markers: bool = False,
        fcs_scale: bool = False,
        fcs_compensate: bool = False,
        fcs_data_set: int | None = None,
        fcs_offsets: Literal["header", "text"] | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Plot:
        """Draw a density, a tree, the regions where groups differ, or the effects in a study or on a target. It runs
        `hmpt plot`.

        Args:
            kind: What to draw.
            data: Add this table's rows as points, or average effects over them; give it once for each file.
            columns: density, effects: the columns to show [default: for a density up to five, by importance].
            partition: density: draw the most probable partition of a model of one or two columns.
            by: tree: what sets a node's size and colour in a group model.
            max_depth: tree, partition: the deepest cuts to draw [default: 8].
            top: The most nodes of a tree [default: 40], or regions or predictors [default: 6].
            alpha: effects: mark those with an adjusted p-value up to this [default: 0.05].
            delimiter: The character between cells, or tab or space.
            decimal: The decimal mark: point or comma.
            encoding: The text's encoding, such as latin2 or shift_jis.
            skip: Lines to skip before the table.
            header: The first row holds the column names.
            no_header: The first row is data; `header` says that it holds the names.
            names: Names for the columns of a text file.
            na: More words that mean a missing value.
            dates: Which is first in 03/04/2024: day-first or month-first.
            bad_cells: A bad cell or line is an error, or a gap (a missing value).
            short_rows: Rows may leave out their last cells.
            keep_blank_rows: Read a blank row as missing values; do not skip it.
            no_quotes: Quotation marks are ordinary text.
            worksheet: Excel: the worksheet to read [default: the first].
            fcs_markers: FCS: name columns by marker, not by channel.
            fcs_scale: FCS: undo log amplification and gain [default: values as stored].
            fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
            fcs_data_set: FCS: the data set to read [default: 1].
            fcs_offsets: FCS: if the data offsets disagree, trust header or text.
            seed: Seed for all randomness.
            threads: Threads to use; the result is the same for any number [default: one per core].
        """
        flags = _flags(locals(), "self", "kind")
        return _jobs.plot(kind, self, flags)

    def outliers(
        self,
        data: Tables,
        *,
        top: int | None = None,
        fdr: float | None = None,
        check: bool = False,
        pass_: str | Sequence[str] | None = None,
        pass_all: bool = False,
        delimiter: str | None = None,
        decimal: Literal["point", "comma", ".", ","] | None = None,
        encoding: str | None = None,
        skip: int | None = None,
        header: bool = False,
        no_header: bool = False,
        names: str | Sequence[str] | None = None,
        na: str | Sequence[str] | None = None,
        dates: Literal["day-first", "month-first"] | None = None,
        bad_cells: Literal["error", "gap"] | None = None,
        short_rows: bool = False,
        keep_blank_rows: bool = False,
        no_quotes: bool = False,
        worksheet: str | None = None,
        fcs_markers: bool = False,
        fcs_scale: bool = False,
        fcs_compensate: bool = False,
        fcs_data_set: int | None = None,
        fcs_offsets: Literal["header", "text"] | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Frame:
        """Find outliers, and say what is unusual about each. It runs `hmpt outliers`.

        Args:
            data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
            top: List only the N most unusual rows, most unusual first.
            fdr: List only the outliers found at this false discovery rate; needs `reference` or `model`.
            check: Raise `CheckFailed` if any outlier is found at `fdr`, which is then 0.05 by default.
            pass_: Columns to copy to the output.
            pass_all: Copy every column to the output.
            delimiter: The character between cells, or tab or space.
            decimal: The decimal mark: point or comma.
            encoding: The text's encoding, such as latin2 or shift_jis.
            skip: Lines to skip before the table.
            header: The first row holds the column names.
            no_header: The first row is data; `header` says that it holds the names.
            names: Names for the columns of a text file.
            na: More words that mean a missing value.
            dates: Which is first in 03/04/2024: day-first or month-first.
            bad_cells: A bad cell or line is an error, or a gap (a missing value).
            short_rows: Rows may leave out their last cells.
            keep_blank_rows: Read a blank row as missing values; do not skip it.
            no_quotes: Quotation marks are ordinary text.
            worksheet: Excel: the worksheet to read [default: the first].
            fcs_markers: FCS: name columns by marker, not by channel.
            fcs_scale: FCS: undo log amplification and gain [default: values as stored].
            fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
            fcs_data_set: FCS: the data set to read [default: 1].
            fcs_offsets: FCS: if the data offsets disagree, trust header or text.
            seed: Seed for all randomness.
            threads: Threads to use; the result is the same for any number [default: one per core].
        """
        flags = _flags(locals(), "self", "data")
        return _jobs.rows("outliers", data, {**flags, "model": self})

    def impute(
        self,
        data: Tables,
        *,
        draws: int | None = None,
        keep_deliberate: bool = False,
        delimiter: str | None = None,
        decimal: Literal["point", "comma", ".", ","] | None = None,
        encoding: str | None = None,
        skip: int | None = None,
        header: bool = False,
        no_header: bool = False,
        names: str | Sequence[str] | None = None,
        na: str | Sequence[str] | None = None,
        dates: Literal["day-first", "month-first"] | None = None,
        bad_cells: Literal["error", "gap"] | None = None,
        short_rows: bool = False,
        keep_blank_rows: bool = False,
        no_quotes: bool = False,
        worksheet: str | None = None,
        fcs_markers: bool = False,
        fcs_scale: bool = False,
        fcs_compensate: bool = False,
        fcs_data_set: int | None = None,
        fcs_offsets: Literal["header", "text"] | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Frame:
        """Fill a table's missing values, and leave every other cell as it is. It runs `hmpt impute`.

        Args:
            data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
            draws: Multiple imputation: write N randomly filled copies, numbered in a column `draw`.
            keep_deliberate: Do not fill cells that are missing by a rule, such as spouse_age when married is no.
            delimiter: The character between cells, or tab or space.
            decimal: The decimal mark: point or comma.
            encoding: The text's encoding, such as latin2 or shift_jis.
            skip: Lines to skip before the table.
            header: The first row holds the column names.
            no_header: The first row is data; `header` says that it holds the names.
            names: Names for the columns of a text file.
            na: More words that mean a missing value.
            dates: Which is first in 03/04/2024: day-first or month-first.
            bad_cells: A bad cell or line is an error, or a gap (a missing value).
            short_rows: Rows may leave out their last cells.
            keep_blank_rows: Read a blank row as missing values; do not skip it.
            no_quotes: Quotation marks are ordinary text.
            worksheet: Excel: the worksheet to read [default: the first].
            fcs_markers: FCS: name columns by marker, not by channel.
            fcs_scale: FCS: undo log amplification and gain [default: values as stored].
            fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
            fcs_data_set: FCS: the data set to read [default: 1].
            fcs_offsets: FCS: if the data offsets disagree, trust header or text.
            seed: Seed for all randomness.
            threads: Threads to use; the result is the same for any number [default: one per core].
        """
        flags = _flags(locals(), "self", "data")
        return _jobs.rows("impute", data, {**flags, "model": self})

    def recount(
        self,
        data: Tables,
        *,
        add: bool = False,
        missing: Literal["drop", "error"] | None = None,
        delimiter: str | None = None,
        decimal: Literal["point", "comma", ".", ","] | None = None,
        encoding: str | None = None,
        skip: int | None = None,
        header: bool = False,
        no_header: bool = False,
        names: str | Sequence[str] | None = None,
        na: str | Sequence[str] | None = None,
        dates: Literal["day-first", "month-first"] | None = None,
        bad_cells: Literal["error", "gap"] | None = None,
        short_rows: bool = False,
        keep_blank_rows: bool = False,
        no_quotes: bool = False,
        worksheet: str | None = None,
        fcs_markers: bool = False,
        fcs_scale: bool = False,
        fcs_compensate: bool = False,
        fcs_data_set: int | None = None,
        fcs_offsets: Literal["header", "text"] | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Model:
        """Update a forest or a comparison with other rows, keeping the shape of its trees. It runs `hmpt recount`.

        Args:
            data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
            add: Add to the model's counts, rather than replace them.
            missing: What to do with a row that has a missing value.
            delimiter: The character between cells, or tab or space.
            decimal: The decimal mark: point or comma.
            encoding: The text's encoding, such as latin2 or shift_jis.
            skip: Lines to skip before the table.
            header: The first row holds the column names.
            no_header: The first row is data; `header` says that it holds the names.
            names: Names for the columns of a text file.
            na: More words that mean a missing value.
            dates: Which is first in 03/04/2024: day-first or month-first.
            bad_cells: A bad cell or line is an error, or a gap (a missing value).
            short_rows: Rows may leave out their last cells.
            keep_blank_rows: Read a blank row as missing values; do not skip it.
            no_quotes: Quotation marks are ordinary text.
            worksheet: Excel: the worksheet to read [default: the first].
            fcs_markers: FCS: name columns by marker, not by channel.
            fcs_scale: FCS: undo log amplification and gain [default: values as stored].
            fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
            fcs_data_set: FCS: the data set to read [default: 1].
            fcs_offsets: FCS: if the data offsets disagree, trust header or text.
            seed: Seed for all randomness.
            threads: Threads to use; the result is the same for any number [default: one per core].
        """
        flags = _flags(locals(), "self", "data")
        return Model(*_jobs.model("recount", data, {**flags, "model": self}))

    def merge(self, *others: Model | FilePath, seed: int | None = None, threads: int | None = None) -> Model:
        """Combine models: add their counts if they have the same trees, or else average them. It runs `hmpt merge`.

        Args:
            others: The models to combine with this one.
            seed: Seed for all randomness.
            threads: Threads to use; the result is the same for any number [default: one per core].
        """
        flags = _flags(locals(), "self", "others")
        return Model(*_jobs.model("merge", [self, *others], flags))


def fit(
    data: Tables,
    *,
    method: Literal["auto", "forest", "boost", "chain", "conditional", "joint"] | None = None,
    target: str | None = None,
    event: str | None = None,
    weight: str | None = None,
    bootstrap: bool | int | None = None,
    all: bool = False,
    categorical: str | Sequence[str] | None = None,
    missing: Literal["drop", "error", "keep"] | None = None,
    columns: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    group: str | None = None,
    na_is_group: bool = False,
    margins: Literal["auto", "quantile", "normal", "range", "unit"] | None = None,
    asinh: float | None = None,
    max_rows: int | None = None,
    no_count: bool = False,
    no_fitted: bool = False,
    replicate: str | None = None,
    time: str | None = None,
    rule: str | Sequence[str] | None = None,
    no_rules: bool = False,
    paper: bool = False,
    runs: int | None = None,
    particles: int | None = None,
    keep: int | None = None,
    depth: int | None = None,
    grid: int | None = None,
    eta: float | None = None,
    min_node: int | None = None,
    spike: bool = False,
    no_spike: bool = False,
    ess: float | None = None,
    kappa: float | None = None,
    effort: Literal["low", "normal", "high"] | None = None,
    rate: float | None = None,
    trees: int | None = None,
    max_trees: int | None = None,
    column_share: float | None = None,
    rotate: bool | None = None,
    adapt: bool | None = None,
    prior: Literal["adaptive", "optional", "classic"] | None = None,
    states: int | None = None,
    stickiness: float | None = None,
    precision_low: float | None = None,
    precision_high: float | None = None,
    precision_points: int | None = None,
    stop_prob: float | None = None,
    root_precision: float | None = None,
    permutations: int | None = None,
    gamma: float | None = None,
    rho: float | None = None,
    precision: float | None = None,
    concentrations: float | Sequence[float] | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool = False,
    no_header: bool = False,
    names: str | Sequence[str] | None = None,
    na: str | Sequence[str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    bad_cells: Literal["error", "gap"] | None = None,
    short_rows: bool = False,
    keep_blank_rows: bool = False,
    no_quotes: bool = False,
    worksheet: str | None = None,
    fcs_markers: bool = False,
    fcs_scale: bool = False,
    fcs_compensate: bool = False,
    fcs_data_set: int | None = None,
    fcs_offsets: Literal["header", "text"] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Model:
    """Learn a table's distribution, one `target` column, or how each `group` differs. It runs `hmpt fit`.

    Args:
        data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
        method: auto (the default), forest, boost, chain; for groups, conditional or joint.
        target: Learn to predict this column from all the others.
        event: Where this is 0, the target is only a lower limit; or give COLUMN=VALUE.
        weight: How much of the population each row stands for.
        bootstrap: Fit again to N halves of the rows, for intervals [default N: 10].
        all: Also use categories, booleans and times, and keep missing values.
        categorical: Treat these columns as categories, even if they hold numbers.
        missing: For a row with a missing value: drop (the default), error or keep.
        columns: The columns to use; * stands for any text [default: all numeric columns].
        exclude: Columns to leave out.
        group: The column that labels each row's group.
        na_is_group: Read labels such as NA as group names, not as missing.
        margins: How to scale each column: auto, quantile, normal, range or unit.
        asinh: Apply asinh(x / COFACTOR) first, as is usual in cytometry.
        max_rows: Grow the trees on a sample of N rows, in bounded memory.
        no_count: With `max_rows`, skip the second pass that counts all rows.
        no_fitted: Leave the training rows' scores out of the model.
        replicate: Rows with the same value here belong to one unit, such as a patient.
        time: When each row was made, if rows near in time are alike.
        rule: A rule that rows obey, as in 'total = net + tax'; may be repeated.
        no_rules: Look for no other rules, and learn from rows that seem wrong too.
        paper: The model and settings of Awaya and Ma; other flags override it.
        runs: Independent runs of the sampler.
        particles: Particles in each run.
        keep: Trees kept from each run.
        depth: The greatest depth of a tree.
        grid: Cut only at multiples of 1/N_L of a node; 2 means halves.
        eta: How strongly the prior favours cuts near the middle.
        min_node: The fewest rows in a node that is cut.
        spike: After a middle cut, cut only in the middle.
        no_spike: Let every cut fall anywhere on the grid.
        ess: Resample when the effective share of particles falls below this.
        kappa: Resample on the weights raised to this power.
        effort: Trades time for accuracy.
        rate: Boosting: the learning rate [default: 0.1].
        trees: Boosting: exactly this many trees.
        max_trees: Boosting: at most this many, with early stopping [default: 1000].
        column_share: Boosting: the share of the columns that each tree may cut.
        rotate: Decorrelate the columns first [default: auto tries both].
        adapt: First refine each column's own distribution.
        prior: The prior on smoothness.
        states: Adaptive: the number of states [default: 5].
        stickiness: Adaptive: the penalty on skipping states [default: 0.1].
        precision_low: Adaptive: the lowest log10 precision [default: -1].
        precision_high: Adaptive: the highest log10 precision [default: 4].
        precision_points: Adaptive: precisions for each state [default: 5].
        stop_prob: Optional: the chance of stopping at a node [default: 0.5].
        root_precision: Classic: the precision at the root [default: 0.2].
        permutations: Shuffles of the labels for the p-value; 0 gives a conservative bound.
        gamma: The prior chance of a difference at a node [default: 0.5; joint, 0.3].
        rho: The prior chance that a subtree is alike [default: 0.2; joint, 0.3].
        precision: Joint: the precision of the beta prior at a cut [default: 1].
        concentrations: Conditional: the Dirichlet concentrations [default: 8,64,320].
        delimiter: The character between cells, or tab or space.
        decimal: The decimal mark: point or comma.
        encoding: The text's encoding, such as latin2 or shift_jis.
        skip: Lines to skip before the table.
        header: The first row holds the column names.
        no_header: The first row is data; `header` says that it holds the names.
        names: Names for the columns of a text file.
        na: More words that mean a missing value.
        dates: Which is first in 03/04/2024: day-first or month-first.
        bad_cells: A bad cell or line is an error, or a gap (a missing value).
        short_rows: Rows may leave out their last cells.
        keep_blank_rows: Read a blank row as missing values; do not skip it.
        no_quotes: Quotation marks are ordinary text.
        worksheet: Excel: the worksheet to read [default: the first].
        fcs_markers: FCS: name columns by marker, not by channel.
        fcs_scale: FCS: undo log amplification and gain [default: values as stored].
        fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
        fcs_data_set: FCS: the data set to read [default: 1].
        fcs_offsets: FCS: if the data offsets disagree, trust header or text.
        seed: Seed for all randomness.
        threads: Threads to use; the result is the same for any number [default: one per core].
    """
    flags = _flags(locals(), "data")
    flags["rotate"] = yes_or_no(rotate)
    flags["adapt"] = yes_or_no(adapt)
    return Model(*_jobs.model("fit", data, flags))


def test(
    data: Tables,
    *,
    method: Literal["conditional", "joint"] | None = None,
    check: bool = False,
    alpha: float | None = None,
    min_distance: float | None = None,
    replicate: str | None = None,
    pair: str | None = None,
    samples: FilePath | None = None,
    gate: str | Sequence[str] | None = None,
    control: str | None = None,
    adjust: str | Sequence[str] | None = None,
    along: str | None = None,
    effects: bool = False,
    all: bool = False,
    categorical: str | Sequence[str] | None = None,
    missing: Literal["drop", "error", "keep"] | None = None,
    columns: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    group: str | None = None,
    na_is_group: bool = False,
    margins: Literal["auto", "quantile", "normal", "range", "unit"] | None = None,
    asinh: float | None = None,
    max_rows: int | None = None,
    no_count: bool = False,
    no_fitted: bool = False,
    permutations: int | None = None,
    gamma: float | None = None,
    rho: float | None = None,
    precision: float | None = None,
    concentrations: float | Sequence[float] | None = None,
    paper: bool = False,
    runs: int | None = None,
    particles: int | None = None,
    keep: int | None = None,
    depth: int | None = None,
    grid: int | None = None,
    eta: float | None = None,
    min_node: int | None = None,
    spike: bool = False,
    no_spike: bool = False,
    ess: float | None = None,
    kappa: float | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool = False,
    no_header: bool = False,
    names: str | Sequence[str] | None = None,
    na: str | Sequence[str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    bad_cells: Literal["error", "gap"] | None = None,
    short_rows: bool = False,
    keep_blank_rows: bool = False,
    no_quotes: bool = False,
    worksheet: str | None = None,
    fcs_markers: bool = False,
    fcs_scale: bool = False,
    fcs_compensate: bool = False,
    fcs_data_set: int | None = None,
    fcs_offsets: Literal["header", "text"] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Comparison:
    """Say whether groups of rows differ, where, and by how much. It runs `hmpt test`.

    Args:
        data: A table with `group`, or a list or a dict with a table for each group.
        method: conditional (the default) gives a p-value; joint is the paper's method.
        check: Raise `CheckFailed` if the groups differ.
        alpha: The p-value at or below which they are said to differ [default: 0.05].
        min_distance: With `check`, the least distance that counts [default: 0].
        replicate: The independent units, such as donors, in place of the rows.
        pair: Replicates that share this value are matched: one donor, or one batch.
        samples: A sample sheet, whose column `file` names the inputs, each a replicate.
        gate: Columns that define populations, within which the others are compared.
        control: Compare each of the other groups with this one.
        adjust: Allow for these facts about each replicate or row, such as age or sex.
        along: In place of `group`: test whether the rest depends on this number or time.
        effects: Prepare the result's `effects()`.
        all: Also use categories, booleans and times, and keep missing values.
        categorical: Treat these columns as categories, even if they hold numbers.
        missing: For a row with a missing value: drop (the default), error or keep.
        columns: The columns to use; * stands for any text [default: all numeric columns].
        exclude: Columns to leave out.
        group: The column that labels each row's group.
        na_is_group: Read labels such as NA as group names, not as missing.
        margins: How to scale each column: auto, quantile, normal, range or unit.
        asinh: Apply asinh(x / COFACTOR) first, as is usual in cytometry.
        max_rows: Grow the trees on a sample of N rows, in bounded memory.
        no_count: With `max_rows`, skip the second pass that counts all rows.
        no_fitted: Leave the training rows' scores out of the model.
        permutations: Shuffles of the labels for the p-value; 0 gives a conservative bound.
        gamma: The prior chance of a difference at a node [default: 0.5; joint, 0.3].
        rho: The prior chance that a subtree is alike [default: 0.2; joint, 0.3].
        precision: Joint: the precision of the beta prior at a cut [default: 1].
        concentrations: Conditional: the Dirichlet concentrations [default: 8,64,320].
        paper: The model and settings of Awaya and Ma; other flags override it.
        runs: Independent runs of the sampler.
        particles: Particles in each run.
        keep: Trees kept from each run.
        depth: The greatest depth of a tree.
        grid: Cut only at multiples of 1/N_L of a node; 2 means halves.
        eta: How strongly the prior favours cuts near the middle.
        min_node: The fewest rows in a node that is cut.
        spike: After a middle cut, cut only in the middle.
        no_spike: Let every cut fall anywhere on the grid.
        ess: Resample when the effective share of particles falls below this.
        kappa: Resample on the weights raised to this power.
        delimiter: The character between cells, or tab or space.
        decimal: The decimal mark: point or comma.
        encoding: The text's encoding, such as latin2 or shift_jis.
        skip: Lines to skip before the table.
        header: The first row holds the column names.
        no_header: The first row is data; `header` says that it holds the names.
        names: Names for the columns of a text file.
        na: More words that mean a missing value.
        dates: Which is first in 03/04/2024: day-first or month-first.
        bad_cells: A bad cell or line is an error, or a gap (a missing value).
        short_rows: Rows may leave out their last cells.
        keep_blank_rows: Read a blank row as missing values; do not skip it.
        no_quotes: Quotation marks are ordinary text.
        worksheet: Excel: the worksheet to read [default: the first].
        fcs_markers: FCS: name columns by marker, not by channel.
        fcs_scale: FCS: undo log amplification and gain [default: values as stored].
        fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
        fcs_data_set: FCS: the data set to read [default: 1].
        fcs_offsets: FCS: if the data offsets disagree, trust header or text.
        seed: Seed for all randomness.
        threads: Threads to use; the result is the same for any number [default: one per core].
    """
    flags = _flags(locals(), "data")
    return _jobs.test(data, flags, Model)


def outliers(
    data: Tables,
    *,
    reference: Tables | None = None,
    model: Model | FilePath | None = None,
    save: FilePath | None = None,
    top: int | None = None,
    fdr: float | None = None,
    check: bool = False,
    pass_: str | Sequence[str] | None = None,
    pass_all: bool = False,
    columns: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    max_rows: int | None = None,
    replicate: str | None = None,
    time: str | None = None,
    rule: str | Sequence[str] | None = None,
    no_rules: bool = False,
    all: bool = False,
    categorical: str | Sequence[str] | None = None,
    missing: Literal["drop", "error", "keep"] | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool = False,
    no_header: bool = False,
    names: str | Sequence[str] | None = None,
    na: str | Sequence[str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    bad_cells: Literal["error", "gap"] | None = None,
    short_rows: bool = False,
    keep_blank_rows: bool = False,
    no_quotes: bool = False,
    worksheet: str | None = None,
    fcs_markers: bool = False,
    fcs_scale: bool = False,
    fcs_compensate: bool = False,
    fcs_data_set: int | None = None,
    fcs_offsets: Literal["header", "text"] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Frame:
    """Find outliers, and say what is unusual about each. It runs `hmpt outliers`.

    Args:
        data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
        reference: A table of ordinary rows to learn from [default: the data itself].
        model: A model that `save` wrote.
        save: Save the model for `model`. It holds up to 4,096 of the rows that it learnt from.
        top: List only the N most unusual rows, most unusual first.
        fdr: List only the outliers found at this false discovery rate; needs `reference` or `model`.
        check: Raise `CheckFailed` if any outlier is found at `fdr`, which is then 0.05 by default.
        pass_: Columns to copy to the output.
        pass_all: Copy every column to the output.
        columns: The columns to use; * stands for any text [default: all].
        exclude: Columns to leave out.
        max_rows: Learn from a sample of N rows [default: 200000].
        replicate: Rows with the same value here belong to one unit, such as a patient.
        time: When each row was made, if rows near in time are alike.
        rule: A rule that rows obey, as in 'total = net + tax'; may be repeated.
        no_rules: Look for no other rules, and learn from rows that seem wrong too.
        all: Also use categories, booleans and times, and keep missing values.
        categorical: Treat these columns as categories, even if they hold numbers.
        missing: For a row with a missing value: drop (the default), error or keep.
        delimiter: The character between cells, or tab or space.
        decimal: The decimal mark: point or comma.
        encoding: The text's encoding, such as latin2 or shift_jis.
        skip: Lines to skip before the table.
        header: The first row holds the column names.
        no_header: The first row is data; `header` says that it holds the names.
        names: Names for the columns of a text file.
        na: More words that mean a missing value.
        dates: Which is first in 03/04/2024: day-first or month-first.
        bad_cells: A bad cell or line is an error, or a gap (a missing value).
        short_rows: Rows may leave out their last cells.
        keep_blank_rows: Read a blank row as missing values; do not skip it.
        no_quotes: Quotation marks are ordinary text.
        worksheet: Excel: the worksheet to read [default: the first].
        fcs_markers: FCS: name columns by marker, not by channel.
        fcs_scale: FCS: undo log amplification and gain [default: values as stored].
        fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
        fcs_data_set: FCS: the data set to read [default: 1].
        fcs_offsets: FCS: if the data offsets disagree, trust header or text.
        seed: Seed for all randomness.
        threads: Threads to use; the result is the same for any number [default: one per core].
    """
    flags = _flags(locals(), "data")
    return _jobs.rows("outliers", data, flags)


def impute(
    data: Tables,
    *,
    model: Model | FilePath | None = None,
    save: FilePath | None = None,
    draws: int | None = None,
    keep_deliberate: bool = False,
    columns: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    max_rows: int | None = None,
    effort: Literal["low", "normal", "high"] | None = None,
    replicate: str | None = None,
    time: str | None = None,
    rule: str | Sequence[str] | None = None,
    no_rules: bool = False,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool = False,
    no_header: bool = False,
    names: str | Sequence[str] | None = None,
    na: str | Sequence[str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    bad_cells: Literal["error", "gap"] | None = None,
    short_rows: bool = False,
    keep_blank_rows: bool = False,
    no_quotes: bool = False,
    worksheet: str | None = None,
    fcs_markers: bool = False,
    fcs_scale: bool = False,
    fcs_compensate: bool = False,
    fcs_data_set: int | None = None,
    fcs_offsets: Literal["header", "text"] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Frame:
    """Fill a table's missing values, and leave every other cell as it is. It runs `hmpt impute`.

    Args:
        data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
        model: Fill with a model that `save` wrote.
        save: Learn to fill every column, and save that model for `model`.
        draws: Multiple imputation: write N randomly filled copies, numbered in a column `draw`.
        keep_deliberate: Do not fill cells that are missing by a rule, such as spouse_age when married is no.
        columns: The columns to fill and to use; * stands for any text [default: all].
        exclude: Columns that are neither filled nor used.
        categorical: Treat these columns as categories, even if they hold numbers.
        max_rows: Learn from a sample of N rows [default: 200000].
        effort: Trades time for accuracy.
        replicate: Rows with the same value here belong to one unit, such as a patient.
        time: When each row was made, if rows near in time are alike.
        rule: A rule that rows obey, as in 'total = net + tax'; may be repeated.
        no_rules: Look for no other rules, and learn from rows that seem wrong too.
        delimiter: The character between cells, or tab or space.
        decimal: The decimal mark: point or comma.
        encoding: The text's encoding, such as latin2 or shift_jis.
        skip: Lines to skip before the table.
        header: The first row holds the column names.
        no_header: The first row is data; `header` says that it holds the names.
        names: Names for the columns of a text file.
        na: More words that mean a missing value.
        dates: Which is first in 03/04/2024: day-first or month-first.
        bad_cells: A bad cell or line is an error, or a gap (a missing value).
        short_rows: Rows may leave out their last cells.
        keep_blank_rows: Read a blank row as missing values; do not skip it.
        no_quotes: Quotation marks are ordinary text.
        worksheet: Excel: the worksheet to read [default: the first].
        fcs_markers: FCS: name columns by marker, not by channel.
        fcs_scale: FCS: undo log amplification and gain [default: values as stored].
        fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
        fcs_data_set: FCS: the data set to read [default: 1].
        fcs_offsets: FCS: if the data offsets disagree, trust header or text.
        seed: Seed for all randomness.
        threads: Threads to use; the result is the same for any number [default: one per core].
    """
    flags = _flags(locals(), "data")
    return _jobs.rows("impute", data, flags)


def monitor(
    data: Tables,
    *,
    plot: bool = False,
    time: str | None = None,
    every: Literal["hour", "day", "week", "month"] | None = None,
    zone: str | None = None,
    start: str | datetime.date | None = None,
    end: str | datetime.date | None = None,
    as_of: str | datetime.date | None = None,
    ignore: str | Sequence[str] | None = None,
    baseline: str | Sequence[str] | None = None,
    last: int | None = None,
    history: int | None = None,
    threshold: float | None = None,
    findings: bool = False,
    check: bool = False,
    columns: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool = False,
    no_header: bool = False,
    names: str | Sequence[str] | None = None,
    na: str | Sequence[str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    bad_cells: Literal["error", "gap"] | None = None,
    short_rows: bool = False,
    keep_blank_rows: bool = False,
    no_quotes: bool = False,
    worksheet: str | None = None,
    fcs_markers: bool = False,
    fcs_scale: bool = False,
    fcs_compensate: bool = False,
    fcs_data_set: int | None = None,
    fcs_offsets: Literal["header", "text"] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Frame:
    """Judge each period of a feed by the earlier ones, and say what changed. It runs `hmpt monitor`.

    Args:
        data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
        plot: Return a picture in place of the table.
        time: The column of dates or times that divides the rows into periods.
        every: The length of a period [default: day].
        zone: The time zone in which a day starts, such as Europe/Berlin [default: the column's own, or UTC].
        start: Ignore rows before the period that holds this date or time.
        end: End with the period that holds this date or time, even if it has no rows.
        as_of: End with the latest period that is complete at this time, such as 2024-07-01T06:15+02:00.
        ignore: Judge these periods but learn nothing from them; either end may be left out, and it may be
            repeated.
        baseline: Learn only from these periods.
        last: List only the latest N periods, and read no file that their verdicts do not need.
        history: Judge a period by at most N earlier ones [default: 1008 hours, 112 days or files, 68 weeks or
            48 months].
        threshold: The score from which a period has an alarm; higher gives fewer alarms [default: 1].
        findings: Write a row for every finding, and not for every period.
        check: Raise `CheckFailed` if the last period has an alarm, and `Error` if it cannot be judged yet.
        columns: The columns to watch; * stands for any text [default: all].
        exclude: Columns to leave out.
        categorical: Treat these columns as categories, even if they hold numbers.
        delimiter: The character between cells, or tab or space.
        decimal: The decimal mark: point or comma.
        encoding: The text's encoding, such as latin2 or shift_jis.
        skip: Lines to skip before the table.
        header: The first row holds the column names.
        no_header: The first row is data; `header` says that it holds the names.
        names: Names for the columns of a text file.
        na: More words that mean a missing value.
        dates: Which is first in 03/04/2024: day-first or month-first.
        bad_cells: A bad cell or line is an error, or a gap (a missing value).
        short_rows: Rows may leave out their last cells.
        keep_blank_rows: Read a blank row as missing values; do not skip it.
        no_quotes: Quotation marks are ordinary text.
        worksheet: Excel: the worksheet to read [default: the first].
        fcs_markers: FCS: name columns by marker, not by channel.
        fcs_scale: FCS: undo log amplification and gain [default: values as stored].
        fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
        fcs_data_set: FCS: the data set to read [default: 1].
        fcs_offsets: FCS: if the data offsets disagree, trust header or text.
        seed: Seed for all randomness.
        threads: Threads to use; the result is the same for any number [default: one per core].
    """
    flags = _flags(locals(), "data", "plot")
    return _jobs.table_or_plot("monitor", data, flags, plot)


def transform(
    data: Tables,
    *,
    save: FilePath | None = None,
    using: Model | FilePath | None = None,
    inverse: bool = False,
    all: bool = False,
    categorical: str | Sequence[str] | None = None,
    missing: Literal["drop", "error", "keep"] | None = None,
    columns: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    group: str | None = None,
    na_is_group: bool = False,
    margins: Literal["auto", "quantile", "normal", "range", "unit"] | None = None,
    asinh: float | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool = False,
    no_header: bool = False,
    names: str | Sequence[str] | None = None,
    na: str | Sequence[str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    bad_cells: Literal["error", "gap"] | None = None,
    short_rows: bool = False,
    keep_blank_rows: bool = False,
    no_quotes: bool = False,
    worksheet: str | None = None,
    fcs_markers: bool = False,
    fcs_scale: bool = False,
    fcs_compensate: bool = False,
    fcs_data_set: int | None = None,
    fcs_offsets: Literal["header", "text"] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Frame:
    """Scale each numeric column into (0,1], and pass the other columns through. It runs `hmpt transform`.

    Args:
        data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
        save: Also save the map, which says how each column was scaled.
        using: Apply a saved map, or a model's, rather than learn one.
        inverse: Undo the map that the rows carry, or the one from `using`.
        all: Also use categories, booleans and times, and keep missing values.
        categorical: Treat these columns as categories, even if they hold numbers.
        missing: For a row with a missing value: drop (the default), error or keep.
        columns: The columns to use; * stands for any text [default: all numeric columns].
        exclude: Columns to leave out.
        group: The column that labels each row's group.
        na_is_group: Read labels such as NA as group names, not as missing.
        margins: How to scale each column: auto, quantile, normal, range or unit.
        asinh: Apply asinh(x / COFACTOR) first, as is usual in cytometry.
        delimiter: The character between cells, or tab or space.
        decimal: The decimal mark: point or comma.
        encoding: The text's encoding, such as latin2 or shift_jis.
        skip: Lines to skip before the table.
        header: The first row holds the column names.
        no_header: The first row is data; `header` says that it holds the names.
        names: Names for the columns of a text file.
        na: More words that mean a missing value.
        dates: Which is first in 03/04/2024: day-first or month-first.
        bad_cells: A bad cell or line is an error, or a gap (a missing value).
        short_rows: Rows may leave out their last cells.
        keep_blank_rows: Read a blank row as missing values; do not skip it.
        no_quotes: Quotation marks are ordinary text.
        worksheet: Excel: the worksheet to read [default: the first].
        fcs_markers: FCS: name columns by marker, not by channel.
        fcs_scale: FCS: undo log amplification and gain [default: values as stored].
        fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
        fcs_data_set: FCS: the data set to read [default: 1].
        fcs_offsets: FCS: if the data offsets disagree, trust header or text.
        seed: Seed for all randomness.
        threads: Threads to use; the result is the same for any number [default: one per core].
    """
    flags = _flags(locals(), "data")
    return _jobs.rows("transform", data, flags)


def columns(
    data: Tables,
    *,
    all: bool = False,
    categorical: str | Sequence[str] | None = None,
    missing: Literal["drop", "error", "keep"] | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool = False,
    no_header: bool = False,
    names: str | Sequence[str] | None = None,
    na: str | Sequence[str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    bad_cells: Literal["error", "gap"] | None = None,
    short_rows: bool = False,
    keep_blank_rows: bool = False,
    no_quotes: bool = False,
    worksheet: str | None = None,
    fcs_markers: bool = False,
    fcs_scale: bool = False,
    fcs_compensate: bool = False,
    fcs_data_set: int | None = None,
    fcs_offsets: Literal["header", "text"] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Frame:
    """Show how a table is read: each column's range, and whether a fit would use it. It runs `hmpt columns`.

    Args:
        data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
        all: Also use categories, booleans and times, and keep missing values.
        categorical: Treat these columns as categories, even if they hold numbers.
        missing: For a row with a missing value: drop (the default), error or keep.
        delimiter: The character between cells, or tab or space.
        decimal: The decimal mark: point or comma.
        encoding: The text's encoding, such as latin2 or shift_jis.
        skip: Lines to skip before the table.
        header: The first row holds the column names.
        no_header: The first row is data; `header` says that it holds the names.
        names: Names for the columns of a text file.
        na: More words that mean a missing value.
        dates: Which is first in 03/04/2024: day-first or month-first.
        bad_cells: A bad cell or line is an error, or a gap (a missing value).
        short_rows: Rows may leave out their last cells.
        keep_blank_rows: Read a blank row as missing values; do not skip it.
        no_quotes: Quotation marks are ordinary text.
        worksheet: Excel: the worksheet to read [default: the first].
        fcs_markers: FCS: name columns by marker, not by channel.
        fcs_scale: FCS: undo log amplification and gain [default: values as stored].
        fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
        fcs_data_set: FCS: the data set to read [default: 1].
        fcs_offsets: FCS: if the data offsets disagree, trust header or text.
        seed: Seed for all randomness.
        threads: Threads to use; the result is the same for any number [default: one per core].
    """
    flags = _flags(locals(), "data")
    return _jobs.table("columns", data, flags)


def fit_outliers(
    data: Tables,
    *,
    columns: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    max_rows: int | None = None,
    replicate: str | None = None,
    time: str | None = None,
    rule: str | Sequence[str] | None = None,
    no_rules: bool = False,
    all: bool = False,
    categorical: str | Sequence[str] | None = None,
    missing: Literal["drop", "error", "keep"] | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool = False,
    no_header: bool = False,
    names: str | Sequence[str] | None = None,
    na: str | Sequence[str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    bad_cells: Literal["error", "gap"] | None = None,
    short_rows: bool = False,
    keep_blank_rows: bool = False,
    no_quotes: bool = False,
    worksheet: str | None = None,
    fcs_markers: bool = False,
    fcs_scale: bool = False,
    fcs_compensate: bool = False,
    fcs_data_set: int | None = None,
    fcs_offsets: Literal["header", "text"] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Model:
    """Learn what ordinary rows are like, for `Model.outliers`. The model holds some of the rows. It runs `hmpt
    outliers`.

    Args:
        data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
        columns: The columns to use; * stands for any text [default: all].
        exclude: Columns to leave out.
        max_rows: Learn from a sample of N rows [default: 200000].
        replicate: Rows with the same value here belong to one unit, such as a patient.
        time: When each row was made, if rows near in time are alike.
        rule: A rule that rows obey, as in 'total = net + tax'; may be repeated.
        no_rules: Look for no other rules, and learn from rows that seem wrong too.
        all: Also use categories, booleans and times, and keep missing values.
        categorical: Treat these columns as categories, even if they hold numbers.
        missing: For a row with a missing value: drop (the default), error or keep.
        delimiter: The character between cells, or tab or space.
        decimal: The decimal mark: point or comma.
        encoding: The text's encoding, such as latin2 or shift_jis.
        skip: Lines to skip before the table.
        header: The first row holds the column names.
        no_header: The first row is data; `header` says that it holds the names.
        names: Names for the columns of a text file.
        na: More words that mean a missing value.
        dates: Which is first in 03/04/2024: day-first or month-first.
        bad_cells: A bad cell or line is an error, or a gap (a missing value).
        short_rows: Rows may leave out their last cells.
        keep_blank_rows: Read a blank row as missing values; do not skip it.
        no_quotes: Quotation marks are ordinary text.
        worksheet: Excel: the worksheet to read [default: the first].
        fcs_markers: FCS: name columns by marker, not by channel.
        fcs_scale: FCS: undo log amplification and gain [default: values as stored].
        fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
        fcs_data_set: FCS: the data set to read [default: 1].
        fcs_offsets: FCS: if the data offsets disagree, trust header or text.
        seed: Seed for all randomness.
        threads: Threads to use; the result is the same for any number [default: one per core].
    """
    flags = _flags(locals(), "data")
    return Model(*_jobs.saved_model("outliers", data, flags))


def fit_imputer(
    data: Tables,
    *,
    draws: int | None = None,
    keep_deliberate: bool = False,
    columns: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    max_rows: int | None = None,
    effort: Literal["low", "normal", "high"] | None = None,
    replicate: str | None = None,
    time: str | None = None,
    rule: str | Sequence[str] | None = None,
    no_rules: bool = False,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool = False,
    no_header: bool = False,
    names: str | Sequence[str] | None = None,
    na: str | Sequence[str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    bad_cells: Literal["error", "gap"] | None = None,
    short_rows: bool = False,
    keep_blank_rows: bool = False,
    no_quotes: bool = False,
    worksheet: str | None = None,
    fcs_markers: bool = False,
    fcs_scale: bool = False,
    fcs_compensate: bool = False,
    fcs_data_set: int | None = None,
    fcs_offsets: Literal["header", "text"] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Model:
    """Learn to fill every column, for `Model.impute`. It runs `hmpt impute`.

    Args:
        data: A frame, an Arrow table, a DuckDB query or a path, or a list of those to stack.
        draws: Multiple imputation: write N randomly filled copies, numbered in a column `draw`.
        keep_deliberate: Do not fill cells that are missing by a rule, such as spouse_age when married is no.
        columns: The columns to fill and to use; * stands for any text [default: all].
        exclude: Columns that are neither filled nor used.
        categorical: Treat these columns as categories, even if they hold numbers.
        max_rows: Learn from a sample of N rows [default: 200000].
        effort: Trades time for accuracy.
        replicate: Rows with the same value here belong to one unit, such as a patient.
        time: When each row was made, if rows near in time are alike.
        rule: A rule that rows obey, as in 'total = net + tax'; may be repeated.
        no_rules: Look for no other rules, and learn from rows that seem wrong too.
        delimiter: The character between cells, or tab or space.
        decimal: The decimal mark: point or comma.
        encoding: The text's encoding, such as latin2 or shift_jis.
        skip: Lines to skip before the table.
        header: The first row holds the column names.
        no_header: The first row is data; `header` says that it holds the names.
        names: Names for the columns of a text file.
        na: More words that mean a missing value.
        dates: Which is first in 03/04/2024: day-first or month-first.
        bad_cells: A bad cell or line is an error, or a gap (a missing value).
        short_rows: Rows may leave out their last cells.
        keep_blank_rows: Read a blank row as missing values; do not skip it.
        no_quotes: Quotation marks are ordinary text.
        worksheet: Excel: the worksheet to read [default: the first].
        fcs_markers: FCS: name columns by marker, not by channel.
        fcs_scale: FCS: undo log amplification and gain [default: values as stored].
        fcs_compensate: FCS: do that, and undo spillover with each file's own matrix.
        fcs_data_set: FCS: the data set to read [default: 1].
        fcs_offsets: FCS: if the data offsets disagree, trust header or text.
        seed: Seed for all randomness.
        threads: Threads to use; the result is the same for any number [default: one per core].
    """
    flags = _flags(locals(), "data")
    return Model(*_jobs.saved_model("impute", data, flags))
