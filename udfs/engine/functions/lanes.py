"""Lets functions of rows × columns × lanes take the values of many cells in many trials."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..model import values as v
from ..model.signals import Failed, Split, require_size
from ..model.values import Value

_FEW_CELLS = 8
"""An array of up to so many cells is cheap to repeat for each lane."""
_MANY_DRAWS = 65_536
"""So many draws of different laws are made in one call."""


def element_by_element(function: Callable[..., Value]) -> Callable[..., Value]:
    """Adapt a function that broadcasts. It sees the single values of like cells as one row, so nothing is repeated."""
    in_general = over_lanes(lambda *values: function(*spread(values)))

    def run(*values: Value) -> Value:
        for value in values:
            if value.shape[:2] != (1, 1):
                return in_general(*values)
        return function(*[value[0] for value in values])[None]

    return run


def over_lanes(function: Callable[..., Value], is_lookup: bool = False) -> Callable[..., Value]:
    """Adapt any function of lanes. A lookup needs no room in each lane for a table that all lanes share."""

    def run(*values: Value) -> Value:
        cells, trials = lanes_of(values)
        arrays = [x for x in values if x.shape[:2] != (1, 1) and not (is_lookup and x.shape[2:] == (1, 1))]
        is_costly = (x.shape[0] * x.shape[1] > _FEW_CELLS and x.shape[2:] in ((cells, 1), (1, trials)) for x in arrays)
        if cells > 1 and trials > 1 and any(is_costly):
            return cell_by_cell(lambda _, *own: run(*own), values, cells)
        for array in arrays:
            if not is_lookup or array.shape[2:] != (1, trials):
                require_size(len(array), array.shape[1], cells * trials)
        try:
            result = function(*[flattened(value, cells, trials) for value in values])
        except Failed as failed:
            result = failed.value
        except Split as split:
            raise Split(split.groups.reshape(cells, trials)) from None
        return result.reshape(*result.shape[:2], cells, trials) if result.shape[2] > 1 else result[..., None]

    return run


def drawing(quantile: Callable[..., Value], by_cell: Callable[..., Value] | None = None) -> Callable[..., Value]:
    """Adapt a function of a vector of uniform draws and of parameters by lane.

    Cells with equal constant parameters are given them once, so a law draws the same among others as alone. Where many
    differ, `by_cell` takes draws of cells × trials and parameters of 1 × 1 × cells × 1, and gives the same bits.
    """
    together = over_lanes(lambda u, *given: quantile(u[0, 0], *given), is_lookup=True)

    def run(u: Value, *given: Value) -> Value:
        cells, trials = lanes_of(given)
        if cells == 1 or trials > 1:
            return together(u, *given)
        own = np.concatenate([v.boxed(x).reshape(-1, cells) for x in given if x.shape[2] > 1])
        firsts, labels = v.distinct(own.view(np.int64))
        result = np.empty(u.shape)
        are_many = len(firsts) > 1 and u.size < len(firsts) * _MANY_DRAWS // 4
        if by_cell and are_many and all(x.shape[:2] == (1, 1) for x in given):
            step = max(_MANY_DRAWS // u.shape[3], 1)
            for start in range(0, cells, step):
                some = slice(start, start + step)
                result[:, :, some] = by_cell(u[0, 0, some], *(x[:, :, some] if x.shape[2] > 1 else x for x in given))
            return result
        for alike in v.grouped(labels):
            parameters = (x[:, :, alike[:1]] if x.shape[2] > 1 else x for x in given)
            result[:, :, alike] = together(u[:, :, alike], *parameters)
        return result

    return run


def cell_by_cell(function: Callable[..., Value], values: Sequence[Value], cells: int) -> Value:
    """Call `function` with the place of each cell and its own values, and put the results side by side."""
    results = []
    for i in range(cells):
        try:
            results.append(function(i, *[x[:, :, i : i + 1] if x.shape[2] > 1 else x for x in values]))
        except Split:
            if cells == 1:
                raise
            raise Split(np.arange(cells)[:, None]) from None
    if cells == 1:
        return results[0]
    sizes = np.array([result.shape[0] << 20 | result.shape[1] for result in results])
    if (sizes != sizes[0]).any():
        raise Split(sizes[:, None])
    whole = np.empty((*results[0].shape[:2], cells, lanes_of(results)[1]))
    for i, result in enumerate(results):
        whole[:, :, i : i + 1] = v.boxed(result)
    return whole


def lanes_of(values: Sequence[Value]) -> tuple[int, int]:
    """Return the numbers of cells and of trials that some values have together."""
    cells = trials = 1
    for value in values:
        _, _, own_cells, own_trials = value.shape
        cells, trials = own_cells if own_cells > 1 else cells, own_trials if own_trials > 1 else trials
    return cells, trials


def flattened(value: Value, cells: int, trials: int) -> Value:
    """Return a value with a lane for each cell and trial, or with one lane if it is the same in all."""
    height, width, own_cells, own_trials = value.shape
    if 1 < own_cells * own_trials < cells * trials:
        value = value.repeat(cells, axis=2) if own_cells == 1 else value.repeat(trials, axis=3)
    return value.reshape(height, width, -1)


def spread(values: Sequence[Value]) -> Sequence[Value]:
    """Return arrays that numpy can broadcast together. Where one is too short for another, it is #N/A."""
    sizes = {value.shape[:2] for value in values} - {(1, 1)}
    if not sizes:
        return values
    height, width = (max(size[axis] for size in sizes) for axis in (0, 1))
    require_size(height, width, np.broadcast(*(value[0, 0] for value in values[:64])).size)
    return [
        value if value.shape[:2] in ((1, 1), (height, width)) else v.fitted(value, height, width) for value in values
    ]
