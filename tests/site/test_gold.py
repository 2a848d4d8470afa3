import json
import re

import pytest

from tests.helpers import row_of


def test_hidden_gold_scores_each_person_and_never_enters_an_estimate(sampled):
    sampled.add_gold("hidden", 4)
    sampled.add_gold("hidden", 1, truth=None, start=10)
    sampled.plan(gold_percent=50, duplicate_percent=0)
    met = []
    while offer := sampled.next("ana"):
        met += [offer["plot"]["lon"]] * (offer["plot"]["lon"] >= 20)
        sampled.save("ana", offer, "forest" if len(met) == 1 or offer["plot"]["lon"] < 20 else "wetlands")
    assert sorted(met) == [20, 21, 22, 23]
    assert sampled.next("ben") is None
    (person,) = sampled.get("sam", "team").context["people"]
    assert (person["gold"]["plots"], person["gold"]["estimate"]) == (4, 0.75)
    assert sorted(person["gold"]["cells"]) == [["wetlands", "forest", 1], ["wetlands", "wetlands", 3]]
    for rule in ("first", "expert"):
        assert row_of(sampled.estimate(rule=rule).rows, "area", date="2024", class_="wetlands")["estimate"] == 0
    assert "gold" not in sampled.get("ana", "feedback").context
    sampled.post("sam", "give-feedback")
    assert sampled.get("ana", "feedback").context["gold"]["estimate"] == 0.75


def test_gold_and_sample_plots_never_share_an_id(sampled):
    sampled.add_gold("hidden", 1)
    assert "already has a plot “plot-1”" in sampled.upload("gold", "id,lon,lat\nplot-1,1,1\n").text
    assert "belong to gold plots" in sampled.upload("plots", "id,lon,lat,stratum\ng0,20,0.9,hills\n").text
    assert "belong to gold plots" in sampled.upload("labels", "id,2018\ng0,forest\n", add_plots=True).text


def test_a_copied_plot_is_hidden_from_whoever_read_the_original(sampled):
    sampled.plan(gold_percent=50, duplicate_percent=0)
    first = sampled.next("ana")
    sampled.save("ana", first)
    plot = sampled.project.assignments.get(public_id=first["assignment"]).plot
    sampled.post_labels("eva", sampled.url("plot", plot.pk), "other", comment="Rock")
    sampled.post("eva", "plot-history", plot.pk, gold="hidden")
    places = {"ana": [], "ben": []}
    for name in ["ana", "ben"] * 9:
        sampled.save(name, offer := sampled.next(name))
        places[name].append(offer["plot"])
    assert (places["ana"].count(first["plot"]), places["ben"].count(first["plot"])) == (0, 1)


def test_training_answers_at_once_and_the_pass_mark_opens_real_work(sampled):
    one, two = sampled.add_gold("training", 2)
    sampled.save("ben", sampled.next("ben"))
    sampled.plan(pass_mark=75)
    assert sampled.get("ana", "label").redirect_chain[-1][0] == sampled.url("training")
    assert not sampled.get("ana", "training-plot", one.pk).context["setup"]["readings"]
    wrong = sampled.post_labels("ana", sampled.url("training-plot", one.pk), "forest").json()
    assert ("on 0% of the points" in wrong["verdict"], wrong["readings"][1]["labels"]["land_use"]["t1"]) == (
        True,
        ["wetlands"] * 4,
    )
    sampled.post_labels("ana", sampled.url("training-plot", two.pk), "wetlands")
    assert sampled.client("ana").post(sampled.url("api:next")).status_code == 403
    assert sampled.next("ben")
    sampled.post_labels("ana", sampled.url("training-plot", one.pk), "wetlands")
    assert sampled.next("ana")
    assert sampled.get("ana", "training-plot", sampled.project.plots.first().pk).status_code == 404


def shape(value):
    """All of an answer but the plot's place, the time and the random ids."""
    return re.sub(r"[0-9a-f]{8}(-[0-9a-f-]{27})?|-?\d+(\.\d+)?", "#", json.dumps(value))


@pytest.mark.parametrize("details", [False, True])
def test_no_answer_tells_a_duplicate_a_repeat_or_a_gold_plot_or_shows_anothers_labels(sampled, details):
    sampled.add_gold("hidden", 3, truth="grassland")
    sampled.plan(gold_percent=30, duplicate_percent=50, repeat_percent=30, call_on_low_confidence=True)
    theirs = [
        sampled.save("ben", sampled.next("ben"), "settlements", confidence=1, comment="secret").json()
        for _ in range(12)
    ]
    client, shapes = sampled.client("ana"), {}
    while offer := sampled.next("ana", details=details):
        address = f"/api/v1/assignments/{offer['assignment']}/"
        before, saved = client.get(address), sampled.save("ana", offer)
        answers = [
            before,
            saved,
            client.get(address),
            client.get(f"/api/v1/interpretations/{saved.json()['id']}/"),
            client.post(address + "skip/"),
        ]
        seen = [
            offer,
            *(
                (answer.status_code, sorted(answer.headers), (answer.content and answer.json()) or "")
                for answer in answers
            ),
        ]
        shapes.setdefault(shape(seen), set()).add(
            sampled.project.assignments.get(public_id=offer["assignment"]).purpose
        )
    ((only_shape, purposes),) = shapes.items()
    assert purposes == {"first", "duplicate", "called", "repeat", "gold"}

    pages = [sampled.get("ana", page).text for page in ("project", "my-plots", "feedback", "discussions", "training")]
    rows = re.findall(r"<tr>\s*<th scope=\"row\">.*?</tr>", pages[1], flags=re.DOTALL)
    assert len({shape(row) for row in rows}) == 1
    assert not re.search(
        r"secret|settlements|grassland|hills|lowland|plot-\d|\bg\d\b|\bben\b", only_shape + "".join(pages)
    )
    for saved in theirs:
        assert client.get(f"/api/v1/interpretations/{saved['id']}/").status_code == 404
        assert client.get(f"/api/v1/assignments/{saved['assignment']}/").status_code == 404
        assert sampled.get("ana", "feedback-plot", saved["assignment"]).status_code == 404
