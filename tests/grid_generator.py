"""Random grids of filled formulas, and the workbooks that hold them.

A grid is laid out in lanes, which are columns, or rows if it is filled across. Its first lanes hold data. Then come
bands of lanes, each filled with a few formulas that read earlier lanes and, without a circle, their own band. Numbers
stay modest multiples of a half, so that no order of adding can change a comparison. Only the last band, which nothing
reads, is inexact.
"""

import random
import re
import zipfile
from xml.sax.saxutils import escape

from grid_twin import DIV0, NA, REF, VALUE, Error, is_formula
from openpyxl.utils import column_index_from_string, get_column_letter

WORDS = ("k", "ox", "elm", "reed", "heron")
"""Each has its own length, by which a probe tells them apart."""
KEYS, SORTED, NUMBERS, MIXED, FAULTY, SCALARS = range(1, 7)
FIRST = 5
"""Where the fills begin. The cells before and after them are constants for chains to start from."""
DRAWS = ("RANDBETWEEN(-2,5)", "INT(RAND()*8)/2", "(RAND()<0.4)*3", 'XR_INPUT("poisson(2)")', "_xll.RiskBinomial(3,0.4)")
PARTS = re.compile(r'"[^"]*"|[\w.]+[(!]|[$A-Z]+\d+(?::[$A-Z]+\d+)?|[$A-Z]+:[$A-Z]+|[$\d]+:[$\d]+')


def moved(formula, down, across):
    """The formula as a spreadsheet would copy it."""

    def coordinate(match):
        fixed, at = match.groups()
        if fixed:
            return match[0]
        return str(int(at) + down) if at.isdigit() else get_column_letter(column_index_from_string(at) + across)

    def part(match):
        return match[0] if match[0][-1] in '"(!' else re.sub(r"(\$?)([A-Z]+|\d+)", coordinate, match[0])

    return PARTS.sub(part, formula)


class Grid:
    """`cells` holds the contents, and `shared` lists the sets of cells to store as one shared formula.

    A seed gives much the same formulas at any `length`. Each formula is made for the first cell of its lane.
    """

    def __init__(self, seed, length, has_draws=True, bands=5):
        self.choices, self.scatter = random.Random(seed), random.Random(f"{seed} scatter")
        self.length, self.last, self.has_draws = length, FIRST + length - 1, has_draws
        self.cells, self.shared, self.is_across = {}, [], self.chance(0.35)
        self.sums_left, self.left = 3, SCALARS + 2
        self.write_data()
        for band in range(bands):
            self.write_band(is_exact=band < bands - 1)

    def chance(self, p):
        return self.choices.random() < p

    def pick(self, *options):
        """One of the options, called if it is a function."""
        option = options[int(self.choices.random() * len(options))]
        return option() if callable(option) else option

    def turned(self, along, aside):
        return (aside, along) if self.is_across else (along, aside)

    def put(self, at, lane, content):
        place = ("Model", *self.turned(at, lane))
        self.cells[place] = float(content) if type(content) is int else content
        if content is None:
            del self.cells[place]
        return place

    def constant(self, kind):
        plain = self.scatter.choice([0, 0, 1, 1, 2, 3, 4, 7, -1, -3, 0.5, 2.5])
        if kind == NUMBERS or self.scatter.random() < 0.7:
            return plain
        odd = [None, None, None, True, False, "ox", "Elm", "7"]
        return self.scatter.choice(odd + [NA, DIV0, VALUE, REF] * (kind == FAULTY))

    def write_data(self):
        for at in range(1, self.last + FIRST):
            self.put(at, KEYS, self.scatter.choice(WORDS))
            self.put(at, SORTED, at * 2 // 3 - 2)
            for lane in (NUMBERS, MIXED, FAULTY):
                self.put(at, lane, self.constant(lane))
            self.put(at, SCALARS + 1, self.constant(NUMBERS))
        for at, draw in enumerate(DRAWS[: FIRST - 1], 1):
            self.put(at, SCALARS, f"={draw}" if self.has_draws else f"={at}-1")
        for row, word in enumerate((*WORDS[1:], "ox"), 1):
            for column, content in enumerate((word, 2.0 * row - 4, row / 2, (1.0, "k", True, NA, 6.0)[row - 1]), 1):
                self.cells["Data", row, column] = content

    def write_band(self, is_exact):
        """A band has `period` formulas side by side, copied sideways until it is `width` lanes wide."""
        self.shape = self.pick("plain", "plain", "chain", "chain", "chain", "sideways") if is_exact else "plain"
        self.period, repeats = self.pick((1, 1), (1, 1), (1, 2), (1, 4), (2, 1), (3, 1), (2, 2), (3, 2))
        self.width, self.back = self.period * repeats, self.pick(-1, -1, 1)
        for at in range(1, self.last + FIRST):
            for lane in range(self.left, self.left + self.width + 1):
                self.put(at, lane, self.constant(NUMBERS))
        for offset in range(self.period):
            self.lane = self.left + offset
            usual, other = (self.formula() if is_exact else self.inexact() for _ in range(2))
            stride, odd, is_shared = self.pick(0, 0, 0, 0, 0, 2, 3, 12), self.pick(0, 0, 0.02, 0.15), self.chance(0.4)
            copies = []
            for lane in range(self.lane, self.left + self.width, self.period):
                for at in range(FIRST, self.last + 1):
                    formula = other if stride and at % stride == 0 else usual
                    if self.scatter.random() < odd:
                        formula = self.scatter.choice([other, other, None, None, 3, "ox", True, NA])
                    shift = self.turned(at - FIRST, lane - self.lane)
                    place = self.put(at, lane, moved(formula, *shift) if is_formula(formula) else formula)
                    copies += [place] * (formula is usual)
            self.shared += [sorted(copies)] * (is_shared and len(copies) > 1)
        self.left += self.width + 1

    # References

    def corner(self, at, lane, fixed_at=False, fixed_lane=False):
        (row, fixed_row), (column, fixed_column) = self.turned((at, fixed_at), (lane, fixed_lane))
        letters = "" if column is None else "$" * fixed_column + get_column_letter(column)
        return letters + ("" if row is None else "$" * fixed_row + str(row))

    def area(self, span, lanes):
        """A span is two ends along the lanes, and `lanes` two ends across them. An end is a place and its $."""
        ends = zip(span, lanes, strict=True)
        return ":".join(self.corner(at, lane, fixed_at, fixed_lane) for (at, fixed_at), (lane, fixed_lane) in ends)

    def earlier(self, most=1):
        """Up to `most` lanes that stay clear of the band as the formula is copied."""
        filled = range(SCALARS + 2, self.left - 1)
        lane = self.pick(*filled) if filled and self.chance(0.7) else self.pick(KEYS, NUMBERS, NUMBERS, MIXED, FAULTY)
        end = min(lane + self.pick(0, 0, most - 1), self.left - 1)
        is_fixed = self.chance(0.3) or end + self.width - self.period >= self.left
        return (lane, is_fixed), (end, is_fixed)

    def anywhere(self):
        return self.pick(FIRST, self.last, FIRST + int(self.choices.random() * self.length))

    def span(self):
        """Fixed, growing, shrinking, sliding, turning inside out, in one row, or a whole column."""
        here, first, last = (FIRST, False), (FIRST, True), (self.last, True)
        window = (FIRST - self.pick(0, 1, 3), False), (FIRST + self.pick(1, 2, 4, 20, 70), False)
        turning = (self.anywhere(), True), here
        whole = ((None, False),) * 2
        return self.pick(
            (first, last), (first, here), (first, here), (here, last), window, turning, (here, here), whole
        )

    def span_behind(self):
        """Cells that a chain has passed: all of them, or the last few."""
        near = (FIRST + self.back, False)
        start = (FIRST - 2 if self.back < 0 else self.last + 2, True)
        far = self.pick(start, start, (FIRST + 3 * self.back, False), (FIRST + 2 * self.back, False))
        return (far, near) if self.back < 0 else (near, far)

    def own_cell(self):
        if self.shape == "sideways":
            return self.corner(*self.pick((FIRST + self.back, self.lane), (FIRST + self.pick(-1, 0, 1), self.lane - 1)))
        if self.lane > self.left and self.chance(0.5):
            return self.corner(FIRST, self.lane - 1)
        lane = self.pick(self.lane, self.lane, self.left + self.period - 1, self.lane - 1, self.lane + 1)
        return self.corner(FIRST + self.back * self.pick(1, 1, 1, 2, 4), lane)

    def cell(self):
        if self.may_loop and self.chance(0.4):
            self.loops = True
            return self.own_cell()
        if self.chance(0.25):
            return self.corner(self.pick(1, 2, 3, 4), SCALARS, True, True)
        lane, is_fixed = self.earlier()[0]
        if self.chance(0.2):
            return self.corner(self.anywhere(), lane, True, is_fixed)
        return self.corner(FIRST + self.pick(0, 0, 0, -1, 1, -4, 3), lane, False, is_fixed)

    def extent(self, most=3):
        """The span and lanes of a range, which may overlap the band."""
        if not (self.may_loop and self.chance(0.5)):
            return self.span(), self.earlier(most)
        self.loops = True
        if self.shape == "sideways":
            before = (self.lane - 1, False)
            return self.span(), ((self.left - 1, True) if most > 1 and self.chance(0.6) else before, before)
        own = ((self.lane, False),) * 2
        band = (self.left, True), (self.left + self.width - 1, True)
        return self.span_behind(), self.pick(own, own, band if most > 1 else own)

    def range(self, most=3):
        return self.area(*self.extent(most))

    def beside(self, span, *lanes):
        """The same span in one of these lanes of data, or in any earlier lane."""
        return self.area(span, ((self.pick(*lanes), True),) * 2 if lanes else self.earlier())

    # Formulas

    def begin(self):
        self.may_loop, self.loops, self.sums, self.may_draw = self.shape != "plain", False, False, self.has_draws

    def formula(self):
        self.begin()
        if self.may_loop and self.chance(0.45):
            body = self.step()
        elif self.has_draws and self.chance(0.15):
            body = self.pick(self.draw, self.draw, f"RANDBETWEEN(0,3)-2*INT(RAND()*3)+{self.cell()}")
        else:
            body = self.value(2)
            if self.may_loop and not self.loops:
                body, self.loops = f"{self.own_cell()}+({body})", True
        if self.loops or (self.sums and not self.sums_left):
            body = f"MOD({body},{self.pick(7, 11, 23)})"
        elif self.sums:
            self.sums_left -= 1
        return f"=IFERROR({body},{self.pick(1, 2, self.position())})" if self.chance(0.5) else f"={body}"

    def step(self):
        """The commonest chains, which take one earlier cell and cannot grow fast."""
        self.may_loop, self.sums = False, True
        before, change = self.own_cell(), self.pick(self.draw, self.cell, lambda: f"IFERROR(1*{self.value(1)},1)")
        return self.pick(
            f"{before}+{change}",
            f"{before}-1+{change}",
            f"{change}-{before}",
            f"MAX({before}-{change},0)",
            f"MIN({before},9)+{change}",
            f"INT({before}/2)+{change}",
            f"SUM({before},1*{change})",
            f"IF({before}>4,0,{before}+{change})",
            lambda: f"IF({self.test(0)},{before},{change})",
        )

    def inexact(self):
        self.begin()
        factor = self.pick("RAND()", 'XR_INPUT("gamma(2, 1)")') if self.has_draws else "0.1"
        return "=" + self.pick(f"AVERAGE({self.range()})", f"{self.cell()}/{self.cell()}", f"{self.cell()}*{factor}")

    def draw(self):
        """At most one in a formula, so that its name is the same whichever branches are taken."""
        if not self.may_draw:
            return self.cell()
        self.may_draw = False
        if self.chance(0.6):
            return self.pick(*DRAWS)
        low = f"IFERROR(INT({self.cell()}),0)"
        return self.pick(
            f"RANDBETWEEN({low},{low}+2)",
            f"INT(_xll.RiskUniform({low},{low}+3))",
            f"_xll.RiskBinomial(2,MOD({low},3)/2)",
        )

    def position(self):
        return "COLUMN()" if self.is_across else "ROW()"

    def whole(self, count):
        """A whole number from 1 to `count`."""
        source = self.pick(self.cell, self.cell, self.draw, self.position(), self.corner(FIRST, SORTED, False, True))
        return f"(1+MOD(IFERROR(INT({source}),0),{count}))"

    def word(self):
        return f'"{self.pick(*WORDS, "OX")}"'

    def test(self, depth):
        symbol = self.pick(">", ">", "<", ">=", "<=", "=", "<>")
        return self.pick(
            lambda: f"{self.value(depth)}{symbol}{self.pick(0, 1, 2, self.cell)}",
            lambda: f"{self.cell()}{symbol}{self.pick(0, 1, 2, self.word)}",
            lambda: f"{self.draw()}>1",
            lambda: f"{self.corner(FIRST, self.pick(NUMBERS, MIXED), False, True)}{symbol}1",
            lambda: f"{self.pick('ISNUMBER', 'ISTEXT', 'ISERROR', 'ISBLANK')}({self.cell()})",
            lambda: f"{self.pick('AND', 'OR')}({self.cell()}>0,{self.cell()}<3)",
            lambda: self.pick("TRUE", "1>2", self.cell, self.cell() + '=""'),
        )

    def value(self, depth):
        if depth == 0:
            return self.pick(self.cell, self.cell, self.cell, self.draw, self.pick("0", "1", "2.5"))

        def inner():
            return self.value(self.pick(0, depth - 1))

        def branch():
            return self.pick(inner, inner, inner, inner, self.word, self.pick('""', "NA()", "1/0", "TRUE"))

        return self.pick(
            lambda: f"({inner()}{self.pick('+', '-')}{inner()})",
            lambda: self.pick(lambda: f"ABS({inner()})", lambda: f"-{self.cell()}", lambda: f"({self.test(0)})"),
            lambda: f"INT({inner()}{self.pick('*', '/')}{self.corner(FIRST, NUMBERS, False, True)})",
            lambda: f"IF({self.test(depth - 1)},{branch()},{branch()})",
            lambda: f"IF({self.test(depth - 1)},{branch()}{self.pick('', ',0')})",
            lambda: f"{self.pick('IFERROR', 'IFNA')}(1*{inner()},{self.pick(self.word, lambda: '1*' + inner())})",
            lambda: f"CHOOSE({self.pick(lambda: self.whole(3), self.cell)},{branch()},{branch()},{branch()})",
            *(self.total, self.total, self.total, self.conditional, self.conditional),
            *(self.lookup, self.lookup, self.displaced),
        )

    def total(self):
        name = self.pick("SUM", "SUM", "SUM", "MAX", "MIN", "COUNT", "COUNTA", "AVERAGE")
        self.sums |= name == "SUM"
        arguments = self.pick(
            *[self.range] * 5,
            lambda: f"{self.range()},{self.pick(self.cell, self.range, '2')}" if name != "COUNTA" else self.range(),
            lambda: f"CHOOSE({self.whole(2)},{self.range()},{self.range()})",
        )
        return f"INT(AVERAGE({arguments})+0.00001)" if name == "AVERAGE" else f"{name}({arguments})"

    def conditional(self):
        self.sums = True
        span, lanes = self.extent(1)
        cells, key = self.area(span, lanes), self.pick(self.word, self.corner(FIRST, KEYS, False, True))

        def wanted():
            return self.pick('">1"', '"<=0"', "1", self.cell, lambda: f'"{self.pick(">", "<", ">=")}"&{self.whole(4)}')

        options = [
            lambda: f"COUNTIF({cells},{self.pick(wanted, wanted, key, self.pick('0', 'TRUE'))})",
            lambda: f"SUMIF({cells},{wanted()})",
            lambda: f"SUMIF({self.beside(span, KEYS)},{key},{cells})",
            lambda: f"SUMIF({cells},{wanted()},{self.beside(span)})",
            lambda: f"SUMIFS({cells},{self.beside(span, KEYS)},{key},{self.beside(span)},{wanted()})",
        ]
        products = [
            lambda: f"INT(SUMPRODUCT({cells},{self.beside(span, NUMBERS, MIXED)}))",
            lambda: f"SUMPRODUCT(({cells}>{self.whole(3)})*{self.beside(span, NUMBERS)})",
            lambda: f"SUMPRODUCT(--({self.beside(span, KEYS)}={key}),{cells})",
        ]
        return self.pick(*options, *products * (span[0][0] is not None))

    def lookup(self):
        span, lanes = self.extent(1)
        cells, table = self.area(span, lanes), self.area(span, ((KEYS, True), (self.left - 1, True)))
        steps = self.area(span, ((SORTED, True), (self.left - 1, True)))
        name, lane = "HLOOKUP" if self.is_across else "VLOOKUP", self.pick(*range(2, self.left - 1))
        full = (FIRST, True), (self.last, True)

        def key():
            return self.pick(self.corner(FIRST, KEYS, False, True), lambda: f'CHOOSE({self.whole(3)},"k","ELM","reed")')

        def amount():
            return self.pick(lambda: self.whole(5), lambda: f"({self.cell()}+0)", f"{self.position()}/2")

        return self.pick(
            lambda: f"INDEX({cells},{self.whole(self.pick(2, 5, self.length))})",
            lambda: "INDEX({},{},{})".format(table, *self.turned(self.whole(4), self.whole(self.left - 1))),
            lambda: f"MATCH({self.pick(amount, amount, key)},{cells},0)",
            lambda: f"INDEX({cells},MATCH({key()},{self.beside(span, KEYS)},0))",
            lambda: f"INDEX({cells},MATCH({amount()},{self.beside(span, SORTED)},1))",
            lambda: f"{name}({key()},{table},{lane},FALSE)",
            lambda: f"{name}({amount()},{steps},{lane},{self.pick('TRUE', 'FALSE')})",
            lambda: f"VLOOKUP({key()},Data!{self.pick('$A$1:$D$5', '$A:$D')},1+{self.whole(3)},FALSE)",
            lambda: f"VLOOKUP({amount()},Data!$B$1:$D$5,{self.pick(2, 3)},TRUE)",
            lambda: f"({self.beside(full)}+0)",
        )

    def displaced(self):
        """OFFSET and INDIRECT."""
        lane, is_fixed = self.earlier()[0]
        start, name = self.corner(FIRST, lane, self.chance(0.3), is_fixed), self.pick("SUM", "MAX", "COUNT")
        self.sums = True
        if self.may_loop and self.chance(0.5):
            self.loops = True
            lag = self.turned(f"{self.back}*({self.whole(3)}-1)", 0)
            return "OFFSET({},{},{})".format(self.corner(FIRST + self.back, self.lane), *lag)
        if self.is_across:
            computed = f'"{get_column_letter(self.anywhere())}"&{self.whole(self.left - 1)}'
        else:
            computed = f'"{get_column_letter(lane)}"&' + self.pick("ROW()", lambda: self.whole(self.last))
        return self.pick(
            lambda: "OFFSET({},{},{})".format(start, *self.turned(self.pick(-1, lambda: f"2-{self.whole(7)}"), 0)),
            lambda: "OFFSET({},{},{})".format(start, *self.turned(1, f"1-{self.whole(2)}")),
            lambda: "{}(OFFSET({},0,0,{},{}))".format(name, start, *self.turned(self.whole(5), 1)),
            f"INDIRECT({computed})" if self.chance(0.8) else f'INDIRECT("{self.corner(self.anywhere(), lane)}")',
            lambda: f'{name}(INDIRECT("Data!B1:C"&{self.whole(5)}))',
        )


def cell_xml(name, content, sharing):
    if is_formula(content):
        formula = "" if sharing and "ref" not in sharing else escape(content[1:]).replace("IFNA(", "_xlfn.IFNA(")
        return f'<c r="{name}"><f{sharing}>{formula}</f><v>-999</v></c>'
    if type(content) is str:
        return f'<c r="{name}" t="inlineStr"><is><t>{escape(content)}</t></is></c>'
    if type(content) is Error:
        return f'<c r="{name}" t="e"><v>{content.code}</v></c>'
    return f'<c r="{name}" t="{"b" if type(content) is bool else "n"}"><v>{content:.17g}</v></c>'


def write_grid(path, cells, shared=()):
    """The XML is written here because neither xlsxwriter nor openpyxl stores shared formulas."""
    sharing, sheets = {}, {}
    for index, places in enumerate(shared):
        rows, columns = ([place[axis] for place in places] for axis in (1, 2))
        extent = ":".join(f"{get_column_letter(end(columns))}{end(rows)}" for end in (min, max))
        sharing |= dict.fromkeys(places, f' t="shared" si="{index}"')
        sharing[places[0]] += f' ref="{extent}"'
    for (sheet, row, column), content in sorted(cells.items(), key=lambda item: item[0][1:]):
        xml = cell_xml(f"{get_column_letter(column)}{row}", content, sharing.get((sheet, row, column), ""))
        sheets.setdefault(sheet, {}).setdefault(row, []).append(xml)
    schemas, kind = "http://schemas.openxmlformats.org", "application/vnd.openxmlformats-"
    main, links = f'xmlns="{schemas}/spreadsheetml/2006/main"', f"{schemas}/officeDocument/2006/relationships"

    def related(role, targets):
        items = (f'<Relationship Id="{name}" Type="{links}/{role}" Target="{target}"/>' for name, target in targets)
        return f'<Relationships xmlns="{schemas}/package/2006/relationships">{"".join(items)}</Relationships>'

    with zipfile.ZipFile(path, "w") as package:
        package.writestr(
            "[Content_Types].xml",
            f'<Types xmlns="{schemas}/package/2006/content-types">'
            f'<Default Extension="rels" ContentType="{kind}package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="{kind}officedocument.spreadsheetml.worksheet+xml"/>'
            f'<Override PartName="/xl/workbook.xml" ContentType="{kind}officedocument.spreadsheetml.sheet.main+xml"/>'
            "</Types>",
        )
        package.writestr("_rels/.rels", related("officeDocument", [("book", "xl/workbook.xml")]))
        package.writestr(
            "xl/_rels/workbook.xml.rels", related("worksheet", [(s, f"worksheets/{s}.xml") for s in sheets])
        )
        entries = "".join(f'<sheet name="{name}" sheetId="{i}" r:id="{name}"/>' for i, name in enumerate(sheets, 1))
        package.writestr("xl/workbook.xml", f'<workbook {main} xmlns:r="{links}"><sheets>{entries}</sheets></workbook>')
        for name, rows in sheets.items():
            data = "".join(f'<row r="{row}">{"".join(xml)}</row>' for row, xml in rows.items())
            package.writestr(
                f"xl/worksheets/{name}.xml", f"<worksheet {main}><sheetData>{data}</sheetData></worksheet>"
            )
    return path
