"""Keeps an analyst's definitions in step with the sample."""

from collections.abc import Mapping

from sbae_web.projects.models import Project


def copy_activities(*, project: Project, **_signal: object) -> None:
    assert project.earlier_campaign
    for activity in project.earlier_campaign.activities.select_related("legend"):
        activity.pk, activity.project, activity.legend = None, project, project.questions.get(key=activity.legend.key)
        activity.save()


def follow_strata(*, project: Project, parents: Mapping[str, str | None], **_signal: object) -> None:
    """A map that is the strata says of each part what it said of the whole."""
    for definition in project.maps.filter(column=""):
        meanings = {value: meaning for value, _size, meaning in definition.values}
        definition.values = [
            [name, size, meanings.get(parents[name], "")] for name, size in project.strata.values_list("name", "size")
        ]
        definition.save(update_fields=["values"])
