"""Reads vector geodata into degrees: GeoJSON, KML, GeoPackage or a zipped shapefile.

GDAL gets only GeoPackages and shapefiles, told by their first bytes. The text formats can name other files and
addresses, which it would follow, so they are parsed here.
"""

import io
import json
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import shapely
from defusedxml import ElementTree
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from estimation.notices import InputError, Notice, listed
from sbae_web.files.limits import MAX_COLUMNS, refuse_expansion

Feature = tuple[dict[Any, Any], BaseGeometry]
GEOPACKAGE, ZIP, SHAPEFILE = b"SQLite format 3\0", b"PK\x03\x04", b"\0\0\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# So that a long straight edge follows its true course in another projection.
PIECES_ACROSS = 200
UNREADABLE = (
    *(ShapelyError, ProjError, ElementTree.ParseError, zipfile.BadZipFile, zlib.error),
    *(ValueError, TypeError, AttributeError, LookupError, RuntimeError, EOFError),
)


@dataclass(frozen=True)
class Layer:
    """`fields` has a cell for each of `shapes`, or None. A feature may have no shape."""

    name: str
    fields: dict[str, list[Any]]
    shapes: NDArray[np.object_]
    crs: str | None

    @classmethod
    def of(cls, features: Sequence[Feature], crs: str) -> Self:
        names = dict.fromkeys(name for fields, _ in features for name in fields)
        if len(names) > MAX_COLUMNS:
            raise ValueError("too many properties")
        cells = {str(name): [fields.get(name) for fields, _ in features] for name in names}
        return cls("", cells, np.array([shape for _, shape in features], dtype=object), crs)


def read_features(content: bytes, name: str) -> list[Feature]:
    """Those with a shape, from a file of one layer."""
    layers = read_layers(content, name)
    if len(layers) != 1:
        names = listed(layer.name for layer in layers)
        raise InputError(Notice("%(file)s must hold one layer, but has: %(names)s.", file=name, names=names))
    fields, shapes = layers[0].fields, layers[0].shapes
    return [({key: cells[at] for key, cells in fields.items()}, shape) for at, shape in enumerate(shapes) if shape]


def read_layers(content: bytes, name: str, *, follow_edges: bool = True) -> list[Layer]:
    """In degrees. Plots are too small to need `follow_edges`."""
    try:
        if content.startswith(GEOPACKAGE):
            layers = _through_gdal({"data.gpkg": content})
        elif content.startswith(ZIP):
            layers = _zipped(content, name)
        elif content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
            layers = [Layer.of(list(_kml(content)), "EPSG:4326")]
        else:
            layers = [Layer.of(*_geojson(content))]
        return [_in_degrees(layer, name, follow_edges) for layer in layers]
    except InputError:
        raise
    except UnicodeDecodeError as error:
        text = Notice("%(file)s is not in UTF-8, as GeoJSON must be. Export it again.", file=name)
        raise InputError(text if content.lstrip().startswith(b"{") else _not_geodata(name)) from error
    except json.JSONDecodeError as error:
        text = Notice("%(file)s is not sound GeoJSON, from line %(line)s on.", file=name, line=error.lineno)
        raise InputError(text if content.lstrip().startswith(b"{") else _not_geodata(name)) from error
    except UNREADABLE as error:
        raise InputError(_not_geodata(name)) from error


def _not_geodata(name: str) -> Notice:
    return Notice("%(file)s cannot be read as GeoJSON, KML, a GeoPackage or a zipped shapefile.", file=name)


def _in_degrees(layer: Layer, name: str, follow_edges: bool) -> Layer:
    if not layer.crs:
        raise InputError(Notice("%(file)s has no projection. Export it again with one.", file=name))
    shapes = np.where(shapely.is_empty(layer.shapes), np.array(None), layer.shapes)
    if not CRS(layer.crs).equals("EPSG:4326", ignore_axis_order=True):
        to_degrees = Transformer.from_crs(layer.crs, "EPSG:4326", always_xy=True).transform
        if follow_edges:
            shapes = np.array([shape and transformed(shape, to_degrees) for shape in shapes], dtype=object)
        else:
            shapes = shapely.transform(shapes, lambda points: np.column_stack(to_degrees(*points.T.tolist())))
    if not (np.abs(shapely.get_coordinates(shapes)) <= [360, 90]).all():
        raise InputError(Notice("%(file)s is not in degrees. Export it again in WGS 84 (EPSG:4326).", file=name))
    return replace(layer, shapes=shapes)


def transformed(shape: BaseGeometry, transform: Any) -> BaseGeometry:
    """`transform` takes and gives arrays of x and of y."""
    west, south, east, north = shape.bounds
    if span := max(east - west, north - south):
        shape = shapely.segmentize(shape, span / PIECES_ACROSS)
    return shapely.transform(shape, lambda points: np.column_stack(list(transform(*points.T.tolist()))))


def _geojson(content: bytes) -> tuple[list[Feature], str]:
    document, features = json.loads(content), []
    for feature in document.get("features", [document]):
        geometry, fields = feature.get("geometry", feature), dict(feature.get("properties") or {})
        features.append(
            (
                fields or ({"id": feature["id"]} if "id" in feature else {}),
                shapely.from_geojson(geometry and json.dumps(geometry)),
            )
        )
    named = (document.get("crs") or {}).get("properties", {}).get("name", "CRS84")
    # Only a code is taken from it, since a PROJ string could name files.
    crs = "EPSG:4326" if named.endswith("CRS84") else f"EPSG:{int(named.rpartition(':')[2])}"
    return features, crs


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


def _zipped(content: bytes, name: str) -> list[Layer]:
    """Shapefiles, or the KML of a KMZ."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        refuse_expansion(name, archive)
        paths = {entry: Path(entry.lower()) for entry in archive.namelist() if not Path(entry).name.startswith("._")}
        stems = [path.with_suffix("") for path in paths.values() if path.suffix == ".shp"]
        if not stems and (marks := [entry for entry, path in paths.items() if path.suffix == ".kml"]):
            return [Layer.of(list(_kml(archive.read(marks[0]))), "EPSG:4326")]
        parts = {
            f"{stems.index(path.with_suffix(''))}{path.suffix}": archive.read(entry)
            for entry, path in paths.items()
            if path.suffix in SHAPEFILE_PARTS and path.with_suffix("") in stems
        }
    is_whole = (parts.get(f"{at}.shp", b"").startswith(SHAPEFILE) and f"{at}.shx" in parts for at in range(len(stems)))
    if not (stems and all(is_whole)):
        raise InputError(Notice("%(file)s must hold one shapefile, with its .shp, .shx, .dbf and .prj.", file=name))
    return [replace(layer, name=stem.name) for layer, stem in zip(_through_gdal(parts), stems, strict=True)]


def _through_gdal(parts: dict[str, bytes]) -> list[Layer]:
    import pyogrio  # Slow to load.

    layers = []
    with tempfile.TemporaryDirectory() as folder:
        for name, content in parts.items():
            Path(folder, name).write_bytes(content)
        for path in (Path(folder, name) for name in parts if name.endswith((".gpkg", ".shp"))):
            for title in (title for title, kind in pyogrio.list_layers(path) if kind):
                about, _, shapes, columns = pyogrio.raw.read(path, layer=title, force_2d=True, datetime_as_string=True)
                # A missing number comes as NaN, which differs from itself.
                cells = [[cell if cell == cell else None for cell in column.tolist()] for column in columns]
                layers.append(
                    Layer(title, dict(zip(about["fields"], cells, strict=True)), shapely.from_wkb(shapes), about["crs"])
                )
    return layers
