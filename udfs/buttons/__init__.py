"""The buttons. Excel's ribbon and Calc's menu are both made from `BUTTONS`.

A button is a module here with two entry points:

- `fields(view)` returns what it needs from the user, as plain data.
- `compute(view, answers)` returns an `Outcome`: the edits, a question to confirm first, and a closing message.

Both read the workbook only through the `View`, and neither asks, tells or changes anything. `edits.apply` makes the
edits, and `presenter.press` takes any button through these steps with modal prompts.
"""

from __future__ import annotations

import importlib
from types import ModuleType
from typing import NamedTuple


class Button(NamedTuple):
    id: str
    """It is also the name of the button's module."""
    group: str
    label: str
    help: str
    icon: str
    """It is the name of one of Office's own pictures, an imageMso."""

    def load(self) -> ModuleType:
        """Import and return the module that has the button's `fields` and `compute`."""
        return importlib.import_module(f"{__name__}.{self.id}")


BUTTONS = (
    Button(
        "new_seed",
        "Simulation",
        "New seed",
        "Put a new number in the seed cell, which redraws every sample.",
        "Refresh",
    ),
    Button(
        "large_simulation",
        "Simulation",
        "Large simulation",
        "Draw the selected sample formula with many more scenarios, and put its summary and charts on a new sheet.",
        "ChartTypeColumnInsertGallery",
    ),
    Button(
        "simulate",
        "Simulation",
        "Simulate",
        "Run the workbook's own formulas over many trials of its uncertain inputs, and report on its outputs.",
        "MacroPlay",
    ),
    Button(
        "loan_book",
        "Simulation",
        "Loan book",
        "Simulate a table of loans, and put VaR, ES, capital by segment and a loss chart on a new sheet.",
        "AccountingFormat",
    ),
    Button(
        "correlation_report",
        "Selected data",
        "Correlation report",
        "Pearson, Spearman and Kendall correlation and tail dependence of the selected columns, on a new sheet.",
        "ChartTypeXYScatterInsertGallery",
    ),
    Button(
        "risk_report",
        "Selected data",
        "Risk report",
        "VaR and ES of the selected columns and of their total, with standard errors and charts, on a new sheet.",
        "ChartTypeAreaInsertGallery",
    ),
    Button(
        "fit_selection",
        "Selected data",
        "Fit selection",
        "Rank distributions and copulas for the selected columns, with plots and formulas ready to use.",
        "ChartTrendline",
    ),
    Button(
        "explain",
        "Workbook",
        "Explain error",
        "Say why the active cell shows an error value, and what to change.",
        "ErrorChecking",
    ),
    Button(
        "audit",
        "Workbook",
        "Audit",
        "List the workbook's models and seeds, and warn of unseeded or shared draws and of thin tails.",
        "TracePrecedents",
    ),
    Button(
        "calculate",
        "Workbook",
        "Calculate to values",
        "Compute every formula in Python and put the values on new sheets. This is how XR_ formulas run on a Mac.",
        "CalculateNow",
    ),
    Button(
        "freeze",
        "Workbook",
        "Freeze values",
        "Replace XR_ formulas by their values, for readers without xlrisk.",
        "PasteValues",
    ),
    Button("examples", "Help", "Examples", "Open one of the example workbooks.", "FileOpen"),
)
