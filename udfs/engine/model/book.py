"""What a workbook holds, as far as calculation needs it. The cached values of formulas are not part of it."""

from __future__ import annotations

import copy
from collections import UserDict
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...cells import Cell
from ...xlsx.area import Area
from ...xlsx.strings import Escaped
from .syntax import Node, tree_of


@dataclass(eq=False, slots=True)
class Formula:
    area: Area
    """The cells that it fills."""
    text: str
    tree: Node | str
    """Its syntax tree, or why it has none."""
    kind: Literal["plain", "array", "spill"] = "plain"
    saved_area: Area | None = None
    """For a formula that spills, the cells that it filled in the file."""
    name: str = ""
    """For a defined name, as it is spelt."""


class _DecodedWhenRead(UserDict[tuple[int, int], Any]):
    def __getitem__(self, place: tuple[int, int]) -> Cell:
        cell = self.data[place]
        return cell.text if type(cell) is Escaped else cell


@dataclass
class Sheet:
    name: str
    part: str = ""
    cells: MutableMapping[tuple[int, int], Cell] = field(default_factory=dict)
    """Constants, by row and column."""
    dates: set[tuple[int, int]] = field(default_factory=set)
    """Cells that are formatted as dates."""
    hidden_rows: set[int] = field(default_factory=set)
    is_filtered: bool = False

    def fill(self, constants: dict[tuple[int, int], Any]) -> None:
        """Take these for `cells`. Any that is `Escaped` is decoded when it is first read from there."""
        self.cells = _DecodedWhenRead(constants) if Escaped in set(map(type, constants.values())) else constants

    def undecoded(self) -> Mapping[tuple[int, int], Cell | Escaped]:
        """Return `cells` for a pass over them all that decodes no long text. Such text is left as an `Escaped`."""
        return self.cells.data if isinstance(self.cells, _DecodedWhenRead) else self.cells


@dataclass(frozen=True)
class Table:
    area: Area
    columns: list[str]
    headers: int
    totals: int


@dataclass
class Book:
    sheets: list[Sheet] = field(default_factory=list)
    formulas: list[Formula] = field(default_factory=list)
    names: dict[tuple[int | None, str], Formula] = field(default_factory=dict)
    """Defined names in lower case, each with the sheet that it belongs to, or None."""
    tables: dict[str, Table] = field(default_factory=dict)
    epoch_1904: bool = False
    notices: list[str] = field(default_factory=list)
    _numbers: dict[str, int] = field(default_factory=dict)

    def copy(self) -> Book:
        """Return a workbook that shares this one's sheets and formulas, and can be given others."""
        own = {name: copy.copy(getattr(self, name)) for name in ("sheets", "formulas", "names", "_numbers")}
        return replace(self, **own)

    def add_sheet(self, sheet: Sheet) -> int:
        self._numbers[sheet.name.casefold()] = len(self.sheets)
        self.sheets.append(sheet)
        return len(self.sheets) - 1

    def add(self, formula: Formula) -> Formula:
        self.formulas.append(formula)
        return formula

    def define(self, name: str, text: str, sheet: int | None = None) -> None:
        """Let a name stand for the formula `text`, in the whole workbook or on one sheet."""
        self.names[sheet, name.lower()] = Formula(Area(0, 0, 0), text, tree_of(text, 0, 0), name=name)

    def sheet_number(self, name: str) -> int | None:
        return self._numbers.get(name.casefold())

    def address(self, area: Area) -> str:
        """`Sheet!B7`, with no quotes."""
        return f"{self.sheets[area.sheet].name}!{area.a1}"

    def address_of(self, formula: Formula) -> str:
        return self.address(Area(*formula.area[:3]))

    def setting(self, name: str) -> Any:
        """Return the constant that a defined name stands for, or None."""
        defined = self.names.get((None, name.lower()))
        return getattr(defined.tree, "cell", None) if defined else None
