"""A small simulated district for the design simulator: forest in the west, fields in the east, a lake and a road."""

import json

import numpy as np

from tests.helpers import write_geotiff

SPEEDS = "class,name,minutes_per_km,plot_minutes\n1,Forest,40,35\n2,=Fields,20,12\n3,Lake,100,0\n"
UTM = {"west": 500_000, "north": 112_000, "crs": "EPSG:32632"}


def write_maps(folder):
    """12 km square. The forest is 4,800 ha with a mean of 100, and the fields are 9,200 ha."""
    classes = np.broadcast_to(np.where(np.arange(120) < 40, 1, 2), (120, 120)).astype(np.uint8)
    classes[50:70, 80:100] = 3
    values = np.where(classes == 1, 100, 10) * np.random.default_rng(1).gamma(9, 1 / 9, classes.shape)
    values[classes == 1] *= 100 / values[classes == 1].mean()
    ramp = np.broadcast_to(np.arange(70.0)[:, None] ** 2 * 0.6, (70, 70))
    road = {"type": "LineString", "coordinates": [[9.1, 0.89], [9.1, 1.03]]}
    (folder / "roads.geojson").write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": road}))
    (folder / "speeds.csv").write_text(SPEEDS)
    return {
        "classes": write_geotiff(folder / "classes.tif", classes[None], degrees=100, **UTM),
        "values": write_geotiff(folder / "values.tif", values[None].astype(np.float32), degrees=100, **UTM),
        "districts": write_geotiff(folder / "districts.tif", np.uint8([[[1, 1], [2, 2]]]), degrees=6000, **UTM),
        # On another grid and in another projection.
        "elevation": write_geotiff(
            folder / "elevation.tif", np.float32(ramp[None]), west=8.99, north=1.02, degrees=0.002
        ),
        "roads": folder / "roads.geojson",
        "speeds": folder / "speeds.csv",
    }
