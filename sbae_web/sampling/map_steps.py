"""The jobs of a design from a map: read the map, make the strata, draw the plots."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from estimation.notices import Notice
from sbae_web.files.boundary import read_boundary, read_named_areas
from sbae_web.files.class_maps import is_tiff, open_map
from sbae_web.files.drawing import Drawing, Pattern
from sbae_web.files.map_picture import write_picture
from sbae_web.files.nesting import write_nested
from sbae_web.files.stratifying import Areas, Stratification, write_polygon_map
from sbae_web.files.text import natural_key
from sbae_web.jobs.runner import Attempt, Superseded, handles
from sbae_web.sampling.models import Draft
from sbae_web.sampling.present import describe, frame_of, has_equal_chances, has_sample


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


def described(path: Path, name: str, names: list[str] | None = None) -> dict[str, Any]:
    with open_map(path, name) as class_map:
        census = class_map.census()
    rows = [
        {"value": value, "name": names[int(value) - 1] if names else value, "hectares": area, "pixels": pixels}
        for value, area, pixels in zip(census.names, census.hectares.tolist(), census.pixels.tolist(), strict=True)
    ]
    return {"file": path.name, "rows": rows}


def described_strata(draft: Draft, path: Path, names: list[str]) -> dict[str, Any]:
    with open_map(path, "") as strata:
        bounds = write_picture(strata, picture := draft.new_file())
    rows = sorted(described(path, "", names)["rows"], key=lambda row: natural_key(row["name"]))
    return {"file": path.name, "rows": rows, "picture": picture.name, "bounds": bounds}


@step("classes", Notice("Measuring the map"))
def read_classes(draft: Draft) -> dict[str, Any]:
    sources = draft.choices["classes"]
    if not sources["map"] and (frame := frame_of(draft)):
        return frame
    source = sources["map"] or sources["boundary"]
    if sources["map"] and is_tiff(path := draft.folder / source["file"]):
        return described(path, source["name"])
    names = write_polygon_map(_areas(draft, source, named=bool(sources["map"])), path := draft.new_file())
    return described(path, source["name"], names)


@step("strata", Notice("Making the strata"))
def make_strata(draft: Draft) -> dict[str, Any]:
    frame = frame_of(draft)
    if frame and "names" not in draft.choices["strata"]:
        strata: dict[str, Any] = frame | {"rows": [row | {"parent": row["name"]} for row in frame["rows"]]}
    else:
        strata = _new_strata(draft, frame)
    if has_sample(draft.project):
        with open_map(draft.folder / strata["file"], "") as mapped:
            strata["present"] = describe(draft.project, mapped, strata["rows"], is_cut_from_frame=bool(frame))
    return strata


def _new_strata(draft: Draft, frame: dict[str, Any] | None) -> dict[str, Any]:
    answers, boundary = draft.choices["strata"], draft.choices["classes"]["boundary"]
    regions = _areas(draft, boundary, named=answers["crossed"]) if boundary else ()
    with open_map(draft.folder / draft.classes["file"], "") as source:
        names = Stratification(regions=regions, **answers).write(source, path := draft.new_file())
    if not frame:
        return described_strata(draft, path, names)
    with open_map(draft.folder / frame["file"], "") as earlier, open_map(path, "") as newer:
        parts = write_nested(
            earlier,
            {int(row["value"]): row["name"] for row in frame["rows"]},
            newer,
            dict(enumerate(names, start=1)),
            path := draft.new_file(),
            equal_chances=has_equal_chances(draft.project),
        )
    strata = described_strata(draft, path, [part.name for part in parts])
    return strata | {"rows": [row | {"parent": parts[int(row["value"]) - 1].parent} for row in strata["rows"]]}


@step("plots", Notice("Drawing the plots"))
def draw_plots(draft: Draft) -> list[Any]:
    answers, names = draft.choices["plots"], {row["value"]: row["name"] for row in draft.strata["rows"]}
    wave = len(draft.strata.get("present", {}).get("values", ()))
    with open_map(draft.folder / draft.strata["file"], "") as strata:
        drawing = Drawing(strata, strata.census(), Pattern(answers["pattern"]), answers["seed"], wave)
        if not answers["counts"]:
            return drawing.overall(answers["size"])
        values = drawing.census.names
        return drawing.by_stratum([answers["counts"][value] for value in values], [names[value] for value in values])
