"""Evaluates the tree of one formula."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...xlsx.area import Area
from ..compile import references
from ..functions.operators import apply, cancelled
from ..functions.registry import Closure, call, spread
from ..model import values as v
from ..model.book import Formula
from ..model.syntax import Call, Chain, Constants, Literal, Name, Node, Reference
from ..model.values import Value
from .signals import Failed, Pending, Refused, Split

if TYPE_CHECKING:
    from .calculation import Calculation

T = TypeVar("T")
U = TypeVar("U")


class Scope:
    """A node evaluates to a value, an Area, a list of Areas or a Closure; the methods here ask for one or another."""

    def __init__(
        self, calculation: Calculation, formula: Formula, subset: NDArray[Any] | None, reads: list[Area] | None
    ) -> None:
        self.calculation, self.book, self.formula, self.reads = calculation, calculation.book, formula, reads
        self.subset = subset
        """The trials at hand, if they are not all."""
        self.as_array = formula.kind != "plain"
        """Otherwise a range where one value is due gives its cell in the formula's own row or column."""
        self.varies = False
        """Whether a random value was taken for a constant, because the trials at hand agree on it."""
        self.tells_cells = False
        """Whether it matters that text, a logical value or an empty cell comes from the sheet, as it does to SUM."""
        self.is_repeated = False
        """Whether this is one of many draws that make up a single input."""
        self.variables: dict[str, Any] = {}
        self.path: tuple[str, ...] = ()
        """The defined names that are being evaluated."""
        self.counts: dict[Any, int] = {}

    def result(self) -> Value:
        tree = self.formula.tree
        if isinstance(tree, str):
            raise Refused(tree)
        return self.chain(tree, is_last=True) if type(tree) is Chain else self.value(tree)

    def evaluate(self, node: Node) -> Any:
        try:
            match node:
                case Reference():
                    return references.resolve(self, node)
                case Literal():
                    return v.single(node.cell)
                case Chain():
                    return self.chain(node)
                case Call():
                    result = call(self, node)
                    return self.measured(result) if type(result) is np.ndarray else result
                case Name():
                    return references.named(self, node)
                case Constants():
                    return v.from_grid(node.rows)
        except Failed as failed:
            return failed.value

    def value(self, node: Node) -> Value:
        """Where one value is due. In an array formula it may be many."""
        found = self.evaluate(node)
        if type(found) is Area and not self.as_array and not found.is_cell:
            found = references.intersected(self, found)
        return self.cells(found)

    def array(self, node: Node) -> Any:
        """Evaluated as in an array formula, whatever this one is."""
        outer, self.as_array = self.as_array, True
        try:
            return self.evaluate(node)
        finally:
            self.as_array = outer

    def listed(self, node: Node) -> Any:
        """Evaluated for a function that treats cells and values differently."""
        outer = self.tells_cells
        self.tells_cells = type(node) is Call and node.name in ("IF", "IFS", "CHOOSE", "SWITCH")
        try:
            return self.evaluate(node)
        finally:
            self.tells_cells = outer

    def cells(self, found: Any) -> Value:
        if type(found) is Area:
            value = self.measured(self.calculation.read(found, self.subset))
            if self.reads is not None:
                self.reads.append(found)
            return value
        if isinstance(found, Closure):
            return v.failure("#CALC!", "a LAMBDA is not called; give it its arguments")
        if isinstance(found, list):
            return v.failure("#VALUE!", "several ranges stand where one is due; give one")
        return found

    def measured(self, value: Value) -> Value:
        if self.reads is not None and value.shape[2] > 1:
            self.uses(value.shape[0] * value.shape[1])
        return value

    def uses(self, cells: int) -> None:
        """Declare how many numbers a trial needs at once, which decides the size of a block."""
        self.calculation.widest = max(self.calculation.widest, cells)

    def each(self, evaluate: Callable[[T], U], items: Iterable[T]) -> list[U]:
        """Goes on past one that has to wait, so that a formula is not started again for each cell that it reads."""
        results, missing = [], []
        for item in items:
            try:
                results.append(evaluate(item))
            except Pending as pending:
                missing += pending.formulas
        if missing:
            raise Pending(missing)
        return results

    def chain(self, node: Chain, is_last: bool = False) -> Value:
        result, *others = self.each(self.value, node.operands)
        for operator, other in zip(node.operators, others, strict=True):
            if result.shape[:2] != other.shape[:2]:
                result, other = spread([result, other])
            result = apply(operator, result, other)
        if is_last and others and node.operators[-1] in ("+", "-") and result is not other:
            result = cancelled(result, other)
        return self.measured(result)

    def fixed(self, value: Value) -> Value:
        """A value that decides a reference or a size, and so must be the same in all the trials at hand."""
        if value.shape[2] > 1:
            bits = v.boxed(value).reshape(-1, value.shape[2]).view(np.int64)
            if (bits != bits[:, :1]).any():
                raise Split(np.unique(bits, axis=1, return_inverse=True)[1].ravel())
            self.varies = True
        return value[:, :, :1]

    def constant(self, node: Node) -> Any:
        """One cell that is the same in all the trials at hand. An error becomes the result of the function."""
        value = self.fixed(self.value(node)[:1, :1])
        if v.is_error(value).any():
            raise Failed(value)
        return v.first(value)

    def whole(self, node: Node | None, default: int = 0) -> int:
        if node is None or (isinstance(node, Literal) and node.cell is None):
            return default
        number = v.as_numbers(self.value(node)[:1, :1])
        value = self.fixed(v.with_errors(np.trunc(number), number))
        if not v.is_plain(value):
            raise Failed(value)
        return int(value.item())

    def area(self, node: Node) -> Area:
        found = references.reference(self, node)
        if type(found) is Area:
            return found
        is_error = type(found) is np.ndarray and v.is_error(found).all()
        raise Failed(found[:1, :1] if is_error else v.failure("#VALUE!", "a value stands where a range is due"))

    def site(self, node: Call) -> str:
        """A name for this evaluation of a call that stays the same from block to block and run to run."""
        key = (*self.path, node.place)
        self.counts[key] = self.counts.get(key, 0) + 1
        return "/".join(map(str, (self.address, *key, self.counts[key])))

    @functools.cached_property
    def address(self) -> str:
        return self.book.address_of(self.formula)

    def notice(self, text: str) -> None:
        self.calculation.notices[self.formula, text] = None
