import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlrisk
from support import assert_error, by_label, formula, numbers

HIGHAM = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]
OPPOSED = np.where(np.eye(3), 1, -0.49)
RANKS = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
LABELLED = [[None, "a", "b", "c"], ["a", 1, None, None], ["b", 0.9, 1, None], ["c", 0.9, 0.1, 1]]


def random_matrix(seed, size):
    lower = np.tril(np.random.default_rng(seed).uniform(-1, 1, (size, size)), -1)
    return lower + lower.T + np.eye(size)


def alternating_projections(matrix, floor):
    """Higham's own algorithm, with Dykstra's correction."""
    result, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(300):
        shifted = result - correction
        values, vectors = np.linalg.eigh(shifted)
        result = (vectors * np.maximum(values, floor)) @ vectors.T
        correction = result - shifted
        np.fill_diagonal(result, 1)
    return result


def test_the_published_example_of_each_method():
    nearest = numbers("=XR_NEAREST_CORR(m)", m=HIGHAM)
    assert nearest[np.triu_indices(3, 1)] == pytest.approx([0.7607, 0.1573, 0.7607], abs=5e-5)
    rebonato = numbers('=XR_NEAREST_CORR({1,0.9,0.7;0.9,1,0.3;0.7,0.3,1}, "eigenvalue")')
    assert rebonato[np.triu_indices(3, 1)] == pytest.approx([0.89402, 0.69632, 0.30097], abs=5e-5)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.integers(2, 9), st.sampled_from([0, 0, 1e-8, 0.1]))
def test_newton_finds_what_alternating_projections_do(seed, size, floor):
    matrix = random_matrix(seed, size)
    nearest = xlrisk.nearest_correlation(matrix, min_eigenvalue=floor)
    cut = xlrisk.nearest_correlation(matrix, "eigenvalue", floor)
    np.testing.assert_allclose(nearest, alternating_projections(matrix, floor), atol=1e-8)
    assert np.linalg.norm(nearest - matrix) <= np.linalg.norm(cut - matrix) + 1e-12
    for result in (nearest, cut):
        assert (result == result.T).all()
        assert (result.diagonal() == 1).all()
        assert np.linalg.eigvalsh(result)[0] > floor - 1e-13
        assert (xlrisk.nearest_correlation(result, min_eigenvalue=floor) == result).all()


def test_equal_correlations_stop_at_their_bound():
    assert xlrisk.nearest_correlation(np.where(np.eye(40), 1, -0.5))[0, 1:] == pytest.approx(-1 / 39)
    assert_error(formula('=XR_COPULA("gauss", "rho", -0.26, "dim", 5)'), "#NUM!", "-0.25")


def test_labels_and_one_triangle():
    rows = formula("=XR_NEAREST_CORR(m)", m=LABELLED)
    assert rows[0][1:] == [row[0] for row in rows[1:]] == ["a", "b", "c"]
    assert numbers('=XR_COPULA_SAMPLE(XR_COPULA("gauss", XR_NEAREST_CORR(m)), 2, 1)', m=LABELLED).shape == (2, 3)
    with pytest.raises(xlrisk.InputError, match="another order"):
        xlrisk.nearest_correlation(pd.DataFrame(HIGHAM, index=list("abc"), columns=list("cba")))


def test_the_entries_that_moved_most():
    matrix = random_matrix(1, 8)
    change = xlrisk.nearest_correlation(matrix) - matrix
    header, *rows = formula("=XR_CORR_CHANGES(m, , , , , 5)", m=matrix)
    assert header == ["row", "column", "given", "repaired", "change"]
    assert [abs(row[4]) for row in rows] == pytest.approx(np.sort(np.abs(change).ravel())[::-2][:5])
    for i, j, before, after, _ in rows:
        assert (before, after - before) == pytest.approx(
            (matrix[int(i) - 1, int(j) - 1], change[int(i) - 1, int(j) - 1])
        )


def test_the_check_names_the_conflict():
    report = by_label("=XR_CHECK_CORR(m)", m=LABELLED)
    assert report["valid"] is False
    assert "as a has 0.9 with b and 0.9 with c, those two must have from 0.62 to 1, not 0.1" in report["finding"]
    large = np.eye(60)
    large[np.ix_([4, 17, 50], [4, 17, 50])] = HIGHAM
    report = xlrisk.check_correlation(large)
    assert "among column 5, column 18 and column 51 contradict" in report["finding"]
    assert (report["smallest eigenvalue"], report["negative eigenvalues"]) == pytest.approx((1 - 2**0.5, 1))


@pytest.mark.parametrize(
    ("matrix", "valid", "phrase"),
    [
        ("{1,0.5;0.5,1}", True, "valid"),
        ("{1,1;1,1}", True, "singular"),
        ("{1,0.5;0.4,1}", False, "0.5 in row 1, column 2 but 0.4"),
        ("{1,1.2;1.2,1}", False, "1.2 in row 1, column 2"),
        ("{4,0.5;0.5,1}", False, "4 in row 1, column 1"),
        ("{1,0.5,0;0.5,1,0}", False, "2 x 3"),
    ],
)
def test_the_check_reports_and_the_repair_refuses_a_typing_error(matrix, valid, phrase):
    report = by_label(f"=XR_CHECK_CORR({matrix})")
    assert report["valid"] is valid
    assert phrase in report["finding"]
    if not valid:
        assert phrase in formula(f"=XR_NEAREST_CORR({matrix})").message


def test_a_spearman_matrix_that_no_gauss_copula_has():
    assert_error(formula('=XR_COPULA("gauss", "spearman", m)', m=OPPOSED), "#NUM!", "valid as given", "-0.01503")
    assert by_label("=XR_CHECK_CORR(m)", m=OPPOSED)["valid"] is True
    report = by_label('=XR_CHECK_CORR(m, "spearman")', m=OPPOSED)
    assert report["finding"].startswith("valid as given, but not after conversion")
    assert report["smallest eigenvalue"] == pytest.approx(-0.01503, abs=5e-6)


@pytest.mark.parametrize(
    ("family", "name", "options"),
    [("gauss", "spearman", '"spearman"'), ("t(df=3)", "spearman", '"spearman", 3'), ("t(df=3)", "tau", '"kendall"')],
)
def test_a_repaired_rank_matrix_sets_its_copula(family, name, options):
    copula = f'XR_COPULA("{family}", "{name}", XR_NEAREST_CORR(m, , , {options}))'
    assert numbers(f"=XR_KENDALL({copula})", m=OPPOSED)[0, 1:] == pytest.approx(-1 / 3)


@pytest.mark.parametrize("family", ["gauss", "t(df=3)"])
@pytest.mark.parametrize(("name", "measure"), [("spearman", "XR_SPEARMAN"), ("tau", "XR_KENDALL")])
def test_a_rank_matrix_sets_a_copula_exactly(family, name, measure):
    copula = f'XR_COPULA("{family}", "{name}", m)'
    assert numbers(f"={measure}({copula})", m=RANKS) == pytest.approx(RANKS, abs=1e-10)
    drawn = numbers(f"={measure}(XR_COPULA_SAMPLE({copula}, 5000, 1))", m=RANKS)
    assert drawn == pytest.approx(RANKS, abs=4 * 1.1 / np.sqrt(5000))


def test_published_spearman_conversions():
    assert formula('=XR_SPEARMAN("gauss(rho=0.75)")') == pytest.approx(0.734144, abs=5e-7)
    assert formula('=XR_PARAMS("gauss(spearman=0.75)", "rho")') == pytest.approx(0.765367, abs=5e-7)
    assert formula('=XR_PARAMS("t(spearman=0.66236, df=3)", "rho")') == pytest.approx(0.7, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_singular_matrices_sample(seed):
    rho = xlrisk.nearest_correlation(random_matrix(seed, 12))
    values, vectors = np.linalg.eigh(rho)
    for copula, margin in ((xlrisk.GaussCopula(rho), "normal(0, 1)"), (xlrisk.TCopula(rho, 8), "t(8)")):
        x = xlrisk.joint_sample(copula, margin, 4000, seed=1)
        assert np.abs(x @ vectors[:, values < 1e-12]).max() < 1e-6
        assert np.corrcoef(x.T) == pytest.approx(rho, abs=4.5 * np.sqrt(1.5 / 4000))
