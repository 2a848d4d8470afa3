import uuid

import pytest

from sbae_web.labelling.models import Interpretation
from sbae_web.projects.survey import add_dates, parse_dates
from tests.helpers import row_of

FOREST = ["forest"] * 4


def test_a_repeated_save_makes_one_record_even_after_the_survey_changed(sampled):
    offer, key = sampled.next("ana"), uuid.uuid4()
    first = sampled.save("ana", offer, key=key, confidence=2)
    add_dates(project=sampled.project, dates=parse_dates("2030"))
    again = sampled.save("ana", offer, key=key, confidence=2)
    assert (first.status_code, again.status_code) == (201, 200)
    assert first.json() == again.json()
    assert Interpretation.objects.count() == 1


def test_other_labels_under_a_used_id_change_nothing(sampled):
    offer, key = sampled.next("ana"), uuid.uuid4()
    sampled.save("ana", offer, "forest", key=key)
    assert sampled.save("ana", offer, "cropland", key=key).status_code == 409
    assert sampled.save("ben", sampled.next("ben"), "forest", key=key).status_code == 409
    assert [bytes(entry.labels) for entry in Interpretation.objects.all()] == [bytes([1] * 8)]


def test_a_revision_stands_and_the_original_stays(sampled):
    offers = sampled.label_all("ana", "forest")
    sampled.save("ana", offers[0], "cropland")
    assert Interpretation.objects.count() == 21
    rows = sampled.estimate(design="srs").rows
    assert row_of(rows, "area", date="2018", class_="cropland")["estimate"] == pytest.approx(1000 / 20)
    original = Interpretation.objects.first()
    for change in (original.save, original.delete):
        with pytest.raises(TypeError):
            change()


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ({"land_use": {"t1": FOREST, "t2": ["forest", "forest", "forest", "moon"]}}, "not in the legend: moon"),
        ({"land_use": {"t1": FOREST, "t2": FOREST[:3]}}, "4 points, but the list has 3"),
        ({"land_use": {"t1": FOREST, "t2": [*FOREST, "forest"]}}, "4 points, but the list has 5"),
        ({"land_use": {"t1": FOREST}}, "label every point"),
        ({"land_use": {"t1": FOREST, "t2": [None, *FOREST[1:]]}}, "label every point"),
        ({"land_use": {"t1": FOREST, "t2": FOREST, "t9": FOREST}}, "Unknown keys: t9"),
        ({"cover": {"t1": FOREST, "t2": FOREST}}, "Unknown keys: cover"),
        ({"land_use": {"t1": "forest", "t2": FOREST}}, "Expected a list"),
        ({}, "label every point"),
    ],
)
def test_labels_that_do_not_fit_are_refused(sampled, labels, words):
    offer = sampled.next("ana")
    response = sampled.save("ana", offer, labels=labels)
    assert response.status_code == 400
    assert words in response.text
    assert not Interpretation.objects.exists()
    assert sampled.next("ana") == offer


def test_a_flag_keeps_partial_labels(sampled):
    partial = {"land_use": {"t1": ["forest", None, None, None], "t2": [None] * 4}}
    saved = sampled.save("ana", sampled.next("ana"), labels=partial, flagged=True, comment="<b>haze</b>").json()
    assert (saved["labels"], saved["flagged"]) == (partial, True)
    plot = Interpretation.objects.get().assignment.plot
    assert "&lt;b&gt;haze" in sampled.get("eva", "disputes", plot=saved["assignment"][:8]).text
    assert plot.key in sampled.get("eva", "disputes").text


def test_nobody_saves_an_assignment_that_they_were_not_given(sampled):
    assert sampled.save("ben", sampled.next("ana")).status_code == 404
