"""Areas of cells. Their names are checked against XlsxWriter's and openpyxl's, and their geometry against sets."""

import itertools
import pickle

import pytest
from openpyxl.utils import absolute_coordinate, range_boundaries
from xlsxwriter.utility import xl_range, xl_range_abs

from xlrisk_udfs.xlsx.area import Area, area_named, position, quoted

NAMES = ["A1", "B2:D4", "Z9:AA10", "C7:C8", "ZZ1:AAA1", "XFD1048576", "A1:XFD1048576"]


@pytest.mark.parametrize("sheet", [0, "Bob's data"])
@pytest.mark.parametrize("name", NAMES)
def test_an_area_and_its_name_give_each_other(sheet, name):
    left, top, right, bottom = range_boundaries(name)
    area = area_named(sheet, name)
    assert area == (sheet, top - 1, left - 1, bottom - top + 1, right - left + 1)
    assert (area.bottom, area.right) == (bottom, right) and area.is_on_sheet and area.is_cell == (":" not in name)
    corners = top - 1, left - 1, bottom - 1, right - 1
    assert (area.a1, area.fixed) == (xl_range(*corners), xl_range_abs(*corners))
    assert area_named(sheet, absolute_coordinate(name).lower()) == area


def test_a_named_sheet_is_bare_in_an_address_and_quoted_for_a_formula():
    assert Area("Bob's data", 1, 1, 3, 2).address == "Bob's data!B2:C4"
    assert quoted("Bob's data") == "'Bob''s data'"


def test_overlap_and_span_agree_with_sets_of_cells():
    areas = [Area("a", *place) for place in itertools.product((0, 1, 2), (0, 2), (1, 2), (1, 3))]
    for one, other in itertools.product(areas, repeat=2):
        shared, both = set(one.cells()) & set(other.cells()), {*one.cells(), *other.cells()}
        assert set(found.cells() if (found := one.overlap(other)) else ()) == shared
        assert one.meets(other) == bool(shared) and not one.meets(other._replace(sheet="b"))
        rows, columns = (range(min(along), max(along) + 1) for along in zip(*both, strict=True))
        assert one.span(other).cells() == list(itertools.product(rows, columns))


@pytest.mark.parametrize("place", [(-1, 0), (0, -1), (1_048_575, 0, 2), (0, 16_383, 1, 2), (0, 0, 0)])
def test_an_area_past_an_edge_or_with_no_cells_is_not_on_the_sheet(place):
    assert not Area(0, *place).is_on_sheet


@pytest.mark.parametrize("name", ["A0", "XFE1", "A1048577", "1A", "A", ""])
def test_what_is_no_cell_is_refused(name):
    with pytest.raises(ValueError, match="is not a cell"):
        position(name)


def test_an_area_is_a_plain_tuple_that_can_go_to_another_process():
    area = Area(2, 3, 4)
    assert not hasattr(area, "__dict__") and {area: 1}[2, 3, 4, 1, 1] == 1
    assert pickle.loads(pickle.dumps(area)) == area  # noqa: S301
