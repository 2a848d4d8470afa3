from datetime import timedelta

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from sbae_web.jobs import runner
from sbae_web.labelling.models import Interpretation
from sbae_web.review import quality
from tests.site.team import Team


@pytest.fixture
def busy(db):
    """Sixty plots read twice. Cy calls everything cropland at the second date, and takes a second over it."""
    team = Team(duplicate_percent=100)
    team.add_plots(60)
    for name in ("cy", "di"):
        team.join(name, "interpreter")
    while offers := [(name, offer) for name in ("ana", "ben", "cy", "di") if (offer := team.next(name))]:
        for name, offer in offers:
            is_cy = name == "cy"
            team.save(
                name,
                offer,
                "forest",
                "cropland" if is_cy else "forest",
                active_seconds=1 if is_cy else 30,
                confidence=1 if is_cy else 3,
            )
    team.with_cy = set(team.project.assignments.filter(holder__name="cy").values_list("plot", flat=True))
    return team


def test_whoever_differs_or_hurries_is_the_first_thing_to_see(busy):
    advice = [item.text for item in busy.get("sam", "dashboard").context["advice"]]
    assert [text.split()[0] for text in advice] == ["cy", "cy", "Disputed"]
    assert "1.0 seconds a plot, against 30.0" in advice[1]
    people = {person["name"]: person for person in busy.get("sam", "team").context["people"]}
    assert [name for name, person in people.items() if person["concerns"]] == ["cy"]
    assert [pair and pair["estimate"] for pair in people["ana"]["with"]] == [None, 1, 0, 1]
    # Cy is 100 points above the three others on change, which is 75 above the average of all four.
    assert [people[name]["leans"][-1]["points"] for name in people] == pytest.approx([-25, -25, 75, -25])


def test_matrices_lead_to_their_plots_and_agreement_is_broken_down(busy):
    page = busy.get("eva", "agreement").context
    share = 1 - len(busy.with_cy) / 60
    assert [(section["scope"], section["overall"]["estimate"]) for section in page["sections"]] == [
        ("2018", 1), ("2024", pytest.approx(share)), ("change", pytest.approx(share)), ("all", pytest.approx(share)),
    ]  # fmt: skip
    cells = [
        busy.get("eva", "agreement-cell", scope="2024", first=first, second=second)
        for first, second in (("forest", "cropland"), ("cropland", "forest"))
    ]
    assert {plot.pk for cell in cells for plot in cell.context["plots"]} == busy.with_cy
    assert page["confusions"] == [{"first": "Cropland", "second": "Forest land", "share": 1}]
    periods, confidence, resolution = (rows for _title, rows in page["breakdowns"])
    assert ([row["plots"] for row in periods], resolution) == ([20, 20, 20], [])
    assert [(str(row["name"]), row["estimate"]) for row in confidence] == [("Low", 0), ("High", 1)]

    in_hills = busy.project.plots.filter(pk__in=busy.with_cy, stratum__name="hills").count()
    by_area = 100 - 30 * in_hills / 30 - 70 * (len(busy.with_cy) - in_hills) / 30
    weighted = busy.get("eva", "agreement", weighted="").context["sections"][1]["matrix"]
    assert weighted["rows"][0]["cells"][0]["value"] == pytest.approx(by_area)


def test_agreement_by_resolution_takes_the_coarsest_image(busy):
    Interpretation.objects.update(imagery={"t1": {"resolution": 0.5}, "t2": {"resolution": 3}})
    Interpretation.objects.filter(author__name="cy").update(
        imagery={"t1": {"resolution": 30}, "t2": {"resolution": None}}
    )
    rows = busy.get("eva", "agreement").context["breakdowns"][2][1]
    assert [(row["name"], row["estimate"]) for row in rows] == [("Up to 5 m", 1), ("Over 15 m", 0)]


def test_progress_a_finish_date_and_the_map(sampled):
    sampled.save("ben", sampled.next("ben"), flagged=True)
    for _ in range(3):
        sampled.save("ben", sampled.next("ben"))
    Interpretation.objects.filter(flagged=True).update(created=timezone.now() - timedelta(hours=47))
    context = sampled.get("sam", "dashboard").context
    assert context["total"] == {"plots": 20, "labelled": 3, "flagged": 1, "waiting": 16}
    assert [(row["holder__name"], row["saved"], row["flagged"]) for row in context["people"]] == [("ben", 4, 1)]
    assert context["finish"] == (timezone.localdate() + timedelta(days=18 / 2)).isoformat()
    plots = np.frombuffer(sampled.get("sam", "plot-map").content, "<i4").reshape(-1, 4)
    assert (np.bincount(plots[:, 1]).tolist(), set(plots[:, 3])) == ([16, 3, 0, 1], {900_000})


def test_a_large_projects_figures_come_from_a_job_in_a_fixed_number_of_queries(db, monkeypatch):
    monkeypatch.setattr(quality, "MOST_ON_THE_SPOT", 3)
    counts = []
    for plots in (10, 60):
        team = Team(duplicate_percent=50)
        team.add_plots(plots)
        team.label_all("ana")
        assert not team.get("sam", "dashboard").context["figures"]
        team.get("sam", "dashboard")
        runner.run(team.project.jobs.get(kind="quality").pk)
        team.label_all("ben", "other")
        assert "More work has come in since" in team.post("sam", "dashboard").text
        runner.run(team.project.jobs.get(state="queued").pk)
        with CaptureQueriesContext(connection) as queries:
            assert team.get("sam", "dashboard").context["duplicates"]["done"] == plots / 2
        counts.append(len(queries))
    assert counts[0] == counts[1]
