"""The reader on every kind of file, sound or not."""

import io
import json
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from estimation import InputError
from sbae_web.files import limits
from sbae_web.files.dialects import with_ids
from sbae_web.files.guessing import guess_labels, guess_roles, label_choices
from sbae_web.files.label_file import LabelFile, PlaceColumns
from sbae_web.files.labels import LabelColumns
from sbae_web.files.plot_file import PlotFile
from sbae_web.files.reader import read_table
from tests.helpers import row_of

CSV = b"plot_id,point_id,lon,lat,email,2018,2024\n7,1,10.5,1.25,a,F,C\n8,1,11.5,1.25,a,F,F\n"
KML = "".join(
    f"<Placemark><name>{name}</name><Point><coordinates>{lon},1.25,0</coordinates></Point></Placemark>"
    for name, lon in ((7, 10.5), (8, 11.5))
).join(['<kml xmlns="http://www.opengis.net/kml/2.2"><Document>', "</Document></kml>"])
GEOJSON = json.dumps(
    {
        "features": [
            {"properties": {"id": n}, "geometry": {"type": "Point", "coordinates": [n + 3.5, 1.25]}} for n in (7, 8)
        ]
    }
)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name.replace("_", "."), data)
    return content.getvalue()


def workbook(*cells):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for row, values in cells:
            sheet.write_row(row, values)
    return content.getvalue()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


@pytest.fixture(scope="module")
def kinds(folder):
    points = shapely.to_wkb(shapely.points([(10.5, 1.25), (11.5, 1.25)]))
    for name in ("p.gpkg", "p.shp"):
        pyogrio.raw.write(folder / name, points, [np.array([7.0, 8.0])], ["id"], geometry_type="Point", crs="EPSG:4326")
    return {
        "csv": CSV,
        "zipped csv": zipped(a_csv=CSV),
        "xlsx": workbook(("A1", ["id", "lon", "lat"]), ("A2", [7, 10.5, 1.25]), ("A3", [8, 11.5, 1.25])),
        "geojson": GEOJSON.encode(),
        "geojson in UTF-16": GEOJSON.encode("utf-16"),
        "kml": KML.encode(),
        "kmz": zipped(doc_kml=KML),
        "gpkg": (folder / "p.gpkg").read_bytes(),
        "shapefile": zipped(**{f"p_{end}": (folder / f"p.{end}").read_bytes() for end in ("shp", "shx", "dbf", "prj")}),
    }


def read(folder, content):
    (folder / "any").write_bytes(content)
    return read_table(folder / "any", name="any")


def plots_in(table):
    roles = guess_roles(table)
    file = PlotFile(
        table, plot=roles["plot"] or "id", lon=roles["lon"] or "lon", lat=roles["lat"] or "lat", point=roles["point"]
    )
    return [(row.key, row.lon, row.lat) for piece in file.pieces() for row in piece]


def test_every_kind_of_file_gives_the_same_plots(folder, kinds):
    found = {kind: plots_in(read(folder, content)) for kind, content in kinds.items()}
    assert found == {kind: [("7", 10.5, 1.25), ("8", 11.5, 1.25)] for kind in kinds}


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")
@pytest.mark.parametrize("kind", ["csv", "zipped csv", "xlsx", "geojson", "kml", "kmz", "gpkg", "shapefile"])
@given(
    edits=st.lists(
        st.tuples(
            st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4) | st.sampled_from([b",", b"\n", b'"', b"0"])
        ),
        max_size=4,
    )
)
def test_a_damaged_file_gives_rows_or_a_refusal(folder, kinds, kind, edits):
    content = kinds[kind]
    for where, cut, added in edits:
        at = int(where * len(content))
        content = content[:at] + added + content[at + cut :]
    try:
        table = with_ids(read(folder, content))
        roles = guess_roles(table)
        assert set(table.names) <= set(label_choices(table))
        if labels := guess_labels(table, roles):
            assert list(LabelFile(table, LabelColumns(labels), PlaceColumns(roles["lon"], roles["lat"])).pieces())
        assert plots_in(table)
    except InputError as error:
        assert len(error.notices[0]) > 10


@pytest.mark.parametrize(
    ("limit", "value", "content", "words"),
    [
        ("MAX_FILE_BYTES", 10, CSV, "is larger than"),
        ("MAX_ROWS", 2, CSV, "more than 2 rows"),
        ("MAX_COLUMNS", 5, CSV, "or 5 columns"),
        ("MAX_PLOTS", 1, CSV, "more than 1 plots"),
        ("MAX_UNPACKED_BYTES", 10, zipped(a_csv=CSV), "unpacks to more than"),
        ("MAX_ROWS", limits.MAX_ROWS, workbook(("A1", ["id"]), ("XFD1048576", [1])), "the cell XFD1048576"),
        (
            "MAX_ROWS",
            limits.MAX_ROWS,
            b"id,point,lon,lat\n" + b"".join(b"1,%d,1,1\n" % n for n in range(501)),
            "more than 500 points",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_limit_is_named(folder, monkeypatch, limit, value, content, words):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=words):
        plots_in(read(folder, content))


def test_the_commands_take_transitions_fallbacks_and_other_meanings(sbae):
    sbae.write(
        "a.csv",
        "id,change,stable,actively_saved\n1,FLtoCL,,true\n2,,FL,true\n3,Loss,,true\n4,,FL,true\n5,Loss,,false\n",
    )
    sources = [f"change ({side}) else stable" for side in ("from", "to")]
    assert "“Loss” does not say" in sbae.refusal("estimate", "a.csv", "--labels", *sources)
    rows = sbae.result("estimate", "a.csv", "--labels", *sources, "--recode", "Loss=FL>CL")["rows"]
    assert row_of(rows, "transition", from_="FL", to="CL")["estimate"] == 0.5


def test_the_commands_take_a_percentage_export_whose_answers_hold_colons(sbae):
    sbae.write("a.csv", "plotid,email,Cover?:Trees: dense,Cover?:Other\n1,a,75,25\n2,a,2,6\n3,,0,0\n")
    result = sbae.result("estimate", "a.csv", "--labels", "Cover?")
    assert row_of(result["rows"], "area", class_="Trees: dense")["estimate"] == pytest.approx(0.5)
