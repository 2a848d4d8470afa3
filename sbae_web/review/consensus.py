"""A plot's interpreters discuss it; a proposal that all of them accept becomes a ruling."""

from collections.abc import Collection
from uuid import UUID

from django.db import transaction

import qaqc
from estimation.notices import InputError, Notice
from sbae_web.accounts.models import User
from sbae_web.labelling.checking import Submission
from sbae_web.labelling.follow_up import is_fully_read, readings_of
from sbae_web.labelling.labellers import interpreters_of
from sbae_web.labelling.matching import is_disputed
from sbae_web.labelling.models import Assignment, Labeller
from sbae_web.labelling.saving import checked_fields
from sbae_web.projects.models import Plot, Project, Role
from sbae_web.projects.snapshot import survey_of
from sbae_web.review.models import Discussion, Post
from sbae_web.review.rulings import close, judgement_of, record

# No username has a space, so no member can be taken for the panel.
PANEL = "Consensus panel"


def obstacle_to_discussing(plot: Plot) -> Notice | None:
    authors = {reading.author_id for reading in readings_of(plot)}
    if plot.discussions.filter(state=Discussion.State.OPEN).exists():
        return Notice("This plot is already under discussion.")
    if (
        not is_fully_read(plot)
        or plot.assignments.filter(purpose=Assignment.Purpose.REPEAT, current=None, holder__isnull=False).exists()
    ):
        return Notice("A discussion can open only after all of the plot's interpreters have saved it.")
    if (
        not plot.mappable
        or len(authors) < 2
        or interpreters_of(plot.project).filter(pk__in=authors).count() < len(authors)
    ):
        return Notice(
            "A discussion needs a plot that was labelled by two or more people who are all still interpreters here."
        )
    return None


@transaction.atomic
def open_discussion(*, plot: Plot) -> Discussion:
    Plot.objects.select_for_update(no_key=True).get(pk=plot.pk)
    if obstacle := obstacle_to_discussing(plot):
        raise InputError(obstacle)
    close(plot)
    discussion = plot.discussions.create()
    discussion.participants.set(reading.author for reading in readings_of(plot))
    return discussion


def open_if_disputed(*, project: Project, plot: Plot, **_signal: object) -> None:
    wanted = project.disputes_go_to == project.Route.CONSENSUS and is_disputed(survey_of(project), readings_of(plot))
    if wanted and obstacle_to_discussing(plot) is None:
        open_discussion(plot=plot)


def _post(discussion: Discussion, author: Labeller, kind: str, **fields: object) -> Post:
    discussion.refresh_from_db(from_queryset=Discussion.objects.select_for_update(no_key=True))
    if discussion.state != Discussion.State.OPEN:
        raise InputError(Notice("This discussion has ended."))
    return Post.objects.create(discussion=discussion, author=author, kind=kind, **fields)


@transaction.atomic
def remark(*, discussion: Discussion, author: Labeller, text: str) -> None:
    _post(discussion, author, Post.Kind.REMARK, text=text)


@transaction.atomic
def propose(*, discussion: Discussion, author: Labeller, submission: Submission, public_id: UUID) -> None:
    """The proposer accepts their own proposal. Acceptances of an earlier one lapse."""
    plot = discussion.plot
    fields = checked_fields(plot.project, plot, submission, plot.project.survey_version)
    labels = record(plot, Assignment.Purpose.PROPOSAL, author, public_id, **fields)
    if not discussion.posts.filter(labels=labels).exists():
        _post(discussion, author, Post.Kind.PROPOSAL, labels=labels, text=submission.comment)


@transaction.atomic
def accept(*, discussion: Discussion, author: Labeller, proposal_id: int) -> None:
    post = _post(
        discussion, author, Post.Kind.ACCEPTANCE, labels=(proposal := discussion.proposal()) and proposal.labels
    )
    if proposal is None or proposal != discussion.proposal() or proposal.pk != proposal_id or post.labels is None:
        raise InputError(Notice("There is a newer proposal. Look at it before you accept."))
    if not waiting_for(discussion):
        plot = discussion.plot
        panel = plot.project.labellers.get_or_create(name=PANEL)[0]
        record(
            plot,
            Assignment.Purpose.RULING,
            panel,
            role=qaqc.Role.CONSENSUS,
            comment=proposal.text,
            **judgement_of(post.labels),
        )
        Discussion.objects.filter(pk=discussion.pk).update(state=Discussion.State.AGREED)


def waiting_for(discussion: Discussion) -> list[Labeller]:
    """Who has yet to accept the latest proposal; everyone, if there is none."""
    proposal = discussion.proposal()
    agreeing = discussion.posts.filter(labels=proposal.labels_id) if proposal else discussion.posts.none()
    return list(discussion.participants.exclude(pk__in=agreeing.values("author")))


@transaction.atomic
def refer(*, discussion: Discussion, author: Labeller, text: str = "") -> None:
    _post(discussion, author, Post.Kind.REFERRAL, text=text)
    Discussion.objects.filter(pk=discussion.pk).update(state=Discussion.State.REFERRED)


def refer_if_gone(*, project: Project, user: User, roles: Collection[str], **_signal: object) -> None:
    if Role.INTERPRETER not in roles:
        theirs = Discussion.objects.filter(plot__project=project, participants__user=user, state=Discussion.State.OPEN)
        theirs.update(state=Discussion.State.REFERRED)
