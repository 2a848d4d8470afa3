"""The layouts of Collect Earth Online: what it takes as an upload, and what it gives as a sample export."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from estimation.notices import InputError, Notice
from qaqc import Role
from sbae_web.exchange.export_source import Record, Source, sheet_of
from sbae_web.exchange.export_tables import named
from sbae_web.files.dialects import OWN_SUFFIX, PLOT_PREFIX, POINT_PREFIX
from sbae_web.files.tables import A_POINT, SHAPE
from sbae_web.files.text import header_key
from sbae_web.files.writers import Sheet
from sbae_web.labelling.models import Interpretation
from sbae_web.labelling.packing import Block
from sbae_web.projects.models import Plot

# After flagged, in its order. Those that came with an import go out as they came.
RECORDS = (
    *("collection_time", "analysis_duration", "used_geodash", "used_kml", "imagery_title", "imagery_attributions"),
    *("sample_geom", "confidence", "confidence_comment"),
)
# It asks for confidence in percent.
PERCENT = {1: "33", 2: "67", 3: "100", None: ""}


def upload(source: Source, *, samples: bool) -> Sheet:
    """Its ids are whole numbers. If ours are not, plots are numbered, and keep theirs in the column sbae_id."""
    keys = source.plots.values_list("key", flat=True)
    is_numbered = all(key.isascii() and key.isdecimal() and len(key) < 10 and key == str(int(key)) for key in keys)
    if source.plots.filter(mappable=False).exists() if samples else source.plots.filter(lon=None).exists():
        raise InputError(Notice("This needs a location for every plot. A supervisor can upload them under Plots."))
    plot_numbers, sample_numbers = count(1), count(1)

    def record(plot: Plot) -> Record:
        own = source.plot(plot) | {"number": plot.key if is_numbered else str(next(plot_numbers))}
        if not samples:
            return own | {"lon": plot.lon, "lat": plot.lat}
        points = source.points(plot)
        return own | points | {"sample": [str(next(sample_numbers)) for _ in points["point_id"]]}

    columns: dict[Any, str] = {"lon": "LON", "lat": "LAT", "number": "PLOTID"}
    if samples:
        columns |= {"sample": "SAMPLEID", "point_id": "sbae_point"}
        columns |= {("point", name): _bare(name, POINT_PREFIX) for name in source.point_columns}
    else:
        columns |= ({} if is_numbered else {"plot_id": "sbae_id"}) | (named("stratum") if source.strata else {})
        bare = {name: _bare(name, PLOT_PREFIX) for name in source.plot_columns}
        columns |= {
            ("plot", name): title for name, title in bare.items() if header_key(title) not in ("plotid", "sampleid")
        }
    return sheet_of(
        "plots", columns, ["lon", "lat"], ([record(plot) for plot, _ in piece] for piece in source.walk(labels=False))
    )


def _bare(name: str, prefix: str) -> str:
    return name[len(prefix) :] if name.casefold().startswith(prefix) else name


def sample_export(source: Source) -> Sheet:
    """A column that labels were imported from has its name and its values again. Other labels go by class name."""
    if source.revisions.exclude(parts=b"").exists():
        raise InputError(Notice("Plot proportions have no points, so they do not fit this layout. Export the labels."))
    survey = source.survey
    as_given, by_name = _label_columns(source)
    as_imported = _imported_records(source)

    def records(plot: Plot, revisions: list[Interpretation]) -> Iterator[Record]:
        for revision in revisions or [None]:  # type: ignore[list-item]
            ids, record = source.labels(revision) if revision else (None, {})
            if revision and by_name:
                names = source.labels(revision, dict.fromkeys(by_name, "name"))[1]
                record |= {("name", block): names[block] for block in by_name if block in names}
            record |= source.points(plot, ids) | source.plot(plot) | {"flagged": "false"}
            record |= {"sampleid": record["point_id"]}
            record |= _reading(source, revision) if revision else {}
            came = {name: record[key] for key, name in as_imported.items() if key in record}
            yield record | came | {SHAPE: _geometry(record, came.get(SHAPE, A_POINT))}

    columns = {"plot_id": "plotid"} | named(
        "sampleid", "sample_internal_id", "lon", "lat", "email", "flagged", *RECORDS
    )
    columns |= {"stratum": f"{PLOT_PREFIX}stratum"} if source.strata else {}
    for kind, prefix, names in (
        ("plot", PLOT_PREFIX, source.plot_columns),
        ("point", POINT_PREFIX, source.point_columns),
    ):
        columns |= {(kind, name): prefix + _bare(name, prefix) for name in names}
    columns |= as_given
    columns |= {("name", block): title for block, title in by_name.items()}
    columns |= {("answer", key): each.text for key, each in survey.questions.items() if not each.is_legend}
    columns |= {("extra", name): name for name in source.extra_columns if ("extra", name) not in as_imported}
    columns |= named("role") if source.revisions.exclude(role=Role.INTERPRETER).exists() else {}
    pieces = ([record for each in piece for record in records(*each)] for piece in source.walk(labels=True))
    return sheet_of("samples", columns, ["lon", "lat"], pieces)


def _imported_records(source: Source) -> dict[tuple[str, str], str]:
    """The imported columns that are this layout's own. A question may have one's name, and then comes after it."""
    own = {header_key(name): name for name in ("sampleid", "sample_internal_id", *RECORDS)}
    questions = {
        name
        for names in source.project.batches.values_list("other_columns", flat=True)
        for at, name in enumerate(names)
        if header_key(name) in own and header_key(name) in map(header_key, names[:at])
    }
    return {
        ("extra", name): own[header_key(name)]
        for name in source.extra_columns
        if header_key(name) in own and name not in questions
    }


def _label_columns(source: Source) -> tuple[dict[Block, str], dict[Block, str]]:
    """The titles of those that go out as they came, and of those that go by class name.

    Labels that were worked out must not pass for the answers to a question. Their legend is marked at every date.
    """
    batches = source.project.batches.filter(withdrawn=None).order_by("pk")
    entries = [entry for entries in batches.values_list("label_columns", flat=True) for entry in entries]
    worked_out = {block for block, _name, *recoded in entries if recoded}
    came_as = {block: name for block, name, *_ in entries if block not in worked_out}
    kept = {name.casefold() for name in source.extra_columns}
    as_given, by_name = dict[Block, str](), dict[Block, str]()
    for legend in (question for question in source.survey.questions.values() if question.is_legend):
        titles = {(legend.key, date.key): f"{legend.text} {date.label}" for date in source.survey.dates}
        given = {block: came_as[":".join(block)] for block in titles if ":".join(block) in came_as}
        others = {block: title for block, title in titles.items() if block not in given}
        if any(":".join(block) in worked_out or title.casefold() in kept for block, title in others.items()):
            by_name |= {block: title + OWN_SUFFIX for block, title in titles.items()}
        else:
            by_name |= others
        as_given |= given
    return as_given, by_name


def _geometry(record: Record, shapes: list[str] | str) -> list[str]:
    count = len(record["point_id"])
    columns = (each if isinstance(each, list) else [each] * count for each in (shapes, record["lon"], record["lat"]))
    return [
        shape if shape != A_POINT else "" if lon is None else f"POINT({lon} {lat})"
        for shape, lon, lat in zip(*columns, strict=True)
    ]


def _reading(source: Source, revision: Interpretation) -> Record:
    classes = source.survey.classes
    return {
        "email": source.people[revision.author_id],
        "flagged": str(revision.flagged).lower(),
        "role": Role(revision.role).name.lower(),
        "collection_time": revision.created.strftime("%Y-%m-%d %H:%M"),
        "analysis_duration": "" if revision.active_seconds is None else f"{revision.active_seconds:.1f} secs",
        "imagery_title": "; ".join(dict.fromkeys(image["name"] for image in revision.imagery.values())),
        "confidence": PERCENT[revision.confidence],
        "confidence_comment": revision.comment,
        **{("answer", key): str(classes[key].get(answer, answer)) for key, answer in revision.answers.items()},
    }
