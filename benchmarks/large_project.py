"""A large simulated project in a throwaway data folder, for the benchmarks that need one."""

import atexit
import os
import shutil
import tempfile
import time

import django
import numpy as np

CLASSES = ("forest", "cropland", "grassland", "wetlands", "settlements", "other", "shrubland")
STRATA, POINTS, INTERPRETERS = 12, 49, 7


def start_django() -> None:
    os.environ["SBAE_HOME"] = tempfile.mkdtemp(prefix="sbae-benchmark-")
    atexit.register(shutil.rmtree, os.environ["SBAE_HOME"], ignore_errors=True)
    os.environ["DJANGO_SETTINGS_MODULE"] = "sbae_web.settings"
    django.setup()
    from django.core.management import call_command

    call_command("migrate", verbosity=0)


def simulated_labels(plots: int) -> tuple[np.ndarray, np.ndarray]:
    """Each plot's stratum, and classes by plot, date and point. A tenth of points differ, and a twentieth change."""
    random = np.random.default_rng(0)

    def varied(classes: np.ndarray, share: float) -> np.ndarray:
        others = random.integers(len(CLASSES), size=(plots, POINTS), dtype=np.uint8)
        return np.where(random.random((plots, POINTS), dtype=np.float32) < share, others, classes)

    before = varied(random.integers(len(CLASSES), size=(plots, 1), dtype=np.uint8), 0.1)
    return random.integers(STRATA, size=plots), np.stack([before, varied(before, 0.05)], axis=1)


def stratum_size(stratum: int) -> float:
    return 10_000.0 * (stratum + 1)


def create_project(plots: int, duplicate_percent: float):
    """Fully labelled. Rows go straight into the database, which takes far less time than importing them."""
    from django.db import transaction
    from django.db.models import OuterRef, Subquery

    from sbae_web.accounts.models import User
    from sbae_web.exchange.plot_import import store_plots
    from sbae_web.labelling.models import Interpretation
    from sbae_web.projects import services, survey
    from sbae_web.projects.models import Plot, Project

    stratum, labels = simulated_labels(plots)
    random = np.random.default_rng(1)
    with transaction.atomic():
        project = services.create_project(
            project=Project(name="Simulated", points_per_side=7, duplicate_percent=duplicate_percent, seed=1),
            creator=User.objects.get_or_create(username="supervisor")[0],
            dates=survey.parse_dates("2018 2024"),
            classes=[survey.NewClass(name, name) for name in CLASSES],
        )
        strata = [project.strata.create(name=str(number), size=stratum_size(number)) for number in range(STRATA)]
        people = [project.labellers.create(name=f"Simulated {number}") for number in range(INTERPRETERS)]
        places = random.uniform(0, 5, (plots, 2)).tolist()
        store_plots(
            project,
            [
                Plot(project=project, key=str(n), lon=x, lat=y, stratum=strata[stratum[n]])
                for n, (x, y) in enumerate(places)
            ],
        )
        first = random.integers(INTERPRETERS, size=plots)

        def reading(assignment: int, key: str, slot: int) -> Interpretation:
            seen = labels[int(key)] + 1
            if slot > 1:
                seen[:, random.random(POINTS) < 0.01] = 1
            author = people[(first[int(key)] + (slot > 1) * random.integers(1, INTERPRETERS)) % INTERPRETERS]
            fields = {
                "blocks": "land_use:t1 land_use:t2",
                "labels": seen.tobytes(),
                "confidence": 3,
                "active_seconds": 30,
            }
            return Interpretation(assignment_id=assignment, author=author, **fields)

        slots = list(project.assignments.order_by("position").values_list("pk", "plot__key", "slot"))
        for start in range(0, len(slots), 20_000):
            Interpretation.objects.bulk_create(reading(*slot) for slot in slots[start : start + 20_000])
        saved = Interpretation.objects.filter(assignment=OuterRef("pk"))
        project.assignments.update(current=Subquery(saved.values("pk")), holder=Subquery(saved.values("author")))
    return project


def timed(action) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start
