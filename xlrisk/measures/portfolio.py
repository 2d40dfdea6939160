"""The risk of a sum of margins joined by a copula, and who contributes it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas.base import CopulaLike
from ..copulas.joint import Joint
from ..copulas.margins import Margins
from ..labels import result_table
from ..numerics.logs import quiet
from ..parallel import Scheduler
from ..randomness import Block, Source, Stream
from ..types import NamedVector
from .empirical import COLUMNS
from .positions import Lines
from .streaming import Estimate, TailSummary, scenario_count, tail_summary
from .variance_covariance import VarianceCovariance

if TYPE_CHECKING:
    import pandas as pd


@quiet
def portfolio_risk(
    copula: CopulaLike,
    margins: Margins,
    level: float,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    weights: NamedVector | None = None,
    *,
    scheduler: Scheduler = None,
) -> pd.DataFrame:
    """Return the mean, VaR and ES of a weighted sum of losses, with diversification and Euler contributions to ES.

    `copula` joins the lines, whose distributions are `margins`, and `level` is the confidence. `weights` multiplies the
    lines, in order or by name, and is 1 by default; a negative weight turns a return into a loss. The `n` scenarios are
    those of `joint_sample` with the same `seed` and `stream`, and are never all in memory. `scheduler` is a Dask client
    or address on which to run them, with the same result.

    The columns are "estimate" and "standard error". The rows are:

    - "mean", "VaR" and "ES" of the sum;
    - "sum of stand-alone VaR" and "VaR diversification", which is that sum less the VaR, and the same two for ES;
    - "variance-covariance VaR", "variance-covariance ES" and "square-root formula VaR", which rest on linear
      correlation;
    - for each line, "ES contribution: name", "stand-alone VaR: name" and "stand-alone ES: name".

    Stand-alone figures are exact. A figure or standard error that a heavy tail makes infinite is `inf`, or NaN where it
    need not exist, and `attrs["note"]` of the table says why. The table also records the seed and versions in its
    `attrs`.

    >>> import xlrisk
    >>> lines = {"fire": "normal(100, 30)", "motor": "normal(200, 50)"}
    >>> table = xlrisk.portfolio_risk("gauss(0.5)", lines, 0.99, 20_000, seed=1)
    >>> estimate, error = table.loc["VaR"]
    >>> abs(estimate - xlrisk.var("normal(300, 70)", 0.99)) < 3 * error
    True
    >>> round(float(table.loc["sum of stand-alone VaR", "estimate"]), 1)
    486.1
    """
    joint, level = Joint.of(copula, margins), checks.level(level)
    n = scenario_count(n, level)
    lines = Lines.of(joint.margins, joint.labels, weights)
    alone_var, alone_es = lines.var(level), lines.es(level)
    linear = VarianceCovariance(lines, alone_var)

    def draw(block: Block) -> tuple[Floats, Floats]:
        losses = joint.draw(block)
        losses *= lines.weights
        return np.einsum("ij->i", losses), np.column_stack([losses, linear.squares(losses)])

    source = joint.source(seed, stream)
    summary = tail_summary(source, draw, level, n, scheduler=scheduler)
    rows = headline(summary, lines)
    for name, alone in (("VaR", alone_var), ("ES", alone_es)):
        rows[f"sum of stand-alone {name}"] = _exact(alone.sum())
        benefit = alone.sum() - rows[name][0]
        rows[f"{name} diversification"] = (benefit, rows[name][1] if math.isfinite(benefit) else math.nan)
    rows.update(linear.rows(joint, summary, level))
    rows.update(_each("ES contribution", lines, _contributions(summary, lines)))
    rows.update(_each("stand-alone VaR", lines, [_exact(value) for value in alone_var]))
    rows.update(_each("stand-alone ES", lines, [_exact(value) for value in alone_es]))
    return recorded(result_table(rows, COLUMNS), source, lines)


def headline(summary: TailSummary, lines: Lines) -> dict[str, Sequence[float]]:
    """Return mean, VaR and ES.

    A sample always gives finite ones, so the margins' tails say which are to be believed.
    """
    losses, gains = lines.tail_index(losses=True).min(), lines.tail_index(losses=False).min()
    rows = summary.rows()
    if summary.sd == 0 and lines.sds().any():
        rows["mean"] = (summary.mean.value, math.nan)
    if min(losses, gains) <= 2:
        rows["mean"] = (summary.mean.value, math.inf) if min(losses, gains) > 1 else (lines.means().sum(), math.nan)
    if _tail_unseen(summary, lines):
        rows["ES"] = (summary.es.value, math.nan)
    if losses <= 2:
        rows["ES"] = (summary.es.value, math.inf)
    if losses <= 1:
        # Gains with no mean in another line might cancel these losses.
        heavy_losses, heavy_gains = lines.tail_index(losses=True) <= 1, lines.tail_index(losses=False) <= 1
        certain = (heavy_losses & (heavy_gains.sum() - heavy_gains == 0)).any()
        rows["ES"] = (math.inf if certain else math.nan, math.nan)
    return rows


def recorded(table: pd.DataFrame, source: Source, lines: Lines) -> pd.DataFrame:
    """Return the table with what it takes to repeat it, and the reason for any figure that is not finite."""
    source.recorded_in(table)
    if not np.isfinite(table.select_dtypes("number").to_numpy()).all():
        table.attrs["note"] = lines.caveat() or "too few scenarios reach the far tail for this figure; raise n"
    return table


def _tail_unseen(summary: TailSummary, lines: Lines) -> bool:
    """Tell whether no scenario is beyond the VaR though one could be, so that the error of ES would be 0."""
    return summary.es.value == summary.var.value and summary.var.value < lines.most() - 1e-9 * abs(summary.var.value)


def _exact(value: float) -> Estimate:
    return Estimate(float(value), 0.0 if math.isfinite(value) else math.nan)


def _each(title: str, lines: Lines, values: list[Estimate]) -> dict[str, Estimate]:
    return {f"{title}: {name}": value for name, value in zip(lines.names, values, strict=True)}


def _contributions(summary: TailSummary, lines: Lines) -> list[Estimate]:
    losses, gains = lines.tail_index(losses=True), lines.tail_index(losses=False)
    if losses.min() <= 1:
        return [Estimate(math.nan, math.nan)] * len(losses)
    # A line's gains reach the portfolio's tail only as far as the other lines' losses outweigh them.
    unsure = (losses <= 2) | ((gains <= 2) & (losses.min() <= 2))
    values, errors = (part[: len(losses)] for part in summary.contributions)
    errors = np.full(len(losses), math.nan) if _tail_unseen(summary, lines) else errors
    return [Estimate(*pair) for pair in zip(values, np.where(unsure, math.inf, errors), strict=True)]
