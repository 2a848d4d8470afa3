"""Reads vector geodata into degrees: GeoJSON, KML, GeoPackage or a zipped shapefile.

GDAL gets only GeoPackages and shapefiles, told by their first bytes. The text formats can name other files and
addresses, which it would follow, so they are parsed here.
"""

import io
import json
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from defusedxml import ElementTree
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from estimation.notices import InputError, Notice, listed

Feature = tuple[dict[Any, Any], BaseGeometry]
GEOPACKAGE, ZIP, SHAPEFILE = b"SQLite format 3\0", b"PK\x03\x04", b"\0\0\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
MAX_UNPACKED_BYTES = 1 << 30
# So that a long straight edge follows its true course in another projection.
PIECES_ACROSS = 200
UNREADABLE = (
    *(ShapelyError, ProjError, ElementTree.ParseError, zipfile.BadZipFile, zlib.error),
    *(ValueError, TypeError, AttributeError, LookupError, RuntimeError),
)


def read_features(content: bytes, name: str) -> list[Feature]:
    try:
        if content.startswith(GEOPACKAGE):
            features, crs = _through_gdal({".gpkg": content}, name)
        elif content.startswith(ZIP):
            features, crs = _through_gdal(_shapefile_parts(content, name), name)
        elif content[:200].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            features, crs = list(_kml(content)), "EPSG:4326"
        else:
            features, crs = _geojson(content)
        if not crs:
            raise InputError(Notice("%(file)s has no projection. Export it again with one.", file=name))
        if not CRS(crs).equals("EPSG:4326", ignore_axis_order=True):
            to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
            features = [(fields, transformed(shape, to_degrees)) for fields, shape in features]
    except InputError:
        raise
    except UNREADABLE as error:
        text = Notice("%(file)s cannot be read as GeoJSON, KML, a GeoPackage or a zipped shapefile.", file=name)
        raise InputError(text) from error
    if features and not (np.abs(shapely.bounds([shape for _, shape in features])) <= [360, 90, 360, 90]).all():
        raise InputError(Notice("%(file)s is not in degrees. Export it again in WGS 84 (EPSG:4326).", file=name))
    return features


def transformed(shape: BaseGeometry, transform: Any) -> BaseGeometry:
    """`transform` takes and gives arrays of x and of y."""
    west, south, east, north = shape.bounds
    if span := max(east - west, north - south):
        shape = shapely.segmentize(shape, span / PIECES_ACROSS)
    return shapely.transform(shape, lambda points: np.column_stack(list(transform(*points.T.tolist()))))


def _geojson(content: bytes) -> tuple[list[Feature], str]:
    document, features = json.loads(content), []
    for feature in document.get("features", [document]):
        if geometry := feature.get("geometry", feature):
            features.append((dict(feature.get("properties") or {}), shapely.from_geojson(json.dumps(geometry))))
    named = (document.get("crs") or {}).get("properties", {}).get("name", "CRS84")
    # Only a code is taken from it, since a PROJ string could name files.
    crs = "EPSG:4326" if named.endswith("CRS84") else f"EPSG:{int(named.rpartition(':')[2])}"
    return [feature for feature in features if not feature[1].is_empty], crs


def _kml(content: bytes) -> Iterator[Feature]:
    def points(element: Any) -> list[list[float]]:
        triples = element.findtext(".//{*}coordinates").split()
        return [[float(number) for number in triple.split(",")[:2]] for triple in triples]

    for mark in ElementTree.fromstring(content).iterfind(".//{*}Placemark"):
        fields: dict[Any, Any] = {"name": name} if (name := mark.findtext("{*}name")) else {}
        fields |= {entry.get("name"): entry.text for entry in mark.iterfind(".//{*}SimpleData")}
        fields |= {entry.get("name"): entry.findtext("{*}value") for entry in mark.iterfind(".//{*}Data")}
        for polygon in mark.iterfind(".//{*}Polygon"):
            holes = map(points, polygon.iterfind("{*}innerBoundaryIs/{*}LinearRing"))
            yield fields, shapely.Polygon(points(polygon.find("{*}outerBoundaryIs")), list(holes))
        for point in mark.iterfind(".//{*}Point"):
            yield fields, shapely.Point(points(point)[0])


def _shapefile_parts(content: bytes, name: str) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        entries = [entry for entry in archive.infolist() if not Path(entry.filename).name.startswith("._")]
        entries = [entry for entry in entries if Path(entry.filename).suffix.lower() in SHAPEFILE_PARTS]
        if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
            raise ValueError("too large")
        parts = {Path(entry.filename).suffix.lower(): archive.read(entry) for entry in entries}
    if len(parts) < len(entries) or not parts.get(".shp", b"").startswith(SHAPEFILE) or ".shx" not in parts:
        raise InputError(Notice("%(file)s must hold one shapefile, with its .shp, .shx, .dbf and .prj.", file=name))
    return parts


def _through_gdal(parts: dict[str, bytes], name: str) -> tuple[list[Feature], str | None]:
    import pyogrio  # Slow to load.

    with tempfile.TemporaryDirectory() as folder:
        for suffix, content in parts.items():
            Path(folder, f"data{suffix}").write_bytes(content)
        path = Path(folder, "data.gpkg" if ".gpkg" in parts else "data.shp")
        layers = [layer for layer, kind in pyogrio.list_layers(path) if kind]
        if len(layers) != 1:
            text = Notice("%(file)s must hold one layer, but has: %(names)s.", file=name, names=listed(layers))
            raise InputError(text)
        about, _, shapes, columns = pyogrio.raw.read(path, layer=layers[0], force_2d=True, datetime_as_string=True)
    # A missing number comes as NaN, which differs from itself.
    cells = [[cell if cell == cell else None for cell in column.tolist()] for column in columns]
    features = [
        ({field: column[row] for field, column in zip(about["fields"], cells, strict=True)}, shape)
        for row, shape in enumerate(shapely.from_wkb(shapes))
    ]
    return [feature for feature in features if feature[1] and not feature[1].is_empty], about["crs"]
