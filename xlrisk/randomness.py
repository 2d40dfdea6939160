"""Reproducible draws with no global state.

A run is cut into blocks of rows. Each block has generators of its own, keyed by seed, stream and block number, so the
result does not depend on who runs a block. Each array that a sampler asks for comes from a generator of its own and is
filled row by row, so a shorter run is the start of a longer one. No sampler rejects and redraws, so under a named
stream the underlying draws stay still while parameters change.
"""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
import scipy

from . import checks, evidence
from ._version import __version__
from .checks import Floats
from .descriptions.syntax import write
from .errors import InputError
from .parallel import Scheduler, in_order

if TYPE_CHECKING:
    import pandas as pd

Stream: TypeAlias = str | int | float | None
"""The name of a stream of random numbers. With None, it follows from the model."""
T = TypeVar("T")
Simulated = TypeVar("Simulated", bound="Floats | pd.Series | pd.DataFrame")

BLOCK_ROWS = 8192
SMALLEST = 2.0**-1022
LARGEST = 1 - 2.0**-53


@dataclass(frozen=True)
class Source:
    """A `Source` is the seed and stream of one run."""

    seed: int
    stream: str
    audited: evidence.Draws | None = None
    """What an audit hears once it is drawn from. None for the fixed draws inside a deterministic method."""

    @classmethod
    def of(cls, seed: int | None, stream: Stream, *model: Any) -> Source:
        """Return a run's source.

        With no seed it takes a fresh one, and with no stream one derived from the model, rounded to ten digits.
        """
        given = None if seed is None else checks.whole("seed", seed, low=0)
        if stream is None:
            name = "model:" + hashlib.sha256(write(model, digits=10).encode()).hexdigest()
        elif isinstance(stream, bool) or not isinstance(stream, str | int | float | np.number):
            raise InputError(f"stream is {checks.show(stream)}; give a name or a number")
        else:
            name = "named:" + write(stream).strip().lower()
        return cls(secrets.randbits(48) if given is None else given, name, evidence.Draws(given, name))

    def recorded_in(self, table: Simulated) -> Simulated:
        """Return a simulated table with the seed and the versions that repeat it in its `attrs`. An array has none."""
        if not isinstance(table, np.ndarray):
            table.attrs.update(seed=self.seed, xlrisk=__version__, numpy=np.__version__)
        return table

    def block(self, number: int, rows: int) -> Block:
        if self.audited:
            evidence.note(self.audited)
        digest = hashlib.sha256(f"{self.seed}/{number}/{self.stream}".encode(errors="replace")).digest()
        return Block(int.from_bytes(digest, "little"), rows)

    def map(
        self, work: Callable[[Block], T], n: int, block_rows: int = BLOCK_ROWS, scheduler: Scheduler = None
    ) -> Iterator[T]:
        """Return the result of `work` on each block of a run of n rows, in order. `block_rows` must not depend on n."""

        def piece(number: int) -> T:
            return work(self.block(number, min(block_rows, n - number * block_rows)))

        return in_order(piece, -(-n // block_rows), scheduler)

    def collect(self, draw: Callable[[Block], Floats], n: Any, width: int, block_rows: int = BLOCK_ROWS) -> Floats:
        """Return all n rows of a sampler that gives `width` columns."""
        result = np.empty((checks.draws(n, width), width))

        def fill(number: int) -> None:
            rows = result[number * block_rows : (number + 1) * block_rows]
            rows[:] = draw(self.block(number, len(rows))).reshape(-1, width)

        for _ in in_order(fill, -(-len(result) // block_rows)):
            pass
        return result


class Block:
    """A `Block` gives raw draws. Each method returns `rows` rows, independent of all that went before."""

    def __init__(self, key: int, rows: int) -> None:
        self.rows = rows
        self._seeds = np.random.SeedSequence(key)

    def generator(self) -> np.random.Generator:
        """Return the next independent generator. Draw from it in row order."""
        return np.random.Generator(np.random.SFC64(self._seeds.spawn(1)[0]))

    def uniform(self, *columns: int) -> Floats:
        """Return uniforms strictly between 0 and 1."""
        u = self.generator().random((self.rows, *columns))
        return np.maximum(u, 2.0**-54, out=u)

    def normal(self, *columns: int) -> Floats:
        return self.generator().standard_normal((self.rows, *columns))

    def correlated_normal(self, factor: Floats) -> Floats:
        """Return normal rows whose covariance is `factor` times its transpose."""
        return self.normal(factor.shape[1]) @ factor.T

    def exponential(self, *columns: int) -> Floats:
        e = self.generator().standard_exponential((self.rows, *columns))
        return np.maximum(e, SMALLEST, out=e)

    def log_gamma(self, shape: float) -> Floats:
        """Return logarithms of Gamma(shape, 1) draws, which stay finite for the smallest shapes.

        One round of Marsaglia and Tsang (2000) at shape + 1; the few rows that it rejects are drawn by inversion, so
        every row uses the same raw draws whatever the shape. Gamma(a) is Gamma(a + 1) times U^(1/a).
        """
        z, e, spare = self.normal(), self.exponential(2), self.uniform()
        d = shape + 2 / 3
        with np.errstate(all="ignore"):
            log_v = 3 * np.log1p(z / np.sqrt(9 * d))
            rejected = ~(-e[:, 0] < z * z / 2 + d * (log_v - np.expm1(log_v)))
        result = np.log(d) + log_v
        result[rejected] = np.log(scipy.special.gammaincinv(shape + 1, spare[rejected]))
        return result - e[:, 1] / shape


class InvertedBlock(Block):
    """This block makes its normal and exponential draws by inversion of the uniforms that a subclass lays out."""

    def __init__(self, plain: Block) -> None:
        self.rows, self._plain = plain.rows, plain

    def generator(self) -> np.random.Generator:
        return self._plain.generator()

    def normal(self, *columns: int) -> Floats:
        return scipy.special.ndtri(self.uniform(*columns))

    def exponential(self, *columns: int) -> Floats:
        return np.maximum(-np.log(self.uniform(*columns)), SMALLEST)
