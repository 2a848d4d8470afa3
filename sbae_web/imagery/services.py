from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from django.core.files import File
from django.db import transaction

from sbae_web.imagery.models import Source
from sbae_web.projects.models import SurveyDate


@transaction.atomic
def set_source(*, source: Source) -> Source:
    """Make this the imagery of its date."""
    source.date.sources.update(removed=True)
    source.save()
    return source


def set_geotiff(*, date: SurveyDate, file: File, name: str, credit: str = "", bands: Sequence[int] = ()) -> Source:
    # The raster libraries take a second to load, which a site with only tile addresses never needs.
    from sbae_web.imagery.rasters import describe

    source = Source(project=date.project, date=date, kind=Source.Kind.GEOTIFF, name=name, credit=credit)
    source.file.save(name, file, save=False)
    try:
        for field, value in asdict(describe(Path(source.file.path), file.name or name, bands)).items():
            setattr(source, field, value)
        return set_source(source=source)
    except Exception:
        source.file.delete(save=False)
        raise
