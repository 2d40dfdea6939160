"""Descriptions."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

import xlrisk
from xlrisk.copulas.families import Family
from xlrisk.descriptions.model import family_named
from xlrisk.descriptions.syntax import parse

from ..arguments import AnyModel, Cells, OptionalWord, Word
from ..cells import models
from ..declaration import worksheet_function

Values = Annotated[Cells, "Parameter values in order, or name, value pairs."]


@worksheet_function('=XR_DIST("gamma", 3, "scale", 2)', gives="gamma(shape=3, scale=2)")
def xr_dist(family: Annotated[Word, 'A family, such as "gamma".'], *values: Values) -> Any:
    """The description of a distribution, from values in order or from name, value pairs.

    A range of two columns may hold the pairs. A value may be another description: `XR_DIST("truncated", A1, 0, 10)`.
    """
    in_order, named = models.parameters(family_named("distribution", parse(family).name), values)
    return xlrisk.distribution(family, *in_order, **named)


@worksheet_function('=XR_COPULA("survival clayton", "tau", 0.5)', gives="survival clayton copula(theta=2)")
def xr_copula(family: Annotated[Word, 'A family, such as "t" or "survival clayton".'], *values: Values) -> Any:
    """The description of a copula, from values in order or from name, value pairs.

    Besides its own parameter, `"tau"` or `"spearman"` sets a family. Gauss and t take one number or a matrix, of which
    one triangle is enough: `XR_COPULA("t", "rho", B2:D4, "df", B6)`.
    """
    in_order, named = models.parameters(Family.of(family).base, values)
    return xlrisk.copula(family, *in_order, **named)


@worksheet_function('=XR_PARAMS("gumbel(tau=0.75)", "theta")', gives=4)
def xr_params(
    model: AnyModel,
    name: Annotated[OptionalWord, 'A parameter; or "mean" or "sd" of a distribution, "tau" of a copula.'] = None,
) -> Any:
    """One parameter of a model, or a table of all."""
    if name is not None:
        value = model.param(name)
        return list(value) if isinstance(value, tuple) else value
    return [
        [key, *row]
        for key, value in model.params.items()
        for row in np.atleast_2d(np.asarray(value, dtype=object)).tolist()
    ]


@worksheet_function("=XR_VERSION()")
def xr_version() -> str:
    """The versions of xlrisk and numpy. With the same two, a seed gives the same draws everywhere."""
    return f"xlrisk {xlrisk.__version__}, numpy {np.__version__}"
