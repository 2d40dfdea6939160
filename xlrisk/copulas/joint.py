"""Margins joined by a copula (Sklar's theorem), or left independent."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.model import Model
from ..descriptions.syntax import Call
from ..distributions import Distribution, Empirical, distribution
from ..distributions.base import DistributionLike
from ..errors import InputError, RangeError, XlriskError
from ..labels import columns_of, framed
from ..numerics.logs import quiet
from ..randomness import Block, Source, Stream
from ..types import Table
from .base import Copula
from .families import copula as read_copula
from .fundamental import independent_columns

Margins: TypeAlias = "DistributionLike | Sequence[DistributionLike] | Mapping[str, DistributionLike] | Table"
"""One distribution for every variable, one for each in order or by name, or columns of data."""


@dataclass(frozen=True)
class Joint:
    """A copula with a margin for each of its dimensions."""

    copula: Copula
    margins: tuple[Distribution, ...]
    labels: list[Any] | None

    @classmethod
    def of(cls, copula: Any, margins: Any) -> Joint:
        """One margin serves for every dimension."""
        model, laws = read_copula(copula), read_margins(margins)
        if len(laws) == 1:
            return cls(model, laws * model.dim, None)
        if len(laws) != model.dim:
            raise InputError(
                f"margins has {len(laws)} entries and the copula has {model.dim} dimensions; "
                f"give a margin for each, or set dim={len(laws)} in the copula"
            )
        return cls(model, laws, columns_of(margins))

    def source(self, seed: int | None, stream: Stream) -> Source:
        """Every function of this model draws the same scenarios, so a summary can be checked against a sample."""
        return Source.of(seed, stream, self.copula, self.margins)

    def draw(self, block: Block) -> Floats:
        return through_margins(self.copula._uniforms(block), self.margins)


def read_margins(margins: Any, name: str = "margins") -> tuple[Distribution, ...]:
    """Distributions from one description, several, a mapping of them, or columns of data."""
    if isinstance(margins, Mapping):
        items = list(margins.values())
    elif _is_model(margins):
        items = [margins]
    elif isinstance(margins, Sequence) and any(_is_model(item) for item in margins):
        items = list(margins)
    else:
        # A margin stands alone, so a gap beside it costs it nothing: columns of claims seldom have one length.
        values = checks.array(name, margins)
        checks.table(name, values, at_least=0)
        items = list(values.T) if values.ndim == 2 else [values]
    if not items:
        raise InputError(f"{name} is empty; give at least one distribution")
    laws = []
    for position, item in enumerate(items, 1):
        try:
            laws.append(distribution(item) if _is_model(item) or np.ndim(item) == 0 else Empirical(item))
        except XlriskError as error:
            raise type(error)(f"entry {position} of {name}: {error}" if len(items) > 1 else str(error)) from None
    return tuple(laws)


def _is_model(value: Any) -> bool:
    return isinstance(value, str | Call | Model) or hasattr(type(value), "ppf")


@quiet
def through_margins(u: Floats, margins: Sequence[Distribution]) -> Floats:
    """Each column of uniforms through its margin's quantile function, in place."""
    for column, margin in enumerate(margins):
        values = margin._many_quantiles(np.ascontiguousarray(u[:, column]))
        if not np.isfinite(values).all():
            raise RangeError(f"a draw from {checks.show(margin)} is too large for a number; truncate it")
        u[:, column] = values
    return u


def sample(dists: Any, n: int, seed: int | None = None, stream: Stream = None) -> Any:
    """n rows, with an independent column for each distribution."""
    laws = read_margins(dists, "dists")
    source = Source.of(seed, stream, laws)
    rows = source.collect(lambda block: through_margins(independent_columns(block, len(laws)), laws), n, len(laws))
    return framed(rows, columns_of(dists))


def joint_sample(copula: Any, margins: Any, n: int, seed: int | None = None, stream: Stream = None) -> Any:
    """n rows from margins joined by a copula. Margins are distributions, or columns of data."""
    joint = Joint.of(copula, margins)
    return framed(joint.source(seed, stream).collect(joint.draw, n, joint.copula.dim), joint.labels)
