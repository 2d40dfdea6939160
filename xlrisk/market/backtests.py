"""Tests of VaR and ES forecasts against the losses that followed."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..dates import require_forward
from ..errors import FitError, InputError, RangeError
from ..labels import require_aligned, result_table
from ..numerics.likelihood import Coordinate, maximise
from ..numerics.logs import complement, quiet
from ..types import Vector

if TYPE_CHECKING:
    import pandas as pd

Rows: TypeAlias = dict[str, tuple[Any, float]]

BASEL_DAYS = 250
_PLUS = (0.0, 0.0, 0.0, 0.0, 0.0, 0.4, 0.5, 0.65, 0.75, 0.85, 1.0)
"""What Basel (1996) adds to the multiplier of 3, by violations of a 99% VaR in 250 days."""
_COLUMNS = ("value", "p-value")
_NONE = (math.nan, math.nan)


def backtest(
    losses: Vector, var: float | Vector, level: float, es: float | Vector | None = None, sign: str = "loss"
) -> pd.DataFrame:
    """Test daily forecasts of VaR, and of ES if they are given, against the losses that followed.

    `losses` has a value a day, oldest first, and `sign` is "profit" if these are profits or returns. `var` and `es` are
    the forecasts at the confidence `level`, and are losses under either sign. Each forecast stands beside the loss that
    it was made for; one number stands for every day. A day with a gap is left out. A violation is a loss above its VaR.

    The columns are "value" and "p-value", with NaN where one does not apply. A small p-value speaks against the
    forecasts. The rows are those of `coverage_test`, and:

    - "independence" (Christoffersen 1998), "conditional coverage" and "spacings" (Haas 2005), which find clusters;
    - "ES test", a t statistic that is positive where ES was too low;
    - "quantile score", which is lower for better forecasts;
    - "violations in the last 250 days" and "traffic light of the last 250 days", which set the "Basel multiplier".

    >>> from xlrisk import market
    >>> table = market.backtest([3, 12, -4, 7, 15, 1, -2, 9, 0, 5], 10, 0.9)
    >>> table.loc["violations", "value"], round(float(table.loc["violations", "p-value"]), 4)
    (2, 0.2639)
    """
    level = checks.level(level)
    given = {"losses": losses, "var": var} | ({} if es is None else {"es": es})
    columns = {name: checks.flat(name, values) for name, values in given.items()}
    for name, column in columns.items():
        require_forward(name, given[name])
        if len(column) not in (1, len(columns["losses"])):
            raise InputError(f"losses has {len(columns['losses'])} values and {name} has {len(column)}; give one a day")
        require_aligned(f"losses and {name}", losses, given[name])
    data = checks.table("losses with var", np.column_stack(np.broadcast_arrays(*columns.values())), 2).T
    observed = -data[0] if checks.choice("sign", sign, ("loss", "profit")) == "profit" else data[0]
    if level > 0.5 and (data[1] < 0).all() and (observed > data[1]).mean() > 0.5:
        raise RangeError("var is negative on every day; give it as a loss, which is positive")
    if es is not None:
        shortfall = np.broadcast_to(columns["es"], columns["losses"].shape)
        below = shortfall < columns["var"] - 1e-12 * np.abs(columns["var"])
        checks.require("es", shortfall, ~below, "that is below var, and ES never is; check the order of the arguments")
    return result_table(statistics(observed, data[1], level, None if es is None else data[2]), _COLUMNS)


def coverage_test(violations: int, days: int, level: float) -> pd.DataFrame:
    """Test whether so many `violations` of a VaR in so many `days` agree with its confidence `level`.

    The columns are "value" and "p-value", with NaN where one does not apply. The rows are "days", "expected
    violations", "violations" (with the exact binomial chance of so many or more), the "score" and "Kupiec" tests, the
    "traffic light" and, for 250 days at 99%, the "Basel multiplier".

    >>> from xlrisk import market
    >>> market.coverage_test(6, 250, 0.99).loc[["traffic light", "Basel multiplier"], "value"].tolist()
    ['yellow', 3.5]
    """
    days = checks.whole("days", days)
    return result_table(_counts(checks.whole("violations", violations, 0, days), days, checks.level(level)), _COLUMNS)


@quiet
def statistics(losses: Floats, var: Floats, level: float, es: Floats | None) -> Rows:
    hits = losses > var
    rows = _counts(int(hits.sum()), len(hits), level)
    independence = _independence(hits)
    both = rows["Kupiec"][0] + independence
    recent = _counts(int(hits[-BASEL_DAYS:].sum()), BASEL_DAYS, level) if len(hits) >= BASEL_DAYS else {}
    rows.pop("Basel multiplier")
    return rows | {
        "independence": (independence, _chi_square(independence, 1)),
        "conditional coverage": (both, _chi_square(both, 2)),
        "spacings": _spacings(hits),
        "ES test": _NONE if es is None else _shortfall_test(losses[hits], es[hits]),
        "quantile score": (float(np.mean(np.abs((~hits) - level) * np.abs(losses - var))), math.nan),
        "violations in the last 250 days": recent.get("violations", _NONE),
        "traffic light of the last 250 days": recent.get("traffic light", _NONE),
        "Basel multiplier": recent.get("Basel multiplier", _NONE),
    }


def _counts(x: int, m: int, level: float) -> Rows:
    """The exact p-value beside the count is that of so many violations or more."""
    p = 1 - level
    score = (x - m * p) / math.sqrt(m * p * level)
    kupiec = max(2 * float(scipy.special.rel_entr([x, m - x], [m * p, m * level]).sum()), 0.0)
    more = float(scipy.special.betainc(x + 1, m - x, p)) if x < m else 0.0
    zone = "green" if more > 0.05 or x <= m * p else "yellow" if more > 0.0001 else "red"
    return {
        "days": (m, math.nan),
        "expected violations": (m * p, math.nan),
        "violations": (x, float(scipy.special.betainc(x, m - x + 1, p)) if x else 1.0),
        "score": (score, 2 * float(scipy.special.ndtr(-abs(score)))),
        "Kupiec": (kupiec, _chi_square(kupiec, 1)),
        "traffic light": (zone, math.nan),
        "Basel multiplier": (3 + _PLUS[min(x, 10)], math.nan) if m == BASEL_DAYS and abs(p - 0.01) < 1e-12 else _NONE,
    }


def _independence(hits: Any) -> float:
    """Return the likelihood ratio of a Markov chain against independent days (Christoffersen 1998)."""
    pairs = np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2)
    expected = np.outer(pairs.sum(axis=1), pairs.sum(axis=0)) / max(pairs.sum(), 1)
    return max(2 * float(scipy.special.rel_entr(pairs, expected).sum()), 0.0)


def _spacings(hits: Any) -> tuple[float, float]:
    """Test discrete Weibull against geometric gaps (Haas 2005), with the waits at the two ends censored.

    It sees clusters that are not on consecutive days.
    """
    days = np.flatnonzero(hits)
    gaps = np.diff(days).astype(float)
    if len(gaps) < 5 or np.ptp(gaps) < 2:
        return _NONE
    waits = np.array([days[0], len(hits) - 1 - days[-1]], dtype=float)

    def log_likelihood(values: Any) -> float:
        rate, shape = values
        before, after = (rate * (gaps - 1)) ** shape, (rate * gaps) ** shape
        return float((complement(before - after) - before).sum() - ((rate * waits) ** shape).sum())

    rate = -math.log1p(-len(gaps) / (gaps.sum() + waits.sum()))
    try:
        top = maximise(log_likelihood, [Coordinate("rate", rate, along="log"), Coordinate("shape", 1, along="log")], "")
    except FitError:
        return _NONE
    ratio = max(2 * (top.log_likelihood - log_likelihood([rate, 1.0])), 0.0)
    return ratio, _chi_square(ratio, 1)


def _shortfall_test(losses: Floats, es: Floats) -> tuple[float, float]:
    """Return the t statistic of (loss - ES) / ES on the days of violation. It is positive where ES was too low."""
    if len(losses) < 2 or (es <= 0).any() or not np.ptp(losses / es):
        return _NONE
    excess = losses / es - 1
    t = float(excess.mean() / excess.std(ddof=1)) * math.sqrt(len(excess))
    return t, 2 * float(scipy.special.stdtr(len(excess) - 1, -abs(t)))


def _chi_square(value: float, df: int) -> float:
    return float(scipy.special.chdtrc(df, value))
