"""Formulas once their names, references and functions are bound: terms, and the frames that they run in.

One term serves a whole group of like cells. Folding works out what is constant in it, and leaves a smaller term.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xlrisk import Copula

from ..model import values as v
from ..model.book import Formula
from ..model.signals import Refused, Split
from ..model.values import Value

Places: TypeAlias = NDArray[Any]
"""This is an array of whole numbers, such as slots or units."""

KNOWN, RANDOM, OPEN = range(3)
"""A term or a cell has one value in all trials, or may differ by trial, or it is not yet known which."""


class Site(NamedTuple):
    """A `Site` is one call in a formula."""

    stream: str
    """This names its draws. It counts only the calls that draw, so a change of parameters leaves it alone."""
    call: str
    """This tells it from every other call."""


class Ending(Enum):
    """An `Ending` says how freely the empty cells at the end of a range may be treated."""

    EXACT = 0
    SHORT = 1
    """They may be left off."""
    LOOSE = 2
    """They may be left off, and more may be added."""


class Frame(ABC):
    """A `Frame` is some cells of a group in some trials, and gives a term what it cannot compute by itself."""

    is_constant = False
    """Whether this is the one evaluation of cells that no trial changes."""

    def __init__(self, formulas: Sequence[Formula], members: Places, which: Places) -> None:
        self.formulas, self.members = formulas, members
        """The cells at hand are these members of the group's formulas."""
        self.which = which
        """These are their places among the cells that the term was folded for."""
        self.memo: dict[object, Value] = {}
        self.outer: Self | None = None
        self.repetitions: tuple[int, ...] = ()
        """Within loops, these count the turns of each."""

    def formula(self, cell: int) -> Formula:
        return self.formulas[self.members[cell]]

    def turn(self, number: int, parameters: dict[object, Value]) -> Self:
        """Return the frame for one turn of a loop."""
        inner = copy.copy(self)
        inner.outer, inner.repetitions, inner.memo = self, (*self.repetitions, number), parameters
        return inner

    @abstractmethod
    def read(self, found: Value, ending: Ending) -> Value:
        """Return the cells of a reference that was not known beforehand."""

    @abstractmethod
    def uniforms(self, site: Site, height: int = 1, width: int = 1) -> Value: ...

    @abstractmethod
    def notice(self, cell: int, text: str) -> None: ...

    def slow(self, function: str) -> None:
        """Hear that a function is computed trial by trial."""
        raise NotImplementedError

    def gather(self, term: Gather) -> Value:
        raise NotImplementedError

    def joined(self, cell: int, key: str, copula: Copula, position: int) -> Value:
        """Return the uniforms of one variable of a copula, from 1. Inputs with the same key share its draws."""
        raise NotImplementedError

    def record(self, term: Recorded, value: Value) -> None:
        """Keep the values of an input. A constant is none."""
        if not self.is_constant:
            raise NotImplementedError

    def statistic(self, place: int) -> Value:
        """Return the value that the call of a statistic function at this place in the formula had after the run."""
        raise NotImplementedError


class Term:
    parts: Sequence[Term] = ()
    is_single = False
    """Whether it is sure to give one cell."""
    state = OPEN
    """Only a term that folding has left is known to be RANDOM."""
    held = 0
    """So many rows of trials stay with the block for each cell, as the draws of a copula do."""

    def run(self, frame: Frame) -> Value:
        raise NotImplementedError

    def holding(self, rows: int) -> Self:
        self.held = rows
        return self

    def rebuilt(self, parts: Sequence[Term], state: int) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, parts=parts, state=state)
        return other


class Constant(Term):
    """A `Constant` has one value for all cells, or one for each of those that it was folded for."""

    state = KNOWN

    def __init__(self, value: Value) -> None:
        self.value, self.is_single = value, value.shape[:2] == (1, 1)

    def run(self, frame: Frame) -> Value:
        return self.value if self.value.shape[2] == 1 else self.value.take(frame.which, axis=2)


class ByMember(Constant):
    """This constant has a value for each member of the group, as a relative reference has."""

    def run(self, frame: Frame) -> Value:
        return self.value if self.value.shape[2] == 1 else self.value.take(frame.members, axis=2)


class Apply(Term):
    """An `Apply` calls a function with the values of its parts."""

    by_element = False
    """Whether each cell of the result follows from the same cell of each part."""
    is_costly = False
    """Whether it takes tens of times as long as an addition."""

    def __init__(
        self,
        function: Callable[..., Value],
        *parts: Term,
        is_single: bool = False,
        pruned: Callable[..., Term | None] | None = None,
    ) -> None:
        """`pruned` is given the parts once all that is constant is known, and may return a term that does less."""
        self.function, self.parts, self.is_single, self.pruned = function, parts, is_single, pruned

    def run(self, frame: Frame) -> Value:
        return self.function(*[part.run(frame) for part in self.parts])


class Act(Term):
    """An `Act` calls a function with the frame too. One that `varies` differs by trial whatever its parts do."""

    def __init__(
        self, function: Callable[..., Value], *parts: Term, is_single: bool = False, varies: bool = False
    ) -> None:
        self.function, self.parts, self.is_single, self.varies = function, parts, is_single, varies

    def run(self, frame: Frame) -> Value:
        return self.function(frame, *[part.run(frame) for part in self.parts])


class Late(Act):
    """This stands for a statistic of the whole run, which has its value only in a second pass."""

    def __init__(self, call: Any) -> None:
        super().__init__(lambda frame: frame.statistic(call.place), is_single=True, varies=True)
        self.call = call


class Refusal(Term):
    is_single = True

    def __init__(self, reason: str, code: str = "#NAME?") -> None:
        self.reason, self.code = reason, code

    def run(self, frame: Frame) -> Value:
        raise Refused(self.reason, self.code, is_general=True)


class Read(Term):
    """A `Read` gives the cells of a reference. If they may end short, they end with those of the ranges `beside`."""

    slots: Places | None = None
    """Folding keeps here where the one cell is that each member reads, if the formula says so outright."""

    def __init__(self, found: Term, is_single: bool, ending: Ending = Ending.EXACT, *beside: Term) -> None:
        self.parts, self.is_single, self.ending = (found, *beside), is_single, ending

    def run(self, frame: Frame) -> Value:
        return frame.read(self.parts[0].run(frame), Ending.EXACT if self.parts[1:] else self.ending)


class Gather(Term):
    """A `Gather` is what folding makes of a `Read`: the slots of rows × columns × cells."""

    def __init__(self, slots: Places, state: int = RANDOM) -> None:
        self.slots, self.state, self.is_single = slots, state, slots.shape[:2] == (1, 1)

    def slots_in(self, frame: Frame) -> Places:
        """Return the slots that the cells of a frame read."""
        return self.slots if self.slots.shape[2] == 1 else self.slots.take(frame.which, axis=2)

    def run(self, frame: Frame) -> Value:
        return frame.gather(self)


class Choice(Term):
    """A `Choice` evaluates only the branch that its selector numbers, from 0.

    Where the selector differs by trial, the last branch serves all trials, unless these are to be kept `apart`.
    """

    def __init__(self, selector: Term, *branches: Term, apart: bool = False) -> None:
        self.parts, self.apart = (selector, *branches), apart
        self.is_single = all(branch.is_single for branch in branches)

    def run(self, frame: Frame) -> Value:
        taken = self.parts[0].run(frame)[0, 0].astype(np.intp)
        if (taken == taken[0, 0]).all():
            return self.parts[1 + taken[0, 0]].run(frame)
        if self.apart or (taken == taken[:, :1]).all():
            raise Split(taken)
        return self.parts[-1].run(frame)


class Shared(Term):
    """A `Shared` term is evaluated once, however often it is used, within so many loops."""

    def __init__(self, term: Term, depth: int) -> None:
        self.parts, self.is_single, self.depth, self.key = (term,), term.is_single, depth, object()

    def run(self, frame: Frame) -> Value:
        while len(frame.repetitions) > self.depth and frame.outer:
            frame = frame.outer
        if self.key not in frame.memo:
            frame.memo[self.key] = self.parts[0].run(frame)
        return frame.memo[self.key]


class Parameter(Shared):
    """A `Parameter` of a LAMBDA is given its value by each turn of a loop."""

    def __init__(self, depth: int) -> None:
        super().__init__(Term(), depth)


class Loop(Term):
    """A `Loop` calls a function with its body, as a function of the parameters, and the values of its other parts."""

    def __init__(
        self, function: Callable[..., Value], parameters: Sequence[Parameter], body: Term, *arguments: Term
    ) -> None:
        self.function, self.parameters, self.parts = function, parameters, (body, *arguments)

    def run(self, frame: Frame) -> Value:
        turns = iter(range(2**62))

        def body(*values: Value) -> Value:
            given = {parameter.key: value for parameter, value in zip(self.parameters, values, strict=True)}
            return self.parts[0].run(frame.turn(next(turns), given))

        return self.function(body, *[part.run(frame) for part in self.parts[1:]])


class Staged(Term):
    """A `Staged` term is bound only once its parts have values, which decide what it is."""

    def __init__(self, make: Callable[..., Term], *parts: Term) -> None:
        self.make, self.parts = make, parts

    def run(self, frame: Frame) -> Value:
        return self.make(*[v.same(part.run(frame)) for part in self.parts]).run(frame)


class Recorded(Term):
    """A `Recorded` term is an input, whose values are kept for the analysis of what drives the outputs.

    `describe` is given the formula and the first cell of each of the `facts`, or None for one that is not constant. It
    returns what the input is drawn from, and its name.
    """

    is_single = True

    def __init__(
        self, site: Site, order: int, describe: Callable[..., tuple[str, str]], value: Term, *facts: Term
    ) -> None:
        self.site, self.order, self.describe, self.parts = site, order, describe, (value, *facts)

    def run(self, frame: Frame) -> Value:
        value = self.parts[0].run(frame)
        frame.record(self, value)
        return value


def constant(cell: Any) -> Constant:
    return Constant(v.single(cell)[..., None])


def if_known(parts: Sequence[Term], then: Term, otherwise: Term) -> Term:
    """Return a term that is `then` if the parts are the same in every trial, and else `otherwise`."""
    return Choice(Apply(lambda *_: np.zeros((1, 1, 1, 1)), *parts), then, otherwise)


def within(term: Term) -> list[Term]:
    """Return a folded term and all those that it evaluates, each once."""
    found, stack = {term: None}, [term]
    while stack:
        outer = stack.pop()
        is_opaque = type(outer) is Loop and outer.parameters
        for part in outer.parts[:1] if type(outer) is Recorded else outer.parts[1:] if is_opaque else outer.parts:
            if part not in found:
                found[part] = None
                stack.append(part)
    return list(found)
