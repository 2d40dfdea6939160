"""Works out what is constant in a term, for many cells at once, and leaves the rest as a smaller term.

For an ordinary recalculation that is all there is to do. In a simulation, what is left is run in every block of trials.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from xlrisk.errors import XlriskError
from xlrisk.simulation.draws import PLAIN, Design

from ..functions.excel.references import sizes_of
from ..model import values as v
from ..model.references import HEIGHT, WIDTH
from ..model.signals import Crowded, Refused, Split, require_size
from ..model.values import Value
from . import terms as t
from .program import Group, Program
from .streams import keys_of, uniforms
from .terms import KNOWN, OPEN, RANDOM, Constant, Ending, Frame, Gather, Places, Site, Term

Folded: TypeAlias = Value | Term
"""This is the value of a term that is constant, or what is left of any other."""

_LONG = 32
"""A range of more cells than this is worth trimming, and worth reading once for all cells that share it."""
_ONE_TRIAL = Design(1, PLAIN)


class _Unknown(Exception):
    """The body of a loop has met cells that are open, or a draw."""

    def __init__(self, state: int) -> None:
        self.state = state


class Folder(Frame):
    """A `Folder` folds a term for cells that take one path through it. Cells that part are signalled with `Split`."""

    is_constant = True

    def __init__(self, program: Program, group: Group, members: Places, which: Places, is_final: bool) -> None:
        """`is_final` says that no cell which the term reads is open, so that what is left of it is to be run."""
        super().__init__(group.formulas, members, which)
        self.program, self.group, self.is_final = program, group, is_final
        self.needs: list[Places] = []
        """These are the units that the term waits for, with a column for each cell or one for all."""
        self.reads: list[Value] = []
        self.varies = False
        self.is_undecided = False
        """Whether what else the term reads depends on cells that are open."""
        self._shared: dict[object, Folded] = {}

    def fold(self, term: Term) -> Folded:
        return _FOLDS[type(term)](self, term)

    def read(self, found: Value, ending: Ending) -> Value:
        cells = self._cells(found, ending, [])
        if isinstance(cells, Term):
            raise _Unknown(cells.state)
        return cells

    def uniforms(self, site: Site, height: int = 1, width: int = 1) -> Value:
        if self.program.setting.mode != "ordinary":
            raise _Unknown(RANDOM)
        keys = keys_of(self.program.book, self.program.setting.seed, site, self.group.areas[:, self.members])
        return uniforms(_ONE_TRIAL, keys, self.repetitions, range(1), height, width)

    def notice(self, cell: int, text: str) -> None:
        self.program.findings.notices.setdefault(self.formula(cell), {})[text] = None

    def gather(self, term: Gather) -> Value:
        """Return cells that are all constant."""
        return self.program.grid.values.take(term.slots_in(self))[..., None]

    def joined(self, *_: Any) -> Value:
        raise _Unknown(RANDOM)

    def _run(self, term: Term) -> Folded:
        return term.run(self)

    def _parts(self, parts: Any) -> tuple[list[Any], int]:
        """Return the values of some terms if all are constant, and else terms for all; and their state."""
        folded, state = [], KNOWN
        for part in parts:
            folded.append(found := _FOLDS[type(part)](self, part))
            if isinstance(found, Term) and found.state > state:
                state = found.state
        return folded if state == KNOWN else list(map(as_term, folded)), state

    def _apply(self, term: t.Apply) -> Folded:
        parts, state = self._parts(term.parts)
        if state == KNOWN:
            return term.function(*parts)
        grid = self.program.grid
        smaller = term.pruned(grid.values, grid.owners, *parts) if self.is_final and term.pruned else None
        return smaller.rebuilt(smaller.parts, state) if smaller else term.rebuilt(parts, state)

    def _act(self, term: t.Act) -> Folded:
        parts, state = self._parts(term.parts)
        if state == KNOWN and not term.varies:
            return term.function(self, *parts)
        self.varies |= term.varies
        return term.rebuilt(list(map(as_term, parts)), max(state, RANDOM))

    def _read(self, term: t.Read) -> Folded:
        source = term.parts[0]
        if term.is_single and type(source) is t.ByMember and (term.slots is not None or v.is_plain(source.value)):
            if term.slots is None:
                term.slots = self.program.grid.slots(source.value[:, 0, :, 0].astype(np.intp))
            self.reads.append(source.run(self))
            return self._at(term.slots if term.slots.shape[2] == 1 else term.slots.take(self.members, axis=2))
        parts, state = self._parts(term.parts)
        if state == KNOWN:
            return self._cells(parts[0], term.ending, parts[1:])
        if state == RANDOM and isinstance(parts[0], Constant):
            return self._cells(parts[0].value, Ending.EXACT, [])
        self.is_undecided |= state == OPEN
        return term.rebuilt(parts, state)

    def _cells(self, found: Value, ending: Ending, beside: list[Value]) -> Folded:
        grid, wrong = self.program.grid, v.is_error(found[0, 0])
        if wrong.any():
            if wrong.all():
                return found[:1]
            raise Split(wrong)
        height, width = grid.ending(*sizes_of(found))
        corners = found[:, 0, :, 0].astype(np.intp)
        if height * width > _LONG:
            corners = _once_if_shared(corners)
            if ending is not Ending.EXACT:
                height = self._shortened(found, beside, height, width)
        require_size(height, width, corners.shape[1])
        self.reads.append(found)
        return self._at(grid.slots(corners, height, width))

    def _shortened(self, found: Value, beside: list[Value], height: int, width: int) -> int:
        """Return the height at which ranges of one size may all end. One empty row stays, for a lookup to find."""
        if any((other[HEIGHT : WIDTH + 1] != found[HEIGHT : WIDTH + 1]).any() for other in beside):
            return height
        ranges = (each[:, 0, :, 0].astype(np.intp) for each in (found, *beside))
        return min(height, max(2, *(self.program.grid.rows_in_use(corners, width) + 1 for corners in ranges)))

    def _gather(self, term: Gather) -> Folded:
        return self._at(term.slots_in(self))

    def _at(self, slots: Places) -> Folded:
        grid = self.program.grid
        owners = grid.owners.take(slots)
        states = self.program.states.take(owners)
        state = states.item() if states.size == 1 else int(states.max())
        if state == KNOWN:
            return grid.values.take(slots)[..., None]
        if state == OPEN:
            self.needs.append(owners.reshape(-1, slots.shape[2]))
        elif slots.shape[2] > 1 and not (is_random := states.any(axis=(0, 1))).all():
            raise Split(np.reshape(is_random, (-1, 1)))
        self.varies |= state == RANDOM
        return Gather(slots, state)

    def _choice(self, term: t.Choice) -> Folded:
        selector, *branches = term.parts
        found = self.fold(selector)
        if not isinstance(found, Term):
            taken = found[0, 0]
            if taken.size > 1 and (taken != taken[0, 0]).any():
                raise Split(taken.astype(np.intp))
            return self.fold(branches[int(taken[0, 0])])
        if found.state == OPEN:
            self.is_undecided = True
            return term.rebuilt([found, *branches], OPEN)
        if not term.apart:
            return self.fold(branches[-1])
        parts, state = self._parts(branches)
        return term.rebuilt([found, *map(as_term, parts)], max(state, RANDOM))

    def _once(self, term: t.Shared) -> Folded:
        if term.key not in self._shared:
            found = self.fold(term.parts[0])
            self._shared[term.key] = term.rebuilt([found], found.state) if isinstance(found, Term) else found
        return self._shared[term.key]

    def _loop(self, term: t.Loop) -> Folded:
        """A body with parameters is not folded. It is run, and finds the cells that it reads as it goes."""
        if not term.parameters:
            parts, state = self._parts(term.parts)
            if state != KNOWN:
                return term.rebuilt(parts, state)
            return term.rebuilt(list(map(Constant, parts)), KNOWN).run(self._alone())
        arguments, state = self._parts(term.parts[1:])
        parts = [term.parts[0], *map(as_term, arguments)]
        if state == KNOWN:
            try:
                return term.rebuilt(parts, KNOWN).run(self._alone())
            except _Unknown as unknown:
                state = unknown.state
        self.is_undecided |= state == OPEN
        self.varies |= state == RANDOM
        return term.rebuilt(parts, state)

    def _alone(self) -> Folder:
        """Return a frame for terms whose constants were just folded for the very cells at hand."""
        other = object.__new__(Folder)
        other.__dict__.update(self.__dict__, which=np.arange(len(self.members)))
        return other

    def _staged(self, term: t.Staged) -> Folded:
        parts, state = self._parts(term.parts)
        if state == KNOWN:
            return self.fold(term.make(*map(v.same, parts)))
        self.is_undecided |= state == OPEN
        return term.rebuilt(parts, state)

    def _recorded(self, term: t.Recorded) -> Folded:
        parts, state = self._parts(term.parts)
        if state == KNOWN or (state == RANDOM and isinstance(parts[0], Constant)):
            return parts[0] if state == KNOWN else parts[0].value
        return term.rebuilt(parts, state)


_FOLDS: dict[type, Callable[[Folder, Any], Folded]] = {
    Constant: Folder._run,
    t.ByMember: Folder._run,
    t.Refusal: Folder._run,
    t.Apply: Folder._apply,
    t.Act: Folder._act,
    t.Late: Folder._act,
    t.Read: Folder._read,
    Gather: Folder._gather,
    t.Choice: Folder._choice,
    t.Shared: Folder._once,
    t.Loop: Folder._loop,
    t.Staged: Folder._staged,
    t.Recorded: Folder._recorded,
}


def as_term(found: Folded) -> Term:
    return found if isinstance(found, Term) else Constant(found)


def _once_if_shared(corners: Places) -> Places:
    """Return one area if all cells read the same. If they read few, those that read each are folded apart."""
    if corners.shape[1] > 1:
        firsts, labels = v.distinct(corners)
        if len(firsts) == 1:
            return corners[:, :1]
        if 8 * len(firsts) <= corners.shape[1] and corners[HEIGHT, 0] * corners[WIDTH, 0] * len(labels) > 2**18:
            raise Split(labels[:, None])
    return corners


def folds(
    program: Program, group: Group, term: Term, members: Places, which: Places, is_final: bool = False
) -> Iterator[tuple[Folder, Folded | Refused]]:
    """Fold a term for some members, and yield the outcome for each set of them that takes one path through it."""
    stack = [(members, which)]
    while stack:
        members, which = stack.pop()
        folder = Folder(program, group, members, which, is_final)
        try:
            found: Folded | Refused = folder.fold(term)
        except Exception as signal:
            parts = cut(signal, len(members))
            if parts:
                stack += [(members[part], which[part]) for part in reversed(parts)]
                continue
            found = refusal(signal)
        yield folder, found


def cut(signal: Exception, cells: int) -> list[Places]:
    """Return the sets of cells that are to be tried apart after an exception, if there are several."""
    if cells == 1 or (isinstance(signal, Refused) and signal.is_general):
        return []
    if isinstance(signal, Split):
        labels = signal.groups
        return v.grouped(labels[:, 0].astype(np.intp) if labels.shape[1] == 1 else np.arange(cells))
    return np.array_split(np.arange(cells), min(signal.parts if isinstance(signal, Crowded) else 2, cells))


def refusal(error: Exception) -> Refused:
    """Return the reason that the user is given for an exception."""
    if isinstance(error, Refused):
        return error
    if isinstance(error, RecursionError):
        return Refused("its names or functions nest too deeply; split it up", "#NUM!")
    if isinstance(error, MemoryError | OverflowError | Crowded):
        return Refused("its numbers or sizes are too large to compute; use smaller ones", "#NUM!")
    if isinstance(error, XlriskError):
        return Refused(str(error), "#NUM!")
    logging.getLogger("xlrisk").debug("a formula failed", exc_info=error)
    return Refused(f"internal error, please report it with this formula ({type(error).__name__}: {error})", "#VALUE!")
