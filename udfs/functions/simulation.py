"""Simulating a workbook."""

from __future__ import annotations

from typing import Annotated, Any

import xlrisk
from xlrisk import checks
from xlrisk.errors import InputError

from ..arguments import Cells, Dist, Level, Number, OptionalNumber, OptionalWhole, Sign, Word
from ..cells import Cell, models
from ..cells.ranges import Range
from ..cells.results_sheet import AT_A_LEVEL, OF_AN_OUTPUT, OF_THE_RUN, ResultsSheet
from ..declaration import worksheet_function

Results = Annotated[Cells, "The name xlrisk_results, which a run defines."]
Output = Annotated[Cells, 'The name of an output, or its address in quotes, such as "Model!B7".']
OptionalCopula = Annotated[xlrisk.Copula | None, models.copula, "The cell of a copula. Inputs that name it are joined."]


def _example(function: str, row: str, arguments: str = "") -> str:
    """A few stored rows stand in for xlrisk_results."""
    return f'={function}({{"xlrisk results",1,"";"status","current","";"name","","loss";{row}}}, "loss"{arguments})'


@worksheet_function('=XR_INPUT("uniform(10, 20)")', gives=15)
def xr_input(
    dist: Dist,
    copula: OptionalCopula = None,
    position: Annotated[OptionalWhole, "Which variable of the copula this is. By default, in sheet order."] = None,
) -> float:
    """Marks an uncertain value. It shows the median, and in a simulation takes a new draw in each trial.

    The distribution may be an XR_DIST whose parameters are uncertain themselves.
    """
    if position is not None:
        if copula is None:
            raise InputError("position is given but copula is empty; give the cell of a copula, or neither")
        checks.whole("position", position, high=copula.dim)
    return dist.quantile(0.5)


@worksheet_function('=XR_OUTPUT(2 + 3, "total")', gives=5)
def xr_output(
    value: Annotated[Cells, "The result: a formula or a cell."],
    name: Annotated[Any, lambda cells: cells.single("one name"), "What results and statistics call it."] = None,
) -> Any:
    """Marks its cell as a result of the simulation, and shows the value unchanged."""
    return [[0.0 if cell is None else cell for cell in row] for row in value.rows]


@worksheet_function(_example("XR_SIM_MEAN", '"mean","",12.5'), gives=12.5)
def xr_sim_mean(results: Results, output: Output) -> Cell:
    """The mean of an output in the last run. It is #N/A before a run, and once the model has changed."""
    return _read(results, output, "mean")


@worksheet_function(_example("XR_SIM_PERCENTILE", '"percentile",0.9,20', ", 0.9"), gives=20)
def xr_sim_percentile(results: Results, output: Output, p: Annotated[Number, "A probability, such as 0.9."]) -> Cell:
    """A percentile of an output in the last run: the order statistic ceil(n × p)."""
    return _read(results, output, "percentile", checks.between("p", p, 0, 1))


@worksheet_function(_example("XR_SIM_VAR", '"VaR",0.99,31', ", 0.99"), gives=31)
def xr_sim_var(results: Results, output: Output, level: Level, sign: Sign = "loss") -> Cell:
    """The value at risk of an output in the last run. A loss comes out positive."""
    return _read(results, output, _signed("VaR", sign), checks.level(level))


@worksheet_function(_example("XR_SIM_ES", '"ES",0.99,36', ", 0.99"), gives=36)
def xr_sim_es(results: Results, output: Output, level: Level, sign: Sign = "loss") -> Cell:
    """The expected shortfall of an output in the last run. A loss comes out positive."""
    return _read(results, output, _signed("ES", sign), checks.level(level))


@worksheet_function(_example("XR_SIM_STAT", '"sd","",4', ', "sd"'), gives=4)
def xr_sim_stat(
    results: Results,
    output: Output,
    statistic: Annotated[Word, 'Such as "sd", "standard error", "min", "max", "errors", "trials", "seed" or "status".'],
    level: Annotated[OptionalNumber, 'For "VaR standard error" and "ES standard error": the level.'] = None,
    sign: Sign = "loss",
) -> Cell:
    """Any other figure of the last run, by name. "status" is "current" or "outdated".

    "standard error" is that of the mean, and "errors" counts the trials that were left out. "sampling", "version" and
    "model hash" complete the record of the run.
    """
    labels = {label.lower(): label for label in (*OF_AN_OUTPUT, *AT_A_LEVEL, *OF_THE_RUN)}
    label = labels[checks.choice("statistic", statistic, labels)]
    checks.choice("sign", sign, ("loss", "profit"))
    if label not in AT_A_LEVEL:
        return _read(results, output, label)
    return _read(results, output, label if label == "percentile" else _signed(label, sign), checks.level(level))


def _signed(label: str, sign: str) -> str:
    return label if checks.choice("sign", sign, ("loss", "profit")) == "loss" else f"{label} of profit"


def _read(results: Range, output: Range, label: str, level: float | None = None) -> Cell:
    return ResultsSheet(results.rows).statistic(output.single("the name of one output"), label, level)
