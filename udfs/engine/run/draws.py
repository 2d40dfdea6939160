"""The draws of a run, by cell and by copula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from xlrisk import Copula
from xlrisk.checks import Floats
from xlrisk.simulation.draws import Design, stream_key

from ...cells import Cell
from ..compile.plan import Task
from ..compile.program import Group, Program
from ..compile.streams import keys_of, uniforms
from ..compile.terms import Places, Site
from ..model.book import Formula
from ..model.values import Value


@dataclass
class Draws:
    """`Draws` are what all blocks of a run share."""

    seed: int
    design: Design
    statistics: Mapping[tuple[Formula, int], Cell] = field(default_factory=dict)
    """In a second pass, these are the values of statistic functions, by their formula and their place in it."""
    _keys: dict[tuple[Group, str], Any] = field(default_factory=dict)

    def uniforms(
        self, program: Program, task: Task, site: Site, members: Places, turns: Any, trials: range, *size: int
    ) -> Value:
        """Return the draws of a call in some members of a task's group, in these turns of the loops around it."""
        if (key := (task.group, site.stream)) not in self._keys:
            self._keys[key] = keys_of(program.book, self.seed, site, task.group.areas)
        return uniforms(self.design, self._keys[key].take(members), turns, trials, *size)

    def joint(self, key: str, copula: Copula, trials: range) -> Floats:
        return copula._uniforms(self.design.block(stream_key(self.seed, f"copula {key}"), trials))
