"""The exercises of Fonseca (2015), "Modeling Dependencies", through worksheet formulas.

Exact values are tested to the digits shown, and simulations to four standard errors.
"""

import numpy as np
import pytest

from support import by_label, formula, numbers, shown

PARETO, GAMMA = '"pareto(shape=4, scale=3)"', '"gamma(3, 1)"'
N = 40_000


def within_four_errors(statistic, draws, expected, batches=20):
    """The standard error comes from the spread of the statistic over batches of the draws."""
    values = [statistic(part) for part in np.array_split(draws, batches)]
    assert abs(np.mean(values) - expected) < 4 * np.std(values, ddof=1) / batches**0.5


def measure(name):
    return lambda part: formula(f"={name}(x, y)", x=part[:, 0], y=part[:, 1])


@pytest.mark.parametrize(("law", "mean", "sd"), [("normal(0, 1)", 0, "1.000000"), ("poisson(3)", 3, "1.732051")])
def test_inverse_transform(law, mean, sd):
    assert formula(f'=XR_PARAMS("{law}", "mean")') == mean
    assert formula(f'=XR_PARAMS("{law}", "sd")') == shown(sd)
    draws = numbers(f'=XR_QUANTILE("{law}", XR_SAMPLE("uniform(0, 1)", {N}, 1))')
    within_four_errors(np.mean, draws, mean)
    within_four_errors(np.std, draws, float(sd))


def test_one_factor_model():
    assert formula('=XR_SPEARMAN("gauss(rho=0.3)")') == shown("0.287564")
    assert formula('=XR_KENDALL("gauss(rho=0.3)")') == shown("0.193973")
    draws = numbers("=XR_FACTOR_SAMPLE(0.3, 20000, 2)")
    for name, value in {"XR_PEARSON": 0.3, "XR_SPEARMAN": 0.287564, "XR_KENDALL": 0.193973}.items():
        within_four_errors(measure(name), draws, value)


def test_merton_defaults():
    assert formula('=XR_COPULA_CDF("gauss(rho=0.3)", {0.05,0.05})') == shown("0.00713463")
    assert formula("=XR_DEFAULT_CORR(0.05, 0.05, 0.3)") == shown("0.0975711")
    masses = ["0.869681", "0.112360", "0.0162365", "0.00172246"]
    assert formula('=XR_PDF("defaults(m=3, pd=0.05, rho=0.3)", {0,1,2,3})')[0] == list(map(shown, masses))
    counts = numbers(f"=XR_MERTON_DEFAULTS({{0.05,0.05,0.05}}, 0.3, {N}, 3)").sum(axis=1)
    for k, p in enumerate(map(float, masses)):
        assert abs((counts == k).mean() - p) < 4 * (p * (1 - p) / N) ** 0.5


def test_common_shock():
    model = "{3;4;2}, {1,0;0,1;1,1}"
    assert formula(f"=XR_SHOCK_CORR({model})") == shown("0.365148")
    within_four_errors(measure("XR_PEARSON"), numbers(f"=XR_SHOCK_SAMPLE({model}, 20000, 4)"), 2 / 30**0.5)


def test_pareto_losses_alone_and_their_copula():
    model = 'XR_COPULA("survival clayton", "tau", 0.5)'
    assert formula(f'=XR_PARAMS({model}, "theta")') == 2
    assert formula(f"=XR_TAIL_DEP({model})") == shown("0.707107")
    assert formula(f"=XR_VAR({PARETO}, 0.99)") == shown("6.4868")
    assert formula(f"=XR_ES({PARETO}, 0.99)") == shown("9.6491")


@pytest.mark.parametrize(
    ("copula", "margin", "var", "es"),
    [
        ('"survival clayton(tau=0.5)"', PARETO, 12.7071, 18.9426),
        ('"independence"', PARETO, 9.4583, 13.2624),
        (f'XR_MATCH_PEARSON("gauss", {GAMMA}, 0.7)', GAMMA, 15.795, 17.977),
        (f'XR_MATCH_PEARSON("gumbel", {GAMMA}, 0.7)', GAMMA, 16.278, 18.750),
    ],
)
def test_risk_of_a_sum(copula, margin, var, es):
    table = by_label(f"=XR_PORTFOLIO_RISK({copula}, {margin}, 0.99, 500000, 5)")
    for (estimate, error), exact in [(table["VaR"], var), (table["ES"], es)]:
        assert abs(estimate - exact) < 4 * error < 0.04 * exact


@pytest.mark.parametrize(
    ("family", "name", "value", "chance"),
    [("gauss", "rho", "0.714344", "0.28040"), ("gumbel", "theta", "1.824559", "0.54125")],
)
def test_same_pearson_different_tails(family, name, value, chance):
    model = formula(f'=XR_MATCH_PEARSON("{family}", {GAMMA}, 0.7)')
    assert formula(f'=XR_PARAMS("{model}", "{name}")') == shown(value)
    assert formula(f"=XR_QUANTILE({GAMMA}, 0.99)") == shown("8.405947")
    assert formula(f'=XR_TAIL_DEP("{model}", "upper", 0.99)') == shown(chance)


def test_t_copula():
    model = '"t(rho=0.7, df=3)"'
    assert formula(f"=XR_KENDALL({model})") == shown("0.493633")
    assert formula(f"=XR_TAIL_DEP({model})") == shown("0.448100")
    assert formula(f"=XR_SPEARMAN({model})") == shown("0.66236")
    within_four_errors(measure("XR_KENDALL"), numbers(f"=XR_COPULA_SAMPLE({model}, 20000, 7)"), 0.493633)


def test_fgm_tau():
    assert formula('=XR_KENDALL("fgm(theta=0.9)")') == pytest.approx(0.2)
