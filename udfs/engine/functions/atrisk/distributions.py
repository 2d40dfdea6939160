"""The distribution functions. Each is a law from its parameters, which may be random themselves."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

import xlrisk
from xlrisk.checks import Floats
from xlrisk.distributions import points
from xlrisk.distributions.arrays import Varying, scaled
from xlrisk.distributions.bounds import three_point
from xlrisk.distributions.discrete import weighted, whole_between
from xlrisk.distributions.lognormal import exponential_of_normal, lognormal_from_moments
from xlrisk.distributions.parametric import LAWS_KEPT
from xlrisk.distributions.triangular import triangle_from_percentiles
from xlrisk.distributions.truncated import truncated

from ...model import values as v
from ...model.signals import Failed
from ...model.values import Value
from ..lanes import drawing, over_lanes
from ..registry import column_of

TABLES = ("values", "weights", "probabilities")
"""The parameters that take a range."""

LAWS: dict[str, Callable[..., Varying]] = {
    "Normal": lambda mean, sd: scaled(xlrisk.Normal._of(), mean, sd),
    "Lognorm": lognormal_from_moments,
    "Lognorm2": exponential_of_normal,
    "Triang": lambda min, likely, max: three_point(xlrisk.Triangular, min, likely, max),
    "Trigen": lambda bottom, likely, top, bottom_percent, top_percent: triangle_from_percentiles(
        bottom, likely, top, bottom_percent / 100, top_percent / 100
    ),
    "Pert": lambda min, likely, max: three_point(xlrisk.Pert, min, likely, max),
    "Uniform": lambda min, max: scaled(xlrisk.Uniform._of(), min, max - min),
    "IntUniform": whole_between,
    "Beta": lambda alpha1, alpha2: xlrisk.Beta._of(alpha=alpha1, beta=alpha2),
    "BetaGeneral": lambda alpha1, alpha2, min, max: scaled(xlrisk.Beta._of(alpha=alpha1, beta=alpha2), min, max - min),
    "Gamma": lambda shape, scale: xlrisk.Gamma._of(shape=shape, scale=scale),
    "Erlang": lambda shape, scale: xlrisk.Gamma._of(shape=np.where(shape % 1, np.nan, shape), scale=scale),
    "ChiSq": lambda df: xlrisk.Gamma._of(shape=df / 2, scale=2.0),
    "Weibull": lambda shape, scale: xlrisk.Weibull._of(shape=shape, scale=scale),
    "Expon": lambda mean: xlrisk.Exponential._of(mean=mean),
    "Student": lambda df: xlrisk.StudentT._of(df=df),
    "Logistic": lambda location, scale: xlrisk.Logistic._of(location=location, scale=scale),
    "Pareto": lambda shape, min: scaled(xlrisk.Pareto._of(shape=shape, scale=min), min, 1.0),
    "Pareto2": lambda scale, shape: xlrisk.Pareto._of(shape=shape, scale=scale),
    "Poisson": lambda mean: xlrisk.Poisson._of(mean=mean),
    "Binomial": lambda n, p: xlrisk.Binomial._of(n=n, p=p),
    "NegBin": lambda successes, p: xlrisk.NegativeBinomial._of(size=successes, p=p),
    "Geomet": lambda p: xlrisk.NegativeBinomial._of(size=1.0, p=p),
    "Bernoulli": lambda p: xlrisk.Bernoulli._of(p=p),
    "Discrete": weighted,
    "DUniform": lambda values: weighted(values, np.ones((1, 1))),
    "Cumul": points.from_cdf,
    "CumulD": lambda min, max, values, probabilities: points.from_cdf(min, max, values, 1 - probabilities),
    "General": lambda min, max, values, weights: points.from_density(min, max, values, weights),
    "Histogrm": points.from_histogram,
}


PARAMETERS = {title: list(inspect.signature(make).parameters) for title, make in LAWS.items()}
MODIFIERS = {
    "RISKTRUNCATEP": (0.0, 1.0),
    "RISKTRUNCATE": (-np.inf, np.inf),
    "RISKSHIFT": (0.0,),
    "RISKTRUNCATE2": (-np.inf, np.inf),
}
"""The properties that change a law, each with its defaults. They apply in this order, however they are written."""


def optional(value: Value, default: float) -> Value:
    """Return a number that may be left out, skipped or empty."""
    value = value[:1, :1]
    if v.is_plain(value):
        return value
    return np.where(v.is_code(value, v.BLANK) | v.is_text(value, ""), default, v.as_numbers(value))


@dataclass(frozen=True)
class Law:
    """A `Law` is a distribution function with the modifiers of one call.

    Its methods take values of cells and trials: the parameters, and then every argument of each modifier.
    """

    title: str
    modifiers: tuple[str, ...]

    def central(self, *given: Value) -> Value:
        """Return the value outside a run."""
        if (law := self._of_numbers(given)) and v.is_plain(value := law.central(1)):
            return value.reshape(1, 1, 1, 1)
        return over_lanes(lambda *own: self._value(None, *own))(*given)

    def quantile(self, u: Value, *given: Value) -> Value:
        """Return the value in each trial, from its uniform draw."""
        if (law := self._of_numbers(given)) and v.is_plain(value := law.quantile(u.ravel())):
            return value.reshape(u.shape)
        takes_columns = set(self.modifiers) <= {"RISKSHIFT"} and set(TABLES).isdisjoint(PARAMETERS[self.title])
        return drawing(self._value, self._value if takes_columns else None)(u, *given)

    def _of_numbers(self, given: Sequence[Value]) -> Varying | None:
        """Return the law if each argument is one plain number, as in the thousands of rows of a risk register."""
        for value in given:
            if value.size > 1 or not v.is_plain(value):
                return None
        return _kept(self, b"".join([value.tobytes() for value in given]))

    def _value(self, u: Floats | None, *given: Value) -> Value:
        names = PARAMETERS[self.title]
        sources = self._parameters(given[: len(names)])
        defaults = [default for name in self.modifiers for default in MODIFIERS[name]]
        sources += map(optional, given[len(names) :], defaults)
        if all(source.size == 1 for source in sources):
            law = _kept(self, b"".join(np.asarray(source, float).tobytes() for source in sources))
        else:
            law = self._law(sources)
        result = law.central(max(source.shape[2] for source in sources)) if u is None else law.quantile(u)
        value = np.asarray(result, dtype=float)[None, None]
        if not v.is_plain(value):
            usage = f"Risk{self.title}({', '.join(names)})"
            reason = f"the parameters of {usage}, or its bounds, are out of range or out of order"
            value = np.where(np.isfinite(value), value, v.failure("#VALUE!", reason))
        return value if all(map(v.is_plain, sources)) else v.with_errors(value, *map(v.first_error, sources))

    def _law(self, sources: Sequence[Value]) -> Varying:
        """Return the law from its parameters, and then the arguments of its modifiers."""
        rest = iter(sources)
        law = LAWS[self.title](
            *(next(rest)[:, 0] if name in TABLES else next(rest)[0, 0] for name in PARAMETERS[self.title])
        )
        for name in self.modifiers:
            law = _modified(law, name, *(next(rest)[0, 0] for _ in MODIFIERS[name]))
        return law

    def _parameters(self, given: Sequence[Value]) -> list[Value]:
        """A number is one cell by lanes, and a table is a column. Rows that are empty in every table are dropped."""
        tables = [i for i, name in enumerate(PARAMETERS[self.title]) if name in TABLES]
        values = [column_of([x]) if i in tables else v.as_numbers(x[:1, :1]) for i, x in enumerate(given)]
        if len({len(values[i]) for i in tables}) > 1:
            raise Failed(v.failure("#VALUE!", f"the two ranges of Risk{self.title} differ in length; make them alike"))
        if tables:
            empty = np.all(np.broadcast_arrays(*(v.is_code(values[i], v.BLANK) for i in tables)), axis=0)
            used = ~v.same(empty).ravel()
            if not used.any():
                raise Failed(v.failure("#VALUE!", f"the range of Risk{self.title} is empty"))
            for i in tables:
                values[i] = v.as_numbers(values[i][used])
        return values


@functools.lru_cache(maxsize=LAWS_KEPT)
def _kept(law: Law, numbers: bytes) -> Varying:
    """Return the law of constant numbers, which each block of trials asks for."""
    return law._law(list(np.frombuffer(numbers).reshape(-1, 1, 1, 1)))


def _modified(law: Varying, name: str, *numbers: Floats) -> Varying:
    if name == "RISKSHIFT":
        return scaled(law, numbers[0], 1.0)
    low, high = numbers
    if name != "RISKTRUNCATEP":
        return truncated(law, low, high)
    valid = (low >= 0) & (low < high) & (high <= 1)
    bounds = [law.quantile(np.where(valid, np.clip(p, 1e-300, 1 - 1e-16), np.nan)) for p in numbers]
    return truncated(law, np.where(low == 0, -np.inf, bounds[0]), np.where(high == 1, np.inf, bounds[1]))
