"""Makes a project from an intake's files, all or nothing."""

import math
import shutil
from dataclasses import dataclass

import numpy as np
import shapely
from django.core.files import File

from estimation import DesignKind
from estimation.notices import InputError, Notice, listed
from sbae_web.common.bulk import update_columns
from sbae_web.exchange.label_import import LabelImport, import_labels
from sbae_web.exchange.models import Upload
from sbae_web.exchange.plot_import import import_plots
from sbae_web.exchange.strata_import import store_sizes
from sbae_web.files.class_maps import class_hectares, classes_at
from sbae_web.files.numbers import parse_number
from sbae_web.files.progress import Progress, one_of
from sbae_web.files.strata import read_sizes
from sbae_web.files.tables import Table
from sbae_web.files.text import header_key, name_key, natural_key
from sbae_web.files.units import PERCENT
from sbae_web.imagery.models import Source
from sbae_web.imagery.services import add_source
from sbae_web.projects.layout import MAX_POINTS_PER_SIDE, WGS84, Shape
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.sample import Sample, doubts_about_area
from sbae_web.projects.services import create_project
from sbae_web.projects.survey import cannot_tell, ipcc_classes, main_legend, parse_dates
from sbae_web.sampling.models import Draft
from sbae_web.sampling.services import start_step
from sbae_web.transfer.colours import coloured
from sbae_web.transfer.models import Intake
from sbae_web.transfer.plan import IMAGE, LABELS, MAP, PLOTS, SIZES, Plan


@dataclass
class Creation:
    """Making one reads the files, so that `store` holds the database no longer than it must."""

    intake: Intake
    progress: Progress

    def __post_init__(self) -> None:
        intake = self.intake
        self.plan = plan = Plan.from_json(intake.plan)
        self.user, self.notices = intake.user, list[Notice]()
        self.labels = {at: plan.label_file(file, self._table(at)) for at, file in plan.of_kind(LABELS)}
        self.plots = {at: file.plot_file(self._table(at)) for at, file in plan.of_kind(PLOTS)}
        self.sizes = {
            at: read_sizes(self._table(at), **file.chosen("stratum", "size")) for at, file in plan.of_kind(SIZES)
        }

    def _table(self, at: int) -> Table:
        return self.plan.files[at].table(self.intake.path(at), one_of(at, len(self.plan.files), self.progress))

    def store(self, progress: Progress) -> Project:
        plan, large = self.plan, [*self.plots, *self.labels]
        steps = {at: one_of(turn, len(large), progress) for turn, at in enumerate(large)}
        found = sorted((name for file in self.labels.values() for name in file.labels.classes), key=natural_key)
        project = create_project(
            project=Project(
                name=plan.name, design=plan.design, area=plan.area, area_unit=plan.unit, **self._plot_design()
            ),
            creator=self.user,
            dates=parse_dates(" ".join(plan.dates)),
            classes=coloured(plan.classes(found)) or [*ipcc_classes(), cannot_tell()],
        )
        self.dates = {text: project.dates.get(target__in=parse_dates(text)) for text in plan.dates}
        for at, sizes in self.sizes.items():
            self._upload(project, at, Upload.Kind.STRATA)
            store_sizes(project, sizes, are_areas=plan.files[at].are_areas)
        for at, plots in self.plots.items():
            self._upload(project, at, Upload.Kind.PLOTS)
            self.notices += import_plots(project=project, file=plots, progress=steps[at])[1:]
        for at, labels in self.labels.items():
            dates = [
                self.dates[text].key for text, source in zip(plan.dates, plan.files[at].labels, strict=True) if source
            ]
            settings = LabelImport(
                main_legend(project),
                dates,
                author=plan.files[at].name,
                add_plots=True,
                duplicates_are_random=plan.duplicates_are_random,
            )
            upload = self._upload(project, at, Upload.Kind.LABELS)
            _summary, *remarks = import_labels(
                upload=upload, file=labels, settings=settings, user=self.user, progress=steps[at]
            )
            # The file's own warnings were on the page.
            self.notices += [remark for remark in remarks if remark not in labels.warnings]
        self._add_rasters(project)
        self.notices += doubts_about_area(project)
        self._settle_area(project)
        self._fit_outline(project)
        return project

    def _upload(self, project: Project, at: int, kind: str) -> Upload:
        file = self.intake.files[at]
        return project.uploads.create(
            kind=kind,
            name=file["name"],
            file=file["path"],
            checksum=file["checksum"],
            uploaded_by=self.user,
            imported=self.intake.created,
        )

    def _plot_design(self) -> dict[str, object]:
        """Labels that are in need no more duplicates, and the plots' points need only be counted."""
        design: dict[str, object] = {"duplicate_percent": 0} if self.labels else {}
        most = max([file.most_points for file in self.labels.values() if not file.is_shares], default=0)
        most = max([most, *(int(np.bincount(file.ids.codes, file.is_point).max()) for file in self.plots.values())])
        if most == 1:
            return design | {"plot_shape": Shape.POINT.value, "mapping_unit": None}
        return (
            design
            | ({"points_per_side": min(math.ceil(most**0.5), MAX_POINTS_PER_SIDE)} if most else {})
            | self._polygon_size()
            | self._stated_design()
        )

    def _stated_design(self) -> dict[str, object]:
        """A plot export says what its plots are like. Some have the size and the shape in each other's columns."""
        for file in self.labels.values():
            stated = {header_key(column.name): name_key(column[0]) for column in file.side.of_reading}
            shape, size = sorted([stated.get("shape", ""), stated.get("sizem", "")], reverse=True)
            metres, points = parse_number(size, "."), parse_number(stated.get("samplepoints", ""), ".")
            if file.is_shares and shape in (Shape.SQUARE, Shape.CIRCLE) and 1 <= metres <= 10_000:
                in_square = (points if points > 1 else 49) / (math.pi / 4 if shape == Shape.CIRCLE else 1)
                side = int(np.clip(round(in_square**0.5), 2, MAX_POINTS_PER_SIDE))
                return {"plot_shape": shape, "plot_size": metres, "points_per_side": side}
        return {}

    def _polygon_size(self) -> dict[str, object]:
        for file in self.plots.values():
            if outline := next(file.pieces())[0].outline:
                side = abs(WGS84.geometry_area_perimeter(shapely.Polygon(outline))[0]) ** 0.5
                return {"plot_size": float(np.clip(round(side), 1, 10_000))}
        return {}

    def _fit_outline(self, project: Project) -> None:
        """The outline that interpreters see should hold a plot's own points."""
        plot = project.plots.filter(mappable=True, own_points__isnull=False, outline__isnull=True).first()
        if plot and len(points := plot.own_points or ()) > 1:
            south, north = min(lat for *_, lat in points), max(lat for *_, lat in points)
            span, side = WGS84.inv(plot.lon, south, plot.lon, north)[2], max(project.points_per_side, 2)
            Project.objects.filter(pk=project.pk).update(
                plot_size=float(np.clip(round(span * side / (side - 1)), 1, 10_000))
            )

    def _add_rasters(self, project: Project) -> None:
        for at, file in self.plan.of_kind(IMAGE):
            source = Source(project=project, kind=Source.Kind.GEOTIFF, name=file.name[:200], date=self.dates[file.date])
            with self.intake.path(at).open("rb") as content:
                add_source(source=source, user=self.user, file=File(content, file.name))
        for at, file in self.plan.of_kind(MAP):
            if self.labels or self.plots:
                self._stratify(project, at, file.name)
            else:
                shutil.copy(self.intake.path(at), copy := Draft(project=project).new_file())
                answers = {"map": {"file": copy.name, "name": file.name, "property": ""}, "boundary": None}
                start_step(project=project, user=self.user, step="classes", answers=answers)

    def _stratify(self, project: Project, at: int, name: str) -> None:
        """Plots keep the strata that their files gave them. Otherwise each takes the class at its place."""
        sample, path = Sample.of(project), self.intake.path(at)
        if not self.sizes:
            project.area_unit = project.area_unit if project.area else "ha"
            store_sizes(project, class_hectares(path, name), are_areas=project.area_unit == "ha")
            project.save(update_fields=["area_unit"])
        if None in sample.stratum_names:
            if np.isnan(sample.places).any():
                raise InputError(
                    Notice("This needs a location for every plot. A supervisor can upload them under Plots.")
                )
            values, strata = classes_at(path, name, *sample.places.T), dict(project.strata.values_list("name", "pk"))
            if off := [key for key, value in zip(sample.keys, values, strict=True) if value not in strata]:
                raise InputError(Notice("These plots are off the map, or on no data: %(plots)s.", plots=listed(off)))
            update_columns(Plot, sample.ids.tolist(), stratum=[strata[value] for value in values])
        if unsized := list(project.strata.filter(size=None).values_list("name", flat=True)):
            text = Notice(
                "These strata have plots but no area: %(names)s. Give each its area, or correct its spelling.",
                names=listed(unsized),
            )
            raise InputError(text)

    def _settle_area(self, project: Project) -> None:
        has_sizes = project.strata.exclude(size=None).exists()
        if self.labels and project.area is None and not (has_sizes and project.sizes_are_areas):
            Project.objects.filter(pk=project.pk).update(area=100, area_unit=PERCENT, sizes_are_areas=False)
            self.notices.append(
                Notice("No total area is known, so estimates are in percent. You can give it under Settings.")
            )
        if self.labels and DesignKind(project.design).uses_strata and not has_sizes:
            self.notices.append(Notice("The project has no stratum areas. A supervisor can upload them under Plots."))
