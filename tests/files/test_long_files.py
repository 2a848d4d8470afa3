"""A long file is read by quicker ways, which must give what the plain ones do."""

import csv
import io
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from estimation import InputError
from sbae_web.files import assembling, delimited, texts
from sbae_web.files.label_file import LabelFile, PlaceColumns
from sbae_web.files.labels import LabelColumns
from sbae_web.files.numbers import parse_number, read_numbers
from sbae_web.files.reader import read_table

NUMBERS = st.floats(-1e30, 1e30).map(repr) | st.integers(-(10**25), 10**25).map(str)
ODD_IDS = ["007", "7.0", " 7", "7\t8", "7,8", "-7", "7e2", "", "true", "[7]", "٧", "9" * 19, "9" * 30]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("long")


def read(folder, content):
    (folder / "long").write_bytes(content)
    return read_table(folder / "long", name="long")


def as_csv(rows, encoding="utf-8"):
    csv.writer(text := io.StringIO(), delimiter=";").writerows(rows)
    return text.getvalue().encode(encoding)


@contextmanager
def as_if_long():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"MANY_LINES": 5, "SAMPLE_ROWS": 10, "CELLS_AT_ONCE": 1, "FEWEST_ROWS": 7}.items():
            patch.setattr(delimited, name, value)
        patch.setattr(assembling, "MANY_VALUES", 10)
        patch.setattr(texts, "STEP", 9)
        yield


@given(st.lists(st.text("0123456789.,-+ e", max_size=7) | NUMBERS, min_size=1, max_size=5))
def test_the_quick_way_to_read_numbers_agrees_with_the_careful_one(folder, cells):
    table = read(folder, ("id;x\n" + "".join(f"{n};{cell}\n" for n, cell in enumerate(cells))).encode())
    try:
        numbers = read_numbers(table, table.column("x"))
    except InputError:
        return
    assert any(np.array_equal(numbers, [parse_number(cell, mark) for cell in cells], equal_nan=True) for mark in ".,")


def test_packed_columns_read_like_any_other(folder):
    rows = (
        f"{n // 3};{1000 - n};{n / 7 + 1:.5f};{n / 9 + 1:.5f};{'FC'[n % 2]};x{n}\n".replace(".", ",")
        for n in range(300)
    )
    content = ("plotid;sampleid;lon;lat;use;note\n" + "".join(rows)).encode()

    def pieces():
        file = LabelFile(
            table := read(folder, content), LabelColumns(["use"], "plotid", "sampleid"), PlaceColumns("lon", "lat")
        )
        readings = [reading for piece in file.pieces() for plot in piece for reading in plot.readings]
        return type(table.column("lon").values), [(each.point_ids, each.places, each.extras) for each in readings]

    plain = pieces()
    with as_if_long():
        packed = pieces()
    assert (plain[0] is list, packed[0] is list) == (True, False)
    assert packed[1] == plain[1]
    assert plain[1][0][::2] == (["998", "999", "1000"], {"note": ["x2", "x1", "x0"]})


@given(
    cell=st.text('a7 é€𝄞;"\n', max_size=30).map(lambda text: f"x{text}"),
    row=st.integers(0, 39),
    encoding=st.sampled_from(["utf-8", "utf-16"]),
)
@example(cell="x" * 19, row=30, encoding="utf-8")
@example(cell="x" * 20, row=30, encoding="utf-8")
@example(cell="x" * 21, row=30, encoding="utf-8")
@example(cell="x" * 18 + "€", row=30, encoding="utf-8")
def test_no_cell_is_cut_to_the_width_of_the_first_rows(folder, cell, row, encoding):
    notes = [cell if number == row else f"ñ{number:02}" for number in range(40)]
    with as_if_long():
        table = read(folder, as_csv([("id", "note"), *enumerate(notes)], encoding))
    assert table.column("note").cells() == notes


@pytest.mark.parametrize("odd", ODD_IDS)
def test_one_odd_id_among_many_plain_ones_is_read_as_in_a_short_file(folder, odd):
    content = as_csv([("id", "point"), *((1, number) for number in range(40)), (1, odd), (1, 3)])

    def ids():
        column = read(folder, content).column("point").as_point_ids()
        return column.cells(), column.codes.tolist(), np.argsort(column.natural_ranks()).tolist()

    with as_if_long():
        long = ids()
    assert ids() == long


def test_a_long_file_keeps_the_shapes_that_are_no_points(folder):
    shapes = [f"POINT({number} 1)" if number != 25 else "LINESTRING(1 1,2 2)" for number in range(40)]
    with as_if_long():
        table = read(folder, as_csv([("id", "sample_geom"), *enumerate(shapes)]))
    assert table.column("sample_geom").cells() == [*shapes[:5], *["POINT"] * 20, shapes[25], *["POINT"] * 14]


@pytest.mark.parametrize("bad", ["1,5", "1e400", "null", "1_0", "[1]", "1\t2"])
def test_a_fault_deep_in_a_long_column_is_named_by_its_row(folder, bad):
    numbers = [bad if row == 33 else "" if row == 31 else f"{row}.25" for row in range(40)]
    with as_if_long(), pytest.raises(InputError, match="row 35, column “x”"):
        read_numbers(table := read(folder, as_csv([("id", "x"), *enumerate(numbers)])), table.column("x"))
