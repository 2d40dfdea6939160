"""The distribution functions. Each is a law from its parameters, which may be random themselves."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

import xlrisk
from xlrisk.checks import Floats
from xlrisk.distributions import points
from xlrisk.distributions.arrays import Varying, scaled
from xlrisk.distributions.bounds import three_point
from xlrisk.distributions.discrete import weighted, whole_between
from xlrisk.distributions.lognormal import exponential_of_normal, lognormal_from_moments
from xlrisk.distributions.triangular import triangle_from_percentiles
from xlrisk.distributions.truncated import truncated

from ...model import values as v
from ...model.syntax import Call, Node, spelling
from ...model.values import Value
from ...run.draws import record, uniform
from ...run.scope import Scope
from ...run.signals import Failed
from ..registry import column_of, form
from .correlation import correlated
from .properties import Properties, label, number, optional, require_count, split

_TABLES = ("values", "weights", "probabilities")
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


def _parameters(scope: Scope, node: Call, names: list[str], nodes: list[Node]) -> list[Value]:
    """A number is one cell by trials, and a table is a column. Rows that are empty in every table are passed over."""

    def read(item: tuple[str, Node]) -> Value:
        return column_of([scope.cells(scope.array(item[1]))]) if item[0] in _TABLES else number(scope, item[1])

    values = scope.each(read, zip(names, nodes, strict=True))
    tables = [i for i, name in enumerate(names) if name in _TABLES]
    if len({len(values[i]) for i in tables}) > 1:
        name = spelling(scope.formula.text, node.name)
        raise Failed(v.failure("#VALUE!", f"the two ranges of {name} differ in length; make them alike"))
    if tables:
        scope.uses(4 * len(values[tables[0]]) if any(value.shape[2] > 1 for value in values) else 1)
        used = np.any([~v.is_code(values[i], v.BLANK).all(axis=(1, 2)) for i in tables], axis=0)
        if not used.any():
            raise Failed(v.failure("#VALUE!", f"the range of {spelling(scope.formula.text, node.name)} is empty"))
        for i in tables:
            values[i] = v.as_numbers(values[i][used])
    return values


def _modified(scope: Scope, law: Varying, properties: Properties, sources: list[Value]) -> Varying:
    """RiskTruncate comes before RiskShift and RiskTruncate2 after it, in whatever order they are written."""

    def numbers(name: str, *defaults: float) -> list[Floats]:
        sources.extend(values := optional(scope, properties[name], defaults))
        return [value[0, 0] for value in values]

    if "RISKTRUNCATEP" in properties:
        low, high = numbers("RISKTRUNCATEP", 0.0, 1.0)
        valid = (low >= 0) & (low < high) & (high <= 1)
        bounds = [law.quantile(np.where(valid, np.clip(p, 1e-300, 1 - 1e-16), np.nan)) for p in (low, high)]
        law = truncated(law, np.where(low == 0, -np.inf, bounds[0]), np.where(high == 1, np.inf, bounds[1]))
    if "RISKTRUNCATE" in properties:
        law = truncated(law, *numbers("RISKTRUNCATE", -np.inf, np.inf))
    if "RISKSHIFT" in properties:
        law = scaled(law, numbers("RISKSHIFT", 0.0)[0], 1.0)
    if "RISKTRUNCATE2" in properties:
        law = truncated(law, *numbers("RISKTRUNCATE2", -np.inf, np.inf))
    return law


def is_static(scope: Scope, properties: Properties) -> bool:
    run = scope.calculation.run
    return run is None or run.is_central or "RISKLOCK" in properties


def _draw(title: str, make: Callable[..., Varying], names: list[str], scope: Scope, node: Call) -> Value:
    site, (plain, properties) = scope.site(node), split(scope, node)
    require_count(scope, node, plain, len(names), len(names), ", ".join(names))
    if is_static(scope, properties) and properties.get("RISKSTATIC"):
        return scope.value(properties["RISKSTATIC"][0])
    sources = _parameters(scope, node, names, plain)
    given: list[Any] = [x[:, 0] if name in _TABLES else x[0, 0] for name, x in zip(names, sources, strict=True)]
    law = _modified(scope, make(*given), properties, sources)
    if is_static(scope, properties):
        result = law.central(max(source.shape[2] for source in sources))
    else:
        matrix = properties.get("RISKCORRMAT")
        result = law.quantile(uniform(scope, site) if matrix is None else correlated(scope, matrix))
    value = np.asarray(result, dtype=float)[None, None]
    if not v.is_plain(value):
        reason = f"the parameters of Risk{title}({', '.join(names)}), or its bounds, are out of range or out of order"
        value = np.where(np.isfinite(value), value, v.failure("#VALUE!", reason))
    value = v.with_errors(value, *map(v.first_error, sources))
    if is_static(scope, properties):
        return value
    return record(scope, site, _description(scope, title, given, properties), value, label(scope, properties))


def _description(scope: Scope, title: str, given: list[Any], properties: Properties) -> str:
    if any(np.size(value) > 1 for value in given) or any("TRUNC" in name or "SHIFT" in name for name in properties):
        return "=" + scope.formula.text.replace("_xll.", "")
    return f"Risk{title}({', '.join(f'{value.item():.10g}' for value in given)})"


for _title, _make in LAWS.items():
    _names = list(inspect.signature(_make).parameters)
    form(f"RISK{_title.upper()}")(functools.partial(_draw, _title, _make, _names))
