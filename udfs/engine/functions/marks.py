"""Which functions mark outputs and report on a run, where a workbook uses them, and the settings that it has saved."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from xlrisk.simulation.draws import PLAIN

from ..model.book import Book, Formula
from ..model.syntax import Call, walk
from .atrisk.statistics import STATISTICS as AT_RISK

OUTPUTS = {"XR_OUTPUT": 1, "RISKOUTPUT": 0}
"""Functions that mark their cell as an output, each with the place of the argument that names it."""
STORED = ("XR_SIM_MEAN", "XR_SIM_PERCENTILE", "XR_SIM_VAR", "XR_SIM_ES", "XR_SIM_STAT")
"""Functions that read the stored results of a run."""
STATISTICS = {*STORED, *(f"RISK{title.upper()}" for titles in AT_RISK for title in titles.split("|"))}
_MONTE_CARLO = 2


def calls_of(book: Book, names: Collection[str]) -> Iterator[tuple[Formula, Call]]:
    """Yield the calls of these functions in the order of sheets, rows and columns."""
    known: dict[object, list[Call]] = {}
    for formula in book.formulas:
        if formula.tree not in known:
            known[formula.tree] = [node for node in walk(formula.tree) if type(node) is Call and node.name in names]
        for node in known[formula.tree]:
            yield formula, node


def saved_settings(book: Book) -> dict[str, Any]:
    """Return the `trials`, `seed` and `sampling` that @RISK saved. Below 1 iteration, it chooses their number."""
    found = {}
    if isinstance(trials := book.setting("RiskNumIterations"), float) and trials >= 2:
        found["trials"] = trials
    if book.setting("RiskUseFixedSeed") and isinstance(seed := book.setting("RiskFixedSeed"), float):
        found["seed"] = abs(seed)
    return found | ({"sampling": PLAIN} if book.setting("RiskSamplingType") == _MONTE_CARLO else {})
