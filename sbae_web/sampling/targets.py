"""Names the classes and changes that a sample can be planned for."""

from collections.abc import Iterable

from django.utils.translation import gettext as _

from qaqc.planning import ANY, Target
from sbae_web.projects.models import Project
from sbae_web.projects.survey import main_legend


def target_titles(project: Project, targets: Iterable[Target]) -> list[str]:
    names = dict(main_legend(project).classes.values_list("code", "name"))
    last = project.dates.values_list("label", flat=True).last()

    def title(before: str, after: str) -> str:
        if before == after == ANY:
            return _("Any change")
        if after == ANY:
            return _("Loss of %(name)s") % {"name": names[before]}
        if before == ANY:
            return _("Gain of %(name)s") % {"name": names[after]}
        return f"{names[before]} → {names[after]}" if before else f"{names[after]}, {last}"

    return [title(*target) for target in targets]
