"""Collects from a project all that an estimate is computed from."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import Sum

from estimation import Activity, DesignKind, Dominance
from estimation.arrays import Floats, Ints
from estimation.notices import InputError, Notice, listed
from qaqc import Options
from sbae_web.audit.study import Settings, as_domains
from sbae_web.files.dates import decimal_year
from sbae_web.files.doubts import area_doubts, twin_doubts
from sbae_web.files.units import hectares_in, same_unit
from sbae_web.labelling.loading import LoadedLabels, load_labels
from sbae_web.labelling.models import Assignment
from sbae_web.labelling.queue import open_assignments
from sbae_web.projects.models import Project, Question, SurveyDate
from sbae_web.projects.survey import legend_by_key
from sbae_web.reports import sample_history
from sbae_web.reports.columns import column_by_plot
from sbae_web.reports.models import MapDefinition
from sbae_web.reports.services import Wishes
from sbae_web.reports.snapshots import Snapshot

UNEQUAL_CHANCES = (DesignKind.STRATIFIED, DesignKind.TWO_PHASE)
PROJECT_FACTS = (
    "plot_shape",
    "plot_size",
    "core_points_first",
    "context",
    "mapping_unit",
    "seed",
    "drawn",
    "sample_history",
    "readings_per_plot",
    "duplicate_percent",
    "simulated_truth",
)


@dataclass
class Gathering:
    project: Project
    wishes: Wishes

    def __post_init__(self) -> None:
        project, wishes = self.project, self.wishes
        self.legend = legend_by_key(project, wishes.legend)
        self.dates = [date for date in project.dates.all() if date.key in wishes.dates or not wishes.dates]
        self.loaded = load_labels(project, self.legend, self.dates, ["imagery"] if wishes.interpolate else ())
        self.proportions_only = wishes.protocol == "proportions" or self.loaded.labels.weight is not None
        self.other = self._other_reading() if wishes.against else None
        self.warnings = list(sample_history.warnings(project.sample_history))
        self.activities = self._activities()
        self.map = project.maps.get(name=wishes.map) if wishes.map else None
        self.plots: dict[str, list[Any]] = {}
        self.settings = self._settings()
        self.snapshot = Snapshot(
            recipe=self.loaded.recipe,
            plots=self._plots(),
            places=self.loaded.sample.places,
            mapped=self._mapped(self.map) if self.map else None,
            image_years=self._image_years() if wishes.interpolate else None,
            against=self.other.recipe if self.other else None,
        )

    def _other_reading(self) -> LoadedLabels:
        other = Project.objects.get(pk=self.wishes.against or 0)
        dates: list[SurveyDate] = list(other.dates.filter(target__in=[date.target for date in self.dates]))
        legend: Question = legend_by_key(other, self.legend.key)
        return load_labels(other, legend, dates)

    def _activities(self) -> list[Activity]:
        if len(self.dates) < 2 or self.proportions_only:
            return []
        defined = self.project.activities.filter(legend=self.legend)
        return [Activity(entry.name, entry.transitions, entry.first_time_only, entry.by_age) for entry in defined]

    def _settings(self) -> Settings:
        project, wishes, sample = self.project, self.wishes, self.loaded.sample
        design = DesignKind(wishes.design)
        total = project.strata.aggregate(total=Sum("size"))["total"]
        area, unit = wishes.area or total, wishes.unit or project.area_unit
        # 0 where one unit cannot be converted to the other.
        factor = same_unit(unit, project.area_unit) or hectares_in(project.area_unit) / (hectares_in(unit) or math.inf)
        if total and project.sizes_are_areas and factor and abs(area / (total * factor) - 1) > 0.02:
            text = Notice(
                "The strata sum to %(total)s, but were scaled to the total area of %(area)s. Check which is right.",
                total=f"{total * factor:.0f}",
                area=f"{area:.0f}",
            )
            self.warnings.append(text)
        self.warnings += area_doubts(area, unit, sample.places) + twin_doubts(sample.places)
        sizes, second = [], self._post_stratum_sizes(area) if wishes.post_strata else []
        if second and design == DesignKind.POST_STRATIFIED:
            sizes, second, self.plots["stratum"] = second, [], self.plots.pop("post_stratum")
        elif sample.strata() if design.uses_strata else sample.strata_if_complete():
            sizes, self.plots["stratum"] = list(sample.sizes.items()), sample.stratum_names
        if project.design in UNEQUAL_CHANCES and design != project.design:
            self.warnings.append(
                Notice(
                    "The project's plots were drawn stratum by stratum, but this estimate uses another design. "
                    "Its areas or intervals may be wrong."
                )
            )
        options = Options(
            activities=self.activities,
            years=[decimal_year(date.label) for date in self.dates],
            merges=wishes.merges,
            proportions_only=self.proportions_only,
            dominance=Dominance(wishes.threshold / 100, wishes.hierarchy) if wishes.protocol == "dominance" else None,
            map_activities=self._map_activities(),
            variance_shares=True,
            compare_rules=True,
            titles={entry.code: entry.name for entry in self.legend.classes.all()},
        )
        return Settings(
            design=design.value,
            rule=wishes.rule,
            confidence=wishes.confidence,
            area=area,
            unit=unit,
            stratum_sizes=sizes,
            post_stratum_sizes=second,
            options=options,
        )

    def _column(self, column: str) -> list[str]:
        by_plot = column_by_plot(self.project, column)
        return [by_plot.get(plot, "") for plot in self.loaded.sample.ids.tolist()]

    def _map_values(self, definition: MapDefinition) -> list[str]:
        values, known = self._column(definition.column), {value for value, _size, _meaning in definition.values}
        if lacking := [key for key, value in zip(self.loaded.sample.keys, values, strict=True) if value not in known]:
            raise InputError(
                Notice(
                    "The map “%(name)s” has no value for these plots: %(plots)s. Add it again.",
                    name=definition.name,
                    plots=listed(lacking),
                )
            )
        return values

    def _post_stratum_sizes(self, area: float) -> list[tuple[str, float]]:
        definition = self.project.maps.get(name=self.wishes.post_strata)
        self.plots["post_stratum"] = self._map_values(definition)
        if unsized := [value for value, size, _meaning in definition.values if size is None]:
            raise InputError(
                Notice(
                    "Under Definitions, give the sizes of these values of the map “%(name)s”: %(names)s.",
                    name=definition.name,
                    names=listed(unsized),
                )
            )
        self._check_cover(definition, area)
        return [(value, size) for value, size, _meaning in definition.values]

    def _check_cover(self, definition: MapDefinition, area: float) -> None:
        total = sum(size or 0 for _value, size, _meaning in definition.values)
        if total and abs(total / area - 1) > 0.02:
            text = Notice(
                "The sizes of the map “%(name)s” sum to %(total)s, and were scaled to the region's %(area)s. "
                "If the map covers more or less than the region, the results are wrong.",
                name=definition.name,
                total=f"{total:.0f}",
                area=f"{area:.0f}",
            )
            self.warnings += [text] * (text not in self.warnings)

    def _map_activities(self) -> list[str] | None:
        if not (self.map and self.map.of_activities):
            return None
        if len(self.dates) < 2 or self.proportions_only:
            raise InputError(Notice("A map of activities can be checked only with point labels at two or more dates."))
        meanings = {meaning for _value, _size, meaning in self.map.values}
        return [activity.name for activity in self.activities if activity.name in meanings]

    def _plots(self) -> dict[str, list[Any]]:
        if not self.wishes.domain:
            return self.plots
        self._check_added_plots(self.wishes.domain)
        return self.plots | {"domain": as_domains(self._column(self.wishes.domain), self.warnings)}

    def _check_added_plots(self, column: str) -> None:
        """Without them, every domain would come out too small."""
        if any(entry["kind"] == "added" for entry in self.project.sample_history):
            plots = self.project.plots.filter(in_sample=True).values_list("key", "attributes")
            if lacking := [key for key, attributes in plots if column not in attributes]:
                text = Notice(
                    "These plots were added after the column “%(column)s”: %(plots)s. Add it again, under Definitions.",
                    column=column,
                    plots=listed(lacking),
                )
                raise InputError(text)

    def _mapped(self, definition: MapDefinition) -> Ints:
        """Each plot's position among the classes, or the activities, that the map's values stand for."""
        names = self.settings.options.map_classes(self.loaded.labels.classes)
        if definition.column:
            self._check_cover(definition, self.settings.area or 1)
        every = list(self.project.dates.all())
        if self.dates[-1] != every[-1] or (definition.of_activities and self.dates[0] != every[0]):
            text = Notice(
                "The map “%(name)s” is checked against the labels of %(dates)s. Make sure that it is of that time.",
                name=definition.name,
                dates=" – ".join([self.dates[0].label] * definition.of_activities + [self.dates[-1].label]),
            )
            self.warnings.append(text)
        if unclear := [value for value, _size, meaning in definition.values if meaning not in names]:
            raise InputError(
                Notice(
                    "Say what these values of the map “%(name)s” stand for: %(names)s.",
                    name=definition.name,
                    names=listed(unclear),
                )
            )
        position = {value: names.index(meaning) for value, _size, meaning in definition.values}
        return np.array([position[value] for value in self._map_values(definition)], dtype=np.int16)

    def _image_years(self) -> Floats:
        records = self.loaded.details["imagery"]
        years = [[decimal_year(images.get(date.key, {}).get("acquired")) for date in self.dates] for images in records]
        return np.array(years, dtype=float).reshape(-1, len(self.dates))

    def facts(self) -> dict[str, Any]:
        """What the report tells of the project, which may be edited later."""
        project, labels = self.project, self.loaded.labels
        is_read = np.zeros(len(labels.plots), dtype=bool)
        is_read[labels.interpretations.plot] = True
        return {
            "project": project.name,
            "legend": self.legend.text,
            "dates": labels.dates,
            "classes": list(self.legend.classes.filter(code__in=labels.classes).values("code", "name", "colour")),
            "has_places": bool((~np.isnan(self.loaded.sample.places)).any()),
            "own_points": project.plots.filter(in_sample=True, own_points__isnull=False).count(),
            "points": len(project.layout.point_ids),
            "imagery": list(
                dict.fromkeys(project.sources.filter(removed=False).order_by("pk").values_list("name", flat=True))
            ),
            "interpreters": len(np.unique(labels.interpretations.interpreter[labels.interpretations.role == 0])),
            "rulings": int((labels.interpretations.role != 0).sum()),
            "unread": int((~is_read).sum()),
            "readings_left": open_assignments(project).filter(purpose__in=Assignment.VOTING).count(),
            "map": self.map and {"name": self.map.name, "values": self.map.values},
            "against": self.other and Project.objects.get(pk=self.other.recipe.project_id).name,
            **{name: getattr(project, name) for name in PROJECT_FACTS},
        }
