"""Runs the engine on a workbook in memory, and gives every trial as a cell of its own kind."""

import numpy as np

from xlrisk.simulation.draws import PLAIN, Design
from xlrisk_udfs.engine.compile.binding import FORMS
from xlrisk_udfs.engine.functions.table import FUNCTIONS
from xlrisk_udfs.engine.model import values
from xlrisk_udfs.engine.run.calculation import Calculation
from xlrisk_udfs.engine.run.compiled import Compiled
from xlrisk_udfs.engine.run.draws import Draws
from xlrisk_udfs.engine.run.trials import Trials

FUNCTION_NAMES = sorted({*FORMS, *FUNCTIONS})


def checked(table):
    """The rows of cells of a table of codes, which holds no infinity and no bare NaN."""
    assert (np.isfinite(table) | (values.kinds(table) != values.NUMBER)).all()
    return values.to_grid(table[:, :, None])


def cells_in_trials(book, cells, count, given=None):
    """A row of trials for each cell. `given` has the trials of some cells that hold a formula."""
    calculation = Calculation(book)
    compiled = Compiled(calculation.for_trials(), cells)
    with calculation.pool.in_use():
        for cell, row in (given or {}).items():
            compiled.suppose(cell, values.from_grid([row]).ravel())
    compiled.prepare()
    trials = Trials(compiled, list(range(len(cells))), Draws(1, Design(count, PLAIN)))
    table, _, pool = trials.values(range(count), np.empty((0, 0)))
    with pool.in_use():
        return checked(table)
