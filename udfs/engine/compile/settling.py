"""Settles cells in the order that they need each other: a constant gets its value, and any other is marked random.

A whole group is folded at once. Those of its cells that read open ones wait, and what is left of their term is folded
again for as many as are ready together. Nothing recurses from cell to cell.
"""

from __future__ import annotations

import functools
import heapq
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...cells import CellError
from ...system.garbage import no_collection
from ...system.progress import report
from ..model import values as v
from ..model.signals import Refused
from ..model.values import Value
from .binding import Binder
from .folding import Folder, as_term, folds, refusal
from .program import Group, Program
from .terms import KNOWN, OPEN, RANDOM, Apply, Constant, Gather, Places, Refusal, Term, within

_ALL = -1
"""This stands for all the cells of a waiting term."""


@dataclass(eq=False)
class _Waiting:
    """Some members of a group, and what is left of their term."""

    group: Group
    members: Places
    term: Term
    own: Places
    """Each column has the units that one member waits for."""
    common: Places
    """All wait for these units."""
    varies: bool
    is_undecided: bool
    woken: list[int] = field(default_factory=list)

    @functools.cached_property
    def is_arithmetic(self) -> bool:
        """Whether the term only applies functions to constants and to the cells that it waits for."""
        return not self.is_undecided and {type(part) for part in within(self.term)} <= {Apply, Constant, Gather}


@no_collection()
def settle(program: Program, units: Iterable[int]) -> None:
    """Settle these units and all that they need, each with its whole group. The pool must be in use."""
    _Settling(program).run(dict.fromkeys(program.group_of[unit] for unit in units))


def term_of(program: Program, group: Group) -> Term:
    if group.term is None:
        try:
            group.term = Binder.of(program, group).result()
        except Exception as error:
            group.term = Refusal(refusal(error).reason, refusal(error).code)
    return group.term


def values_of(program: Program, group: Group, term: Term) -> list[Value | None]:
    """Return a term's value for each member of a group, or None where it differs by trial. A refusal is an error."""
    values: list[Value | None] = [None] * len(group.formulas)
    left = [np.arange(len(values))]
    while left:
        members = left.pop()
        for folder, found in list(folds(program, group, term, members, members)):
            if isinstance(found, Refused):
                found = v.failure(found.code, found.reason)[..., None]
            if not isinstance(found, Term):
                for i, member in enumerate(folder.members.tolist()):
                    values[member] = found[:, :, i : i + 1] if found.shape[2] > 1 else found
            elif found.state == OPEN:
                settle(program, _open(program, folder.needs).tolist())
                left.append(folder.members)
    return values


def _open(program: Program, needs: list[Places]) -> Places:
    units = np.concatenate([each.ravel() for each in needs])
    return units[program.states[units] == OPEN]


class _Settling:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.order: dict[Group, tuple[int, int]] = {}
        """The groups that have begun. Of those that have cells ready, the one furthest upstream goes first."""
        self.watchers: dict[int, list[tuple[_Waiting, int]]] = {}
        """Each waiting cell watches one open unit that it needs."""
        self.woken: list[_Waiting] = []
        self.count = itertools.count(1)
        self.done = 0

    def run(self, groups: Iterable[Group]) -> None:
        ready: list[tuple[tuple[int, int], int, _Waiting]] = []
        for group in groups:
            self._begin([group])
            while self.woken or ready or self.watchers:
                for waiting in self.woken:
                    heapq.heappush(ready, (self.order[waiting.group], next(self.count), waiting))
                self.woken.clear()
                if ready:
                    self._resume(heapq.heappop(ready)[2])
                else:
                    self._break_circles()

    def _begin(self, groups: Iterable[Group]) -> None:
        """Fold some groups and those that they need, depth first. These come before all that began earlier."""
        program, round_ = self.program, -next(self.count)
        stack: list[tuple[Group | None, Iterator[Group]]] = [(None, iter(groups))]
        while stack:
            reader, needed = stack[-1]
            group = next((group for group in needed if group not in self.order), None)
            if group is None:
                stack.pop()
                if reader:
                    self.order[reader] = round_, next(self.count)
                continue
            self.order[group] = round_, 0
            members = np.flatnonzero(program.states[group.first : group.first + len(group.formulas)] == OPEN)
            if len(members):
                group.pieces = None
                stack.append((group, iter(self._fold(group, term_of(program, group), members, members))))

    def _fold(self, group: Group, term: Term, members: Places, which: Places) -> list[Group]:
        """Return the groups of the open cells that these members are found to need."""
        program, needed = self.program, dict[Group, None]()
        for folder, found in folds(program, group, term, members, which):
            units = group.first + folder.members
            program.reads += [(units, each) for each in folder.reads]
            if isinstance(found, Refused):
                self._refuse(group, folder.members, found)
                continue
            is_foreseen = bool(program.foreseen) and self._foresee(folder, units)
            if is_foreseen or (isinstance(found, Term) and found.state == OPEN):
                self._wait(folder, as_term(found))
                needed.update(dict.fromkeys(map(program.group_of.__getitem__, _open(program, folder.needs).tolist())))
            else:
                self._enter(group, folder.members, None if isinstance(found, Term) else found)
        return list(needed)

    def _foresee(self, folder: Folder, units: Places) -> bool:
        """Let cells wait for those that their references have reached in trials. Return whether any has to."""
        lists = [sorted(self.program.foreseen.get(unit, ())) for unit in units.tolist()]
        if not any(lists):
            return False
        needs = np.array(list(itertools.zip_longest(*lists, fillvalue=0)))
        folder.needs.append(needs)
        return bool((self.program.states[needs] == OPEN).any())

    def _wait(self, folder: Folder, term: Term) -> None:
        count = len(folder.members)
        own: list[Places] = [np.zeros((1, count), np.int32), *(needs for needs in folder.needs if needs.shape[1] > 1)]
        common: list[Places] = [
            np.zeros(1, np.int32),
            *(needs.ravel() for needs in folder.needs if needs.shape[1] == 1),
        ]
        needs = np.concatenate(own[1:] or own), np.concatenate(common)
        self._watch_all(_Waiting(folder.group, folder.members, term, *needs, folder.varies, folder.is_undecided))

    def _watch_all(self, waiting: _Waiting) -> None:
        states = self.program.states[waiting.common]
        waiting.varies |= bool((states == RANDOM).any())
        waiting.common = waiting.common[states == OPEN]
        if len(waiting.common):
            # In whichever direction a chain settles, the middle one halves what is left to look at.
            self.watchers.setdefault(int(waiting.common[len(waiting.common) // 2]), []).append((waiting, _ALL))
        elif ready := self._watch(waiting, np.arange(len(waiting.members))).tolist():
            waiting.woken += ready
            self.woken.append(waiting)

    def _watch(self, waiting: _Waiting, which: Places) -> Places:
        """Let each cell watch the last open unit that it needs, and return those that need none."""
        needs = waiting.own.take(which, axis=1)
        watched = (needs * (self.program.states.take(needs) == OPEN)).max(axis=0)
        for i, unit in zip(which.tolist(), watched.tolist(), strict=True):
            if unit:
                self.watchers.setdefault(unit, []).append((waiting, i))
        return which[watched == 0]

    def _resume(self, waiting: _Waiting) -> None:
        woken, waiting.woken, states = sorted(waiting.woken), [], self.program.states
        if woken[0] == _ALL:
            self._watch_all(waiting)
            return
        group, which = waiting.group, np.array(woken)
        members = waiting.members.take(which)
        needed = states.take(waiting.own.take(which, axis=1))
        found = needed.ravel().tolist()
        if OPEN in found or KNOWN in (own := states.take(group.first + members).tolist()) or RANDOM in own:
            which = self._watch(waiting, which[states[group.first + members] == OPEN])
            members, needed = waiting.members[which], states[waiting.own[:, which]]
            found = needed.ravel().tolist()
        if not waiting.is_undecided and (waiting.varies or RANDOM in found):
            if waiting.varies or len(members) == 1:
                self._enter(group, members, None)
                return
            varies = needed.any(axis=0)
            self._enter(group, members[varies], None)
            members, which = members[~varies], which[~varies]
        if len(members) == 1 < len(waiting.members) and waiting.is_arithmetic and self._link(waiting, members, which):
            return
        if len(members) and (groups := self._fold(group, waiting.term, members, which)):
            self._begin(groups)

    def _link(self, waiting: _Waiting, members: Places, which: Places) -> bool:
        """Run one link of a chain of constants, which is quicker than folding it. Return whether that went well."""
        try:
            value = waiting.term.run(Folder(self.program, waiting.group, members, which, is_final=False))
        except Exception:
            return False
        self._enter(waiting.group, members, value)
        return True

    def _enter(self, group: Group, members: Places, value: Value | None) -> None:
        """Settle members with their value, or with None as random."""
        program, units = self.program, [group.first + member for member in members.tolist()]
        if value is not None and value.size == 1 == len(units) == group.areas.item(3, 0) * group.areas.item(4, 0):
            program.grid.values[program.first_slot(units[0])] = v.boxed(value).item()
        elif value is not None:
            program.grid.values[group.slots(program.grid).take(members, axis=2)] = v.boxed(value)[..., 0]
        program.last_rank += 1
        at = units[0] if len(units) == 1 else group.first + members
        program.states[at], program.ranks[at] = RANDOM if value is None else KNOWN, program.last_rank
        for unit in units if self.watchers else ():
            self._wake(unit)
        self.done += len(members)
        if self.done % 1024 < len(members):
            report("calculating" if program.setting.mode == "ordinary" else "compiling", self.done, len(program.states))

    def _wake(self, unit: int) -> None:
        for waiting, i in self.watchers.pop(unit, ()):
            if not waiting.woken:
                self.woken.append(waiting)
            waiting.woken.append(i)

    def _refuse(self, group: Group, members: Places, refused: Refused) -> None:
        error = CellError(refused.code, refused.reason)
        for member in members.tolist():
            self.program.findings.refused.setdefault(group.formulas[member], error)
        self._enter(group, members, v.single(error)[..., None])

    def _break_circles(self) -> None:
        """Nothing is ready, so what each cell watches leads round a circle, unless it was settled meanwhile."""
        program = self.program
        if settled := [unit for unit in self.watchers if program.states[unit] != OPEN]:
            for unit in settled:
                self._wake(unit)
            return
        watched = {}
        for unit, watchers in self.watchers.items():
            for waiting, i in watchers:
                members = waiting.members if i == _ALL else waiting.members[i : i + 1]
                watched.update(dict.fromkeys((waiting.group.first + members).tolist(), unit))
        for circle in _circles({unit: other for unit, other in watched.items() if program.states[unit] == OPEN}):
            formulas = list(dict.fromkeys(map(program.formula, circle)))
            start = formulas.index(min(formulas, key=lambda formula: formula.area))
            formulas = formulas[start:] + formulas[:start]
            names = [program.book.address_of(formula) for formula in formulas[:8]] + ["..."] * (len(formulas) > 8)
            reason = f"it is in a circular reference ({' → '.join([*names, names[0]])}); break the circle"
            for unit in circle:
                group = program.group_of[unit]
                self._refuse(group, np.array([unit - group.first]), Refused(reason, "#REF!"))


def _circles(following: dict[int, int]) -> Iterator[list[int]]:
    seen: dict[int, int] = {}
    for start in following:
        path, unit = [], start
        while unit in following and unit not in seen:
            seen[unit] = start
            path.append(unit)
            unit = following[unit]
        if path and seen.get(unit) == start:
            yield path[path.index(unit) :]
