import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from estimation import InputError
from sbae_web.files.numbers import read_numbers
from sbae_web.files.reader import ReadOptions, read_table
from sbae_web.files.strata import read_sizes
from sbae_web.files.text import escape_formula, unescape_formula

CLEAN = "stratum,area\nforêt,1200.5\nNA,30\n"
SIZES = {"forêt": 1200.5, "NA": 30}


@pytest.fixture
def table(tmp_path):
    def read(content, encoding="utf-8", **options):
        path = tmp_path / "file.csv"
        path.write_bytes(content.encode(encoding))
        return read_table(path, name="file.csv", options=ReadOptions(**{"encoding": None} | options))

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(table, encoding):
    read = table(CLEAN, encoding)
    assert read_sizes(read) == SIZES
    assert bool(read.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "content",
    [
        "stratum;area\r\nforêt;1200,5\r\nNA;30\r\n",
        "stratum\tarea\rforêt\t1 200,5\rNA\t30",
        'stratum,area\nforêt,"1,200.5"\nNA,30\n',
        "sep=;\nstratum;area\nforêt;1.200,5\nNA;30\n",
        "Areas of 2020,\n,\n Stratum , AREA (ha)\n\nfore\u0302t , 1200.5\n,\nNA,30\n\n",
        "stratum,area,\nforêt,1200.5,\nstratum,area,\nNA,30,\n",
        "stratum,area\nforêt,1200.5\nNA,30\nTotal,1230.5\n",
        "map_code,map_area,map_edited_class\nforêt,1200.5,1\nNA,30,2\n",
        "name,hectares\nforêt,1200.5\nNA,30\n",
    ],
)
def test_the_same_table_saved_in_other_ways(table, content):
    assert read_sizes(table(content)) == SIZES


def test_cells_stay_as_they_were_written(table):
    columns = table("id,size,flag\n007,1.200,TRUE\n12345678901234567891,5,false\n").columns
    assert [column.cells() for column in columns] == [
        ["007", "12345678901234567891"],
        ["1.200", "5"],
        ["TRUE", "false"],
    ]


def test_a_workbook_is_searched_for_the_sheet_with_the_table(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        sheet = book.add_worksheet("Data")
        for row, cells in enumerate([("stratum", "area"), (7, 1200.5), ("NA", 30)], start=2):
            sheet.write_row(row, 1, cells)
    assert read_sizes(read_table(tmp_path / "book.xlsx")) == {"7": 1200.5, "NA": 30}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Title\n\nstratum,area\na,1\n\nb,12 ha\n", ["row 6", "“area”", "12 ha"]),
        ("stratum,area\na,1\nA,2\n", ["row 3", "twice"]),
        ("stratum,area\na,-1\n", ["row 2", "negative"]),
        ("stratum,area\na,\nb,2\n", ["row 2", "empty"]),
        ("stratum,area\na,1\n#REF!,2\n", ["row 3", "spreadsheet error"]),
        ("stratum;area\na;1.234\nb;56\n", ["row 2", "decimals or for thousands"]),
        ("stratum,area\na,1,5\nb,2\n", ["row 2", "more cells"]),
        ("stratum,area\n" + "".join(f"s{n},1\n" for n in range(70)) + "b,1,5\n", ["row 72", "more cells"]),
        ('stratum,area\na,1\n"b,2\n', ["row 3", "quotation mark"]),
        ("stratum,one,two\na,1,2\n", ["which column", "one, two"]),
        ("stratum,stratum,area\na,b,2\n", ["several columns", "stratum [2]"]),
        ("stratum,area\n", ["no rows"]),
        ("\n\n", ["empty"]),
    ],
)
def test_a_fault_is_named_with_its_place(table, content, words):
    with pytest.raises(InputError) as refusal:
        read_sizes(table(content))
    assert all(word in str(refusal.value) for word in ["file.csv", *words]), refusal.value


def test_a_stated_decimal_mark_or_a_limit_settles_a_doubt(table):
    content = "id;x\n1;12,345\n"
    assert read_sizes(table(content, decimal_mark="."), size="x") == {"1": 12345}
    read = table(content)
    np.testing.assert_equal(read_numbers(read, read.column("x"), limit=180), [12.345])


@given(st.binary(max_size=60) | st.text(',;"\t\r\n 1a.\0', max_size=60).map(str.encode))
def test_any_bytes_give_sizes_or_a_refusal(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(content)
    try:
        assert sum(read_sizes(read_table(path, name="any.csv")).values()) > 0
    except InputError as error:
        assert "any.csv" in str(error)


@given(st.text("='+-@a\t", max_size=4))
def test_escaped_text_cannot_run_and_comes_back(text):
    assert not escape_formula(text).startswith(("=", "+", "-", "@", "\t"))
    assert unescape_formula(escape_formula(text)) == text
