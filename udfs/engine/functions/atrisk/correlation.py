"""RiskCorrmat: inputs that name one matrix and instance are joined by the Gauss copula with those rank correlations."""

from __future__ import annotations

import numpy as np

import xlrisk
from xlrisk import checks
from xlrisk.checks import Floats
from xlrisk.errors import RangeError, XlriskError
from xlrisk.numerics.matrices import correlation_matrix

from ....cells.ranges import Range
from ....cells.values import PassThrough
from ...model import values as v
from ...model.syntax import Node
from ...model.values import Value
from ...run.draws import joined
from ...run.scope import Scope
from ...run.signals import Refused
from ..laws import as_cell


def correlated(scope: Scope, arguments: list[Node]) -> Floats:
    run = scope.calculation.run
    if run is None or not 2 <= len(arguments) <= 3:
        raise Refused("RiskCorrmat needs a matrix and a position; write RiskCorrmat(C10:G14, 1)")
    if scope.is_repeated:
        raise Refused("the severity of RiskCompound cannot be correlated; take RiskCorrmat out")
    area, position = scope.area(arguments[0]), scope.whole(arguments[1])
    instance = v.text_of(scope.constant(arguments[2])).casefold() if arguments[2:] else ""
    address, cells = scope.book.address(area), scope.cells(area)
    if cells.shape[2] > 1:
        raise Refused(f"its correlations in {address} differ by trial; make them constant")
    try:
        if ("matrix", area) not in run.positions:
            run.positions["matrix", area] = _copula(scope, address, cells)
        copula = run.positions["matrix", area]
        return joined(scope, run, f"{address} {instance}", copula, checks.whole("position", position, high=copula.dim))
    except (XlriskError, PassThrough) as error:
        raise Refused(as_cell("RiskCorrmat", error).message) from None


def _copula(scope: Scope, address: str, cells: Value) -> xlrisk.Copula:
    ranks = correlation_matrix(address, Range(address, v.to_grid(cells)).numbers())
    if scope.book.setting("_AtRisk_SimSetting_CorrelationEnabledState") not in (None, 1):
        scope.notice("the workbook's settings may switch correlations off, but xlrisk applies them")
    try:
        return xlrisk.GaussCopula(spearman=ranks)
    except RangeError:
        copula = xlrisk.GaussCopula(ranks)
        gap = np.abs(copula.spearman() - ranks).max()
        scope.notice(f"no Gauss copula has the rank correlations of {address}; those used differ by up to {gap:.3f}")
        return copula
