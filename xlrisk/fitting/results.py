"""A fit, its table, and the ranking of several."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .. import checks
from ..checks import Floats
from ..descriptions.model import Model
from ..errors import FitError, InputError, RangeError
from ..labels import result_table

if TYPE_CHECKING:
    import pandas as pd

M = TypeVar("M", bound=Model, covariant=True)


class BoundaryWarning(UserWarning):
    """A fitted parameter is at an end of its range."""


@dataclass(frozen=True)
class Fit(Generic[M]):
    model: M
    log_likelihood: float
    rows: int
    estimates: Mapping[str, float]
    """The parameters that were not fixed."""
    standard_errors: Callable[..., Floats]
    """In the order of `estimates`. They can cost more than the fit, so they are computed when asked for."""
    boundary: Mapping[str, str]
    """For each parameter on a boundary, what that means."""
    constraints: int = 0
    """How many of the estimates follow from the others."""

    @property
    def count(self) -> int:
        return len(self.estimates) - self.constraints

    @property
    def aic(self) -> float:
        return 2 * self.count - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return math.log(self.rows) * self.count - 2 * self.log_likelihood

    @property
    def note(self) -> str:
        return "; ".join(f"{name} is on a boundary: {meaning}" for name, meaning in self.boundary.items())

    def warned(self) -> M:
        """Return the model, after a warning to the caller's caller if it is on a boundary."""
        if self.boundary:
            warnings.warn(f"{self.model.family}: {self.note}", BoundaryWarning, stacklevel=3)
        return self.model

    def table(self, errors: Floats) -> pd.DataFrame:
        rows: dict[str, Sequence[Any]] = {}
        for (name, value), error in zip(self.estimates.items(), errors, strict=True):
            held = name in self.boundary
            rows[name] = [value, math.nan if held else error, f"on a boundary: {self.boundary[name]}" if held else ""]
        figures = {"log-likelihood": self.log_likelihood, "AIC": self.aic, "BIC": self.bic, "observations": self.rows}
        rows |= {name: [value, math.nan, ""] for name, value in figures.items()}
        return result_table(rows, ["estimate", "standard error", "note"]).rename_axis(self.model.family)


def family_list(families: Any) -> list[str]:
    names = [families] if isinstance(families, str | Model) or not isinstance(families, Iterable) else list(families)
    if not names or not all(isinstance(name, str | Model) for name in names):
        raise InputError(f"families is {checks.show(families)}; give the names of one or more families")
    return list(dict.fromkeys(str(name).strip() for name in names))


def attempts(fit: Callable[[str], Fit[M]], families: Iterable[str]) -> tuple[dict[str, Fit[M]], dict[str, str]]:
    """Return the families that can be fitted, lowest AIC first, and the reason for each that cannot."""
    fits, reasons = {}, {}
    for family in families:
        try:
            fits[family] = fit(family)
        except RangeError as error:
            reasons[family] = str(error)
    if not fits:
        raise FitError(f"no family can be fitted: {next(iter(reasons.values()))}")
    # Rounding keeps the order of the list for families that are the same model, whatever the units.
    best = min(found.aic for found in fits.values())
    return dict(sorted(fits.items(), key=lambda item: round(item[1].aic - best, 6))), reasons


def ranking(
    fits: Mapping[str, Fit[M]],
    reasons: Mapping[str, str],
    columns: Sequence[str],
    figures: Callable[[str], Sequence[float]],
    by: str,
) -> pd.DataFrame:
    """Return a row for each family, best first. Those that could not be fitted come last, with the reason."""
    order = sorted(fits, key=lambda name: fits[name].bic) if by == "bic" else list(fits)
    rows = {}
    for name in order:
        fit = fits[name]
        rows[name] = [fit.log_likelihood, fit.aic, fit.bic, *figures(name), fit.count, str(fit.model), fit.note]
    for name, reason in reasons.items():
        rows[name] = [*[math.nan] * (len(columns) + 4), "", f"not fitted: {reason}"]
    header = ["log-likelihood", "AIC", "BIC", *columns, "parameters", "description", "note"]
    return result_table(rows, header).rename_axis("family")
