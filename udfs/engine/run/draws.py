"""The random numbers of one block of trials."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from xlrisk import Copula
from xlrisk.checks import Floats
from xlrisk.randomness import Block, Source
from xlrisk.simulation.design import Design

from ...cells import Cell
from ...xlsx.area import Area
from ..model import values as v
from ..model.values import Value

if TYPE_CHECKING:
    from .scope import Scope


@dataclass
class Input:
    cell: Area
    description: str
    values: Floats
    """NaN where a trial gave an error, or did not reach it."""
    name: str


@dataclass
class Draws:
    """Each input has a stream of its own, named after its cell, so changing one leaves the others' draws alone."""

    seed: int
    design: Design
    block: int
    is_central: bool = False
    """Whether inputs keep their central values, as they do in a data table."""
    inputs: dict[str, Input] = field(default_factory=dict)
    positions: dict[Any, Any] = field(default_factory=dict)
    """What the inputs of a copula have worked out about their places in it."""
    statistics: dict[tuple[int, int], Cell] = field(default_factory=dict)
    """In a second pass, the value of each call of a statistic function, by its formula's number and its place."""
    members: dict[str, dict[int, str]] = field(default_factory=dict)
    """For each copula, the address of the input at each position."""
    joint: dict[Any, Floats] = field(default_factory=dict)
    """The draws of each copula, which several inputs share."""
    recent: dict[str, Floats] = field(default_factory=dict)
    """Those of the formula at hand, which may be evaluated many times."""

    def __post_init__(self) -> None:
        edges = self.design.edges(self.block)
        self.start, self.trials = edges[0], edges[-1] - edges[0]

    def raw(self, stream: str) -> Block:
        return self.design.draws(Source(self.seed, f"workbook:{stream}"), self.block)


def drawn(scope: Scope, site: str, draw: Callable[[Block], Floats]) -> Floats:
    """Rows of draws for the trials at hand. In an ordinary recalculation there is one."""
    run = scope.calculation.run
    if run is None:
        return draw(Source(scope.calculation.source.seed, f"cell:{site}").block(0, 1))
    if scope.subset is None or scope.is_repeated:
        return draw(run.raw(site))[slice(None) if scope.subset is None else scope.subset]
    if site not in run.recent:
        run.recent[site] = draw(run.raw(site))
    return run.recent[site][scope.subset]


def uniform(scope: Scope, site: str) -> Floats:
    return drawn(scope, site, lambda block: block.uniform())


def joined(scope: Scope, run: Draws, key: str, copula: Copula, place: int) -> Floats:
    """The uniforms of one variable of a copula, counted from 1. Inputs with the same key share its draws."""
    if scope.calculation.reads is not None:
        holder = run.members.setdefault(key, {}).setdefault(place, scope.address)
        if holder != scope.address:
            scope.notice(f"it shares position {place} with {holder}, so the two move as one")
    if (key, copula) not in run.joint:
        run.joint[key, copula] = copula._uniforms(run.raw(f"copula {key}"))
    u = run.joint[key, copula][:, place - 1]
    return np.ascontiguousarray(u if scope.subset is None else u[scope.subset])


def record(scope: Scope, site: str, description: str, value: Value, name: str = "") -> Value:
    """Keep an input's values, for the analysis of what drives the outputs."""
    run = scope.calculation.run
    if run and value.shape[:2] == (1, 1) and not scope.is_repeated:
        values = value[0, 0]
        if scope.subset is not None:
            values = run.inputs[site].values.copy() if site in run.inputs else np.full(run.trials, np.nan)
            values[scope.subset] = v.boxed(value)[0, 0]
        run.inputs[site] = Input(Area(*scope.formula.area[:3]), description, values, name)
    return value
