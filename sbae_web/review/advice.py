"""What a supervisor should do today, in plain words, the most pressing first."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from sbae_web.common.templatetags.sbae import number, percent
from sbae_web.labelling.calibration import recent_agreement
from sbae_web.projects.models import Project
from sbae_web.review.agreement_tables import common_confusions
from sbae_web.review.disputes import Dispute

ADVISED_DUPLICATES, ADVISED_SHARE = 100, 0.05


@dataclass(frozen=True)
class Advice:
    text: str
    action: str
    url: str


def concerns_about(person: dict[str, Any], names: Mapping[str, str]) -> Iterator[str]:
    if found := person["deviation"]:
        values = {
            "name": person["name"],
            "points": number(abs(100 * found["size"]), 1),
            "class": names.get(found["class"], ""),
        }
        if found["kind"] == "disagrees":
            yield (
                _("%(name)s agrees with colleagues %(points)s percentage points less than they do with each other.")
                % values
            )
        else:
            values["class"] = f"“{values['class']}”" if found["class"] else _("change")
            more = _(
                "%(name)s sees more %(class)s than colleagues do on the same plots, by %(points)s percentage points."
            )
            less = _(
                "%(name)s sees less %(class)s than colleagues do on the same plots, by %(points)s percentage points."
            )
            yield (more if found["size"] > 0 else less) % values
    if person["hasty"]:
        own, usual = (number(seconds, 1) for seconds in person["hasty"])
        yield _("%(name)s takes %(own)s seconds a plot, against %(usual)s for the others.") % {
            "name": person["name"],
            "own": own,
            "usual": usual,
        }


def advice_for(
    project: Project, figures: dict[str, Any], disputes: list[Dispute], names: Mapping[str, str]
) -> Iterator[Advice]:
    def advise(text: str, action: str, page: str, **values: object) -> Advice:
        return Advice(text % values, action, reverse(page, args=[project.pk]))

    progress = figures["progress"]
    if figures["stranded"]:
        text = _("Plots that wait for a reading which no interpreter may give: %(count)s. Add an interpreter.")
        yield advise(text, _("Add members"), "members", count=number(figures["stranded"]))
    for person in figures["team"]:
        for concern in concerns_about(person, names):
            yield advise(_("%(concern)s Go through some plots together."), _("See the team"), "team", concern=concern)
    if project.is_calibrating:
        count, share = recent_agreement(project)
        text = _(
            "Calibration doubles every plot until agreement reaches %(target)s. "
            "It is %(share)s on the latest %(count)s plots."
        )
        yield advise(
            text,
            _("See agreement"),
            "agreement",
            target=percent(project.calibration_target / 100),
            share=percent(share),
            count=count,
        )
    if disputes:
        text = _(
            "Disputed or flagged plots that wait for a ruling: %(count)s. "
            "Together they stand for %(share)s of the region."
        )
        yield advise(
            text,
            _("Resolve disputes"),
            "disputes",
            count=number(len(disputes)),
            share=percent(sum(d.stake for d in disputes), 2),
        )
    planned, plots = progress["duplicates"]["planned"], progress["total"]["plots"]
    if progress["left"] and planned < min(plots, max(ADVISED_DUPLICATES, ADVISED_SHARE * plots)):
        text = _("Duplicates planned: %(count)s. It takes about 100, and 5 in 100 plots, to measure interpreter error.")
        yield advise(text, _("Change the plan"), "plan", count=number(planned))
    if confusions := common_confusions(figures, names):
        text = _("“%(first)s” and “%(second)s” make up %(share)s of all disagreement. Sharpen their definitions.")
        yield advise(text, _("Edit the survey"), "survey", **confusions[0] | {"share": percent(confusions[0]["share"])})
    if not project.plots.exclude(gold="").exists():
        yield advise(
            _("Only gold plots can show a mistake that the whole team shares. Add some."), _("Gold plots"), "gold"
        )
    if progress["left"]:
        yield advise(
            _("Readings still to do: %(count)s. Check that everyone can work."),
            _("See members"),
            "members",
            count=number(progress["left"]),
        )
    else:
        yield advise(_("No labelling is left. Check how well the interpreters agree."), _("See agreement"), "agreement")
