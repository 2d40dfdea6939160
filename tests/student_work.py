"""A student who solves the exercises with numpy and scipy, and types the answers into a copy."""

import functools
from math import asin, pi, sqrt

import numpy as np
import openpyxl
from scipy import integrate, optimize, special, stats

from xlrisk_udfs.runs.recalculation import recalculate
from xlrisk_workbooks import STUDENT_COPIES

INPUTS = {
    1: {"mu": 0, "sigma": 1, "intensity": 3},
    2: {"rho": 0.3},
    3: {"rho": 0.3, "pd": 0.05},
    4: {"rate_france": 3, "rate_germany": 4, "rate_both": 2},
    5: {"tau": 0.5, "shape": 4, "scale": 3, "level": 0.99},
    6: {"rho": 0.7, "shape": 3, "level": 0.99},
    7: {"rho": 0.7, "df": 3},
}
RAW = {
    1: (100, [], ["u_1", "u_2"]),
    2: (1000, ["market", "y_1", "y_2"], []),
    3: (3000, ["market", "y_1", "y_2", "y_3"], []),
    4: (1000, [], ["u_1", "u_2", "u_3"]),
    5: (2000, [], ["u_1", "v_2"]),
    6: (2000, ["z_1", "z_2"], ["v_1", "v_2"]),
    7: (2000, ["z_1", "z_2"], ["v_1"]),
}
"""The number of rows, and the names of the normal and of the uniform columns."""


def type_in(number, entries, path):
    """Save a copy with these entries, by name. An array or a list fills a column from its top."""
    book = openpyxl.load_workbook(STUDENT_COPIES[number - 1].path)
    for name, entry in entries.items():
        [(sheet, address)] = book.defined_names[name].destinations
        top = book[sheet][address.partition(":")[0].replace("$", "")]
        for i, value in enumerate(entry if isinstance(entry, list) else np.atleast_1d(entry).tolist()):
            top.offset(i).value = value
    book.save(path)
    return path


def marked(number, entries, folder):
    return recalculate(type_in(number, entries, folder / "answers.xlsx"))


def supplied(number, book):
    _, normals, uniforms = RAW[number]
    return {name: np.ravel(book[name]) for name in normals + uniforms}


def own_draws(number, random):
    n, normals, uniforms = RAW[number]
    return {name: random.standard_normal(n) for name in normals} | {name: random.random(n) for name in uniforms}


def solve(number, draws, **changes):
    """The columns, the estimates, and the exact answers with the conclusions, each by name."""
    return SOLUTIONS[number - 1](**draws, **{name: changes.get(name, usual) for name, usual in INPUTS[number].items()})


def pearson(x, y):
    return np.corrcoef(x, y)[0, 1]


def kendall(x, y):
    return stats.kendalltau(x, y).statistic


def var_and_es(losses, level):
    worst = round(len(losses) * (1 - level))
    ordered = np.sort(losses)
    return ordered[-worst - 1], ordered[-worst:].mean()


def both_below(z, rho):
    def given(x):
        return stats.norm.pdf(x) * special.ndtr((z - rho * x) / sqrt(1 - rho**2))

    return integrate.fixed_quad(given, -9, z, n=80)[0]


def inverse_transform(u_1, u_2, mu, sigma, intensity):
    x, k = stats.norm.ppf(u_1, mu, sigma), stats.poisson.ppf(u_2, intensity)
    return (
        {"x_hand": x, "k_hand": k, "table_p": stats.poisson.cdf(np.arange(41) - 1, intensity)},
        {"normal_mean": x.mean(), "normal_sd": x.std(ddof=1), "poisson_mean": k.mean(), "poisson_sd": k.std(ddof=1)},
        {"theory_sd": sqrt(intensity), "theory_error": sigma / 10, "draws_needed": 400},
    )


def one_factor(market, y_1, y_2, rho):
    x_1, x_2 = (sqrt(1 - rho) * y + sqrt(rho) * market for y in (y_1, y_2))
    return (
        {"x_1": x_1, "x_2": x_2},
        {
            "pearson_estimate": pearson(x_1, x_2),
            "spearman_estimate": stats.spearmanr(x_1, x_2).statistic,
            "kendall_estimate": kendall(x_1, x_2),
        },
        {"pearson_theory": rho, "spearman_theory": 6 / pi * asin(rho / 2), "kendall_theory": 2 / pi * asin(rho)},
    )


def merton(market, y_1, y_2, y_3, rho, pd):
    threshold = special.ndtri(pd)
    a = {i: sqrt(1 - rho) * y + sqrt(rho) * market for i, y in enumerate([y_1, y_2, y_3], 1)}
    b = {i: 1.0 * (a[i] < threshold) for i in a}
    count, both = sum(b.values()), both_below(threshold, rho)
    return (
        {f"a_{i}": a[i] for i in a} | {f"b_{i}": b[i] for i in b} | {"count_hand": count},
        {f"corr_{i}_{j}": pearson(b[i], b[j]) for i, j in [(1, 2), (1, 3), (2, 3)]}
        | {"no_default": np.mean(count == 0)},
        {
            "threshold": threshold,
            "both": both,
            "default_corr": (both - pd**2) / (pd * (1 - pd)),
            "conclusion": "lower" if rho else "the same",
        },
    )


def common_shocks(u_1, u_2, u_3, rate_france, rate_germany, rate_both):
    own, other, both = map(stats.poisson.ppf, (u_1, u_2, u_3), (rate_france, rate_germany, rate_both))
    france, germany = own + both, other + both
    return (
        {"storms_france": own, "storms_germany": other, "storms_both": both, "france": france, "germany": germany},
        {"mean_france": france.mean(), "mean_germany": germany.mean(), "corr_estimate": pearson(france, germany)},
        {
            "variance_france": rate_france + rate_both,
            "covariance": rate_both,
            "corr_theory": rate_both / sqrt((rate_france + rate_both) * (rate_germany + rate_both)),
            "conclusion": "no",
        },
    )


def clayton(u_1, v_2, tau, shape, scale, level):
    theta = 2 * tau / (1 - tau)
    u_2 = ((v_2 * u_1 ** (theta + 1)) ** (-theta / (theta + 1)) - u_1**-theta + 1) ** (-1 / theta)
    s_1, s_2, apart = (stats.lomax.isf(u, shape, scale=scale) for u in (u_1, u_2, v_2))
    var = stats.lomax.ppf(level, shape, scale=scale)
    es = var + (scale + var) / (shape - 1)
    risks = [*var_and_es(s_1 + s_2, level), *var_and_es(s_1 + apart, level)]
    return (
        {"u_2": u_2, "flipped_1": 1 - u_1, "flipped_2": 1 - u_2, "s_1": s_1, "s_2": s_2, "total": s_1 + s_2},
        {"tau_estimate": kendall(s_1, s_2)}
        | dict(zip(["sum_var", "sum_es", "independent_var", "independent_es"], risks, strict=True)),
        {"theta": theta, "single_var": var, "single_es": es, "worst_es": 2 * es, "conclusion": "higher"},
    )


def gumbel_cdf(u, v, theta):
    return np.exp(-(((-np.log(u)) ** theta + (-np.log(v)) ** theta) ** (1 / theta)))


@functools.cache
def matched(rho, shape):
    """The Gauss parameter by Gauss-Hermite quadrature, and Gumbel's by Hoeffding's formula for a covariance."""
    z, weights = special.roots_hermitenorm(40)
    weights = weights / weights.sum()

    def centred(normal):
        return stats.gamma.isf(special.ndtr(-normal), shape) - shape

    def gauss(r):
        return (weights * centred(z)) @ centred(r * z[:, None] + sqrt(1 - r * r) * z) @ weights / shape

    step = stats.gamma.isf(1e-9, shape) / 600
    u = stats.gamma.cdf((np.arange(600) + 0.5) * step, shape)

    def gumbel(theta):
        return (gumbel_cdf(u[:, None], u, theta) - np.outer(u, u)).sum() * step**2 / shape

    return optimize.brentq(lambda r: gauss(r) - rho, 0, 0.999), optimize.brentq(lambda t: gumbel(t) - rho, 1, 20)


def gauss_and_gumbel(z_1, z_2, v_1, v_2, rho, shape, level):
    (r, theta), threshold = matched(rho, shape), stats.gamma.ppf(level, shape)
    w = -theta * v_2 / special.lambertw(-theta * v_2 * np.exp(-theta), -1).real
    uniforms = {
        "gauss": special.ndtr([z_1, r * z_1 + sqrt(1 - r * r) * z_2]),
        "gumbel": w ** np.array([v_1, 1 - v_1]) ** (1 / theta),
    }
    columns, estimates = {}, {}
    for name, pair in uniforms.items():
        x, y = stats.gamma.ppf(pair, shape)
        columns |= {f"{name}_1": x, f"{name}_2": y}
        estimates |= {
            f"{name}_pearson": pearson(x, y),
            f"{name}_given": np.mean(y[x > threshold] > threshold),
            f"{name}_es": var_and_es(x + y, level)[1],
        }
    exact = {
        "threshold": threshold,
        "gauss_rho": r,
        "theta": theta,
        "gauss_given_theory": both_below(special.ndtri(1 - level), r) / (1 - level),
        "gumbel_given_theory": (1 - 2 * level + gumbel_cdf(level, level, theta)) / (1 - level),
    }
    return columns, estimates, exact | {"likelier": "Gumbel", "conclusion": "no"}


def t_copula(z_1, z_2, v_1, rho, df):
    x_2, divisor = rho * z_1 + sqrt(1 - rho**2) * z_2, np.sqrt(stats.chi2.ppf(v_1, df) / df)
    u, g = stats.t.cdf(np.array([z_1, x_2]) / divisor, df), special.ndtr([z_1, x_2])
    return (
        {"x_2": x_2, "divisor": divisor, "u_1": u[0], "u_2": u[1], "g_1": g[0], "g_2": g[1]},
        {
            "student_tau": kendall(*u),
            "student_corner": np.mean(u.max(axis=0) < 0.05),
            "gauss_tau": kendall(*g),
            "gauss_corner": np.mean(g.max(axis=0) < 0.05),
        },
        {
            "tau_theory": 2 / pi * asin(rho),
            "tail_theory": 2 * stats.t.cdf(-sqrt((df + 1) * (1 - rho) / (1 + rho)), df + 1),
            "tau_change": "the same",
            "tail_change": "higher",
        },
    )


SOLUTIONS = [inverse_transform, one_factor, merton, common_shocks, clayton, gauss_and_gumbel, t_copula]
