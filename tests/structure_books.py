"""A stranger's workbook, with the features that an edit of its XML could damage.

XlsxWriter writes most of it. What XlsxWriter lacks is added as XML in the form that Excel uses.
"""

import re
import shutil
import zipfile

import xlsxwriter

from xlrisk_udfs.buttons import calculate
from xlrisk_udfs.buttons.edits import apply
from xlrisk_udfs.buttons.view import View

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
MICROSOFT = "http://schemas.microsoft.com/office"
X14 = f'xmlns:x14="{MICROSOFT}/spreadsheetml/2009/9/main"'
X15 = f'xmlns:x15="{MICROSOFT}/spreadsheetml/2010/11/main"'
XM = f'xmlns:xm="{MICROSOFT}/excel/2006/main"'
MC = 'xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006"'
SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml"
TYPES, WORKBOOK, LINKS = "[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
MODEL, DRAWING = "xl/worksheets/sheet2.xml", "xl/drawings/drawing1.xml"
QUANTILES = [[40 * level * k for level in (0.1, 0.5, 0.25, 0.9)] for k in (1, 2, 3)]
"""The values of Model!B2:E4. The file stores 1 in each."""


class Parts(dict):
    """The parts of a workbook as text, for a test to read, extend or spoil."""

    def __init__(self, file):
        with zipfile.ZipFile(file) as archive:
            for name in archive.namelist():
                self[name] = archive.read(name).decode("utf-8", "surrogateescape")

    def sub(self, name, pattern, new, count=1):
        self[name], found = re.subn(pattern, new, self[name], count=count, flags=re.DOTALL)
        assert found, f"{name} has no {pattern}"
        return self

    def add(self, name, content_type, xml):
        self[name] = xml
        self.sub(TYPES, "</Types>", f'<Override PartName="/{name}" ContentType="{content_type}"/></Types>')

    def relate(self, source, key, kind, target):
        name = re.sub(r"([^/]*)$", r"_rels/\1.rels", source, count=1)
        space = "http://schemas.openxmlformats.org/package/2006/relationships"
        self.setdefault(name, f'<Relationships xmlns="{space}"></Relationships>')
        self.sub(name, "(?=</Relationships>)", f'<Relationship Id="{key}" Type="{kind}" Target="/{target}"/>')

    def save(self, path):
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in self.items():
                archive.writestr(name, text.encode("utf-8", "surrogateescape"))
        return path


def write_rich_book(path):
    """Only Model has formulas. It shows cells of History, Limits and Bob's & data, and History shows those of Older."""
    with xlsxwriter.Workbook(path) as book:
        names = ("History", "Model", "Lists", "Bob's & data", "Limits", "Older")
        history, model, lists, data, limits, older = map(book.add_worksheet, names)
        history.write_row("A1", [5, 3, 4, 1])
        history.add_sparkline("E1", {"range": "Older!A1:D1"})
        history.hide()
        older.write_row("A1", [1, 2, 3, 4])
        lists.write_column("A1", ["low", "high"])
        lists.write_comment("A1", "A note on a sheet that has no formulas")
        limits.write_column("A1", [50, 120])
        data.add_table("A1:B4", {"name": "Losses", "data": [["a", 1], ["b", 2], ["c", 3]], "columns": _COLUMNS})
        for name, formula in _NAMES.items():
            book.define_name(name, formula)
        _model(book, model)
        book.add_chartsheet("Chart").set_chart(_chart(book, "=Lists!$A$1:$A$2"))
    parts = Parts(path)
    for add in (_newer_rules, _pivot_table, _slicer, _form_control, _waterfall, _calculation_chain):
        add(parts)
    return parts.save(path)


_COLUMNS = [{"header": "line"}, {"header": "loss"}]
_NAMES = {
    "limit": "=Limits!$A$1",
    "share": "=0.5",
    "recent": "=OFFSET('Bob''s & data'!$B$2,0,0,COUNT(Losses[loss]),1)",
    "Model!totals": "=Model!$F$2:$F$4",
    "choices": "=Lists!$A$1:$A$2",
}


def _model(book, sheet):
    sheet.activate()
    sheet.set_first_sheet()
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)
    sheet.print_area("A1:N32")
    sheet.set_column("F:H", 16)
    headings = ["line", "10%", "50%", "25%", "90%", "total", "sparkline", "history"]
    sheet.write_row("A1", headings, book.add_format({"bold": True, "bottom": 1}))
    for k in (1, 2, 3):
        sheet.write(k, 0, f'line {k} cm="1" <f>')
        for j, level in enumerate((0.1, 0.5, 0.25, 0.9), 1):
            sheet.write_formula(k, j, f'=XR_QUANTILE("uniform(0, {40 * k})", {level})', None, 1)
        sheet.write_formula(k, 5, f"=SUM(B{k + 1}:E{k + 1})", book.add_format({"num_format": "0.00 €"}), 1)
        sheet.add_sparkline(k, 6, {"range": f"Model!B{k + 1}:E{k + 1}", "type": "column", "high_point": True})
    sheet.add_sparkline("H2", {"range": "History!A1:D1", "markers": True})
    sheet.write_formula("A6", '=XR_OUTPUT(XR_INPUT("uniform(0, 1)") * SUM(Losses[loss]), "result")', None, 1)
    sheet.write_dynamic_array_formula("B6:B8", "=recent * 2", None, 1)
    sheet.add_table("D6:E8", {"name": "Rates", "data": [["a", 1], ["b", 2]], "columns": _COLUMNS})
    bounds = {"min_type": "num", "min_value": 0, "max_type": "formula", "max_value": "=limit*5"}
    sheet.conditional_format("F2:F4", {"type": "data_bar", "data_bar_2010": True, "bar_solid": True, **bounds})
    sheet.conditional_format("E2:E4", {"type": "icon_set", "icon_style": "3_arrows"})
    sheet.conditional_format("D2:D4", {"type": "3_color_scale"})
    red = book.add_format({"font_color": "red", "num_format": "0.000"})
    rule = '=AND(C2>limit*share,A2<>"limit")'
    sheet.conditional_format("C2:C4", {"type": "formula", "criteria": rule, "format": red})
    sheet.data_validation("J1", {"validate": "list", "source": "=choices"})
    sheet.merge_range("J3:K3", "merged", book.add_format({"align": "center"}))
    sheet.write_url("J4", "https://example.org/a%20b", string="a link")
    sheet.write_comment("A2", "A note")
    sheet.insert_chart("A16", _chart(book, "=Model!totals"), {"x_scale": 0.8})
    sheet.insert_chart("G16", _chart(book, "=Model!recent"), {"x_scale": 0.8})
    sheet.insert_textbox("J6", "50", {"textlink": "=Limits!$A$1", "width": 60, "height": 30})
    sheet.insert_button("J9", {"macro": "Refresh", "caption": "Refresh"})


def _chart(book, values):
    chart = book.add_chart({"type": "column"})
    chart.add_series({"values": values})
    return chart


def _newer_rules(parts):
    """A format and a validation that read other sheets, and help for the arguments of a name."""
    rule = (
        f'<x14:conditionalFormatting {XM}><x14:cfRule type="cellIs" priority="9" operator="greaterThan" '
        'id="{00000000-000E-0000-0000-000001000000}"><xm:f>Limits!$A$2/20</xm:f><x14:dxf><font><b/></font></x14:dxf>'
        "</x14:cfRule><xm:sqref>B2:B4</xm:sqref></x14:conditionalFormatting>"
    )
    parts.sub(MODEL, "(?=</x14:conditionalFormattings>)", rule)
    validation = (
        f'<ext uri="{{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}}" {X14}><x14:dataValidations count="1" {XM}>'
        '<x14:dataValidation type="list"><x14:formula1><xm:f>Lists!$A$1:$A$2</xm:f></x14:formula1>'
        "<xm:sqref>J2</xm:sqref></x14:dataValidation></x14:dataValidations></ext>"
    )
    parts.sub(MODEL, "(?<=</x14:conditionalFormattings></ext>)", validation)
    helps = '<x14:definedNames><x14:definedName name="share"/></x14:definedNames>'
    extension = f'<extLst><ext uri="{{CB1D1F2A-7F1B-4D5B-9E3A-6C0F0A6B5C11}}" {X14}>{helps}</ext></extLst>'
    parts.sub(WORKBOOK, "(?=</workbook>)", extension)


def _pivot_table(parts):
    cache, table = "xl/pivotCache/pivotCacheDefinition1.xml", "xl/pivotTables/pivotTable1.xml"
    fields = "".join(f'<cacheField name="{name}" numFmtId="0"><sharedItems/></cacheField>' for name in ("line", "loss"))
    parts.add(
        cache,
        f"{SPREADSHEET}.pivotCacheDefinition+xml",
        f'<pivotCacheDefinition xmlns="{MAIN}" saveData="0"><cacheSource type="worksheet"><worksheetSource '
        f'name="Losses"/></cacheSource><cacheFields count="2">{fields}</cacheFields></pivotCacheDefinition>',
    )
    parts.add(
        table,
        f"{SPREADSHEET}.pivotTable+xml",
        f'<pivotTableDefinition xmlns="{MAIN}" name="Pivot" cacheId="7" dataCaption="Values"><location ref="M1:M2" '
        'firstHeaderRow="1" firstDataRow="1" firstDataCol="0"/><pivotFields count="2"><pivotField/><pivotField '
        'dataField="1"/></pivotFields><dataFields count="1"><dataField name="Sum" fld="1"/></dataFields>'
        "</pivotTableDefinition>",
    )
    parts.relate(MODEL, "pivot", f"{OFFICE}/pivotTable", table)
    parts.relate(table, "cache", f"{OFFICE}/pivotCacheDefinition", cache)
    parts.relate(WORKBOOK, "cache", f"{OFFICE}/pivotCacheDefinition", cache)
    parts.sub(WORKBOOK, "(?=<extLst>)", '<pivotCaches><pivotCache cacheId="7" r:id="cache"/></pivotCaches>')
    source = '<c:pivotSource><c:name>[book.xlsx]Model!Pivot</c:name><c:fmtId val="0"/></c:pivotSource>'
    parts.sub("xl/charts/chart2.xml", "(?=<c:chart>)", source)


def _slicer(parts):
    cache, slicers = "xl/slicerCaches/slicerCache1.xml", "xl/slicers/slicer1.xml"
    space = X14.replace(":x14", "")
    parts.add(
        cache,
        "application/vnd.ms-excel.slicerCache+xml",
        f'<slicerCacheDefinition {space} xmlns:x="{MAIN}" name="Slicer_line" sourceName="line"><extLst><x:ext '
        f'uri="{{2F2917AC-EB37-4324-AD4E-5DD8C200BD13}}" {X15}><x15:tableSlicerCache tableId="1" column="1"/></x:ext>'
        "</extLst></slicerCacheDefinition>",
    )
    slicer = '<slicer name="line" cache="Slicer_line" caption="line" rowHeight="241300"/>'
    parts.add(slicers, "application/vnd.ms-excel.slicer+xml", f"<slicers {space}>{slicer}</slicers>")
    parts.relate(WORKBOOK, "slicer", f"{MICROSOFT}/2007/relationships/slicerCache", cache)
    parts.relate(MODEL, "slicer", f"{MICROSOFT}/2007/relationships/slicer", slicers)
    parts.sub(WORKBOOK, "(?=</definedNames>)", '<definedName name="Slicer_line">#N/A</definedName>')
    listed = f'<x15:slicerCaches {X14}><x14:slicerCache r:id="slicer"/></x15:slicerCaches>'
    parts.sub(WORKBOOK, "(?=</extLst>)", f'<ext uri="{{46BE6895-7355-4a93-B00E-2C351335B9C9}}" {X15}>{listed}</ext>')
    listed = f'<x14:slicerList {X14}><x14:slicer r:id="slicer"/></x14:slicerList>'
    extension = f'<ext uri="{{3A4CF648-6AED-40f4-86FF-DC5316D8AED3}}" {X15}>{listed}</ext>'
    parts.sub(MODEL, "(?=</extLst></worksheet>)", extension)
    space = f"{MICROSOFT}/drawing/2010/slicer"
    _draw(parts, _frame(20, space, f'<sle:slicer xmlns:sle="{space}" name="line"/>'))


def _form_control(parts):
    """XlsxWriter's button has only its old-style shape. Excel also lists it in the sheet and in the drawing."""
    number = re.search(r'_x0000_s(\d+)" type="#_x0000_t201', parts["xl/drawings/vmlDrawing1.vml"])[1]
    settings = f'<formControlPr {X14.replace(":x14", "")} objectType="Button"/>'
    parts.add("xl/ctrlProps/ctrlProp1.xml", "application/vnd.ms-excel.controlproperties+xml", settings)
    parts.relate(MODEL, "control", f"{OFFICE}/ctrlProp", "xl/ctrlProps/ctrlProp1.xml")
    choice = f'<mc:AlternateContent {MC}><mc:Choice {X14} Requires="x14">{{}}</mc:Choice></mc:AlternateContent>'
    control = choice.format(f'<control shapeId="{number}" r:id="control" name="Button 1"/>')
    parts.sub(MODEL, "(?=<tableParts)", choice.format(f"<controls>{control}</controls>"))
    _draw(
        parts,
        f'<xdr:sp macro="" textlink=""><xdr:nvSpPr><xdr:cNvPr id="{number}" name="Button 1" hidden="1"><a:extLst>'
        f'<a:ext uri="{{63B3BB69-23CF-44E3-9099-C40C66FF867C}}"><a14:compatExt xmlns:a14="{MICROSOFT}/drawing/2010/'
        f'main" spid="_x0000_s{number}"/></a:ext></a:extLst></xdr:cNvPr><xdr:cNvSpPr/></xdr:nvSpPr>'
        "<xdr:spPr/></xdr:sp>",
    )


def _waterfall(parts):
    space, chart = f"{MICROSOFT}/drawing/2014/chartex", "xl/charts/chartEx1.xml"
    parts.add(
        chart,
        "application/vnd.ms-office.chartex+xml",
        f'<cx:chartSpace xmlns:cx="{space}"><cx:chartData><cx:data id="0"><cx:numDim type="val"><cx:f>_xlchart.v1.0'
        "</cx:f></cx:numDim></cx:data></cx:chartData><cx:chart><cx:plotArea><cx:plotAreaRegion><cx:series "
        'layoutId="waterfall"><cx:dataId val="0"/></cx:series></cx:plotAreaRegion></cx:plotArea></cx:chart>'
        "</cx:chartSpace>",
    )
    parts.relate(DRAWING, "waterfall", f"{MICROSOFT}/2014/relationships/chartEx", chart)
    name = '<definedName name="_xlchart.v1.0" hidden="1">Model!$F$2:$F$4</definedName>'
    parts.sub(WORKBOOK, "(?<=<definedNames>)", name)
    _draw(parts, _frame(21, space, f'<cx:chart xmlns:cx="{space}" xmlns:r="{OFFICE}" r:id="waterfall"/>'))


def _frame(number, space, content):
    return (
        f'<xdr:graphicFrame macro=""><xdr:nvGraphicFramePr><xdr:cNvPr id="{number}" name="Frame {number}"/>'
        '<xdr:cNvGraphicFramePr/></xdr:nvGraphicFramePr><xdr:xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xdr:xfrm>'
        f'<a:graphic><a:graphicData uri="{space}">{content}</a:graphicData></a:graphic></xdr:graphicFrame>'
    )


def _draw(parts, shape):
    place = '<xdr:pos x="12000000" y="0"/><xdr:ext cx="900000" cy="900000"/>'
    anchor = f"<xdr:absoluteAnchor>{place}{shape}<xdr:clientData/></xdr:absoluteAnchor>"
    choice = f'<mc:Choice xmlns:a14="{MICROSOFT}/drawing/2010/main" Requires="a14">{anchor}</mc:Choice><mc:Fallback/>'
    parts.sub(DRAWING, "(?=</xdr:wsDr>)", f"<mc:AlternateContent {MC}>{choice}</mc:AlternateContent>")


def _calculation_chain(parts):
    cells = "".join(f'<c r="{cell}" i="2"/>' for cell in ("F2", "A6", "B6", "B8"))
    parts.add("xl/calcChain.xml", f"{SPREADSHEET}.calcChain+xml", f'<calcChain xmlns="{MAIN}">{cells}</calcChain>')
    parts.relate(WORKBOOK, "chain", f"{OFFICE}/calcChain", "xl/calcChain.xml")


class FileHost:
    """The application as Calculate to values sees it, with a file for its workbook. `added` is the file of values."""

    def __init__(self, path, folder):
        self.path, self.added, self.names, self.told = path, folder / "added.xlsx", [], []

    def scratch_folder(self):
        return self.added.parent

    def save_copy(self, path):
        shutil.copyfile(self.path, path)

    def sheet_names(self):
        return []

    def add_sheets(self, path, names):
        shutil.copyfile(path, self.added)
        self.names = names


def calculated(path, folder):
    outcome = calculate.compute(View(host := FileHost(path, folder)), {})
    apply(outcome.edits, host)
    host.told = [outcome.message] if outcome.message else []
    return host
