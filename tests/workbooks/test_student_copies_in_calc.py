"""In real Calc, a check turns as its answer is typed, with no recalculation asked for."""

import shutil

import numpy as np
import openpyxl
import pytest

import libreoffice
from student_work import INPUTS, RAW, solve
from xlrisk_udfs import recalculate
from xlrisk_workbooks import STUDENT_COPIES

pytestmark = pytest.mark.slow


def addresses(number):
    book = openpyxl.load_workbook(STUDENT_COPIES[number - 1].path, read_only=True)
    book.close()
    return {name: defined.value.replace("$", "") for name, defined in book.defined_names.items()}


def own_copy(index, folder):
    """Calc locks what it opens, and tests on other workers open the same workbooks."""
    return shutil.copyfile(STUDENT_COPIES[index].path, folder / "student.xlsx")


def test_typing_an_answer_turns_its_check(tmp_path):
    at = addresses(3)
    with libreoffice.shared_office(extension=True).open(own_copy(2, tmp_path)) as book:

        def verdict(name, entry):
            book[at[name]] = entry
            return f"{book[at[f'check_{name}']]}: {book[at[f'hint_{name}']]}"

        assert book[at["check_default_corr"]] == "to do" and book[at["score"]] == 0
        assert verdict("default_corr", 0.3).startswith("not yet: That is the correlation of the assets")
        assert verdict("default_corr", "low").startswith("not yet: That is not a number")
        assert verdict("default_corr", "=1/0").startswith("not yet: Your formula gives an error")
        assert verdict("default_corr", 0.098).startswith("right")
        assert verdict("threshold", "=-SQRT(2)").startswith("not yet: Too high")
        assert verdict("threshold", -1.645).startswith("right")
        assert verdict("a_1", "=(1-rho)*y_1+rho*market").startswith("not yet: ρ and 1 − ρ are shares")
        assert verdict("a_1", "=SQRT(1-rho)*y_1+SQRT(rho)*market").startswith("right")
        assert verdict("a_2", "=SQRT(y_2)").startswith("not yet: Some rows hold an error")
        assert verdict("a_3", [["text"]] * 3000).startswith("not yet: Some rows hold an error")
        assert verdict("conclusion", "lower").startswith("right")
        assert book[at["score"]] == 4
        book[at["pd"]] = 0.01
        assert [book[at[f"check_{name}"]] for name in ("default_corr", "a_1")] == ["not yet", "right"]
        assert book[at["score"]] == 2
        handed_in = book.save(tmp_path / "handed in.xlsx")
    assert recalculate(handed_in)["score"] == 2


@pytest.mark.parametrize("number", INPUTS)
def test_right_answers_get_the_full_score_with_another_seed(number, tmp_path):
    at, (_, normals, uniforms) = addresses(number), RAW[number]
    with libreoffice.shared_office(extension=True).open(own_copy(number - 1, tmp_path)) as book:
        book[at["seed"]] = 12
        columns, estimates, exact = solve(number, {name: np.ravel(book[at[name]]) for name in normals + uniforms})
        for name, answer in (columns | estimates | exact).items():
            assert book[at[f"check_{name}"]] == "to do", name
            book[at[name]] = np.reshape(answer, (-1, 1)).tolist()
            assert book[at[f"check_{name}"]] == "right", (name, book[at[f"hint_{name}"]])
        assert all("supplied draws give" in book[at[f"hint_{name}"]] for name in estimates)
        assert book[at["score"]] == len(columns | estimates | exact)


def test_without_the_extension_a_check_says_what_it_needs(tmp_path):
    at = addresses(2)
    with libreoffice.shared_office().open(own_copy(1, tmp_path)) as book:
        book.recalculate()
        book[at["pearson_estimate"]] = 0.3
        assert book[at["check_pearson_estimate"]] == "no check" and "add-in" in book[at["hint_pearson_estimate"]]
