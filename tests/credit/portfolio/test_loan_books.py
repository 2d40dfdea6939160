"""The fast sampler against its dense twin and against exact laws, and the rules for a book's rows."""

import numpy as np
import pandas
import pytest
from scipy import stats

import xlrisk
from support import assert_error, by_label, formula, numbers
from xlrisk import credit
from xlrisk.credit.portfolio.book import Book
from xlrisk.credit.portfolio.sampler import ROWS


def random_book(size, seed=0):
    generator = np.random.default_rng(seed)
    pd = np.minimum(0.01 * generator.lognormal(0, 1.2, size), 0.5)
    return generator.lognormal(0, 1, size), pd, generator.uniform(0.2, 0.8, size)


def loadings(size):
    return credit.Factors(np.random.default_rng(1).uniform(-0.1, 0.4, (size, 3)), 0.3)


@pytest.mark.parametrize(
    ("rho", "df"),
    [
        (0.2, None),
        (np.linspace(0, 1, 300), None),
        (np.linspace(0.05, 0.3, 300), 0.5),
        (loadings(300), 4),
        (credit.Factors(np.random.default_rng(2).uniform(-0.2, 0.2, (300, 20))), None),
        ("clayton(0.3)", None),
        ("survival gumbel(1.3)", None),
        ("frank(3)", None),
    ],
    ids=range(8),
)
def test_fast_sampler_finds_exactly_the_defaults_of_the_dense_one(rho, df):
    _, pd, _ = random_book(300)
    pd[:4] = 0, 1, 1e-12, 0.999
    book = Book(1, pd, 1, rho, df, arrivals=False)
    z, uniforms = book.draws(book.source(1, None).block(0, 700))
    z[:100] *= 4  # far into both tails
    obligor, row = np.indices((300, 700))
    u = (next(uniforms.leading(300, 300))[:, :700] + uniforms.at(obligor, row)) / 256
    dense = u < book.latent.link.probability(book.latent.weights @ book.latent.state(z))
    for rows in (None, np.arange(5, 700, 7)):
        fast = np.zeros_like(dense if rows is None else dense[:, rows])
        for who, column, _ in book.events(z, uniforms, rows):
            fast[who, column] = True
        assert np.array_equal(fast, dense if rows is None else dense[:, rows])
    assert dense[1].all()
    assert not dense[0].any()


def test_losses_agree_with_latent_variables_drawn_one_by_one():
    (ead, pd, lgd), factors, n, df = random_book(60), loadings(60), 40_000, 5
    generator = np.random.default_rng(5)
    common = generator.multivariate_normal(np.zeros(3), factors.correlation, n) @ factors.loadings.T
    own = np.sqrt(1 - np.einsum("ij,jk,ik->i", factors.loadings, factors.correlation, factors.loadings))
    latent = (common + own * generator.standard_normal((n, 60))) / np.sqrt(generator.chisquare(df, (n, 1)) / df)
    dense = (latent < stats.t.ppf(pd, df)) @ (ead * lgd)
    fast = credit.simulate_losses(ead, pd, lgd, factors, n, seed=1, df=df)
    for x in np.quantile(dense, [0.7, 0.9, 0.99, 0.999]):
        p = (dense > x + 1e-9).mean()
        assert (fast > x + 1e-9).mean() == pytest.approx(p, abs=4 * np.sqrt(2 * p * (1 - p) / n))


def test_rare_defaults_come_from_the_bits_after_the_first_byte():
    n, size, pd = 20 * ROWS, 500, 2e-4
    counts = credit.simulate_losses(np.ones(size), pd, 1, 0, n, seed=3)
    expected = stats.binom.pmf([0, 1, 2, 3], size, pd)
    assert (np.abs(np.bincount(counts.astype(int))[:4] / n - expected) < 4 * np.sqrt(expected / n)).all()


@pytest.mark.parametrize(
    "text",
    [
        "clayton(0.8)",
        "survival clayton(0.8)",
        "gumbel(1.5)",
        "survival gumbel(1.5)",
        "frank(4)",
        "survival frank(4)",
        "joe(2)",
        "survival joe(1.5)",
        "factor t([0.6, -0.5], 4)",
        "t(0.3, 3)",
        "gauss(-0.4)",
        "comonotone",
    ],
)
def test_defaults_follow_the_copula(text):
    n, pd = 30_000, [0.1, 0.25]
    drawn = credit.simulate_defaults(pd, text, n, seed=2)
    expected = np.array([*pd, xlrisk.copula(text).cdf(pd)])
    found = np.array([*drawn.mean(axis=0), drawn.all(axis=1).mean()])
    assert (np.abs(found - expected) < 4 * np.sqrt(expected * (1 - expected) / n)).all()


def test_a_pair_has_the_root_of_the_product_of_its_rhos():
    drawn = numbers("=XR_MERTON_DEFAULTS({0.2,0.3}, {0.16,0.81}, 20000, 4, , 6)")
    joint = xlrisk.TCopula(0.36, 6).cdf([0.2, 0.3])
    assert drawn.all(axis=1).mean() == pytest.approx(joint, abs=4 * np.sqrt(joint / 20000))


def test_seeds_and_streams():
    ead, pd, lgd = random_book(200)
    losses = credit.simulate_losses(ead, pd, lgd, 0.2, 5000, 1, "base")
    assert np.array_equal(credit.simulate_losses(ead, pd, lgd, 0.2, 77, 1, "base"), losses[:77])
    assert credit.simulate_defaults(pd, 0.2, 5000, 1, "base") @ (ead * lgd) == pytest.approx(losses)
    # A named stream holds every obligor's draws still, so worse PDs or one more loan never lower a loss.
    assert (credit.simulate_losses(ead, pd * 1.1, lgd, 0.2, 5000, 1, "base") >= losses - 1e-12).all()
    assert (credit.simulate_losses([*ead, 1], [*pd, 0.1], [*lgd, 1], 0.2, 5000, 1, "base") >= losses - 1e-12).all()
    apart = [credit.simulate_losses(ead * scale, pd, lgd, 0.2, 5000, 1) for scale in (1, 2)]
    assert abs(xlrisk.spearman(*apart)) < 4 / np.sqrt(5000)


def test_risk_summarises_the_simulated_losses():
    book = *random_book(50), 0.2
    expected = xlrisk.risk(credit.simulate_losses(*book, 30_000, 1), 0.99)
    assert credit.risk(*book, 0.99, 30_000, 1).to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)


def test_random_lgd_has_its_mean_and_sd():
    n = 40_000
    for mean, sd in [(0.45, 0.25), (0.02, 0.13), (0.9, 0.01)]:
        lgd = credit.simulate_losses(1, 1, mean, 0.2, n, 1, lgd_sd=sd, lgd_corr=0.6)
        assert lgd.mean() == pytest.approx(mean, abs=4 * sd / np.sqrt(n))
        assert lgd.var() == pytest.approx(sd**2, abs=4 * ((lgd - mean) ** 2).std() / np.sqrt(n))
        assert 0 <= lgd.min() <= lgd.max() <= 1


@pytest.mark.parametrize("df", [None, 3])
@pytest.mark.slow
def test_lgd_that_rises_in_bad_years_raises_the_expected_loss(df):
    ead, pd, lgd = random_book(40)
    options = {"df": df, "lgd_sd": 0.25, "lgd_corr": 0.7}
    mean, error = credit.risk(ead, 5 * pd, lgd, loadings(40), 0.9, 40_000, 1, **options).loc["mean"]
    exact = credit.contributions(ead, 5 * pd, lgd, loadings(40), 0.9, 100, 1, **options).loc["total", "expected loss"]
    assert abs(mean - exact) < 4 * error < (exact - ead @ (5 * pd * lgd)) / 3


@pytest.mark.parametrize("rho", ["0.3", "1", '"gumbel(2)"', '"t(0.2, 0.3)"'])
@pytest.mark.parametrize("method", ["plain", "importance"])
def test_certain_outcomes_and_no_exposure_are_valid(rho, method):
    table = by_label(f'=XR_CREDIT_RISK({{10;20;0}}, {{0;1;0.5}}, 0.5, {rho}, 0.99, 2000, 1, , , "{method}")')
    assert np.array([table[row] for row in ("mean", "VaR", "ES")]).tolist() == [[10, 0]] * 3


@pytest.mark.parametrize(
    ("arguments", "code", "phrases"),
    [
        ("{1;2;3}, {0.01;5;0.02}, 0.5, 0.2", "#NUM!", ["pd is 5 in row 2", "0.05"]),
        ('{"ead";1;2;3}, {"pd";0.01;5;0.02}, 0.5, 0.2', "#NUM!", ["pd is 5 in row 3"]),
        ("{1;2;-3}, 0.01, 0.5, 0.2", "#NUM!", ["ead is -3 in row 3"]),
        ("{1;2;3}, 0.01, {45;45;45}, 0.2", "#NUM!", ["lgd is 45 in row 1"]),
        ("{1;2;3}, 0.01, 0.5, 1.2", "#NUM!", ["rho is 1.2"]),
        ("{1;2;3}, 0.01, 0.5, -0.6", "#NUM!", ["rho is -0.6", "-0.5"]),
        ("{1;2;3}, {0.01;0.02}, 0.5, 0.2", "#VALUE!", ["same length"]),
        ("{1;2;3}, gap, 0.5, 0.2", "#VALUE!", ["pd is empty in row 2"]),
        ('{1;"two";3}, 0.01, 0.5, 0.2', "#VALUE!", ["ead", "row 2"]),
        ("{1;2;3}, 0.01, 0.5, {1,0.9,0.9;0.9,1,-0.9;0.9,-0.9,1}", "#NUM!", ["eigenvalue", "XR_NEAREST_CORR"]),
        ("{1;2;3}, 0.01, 0.5, {0.1,0.2;0.1,0.2;0.1,0.2}", "#VALUE!", ["XR_FACTORS"]),
        ("{1;2;3}, 0.01, 0.5, XR_FACTORS({0.1,0.2;0.1,0.2})", "#VALUE!", ["2 obligors", "3"]),
        ("{1;2;3}, 0.01, 0.5, XR_FACTORS({0.1,0.2,0.3})", "#VALUE!", ["a row for each"]),
        ("{1;2}, 0.01, 0.5, XR_FACTORS({0.1,0.2;0.6,0.6}, 0.5)", "#NUM!", ["row 2", "1.08"]),
        ('{1;2;3}, 0.01, 0.5, "fgm(0.5)"', "#VALUE!", ["not a threshold model"]),
    ],
)
def test_a_bad_row_is_named(arguments, code, phrases):
    assert_error(formula(f"=XR_CREDIT_RISK({arguments}, 0.99, 1000, 1)", gap=[0.01, None, 0.02]), code, *phrases)


def test_other_bad_arguments():
    assert_error(
        formula("=XR_CREDIT_RISK({1;2}, 0.1, {0.5;0.1}, 0.2, 0.9, 100, 1, , , , 0.4)"), "#NUM!", "lgd_sd", "row 2"
    )
    assert_error(formula("=XR_CREDIT_RISK({1;2}, 0.1, 0.5, 0.2, 0.9, 100, 1, , , , , 0.4)"), "#VALUE!", "give lgd_sd")
    assert_error(formula("=XR_CREDIT_RISK({1;2}, 0.1, 0.5, 0.2, 0.999, 100)"), "#NUM!", "at least 1,000")
    assert_error(formula("=XR_DEFAULT_CORR(0, 0.1, 0.2)"), "#NUM!", "no correlation")
    assert_error(formula("=XR_ASSET_CORR(0.01, 0.3, 0.5)"), "#NUM!", "allow only")


def test_labels_are_kept_and_must_agree():
    pd = pandas.Series([0.1, 0.2], index=["north", "south"])
    assert list(credit.simulate_defaults(pd, 0.2, 3, 1).columns) == ["north", "south"]
    assert list(credit.default_correlation(pd, 0.1, 0.2).index) == ["north", "south"]
    with pytest.raises(xlrisk.InputError, match="different row labels"):
        credit.simulate_losses(pd[::-1], pd, 1, 0.2, 3)
    table = pandas.DataFrame([[0.5, 0.1, 0.2]], columns=list("abc"))
    matrix = pandas.DataFrame([[1, 0.1, 0.2], [0.1, 1, 0.6], [0.2, 0.6, 1]], index=list("abc"), columns=list("abc"))
    assert credit.Factors(table, matrix.iloc[::-1, ::-1]) == credit.Factors(table, matrix)


@pytest.mark.parametrize("df", [None, 4])
def test_asset_correlation_inverts_default_correlation(df):
    pd, rho = np.array([1e-5, 0.02, 0.9]), np.array([0.4, -0.2, 0.7])
    found = credit.asset_correlation(pd, 0.03, credit.default_correlation(pd, 0.03, rho, df), df)
    assert found == pytest.approx(rho, abs=1e-8)
    assert credit.default_correlation(0.5, 0.5, 0.5, df) == pytest.approx(1 / 3)


def runs(scheduler=None):
    book, options = (*random_book(70), loadings(70), 0.99), {"df": 5, "lgd_sd": 0.1, "scheduler": scheduler}
    moves, values = [[0.9, 0.08, 0.02], [0.1, 0.8, 0.1]], [[106, 102, 50]]
    results = [
        credit.simulate_losses(*book[:3], "gumbel(1.2)", 6 * ROWS, 1, scheduler=scheduler),
        credit.risk(*book, 10 * ROWS, 1, **options),
        credit.contributions(*book, 6 * ROWS, 1, method="importance", **options),
        credit.migration_risk(moves, [1, 2] * 15, values, 0.2, 0.99, 10_000, 1, default_sd=20, scheduler=scheduler),
    ]
    return [np.asarray(result).tolist() for result in results]


@pytest.mark.slow
def test_same_numbers_on_threads_and_on_a_cluster(monkeypatch):
    import distributed

    monkeypatch.setenv("XLRISK_THREADS", "1")
    alone = runs()
    monkeypatch.setenv("XLRISK_THREADS", "3")
    assert runs() == alone
    with distributed.Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as client:
        assert runs(client) == alone
