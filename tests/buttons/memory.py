"""A workbook in plain dictionaries, and a user with prepared answers, for buttons with no application."""

import copy
import functools

import openpyxl

from books import write_book
from xlrisk_udfs.buttons import presenter
from xlrisk_udfs.xlsx.area import Area, area_named, cell_name


def at(address):
    """Return the area of an address, which is on the sheet Model unless it names another."""
    sheet, _, cells = address.rpartition("!")
    return area_named(sheet or "Model", cells)


class MemoryWorkbook:
    """`cells` and `names` are as `write_book` takes them. Nothing is calculated: `shown` has the values of formulas."""

    def __init__(self, folder, cells=None, names=None, select="A1", shown=None, computes=True):
        self.sheets, self.names, self._computes = {"Model": {}}, names or {}, computes
        self.selected = [at(part) for part in select.split(",")]
        self.shown = {at(address): value for address, value in (shown or {}).items()}
        self.recalculations, self.saves, self.reads, self.opened = 0, 0, [], []
        self.scratch = folder / "scratch"
        self.scratch.mkdir(exist_ok=True)
        for address, content in (cells or {}).items():
            area = at(address)
            self._put(area, [[cell] for cell in content] if isinstance(content, list) else [[content]])

    def __getitem__(self, address):
        """Return a cell's constant or formula."""
        area = at(address)
        return self.sheets[area.sheet].get((area.top, area.left))

    def rows(self, sheet):
        height, width = (max(along) + 1 for along in zip(*self.sheets[sheet], strict=True))
        return self.read(Area(sheet, 0, 0, height, width))

    def state(self):
        """Return all that a button could change."""
        return copy.deepcopy((self.sheets, self.names, self.recalculations, self.opened, list(self.scratch.iterdir())))

    def press(self, button, *answers):
        """Press a button, and return its user, who must have been asked for every answer."""
        presenter.press(button, self, user := User(answers))
        assert not user.answers and user.status[-1] == ""
        return user

    def computes(self):
        return self._computes

    def scratch_folder(self):
        return self.scratch

    def sheet_names(self):
        return list(self.sheets)

    def selection(self):
        return self.selected

    def active_cell(self):
        return Area(*self.selected[0][:3])

    def region(self, cell):
        around = Area(cell.sheet, cell.top - 1, cell.left - 1, cell.height + 2, cell.width + 2)
        filled = (Area(cell.sheet, *place) for place in self.sheets[cell.sheet])
        grown = functools.reduce(Area.span, filter(around.meets, filled), cell)
        return cell if grown == cell else self.region(grown)

    def read(self, area):
        self.reads.append(area)
        cells, rows, columns = self.sheets[area.sheet], range(area.top, area.bottom), range(area.left, area.right)
        return [[self.shown.get((area.sheet, i, j, 1, 1), cells.get((i, j))) for j in columns] for i in rows]

    def save_copy(self, path):
        self.saves += 1
        cells = {f"{name}!{cell_name(*place)}": c for name, sheet in self.sheets.items() for place, c in sheet.items()}
        write_book(path, cells, self.names)

    def write(self, area, rows):
        assert (len(rows), len(rows[0])) == (area.height, area.width)
        self._put(area, rows)

    def freeze(self, areas):
        for area in areas:
            self.write(area, self.read(area))

    def add_sheets(self, path, names):
        for sheet, name in zip(openpyxl.load_workbook(path, data_only=True), names, strict=True):
            assert name not in self.sheets
            self._put(Area(name, 0, 0), sheet.values)

    def store(self, sheet, name, rows, formulas):
        self.sheets[sheet] = {}
        self._put(area := Area(sheet, 0, 0, len(rows), len(rows[0])), rows)
        self.sheets[sheet] |= {(row, column): text for row, column, text in formulas}
        self.names[name] = f"='{sheet}'!{area.fixed}"

    def recalculate(self):
        self.recalculations += 1

    def open(self, path):
        self.opened.append(path)

    def _put(self, corner, rows):
        cells = self.sheets.setdefault(corner.sheet, {})
        for i, row in enumerate(rows, corner.top):
            for j, cell in enumerate(row, corner.left):
                cells.pop((i, j), None)
                if cell is not None:
                    cells[i, j] = float(cell) if type(cell) is int else cell


class User:
    """A `User` gives the prepared answers in order, and keeps all that was shown."""

    def __init__(self, answers):
        self.answers, self.asked, self.told, self.status = list(answers), [], [], []

    def ask(self, question, default):
        self.asked.append((question, default))
        return self.answers.pop(0)

    def confirm(self, question):
        return self.ask(question, False)

    def tell(self, message):
        self.told.append(message)

    def progress(self, message):
        self.status.append(message)
