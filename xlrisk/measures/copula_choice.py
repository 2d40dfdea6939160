"""What the choice of copula costs when margins and Kendall's tau stay the same."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas.base import Copula
from ..copulas.families import Family
from ..copulas.joint import Joint
from ..copulas.margins import Margins, read_margins
from ..errors import InputError, RangeError
from ..labels import columns_of, matrix_in_order, result_table
from ..numerics.logs import quiet
from ..numerics.matrices import symmetric_matrix
from ..parallel import Scheduler
from ..randomness import Block, Source, Stream
from ..types import Matrix, NamedVector
from .portfolio import headline, recorded
from .positions import Lines, weight_count
from .streaming import scenario_count, tail_summary

if TYPE_CHECKING:
    import pandas as pd

_ELLIPTICAL = ("gauss", "t(df=10)", "t(df=4)")
_OTHERS = ("frank", "clayton", "survival gumbel", "gumbel", "survival clayton")
_COLUMNS = ("VaR", "VaR standard error", "ES", "ES standard error", "tau", "upper tail dependence")


@quiet
def copula_risk(
    tau: float | Matrix,
    margins: Margins,
    level: float,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    weights: NamedVector | None = None,
    families: str | Iterable[str] | None = None,
    *,
    scheduler: Scheduler = None,
) -> pd.DataFrame:
    """Return the VaR and ES of one portfolio under several copulas with the same Kendall's tau, a row for each.

    `tau` is one number for every pair of lines, or a matrix. `families` are names with any fixed parameter, such as
    "t(df=4)". By default they are those of a fixed list that can have this tau, between independence and
    comonotonicity. Each row repeats `portfolio_risk` for its copula, with the same `margins`, confidence `level`,
    number of scenarios `n`, `seed`, `stream`, `weights` and `scheduler`.

    The columns are "VaR", "VaR standard error", "ES", "ES standard error", "tau" and "upper tail dependence". Where tau
    is a matrix, the last two are means over the pairs. The table records the seed and versions in its `attrs`.

    >>> import xlrisk
    >>> table = xlrisk.copula_risk(0.5, "gamma(3, 1)", 0.99, 10_000, seed=1, families=["clayton", "gumbel"])
    >>> table["upper tail dependence"].round(3).to_dict()
    {'clayton': 0.0, 'gumbel': 0.586}
    >>> table["ES"].idxmax()
    'gumbel'
    """
    laws, level = read_margins(margins), checks.level(level)
    n = scenario_count(n, level)
    tau = matrix_in_order("tau", tau, columns_of(margins))
    is_matrix = isinstance(tau, list | tuple) or np.ndim(tau) > 0
    tau = symmetric_matrix("tau", tau) if is_matrix else checks.between("tau", tau, -1, 1)
    count = weight_count(weights) if len(laws) == 1 and weights is not None else len(laws)
    dim = np.shape(tau)[0] if is_matrix else max(count, 2)
    if len(laws) not in (1, dim):
        raise InputError(f"tau has {dim} rows and margins has {len(laws)} entries; give a margin for each row")
    labels = columns_of(margins) if len(laws) > 1 else None
    laws *= dim // len(laws)
    lines, run = Lines.of(laws, labels, weights), Source.of(seed, stream)

    def row(copula: Copula) -> list[float]:
        joint = Joint(copula, laws, labels)

        def draw(block: Block) -> Floats:
            return np.einsum("ij->i", joint.draw(block) * lines.weights)

        source = dataclasses.replace(joint.source(seed, stream), seed=run.seed)  # An audit still sees the user's seed.
        figures = headline(tail_summary(source, draw, level, n, scheduler=scheduler), lines)
        return [*figures["VaR"], *figures["ES"], _typical(copula.kendall()), _typical(copula.tail_dependence())]

    rows = {name: row(copula) for name, copula in _copulas(families, tau, dim).items()}
    return recorded(result_table(rows, _COLUMNS), run, lines)


def _copulas(families: Any, tau: Any, dim: int) -> dict[str, Copula]:
    def build(name: str) -> Copula:
        family = Family.of(name)
        return family.build(dim=dim) if family.base._tau_range(2) is None else family.build(tau=tau, dim=dim)

    if families is not None:
        names = list(families) if isinstance(families, Iterable) and not isinstance(families, str) else [families]
        if not names:
            raise InputError('families is empty; give names such as "gauss" and "t(df=4)", or leave it out')
        return {str(name).strip(): build(name) for name in names}
    found = {name: build(name) for name in ("independence", *_ELLIPTICAL)}
    for name in () if np.ndim(tau) else _OTHERS:
        try:
            found[name] = build(name)
        except RangeError:
            continue
    return {**found, "comonotone": build("comonotone")}


def _typical(pairs: Any) -> float:
    return float(pairs[np.triu_indices(len(pairs), 1)].mean() if np.ndim(pairs) else pairs)
