"""Changes cells of a compiled workbook, and opens again only those that depend on them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ...cells import Cell
from ...xlsx.area import Area
from ..model import values as v
from ..model.book import Formula
from .dependencies import Dependencies, table_of_reads
from .program import Group, Program
from .terms import KNOWN, OPEN, Places


def reopen(program: Program, units: Places) -> None:
    """Forget what is known of these units, which must include all that depend on them."""
    program.states[units] = OPEN
    readers, _ = table_of_reads(program)
    stays = ~np.isin(readers, units)
    program.reads = [(readers[stays], program.reads[0][1][:, :, stays])]
    findings = program.findings
    for unit in units.tolist():
        program.group_of[unit].pieces = None
        if findings.refused or findings.notices:
            findings.refused.pop(program.formula(unit), None)
            findings.notices.pop(program.formula(unit), None)


def change(program: Program, contents: Mapping[Area, Formula | Cell], dynamic: Iterable[int]) -> Places:
    """Put formulas or constants in cells that have slots, and return the units that this opens.

    The `dynamic` units may read any cell. No cell may be part of a larger array. The
    program's book is the caller's to keep in step.
    """
    grid, old = program.grid, [unit for cell in contents if (unit := program.unit_at(cell))]
    watchful = (program.unit_at(formula.area) for formula in program.findings.watchful)
    opened = Dependencies(program).needing([*old, *dynamic, *filter(None, watchful)], contents)
    reopen(program, opened)
    for unit in opened.tolist():
        program.foreseen.pop(unit, None)
    program.states[old] = KNOWN
    count = len(program.states)
    for cell, content in contents.items():
        slot = grid.slot(*cell[:3])
        if isinstance(content, Formula):
            program.add(Group.of(content))
        else:
            grid.owners[slot], grid.values[slot] = 0, v.encode(content)
    return np.append(opened, np.arange(count, len(program.states)))
