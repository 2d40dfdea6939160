"""Random formulas on vectors of trials, against one trial at a time in this engine and in two others."""

import math
import re
from pathlib import Path

import formualizer
import pytest
from engine_trials import FUNCTION_NAMES, cells_in_trials

import libreoffice
from books import write_book
from random_formulas import TEMPLATES, case
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.engine.model.book import Book, Formula, Sheet
from xlrisk_udfs.engine.model.syntax import parse
from xlrisk_udfs.xlsx.area import Area, area_named, cell_name, position

COLUMN = 12


def computed(formulas, trials):
    """For each formula its cell in each trial. Cells that all trials agree on are constants."""
    book = Book()
    book.add_sheet(Sheet("Model"))
    random = {}
    for address, cell in trials[0].items():
        if any(repr(trial[address]) != repr(cell) for trial in trials):
            random[book.add(Formula(Area(0, *position(address)), "", "")).area] = [t[address] for t in trials]
        elif cell is not None:
            book.sheets[0].cells[position(address)] = cell
    areas = [book.add(Formula(Area(0, i, COLUMN), f, parse(f, i, COLUMN))).area for i, f in enumerate(formulas)]
    return cells_in_trials(book, areas, len(trials), random)


def agree(ours, other, tolerance):
    if type(ours) is float and isinstance(other, int | float):
        return math.isclose(ours, other, rel_tol=tolerance, abs_tol=tolerance / 100)
    return ours == other


@pytest.mark.parametrize(("seed", "depth", "some_constant"), [(1, 0, False), (2, 0, True), (3, 2, False)])
def test_each_trial_equals_that_trial_alone(seed, depth, some_constant):
    formulas, trials = case(seed, 4 if depth else 6, depth)
    if some_constant:
        constants = {address: cell for address, cell in trials[1].items() if address[0] in "ADFHJ"}
        trials = [trial | constants for trial in trials]
    together = computed(formulas, trials)
    for t, trial in enumerate(trials):
        for formula, cells, (alone,) in zip(formulas, together, computed(formulas, [trial]), strict=True):
            assert type(cells[t]) is type(alone), formula
            assert agree(cells[t], alone, 1e-9), formula


def in_other_engines(formulas, trials, path):
    cells = {}
    for t, trial in enumerate(trials):
        errors = {CellError("#N/A"): "=NA()", CellError("#DIV/0!"): "=1/0", "=2": '="=2"'}
        cells |= {f"trial{t}!{at}": errors.get(cell, cell) for at, cell in trial.items() if cell is not None}
        cells[f"trial{t}!M1"] = formulas
    book = formualizer.load_workbook(str(write_book(path, cells)))
    book.evaluate_all()
    sheets = libreoffice.recalculate(path)
    for i in range(len(formulas)):
        yield [
            (book.get_value(f"trial{t}", i + 1, COLUMN + 1), sheets[f"trial{t}"][i][COLUMN]) for t in range(len(trials))
        ]


def is_error(cell):
    return isinstance(cell, dict | CellError) or (isinstance(cell, str) and cell.startswith("Err:"))


def confirmed(ours, other):
    """Engines differ on which error value a fault gives, and LibreOffice has numbers for logical values."""
    if is_error(ours):
        return is_error(other)
    return agree(float(ours) if type(ours) is bool else ours, other, 1e-7)


def is_excels_own(formula, trial):
    """Where both other engines part from Excel, or at 0 from a distribution's formula.

    test_excels_rules.py has what Excel gives.
    """
    cells = [trial.get(address) for address in cells_read(formula)]
    if "HSTACK" in formula or (re.search(r"\^|POWER", formula) and not any(cells)):
        return True
    if re.match("=(ISEVEN|ISODD|TAKE|SUM.TAKE|SUM.DROP|SUMXMY2|XLOOKUP)", formula):
        return any(type(cell) is not float for cell in cells)
    if re.search("DIST|INV", formula) and None in cells:
        return True
    if re.match(r"=\w+IFS?\(", formula) and any(map(is_error, cells)):
        return True
    return any(type(cell) is bool for cell in cells if cell is not None) and "E" not in "".join(cells_read(formula))


def cells_read(formula):
    areas = (area_named(0, text) for text in re.findall(r"\b[A-K]\d(?::[A-K]\d)?\b", formula))
    return [cell_name(*place) for area in areas for place in area.cells()]


@pytest.mark.slow
def test_another_engine_agrees_and_libreoffice_settles_the_rest(tmp_path):
    formulas, trials = case(11, 12)
    others = in_other_engines(formulas, trials, tmp_path / "trials.xlsx")
    unsettled = [
        (formula, trial, ours, theirs)
        for formula, cells, their_cells in zip(formulas, computed(formulas, trials), others, strict=True)
        for trial, ours, theirs in zip(trials, cells, their_cells, strict=True)
        if not any(confirmed(ours, other) for other in theirs)
    ]
    assert len(unsettled) < 0.015 * len(formulas) * len(trials)
    for formula, trial, ours, theirs in unsettled:
        assert is_excels_own(formula, trial), (formula, [trial[at] for at in cells_read(formula)], ours, theirs)


def test_every_vector_function_has_a_test():
    tested = " ".join(TEMPLATES) + (Path(__file__).parent / "test_excels_rules.py").read_text(encoding="utf-8")
    own = [name for name in FUNCTION_NAMES if re.fullmatch(r"(?!XR_|RISK|MODELREF|RAND|TABLE)[A-Z][A-Z0-9.]*", name)]
    assert [name for name in own if not re.search(rf"(?<![A-Z.]){re.escape(name)}\(", tested)] == []
