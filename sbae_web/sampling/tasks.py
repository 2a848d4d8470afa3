"""The jobs of a sample design: read the map, make the strata, draw the plots."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from estimation.notices import Notice
from sbae_web.files.boundary import read_boundary, read_named_areas
from sbae_web.files.class_maps import open_map
from sbae_web.files.drawing import Drawing, Pattern
from sbae_web.files.stratifying import Areas, Stratification, write_polygon_map
from sbae_web.files.text import natural_key
from sbae_web.jobs.runner import Attempt, Superseded, handles
from sbae_web.sampling.models import Draft

TIFF_STARTS = (b"II", b"MM")


def step(field: str, doing: Notice) -> Callable[[Callable[[Draft], Any]], None]:
    def register(compute: Callable[[Draft], Any]) -> None:
        @handles(f"design-{field}")
        def run(attempt: Attempt) -> None:
            drafts = Draft.objects.filter(job=attempt.job)
            if (draft := drafts.first()) is None:
                raise Superseded
            attempt.report(20, doing)
            result = compute(draft)
            with attempt.finishing():
                drafts.update(**{field: result})

    return register


def _areas(draft: Draft, source: dict[str, str], *, named: bool) -> Areas:
    content, name = (draft.folder / source["file"]).read_bytes(), source["name"]
    if named:
        return read_named_areas(content, name, source["property"])
    return [(Path(name).stem, read_boundary(content, name))]


def _described(path: Path, name: str, names: list[str] | None = None) -> dict[str, Any]:
    with open_map(path, name) as class_map:
        census = class_map.census()
    rows = [
        {"value": value, "name": names[int(value) - 1] if names else value, "hectares": area, "pixels": pixels}
        for value, area, pixels in zip(census.names, census.hectares.tolist(), census.pixels.tolist(), strict=True)
    ]
    return {"file": path.name, "rows": rows}


@step("classes", Notice("Measuring the map"))
def read_classes(draft: Draft) -> dict[str, Any]:
    sources = draft.choices["classes"]
    source = sources["map"] or sources["boundary"]
    with (path := draft.folder / source["file"]).open("rb") as file:
        if sources["map"] and file.read(2) in TIFF_STARTS:
            return _described(path, source["name"])
    names = write_polygon_map(_areas(draft, source, named=bool(sources["map"])), path := draft.new_file())
    return _described(path, source["name"], names)


@step("strata", Notice("Making the strata"))
def make_strata(draft: Draft) -> dict[str, Any]:
    answers, boundary = draft.choices["strata"], draft.choices["classes"]["boundary"]
    regions = _areas(draft, boundary, named=answers["crossed"]) if boundary else ()
    with open_map(draft.folder / draft.classes["file"], "") as source:
        names = Stratification(regions=regions, **answers).write(source, path := draft.new_file())
    described = _described(path, "", names)
    return described | {"rows": sorted(described["rows"], key=lambda row: natural_key(row["name"]))}


@step("plots", Notice("Drawing the plots"))
def draw_plots(draft: Draft) -> list[Any]:
    answers, names = draft.choices["plots"], {row["value"]: row["name"] for row in draft.strata["rows"]}
    with open_map(draft.folder / draft.strata["file"], "") as strata:
        drawing = Drawing(strata, strata.census(), Pattern(answers["pattern"]), answers["seed"])
        if not answers["counts"]:
            return drawing.overall(answers["size"])
        values = drawing.census.names
        return drawing.by_stratum([answers["counts"][value] for value in values], [names[value] for value in values])
