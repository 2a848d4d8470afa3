"""`sbae tutorial-files`."""

from argparse import Namespace

import numpy as np

from estimation.notices import InputError, Notice
from sbae_web.demo.landscape import SEED, make_landscape, write_change_map
from sbae_web.demo.painting import geotiff_of, paint

NAMES = ("simulated-change-map.tif", "simulated-2018.tif", "simulated-2024.tif")


def write_files(options: Namespace) -> None:
    change_map, *images = paths = [options.folder / name for name in NAMES]
    if taken := next((path for path in paths if path.exists()), None):
        raise InputError(Notice("%(file)s is there already. Choose another folder.", file=str(taken)))
    landscape = make_landscape(random := np.random.default_rng(SEED))
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
        for path, bands in zip(images, paint(landscape, random)[0], strict=True):
            path.write_bytes(geotiff_of(bands))
        write_change_map(landscape, change_map)
    except OSError as error:
        raise InputError(Notice("The files cannot be written: %(reason)s", reason=str(error))) from error
    print(*paths, sep="\n")
