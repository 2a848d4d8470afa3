"""What each role should do next in a project."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from estimation import DesignKind
from sbae_web.accounts.models import User
from sbae_web.labelling.gold import must_train
from sbae_web.labelling.models import Assignment
from sbae_web.labelling.queue import offered_to, open_assignments
from sbae_web.projects.access import Access
from sbae_web.projects.models import Role
from sbae_web.review.consensus import waiting_for
from sbae_web.review.models import Discussion
from sbae_web.sampling.screening import is_screening


@dataclass(frozen=True)
class Step:
    text: str
    action: str = ""
    url: str = ""
    done: bool = False


class Guide:
    def __init__(self, access: Access, user: User) -> None:
        self.project, self.roles, self.user = access.project, access.roles, user
        self.saved = self.project.assignments.exclude(current=None)

    def steps(self) -> list[tuple[str, Step]]:
        """One step for each role that the user holds, with the role's name."""
        by_role: dict[Role, Callable[[], Step]] = {
            Role.INTERPRETER: self._interpreter,
            Role.SUPERVISOR: self._supervisor,
            Role.EXPERT: self._expert,
            Role.ANALYST: self._analyst,
        }
        return [(str(role.label), step()) for role, step in by_role.items() if role in self.roles]

    @cached_property
    def set_up(self) -> list[Step]:
        """The supervisor's checklist."""
        project = self.project
        has_plots = project.plots.filter(in_sample=True).exists()
        has_grid = project.plots.filter(grid_order__isnull=False).exists()
        text = _("Upload the sample plots, or draw them under “Sample design”.")
        steps = [self._step(text, _("Upload plots"), "plots", has_plots)]
        if has_grid:
            steps = [self._step(_("Draw the plots from the dense grid."), _("Two phases"), "grid-subsample", has_plots)]
        elif DesignKind(project.design).uses_strata:
            has_areas = project.strata.exists() and not project.strata.filter(size=None, plots__in_sample=True).exists()
            steps.append(self._step(_("Upload the area of each stratum."), _("Upload areas"), "plots", has_areas))
        if has_plots and not open_assignments(project).exists():
            return steps
        sources = project.sources.filter(removed=False)
        has_imagery = all(any(source.serves(date) for source in sources) for date in project.dates.all())
        steps.append(self._step(_("Set the imagery for each date."), _("Set imagery"), "imagery", has_imagery))
        interpreters = project.memberships.filter(role=Role.INTERPRETER).count()
        if project.duplicate_percent:
            text, enough = _("Add at least two interpreters, so that plots can be labelled twice."), interpreters >= 2
        else:
            text, enough = _("Add an interpreter."), interpreters >= 1
        return [*steps, self._step(text, _("Add members"), "members", enough)]

    def _step(self, text: str, action: str, page: str, done: bool = False) -> Step:
        return Step(text, action, reverse(page, args=[self.project.pk]), done)

    def _interpreter(self) -> Step:
        labeller = self.project.labellers.filter(user=self.user).first()
        saved = self.saved.filter(holder__user=self.user, purpose__in=Assignment.OWN_WORK).count()
        if must_train(self.project, labeller):
            return self._step(_("Pass the training first."), _("Start training"), "training")
        if labeller and any(
            labeller in waiting_for(entry) for entry in labeller.discussions.filter(state=Discussion.State.OPEN)[:20]
        ):
            return self._step(_("Colleagues are waiting for you in a discussion."), _("See discussions"), "discussions")
        if is_screening(self.project):
            return self._step(_("Points are waiting for a quick look for change."), _("Screen for change"), "screen")
        # No count of what is left: set against the plots done, it would give the duplicates away.
        if not offered_to(self.project, labeller).exists():
            return Step(_("There is no plot for you at the moment. Your supervisor can tell you if more will come."))
        if not saved:
            return self._step(_("Plots are waiting for your labels."), _("Start labelling"), "label")
        text = ngettext(
            "You have saved %(count)s plot. More are waiting.",
            "You have saved %(count)s plots. More are waiting.",
            saved,
        )
        return self._step(text % {"count": saved}, _("Continue labelling"), "label")

    def _supervisor(self) -> Step:
        if pending := next((step for step in self.set_up if not step.done), None):
            return pending
        if left := open_assignments(self.project).count():
            text = ngettext("%(count)s reading is still to do.", "%(count)s readings are still to do.", left)
            return self._step(text % {"count": left}, _("Open the dashboard"), "dashboard")
        return self._step(
            _("No labelling is left. Check how well the interpreters agree."), _("See agreement"), "agreement"
        )

    def _expert(self) -> Step:
        if self.project.plots.exclude(gold="").exclude(assignments__purpose=Assignment.Purpose.RULING).exists():
            return self._step(_("Gold plots are waiting for your labels."), _("Gold plots"), "gold")
        if self.saved.filter(Q(slot__gt=1) | Q(current__flagged=True)).exists():
            return self._step(
                _("Look at the plots that were flagged, or labelled differently."), _("See disputes"), "disputes"
            )
        return Step(_("Nothing to review yet. Plots that are flagged or labelled differently will show here."))

    def _analyst(self) -> Step:
        if not self.saved.exists():
            return Step(_("There are no labels yet. You can estimate once plots are labelled or imported."))
        if run := self.project.runs.exclude(finished=None).only("number", "finished", "project").first():
            if not self.saved.filter(
                Q(current__created__gt=run.finished) | Q(current__batch__created__gt=run.finished)
            ).exists():
                url = reverse("estimate", args=[self.project.pk, run.number])
                return Step(_("No labels have come in since the latest estimate."), _("Read the estimate"), url)
            return self._step(_("Labels have come in since the latest estimate."), _("Start an estimate"), "estimates")
        return self._step(_("There are labels to estimate from."), _("Start an estimate"), "estimates")
