"""What a part of a formula may stand for, and how each becomes the term that its place calls for."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ...cells import CellError
from ..functions.excel import references
from ..functions.registry import column_of
from ..model import values as v
from ..model.references import failed
from ..model.syntax import Node
from ..model.values import Value
from .terms import Apply, Choice, Constant, Ending, Gather, Read, Shared, Staged, Term, constant, if_known


@dataclass(frozen=True)
class Cells:
    """`Cells` are a range of a sheet, which has not been read."""

    found: Term
    is_cell: bool = False
    within: Within | None = None


@dataclass(frozen=True)
class Within:
    """`Within` is the range that INDEX took some cells from. If a draw decides their places, all of it is read."""

    whole: Cells
    places: Sequence[Term]
    ending: references.Ending


@dataclass(frozen=True)
class Several:
    ranges: Sequence[Cells]


@dataclass(frozen=True)
class Closure:
    parameters: Sequence[str]
    body: Node
    variables: dict[str, Any]


@dataclass(frozen=True)
class Either:
    """An `Either` is one of several meanings, by the number that a selector gives."""

    selector: Term
    branches: Sequence[Meaning]
    mixed: Callable[[list[Term]], Term] | None = None
    """This makes one term for all trials from those of the branches. Without it, trials are kept apart by branch."""
    is_single: bool = True
    """If this is False, the test may be an array, which chooses among the branches cell by cell."""


@dataclass(frozen=True)
class Later:
    """A `Later` is bound once some terms have values."""

    make: Callable[..., Meaning]
    parts: Sequence[Term] = ()


Leaf: TypeAlias = Term | Cells | Several | Closure
Meaning: TypeAlias = Leaf | Either | Later

NOWHERE = Constant(failed(np.full((1, 1, 1, 1), v.NA)))


def failure(code: str, reason: str = "") -> Term:
    return constant(CellError(code, reason))


def mapped(meaning: Meaning, change: Callable[[Leaf], Meaning]) -> Meaning:
    """Apply a change to whatever a meaning turns out to be."""
    if isinstance(meaning, Later):
        return Later(lambda *values: mapped(meaning.make(*values), change), meaning.parts)
    if not isinstance(meaning, Either):
        return change(meaning)
    branches = [mapped(branch, change) for branch in meaning.branches]
    if meaning.is_single or meaning.mixed is None:
        return replace(meaning, branches=branches)
    of_arrays = change(meaning.mixed([cells_of(branch) for branch in meaning.branches]))
    return Either(meaning.selector, [*branches, of_arrays], _last)


def _last(terms: list[Term]) -> Term:
    return terms[-1]


def collapsed(meaning: Meaning, term_of: Callable[[Leaf], Term]) -> Term:
    """Return one term from those that `term_of` gives for whatever a meaning turns out to be."""
    if isinstance(meaning, Later):
        return Staged(lambda *values: collapsed(meaning.make(*values), term_of), *meaning.parts)
    if not isinstance(meaning, Either):
        return term_of(meaning)
    terms = [collapsed(branch, term_of) for branch in meaning.branches]
    if meaning.mixed is None:
        return Choice(meaning.selector, *terms, apart=True)
    return Choice(meaning.selector, *terms, meaning.mixed(terms))


def converted(meaning: Meaning, term_of: Callable[[Leaf], Term]) -> Term:
    """Do as `collapsed` does, for a conversion that does not hold cell by cell."""
    return collapsed(mapped(meaning, term_of), _cells)


def shared(meaning: Meaning, depth: int) -> Any:
    """Return the same meaning, evaluated once however often it is used."""
    if isinstance(meaning, Term):
        return meaning if isinstance(meaning, Constant | Shared) else Shared(meaning, depth)
    if isinstance(meaning, Cells):
        return replace(meaning, found=shared(meaning.found, depth))
    if isinstance(meaning, Either):
        return replace(meaning, branches=[shared(branch, depth) for branch in meaning.branches])
    if isinstance(meaning, Several):
        return Several([shared(cells, depth) for cells in meaning.ranges])
    if isinstance(meaning, Later):
        parts = [shared(part, depth) for part in meaning.parts]
        return Later(lambda *values: shared(meaning.make(*values), depth), parts)
    return meaning


def read(cells: Cells, ending: Ending = Ending.EXACT, *beside: Term) -> Term:
    direct = Read(cells.found, cells.is_cell, ending, *beside)
    if (within := cells.within) is None:
        return direct
    parts = read(within.whole, Ending.SHORT), within.whole.found, cells.found
    picked = Apply(functools.partial(references.part_of, within.ending), *parts, is_single=cells.is_cell)
    return if_known(within.places, direct, picked)


def _cells(leaf: Leaf) -> Term:
    if isinstance(leaf, Cells):
        return read(leaf)
    if isinstance(leaf, Closure):
        return failure("#CALC!", "a LAMBDA is not called; give it its arguments")
    if isinstance(leaf, Several):
        return failure("#VALUE!", "several ranges stand where one is due; give one")
    return leaf


def cells_of(meaning: Meaning) -> Term:
    """Return the value of a meaning, with all the cells of a range."""
    return collapsed(meaning, _cells)


def range_of(meaning: Meaning, ending: Ending = Ending.EXACT) -> Term:
    """Return the same for a function that takes several ranges as one column."""

    def term_of(leaf: Leaf) -> Term:
        if isinstance(leaf, Several):
            return Apply(lambda *values: column_of(values), *map(read, leaf.ranges))
        return read(leaf, ending) if isinstance(leaf, Cells) else _cells(leaf)

    return collapsed(meaning, term_of) if ending is Ending.EXACT else converted(meaning, term_of)


def list_of(meaning: Meaning, direct: Callable[[Value], Value] | None) -> Term:
    """Return a list in which empty cells do not count. `direct` converts one value that comes from no cell."""

    def term_of(leaf: Leaf) -> Term:
        if isinstance(leaf, Cells) and not leaf.is_cell:
            return Apply(lambda cells: cells, read(leaf, Ending.LOOSE), pruned=_without_blanks)
        term = range_of(leaf)
        if isinstance(leaf, Cells | Several) or direct is None:
            return term
        return Apply(lambda x: direct(x) if x.shape[:2] == (1, 1) else x, term, is_single=term.is_single)

    return converted(meaning, term_of)


def _without_blanks(values: Value, owners: Any, cells: Term) -> Term:
    if not isinstance(cells, Gather):
        return cells
    return chosen_cells(cells, (owners[cells.slots] > 0) | ~v.is_code(values[cells.slots], v.BLANK))


def chosen_cells(cells: Gather, chosen: Any) -> Gather:
    """Return a column of only the chosen cells, in their order. Where a member has fewer, empty ones follow."""
    if chosen.all():
        return cells
    slots = (cells.slots * chosen).reshape(-1, 1, max(cells.slots.shape[2], chosen.shape[2]))
    order = np.argsort(slots == 0, axis=0, kind="stable")[: max(np.count_nonzero(slots, axis=0).max(), 1)]
    return Gather(np.take_along_axis(slots, order, axis=0))


def side_by_side(meanings: Sequence[Meaning], depth: int) -> list[Term]:
    """Return the cells of ranges that are read row by row together, and may end together before their empty rows."""
    ranges = [shared(meaning, depth) for meaning in meanings if isinstance(meaning, Cells) and not meaning.within]
    if len(ranges) < len(meanings):
        return [cells_of(meaning) for meaning in meanings]
    return [read(own, Ending.SHORT, *(other.found for other in ranges if other is not own)) for own in ranges]


def reference_of(meaning: Meaning) -> Term:
    """Return the reference where a range is due. Any other value is an error."""
    return converted(
        meaning, lambda leaf: leaf.found if isinstance(leaf, Cells) else Apply(references.not_a_reference, _cells(leaf))
    )


def source_of(meaning: Meaning) -> Term:
    """Return the reference of a range, and an error for anything else, which is not evaluated."""
    if isinstance(meaning, Either) and not meaning.is_single:
        return NOWHERE
    return collapsed(meaning, lambda leaf: leaf.found if isinstance(leaf, Cells) else NOWHERE)
