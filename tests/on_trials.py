"""Calls the engine's functions of values on cells that differ by trial."""

import numpy as np

from xlrisk_udfs.engine.model import values as v
from xlrisk_udfs.engine.model.signals import Split


def numbers(function, *arguments, epoch_1904=False):
    """Each argument is a number, a vector of trials, or rows × trials. An error comes back as NaN."""
    arrays = [np.atleast_2d(np.array(x, dtype=float))[:, None] for x in arguments]
    for array in arrays:
        array.flags.writeable = False
    with v.Pool(epoch_1904=epoch_1904).in_use():
        return function(*arrays).ravel()


def grids(function, *arguments):
    """Each argument is a list of grids, one for each trial or one for all. Return a grid for each trial."""
    with v.Pool().in_use():
        values = [np.concatenate([v.from_grid(grid) for grid in argument], axis=2) for argument in arguments]
        return _in_groups(function, values, max(map(len, arguments)))


def _in_groups(function, values, trials):
    for value in values:
        value.flags.writeable = False
    try:
        result = function(*values)
    except Split as split:
        (labels,), found = split.args, {}
        assert len(labels) == trials
        for group in v.grouped(labels):
            parts = _in_groups(
                function, [value[:, :, group] if value.shape[2] > 1 else value for value in values], len(group)
            )
            found |= zip(group, parts, strict=True)
        return [found[trial] for trial in range(trials)]
    return [v.to_grid(result, trial) for trial in range(trials)]
