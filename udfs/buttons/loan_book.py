"""Loan book: the full simulation of a table of loans, with capital by segment."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from xlrisk import checks, credit
from xlrisk.errors import InputError

from ..cells import Cell, Grid, loans, readers
from ..cells.ranges import Range, is_blank
from ..report import figures
from ..report.figures import Chart
from .edits import Outcome
from .fields import Answers, Count, Field, Number, checked
from .report import new_report
from .selection import cells_of, selected_areas
from .view import View

_HEADINGS = {
    "ead": ("ead", "exposure", "exposure at default"),
    "pd": ("pd", "probability of default", "default probability"),
    "lgd": ("lgd", "loss given default"),
    "rho": ("rho", "asset correlation", "correlation"),
    "segment": ("segment", "sector", "industry", "business", "rating"),
}
"""What each column may be called. Where a table has several of a kind, the earlier name wins."""

_SCENARIOS, _MOST_SCENARIOS = 1_000_000, 10_000_000
_MOST_BARS = 30


class _Loans(NamedTuple):
    where: str
    columns: dict[str, Any]
    """These are the arguments of the model that the table gives."""
    segments: list[str]
    settings: dict[str, float]
    """These are those of rho, level, seed and df that named cells give."""


def fields(view: View) -> Sequence[Field]:
    book = view.once(_loans)
    numbers = [
        Number("rho", "Asset correlation", "What is the asset correlation?", 0.2),
        Number("level", "Confidence level", "Which confidence level?", 0.999, "level"),
    ]
    what = f"scenarios of the {len(book.segments):,} loans in {book.where}"
    return [
        *(number for number in numbers if number.name not in book.columns | book.settings),
        Count.of("scenarios", what, _SCENARIOS, _MOST_SCENARIOS),
    ]


def compute(view: View, answers: Answers) -> Outcome:
    answers = checked(fields(view), answers)
    where, columns, names, settings = view.once(_loans)
    given = {**settings, **answers}
    level, n, df = given["level"], given["scenarios"], given.get("df")
    model = {"rho": given.get("rho"), **columns, "n": n, "seed": given.get("seed", 1), "df": df}

    capital = credit.contributions(**model, level=level, segments=names)
    losses = credit.simulate_losses(**model)
    family = "Gauss" if df is None else f"t with {df:g} degrees of freedom"
    shared = "by loan" if "rho" in columns else f"{model['rho']:g}"
    source = f"{len(names):,} loans in {where}. {n:,} scenarios, seed {model['seed']:.0f}."
    with new_report(view, "Loan book run", source, f"One factor, {family}, asset correlation {shared}.") as report:
        report.heading("Loss")
        report.table(figures.moments(losses[:, None], ["loss"]))
        report.heading("VaR and ES")
        report.table(figures.tails(losses[:, None], ["loss"], sorted({level, *figures.levels(n, figures.FEW)})))
        title = f"Capital by segment at {figures.percent(level)}"
        report.heading(title, "Capital is the contribution to ES less the expected loss. Contributions add up to ES.")
        report.table(capital)
        largest = capital["capital"].iloc[:-1].nlargest(_MOST_BARS)
        report.heading("Charts")
        bars = Chart("column", title, "segment", "capital", list(largest.index), largest.to_numpy())
        report.charts([figures.histogram(losses, "loss"), bars])
        return Outcome([report.finished()])


def _loans(view: View) -> _Loans:
    snapshot, sheet = view.snapshot, view.active_cell.sheet
    named = snapshot.named("loans", sheet)
    areas = [named] if named else selected_areas(view)
    where = " and ".join(area.address for area in areas)
    ranges = _columns(where, cells_of(view, areas))
    segments = ranges.pop("segment", None)
    columns = loans.book(**{name: readers.block(cells) for name, cells in ranges.items()})
    names = loans.names(segments, len(columns["pd"])) if segments else ["all loans"] * len(columns["pd"])
    settings = {}
    for name in ("rho", "level", "seed", "df"):
        if name not in columns and (area := snapshot.named(name, sheet)) and area.is_cell:
            cell = Range.of(name, cells_of(view, [area]))
            if not cell.is_blank:
                settings[name] = readers.number(cell)
    if "level" in settings:
        checks.level(settings["level"])
    return _Loans(where, columns, names, settings)


def _columns(where: str, rows: Grid) -> dict[str, Range]:
    """Return each known column from its heading down, less rows that are empty right across."""
    for top, row in enumerate(rows):
        headings = list(map(_plain, row))
        places = {
            kind: next((headings.index(n) for n in names if n in headings), -1) for kind, names in _HEADINGS.items()
        }
        if min(places["ead"], places["pd"], places["lgd"]) < 0:
            continue
        used = [j for j in places.values() if j >= 0]
        for j in used:
            if headings.count(headings[j]) > 1:
                raise InputError(f"{where} has two columns called {checks.show(row[j])}; rename one")
        end = max(i for i, line in enumerate(rows) if not all(is_blank(line[j]) for j in used)) + 1
        return {kind: Range(kind, [[line[j]] for line in rows[top:end]]) for kind, j in places.items() if j >= 0}
    raise InputError(
        f"{where} has no row with the headings exposure, PD and LGD; select a table of loans that has them, or name "
        "it loans. Columns called rho and segment may be added"
    )


def _plain(cell: Cell) -> str:
    return " ".join(cell.lower().replace("_", " ").split()) if isinstance(cell, str) else ""
