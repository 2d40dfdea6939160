"""The workloads of `peers.py`. Each is a function, so that only the chosen ones make their data."""

from __future__ import annotations

import itertools
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from credit import dense_losses, distance, random_book
from timing import Peer, Workload
from workbook import workbook

import xlrisk
from xlrisk.numerics.matrices import equicorrelation

N, DIM = 1_000_000, 10
RHO = equicorrelation(0.5, DIM)


def _copulae(name: str, params: Any, **options: Any) -> Any:
    import copulae

    model = getattr(copulae, name)(dim=DIM, **options)
    model.params = params
    return np.asarray(model.random(N, seed=1))


def _statsmodels(name: str, *values: Any, **named: Any) -> Any:
    from statsmodels.distributions.copula import api

    return getattr(api, name)(*values, k_dim=DIM, **named).rvs(N, random_state=1)


def _openturns(name: str, *values: Any) -> Any:
    import openturns as ot

    return np.asarray(getattr(ot, name)(*values, ot.CorrelationMatrix(RHO)).getSample(N))


def _sampler(text: str, peers: dict[str, Peer], raw: str, extra: int = 0) -> Workload:
    corners = [(columns, q) for columns in (2, DIM) for q in (0.02, 0.5, 0.98)]

    def agree(*samples: Any) -> tuple[bool, str]:
        shares = np.array([[(u[:, :columns] <= q).all(axis=1).mean() for columns, q in corners] for u in samples])
        gap = (np.abs(shares[0] - shares[1]) / np.sqrt(2 * shares[0] * (1 - shares[0]) / N)).max()
        return gap < 4, f"corner probabilities within {gap:.1f} standard errors"

    def floor() -> None:
        draw, block = getattr(np.random.Generator(np.random.SFC64(1)), raw), np.empty((N // 125, DIM + extra))
        for _ in range(125):
            draw(out=block)

    return Workload(f"{text}, 1e6 rows", lambda: xlrisk.copula(text).sample(N, 1), peers, agree, floor)


def gauss() -> Workload:
    peers = {
        "copulae": Peer(lambda: _copulae("GaussianCopula", np.full(45, 0.5)), "copulae", 2.5),
        "statsmodels": Peer(lambda: _statsmodels("GaussianCopula", RHO), "statsmodels", 2.5),
        "OpenTURNS": Peer(lambda: _openturns("NormalCopula"), "openturns", 2.5),
    }
    return _sampler("gauss(rho=0.5, dim=10)", peers, "standard_normal")


def t() -> Workload:
    peers = {
        "copulae": Peer(lambda: _copulae("StudentCopula", np.r_[4.3, np.full(45, 0.5)]), "copulae", 3.5),
        "statsmodels": Peer(lambda: _statsmodels("StudentTCopula", RHO, df=4.3), "statsmodels", 10),
        "OpenTURNS": Peer(lambda: _openturns("StudentCopula", 4.3), "openturns", 3.5),
    }
    return _sampler("t(rho=0.5, df=4.3, dim=10)", peers, "standard_normal", extra=1)


def _archimedean(family: str, extra: int) -> Workload:
    peers = {
        "copulae": Peer(lambda: _copulae(f"{family}Copula", 2.0, theta=2.0), "copulae", 1.5),
        "statsmodels": Peer(lambda: _statsmodels(f"{family}Copula", 2.0), "statsmodels", 1.5),
    }
    return _sampler(f"{family.lower()}(theta=2, dim=10)", peers, "standard_exponential", extra)


def clayton() -> Workload:
    return _archimedean("Clayton", 0)


def gumbel() -> Workload:
    return _archimedean("Gumbel", 2)


def _normal_table(rows: int, columns: int, decimals: int | None = None) -> Any:
    data = scipy.special.ndtri(xlrisk.GaussCopula(0.5, columns).sample(rows, 1))
    return data if decimals is None else data.round(decimals)


def _kendall(title: str, data: Any, least_ratio: float) -> Workload:
    def by_scipy() -> Any:
        result = np.eye(data.shape[1])
        for i, j in itertools.combinations(range(data.shape[1]), 2):
            result[i, j] = result[j, i] = scipy.stats.kendalltau(data[:, i], data[:, j]).statistic
        return result

    def by_openturns() -> Any:
        import openturns as ot

        return np.asarray(ot.Sample(data).computeKendallTau())

    def agree(ours: Any, theirs: Any) -> tuple[bool, str]:
        gap = np.abs(ours - theirs).max()
        return gap < 1e-12, f"largest difference {gap:.0e}"

    peers = {"scipy": Peer(by_scipy, "scipy", least_ratio), "OpenTURNS": Peer(by_openturns, "openturns")}
    return Workload(title, lambda: xlrisk.kendall(data), peers, agree)


def kendall() -> Workload:
    return _kendall("Kendall matrix, 10,000 x 50", _normal_table(10_000, 50), 5)


def kendall_ties() -> Workload:
    return _kendall("The same, rounded to about 70 values", _normal_table(10_000, 50, 1), 3)


def kendall_long() -> Workload:
    return _kendall("Kendall matrix, 100,000 x 20", _normal_table(100_000, 20), 5)


def kendall_growth() -> Workload:
    """The peer is the same table in eight parts, with its time scaled by log n. A ratio of 1 is growth as n log n.

    Growth as n^1.5 would give 0.42. The threshold leaves room for the longer columns to fall out of the cache.
    """
    short, long = 100_000, 800_000
    data, share = _normal_table(long, 8), np.log(short) / np.log(long)

    def agree(ours: Any, _: Any) -> tuple[bool, str]:
        gap = abs(ours[0, 1] - scipy.stats.kendalltau(data[:, 0], data[:, 1]).statistic)
        return gap < 1e-12, f"the first pair differs from scipy's by {gap:.0e}"

    def fewer_rows() -> Any:
        return [xlrisk.kendall(part) for part in np.split(data, long // short)]

    peers = {"n log n from 100,000 rows": Peer(fewer_rows, "numpy", 0.6, share=share)}
    return Workload("Kendall matrix, 800,000 x 8", lambda: xlrisk.kendall(data), peers, agree)


def t_fit() -> Workload:
    loadings = np.linspace(0.3, 0.9, DIM)
    matrix = np.where(np.eye(DIM), 1, np.outer(loadings, loadings))
    u = xlrisk.pseudo_observations(xlrisk.TCopula(matrix, 4.3).sample(2500, 1))

    def by_openturns() -> Any:
        import openturns as ot

        fitted = ot.StudentCopulaFactory().buildAsStudentCopula(ot.Sample(u))
        return xlrisk.TCopula(np.asarray(fitted.getR()), fitted.getNu())

    def by_copulae() -> Any:
        import copulae

        fitted = copulae.StudentCopula(dim=DIM).fit(u, to_pobs=False, verbose=0)
        return xlrisk.TCopula(np.asarray(fitted.sigma), float(fitted.params.df))

    def agree(ours: Any, theirs: Any) -> tuple[bool, str]:
        gain = ours.logpdf(u).sum() - theirs.logpdf(u).sum()
        return gain > -1e-4, f"our log-likelihood is higher by {gain:.2g}"

    peers = {"OpenTURNS": Peer(by_openturns, "openturns", 10), "copulae": Peer(by_copulae, "copulae", once=True)}
    return Workload("t copula fit, 2,500 x 10", lambda: xlrisk.fit_copula(u, "t"), peers, agree)


def _t_cdf(title: str, matrix: Any) -> Workload:
    """scipy's method is random. Each side is asked for three standard errors of 0.1%, and gives ten answers."""
    law = scipy.stats.multivariate_t(shape=matrix, df=4)
    x = np.full(5, scipy.stats.t.ppf(0.01, 4))
    exact = law.cdf(x, maxpts=4_000_000, random_state=0)

    def by_scipy(points: int) -> Any:
        return np.array([law.cdf(x, maxpts=points, random_state=seed) for seed in range(1, 11)])

    points = next(n for n in (int(20_000 * 1.5**k) for k in range(20)) if by_scipy(n).std(ddof=1) < exact * 1e-3 / 3)

    def agree(ours: Any, theirs: Any) -> tuple[bool, str]:
        errors = [np.abs(np.asarray(found) / exact - 1).max() for found in (ours, theirs)]
        return errors[0] < 1e-3, f"off by {errors[0]:.3%}; scipy by up to {errors[1]:.3%}"

    def ours() -> Any:
        return [xlrisk.TCopula(matrix, 4).cdf(np.full(5, 0.01)) for _ in range(10)]

    return Workload(title, ours, {"scipy": Peer(lambda: by_scipy(points), "scipy", 50)}, agree)


def t_cdf() -> Workload:
    return _t_cdf("t copula cdf, 5 dimensions, 1% corner, 10 calls", equicorrelation(0.5, 5))


def t_cdf_matrix() -> Workload:
    return _t_cdf("The same, unequal correlations", 0.7 ** np.abs(np.subtract.outer(range(5), range(5))))


def _loans(title: str, book: tuple[Any, ...], n: int, stream: str | None, least_ratio: float) -> Workload:
    def agree(ours: Any, theirs: Any) -> tuple[bool, str]:
        first, second = (xlrisk.risk(losses, 0.99) for losses in (ours, theirs))
        gap = max(distance(first.loc[row], second.loc[row]) for row in first.index)
        return gap < 4, f"mean, VaR and ES within {gap:.1f} standard errors"

    peers = {"plain numpy": Peer(lambda: dense_losses(*book, 20_000, 1), "numpy", least_ratio, share=20_000 / n)}
    return Workload(title, lambda: xlrisk.credit.simulate_losses(*book, n, 1, stream), peers, agree)


def loans() -> Workload:
    return _loans("10,000 obligors x 1e5 scenarios", random_book(10_000), 100_000, None, 30)


def loans_stream() -> Workload:
    return _loans("The same, with a named stream", random_book(10_000), 100_000, "base", 20)


def loans_short() -> Workload:
    ead, _, lgd, _ = random_book(8000)
    book = ead, np.random.default_rng(2).uniform(0.001, 0.02, 8000), lgd, np.full(8000, 0.2)
    return _loans("8,000 obligors with PDs of 0.1% to 2% x 20,000 scenarios", book, 20_000, None, 40)


def garch() -> Workload:
    returns = xlrisk.market.Garch(0.05, 0.02, 0.08, 0.9, 6).sample(2500, 1).ravel()
    start = np.mean((returns - xlrisk.market.fit_garch(returns, "t").mu) ** 2)

    def by_arch() -> float:
        from arch import arch_model

        return arch_model(returns, dist="t").fit(disp="off", backcast=start).loglikelihood

    def agree(ours: Any, theirs: float) -> tuple[bool, str]:
        gap = abs(ours.loglik(returns) - theirs)
        return gap < 1e-3, f"log-likelihoods differ by {gap:.0e}"

    peers = {"arch": Peer(by_arch, "arch", 5)}
    return Workload("GARCH(1,1)-t fit, 2,500 days", lambda: xlrisk.market.fit_garch(returns, "t"), peers, agree)


def _fresh(code: str) -> Callable[[], str]:
    return lambda: subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout


def start() -> Workload:
    peers = {"import scipy.stats": Peer(_fresh("import scipy.stats"), "scipy", 2)}
    return Workload("import xlrisk, in a new process", _fresh("import xlrisk"), peers, lambda *_: (True, ""))


def first_cell() -> Workload:
    code = "from xlrisk_udfs.catalog import catalog; print(catalog()['XR_VAR']('gamma(3, 1)', 0.99)[0][0])"
    peers = {"import scipy.stats": Peer(_fresh("import scipy.stats"), "scipy", 1 / 1.5)}

    def agree(ours: str, _: str) -> tuple[bool, str]:
        return abs(float(ours) - scipy.stats.gamma.ppf(0.99, 3)) < 1e-12, "the same as scipy"

    return Workload("First cell answered, in a new process", _fresh(code), peers, agree)


WORKLOADS = [
    gauss,
    t,
    clayton,
    gumbel,
    kendall,
    kendall_ties,
    kendall_long,
    kendall_growth,
    t_fit,
    t_cdf,
    t_cdf_matrix,
    loans,
    loans_stream,
    loans_short,
    garch,
    workbook,
    start,
    first_cell,
]
