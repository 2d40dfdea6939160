"""The selected cells as a table of observations, read by the same rules as a function's argument."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xlrisk import checks
from xlrisk.checks import Floats
from xlrisk.errors import InputError

from ..cells import CellError, Grid, readers
from ..cells.ranges import Range
from ..cells.values import MAX_CELLS
from ..xlsx.area import Area
from .view import View


@dataclass(frozen=True)
class Observations:
    values: Floats
    """It has the complete rows only."""
    labels: list[str]
    source: str
    """This sentence says where they came from and what was left out."""


def selected_areas(view: View) -> list[Area[str]]:
    """Return the selection, in which a single cell stands for the block around it."""
    areas = view.selection
    if len(areas) == 1 and areas[0].is_cell:
        areas = [view.region(areas[0])]
    if not areas or areas[0].is_cell:
        raise InputError("select the data first, with a column for each variable; one cell of a table is enough")
    return areas


def cells_of(view: View, areas: list[Area[str]]) -> Grid:
    """Return the values of the areas side by side. An error value among them is refused by its address."""
    if any((area.top, area.bottom) != (areas[0].top, areas[0].bottom) for area in areas):
        raise InputError("the selected ranges cover different rows; select the same rows in each column")
    if any(area.meets(other) for i, area in enumerate(areas) for other in areas[:i]):
        raise InputError("the selected ranges overlap; select each column once")
    size = areas[0].height * sum(area.width for area in areas)
    if size > MAX_CELLS:
        raise InputError(f"the selection has {size:,} cells, and the limit is {MAX_CELLS:,}; select fewer")
    parts = [view.values(area) for area in areas]
    for area, rows in zip(areas, parts, strict=True):
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if isinstance(cell, CellError):
                    where = Area(area.sheet, area.top + i, area.left + j).address
                    raise InputError(f"{where} holds {cell.code}; mend it or empty it")
    return [[cell for part in row for cell in part] for row in zip(*parts, strict=True)]


def observations(view: View, most_columns: int) -> Observations:
    areas = selected_areas(view)
    where = " and ".join(area.address for area in areas)
    block = readers.block(Range.of(where, cells_of(view, areas)))
    filled = ~np.isnan(block.values)
    used = np.flatnonzero(filled.any(axis=0))
    if len(used) > most_columns:
        raise InputError(f"{where} has {len(used)} columns; select at most {most_columns}")
    values = checks.table(where, block.values[:, used], 2)
    names = block.labels or [None] * filled.shape[1]
    dropped = int(filled.any(axis=1).sum()) - len(values)
    gaps = f", after leaving out {dropped:,} with a gap" if dropped else ""
    labels = [names[j] or f"variable {k}" for k, j in enumerate(used, 1)]
    return Observations(values, labels, f"{len(values):,} rows of {where}{gaps}.")
