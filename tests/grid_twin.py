"""A plain spreadsheet that computes one trial, one cell at a time, by Excel's rules. It shares no code with the engine.

Cells are keyed by sheet, row and column, from 1. A value is a float, text, a bool, an Error, or None for a blank.
"""

import functools
import math
import operator
import re
from dataclasses import dataclass

from openpyxl.utils import column_index_from_string, get_column_letter

ROWS, COLUMNS = 1_048_576, 16_384
COMPARISONS = {">=": operator.ge, "<=": operator.le, "<>": operator.ne, "=": operator.eq, ">": operator.gt}
COMPARISONS["<"] = operator.lt
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
LEVELS = (tuple(COMPARISONS), ("&",), ("+", "-"), ("*", "/"))
REFERENCE = r"(?:\w+!)?(?:[$A-Z]+\d+(?::[$A-Z]+\d+)?|[$A-Z]+:[$A-Z]+|[$\d]+:[$\d]+)"
TOKEN = re.compile(rf'"[^"]*"|[\w.]+\(|{REFERENCE}|[\d.]+|TRUE|FALSE|<>|<=|>=|\S')


@dataclass(frozen=True)
class Error:
    code: str


NA, VALUE, DIV0, REF = map(Error, ("#N/A", "#VALUE!", "#DIV/0!", "#REF!"))


class Failed(Exception):
    """Carries an error value out of a function."""


class Waiting(Exception):
    """Carries the formula cells that must be computed first."""


class WrongDraw(AssertionError):
    """The run has no draw where the twin needs one, or one that its distribution cannot give."""


@dataclass(frozen=True)
class Range:
    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    def cell(self, down, across):
        return Range(self.sheet, *(self.top + down, self.left + across) * 2)


def address(place):
    return f"{place[0]}!{get_column_letter(place[2])}{place[1]}"


def is_formula(content):
    return isinstance(content, str) and content.startswith("=")


def to_range(text, sheet):
    name, _, corners = text.replace("$", "").rpartition("!")
    (a, i), (b, j) = (re.fullmatch(r"([A-Z]*)(\d*)", corners.split(":")[end]).groups() for end in (0, -1))
    rows = sorted((int(i), int(j))) if i else (1, ROWS)
    columns = sorted(map(column_index_from_string, (a, b))) if a else (1, COLUMNS)
    return Range(name or sheet, rows[0], columns[0], rows[1], columns[1])


@functools.lru_cache(100_000)
def parse(formula, sheet):
    """A tree is a value, a Range, or a tuple of an operator or function and its arguments."""
    tokens = ["", *reversed(TOKEN.findall(formula[1:]))]

    def expression(level=0):
        if level == len(LEVELS):
            return term()
        tree = expression(level + 1)
        while tokens[-1] in LEVELS[level]:
            tree = (tokens.pop(), tree, expression(level + 1))
        return tree

    def term():
        token = tokens.pop()
        if token == "-":
            return ("-", 0.0, term())
        if token[0] == '"':
            return token[1:-1]
        if token.endswith("("):
            arguments = []
            while tokens[-1] != ")":
                arguments.append(expression())
                if tokens[-1] == ",":
                    tokens.pop()
            tokens.pop()
            return (token[:-1].rpartition(".")[2].upper(), *arguments) if token != "(" else arguments[0]
        if token in ("TRUE", "FALSE"):
            return token == "TRUE"
        return to_range(token, sheet) if re.fullmatch(REFERENCE, token) else float(token)

    return expression()


def sound(value):
    if type(value) is Error:
        raise Failed(value)
    return value


def number(value):
    try:
        return 0.0 if sound(value) is None else float(value)
    except ValueError:
        raise Failed(VALUE) from None


def text(value):
    if type(sound(value)) is float:
        return f"{value + 0.0:.15g}"
    return str(value).upper() if type(value) is bool else value or ""


def truth(value):
    if type(sound(value)) is str:
        raise Failed(VALUE)
    return bool(value)


def rank(value):
    """Numbers come before text, whose case does not matter, and text before logical values."""
    return (float, str, bool).index(type(value)), value.lower() if type(value) is str else value


def operate(symbol, a, b):
    try:
        if symbol == "&":
            return text(a) + text(b)
        if symbol in ARITHMETIC:
            return ARITHMETIC[symbol](number(a), number(b))
        if sound(a) is None:
            a = 0.0 if sound(b) is None else type(b)()
        return COMPARISONS[symbol](rank(a), rank(type(a)() if sound(b) is None else b))
    except ZeroDivisionError:
        return DIV0
    except Failed as failure:
        return failure.args[0]


def criterion(wanted):
    """The test that SUMIF and COUNTIF make of a cell."""
    symbol, wanted = "=", 0.0 if wanted is None else wanted
    if type(wanted) is str:
        symbol, wanted = re.fullmatch("(<>|<=|>=|<|>|=|)(.*)", wanted).groups()
        if not wanted:
            return lambda cell: cell is None or cell == ""
        symbol, wanted = symbol or "=", float(wanted) if re.fullmatch(r"-?[\d.]+", wanted) else wanted

    def test(cell):
        if symbol == "=" and type(wanted) is float and type(cell) is str and cell.isdigit():
            cell = float(cell)
        if type(cell) is not type(wanted):
            return symbol == "<>"
        return cell == wanted if type(cell) is Error else COMPARISONS[symbol](rank(cell), rank(wanted))

    return test


class Twin:
    """`draws` maps each input's name to its value in this trial. `values` is in the order of computing."""

    def __init__(self, cells, draws):
        self.cells, self.draws = cells, draws
        self.values = {place: content for place, content in cells.items() if not is_formula(content)}
        self.height, self.width = (max(place[axis] for place in cells) for axis in (1, 2))

    def compute(self, places):
        stack, begun = list(reversed(places)), set()
        while stack:
            self.place, self.drawn = stack[-1], 0
            try:
                if self.place not in self.values:
                    value = self.scalar(parse(self.cells[self.place], self.place[0]))
                    self.values[self.place] = 0.0 if value is None else value
                begun.discard(stack.pop())
            except Waiting as waiting:
                begun.add(self.place)
                assert begun.isdisjoint(waiting.args[0]), f"{address(self.place)} is in a circle"
                stack += waiting.args[0]
        return self.values

    def places(self, area):
        """Row by row, leaving out the blank remainder of a whole column or row."""
        bottom = self.height if area.bottom == ROWS else area.bottom
        right = self.width if area.right == COLUMNS else area.right
        return [(area.sheet, i, j) for i in range(area.top, bottom + 1) for j in range(area.left, right + 1)]

    def read(self, places):
        values = self.values
        if missing := [place for place in places if place not in values and place in self.cells]:
            raise Waiting(missing)
        return list(map(values.get, places))

    def evaluate(self, tree):
        """A value or a Range."""
        if type(tree) is not tuple:
            return tree
        name, *arguments = tree
        if not name[0].isalpha():
            return operate(name, *[self.scalar(argument) for argument in arguments])
        try:
            return getattr(self, name)(*arguments)
        except Failed as failure:
            return failure.args[0]

    def scalar(self, tree):
        """Where one value is due, a range gives the one in the formula's own row or column."""
        area = self.evaluate(tree)
        if type(area) is not Range:
            return area
        row = area.top if area.top == area.bottom else self.place[1]
        column = area.left if area.left == area.right else self.place[2]
        inside = area.top <= row <= area.bottom and area.left <= column <= area.right
        return self.read([(area.sheet, row, column)])[0] if inside else VALUE

    def array(self, tree):
        """The elements of an argument of SUMPRODUCT."""
        if type(tree) is tuple and not tree[0][0].isalpha():
            a, b = self.array(tree[1]), self.array(tree[2])
            return [operate(tree[0], a[i % len(a)], b[i % len(b)]) for i in range(max(len(a), len(b)))]
        value = self.evaluate(tree)
        return self.read(self.places(value)) if type(value) is Range else [value]

    def area(self, tree):
        return sound(self.evaluate(tree))

    def numbers(self, *trees):
        return [number(value) for value in [self.scalar(tree) for tree in trees]]

    def gathered(self, trees):
        """The numbers and errors among the arguments. Text and logical values in a range are passed over."""
        found = []
        for value in [self.evaluate(tree) for tree in trees]:
            if type(value) is Range:
                found += [cell for cell in self.read(self.places(value)) if type(cell) in (float, Error)]
            else:
                found.append(operate("+", value, 0.0))
        return found

    def draw(self, low, high):
        self.drawn += 1
        name = address(self.place) + f" #{self.drawn}" * (self.drawn > 1)
        if not low <= self.draws.get(name, math.nan) <= high:
            found = self.draws.get(name, "missing")
            raise WrongDraw(f"{name} {self.cells[self.place]}: its draw is {found}, and not from {low} to {high}")
        return self.draws[name]

    def RAND(self):
        return self.draw(0, 1)

    def RANDBETWEEN(self, low, high):
        return self.draw(*self.numbers(low, high))

    RISKUNIFORM = RANDBETWEEN

    def RISKBINOMIAL(self, n, p):
        n, p = self.numbers(n, p)
        return self.draw(n * (p == 1), n * (p > 0))

    def XR_INPUT(self, description):
        return self.draw(0, math.inf)

    def IF(self, test, yes, no=False):
        return self.evaluate(yes if truth(self.scalar(test)) else no)

    def IFERROR(self, tree, otherwise):
        value = self.scalar(tree)
        return self.scalar(otherwise) if type(value) is Error else value

    def IFNA(self, tree, otherwise):
        value = self.scalar(tree)
        return self.scalar(otherwise) if value == NA else value

    def CHOOSE(self, index, *choices):
        index = int(*self.numbers(index))
        return self.evaluate(choices[index - 1]) if 1 <= index <= len(choices) else VALUE

    def AND(self, *tests):
        return min(truth(value) for value in [self.scalar(test) for test in tests])

    def OR(self, *tests):
        return max(truth(value) for value in [self.scalar(test) for test in tests])

    def ISNUMBER(self, tree):
        return type(self.scalar(tree)) is float

    def ISTEXT(self, tree):
        return type(self.scalar(tree)) is str

    def ISERROR(self, tree):
        return type(self.scalar(tree)) is Error

    def ISBLANK(self, tree):
        return self.scalar(tree) is None

    def NA(self):
        return NA

    def ROW(self):
        return float(self.place[1])

    def COLUMN(self):
        return float(self.place[2])

    def INT(self, tree):
        return float(math.floor(*self.numbers(tree)))

    def ABS(self, tree):
        return abs(*self.numbers(tree))

    def MOD(self, a, b):
        a, b = self.numbers(a, b)
        return a % b if b else DIV0

    def SUM(self, *trees):
        return math.fsum(map(sound, self.gathered(trees)))

    def MAX(self, *trees):
        return max(map(sound, self.gathered(trees)), default=0.0)

    def MIN(self, *trees):
        return min(map(sound, self.gathered(trees)), default=0.0)

    def COUNT(self, *trees):
        return float(sum(type(value) is float for value in self.gathered(trees)))

    def COUNTA(self, tree):
        return float(sum(value is not None for value in self.read(self.places(self.area(tree)))))

    def AVERAGE(self, *trees):
        found = list(map(sound, self.gathered(trees)))
        return math.fsum(found) / len(found) if found else DIV0

    def COUNTIF(self, tree, wanted):
        area, test = self.area(tree), criterion(self.scalar(wanted))
        cells = self.read(self.places(area))
        unused = (area.bottom - area.top + 1) * (area.right - area.left + 1) - len(cells)
        return float(sum(map(test, cells)) + unused * test(None))

    def SUMIF(self, tree, wanted, amounts=None):
        return self.SUMIFS(amounts or tree, tree, wanted)

    def SUMIFS(self, amounts, *pairs):
        places, passed = self.places(self.area(amounts)), []
        for tree, wanted in zip(pairs[::2], pairs[1::2], strict=True):
            passed.append(map(criterion(self.scalar(wanted)), self.read(self.places(self.area(tree)))))
        cells = self.read([place for place, *tests in zip(places, *passed, strict=True) if all(tests)])
        return math.fsum(cell for cell in cells if type(sound(cell)) is float)

    def SUMPRODUCT(self, *trees):
        arrays = [self.array(tree) for tree in trees]
        factors = [[cell if type(sound(cell)) is float else 0.0 for cell in array] for array in arrays]
        return math.fsum(map(math.prod, zip(*factors, strict=True)))

    def INDEX(self, tree, *indices):
        area, indices = self.area(tree), [int(index) for index in self.numbers(*indices)]
        row, column = indices if len(indices) == 2 else (1, *indices) if area.top == area.bottom else (*indices, 1)
        inside = row <= area.bottom - area.top + 1 and column <= area.right - area.left + 1
        return area.cell(row - 1, column - 1) if inside else REF

    def position(self, key, area, is_sorted):
        """From 0: the first cell equal to the key, or in a sorted range the last that is no greater."""
        cells = enumerate(self.read(self.places(area)))
        alike = [(i, rank(cell)) for i, cell in cells if type(cell) is type(key) and key is not None]
        hits = [i for i, cell in alike if cell == rank(key) or (is_sorted and cell < rank(key))]
        return hits[-1 if is_sorted else 0] if hits else sound(NA)

    def MATCH(self, key, tree, is_sorted):
        return self.position(sound(self.scalar(key)), self.area(tree), is_sorted) + 1.0

    def VLOOKUP(self, key, tree, column, is_sorted):
        key, area, column = sound(self.scalar(key)), self.area(tree), int(*self.numbers(column))
        row = self.position(key, Range(area.sheet, area.top, area.left, area.bottom, area.left), is_sorted)
        return self.scalar(area.cell(row, column - 1))

    def HLOOKUP(self, key, tree, row, is_sorted):
        key, area, row = sound(self.scalar(key)), self.area(tree), int(*self.numbers(row))
        column = self.position(key, Range(area.sheet, area.top, area.left, area.top, area.right), is_sorted)
        return self.scalar(area.cell(row - 1, column))

    def OFFSET(self, tree, down, across, height=1.0, width=1.0):
        area = self.area(tree)
        down, across, height, width = map(int, self.numbers(down, across, height, width))
        top, left = area.top + down, area.left + across
        return Range(area.sheet, top, left, top + height - 1, left + width - 1) if min(top, left) > 0 else REF

    def INDIRECT(self, tree):
        where = text(self.scalar(tree))
        return to_range(where, self.place[0]) if re.fullmatch(REFERENCE, where) else REF
