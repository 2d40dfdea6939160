"""Samples of named margins."""

import functools

import numpy as np
import pytest

import xlrisk


@pytest.mark.parametrize("draw", [xlrisk.sample, functools.partial(xlrisk.joint_sample, "gumbel(2)")])
def test_a_labelled_sample_records_the_seed_that_repeats_it(draw):
    margins = {"fire": "gamma(3, 1)", "motor": "pareto(4, 3)"}
    table = draw(margins, 20)
    assert (table.attrs["xlrisk"], table.attrs["numpy"]) == (xlrisk.__version__, np.__version__)
    assert draw(margins, 20, seed=table.attrs["seed"]).equals(table)
