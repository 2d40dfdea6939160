"""The chance that all of d equicorrelated variables fall below their q-quantile. After McNeil and Frey (2001)."""

import pytest

from support import formula, shown

CORNERS = [(2, 0.05), (2, 0.01), (2, 0.005), (2, 0.001), (3, 0.01), (4, 0.01), (5, 0.01)]
GAUSS = {
    0.5: "1.21894e-2 1.29392e-3 4.96296e-4 5.42592e-5 3.65735e-4 1.49023e-4 7.47951e-5",
    0.7: "1.95993e-2 2.66840e-3 1.13900e-3 1.59589e-4 1.27936e-3 7.77077e-4 5.35157e-4",
}
MULTIPLES = {
    (0.5, 8): "1.204 1.647 1.944 3.001 2.361 3.093 3.823",
    (0.5, 4): "1.389 2.223 2.791 4.856 3.819 5.662 7.680",
    (0.5, 3): "1.501 2.547 3.255 5.825 4.717 7.351 10.341",
    (0.7, 8): "1.113 1.328 1.458 1.863 1.578 1.780 1.949",
    (0.7, 4): "1.214 1.597 1.824 2.516 2.098 2.529 2.909",
    (0.7, 3): "1.274 1.742 2.013 2.830 2.393 2.969 3.488",
}


def corners(parameters):
    return [formula(f'=XR_COPULA_CDF(XR_COPULA({parameters}, "dim", {d}), u)', u=[[q] * d]) for d, q in CORNERS]


@pytest.mark.parametrize("rho", GAUSS)
def test_gauss(rho):
    assert corners(f'"gauss", {rho}') == list(map(shown, GAUSS[rho].split()))


@pytest.mark.parametrize(("rho", "df"), MULTIPLES)
def test_t_as_a_multiple_of_gauss(rho, df):
    found = [t / gauss for t, gauss in zip(corners(f'"t", {rho}, {df}'), corners(f'"gauss", {rho}'), strict=True)]
    assert found == list(map(shown, MULTIPLES[rho, df].split()))
