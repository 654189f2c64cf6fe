"""What a workbook stores is not always what its author sees."""

from datetime import date

import pytest
import xlsxwriter
import xlwt

from pyomo_mirp import FileFormatError, read_instance, read_plan, write_instance
from tests.mirp.files.office import Xml, rewrite

pytestmark = pytest.mark.filterwarnings("error")
WORKBOOKS = [".xlsx", ".xls", ".ods"]


def saved(office, kind, change=lambda book, sheets: None):
    """By XlsxWriter or xlwt, after a change in that library's own terms."""
    path = office.folder / f"book{kind}"
    book = xlsxwriter.Workbook(path) if kind == ".xlsx" else xlwt.Workbook()
    sheets = {}
    for name, rows in office.tables.items():
        sheets[name] = book.add_worksheet(name) if kind == ".xlsx" else book.add_sheet(name, True)
        for number, row in enumerate(rows):
            for position, value in enumerate(row):
                sheets[name].write(number, position, value)
    change(book, sheets)
    book.close() if kind == ".xlsx" else book.save(path)
    return path


def formatted(office, kind, table, row, column, value, code, ods):
    if kind == ".ods":
        office.tables[table][row][column] = Xml(f"<table:table-cell {ods}</table:table-cell>")
        return office.save(kind)

    def change(book, sheets):
        style = book.add_format({"num_format": code}) if kind == ".xlsx" else xlwt.easyxf("", code)
        sheets[table].write(row, column, value, style)

    return saved(office, kind, change)


def test_formulas_that_were_never_calculated(office):
    def manual(book, sheets):
        book.set_calc_mode("manual")
        sheets["vessels"].write(1, 7, "=B2*0.3")

    def array(book, sheets):
        sheets["vessels"].write_array_formula("H1:H2", "{=B1:B2}", None, "hire")

    def by_xlwt(book, sheets):
        sheets["vessels"].write(1, 7, xlwt.Formula("B2*0.3"))

    def refused(path):
        with pytest.raises(FileFormatError, match="row 2, hire: its formula has no saved result"):
            read_instance(path)

    office.column("vessels", "hire", values=[None, 5])
    refused(saved(office, ".xlsx", manual))
    refused(saved(office, ".xlsx", array))
    refused(saved(office, ".xls", by_xlwt))
    cell = '<table:table-cell table:formula="of:=[.B2]*0.3" office:value-type="float" office:value="0">{}'
    office.tables["vessels"][1][7] = Xml(cell.format("</table:table-cell>"))
    refused(office.save(".ods"))
    office.tables["vessels"][1][7] = Xml(cell.format("<text:p>0</text:p></table:table-cell>"))
    assert office.read(".ods").vessels[0].hire == 0


def test_a_calculated_zero_is_read(office):
    path = saved(office, ".xlsx", lambda _, sheets: sheets["vessels"].write(2, 2, "=B3*0"))
    assert (
        read_instance(rewrite(path, "xl/workbook.xml", ' fullCalcOnLoad="1"', "")).vessels[1].initial_cargo
        == 0
    )


def test_escaped_characters(office, clean, tmp_path):
    office.column("vessels", "name", values=["Ada\r", "Bo"]).column("voyages", "distance", "distance\r\n(nm)")
    assert read_instance(saved(office, ".xlsx")) == clean
    named = clean.replace(name="Tank_x0041_")
    write_instance(named, tmp_path / "named.xlsx")
    assert read_instance(tmp_path / "named.xlsx") == named


@pytest.mark.parametrize(
    ("member", "old", "new"),
    [
        ("styles", "</fills>", "<fill/></fills>"),
        ("styles", '<family val="2"', '<family val="34"'),
        ("styles", "<font>", '<font><color rgb="red"/>'),
        ("worksheets/sheet2", "<pageMargins ", '<pageSetup orientation="upright"/><pageMargins '),
        ("workbook", "<workbookView ", '<workbookView novel="1" '),
    ],
)
def test_faulty_decoration_is_no_damage(office, clean, member, old, new):
    assert read_instance(rewrite(saved(office, ".xlsx"), f"xl/{member}.xml", old, new)) == clean


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_format_that_shows_thousands(office, kind):
    def read():
        ods = 'office:value-type="float" office:value="9000"><text:p>9</text:p>'
        return read_instance(formatted(office, kind, "vessels", 1, 1, 9000, "#,##0,", ods))

    assert read().vessels[0].capacity == 9000
    for heading, unit in (("capacity", "kt"), ("Capacity (kt)", "t")):
        office.setting("quantity_unit", unit).tables["vessels"][0][1] = heading
        with pytest.raises(
            FileFormatError, match="row 2, capacity: it holds 9000, which its format shows as 9,"
        ):
            read()


@pytest.mark.parametrize("kind", WORKBOOKS)
@pytest.mark.parametrize("code", ["h:mm", "[h]:mm"])
def test_a_time_beyond_a_day(office, kind, code):
    office.setting("hours_per_period", 12).column("voyages", "time", values=[1, 1])
    ods = 'office:value-type="time" office:time-value="PT36H00M00S"><text:p>12:00</text:p>'
    assert read_instance(formatted(office, kind, "voyages", 1, 4, 1.5, code, ods)).voyages[0].time == 3


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_serial_numbers_from_1904(office, kind):
    def save():
        if kind == ".xls":
            return saved(office, kind, lambda book, _: book.set_dates_1904(True))
        if kind == ".xlsx":
            return rewrite(
                saved(office, kind), "xl/workbook.xml", "<workbookPr ", '<workbookPr date1904="1" '
            )
        null_date = '<table:null-date table:date-value="1904-01-01"/>'
        return rewrite(office.save(kind), "content.xml", "(?=<table:table )", null_date)

    serial = (date(2027, 11, 1) - date(1904, 1, 1)).days
    office.setting("start_date", serial).column("vessels", "start_period", values=[1, serial + 4])
    instance = read_instance(save())
    assert (instance.start_date, instance.vessels[1].start_period) == (date(2027, 11, 1), 5)
    office.tables = {"stops": [["vessel", "port", "period", "amount"], ["Ada", "Mine", serial + 2, 5]]}
    assert read_plan(save(), instance).routes["Ada"][0].period == 3


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_hidden_sheet_yields_to_a_visible_one(office, kind):
    def save():
        if kind == ".xlsx":
            return saved(office, kind, lambda _, sheets: sheets["vessels"].hide())
        if kind == ".xls":
            return saved(office, kind, lambda _, sheets: setattr(sheets["vessels"], "visibility", 1))
        style = '<style:style style:name="ta2"><style:table-properties table:display="false"/></style:style>'
        path = rewrite(office.save(kind), "content.xml", "(?=<office:body>)", style)
        return rewrite(path, "content.xml", '(?=table:name="vessels")', 'table:style-name="ta2" ')

    with pytest.warns(UserWarning, match="sheet 'vessels': it is hidden, but is read"):
        assert len(read_instance(save()).vessels) == 2
    office.table("Fleet", *office.tables["vessels"][:2])
    with pytest.warns(UserWarning, match="ignored the sheet 'vessels', which is hidden"):
        assert [vessel.name for vessel in read_instance(save()).vessels] == ["Ada"]


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_hidden_rows_and_columns_are_read_aloud(office, clean, kind):
    def hide(_, sheets):
        if kind == ".xlsx":
            sheets["vessels"].set_row(2, options={"hidden": True})
            sheets["vessels"].set_column(2, 2, options={"hidden": True})
        else:
            sheets["vessels"].row(2).hidden = sheets["vessels"].col(2).hidden = True

    if kind == ".ods":
        columns = '<table:table-column table:number-columns-repeated="2"/>'
        columns += '<table:table-column table:visibility="collapse"/>'
        path = rewrite(office.save(kind), "content.xml", '(?<=table:name="vessels">)', columns)
        rewrite(path, "content.xml", "(?=><[^>]*><text:p>Bo<)", ' table:visibility="filter"')
    else:
        path = saved(office, kind, hide)
    with pytest.warns(UserWarning, match="'vessels': hidden cells are read .* in row 3 and column 3;"):
        assert read_instance(path) == clean
