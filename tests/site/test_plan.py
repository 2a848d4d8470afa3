from collections import Counter
from datetime import timedelta
from itertools import combinations

import numpy as np
import pytest
from django.utils import timezone

from sbae_web.labelling.loading import load_labels
from sbae_web.labelling.models import Interpretation
from sbae_web.projects.survey import main_legend
from tests.helpers import row_of
from tests.site.team import Team


def readers(team):
    """By plot, the names of its interpreters in order."""
    found = {}
    for plot, name in (
        team.project.assignments.exclude(current=None).order_by("slot").values_list("plot", "holder__name")
    ):
        found.setdefault(plot, []).append(name)
    return found


def take_turns(team, names, label=lambda _name: ("forest",)):
    while [team.save(name, offer, *label(name)) for name in names if (offer := team.next(name))]:
        pass


def test_every_plot_can_have_several_readings_and_a_subsample_one_more(sampled):
    sampled.plan(readings_per_plot=3, duplicate_percent=25)
    for name in ("cy", "di"):
        sampled.join(name, "interpreter")
    take_turns(sampled, ["ana", "ben", "cy", "di"])
    assert Counter(len(set(names)) for names in readers(sampled).values()) == {3: 15, 4: 5}
    assert Counter(sampled.project.assignments.values_list("chance", flat=True)) == {1: 60, 0.25: 5}


def test_a_stratum_can_have_its_own_share_and_each_chance_is_recorded(sampled):
    sampled.plan(**{"form-0-duplicate_percent": 50})
    duplicates = sampled.project.assignments.filter(slot=2).values_list("plot__stratum__name", "chance")
    assert Counter(duplicates) == {("lowland", 0.5): 5, ("hills", 0.1): 1}
    take_turns(sampled, ["ana", "ben"])
    entries = load_labels(
        sampled.project, main_legend(sampled.project), list(sampled.project.dates.all())
    ).labels.interpretations
    assert Counter(entries.chances()) == {1: 20, 0.5: 5, 0.1: 1}


@pytest.mark.parametrize(("second_sees", "doubled"), [("forest", 5), ("other", 20)])
def test_calibration_doubles_everything_until_the_team_agrees(sampled, second_sees, doubled):
    sampled.plan(duplicate_percent=0, calibration_target=90, calibration_plots=5)
    take_turns(sampled, ["ana", "ben"], lambda name: ("forest" if name == "ana" else second_sees,))
    assert sum(len(names) == 2 for names in readers(sampled).values()) == doubled
    sampled.project.refresh_from_db()
    assert sampled.project.is_calibrating == (doubled == 20)


def test_duplicates_spread_over_all_pairs_and_through_the_campaign(db):
    """Two work mornings and two afternoons, so left alone each would be paired with the other of their shift."""
    team = Team(duplicate_percent=25)
    team.add_plots(240)
    for name in ("cy", "di"):
        team.join(name, "interpreter")
    for _day in range(8):
        for shift in (("ana", "ben"), ("cy", "di")):
            for name in shift * 10:
                if offer := team.next(name):
                    team.save(name, offer)
    pairs = Counter(tuple(sorted(names)) for names in readers(team).values() if len(names) == 2)
    assert set(pairs) == set(combinations(("ana", "ben", "cy", "di"), 2))
    assert min(pairs.values()) >= 5
    slots = np.array(Interpretation.objects.order_by("pk").values_list("assignment__slot", flat=True))
    assert min((third == 2).sum() for third in np.array_split(slots, 3)) >= 10


def test_a_backlog_of_duplicates_is_not_served_in_a_row(team):
    team.add_plots(200)
    for _ in range(120):
        team.save("ana", team.next("ana"))
    for _ in range(12):
        team.save("ben", team.next("ben"))
    assert 1 <= team.project.assignments.filter(holder__name="ben", slot=2).count() <= 8


def test_doubt_calls_further_interpreters_who_stay_out_of_the_agreement(db):
    team = Team(duplicate_percent=0)
    team.add_plots(4)
    team.plan(call_on_low_confidence=True, call_on_no_majority=True)
    team.join("cy", "interpreter")
    for confidence in (1, 2, 3, None):
        team.save("ana", team.next("ana"), "forest", confidence=confidence)
    assert len(team.label_all("ben", "other")) == len(team.label_all("cy", "other")) == 1
    assert team.project.assignments.filter(purpose="called", chance=0).count() == 2
    assert not team.get("sam", "agreement").context["sections"]
    row = row_of(team.estimate(design="srs", rule="majority").rows, "area", date="2018", class_="other")
    assert (row["estimate"], row["se_total"]) == (pytest.approx(250), None)


def test_a_repeat_goes_blind_to_the_same_person_and_into_no_estimate(db):
    team = Team(duplicate_percent=0)
    team.add_plots(12)
    team.plan(repeat_percent=50)
    for _ in range(12):
        team.save("ana", team.next("ana"), "forest")
    assert team.next("ben") is None
    repeat = team.next("ana")
    assert team.client("ana").get(f"/api/v1/assignments/{repeat['assignment']}/").json()["saved"] is None
    count = len(team.label_all("ana", "other"))
    assert 2 <= count <= 10
    assert len(team.get("ana", "my-plots").context["rows"]) == 12 + count
    (person,) = team.get("sam", "team").context["people"]
    assert (person["repeats"]["plots"], person["repeats"]["estimate"]) == (count, 0)
    assert (
        row_of(team.estimate(design="srs", rule="proportion").rows, "area", date="2018", class_="other")["estimate"]
        == 0
    )


def test_nothing_is_stranded_when_people_leave_dawdle_or_join(sampled):
    sampled.plan(duplicate_percent=100)
    for name in ("cy", "di", "ed"):
        sampled.join(name, "interpreter")
    for name in ("cy", "di", "ed"):
        sampled.next(name)
    sampled.join("cy")
    sampled.post("sam", "free-plots", sampled.project.labellers.get(name="di").pk)
    sampled.project.assignments.filter(holder__name="ed").update(held_until=timezone.now() - timedelta(seconds=1))
    assert len(sampled.label_all("ana")) == 20
    for name in ("ben", "di", "ed"):
        sampled.join(name)
    assert "no interpreter may give: 20" in sampled.get("sam", "dashboard").context["advice"][0].text
    sampled.join("flo", "interpreter")
    assert len(sampled.label_all("flo")) == 20
    assert sampled.get("sam", "dashboard").context["left"] == 0
