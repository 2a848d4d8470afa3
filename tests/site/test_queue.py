import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import pytest
from django.db import connection
from django.utils import timezone
from scipy import stats

from sbae_web.labelling.models import Interpretation
from sbae_web.labelling.planning import draw
from sbae_web.projects.services import update_project
from tests.site.team import Team


def duplicated(project):
    return set(project.assignments.filter(slot=2).values_list("plot__key", flat=True))


def test_a_tenth_of_the_plots_go_to_a_second_person(team):
    team.add_plots(60)
    ana, ben = (team.label_all(name) for name in ("ana", "ben"))
    assert (len({offer["plot"]["lon"] for offer in ana}), len(ana), len(ben)) == (60, 60, 6)
    assert set(team.project.assignments.filter(slot=2).values_list("chance", flat=True)) == {0.1}


def test_nothing_in_an_offer_tells_a_duplicate_a_stratum_or_an_id(sampled):
    ana, ben = (sampled.label_all(name) for name in ("ana", "ben"))
    first = next(offer for offer in ana if offer["plot"] == ben[0]["plot"])
    assert first | {"assignment": ""} == ben[0] | {"assignment": ""}
    seen = json.dumps(ana) + sampled.get("ben", "api:project").text + sampled.get("ben", "label").text
    assert not [word for word in ("hills", "lowland", "plot-1", "duplicate", "slot") if word in seen]


def test_the_seed_alone_fixes_the_subsample(db):
    teams = [Team(seed=seed) for seed in (5, 5, 6)]
    teams[1].add_plots(30)
    for team in teams:
        team.add_plots(100)
    whole, in_two_uploads, other_seed = (duplicated(team.project) for team in teams)
    assert len(whole) == 10
    assert whole == in_two_uploads != other_seed


def test_draws_are_uniform_and_unrelated_to_the_id_and_to_each_other():
    order, duplicate = ([draw(3, use, str(key)) for key in range(4000)] for use in ("order", "duplicate"))
    assert stats.kstest(order, "uniform").pvalue > 0.01
    assert np.abs(np.corrcoef([order, duplicate, range(4000)]) - np.eye(3)).max() < 0.05


def test_changing_the_share_leaves_begun_duplicates_alone(sampled):
    sampled.label_all("ana")
    held = sampled.next("ben")
    update_project(project=sampled.project, changes={"duplicate_percent": 0})
    assert len(duplicated(sampled.project)) == 1
    assert sampled.save("ben", held).status_code == 201
    update_project(project=sampled.project, changes={"duplicate_percent": 100})
    assert len(sampled.label_all("ben")) == 19


def test_asking_again_gives_the_held_plot_and_nobody_else_gets_it(sampled):
    held = sampled.next("ana")
    assert sampled.next("ana") == held
    assert held["assignment"] not in {offer["assignment"] for offer in sampled.label_all("ben")}


def test_a_lapsed_plot_passes_on_and_the_late_labels_are_still_kept(sampled):
    held = sampled.next("ana")
    sampled.project.assignments.exclude(holder=None).update(held_until=timezone.now() - timedelta(seconds=1))
    assert sampled.next("ben") == held
    late = sampled.save("ana", held, "cropland")
    assert (late.status_code, late.json()["assignment"]) == (201, held["assignment"])
    assert sampled.save("ben", held, "forest").status_code == 201
    assert sampled.save("ana", held, "grassland").status_code == 201
    standing = sampled.project.assignments.exclude(current=None).order_by("slot")
    assert [(entry.holder.name, entry.current.labels[0]) for entry in standing] == [("ben", 1), ("ana", 3)]


@pytest.mark.django_db(transaction=True)
def test_people_working_at_once_never_share_an_assignment():
    team, names = Team(duplicate_percent=50), [f"person{number}" for number in range(6)]
    team.add_plots(60)
    for name in names:
        team.join(name, "interpreter")
        team.client(name)

    def work(name):
        try:
            return [offer["assignment"] for offer in team.label_all(name)]
        finally:
            connection.close()

    with ThreadPoolExecutor(len(names)) as pool:
        given = Counter(assignment for offers in pool.map(work, names) for assignment in offers)
    assert list(given.values()) == [1] * 90
    assert len(set(Interpretation.objects.values_list("author", "assignment__plot"))) == 90


def test_several_plots_can_be_held_but_not_the_whole_queue(team, monkeypatch):
    monkeypatch.setattr("sbae_web.labelling.queue.MAX_HELD", 3)
    team.add_plots(10)
    held = []
    for _ in range(3):
        held.append(team.next("ana", exclude=held)["assignment"])
    assert len(set(held)) == 3
    assert team.next("ana", exclude=held[:1])["assignment"] == held[1]
    assert team.client("ana").post(team.url("api:next"), {"exclude": held}, "application/json").status_code == 409


def test_a_skipped_plot_goes_to_others_and_can_be_revisited(sampled):
    offer = sampled.next("ana")
    address = f"/api/v1/assignments/{offer['assignment']}/"
    assert sampled.client("ben").post(address + "skip/").status_code == 404
    assert sampled.client("ana").post(address + "skip/").status_code == 204
    assert sampled.next("ana") != offer
    assert offer["assignment"] in sampled.get("ana", "my-plots", show="skipped").text
    assert sampled.next("ben") == offer
    sampled.save("ben", offer, "other")
    assert sampled.client("ana").get(address).json()["saved"] is None
    sampled.save("ana", offer, "cropland", confidence=1)
    assert sampled.client("ana").get(address).json()["saved"]["labels"]["land_use"]["t1"] == ["cropland"] * 4
    listed = {
        show: offer["assignment"] in sampled.get("ana", "my-plots", show=show).text
        for show in ("", "skipped", "unsure")
    }
    assert listed == {"": True, "skipped": False, "unsure": True}
    assert "Other land" not in sampled.get("ana", "my-plots").text


def test_a_page_of_one_user_cannot_work_under_anothers_sign_in(sampled):
    response = sampled.client("ben").post(sampled.url("api:next"), headers={"X-User": str(sampled.user("ana").pk)})
    assert response.status_code == 401
    assert not sampled.project.assignments.exclude(holder=None).exists()
