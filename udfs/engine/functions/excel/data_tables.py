"""What-if data tables. Each row or column of inputs is one trial."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from xlrisk.errors import InputError
from xlrisk.simulation.design import PLAIN, Design

from ....xlsx.area import Area
from ...model import values as v
from ...model.book import Formula
from ...model.syntax import Call, Literal
from ...model.values import Value
from ...run.calculation import Calculation
from ...run.draws import Draws
from ...run.signals import Refused
from ..registry import form

if TYPE_CHECKING:
    from ...run.scope import Scope

_BLOCK_ROWS = 1024


@form("TABLE", 2, 2)
def data_table(scope: Scope, node: Call) -> Value:
    if scope.calculation.run:
        raise Refused("it is a data table; make the cell that the table repeats an output instead")
    sheet, top, left, height, width = scope.formula.area
    if not top or not left:
        return v.filled(v.REF)
    above, beside = Area(sheet, top - 1, left, 1, width), Area(sheet, top, left - 1, height, 1)
    across, down = (None if type(cell) is Literal else scope.area(cell) for cell in node.arguments)
    if across and down:
        first, second = np.broadcast_arrays(*map(v.boxed, scope.each(scope.cells, (above, beside))))
        return _what_if(scope, {across: first, down: second}, Area(sheet, top - 1, left - 1)).reshape(height, width, 1)
    if across:
        return _what_if(scope, {across: v.boxed(scope.cells(above))}, beside).transpose(0, 2, 1)
    return _what_if(scope, {down: v.boxed(scope.cells(beside))}, above).transpose(2, 1, 0) if down else v.filled(v.REF)


def _what_if(scope: Scope, inputs: dict[Area, Value], shown: Area) -> Value:
    book = dataclasses.replace(scope.book, formulas=list(scope.book.formulas))
    stand_ins = {book.add(Formula(cell, "", Literal(0.0))).number: values.ravel() for cell, values in inputs.items()}
    design = Design(len(next(iter(stand_ins.values()))), PLAIN, _BLOCK_ROWS)
    blocks = [Draws(scope.calculation.source.seed, design, block, is_central=True) for block in range(design.blocks)]
    constants = Calculation(book, run=blocks[0], earlier=scope.calculation)
    result = np.empty((shown.height, shown.width, design.n))
    for draws in blocks:
        calculation, rows = constants.branch(draws), slice(draws.start, draws.start + draws.trials)
        calculation.results = {number: values[None, None, rows] for number, values in stand_ins.items()}
        try:
            result[:, :, rows] = v.boxed(calculation.value(shown))
        except InputError as error:
            raise Refused(f"the data table cannot be computed, because {error}") from None
    return result
