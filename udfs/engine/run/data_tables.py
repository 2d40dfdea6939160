"""What-if data tables. Each row or column of inputs is one trial of the workbook."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from xlrisk.errors import InputError
from xlrisk.simulation.draws import PLAIN, Design

from ...xlsx.area import Area
from ..compile.binding import Binder, form
from ..compile.program import Program
from ..compile.terms import Apply, ByMember, Read, Term
from ..functions.lanes import cell_by_cell, lanes_of
from ..model import values as v
from ..model.book import Formula
from ..model.references import area_at, reference
from ..model.signals import Refused
from ..model.syntax import Call, Literal
from ..model.values import Value
from .compiled import Compiled
from .draws import Draws
from .trials import Trials


@form("TABLE", 2, 2)
def data_table(binder: Binder, node: Call) -> Term:
    if binder.program.setting.mode != "ordinary":
        raise Refused("it is a data table; make the cell that the table repeats an output instead")
    sheet, top, left, height, width = binder.group.areas[:, :, None]
    across, down = (type(cell) is not Literal for cell in node.arguments)
    if not (top.all() and left.all() and (across or down)):
        return Apply(lambda: np.full((1, 1, 1, 1), v.REF))
    above, beside = (
        ByMember(reference(sheet, top - 1, left, 1, width)),
        ByMember(reference(sheet, top, left - 1, height)),
    )
    shown = ByMember(reference(sheet, top - 1, left - 1)) if across and down else beside if across else above
    cells = [binder.area(cell) for cell in node.arguments if type(cell) is not Literal]
    lists = [Read(edge, False) for edge, is_used in ((above, across), (beside, down)) if is_used]

    def table(_: int, result: Value, *given: Value) -> Value:
        areas = [area_at(found) for found in (result, *given[: len(cells)])]
        if not all(areas):
            return np.full((1, 1, 1, 1), v.REF)
        inputs = np.broadcast_arrays(*map(v.boxed, given[len(cells) :]))
        values = _what_if(binder.program, *filter(None, areas), inputs=inputs)
        if across and down:
            return values.reshape(inputs[0].shape)
        return (values if across else values.T)[:, :, None, None]

    return Apply(lambda *given: cell_by_cell(table, given, lanes_of(given)[0]), shown, *cells, *lists)


def _what_if(ordinary: Program, shown: Area, *cells: Area, inputs: tuple[Value, ...]) -> Value:
    """Return a row for each cell that is shown, with a column for each set of the inputs."""
    corners = {cell[:3] for cell in cells}
    formulas = [formula for formula in ordinary.book.formulas if formula.area[:3] not in corners]
    stand_ins = [Formula(Area(*corner), "", Literal(0.0)) for corner in corners]
    book = replace(ordinary.book, formulas=[*formulas, *stand_ins])
    program = Program(book, replace(ordinary.setting, mode="what if"), ordinary.memory)
    compiled = Compiled(program, [Area(shown.sheet, *place) for place in shown.cells()])
    for cell, values in zip(cells, inputs, strict=True):
        compiled.suppose(cell, values.ravel())
    try:
        compiled.prepare()
        draws = Draws(ordinary.setting.seed, Design(inputs[0].size, PLAIN))
        trials = Trials(compiled, list(range(len(compiled.cells))), draws)
        blocks = [trials.values(rows, np.empty((0, 0))) for rows in trials.ranges]
    except InputError as error:
        raise Refused(f"the data table cannot be computed, because {error}") from None
    return np.hstack([v.adopted(values, pool) for values, _, pool in blocks])
