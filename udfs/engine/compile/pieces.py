"""What is left to run of each group's random cells, and which of those cells some outputs need."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from xlrisk.checks import Mask

from ..model.signals import Refused
from . import terms as t
from .dependencies import reached
from .folding import as_term, folds
from .program import Group, Program
from .settling import term_of
from .terms import RANDOM, Gather, Places, Term


class Piece:
    """A `Piece` is the random members of a group that take one path through its term, and what is left of the term."""

    def __init__(self, program: Program, group: Group, members: Places, term: Term) -> None:
        self.group, self.members, self.units, self.term = group, members, group.first + members, term
        self.terms = t.within(term)
        self.is_dynamic = any(map(_finds_cells, self.terms))
        """Whether it finds some of the cells that it reads only as it runs."""
        tails, heads, common = [members[:0]], [members[:0]], [members[:0]]
        for slots in (each.slots for each in self.terms if type(each) is Gather):
            owners = program.grid.owners[slots].reshape(-1, slots.shape[2])
            is_random = program.states[owners] == RANDOM
            if slots.shape[2] < len(members):
                common.append(owners[is_random])
            else:
                tails.append(self.units[np.nonzero(is_random)[1]])
                heads.append(owners[is_random])
        self.edges = np.concatenate(tails), np.concatenate(heads)
        """Each of the first units needs the second."""
        self.common = np.concatenate(common)
        """All members need these units."""
        self.sources = _groups_of(program, np.append(self.edges[1], self.common))


def _finds_cells(term: Term) -> bool:
    return type(term) in (t.Read, t.Staged) or (type(term) is t.Loop and bool(term.parameters))


def _groups_of(program: Program, units: Places) -> list[Group]:
    distinct = units if len(units) < 64 else np.flatnonzero(np.bincount(units - units.min())) + units.min()
    return list(dict.fromkeys(map(program.group_of.__getitem__, distinct.tolist())))


def pieces_of(program: Program, group: Group) -> list[Piece]:
    if group.pieces is None:
        members = np.flatnonzero(program.states[group.first : group.first + len(group.formulas)] == RANDOM)
        found = folds(program, group, term_of(program, group), members, members, is_final=True) if len(members) else ()
        group.pieces = [
            Piece(program, group, folder.members, t.Refusal(x.reason) if isinstance(x, Refused) else as_term(x))
            for folder, x in found
        ]
    return group.pieces


class Needs:
    """`Needs` are the pieces that some random units may need, and the graph of which unit needs which."""

    def __init__(self, program: Program, units: Places) -> None:
        self.pieces: list[Piece] = []
        self._count = len(program.states)
        pairs = [(unit, other) for unit, others in program.foreseen.items() for other in others]
        foreseen = np.array(pairs, np.intp).reshape(-1, 2).T
        self.foreseen = foreseen[:, (program.states[foreseen] == RANDOM).all(axis=0)]
        groups = dict.fromkeys(_groups_of(program, np.append(units, self.foreseen[1])))
        stack, tails, heads = list(groups), [self.foreseen[0]], [self.foreseen[1]]
        while stack:
            for piece in pieces_of(program, stack.pop()):
                stack += [group for group in piece.sources if group not in groups]
                groups.update(dict.fromkeys(piece.sources))
                tails.append(piece.edges[0])
                heads.append(piece.edges[1])
                if len(piece.common):
                    between = self._count + len(self.pieces)
                    tails += [piece.units, np.full(len(piece.common), between)]
                    heads += [np.full(len(piece.units), between), piece.common]
                self.pieces.append(piece)
        self._edges = np.concatenate(tails), np.concatenate(heads)

    def of(self, units: Places, given: Iterable[int] = ()) -> Mask:
        """Return for each unit whether these need it. What a `given` unit needs does not count."""
        tails, heads = self._edges
        is_followed = ~np.isin(tails, list(given))
        return reached((tails[is_followed], heads[is_followed]), units, self._count + len(self.pieces))[: self._count]

    def read_by(self, is_reader: Mask) -> Mask:
        """Return for each unit whether one of the marked ones reads it."""
        marks = np.append(is_reader, np.zeros(len(self.pieces), bool))
        tails, heads = self._edges
        marks[heads[marks[tails] & (heads >= self._count)]] = True
        return np.bincount(heads[marks[tails]], minlength=len(marks))[: self._count] > 0
