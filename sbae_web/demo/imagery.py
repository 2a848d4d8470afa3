"""Gives the demo project its simulated imagery."""

import datetime

import numpy as np
from django.core.files.base import ContentFile

from estimation.arrays import Ints
from sbae_web.accounts.models import User
from sbae_web.demo.landscape import Landscape
from sbae_web.demo.painting import geotiff_of, paint
from sbae_web.demo.series import yearly_images
from sbae_web.imagery.models import Source
from sbae_web.imagery.services import add_source
from sbae_web.projects.models import Project

MAIN_DAYS = (datetime.date(2018, 7, 14), datetime.date(2024, 6, 22))


def add_imagery(project: Project, user: User, landscape: Landscape, random: np.random.Generator) -> None:
    def add(name: str, day: datetime.date, bands: Ints, **fields: object) -> None:
        source = Source(project=project, kind=Source.Kind.GEOTIFF, name=name, credit="Simulated imagery", **fields)
        source.acquired, source.near_infrared, source.cloud_band = day, 4, 5
        add_source(source=source, user=user, file=ContentFile(geotiff_of(bands), name="simulated.tif"))

    images, grounds = paint(landscape, random)
    for date, day, image in zip(project.dates.all(), MAIN_DAYS, images, strict=True):
        add(f"Simulated image, {date.label}", day, image, date=date)
    # A generator of its own, so that the series has no bearing on the sample or the labels.
    own_random = np.random.default_rng([project.seed, 1])
    for year, image in yearly_images(landscape, grounds, own_random):
        add(f"Simulated series, {year}", datetime.date(year, 8, int(own_random.integers(1, 29))), image)
