"""The simulated distributions of Awaya and Ma's experiments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Array = NDArray[np.float64]
Generator = np.random.Generator


@dataclass(frozen=True)
class Mixture:
    """Weighted parts, each with an independent SciPy distribution for every column."""

    parts: Sequence[tuple[float, Sequence[Any]]]

    @property
    def columns(self) -> int:
        return len(self.parts[0][1])

    def draw(self, rows: int, rng: Generator) -> Array:
        counts = rng.multinomial(rows, [weight for weight, _ in self.parts])
        blocks = [
            np.column_stack([column.rvs(count, random_state=rng) for column in columns])
            for count, (_, columns) in zip(counts, self.parts, strict=True)
        ]
        return rng.permutation(np.vstack(blocks))

    def log_density(self, rows: Array) -> Array:
        total = np.zeros(len(rows))
        for weight, columns in self.parts:
            total += weight * np.prod([column.pdf(rows[:, i]) for i, column in enumerate(columns)], axis=0)
        return np.log(total)


@dataclass(frozen=True)
class Independent:
    """Mixtures side by side."""

    blocks: Sequence[Mixture]

    def draw(self, rows: int, rng: Generator) -> Array:
        return np.hstack([block.draw(rows, rng) for block in self.blocks])

    def log_density(self, rows: Array) -> Array:
        total, start = np.zeros(len(rows)), 0
        for block in self.blocks:
            total += block.log_density(rows[:, start : start + block.columns])
            start += block.columns
        return total


def _between(low: float, high: float) -> Any:
    return stats.uniform(low, high - low)


def _planar(*parts: tuple[float, Sequence[Any]]) -> Independent:
    return Independent([Mixture(parts)])


PLANAR = {
    "blocks": _planar(
        (1 / 3, [_between(0.1, 0.45), _between(0.35, 0.9)]),
        (1 / 3, [_between(0.2, 0.8), _between(0.45, 0.5)]),
        (1 / 3, [_between(0.7, 0.9), _between(0.05, 0.6)]),
    ),
    "clusters": _planar(
        (0.1, [_between(0, 1), _between(0, 1)]),
        (0.3, [stats.beta(15, 45), stats.beta(15, 45)]),
        (0.3, [stats.beta(45, 15), stats.beta(22.5, 37.5)]),
        (0.3, [stats.beta(37.5, 22.5), stats.beta(45, 15)]),
    ),
    "smooth": _planar((1.0, [stats.beta(10, 20), stats.beta(10, 20)])),
}


def pairs(columns: int) -> Independent:
    """Independent pairs of columns, each a spike in the corner mixed with a hill in the middle."""

    def pair(number: int) -> Mixture:
        corner, hill = 0.25 + 0.7 / number, stats.beta(50 / number, 50 / number)
        return Mixture([(corner, [stats.beta(0.25, 1)] * 2), (1 - corner, [hill] * 2)])

    return Independent([pair(number) for number in range(1, columns // 2 + 1)])


def symmetric_beta(exponent: float, columns: int) -> Independent:
    """Beta(2^a, 2^a) in each column. As in the paper, the outermost 1e-5 at each end is flattened."""
    edge, beta = 1e-5, stats.beta(2.0**exponent, 2.0**exponent)
    outer = float(beta.cdf(edge))

    class Inner:
        @staticmethod
        def rvs(count: int, random_state: Generator) -> Array:
            return np.asarray(beta.ppf(random_state.uniform(outer, 1 - outer, count)))

        @staticmethod
        def pdf(values: Array) -> Array:
            return np.where(np.abs(values - 0.5) < 0.5 - edge, beta.pdf(values) / (1 - 2 * outer), 0.0)

    column = Mixture([(outer, [_between(0, edge)]), (outer, [_between(1 - edge, 1)]), (1 - 2 * outer, [Inner])])
    return Independent([column] * columns)


def _three_hills(rows: int, rng: Generator, shift: float = 0, narrowing: float = 0) -> Array:
    def hill(x: float, y: float, less: float = 0) -> tuple[float, list[Any]]:
        return 1 / 3, [stats.norm(x, np.sqrt(0.5 - less)), stats.norm(y, np.sqrt(0.7 - less))]

    return Mixture([hill(-2.5 - shift, 1 - shift, narrowing), hill(1, -2), hill(2, 2.5)]).draw(rows, rng)


def _three_hills_as_coded(rows: int, rng: Generator, shift: float = 0, narrowing: float = 0) -> Array:
    """The paper's variances read as standard deviations, with the third hill changed, as in its authors' example."""

    def hill(x: float, y: float, less: float = 0) -> tuple[float, list[Any]]:
        return 1 / 3, [stats.norm(x, 0.5 - less), stats.norm(y, 0.7 - less)]

    return Mixture([hill(-2.5, 1), hill(1, -2), hill(2 - shift, 2.5 - shift, narrowing)]).draw(rows, rng)


# One pair of columns, changed by a strength that is 1 in the paper and 0 under the null.
CONTRASTS: dict[str, Callable[[int, Generator, float], Array]] = {
    "shift": lambda rows, rng, strength: _three_hills(rows, rng, shift=0.5 * strength),
    "dispersion": lambda rows, rng, strength: _three_hills(rows, rng, narrowing=0.4 * strength),
    "correlation": lambda rows, rng, strength: rng.multivariate_normal(
        [0, 0], [[1, 0.75 * strength], [0.75 * strength, 1]], rows
    ),
}


AS_CODED: dict[str, Callable[[int, Generator, float], Array]] = {
    "shift, as coded": lambda rows, rng, strength: _three_hills_as_coded(rows, rng, shift=0.5 * strength),
    "dispersion, as coded": lambda rows, rng, strength: _three_hills_as_coded(rows, rng, narrowing=0.4 * strength),
}


def two_groups(
    name: str, strength: float, rng: Generator, sizes: tuple[int, int] = (2000, 2000), columns: int = 50
) -> tuple[Array, NDArray[np.int64]]:
    """Rows and their labels. The groups differ only in the first ten columns."""
    pair = (CONTRASTS | AS_CODED)[name]
    groups = [
        np.hstack([pair(size, rng, strength if label and index < 5 else 0) for index in range(columns // 2)])
        for label, size in enumerate(sizes)
    ]
    return np.vstack(groups), np.repeat([0, 1], sizes)
