"""Functions that give or measure references."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from xlrisk.errors import InputError

from ....xlsx.area import Area
from ...functions.excel import logic, references
from ...model import values as v
from ...model.book import Book
from ...model.references import HEIGHT, WIDTH, area_at, failed, reference
from ...model.signals import Failed, Refused
from ...model.syntax import Call, Name, Node, Reference, parse
from ...model.values import Value
from .. import addresses
from .. import meanings as m
from ..binding import Binder, form, is_skipped
from ..meanings import Cells, Either, Leaf, Meaning, Several
from ..terms import Act, Apply, Ending, Frame, Refusal, Term, constant


def for_each_area(found: Value, answer: Callable[[Area], Value]) -> Value:
    """Return a column that follows from an area, worked out once for each distinct one. An error passes through."""
    flat = found.reshape(5, 1, -1, 1)
    firsts, index = v.distinct(np.ascontiguousarray(flat[:, 0, :, 0]).view(np.int64))
    areas = (area_at(flat, first) for first in firsts.tolist())
    columns = [v.boxed(answer(area)).ravel() if area else flat[0, 0, i] for i, area in zip(firsts, areas, strict=True)]
    return np.stack(np.broadcast_arrays(*columns), axis=1)[:, index].reshape(-1, 1, *found.shape[2:])


@form(":| ", 2, 2)
def span_or_overlap(binder: Binder, node: Call) -> Meaning:
    return Cells(Apply(functools.partial(references.joined, node.name == ":"), *map(binder.area, node.arguments)))


@form(",", 2)
def union(binder: Binder, node: Call) -> Meaning:
    return Several([Cells(binder.area(part)) for part in node.arguments])


@form("SINGLE", 1, 1)
def single(binder: Binder, node: Call) -> Meaning:
    def one(leaf: Leaf) -> Meaning:
        if isinstance(leaf, Cells):
            return binder.intersected(leaf)
        return Apply(lambda value: value[:1, :1], m.cells_of(leaf), is_single=True)

    return m.mapped(binder.bind(node.arguments[0]), one)


@form("ANCHORARRAY", 1, 1)
def spilled(binder: Binder, node: Call) -> Meaning:
    def area_of(cell: Area) -> Value:
        formula = binder.program.anchored_at(cell)
        return reference(*formula.area) if formula else v.failure("#REF!", "no formula spills from that cell")

    def run(found: Value) -> Value:
        return np.broadcast_to(for_each_area(found, area_of), found.shape)

    return Cells(Apply(run, binder.area(node.arguments[0])))


@form("OFFSET", 3, 5)
def offset(binder: Binder, node: Call) -> Meaning:
    meaning = binder.bind(node.arguments[0])
    start = binder.shared(m.reference_of(meaning))
    sizes = [Apply(functools.partial(references.field, which), start) for which in (HEIGHT, WIDTH)]
    given = {i: binder.value(each) for i, each in enumerate(node.arguments[1:]) if not is_skipped(each)}
    numbers = (given.get(i, default) for i, default in enumerate([constant(0.0), constant(0.0), *sizes]))
    is_cell = isinstance(meaning, Cells) and meaning.is_cell and not given.keys() & {2, 3}
    return Cells(Apply(references.offset, start, *numbers), is_cell)


def _parsed(cell: Value) -> Node | None:
    try:
        return None if v.is_error(cell).any() else parse(v.text_of(v.first(cell)))
    except InputError:
        return None


def _is_missing(book: Book, sheet: str | None) -> bool:
    return bool(sheet and "[" not in sheet and book.sheet_number(sheet) is None)


def _by_text(text: Value, answer: Callable[[Value], Value]) -> Value:
    codes, index = np.unique(v.boxed(text[0, 0]).view(np.int64), return_inverse=True)
    columns = [answer(code).ravel() for code in codes.view(float)[:, None]]
    return np.stack(columns, axis=1)[:, None, index.reshape(text.shape[2:])]


@form("INDIRECT", 1, 2)
def indirect(binder: Binder, node: Call) -> Meaning:
    """An address is read for all cells and trials at once. A name is bound for each distinct text."""
    book, text = binder.program.book, binder.shared(binder.first(node.arguments[0]))
    origin = np.array([[binder.formula.area.sheet], [0], [0]])

    def address(cell: Value) -> Value:
        tree = v.cached(("address", cell.tobytes()), lambda: _parsed(cell))
        if isinstance(tree, Reference) and not _is_missing(book, tree.sheet):
            return addresses.resolved(book, tree, origin)[0]
        return failed(np.where(v.is_error(cell), cell, v.REF).reshape(1, 1, 1, 1))

    def is_name(cell: Value) -> Value:
        return np.array(isinstance(v.cached(("address", cell.tobytes()), lambda: _parsed(cell)), Name))

    def named(inner: Binder, cell: Value) -> Meaning:
        tree = _parsed(cell)
        if not isinstance(tree, Name) or _is_missing(book, tree.sheet):
            raise Failed(v.filled(v.REF))
        return m.mapped(
            inner.bind(tree), lambda leaf: leaf if isinstance(leaf, Cells | Refusal) else m.failure("#REF!")
        )

    found = Cells(Apply(lambda value: _by_text(value, address), text))
    meaning = Either(Apply(lambda value: _by_text(value, is_name), text), [found, binder.later(named, text)])
    if len(node.arguments) == 1:
        return meaning

    def in_style(_: Binder, style: Value) -> Meaning:
        if v.is_error(style).any():
            raise Failed(style)
        if not v.first(style):
            raise Refused("INDIRECT is given an R1C1 address; write it in the A1 style, or use INDEX", "#REF!", True)
        return meaning

    return binder.later(in_style, binder.first(node.arguments[1]))


@form("ROW|COLUMN", 0, 1)
def row_or_column(binder: Binder, node: Call) -> Meaning:
    meaning = binder.bind(node.arguments[0]) if node.arguments else Cells(binder.here, binder.formula.area.is_cell)
    is_cell = isinstance(meaning, Cells) and meaning.is_cell
    is_whole = not is_cell and binder.as_array and bool(node.arguments or binder.formula.kind == "array")
    run = functools.partial(references.numbers_along, node.name == "COLUMN", is_whole, binder.program.grid.ending)
    return Apply(run, m.reference_of(meaning), is_single=not is_whole)


@form("ROWS|COLUMNS", 1, 1)
def size(binder: Binder, node: Call) -> Meaning:
    axis = int(node.name == "COLUMNS")

    def count(leaf: Leaf) -> Term:
        if isinstance(leaf, Cells):
            return Apply(functools.partial(references.field, HEIGHT + axis), leaf.found, is_single=True)
        return Apply(functools.partial(references.count_along, axis), m.cells_of(leaf), is_single=True)

    return m.converted(binder.array(node.arguments[0]), count)


@form("ISREF", 1, 1)
def is_reference(binder: Binder, node: Call) -> Meaning:
    def answer(leaf: Leaf) -> Term:
        if isinstance(leaf, Cells):
            return Apply(lambda found: ~v.is_error(found[:1]), leaf.found, is_single=True)
        return constant(isinstance(leaf, Several))

    return m.converted(binder.bind(node.arguments[0]), answer)


@form("ISFORMULA|FORMULATEXT", 1, 1)
def formula_text(binder: Binder, node: Call) -> Meaning:
    def answer(cell: Area) -> Value:
        formula = binder.program.anchored_at(cell)
        if node.name == "ISFORMULA":
            return v.single(formula is not None)
        return v.single("=" + formula.text.replace("_xlfn.", "").replace("_xll.", "")) if formula else v.filled(v.NA)

    def run(frame: Frame, found: Value) -> Value:
        binder.program.findings.watchful.update(map(frame.formula, range(len(frame.members))))
        return for_each_area(found, answer)

    return Act(run, binder.area(node.arguments[0]), is_single=True)


@form("INDEX", 2, 4)
def index(binder: Binder, node: Call) -> Meaning:
    source = binder.array(node.arguments[0])
    places = [binder.shared(binder.value(given)) for given in node.arguments[1:3]]
    is_single = all(place.is_single for place in places)

    def part(leaf: Leaf) -> Meaning:
        if isinstance(leaf, Several):
            leaf = Cells(_one_of(binder, leaf, node.arguments[3:]))
        if not isinstance(leaf, Cells):
            return Apply(references.index_of_array, m.cells_of(leaf), *places)
        whole = binder.shared(leaf)
        found, outer = whole.found, whole.within.places if whole.within else ()
        within = m.Within(whole, [*outer, *places], binder.program.grid.ending)
        cells = Cells(binder.shared(Apply(references.indexed, found, *places)), within=within)
        if is_single:
            return cells
        many = Apply(references.each_indexed, m.read(whole, Ending.SHORT), found, *places)
        return Either(Apply(_has_array, *places), [cells, many])

    return m.mapped(source, part)


def _has_array(*values: Value) -> Value:
    return np.full((1, 1, 1, 1), any(value.shape[:2] != (1, 1) for value in values))


def _one_of(binder: Binder, several: Several, given: list[Node]) -> Term:
    def run(which: Value, *ranges: Value) -> Value:
        number = v.truncated(which)
        is_there = (number >= 1) & (number <= len(ranges))
        return np.where(is_there, logic.numbered(number, *ranges), v.with_errors(np.array(v.REF), number))

    which = binder.value(given[0]) if given and not is_skipped(given[0]) else constant(1.0)
    return Apply(run, which, *(cells.found for cells in several.ranges))
