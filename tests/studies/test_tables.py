import datetime
import io
import re
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook

from studies import StudyError, limits, read_runs
from studies.tables.workbook import sheets_of
from studies.tables.writing import table_bytes

NAMES = ["c", "phi"]
PLAIN = "c,phi,factor_of_safety\n10.5,30.25,1.207\n8.5,28,0.98\n"
EXPECTED = [[10.5, 30.25, 1.207], [8.5, 28, 0.98]]


@pytest.fixture
def read(tmp_path):
    def read(content, names=NAMES, **options):
        path = tmp_path / "runs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return np.column_stack(read_runs(path, names, **options)).tolist()

    return read


def write_table(path, header, rows):
    path.write_bytes(table_bytes(path, header, rows))


def workbook(**sheets):
    book, buffer = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.replace("\n", "\r"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        "Runs of slope 4, north face\n\n" + PLAIN + ",,\n\nChecked on Monday\n",
        "FS,Note,PHI (°),C [kPa]\n1.207,é,30.25,10.5\n0.98,,28,8.5\n".encode("cp1252"),
        "c,phi,Factor of Safety\nkPa,deg,-\n１０．５,3.025E1,1.207\n\nc,phi,Factor of Safety\n8.5, 28, .98",
        'c,phi,factor_of_safety,note\n"10,5","30,25","1,207","two\nlines"\n"8,5",28,"0,98",\n',
        workbook(
            notes=[["c"]],
            runs=[[], [None, "Phi", "c", "FoS"], [None, 30.25, "10.5", 1.207], [1, 28, 8.5, 0.98]],
        ),
    ],
    ids=range(10),
)
def test_tables_as_people_save_them(read, content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("gbk", ["黏聚力", "内摩擦角"]), ("cp1252", ["cohésion", "Reibung ß"]), ("cp1251", ["с", "угол"])],
)
def test_the_code_page_is_the_one_that_spells_the_names(read, encoding, names):
    assert read(PLAIN.replace("c,phi", ",".join(names)).encode(encoding), names) == EXPECTED


def test_case_tells_variables_apart_when_nothing_else_does(read):
    assert read("e,E,factor_of_safety\n0.7,2e4,1.5\n", ["E", "e"]) == [[2e4, 0.7, 1.5]]


@pytest.mark.parametrize("cells", [("1,234.5", "2,000"), ("1.234,5", "2.000"), ("1\xa0234,5", "2 000")])
def test_thousands_marks_are_read_where_the_column_proves_them(read, cells):
    table = read(f"c;phi;factor_of_safety\n{cells[0]};30;2\n{cells[1]};30;3\n")
    assert [row[0] for row in table] == [1234.5, 2000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN + "9,29,\n9,30,\n", "empty in rows 4, 5"),
        (PLAIN + "\n9,,1.1\n", "row 5, phi: the cell is empty"),
        (PLAIN + "9,29,NaN\n9,29,#DIV/0!\n", "(?s)row 4, factor_of_safety: 'NaN'.*row 5"),
        (PLAIN + "9,29,1e999\n", "row 4.*too large"),
        (PLAIN + "10²,29,1\n", "row 4, c"),
        (PLAIN + "9,29,1,25\n", "row 4: there are more cells"),
        ("c,phi,factor_of_safety,\n9,29,1,25\n", "row 2: there are more cells"),
        ("c,phi,factor_of_safety,note\n9,29,1,25,\n", "row 2: there are more cells"),
        (PLAIN + '"1,234",29,1.1\n', "row 4, c: '1,234' could be 1.234 or 1234"),
        ("c;phi;factor_of_safety\n10,5;30,25;1.207\n", "row 2.*could be 1,207 or 1207"),
        ('c,phi,factor_of_safety,note\n9,29,1.1,"3 inch\n8,28,1.0,\n', "row 2: a quotation mark"),
        ("run,c,phi,factor_of_safety\n1,9,29,1.1\nTotal,9,29,1.1\n", "row 3: 'Total' marks a summary"),
        ("c,phi,factor_of_safety,Factor of safety\n9,29,1.1,1.2\n", "columns 3 and 4 could both be"),
        ("c,phy,factor_of_safety\n9,29,1.1\n", "no column 'phi' \\(is it 'phy'\\?\\)"),
        ("c,phi,factor_of_safety\n9,29,\n", "empty in every row"),
        ("c,phi,factor_of_safety\n", "no runs"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0....", "Save it as .xlsx"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (
            workbook(a=[[*NAMES, "FS"], [9, 29, datetime.date(2024, 2, 1)]]),
            "sheet 'a':\n  row 2.*not a number",
        ),
        (workbook(a=[[*NAMES, "FS"], [9, 29, True]]), "'True' is not a number"),
    ],
    ids=range(21),
)
def test_faults_are_named_by_row(read, content, message):
    with pytest.raises(StudyError, match=message):
        read(content)


def test_unfilled_rows_are_skipped_only_on_request_and_with_a_warning(read):
    with pytest.warns(UserWarning, match="empty in row 4"):
        assert read(PLAIN + "9,29,\n", skip_unfilled=True) == EXPECTED


def test_two_sheets_of_runs_need_a_choice(read):
    content = workbook(old=[[*NAMES, "FS"], [1, 2, 3]], new=[[*NAMES, "FS"], *EXPECTED])
    with pytest.raises(StudyError, match="'old', 'new'"):
        read(content)
    assert read(content, sheet="new") == EXPECTED


def test_limits(read, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 100_000)
    for limit, size, content in [
        ("MAX_WORKBOOK_BYTES_UNPACKED", 50_000, packed.getvalue()),
        ("MAX_TABLE_ROWS", 1, PLAIN),
        ("MAX_TABLE_BYTES", 20, PLAIN),
    ]:
        with monkeypatch.context() as patch, pytest.raises(StudyError, match="limit"):
            patch.setattr(limits, limit, size)
            read(content)


@given(st.lists(st.tuples(*[st.floats(-1e12, 1e12)] * 3), min_size=1, max_size=5))
def test_written_tables_read_back_exactly(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    names = ["=土.c", "-phi"]
    write_table(path, [*names, "factor_of_safety"], rows)
    assert np.column_stack(read_runs(path, names)).tolist() == [list(row) for row in rows]


def test_text_never_becomes_a_formula(tmp_path):
    write_table(tmp_path / "a.csv", ["=1+1", "a;@b"], [[-1.5, None]])
    assert (tmp_path / "a.csv").read_text() == "'=1+1,a;'@b\n-1.5,\n"
    write_table(tmp_path / "a.xlsx", ["=1+1"], [[-1.5]])
    cell = load_workbook(tmp_path / "a.xlsx").active["A1"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def edited(content, old, new):
    """A workbook with some XML of its sheets replaced."""
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, re.sub(old, new, source.read(name)))
    return buffer.getvalue()


HEADER = ["c", "phi", "FS"]
NO_VALUE = rb"<v ?/>|<v></v>"


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["=A9", "=B9", "=C9"], "c: the formula =A9 has no saved value"),
        ([9, 29, "=C9*2"], r"factor_of_safety: the formula =C9\*2 has no saved value"),
        (["=A9", None, None], "c: the formula"),
        (["#N/A"] * 3, "c: #N/A is a spreadsheet's error"),
        (["#REF!", None, None], "c: #REF! is"),
        (["#NV", "#WERT!", "#DIV/0!"], "c: #NV is"),
        (["NaN", "nan", "failed"], "c: 'NaN' is not a number"),
        (["9 kPa", "29°", "n/a"], "c: '9 kPa' is not a number"),
    ],
)
def test_a_run_that_went_wrong_is_named_wherever_it_stands(row, message, place, read):
    rows = [HEADER, *EXPECTED[:place], row, *EXPECTED[place:]]
    with pytest.raises(StudyError, match=f"row {place + 2}, {message}"):
        read(workbook(runs=rows), skip_unfilled=True)
    with pytest.raises(StudyError, match=f"row {place + 2}, "):
        read("\n".join(",".join(str(cell or "") for cell in cells) for cells in rows))


def test_a_formula_counts_only_if_a_spreadsheet_program_computed_it(read):
    content = workbook(runs=[HEADER, [10.5, 30.25, "=D2", "=1"], [8.5, 28, 0.98]])
    with pytest.raises(StudyError, match="row 2, factor_of_safety: the formula"):
        read(edited(content, NO_VALUE, b"<v>0</v>"))  # as XlsxWriter saves it
    computed = edited(content, b'fullCalcOnLoad="1"', b"")
    assert read(edited(computed, NO_VALUE, b"<v>1.207</v>")) == EXPECTED
    assert read(edited(computed, NO_VALUE, b"<v>0</v>"))[0] == [10.5, 30.25, 0]
    with pytest.raises(StudyError, match="empty in row 2"):
        read(edited(computed, b'<c r="C2"', b'<c r="C2" t="str"'))


def test_units_and_notes_are_still_no_runs(read):
    rows = [HEADER, ["10^3 Pa", "1/rad", "n/a"], EXPECTED[0], ["=== north ==="], ["# 2 more"], EXPECTED[1]]
    assert read("\n".join(",".join(map(str, row)) for row in rows)) == EXPECTED


def test_formatted_blank_cells_are_never_spread_out(tmp_path):
    blanks = "".join(
        f'<row r="{row}"><c r="XFD{row}" s="0"/></row>' for row in [*range(4, 10_004), 1_048_576]
    )
    content = edited(
        workbook(runs=[HEADER, *EXPECTED]), b"</row></sheetData>", f"</row>{blanks}</sheetData>".encode()
    )
    assert sheets_of(tmp_path, content, "runs") == {"runs": list(enumerate([HEADER, *EXPECTED], start=1))}


@pytest.mark.parametrize("as_workbook", [False, True])
def test_the_limit_counts_runs_and_not_the_rows_around_them(as_workbook, read, monkeypatch):
    def table(rows):
        rows = [["North face"], HEADER, ["kPa", "deg", "-"], *rows, ["Checked"]]
        return workbook(runs=rows) if as_workbook else "\n".join(",".join(map(str, row)) for row in rows)

    monkeypatch.setattr(limits, "MAX_TABLE_ROWS", 2)
    assert read(table(EXPECTED)) == EXPECTED
    with pytest.raises(StudyError, match=r"3 runs.*limit is 2"):
        read(table([*EXPECTED, [1, 2, 3]]))
