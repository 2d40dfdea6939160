"""The fit of a copula with several parameters."""

import numpy as np
import pytest
import pyvinecopulib as pv
from scipy import optimize, stats

import xlrisk
from support import assert_error, by_label, formula


def ranks(text, n=400, seed=5):
    return xlrisk.pseudo_observations(xlrisk.copula(text).sample(n, seed=seed))


@pytest.mark.parametrize("levels", [None, 4])
@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_the_fit_agrees_with_pyvinecopulib_with_and_without_ties(rotation, levels):
    u = ranks(f"bb1(0.8, 1.7, rotation={rotation})")
    u = np.asfortranarray(xlrisk.pseudo_observations(np.floor(u * levels)) if levels else u)
    peer = pv.Bicop(family=pv.BicopFamily.bb1, rotation=rotation)
    peer.fit(u, pv.FitControlsBicop(parametric_method="mle"))
    table = xlrisk.copula_summary(u, f"bb1(rotation={rotation})")["estimate"]
    assert list(table[:2]) == pytest.approx(peer.parameters.ravel(), abs=2e-3)
    assert table["log-likelihood"] == pytest.approx(peer.loglik(u), abs=1e-5)
    assert table["AIC"] == pytest.approx(peer.aic(u), abs=2e-5)


def test_errors_agree_with_plain_differences_of_pyvinecopulibs_density():
    u, h = ranks("bb1(0.8, 1.7)", 150), 1e-4
    table, moves = xlrisk.copula_summary(u, "bb1")[:2], h * np.eye(2)

    def log_density(at, points):
        return np.log(pv.Bicop(family=pv.BicopFamily.bb1, parameters=at[:, None]).pdf(np.asfortranarray(points)))

    def scores(at, points=u):
        return np.array([log_density(at + m, points) - log_density(at - m, points) for m in moves]).T / (2 * h)

    values = table["estimate"].to_numpy()
    inverse = np.linalg.inv([(scores(values - m) - scores(values + m)).sum(axis=0) / (2 * h) for m in moves])
    plain = xlrisk.copula_summary(u, "bb1", errors="hessian")["standard error"][:2]
    assert list(plain) == pytest.approx(inverse.diagonal() ** 0.5, rel=1e-4)
    influence = scores(values)
    for j, nudge in enumerate(1e-5 * np.eye(2)):
        slopes = (scores(values, u + nudge) - scores(values, u - nudge)) / 2e-5
        influence += (1 + np.sign(u[:, j] - u[:, j, None])) / 2 @ slopes / 151
    assert list(table["standard error"]) == pytest.approx((influence @ inverse).std(axis=0) * 150**0.5, rel=2e-3)


@pytest.mark.parametrize(("fixed", "free"), [("theta", "delta"), ("delta", "theta")])
def test_either_parameter_may_be_fixed(fixed, free):
    u, family = ranks("bb1(1.5, 1.5)"), f"bb1({fixed}=1.3)"
    best = optimize.minimize_scalar(lambda x: -xlrisk.copula(family, **{free: x}).logpdf(u).sum(), bounds=(1, 9)).x
    assert xlrisk.fit_copula(u, family).params == pytest.approx({fixed: 1.3, free: best, "dim": 2}, rel=1e-4)
    assert list(xlrisk.copula_summary(u, family).index[:2]) == [free, "log-likelihood"]
    assert xlrisk.fit_copula(u, family, "kendall").kendall() == pytest.approx(stats.kendalltau(*u.T).statistic)


def test_the_error_by_kendalls_tau_follows_from_the_slope_of_tau():
    """Both Gumbel's theta and delta are a multiple of 1 / (1 - tau), which is 2 / (theta + 2) for delta."""
    u = ranks("rotated 90 bb1(1, 2)")
    found, plain = (xlrisk.copula_summary(u, f"rotated 90 {f}", "kendall").iloc[0, :2] for f in ("bb1(1)", "gumbel"))
    assert list(found) == pytest.approx(list(plain * 2 / 3), rel=1e-6)


@pytest.mark.parametrize(
    ("truth", "edge", "held", "free", "tail"),
    [("joe(3)", "gumbel", "theta", "delta", "lower"), ("survival joe(3)", "clayton", "delta", "theta", "upper")],
)
def test_a_fit_on_an_edge_says_so_and_is_that_of_the_simpler_family(truth, edge, held, free, tail):
    u = ranks(truth, seed=2)
    with pytest.warns(xlrisk.BoundaryWarning, match=f"{held} is on a boundary: the fit has no {tail} tail"):
        xlrisk.fit_copula(u, "bb1")
    found, simpler = (by_label(f'=XR_COPULA_SUMMARY(u, "{family}")', u=u) for family in ("bb1", edge))
    assert found[held][1] == ""
    assert found[free][:2] == pytest.approx(simpler["theta"][:2], rel=1e-4)
    assert found["log-likelihood"][0] == pytest.approx(simpler["log-likelihood"][0], abs=1e-6)


def test_tables_tests_and_risk_take_several_parameters():
    u = ranks("bb1(1.5, 1.5)", 150)
    table = xlrisk.compare_copulas(u, ["bb1", "bb1(delta=3)", "bb1(0.1, 1.1)"], n=19, seed=1)
    assert dict(table["parameters"]) == {"bb1": 2, "bb1(delta=3)": 1, "bb1(0.1, 1.1)": 0}
    assert table.loc["bb1", "p-value"] > table.loc["bb1(0.1, 1.1)", "p-value"] == 1 / 20
    risk = xlrisk.copula_risk(0.6, "gamma(3, 1)", 0.9, 1000, seed=1, families=["bb1(theta=0.5)"])
    assert risk["upper tail dependence"].item() == pytest.approx(2 - 2**0.5)


@pytest.mark.parametrize(
    ("truth", "arguments", "code", "phrase"),
    [
        ("frank(5)", '"bb1", "kendall"', "#VALUE!", "fix all but one"),
        ("frank(5)", '"bb1(delta=3)", "kendall"', "#NUM!", "reaches only 0.6667"),
        ("frank(5)", '"bb1(delta=0.5)"', "#NUM!", "delta is 0.5"),
        ("frank(-5)", '"bb1"', "#NUM!", "no negative dependence"),
        ("frank(5)", '"rotated 90 bb1(delta=2)"', "#NUM!", "no positive dependence"),
    ],
)
def test_a_fit_that_cannot_be_made_says_why(truth, arguments, code, phrase):
    assert_error(formula(f'=XR_COPULA_FIT(XR_COPULA_SAMPLE("{truth}", 200, 1), {arguments})'), code, phrase)
