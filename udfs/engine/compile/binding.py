"""Binds the names, references and functions of a formula, once for all the cells of its group.

Most functions take values and are in the registry. A form is one that is not: it needs references, or decides which of
its arguments are evaluated, or draws. The modules of `forms` enter theirs here.
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ..functions import operators
from ..functions.excel import arrays, logic, references
from ..functions.lanes import element_by_element, over_lanes
from ..functions.table import FUNCTIONS
from ..model import values as v
from ..model.book import Formula
from ..model.signals import Failed, Refused
from ..model.syntax import Call, Chain, Constants, Literal, Name, Node, Reference, spelling
from ..model.values import Value
from . import addresses
from . import meanings as m
from .meanings import Cells, Closure, Later, Meaning, Several
from .program import Group, Program
from .terms import Act, Apply, ByMember, Constant, Frame, Recorded, Refusal, Site, Term, constant

Form = Callable[["Binder", Call], Meaning]
F = TypeVar("F", bound=Form)

FORMS: dict[str, Form] = {}
OF_THE_CATALOGUE, ANY_OTHER = "any XR_ function", "any other function"
"""These name the forms for calls that nothing else knows."""


def form(names: str, fewest: int = 0, most: int = 255) -> Callable[[F], F]:
    """Enter a function of the binder and the call, which binds its own arguments. `|` separates its names."""

    def enter(bind: F) -> F:
        def checked(binder: Binder, node: Call) -> Meaning:
            _require_count(node, fewest, most)
            return bind(binder, node)

        FORMS.update(dict.fromkeys(names.split("|"), checked))
        return bind

    return enter


def is_skipped(node: Node) -> bool:
    return type(node) is Literal and node.cell is None


@dataclass(frozen=True)
class Binder:
    """A `Binder` is a place within a group's formula."""

    program: Program
    group: Group
    as_array: bool
    """Otherwise a range where one value is due gives its cell in the formula's own row or column."""
    variables: dict[str, Meaning] = field(default_factory=dict)
    path: tuple[str, ...] = ()
    """These are the defined names that are being bound, and the calls that are being repeated."""
    calling: tuple[Node, ...] = ()
    """These are the bodies of the LAMBDAs that are being bound."""
    depth: int = 0
    """This counts the loops around the place."""
    is_severity: bool = False
    is_outright: bool = True
    """This is False for a part that is bound only when it is evaluated, perhaps many times."""
    counts: Counter[Any] = field(default_factory=Counter)

    @classmethod
    def of(cls, program: Program, group: Group) -> Binder:
        return cls(program, group, group.formulas[0].kind != "plain")

    @property
    def formula(self) -> Formula:
        """This is the first of the group's formulas."""
        return self.group.formulas[0]

    @property
    def here(self) -> ByMember:
        return ByMember(self.group.areas[:, None, :, None].astype(float))

    def result(self) -> Term:
        """Return the term of the whole formula, in the shape of its cells."""
        tree = self.formula.tree
        if isinstance(tree, str):
            return Refusal(tree)
        term = self.outermost(tree)
        if type(tree) is not Chain:
            term = Apply(_zero_if_empty, term, is_single=term.is_single)
        if self.formula.kind == "spill":
            return Act(self._spilled, term)
        size = self.formula.area[3:]
        if term.is_single and size == (1, 1):
            return term
        return Apply(lambda value: v.fitted(value, *size), term, is_single=size == (1, 1))

    def outermost(self, node: Node) -> Term:
        return self.chain(node, is_last=True) if type(node) is Chain else self.value(node)

    def _spilled(self, _: Frame, value: Value) -> Value:
        formula, program = self.formula, self.program
        if formula in program.memory.blocked:
            return v.failure("#SPILL!", "the cells that its result needs are not empty; clear them")[..., None]
        if program.setting.mode == "ordinary":
            program.findings.sizes[formula] = value.shape[:2]
        elif value.shape[:2] != formula.area[3:] and not v.is_error(value).all():
            raise Refused("the size of its array differs by trial; give it a fixed size, or sum it in place")
        return v.fitted(value, *formula.area[3:])

    def bind(self, node: Node) -> Meaning:
        try:
            match node:
                case Reference():
                    found = addresses.resolved(self.program.book, node, self.group.areas)
                    ranges = [Cells(ByMember(each), node.end in (None, node.start)) for each in found]
                    return Several(ranges) if ":" in (node.sheet or "") else ranges[0]
                case Literal() if node in self.group.literals:
                    return ByMember(v.from_grid([self.group.literals[node]])[None])
                case Literal():
                    return constant(node.cell)
                case Chain():
                    return self.chain(node)
                case Call():
                    return self.call(node)
                case Name():
                    return self.named(node)
                case Constants():
                    return Constant(v.from_grid(node.rows)[..., None])
        except Failed as failed:
            return Constant(failed.value[..., None])
        except Refused as refused:
            return Refusal(refused.reason, refused.code)

    def array(self, node: Node) -> Meaning:
        """Bind as in an array formula, whatever this one is."""
        return (self if self.as_array else replace(self, as_array=True)).bind(node)

    def cells(self, node: Node) -> Term:
        return m.cells_of(self.array(node))

    def value(self, node: Node) -> Term:
        """Bind where one value is due. In an array formula it may be many."""
        return self.value_of(self.bind(node))

    def value_of(self, meaning: Meaning) -> Term:
        if self.as_array:
            return m.cells_of(meaning)
        return m.collapsed(meaning, lambda leaf: m.cells_of(self.intersected(leaf) if type(leaf) is Cells else leaf))

    def first(self, node: Node) -> Term:
        """Bind where only the first cell of a value counts."""
        term = self.value(node)
        return term if term.is_single else Apply(lambda value: value[:1, :1], term, is_single=True)

    def area(self, node: Node) -> Term:
        return m.reference_of(self.bind(node))

    def intersected(self, cells: Cells) -> Cells:
        """Return the cell of a range in the formula's own row or column."""
        if cells.is_cell:
            return cells
        if type(cells.found) is ByMember:
            return Cells(ByMember(references.intersected(cells.found.value, self.here.value)), True)
        return Cells(self.shared(Apply(references.intersected, cells.found, self.here)), True, cells.within)

    def shared(self, meaning: Any) -> Any:
        return m.shared(meaning, self.depth)

    def chain(self, node: Chain, is_last: bool = False) -> Term:
        operands = [self.value(operand) for operand in node.operands]
        if not node.operators:
            return operands[0]
        return each(functools.partial(operators.chain, node.operators, is_last), *operands).holding(
            "&" in node.operators
        )

    def call(self, node: Call) -> Meaning:
        if node.name in FORMS:
            return FORMS[node.name](self, node)
        if node.name in FUNCTIONS:
            return self.function(node)
        if node.name.lower() in self.variables or self.definition(node.name):
            closure = self.bind(Name(None, node.name))
            if isinstance(closure, Closure):
                return self.invoked(closure, [self.shared(self.array(given)) for given in node.arguments])
        return FORMS[OF_THE_CATALOGUE if node.name.startswith("XR_") else ANY_OTHER](self, node)

    def function(self, node: Call, arguments: list[Term] | None = None) -> Apply:
        """Bind a function of the registry, to its own arguments unless others are given."""
        function = FUNCTIONS[node.name]
        _require_count(node, function.fewest, function.most)
        kinds = function.kinds(len(node.arguments))
        terms = list(map(self.argument, node.arguments, kinds)) if arguments is None else arguments
        is_single = all(term.is_single for term, kind in zip(terms, kinds, strict=True) if kind in "ve")
        run = function.adapted([is_skipped(given) for given in node.arguments])
        term = Apply(run, *terms, is_single=function.gives_one and is_single)
        term.by_element, term.is_costly = function.letters is None, "INV" in node.name or "DIST" in node.name
        return term

    def argument(self, node: Node, kind: str) -> Term:
        """Bind an argument as its letter in the registry says."""
        if kind in "veo":
            return self.value(node)
        if kind == "l" and type(node) is Call and node.name == "FILTER" and 2 <= len(node.arguments) <= 3:
            # Empty cells do not count here, so rows are emptied and not dropped, and all trials keep one size.
            return Apply(over_lanes(arrays.kept_in_place), *map(self.cells, node.arguments))
        if kind in "lb":
            is_from_cells = type(node) is Call and node.name in ("INDEX", "XLOOKUP")
            direct = v.as_numbers if kind == "l" else logic.error_of_test
            return m.list_of(self.bind(node), None if is_from_cells else direct)
        return m.range_of(self.bind(node) if kind == "r" else self.array(node))

    def definition(self, name: str, sheet: str | None = None) -> Formula | None:
        book = self.program.book
        owner = self.formula.area.sheet if sheet is None else addresses.sheet_number(book, sheet)
        return book.names.get((owner, name.lower())) or book.names.get((None, name.lower()))

    def named(self, node: Name) -> Meaning:
        key = node.name.lower()
        if node.part is None and node.sheet is None and key in self.variables:
            return self.variables[key]
        defined = self.definition(key, node.sheet) if node.part is None else None
        if defined is None:
            found = addresses.table_part(self.program.book, node, self.group.areas)
            return Cells(ByMember(found), not (references.size(found) > 1).any())
        if isinstance(defined.tree, str) or key in self.path:
            reason = defined.tree if isinstance(defined.tree, str) else "it refers to itself; break the circle"
            raise Refused(f"the name {node.name} cannot be used: {reason}")
        return replace(self, path=(*self.path, key), variables={}, as_array=True).bind(defined.tree)

    def invoked(self, closure: Closure, arguments: list[Meaning]) -> Meaning:
        """Bind the body of a LAMBDA. One that calls itself is bound a level at a time, as far as it is evaluated."""
        if len(arguments) != len(closure.parameters):
            return m.failure(
                "#VALUE!", f"the LAMBDA takes {len(closure.parameters)} arguments, and got {len(arguments)}"
            )
        variables = closure.variables | dict(zip(closure.parameters, arguments, strict=True))
        inner = replace(self, variables=variables, calling=(*self.calling, closure.body), as_array=True)
        if closure.body in self.calling:
            return inner.later(lambda binder: binder.bind(closure.body))
        return inner.bind(closure.body)

    def later(self, make: Callable[..., Meaning], *parts: Term) -> Meaning:
        """Return what `make` gives for a binder and the values of the parts, once they have them."""
        self.counts[self.path, "later"] += 1
        path = (*self.path, f"({self.counts[self.path, 'later']})")

        def made(*values: Value) -> Meaning:
            try:
                return make(replace(self, path=path, is_outright=False, counts=Counter()), *values)
            except Failed as failed:
                return Constant(failed.value.reshape(1, 1, 1, 1))

        return Later(made, parts)

    def site(self, node: Call, draws: bool = True) -> Site:
        """Return names for this use of a call, which stay the same from block to block and run to run."""
        call = (*self.path, node.place)
        self.counts.update([call, self.path] if draws else [call])
        stream, own = (*self.path, self.counts[self.path]), (*call, self.counts[call])
        return Site("/".join(map(str, stream)), "/".join(map(str, own)))

    def uniforms(self, site: Site, *like: Term) -> Term:
        """Return uniform draws, one for each cell of the largest of some values."""

        def draw(frame: Frame, *values: Value) -> Value:
            return frame.uniforms(site, *map(max, zip((1, 1), *(value.shape[:2] for value in values), strict=True)))

        arrays = [term for term in like if not term.is_single]
        return Act(draw, *arrays, is_single=not arrays, varies=self.program.setting.mode != "ordinary")

    def recorded(self, site: Site, describe: Callable[..., tuple[str, str]], value: Term, *facts: Term) -> Term:
        """Mark a value as an input, unless it is an array or one of the amounts that make up a RiskCompound."""
        if self.program.setting.mode != "trials" or self.is_severity or not value.is_single:
            return value
        return Recorded(site, next(_ORDER), describe, value, *facts)

    def spelt(self, node: Call) -> str:
        return spelling(self.formula.text, node.name)


_ORDER = itertools.count()


def each(function: Callable[..., Value], *parts: Term) -> Term:
    """Return the term for a function that works element by element."""
    term = Apply(element_by_element(function), *parts, is_single=all(part.is_single for part in parts))
    term.by_element = True
    return term


def _require_count(node: Call, fewest: int, most: int) -> None:
    if not fewest <= len(node.arguments) <= most:
        takes = f"at least {fewest}" if len(node.arguments) < fewest else f"at most {most}"
        raise Refused(f"{node.name} takes {takes} arguments, and got {len(node.arguments)}", "#VALUE!")


def _zero_if_empty(value: Value) -> Value:
    """A formula that points at an empty cell gives 0."""
    return value if value.dtype == bool or v.is_plain(value) else np.where(v.is_code(value, v.BLANK), 0.0, value)
