import re
import uuid

import pytest

from sbae_web.labelling.models import Interpretation
from sbae_web.review.models import Discussion
from tests.helpers import row_of
from tests.site.team import Team


@pytest.fixture
def disputed(db):
    """Four plots of 250 ha that both read as forest, except that Ben sees plot-0 as other land."""
    team = Team(duplicate_percent=100, design="srs")
    team.add_plots(4)
    team.offers = {offer["plot"]["lon"]: offer for offer in team.label_all("ana")}
    team.plot = team.project.plots.get(key="plot-0")
    while offer := team.next("ben"):
        team.save("ben", offer, "other" if offer["plot"]["lon"] == 10 else "forest")
    return team


def area(team, rule, code):
    return row_of(team.estimate(design="srs", rule=rule).rows, "area", date="2024", class_=code)["estimate"]


def queue(team, group="open"):
    return [dispute.key for dispute in team.get("eva", "disputes").context["groups"][group]]


def open_discussion(team):
    team.post("eva", "plot-history", team.plot.pk, discuss="")
    return Discussion.objects.last()


def test_a_ruling_needs_a_reason_can_be_superseded_and_erases_nothing(disputed):
    address = disputed.url("plot", disputed.plot.pk)
    assert "Give a reason" in disputed.post_labels("eva", address, "cropland").text
    key = uuid.uuid4()
    for _ in range(2):
        disputed.post_labels("eva", address, "cropland", comment="Furrows", id=key)
    assert (area(disputed, "expert", "cropland"), queue(disputed), queue(disputed, "settled")) == (250, [], ["plot-0"])
    disputed.post_labels("sam", address, "wetlands", comment="Flooded")
    run = disputed.estimate(design="srs", rule="expert")
    by_rule = {
        rule: row_of(rows, "area", date="2024", class_="wetlands")["estimate"] for rule, rows in run.by_rule.items()
    }
    assert by_rule == {"first": 0, "proportion": 0, "majority": 250, "expert": 250, "consensus": 0}
    assert "What each resolution rule gives" in disputed.get("ali", "estimate", run.number).text
    disputed.post_labels("eva", address, "wetlands", comment="Cloud after all", flagged=True)
    assert area(disputed, "expert", "other") == 125
    history = disputed.get("eva", "plot-history", disputed.plot.pk).context["history"]
    assert [entry["stands"] for entry in history] == [True, True, False, False, True]
    assert disputed.get("sam", "agreement").context["sections"][0]["overall"]["estimate"] == 0.75


def test_imported_plots_without_a_location_can_be_ruled_on(team):
    team.upload("labels", "plot_id,email,2018,2024\n1,x,forest,forest\n1,y,other,other\n2,x,forest,forest\n")
    plot = team.project.plots.get(key="1")
    assert "Adopt as the ruling" in team.get("eva", "plot", plot.pk).text
    team.post("eva", "plot-history", plot.pk, adopt=Interpretation.objects.get(author__name="y").pk, text="Rock")
    assert (
        row_of(team.estimate(design="srs", rule="expert", area=10).rows, "area", date="2024", class_="other")[
            "estimate"
        ]
        == 5
    )


def test_the_queue_is_ordered_by_area_at_stake(db):
    team = Team(duplicate_percent=0)
    team.add_plots(6)
    rows = [(plot, point, "x", "", "forest") for plot in (0, 1, 2, 3) for point in range(4)]
    rows += [
        (plot, point, "y", "", "other" if point < wrong else "forest")
        for plot, wrong in ((0, 1), (1, 3), (2, 0))
        for point in range(4)
    ]
    rows += [(5, 0, "x", "true", "forest"), (3, 0, "y", "true", "")]
    team.upload(
        "labels",
        "plot_id,point_id,email,flagged,2018,2024\n"
        + "".join("plot-{},{},{},{},forest,{}\n".format(*row) for row in rows),
    )
    listed = [(dispute.key, stake) for dispute, stake in team.get("eva", "disputes").context["rows"]]
    # A lowland plot stands for 700 / 3 ha, and one in the hills for 100.
    assert listed == [
        ("plot-5", pytest.approx(100)),
        ("plot-1", pytest.approx(75)),
        ("plot-0", pytest.approx(700 / 12)),
        ("plot-3", 0),
    ]


def test_consensus_needs_everyone_to_accept_the_same_proposal(disputed):
    disputed.join("cy", "interpreter")
    disputed.plan(readings_per_plot=2)
    assert "only after all" in disputed.post("eva", "plot-history", disputed.plot.pk, discuss="").text
    disputed.label_all("cy")
    thread = open_discussion(disputed)
    address = disputed.url("discussion", thread.public_id)
    assert (queue(disputed), queue(disputed, "discussed")) == ([], ["plot-0"])
    disputed.post_labels("ana", address, "cropland")
    first = thread.proposal().pk
    disputed.post("ben", "discussion", thread.public_id, accept=first)
    disputed.post_labels("cy", address, "grassland", comment="<b>No furrows</b>")
    assert "newer proposal" in disputed.post("ana", "discussion", thread.public_id, accept=first).text
    disputed.post("ana", "discussion", thread.public_id, accept=thread.proposal().pk)
    assert area(disputed, "consensus", "grassland") == 0
    page = disputed.post("ben", "discussion", thread.public_id, accept=thread.proposal().pk)
    assert "&lt;b&gt;No furrows" in page.text
    assert (area(disputed, "consensus", "grassland"), area(disputed, "proportion", "grassland")) == (250, 0)
    assert queue(disputed, "settled") == ["plot-0"]
    assert "has ended" in disputed.post_labels("ana", address, "forest").text


def test_labels_revised_after_seeing_a_colleagues_are_kept_but_do_not_count(disputed):
    open_discussion(disputed)
    assert disputed.save("ana", disputed.offers[10], "other").json()["is_too_late"]
    assert Interpretation.objects.count() == 9
    assert disputed.get("sam", "agreement").context["sections"][0]["overall"]["estimate"] == 0.75


@pytest.mark.parametrize("cause", ["asks", "leaves"])
def test_a_discussion_that_fails_goes_to_an_expert(disputed, cause):
    thread = open_discussion(disputed)
    if cause == "asks":
        disputed.post("ben", "discussion", thread.public_id, refer="")
    else:
        disputed.join("ben")
    assert queue(disputed) == ["plot-0"]


def test_disputes_can_open_by_themselves_once_all_have_saved(db):
    team = Team(duplicate_percent=100)
    team.add_plots(2)
    team.plan(disputes_go_to="consensus")
    team.label_all("ana")
    team.save("ben", team.next("ben"), "forest")
    offer = team.next("ben")
    assert not Discussion.objects.exists()
    team.save("ben", offer, "other")
    assert "waiting for you in a discussion" in team.get("ana", "project").text
    team.join("cy", "interpreter")
    assert team.get("cy", "discussion", Discussion.objects.get().public_id).status_code == 404


def test_feedback_shows_only_closed_plots_and_no_colleagues_name(disputed):
    assert not disputed.get("ana", "feedback").context["rows"]
    disputed.post_labels("eva", disputed.url("plot", disputed.plot.pk), "other", comment="Bare rock")
    (row,) = disputed.get("ana", "feedback").context["rows"]
    assert (row["agreement"], row["other"].comment) == (0, "Bare rock")
    disputed.post("sam", "give-feedback")
    rows = disputed.get("ana", "feedback").context["rows"]
    assert sorted(row["agreement"] for row in rows) == [0, 1, 1, 1]
    assert not re.search(
        r"\bben\b|hills|lowland|plot-\d",
        disputed.get("ana", "feedback-plot", rows[0]["own"].standing_in.public_id).text,
    )
    assert disputed.get("ben", "feedback-plot", rows[0]["own"].standing_in.public_id).status_code == 404
