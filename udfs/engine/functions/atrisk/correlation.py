"""RiskCorrmat: inputs that name one matrix and instance are joined by the Gauss copula with those rank correlations."""

from __future__ import annotations

import numpy as np

import xlrisk
from xlrisk.errors import RangeError
from xlrisk.numerics.matrices import correlation_matrix

from ....cells.ranges import Range
from ...model import values as v
from ...model.values import Value


def copula_of(address: str, cells: Value) -> tuple[xlrisk.Copula, str]:
    """Return the copula for the matrix at an address, and a notice if it cannot have these very correlations."""
    ranks = correlation_matrix(address, Range(address, v.to_grid(cells)).numbers())
    try:
        return xlrisk.GaussCopula(spearman=ranks), ""
    except RangeError:
        copula = xlrisk.GaussCopula(ranks)
        gap = np.abs(copula.spearman() - ranks).max()
        return copula, f"no Gauss copula has the rank correlations of {address}; those used differ by up to {gap:.3f}"
