"""The audit bundle: one zip with a study, its results and their checksums. README.txt beside this file describes it."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from importlib.resources import files
from typing import IO, Any

import numpy as np
import pandas as pd

from estimation.results import Row
from qaqc import Labels
from qaqc.paired import in_terms_of
from sbae_web import __version__
from sbae_web.audit import tables
from sbae_web.audit.study import Settings, Study
from sbae_web.files.output import rows_as_csv
from sbae_web.files.text import unescape_formula

FORMAT = 1
MANIFEST = "manifest.json"
PLACE_COLUMNS = ("lon", "lat")


def write_bundle(
    target: IO[bytes],
    study: Study,
    rows: Sequence[Row],
    warnings: Sequence[str],
    about: Mapping[str, Any],
    *,
    anonymous: bool = False,
) -> None:
    study = replace(study, against=study.against and in_terms_of(study.labels, study.against))
    study = _anonymised(study) if anonymous else study
    labels = study.labels
    interpretations, points = tables.label_tables(labels, study.image_years)
    if study.mapped is not None:
        points["map"] = tables.named(study.mapped, study.settings.options.map_classes(labels.classes))
    frames = {"plots.csv": tables.plot_table(study), "interpretations.csv": interpretations, "labels.csv": points}
    if study.against:
        frames["other_interpretations.csv"], frames["other_labels.csv"] = tables.label_tables(study.against)
    settings = {
        "dates": labels.dates,
        "classes": labels.classes,
        "settings": asdict(study.settings),
        "about": about,
        "warnings": warnings,
    }
    contents = {
        **{name: files(__package__).joinpath(name).read_bytes() for name in ("README.txt", "recompute.R")},
        "settings.json": _as_json(settings),
        "results.csv": rows_as_csv(rows).encode(),
        **{name: as_csv(frame) for name, frame in (frames | tables.resolved_tables(study)).items()},
    }
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    contents[MANIFEST] = _as_json({"format": FORMAT, "software": f"sbae {__version__}", "sha256": checksums})
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)


def as_csv(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False, lineterminator="\n").encode()


def as_frame(content: bytes) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(content), dtype=object, na_filter=False)


def _as_json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False, indent=1).encode()


def _anonymised(study: Study) -> Study:
    """Plot ids go too, since they often spell out a place."""

    def renamed(labels: Labels) -> Labels:
        people = tuple(f"person {number + 1}" for number in range(len(labels.interpreters)))
        return replace(labels, interpreters=people, plots=tuple(str(number + 1) for number in range(len(labels.plots))))

    plots = {name: cells for name, cells in study.plots.items() if name not in PLACE_COLUMNS}
    return replace(study, labels=renamed(study.labels), plots=plots, against=study.against and renamed(study.against))


def read_study(contents: Mapping[str, bytes]) -> Study:
    stored = json.loads(contents["settings.json"])
    settings, dates, classes = Settings.from_json(stored["settings"]), stored["dates"], stored["classes"]
    plots = {name: list(map(unescape_formula, cells)) for name, cells in as_frame(contents["plots.csv"]).items()}
    keys = plots.pop("plot")
    interpretations, points = as_frame(contents["interpretations.csv"]), as_frame(contents["labels.csv"])
    years = [tables.numbers(cells) for name, cells in interpretations.items() if str(name).startswith("image_year_")]
    against = None
    if "other_labels.csv" in contents:
        against = tables.labels_from(
            as_frame(contents["other_interpretations.csv"]),
            as_frame(contents["other_labels.csv"]),
            dates,
            classes,
            keys,
        )
    return Study(
        settings,
        tables.labels_from(interpretations, points, dates, classes, keys),
        {str(name): cells for name, cells in plots.items()},
        mapped=tables.coded(points["map"], settings.options.map_classes(classes)) if "map" in points else None,
        image_years=np.column_stack(years) if years else None,
        against=against,
    )
