"""The sampler of arrivals against the conditional PDs and exact laws, and the rules for its draws."""

import numpy as np
import pytest
from scipy import stats

from xlrisk import credit
from xlrisk.credit.portfolio import arrivals
from xlrisk.credit.portfolio.arrivals import Arrivals
from xlrisk.credit.portfolio.book import Book
from xlrisk.credit.portfolio.buckets import Buckets
from xlrisk.credit.portfolio.sampler import ROWS

SIZE = 400
GENERATOR = np.random.default_rng(1)
EAD, PD, RHO = GENERATOR.lognormal(0, 1, SIZE), GENERATOR.uniform(0.001, 0.02, SIZE), GENERATOR.uniform(0.1, 0.3, SIZE)


def test_only_a_large_book_of_rare_defaults_draws_arrivals():
    def sampler(pd, allowed=True):
        return Book(1, pd, 1, 0.2, None, arrivals=allowed).sampler

    assert isinstance(sampler(PD), Arrivals)
    assert not any(isinstance(found, Arrivals) for found in (sampler(PD, False), sampler(PD[:9]), sampler(PD + 0.3)))


@pytest.mark.parametrize(
    ("rho", "df"),
    [
        (0.2, None),
        (np.linspace(0, 1, SIZE), None),
        (RHO, 0.5),
        (credit.Factors(GENERATOR.uniform(-0.1, 0.4, (SIZE, 3)), 0.3), 4),
        ("clayton(0.3)", None),
        ("survival gumbel(1.3)", None),
    ],
    ids=range(6),
)
def test_defaults_are_independent_with_their_conditional_pds(rho, df, monkeypatch):
    monkeypatch.setattr(arrivals, "_BATCH", 2**11)  # several lines to a block, as in a far larger book
    pd = np.r_[0, 1, 1e-12, 0.999, np.linspace(0.05, 0.95, 60), PD[64:]]
    book = Book(1, pd, 1, rho, df, arrivals=True)
    z, uniforms = book.draws(book.source(1, None).block(0, ROWS))
    z[:100] *= 4  # far into both tails
    state, found = book.latent.state(z), np.zeros((SIZE, ROWS))
    sampler = Arrivals(book.latent, Buckets.of(book.latent, pd))
    for pairs in sampler.defaults(state, uniforms):
        np.add.at(found, pairs, 1)
    p = book.latent.link.probability(book.latent.weights @ state)
    assert found.max() == 1 and found[p == 1].all() and not found[p < 1e-11].any()
    assert found[1].all() and not found[0].any()

    obligor, scenario = np.indices(p.shape)
    for group in (obligor, scenario, np.digitize(p, [0.001, 0.01, 0.05, 0.2, 0.4, 0.6, 0.7, 0.9])):
        excess, variance = (np.bincount(group.ravel(), terms.ravel()) for terms in (found - p, p * (1 - p)))
        scores = excess[variance > 5] / np.sqrt(variance[variance > 5])
        assert abs(scores.sum()) < 4 * np.sqrt(len(scores))
        assert 1e-4 < stats.chi2.cdf(scores @ scores, len(scores)) < 1 - 1e-4

    assert sampler.sums(state, uniforms, EAD) == pytest.approx(EAD @ found)
    rows = np.arange(5, ROWS, 7)
    again = np.zeros((SIZE, len(rows)))
    for pairs in sampler.defaults(state, uniforms, rows):
        np.add.at(again, pairs, 1)
    assert np.array_equal(again, found[:, rows])


def test_an_obligor_defaults_once_where_its_arrivals_span_two_batches(monkeypatch):
    book = Book(1, np.full(SIZE, 0.6), 1, 0, None, arrivals=True)
    z, uniforms = book.draws(book.source(1, None).block(0, 8))
    sampler = Arrivals(book.latent, Buckets.of(book.latent, book.pd))
    whole = sampler.sums(book.latent.state(z), uniforms, EAD)
    monkeypatch.setattr(arrivals, "_BATCH", 7)
    assert sampler.sums(book.latent.state(z), uniforms, EAD) == pytest.approx(whole)


@pytest.mark.parametrize("pd", [0, 1e-5, 0.025])
def test_independent_defaults_are_binomial(pd):
    n = 20_000
    counts = credit.simulate_losses(np.ones(SIZE), pd, 1, 0, n, seed=2)
    points = np.unique(stats.binom.ppf([0.001, 0.1, 0.5, 0.9, 0.999], SIZE, pd))
    expected = stats.binom.cdf(points, SIZE, pd)
    assert (
        np.abs((counts[:, None] <= points).mean(axis=0) - expected) <= 4 * np.sqrt(expected * (1 - expected) / n)
    ).all()


@pytest.mark.parametrize("options", [{}, {"df": 4, "lgd_sd": 0.25, "lgd_corr": 0.6}], ids=["gauss", "t and random lgd"])
def test_losses_agree_with_those_of_a_named_stream(options):
    quick, held = (credit.simulate_losses(EAD, PD, 0.4, RHO, 30_000, 1, stream, **options) for stream in (None, "a"))
    for x in np.quantile(held, [0.6, 0.9, 0.99, 0.999]):
        p = (held > x).mean()
        assert (quick > x).mean() == pytest.approx(p, abs=4 * np.sqrt(2 * p * (1 - p) / len(held)))


def test_draws_depend_on_neither_threads_nor_length_nor_last_digits(monkeypatch):
    def losses(n, threads, pd=PD):
        monkeypatch.setenv("XLRISK_THREADS", threads)
        return credit.simulate_losses(EAD, pd, 1, RHO, n, 1)

    monkeypatch.setattr(arrivals, "_BATCH", 2**11)
    whole = losses(6 * ROWS, "1")
    assert np.array_equal(losses(6 * ROWS, "3"), whole)
    assert np.array_equal(losses(ROWS + 1777, "1"), whole[: ROWS + 1777])
    grades = np.resize([0.001, 0.004, 0.02], SIZE)
    assert losses(ROWS, "1", np.nextafter(grades, 1)) == pytest.approx(losses(ROWS, "1", grades))


@pytest.mark.parametrize("lgd_sd", [0, 0.2])
@pytest.mark.parametrize("segments", [None, ["north", "south"] * (SIZE // 2)], ids=["obligors", "segments"])
def test_contributions_add_up_to_the_es_of_the_simulated_losses(lgd_sd, segments):
    book, n = (EAD, PD, 0.5, RHO), 5000
    worst = np.sort(credit.simulate_losses(*book, n, 1, lgd_sd=lgd_sd))[-n // 100 :]
    shares = credit.contributions(*book, 0.99, n, 1, lgd_sd=lgd_sd, segments=segments)["ES contribution"]
    assert [shares.iloc[:-1].sum(), shares.iloc[-1]] == pytest.approx([worst.mean()] * 2)
