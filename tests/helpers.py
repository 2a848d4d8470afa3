import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.transform import from_origin

from qaqc import UNUSABLE, Interpretations, Labels, Role

CASES = Path(__file__).parent / "cases"


def row_of(rows, quantity, **keys):
    """The one row with these keys. `class_` and `from_` stand for the keys that Python reserves."""
    keys = {name.rstrip("_"): value for name, value in keys.items()}
    (row,) = (row for row in rows if row["quantity"] == quantity and all(row[k] == v for k, v in keys.items()))
    return row


def read_case(name):
    return json.loads((CASES / name / "case.json").read_text(encoding="utf-8"))


def assert_holds_case(rows, case):
    for expected in case["rows"]:
        keys = {name: value for name, value in expected.items() if value is None or isinstance(value, str)}
        row = row_of(rows, **({"domain": None} if "domain" in rows[0] else {}) | keys)
        figures = {name: value for name, value in expected.items() if name not in keys}
        assert {name: row[name] for name in figures} == pytest.approx(figures, rel=1e-6, abs=1e-7), keys


def labels_from(*readings, plots=None, classes="FCG"):
    """Each reading is (plot, author, "FF FC -F"): a word a point, a letter a date, "-" for no label.

    An author "expert" or "consensus" has that role, and a trailing "!" flags the reading.
    """
    plots = plots or tuple(dict.fromkeys(plot for plot, _, _ in readings))
    authors = tuple(dict.fromkeys(author for _, author, _ in readings))
    words = [
        (i, point, word)
        for i, (_, _, text) in enumerate(readings)
        for point, word in enumerate(text.strip("!").split())
    ]
    return Labels(
        dates=tuple(f"t{date + 1}" for date in range(len(words[0][2]))),
        classes=tuple(classes),
        plots=tuple(plots),
        interpreters=authors,
        interpretations=Interpretations(
            plot=np.array([plots.index(plot) for plot, _, _ in readings]),
            interpreter=np.array([authors.index(author) for _, author, _ in readings]),
            role=np.array([Role.__members__.get(author.upper(), Role.INTERPRETER) for _, author, _ in readings]),
            flagged=np.array([text.endswith("!") for _, _, text in readings]),
        ),
        interpretation=np.array([word[0] for word in words]),
        point=np.array([word[1] for word in words]),
        codes=np.array(
            [[UNUSABLE if letter == "-" else classes.index(letter) for letter in word[2]] for word in words]
        ),
    )


def write_geotiff(path, pixels, *, west=10.0, north=1.0, degrees=1e-4, crs="EPSG:4326", **options):
    count, height, width = pixels.shape
    layout = {"count": count, "height": height, "width": width, "dtype": pixels.dtype, "crs": crs}
    with rasterio.open(
        path, "w", "GTiff", transform=from_origin(west, north, degrees, degrees), **layout, **options
    ) as file:
        file.write(pixels)
    return path
