"""The labelling that the simulated interpreters and a simulated expert have already done."""

from collections import defaultdict
from datetime import timedelta
from typing import Any

import numpy as np
from django.utils import timezone
from pyproj import Transformer

import qaqc
from sbae_web.accounts.models import User
from sbae_web.demo.interpreters import CLOUD, EXPERT, HABITS, Habit
from sbae_web.demo.landscape import CRS, MARGIN, SIDE, TO_METRES, Landscape
from sbae_web.imagery.layers import imagery_record
from sbae_web.labelling.batches import BatchStore, Reading
from sbae_web.labelling.models import Assignment, Interpretation
from sbae_web.labelling.packing import PointLabels
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.survey import main_legend
from sbae_web.review.rulings import record

SHARE_DONE = 0.78
CAMPAIGN = timedelta(days=20)
TRAINING_PLOTS, HIDDEN_PLOTS, HIDDEN_PLOTS_MET = 5, 24, 14
FROM_DEGREES = Transformer.from_crs("EPSG:4326", CRS, always_xy=True)


class Campaign:
    def __init__(self, project: Project, landscape: Landscape, random: np.random.Generator) -> None:
        self.project, self.landscape, self.random = project, landscape, random
        self.blocks = [(main_legend(project).key, date.key) for date in project.dates.all()]
        self.imagery = imagery_record(project, project.plots.all()[0], {})

    def work_through_queue(self, supervisor: User) -> None:
        readers: dict[int, list[int]] = defaultdict(lambda: self.random.permutation(len(HABITS)).tolist())
        front = self.project.assignments.filter(position__lt=SHARE_DONE).select_related("plot").order_by("position")
        readings = [
            self.read(entry.plot, HABITS[readers[entry.plot_id].pop()], (entry.position or 0) / SHARE_DONE)
            for entry in front
        ]
        BatchStore(self.project.batches.create(name="Simulated interpreters", imported_by=supervisor)).store(readings)

    def add_gold(self) -> None:
        """Cloudless places with more than one class, which an expert who is never wrong has labelled."""
        expert = self.project.labellers.create(name=EXPERT.name)
        gold: list[Plot] = []
        while len(gold) < TRAINING_PLOTS + HIDDEN_PLOTS:
            east, north = TO_METRES @ self.random.uniform(MARGIN, SIDE - MARGIN, 2)
            lon, lat = FROM_DEGREES.transform(east, north, direction="INVERSE")
            use = Plot.Gold.TRAINING if len(gold) < TRAINING_PLOTS else Plot.Gold.HIDDEN
            plot = Plot(
                project=self.project,
                key=f"gold-{len(gold) + 1}",
                lon=lon,
                lat=lat,
                mappable=True,
                in_sample=False,
                gold=use,
            )
            fields = self.read(plot, EXPERT, 0).labels.fields()
            if len(set(fields["labels"])) > 1 and CLOUD + 1 not in fields["labels"]:
                plot.save()
                record(plot, Assignment.Purpose.RULING, expert, role=qaqc.Role.EXPERT, **fields)
                gold.append(plot)
        for habit in HABITS:
            author = self.project.labellers.get(name=habit.name)
            for number in self.random.choice(HIDDEN_PLOTS, HIDDEN_PLOTS_MET, replace=False):
                reading = self.read(plot := gold[TRAINING_PLOTS + number], habit, self.random.random())
                record(plot, Assignment.Purpose.GOLD, author, **reading.labels.fields(), **reading.details)

    def read(self, plot: Plot, habit: Habit, progress: float) -> Reading:
        ids, lons, lats = zip(*plot.points(self.project.layout), strict=True)
        columns, rows = ~TO_METRES @ FROM_DEGREES.transform(np.array(lons), np.array(lats))
        seen = habit.read(self.landscape, rows.astype(int), columns.astype(int), self.random)
        labels = PointLabels(
            ids, {block: bytes(classes.tolist()) for block, classes in zip(self.blocks, seen + 1, strict=True)}
        )
        is_clouded, class_count = bool((seen == CLOUD).all(axis=1).any()), len(np.unique(seen))
        details: dict[str, Any] = {
            "created": timezone.now() - CAMPAIGN * (1 - progress),
            "active_seconds": round(habit.seconds * class_count * self.random.lognormal(0, 0.35), 1),
            "between_seconds": habit.seconds / 5,
            "confidence": max(1, 4 - class_count),
            "flag_reason": Interpretation.FlagReason.CLOUD if is_clouded else "",
            "imagery": self.imagery,
        }
        return Reading(plot.pk, habit.name, labels, flagged=is_clouded, details=details)
