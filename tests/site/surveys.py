"""Edits a team's survey through the pages."""

from sbae_web.projects.models import LegendClass
from tests.site.team import filled_in


def add_question(team, text, kind, **fields):
    page = team.post(
        "sam", "new-question", **{"form-TOTAL_FORMS": 0, "form-INITIAL_FORMS": 0}, text=text, kind=kind, **fields
    )
    assert page.redirect_chain, page.context["form"].errors


def edit_question(team, key, **changes):
    context = team.get("sam", "question", key).context
    forms = (context["form"], context["classes"].management_form, *context["classes"])
    data = filled_in(forms)
    return team.post("sam", "question", key, **data | changes)


def add_rule(team, kind, first, second, **fields):
    first, second = (LegendClass.objects.get(code=code).pk for code in (first, second))
    return team.post("sam", "rules", kind=kind, first=first, second=second, **fields)
