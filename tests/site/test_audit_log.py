import csv
import io

from tests.site.team import filled_in


def logged_by(team, action):
    """The lines that this adds to the log, without their time and topic."""

    def lines():
        return list(csv.reader(io.StringIO(team.get("ali", "changes", csv=1).content.decode("utf-8-sig"))))[:0:-1]

    before = lines()
    action()
    return [(line[1], *line[3:]) for line in lines()[len(before) :]]


def test_changes_to_members_are_logged_with_their_author(team):
    ana = team.user("ana").pk
    assert logged_by(team, lambda: team.post("sam", "member-roles", ana, roles=["expert", "analyst"])) == [
        ("sam", "Changed: member “ana”", "Roles", "Interpreter", "Analyst, Expert")
    ]
    assert logged_by(team, lambda: team.post("sam", "member-roles", ana))[0][:2] == ("sam", "Removed: member “ana”")
    assert logged_by(team, lambda: team.post("sam", "member-roles", team.user("sam").pk)) == []


def test_changes_to_the_survey_are_logged_and_stay_text(team):
    def rename():
        context = team.get("sam", "question", "land_use").context
        typed = filled_in([context["form"], context["classes"].management_form, *context["classes"]])
        typed = {name: value for name, value in typed.items() if value is not False}
        team.post("sam", "question", "land_use", **typed | {f"{context['classes'].prefix}-0-name": "=<b>Woods"})

    assert logged_by(team, rename) == [("sam", "Changed: class “Forest land”", "Name", "Forest land", "'=<b>Woods")]
    assert "Forest land → =&lt;b&gt;Woods" in team.get("sam", "changes", topic="survey").text
    assert "Woods" not in team.get("sam", "changes", topic="members").text


def test_changes_to_the_design_are_logged_from_pages_and_jobs(sampled):
    assert logged_by(sampled, lambda: sampled.upload("strata", "stratum,area\nhills,350\nlowland,700\n", "new.csv"))[
        1:
    ] == [("sam", "Changed: stratum “hills”", "Size", "300", "350")]
    assert "Imported new.csv" in sampled.get("sam", "changes").text
    assert logged_by(sampled, lambda: sampled.plan(duplicate_percent=25)) == [
        ("sam", "Changed: quality plan", "Plots labelled once more, in percent", "10", "25")
    ]
    assert ("sam", "Changed: sample", "Plots", "20", "0") in logged_by(
        sampled, lambda: sampled.post("sam", "remove-plots")
    )
