import io
import uuid

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from sbae_web.labelling.models import Interpretation
from sbae_web.projects.models import ClassExample
from tests.helpers import row_of
from tests.site.surveys import add_question, add_rule, edit_question

GUIDANCE = {"context": "with", "image_tolerance_days": 100}


def uniform(before, after):
    return {"t1": [before] * 4, "t2": [after] * 4}


@pytest.fixture
def surveyed(sampled):
    add_question(sampled, "Driver", "choice", classes="Fire\nLogging", show_if="*change", required=True)
    add_question(
        sampled, "Burnt", "year", show_if="driver", codes_driver=["fire"], minimum=2018, maximum=2024, required=True
    )
    add_question(sampled, "Canopy", "number", show_if="land_use", codes_land_use=["forest"], maximum=100)
    add_question(sampled, "Notes", "text")
    add_rule(sampled, "transition", "settlements", "forest", advice="Towns stay.")
    add_rule(sampled, "incompatible", "logging", "wetlands")
    return sampled


@pytest.mark.parametrize(
    ("classes", "answers", "refusal"),
    [
        (("forest", "forest"), {}, None),
        (("forest", "no_image"), {"canopy": 0, "notes": "<i>x"}, None),
        (("forest", "cropland"), {"driver": "fire", "burnt": 2024, "canopy": 12.5}, None),
        (("forest", "settlements"), {"driver": "logging"}, None),
        (("forest", "cropland"), {}, "Answer “Driver”"),
        (("forest", "cropland"), {"driver": "fire"}, "Answer “Burnt”"),
        (("forest", "cropland"), {"driver": "fire", "burnt": 2017}, "at least 2018"),
        (("forest", "cropland"), {"driver": "fire", "burnt": 2020.5}, "cannot take"),
        (("forest", "cropland"), {"driver": "moon"}, "cannot take"),
        (("forest", "forest"), {"driver": "fire"}, "does not apply"),
        (("other", "other"), {"canopy": 5}, "does not apply"),
        (("forest", "forest"), {"canopy": 100.5}, "at most 100"),
        (("forest", "forest"), {"canopy": True}, "cannot take"),
        (("forest", "forest"), {"notes": ["a"]}, "cannot take"),
        (("forest", "forest"), {"age": 3}, "Unknown keys: age"),
        (("settlements", "forest"), {"driver": "logging"}, "“Settlements” cannot become “Forest land”. Towns stay."),
        (("forest", "wetlands"), {"driver": "logging"}, "“Logging” cannot go with “Wetlands”"),
    ],
)
def test_the_server_checks_answers_and_rules(surveyed, classes, answers, refusal):
    response = surveyed.save("ana", surveyed.next("ana"), *classes, answers=answers)
    if refusal:
        assert refusal in response.json()["labels"][0]
    else:
        assert response.json()["answers"] == answers
    assert Interpretation.objects.count() == (0 if refusal else 1)


def test_a_flag_lets_a_forbidden_plot_be_saved(surveyed):
    saved = surveyed.save("ana", surveyed.next("ana"), "settlements", "forest", flagged=True, flag_reason="unclear")
    assert saved.json()["flag_reason"] == "unclear"


def test_two_legends_are_checked_point_by_point_and_estimated_apart(sampled):
    add_question(sampled, "Cover", "legend", classes="Trees\nWater")
    add_rule(sampled, "incompatible", "forest", "water")
    offer = sampled.next("ana")
    assert "cover, t1" in sampled.save("ana", offer).text
    use = {"t1": ["forest", "wetlands"] * 2, "t2": ["forest", "wetlands"] * 2}
    assert (
        "cannot go with"
        in sampled.save("ana", offer, labels={"land_use": use, "cover": uniform("trees", "water")}).text
    )
    cover = {"t1": ["trees"] * 4, "t2": ["trees", "water", "trees", "trees"]}
    for _ in range(2):
        assert sampled.save("ana", sampled.next("ana"), labels={"land_use": use, "cover": cover}).status_code == 201
    rows = sampled.estimate(design="srs", legend="cover").rows
    assert row_of(rows, "transition", from_="trees", to="water")["estimate"] == pytest.approx(250)


def test_work_begun_before_an_edit_is_accepted_and_later_work_is_held_to_it(sampled):
    early = sampled.next("ana")
    add_question(sampled, "Cover", "legend", classes="Trees\nWater")
    add_question(sampled, "Height", "number", required=True)
    add_rule(sampled, "transition", "forest", "other")
    sampled.post("sam", "survey", dates="2021", **GUIDANCE)
    edit_question(sampled, "land_use", **{"form-0-retired": True})
    assert sampled.save("ana", early, "forest", "other").status_code == 201
    late = sampled.next("ana")
    assert late["survey_version"] > early["survey_version"]
    assert sampled.save("ana", late, "cropland").status_code == 400


def test_editing_the_survey_keeps_every_label_and_answer(surveyed):
    key = uuid.uuid4()
    saved = surveyed.save("ana", surveyed.next("ana"), "forest", "other", key=key, answers={"driver": "logging"}).json()
    edit_question(
        surveyed, "land_use", text="Use", classes="Mangrove", **{"form-0-name": "Woods", "form-0-retired": True}
    )
    assert "depends on this question" in edit_question(surveyed, "driver", retired=True).text
    for question in ("burnt", "driver"):
        edit_question(surveyed, question, retired=True)
    surveyed.post("sam", "survey", dates="2010", **GUIDANCE)
    project = surveyed.get("ana", "api:project").json()
    assert [question["text"] for question in project["questions"]] == ["Use", "Canopy", "Notes"]
    assert [entry["code"] for entry in project["questions"][0]["classes"] if entry["retired"]] == ["forest"]
    assert surveyed.client("ana").get(f"/api/v1/interpretations/{key}/").json() == saved


def test_senseless_edits_are_refused(sampled):
    assert "needs a legend" in edit_question(sampled, "land_use", retired=True).text
    assert "already has" in edit_question(sampled, "land_use", **{"form-0-name": "cropland"}).text
    assert "two different questions" in add_rule(sampled, "incompatible", "forest", "other").text
    assert "another class" in add_rule(sampled, "transition", "forest", "forest").text


def test_definitions_and_examples_reach_the_labelling_page(sampled):
    picture = io.BytesIO()
    Image.new("RGBA", (2000, 1000), "green").save(picture, "PNG")
    bad = {"form-0-example": SimpleUploadedFile("a.svg", b"<svg onload='x'/>")}
    assert "not a picture" in edit_question(sampled, "land_use", **bad).text
    good = {"form-0-example": SimpleUploadedFile("a.png", picture.getvalue()), "form-0-definition": "Over <30%"}
    edit_question(sampled, "land_use", **good)
    example = ClassExample.objects.get()
    page = sampled.get("ana", "label").text
    assert "Over &lt;30%" in page
    assert sampled.url("example", example.pk) in page
    assert Image.open(io.BytesIO(b"".join(sampled.get("ana", "example", example.pk).streaming_content))).size == (
        640,
        320,
    )
    edit_question(sampled, "land_use", remove_example=example.pk)
    assert not ClassExample.objects.exists()
