"""Other inputs give the right other theory, and estimates that follow it."""

import csv
import re
import zipfile
from math import asin, exp, log, pi, sqrt

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from support import ROOT
from xlrisk_udfs.runs.recalculation import recalculate
from xlrisk_workbooks import EXAMPLES


@pytest.fixture
def changed(tmp_path):
    """An example recalculated with other numbers in named cells of its first sheet."""

    def recalculated(start, **inputs):
        [example] = [e for e in EXAMPLES if e.name.startswith(start)]
        with zipfile.ZipFile(example.path) as source:
            parts = {name: source.read(name) for name in source.namelist()}
        sheet = parts["xl/worksheets/sheet1.xml"].decode()
        for name, value in inputs.items():
            cell = "".join(
                re.search(rf'name="{name}">[^<]*\$(\w+)\$(\d+)<', parts["xl/workbook.xml"].decode()).groups()
            )
            sheet, count = re.subn(rf'(<c r="{cell}"[^>]*><v>)[^<]*', rf"\g<1>{value}", sheet)
            assert count == 1
        with zipfile.ZipFile(tmp_path / "changed.xlsx", "w") as target:
            for name, content in {**parts, "xl/worksheets/sheet1.xml": sheet}.items():
                target.writestr(name, content)
        book = recalculate(tmp_path / "changed.xlsx")
        assert not book.errors
        return book

    return recalculated


def theory(book):
    """The theory column, once every estimate is known to lie within four standard errors of it."""
    rows = [row for row in book["results"] if row[1] is not None]
    assert all(abs(estimate - exact) < 4 * error for _, estimate, error, exact, _ in rows), rows
    return [row[3] for row in rows]


def sum_risk(law, conditional, level):
    """VaR and ES of the sum of two exchangeable losses, by adaptive quadrature over the smaller one."""

    def beyond(s):
        def integrand(x):
            u = law.cdf(x)
            return law.pdf(x) * (1 - conditional(u, law.cdf(np.maximum(s - x, x))))

        return 2 * sum(
            integrate.tanhsinh(integrand, a, b, atol=1e-12).integral for a, b in [(1e-9, s / 2), (s / 2, far)]
        )

    far = law.isf(1e-13)
    var = optimize.brentq(lambda s: beyond(s) - (1 - level), law.ppf(level), 3 * law.ppf(level), xtol=1e-7)
    nodes, weights = special.roots_legendre(40)
    t = (nodes + 1) / 2
    tail = sum(w / 2 * var / x**2 * beyond(var / x) for x, w in zip(t, weights, strict=True) if var / x < far)
    return var, var + tail / (1 - level)


def test_inverse_transform(changed):
    book = changed("1", mu=10, sigma=2, intensity=9, seed=5)
    assert theory(book) == pytest.approx([10, 2, 9, 3] * 2)
    assert np.ravel(book["x_hand"]) == pytest.approx(stats.norm(10, 2).ppf(np.ravel(book["u_1"])))
    assert np.ravel(book["x_quantile"]) == pytest.approx(np.ravel(book["x_hand"]))
    assert book["k_hand"] == book["k_quantile"] == stats.poisson(9).ppf(book["u_2"]).tolist()


def test_one_factor_model(changed):
    assert theory(changed("2", rho=0.8)) == pytest.approx([0.8, 6 / pi * asin(0.4), 2 / pi * asin(0.8)] * 2)


def test_rho_holds_the_draws_still_and_the_seed_moves_them(changed):
    before, nudged, reseeded = changed("2"), changed("2", rho=0.31), changed("2", seed=2)
    for column in ("x_1", "call_2"):
        assert 0.999 < np.corrcoef(np.ravel(before[column]), np.ravel(nudged[column]))[0, 1] < 1 - 1e-9
        assert abs(np.corrcoef(np.ravel(before[column]), np.ravel(reseeded[column]))[0, 1]) < 4 / sqrt(1000)


@pytest.mark.slow
def test_merton(changed):
    def law(k):
        def given(m):
            return stats.binom.pmf(
                k, 3, special.ndtr((special.ndtri(0.2) - sqrt(0.6) * m) / sqrt(0.4))
            ) * stats.norm.pdf(m)

        return integrate.fixed_quad(given, -8, 8, n=100)[0]

    correlation = (law(2) / 3 + law(3) - 0.04) / 0.16
    assert theory(changed("3", rho=0.6, pd=0.2, seed=3)) == pytest.approx(
        ([correlation] * 3 + [*map(law, range(4))]) * 2
    )


def test_common_shocks(changed):
    book = changed("4", rate_france=1, rate_germany=6, rate_both=3)
    assert theory(book) == pytest.approx([4, 9, 0.5] * 2)
    shared = np.arange(21)
    law = [stats.poisson.pmf(k - 2 * shared, 7) @ stats.poisson.pmf(shared, 3) for k in range(41)]
    assert np.ravel(book["total_theory"]) == pytest.approx(law)


@pytest.mark.slow
def test_clayton(changed):
    """The strongest dependence that the sheet allows, where its integrand is steepest."""
    tau, shape, level = 0.9, 5, 0.9
    theta = 2 * tau / (1 - tau)

    def conditional(u, v):
        return 1 - (1 + ((1 - u) / (1 - v)) ** theta - (1 - u) ** theta) ** (-1 / theta - 1)

    with np.errstate(all="ignore"):
        risk = [*sum_risk(stats.lomax(shape, scale=10), conditional, level)]
    both = (2 * (1 - level) ** -theta - 1) ** (-1 / theta)
    book = changed("5", tau=tau, shape=shape, scale=10, level=level)
    assert theory(book) == pytest.approx([tau, both, *risk] * 2 + risk, rel=2e-5)


@pytest.mark.slow
def test_gauss_and_gumbel(changed):
    book = changed("6", rho=0.4, shape=1.5, level=0.95)
    law, r, theta = stats.gamma(1.5), book["gauss_rho"], book["theta"]

    def gauss(u, v):
        return special.ndtr((special.ndtri(v) - r * special.ndtri(u)) / sqrt(1 - r * r))

    def gumbel(u, v):
        a = ((-np.log(u)) ** theta + (-np.log(v)) ** theta) ** (1 / theta)
        return np.exp(-a) / u * (-np.log(u) / a) ** (theta - 1)

    wanted = []
    for conditional in (gauss, gumbel):
        with np.errstate(all="ignore"):
            var, es = sum_risk(law, conditional, 0.95)
        given = 1 - integrate.quad(conditional, 0.95, 1, args=(0.95,))[0] / 0.05
        wanted += [0.4, given, es, 0.4, given, es, given, var, es]
    assert theory(book) == pytest.approx(wanted, rel=2e-5)
    w, v = np.ravel(book["w_root"]), np.ravel(book["v_2"])
    assert w * (1 - np.log(w) / theta) == pytest.approx(v, abs=2e-5)


@pytest.mark.slow
def test_t_copula(changed):
    tau, _, both = theory(changed("7", rho=0.5, df=4))[:3]
    assert tau == pytest.approx(1 / 3)
    assert both == pytest.approx(1.389 * 1.21894e-2, rel=5e-4)


@pytest.mark.slow
def test_fallacies(changed):
    book = changed("correlation", level=0.95, sigma=4, shape=1)
    assert theory(book) == pytest.approx([0, sqrt(2) * 1.644854, 0, 2 * 1.281552, 0.025])
    assert np.array(book["attainable"]) == pytest.approx(
        np.array([[-0.000251] * 2 + [-1], [0.013717] * 2 + [1]]), abs=1e-6
    )
    assert np.array(book["sum_var"]) == pytest.approx(np.array([[38, 38], [78, 78]]))


@pytest.mark.slow
def test_insurer_reads_the_right_rows(changed):
    book = changed("insurer", level=0.99, scenarios=50_000)
    added, saved, needed, _, worst = book["capital"]
    alone = []
    for (family,), (mean,), (sd,) in zip(book["family"], book["line_mean"], book["line_sd"], strict=True):
        s, z = sqrt(log(1 + (sd / mean) ** 2)), special.ndtri(0.99)
        normal = sd * exp(-z * z / 2) / sqrt(2 * pi) / 0.01
        alone.append(normal if family == "normal" else mean * special.ndtr(s - z) / 0.01 - mean)
    assert np.ravel(book["alone"]) == pytest.approx(alone)
    assert added[2] == pytest.approx(sum(alone)) == pytest.approx(saved[2] + needed[2])
    assert np.sum(book["allocated"]) == pytest.approx(needed[2])
    assert needed[0] < added[0] < worst[0] < added[2]


@pytest.mark.slow
def test_backtest_dates_each_loss_and_marks_each_violation(changed):
    book = changed("currency", level=0.95)
    with (ROOT / "workbooks" / "data" / "ecb_euro_rates.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    days = (np.array([row[0] for row in rows], "datetime64[D]") - np.datetime64("1899-12-30")).astype(float)
    rates = np.array([row[1:] for row in rows], float)
    losses = (1 - rates[:-1] / rates[1:]) @ np.ravel(book["positions"])
    assert np.ravel(book["tested_day"]).tolist() == days[501:].tolist()
    assert np.ravel(book["loss"]) == pytest.approx(losses[500:], abs=1e-8)
    violated = losses[500:] > np.ravel(book["forecast_var"])
    assert sorted(set(np.ravel(book["violation_day"]))) == days[501:][violated].tolist()
    assert theory(book) == pytest.approx([0.05 * len(violated)])
