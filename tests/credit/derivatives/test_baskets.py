"""The kth default in a basket."""

import numpy as np
import pytest

from support import assert_error, by_label, formula


@pytest.mark.parametrize(
    ("pd", "rho", "gauss", "multiples"),
    [(0.005, 0.038, 2.882676e-3, [4.67, 3.24, 2.17]), (0.0015, 0.0038, 2.10372e-4, [17.39, 9.44, 4.57])],
)
@pytest.mark.slow
def test_second_default_among_fourteen(pd, rho, gauss, multiples):
    assert by_label(f"=XR_KTH_DEFAULT(pd, {rho}, 2)", pd=[pd] * 14)["probability"] == pytest.approx(gauss, rel=3e-6)
    for df, multiple in zip((5, 10, 20), multiples, strict=True):
        exact = formula(f'=1 - XR_CDF("defaults(14, {pd}, {rho}, {df})", 1)')
        assert exact / gauss == pytest.approx(multiple, abs=0.005)
    assert by_label(f"=XR_KTH_DEFAULT(pd, {rho}, 2, 20)", pd=[pd] * 14)["price"] == pytest.approx(exact, rel=1e-7)


def test_first_default_of_independent_names_is_a_default_swap():
    """A hazard of 0.01656983 prices at 100 basis points with a rate of 3% and an LGD of 0.6."""
    pd = -np.expm1(-0.01656983 * np.array([0.2, 0.3, 0.5]))
    table = by_label("=XR_KTH_DEFAULT(pd, 0, 1, , 5, 0.6, 0.03)", pd=pd)
    assert table["spread"] == pytest.approx(0.01, abs=5e-9)
    assert table["price"] == pytest.approx(0.6 * 0.01656983 / 0.04656983 * -np.expm1(-5 * 0.04656983), rel=1e-10)
    assert_error(formula("=XR_KTH_DEFAULT({0.1,0.2}, 0.3, 3)"), "#NUM!", "2 names")
