"""Makes the map of predicted values from images and field plots."""

from contextlib import ExitStack

import numpy as np
from rasterio.enums import Resampling

from estimation.arrays import Floats
from estimation.notices import InputError, Notice
from estimation.simulation.prediction import VolumeModel, band_ratios, matching
from sbae_web.files.class_maps import ClassMap, open_map
from sbae_web.files.numbers import parse_number, read_numbers
from sbae_web.files.plots import read_coordinates
from sbae_web.files.reader import Source, read_table
from sbae_web.files.simulator.grid import MAX_BANDS, Grid
from sbae_web.files.simulator.inputs import Inputs
from sbae_web.files.tables import LAT_NAMES, LON_NAMES


def predict_values(inputs: Inputs, grid: Grid, notes: list[Notice]) -> Floats:
    """Where images overlap, the first with a value counts."""
    ratios = np.full((2, *grid.shape), np.nan, dtype=np.float32)
    for source in inputs.images:
        np.copyto(ratios, band_ratios(_matched(inputs, source, grid)), where=np.isnan(ratios).any(axis=0))
    source = inputs.files["field_plots"]
    table = read_table(source.path, name=source.name, expected=LON_NAMES, options=inputs.reading)
    volumes = read_numbers(table, table.column(inputs.measured).refuse_blanks())
    rows, columns, inside = grid.pixels(*read_coordinates(table, table.column(*LON_NAMES), table.column(*LAT_NAMES)))
    seen = np.isfinite(at_plots := ratios[:, rows, columns].astype(float)).all(axis=0)
    model = VolumeModel.fit(at_plots[:, seen], volumes[inside][seen])
    values = model.predict(ratios).astype(np.float32)
    factor = _calibration(inputs, grid, values, notes) if "calibration" in inputs.files else 1
    a, b1, b2 = model.coefficients
    text = Notice(
        "The values are predicted as %(formula)s. It explains %(percent)s%% of the variance of the %(used)s field "
        "plots that lie on the images, of %(count)s.",
        formula=f"{factor:.4g} × exp({a:.4g} {b1:+.4g} red/green {b2:+.4g} SWIR2/SWIR1)",
        percent=round(100 * model.explained),
        used=int(seen.sum()),
        count=len(table),
    )
    notes.append(text)
    return values * np.float32(factor)


def _matched(inputs: Inputs, source: Source, grid: Grid) -> Floats:
    """The image is compared with the reference at the reference's pixel size, since variance falls with size."""
    with ExitStack() as stack:

        def opened(file: Source) -> ClassMap:
            layer = stack.enter_context(open_map(*file, bands=MAX_BANDS))
            if not 1 <= min(inputs.bands) <= max(inputs.bands) <= layer.dataset.count:
                text = Notice("%(file)s has the bands 1 to %(count)s only.", file=file.name, count=layer.dataset.count)
                raise InputError(text)
            return layer

        image = opened(source)
        bands = np.array([grid.read(image, band) for band in inputs.bands])
        if file := inputs.files.get("reference"):
            reference, coarse = opened(file), Grid.under(file, bands=MAX_BANDS)
            for values, band in zip(bands, inputs.bands, strict=True):
                gain, offset = matching(coarse.read(image, band, Resampling.average), coarse.read(reference, band))
                values[:] = gain * values + offset
    return bands


def _calibration(inputs: Inputs, grid: Grid, values: Floats, notes: list[Notice]) -> float:
    """The factor that makes the predictions sum to what was measured, over areas with known means."""
    source = inputs.files["calibration"]
    numbers, names = grid.areas(source, notes, inputs.measured)
    means, inside = np.array([parse_number(name, ".") for name in names]), (numbers > 0) & np.isfinite(values)
    if not (means >= 0).all() or not inside.any():
        text = Notice("Each area of %(file)s needs a measured mean, and some must lie on the images.", file=source.name)
        raise InputError(text)
    return float(means[numbers[inside] - 1].sum() / values[inside].sum(dtype=float))
