import uuid
from typing import Any, NoReturn

from django.conf import settings
from django.db import models
from django.db.models.fields.related_lookups import RelatedIsNull
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

import qaqc
from sbae_web.projects.models import Plot, Project

ROLE_NAMES = {
    qaqc.Role.INTERPRETER.value: _("Interpreter"),
    qaqc.Role.EXPERT.value: _("Expert"),
    qaqc.Role.CONSENSUS.value: _("Consensus"),
}
RULE_NAMES = {
    qaqc.Rule.FIRST.value: _("First interpreter"),
    qaqc.Rule.PROPORTION.value: _("All interpreters, equally"),
    qaqc.Rule.MAJORITY.value: _("Majority"),
    qaqc.Rule.EXPERT.value: _("Expert ruling"),
    qaqc.Rule.CONSENSUS.value: _("Consensus ruling"),
}


class Labeller(models.Model):
    """Whoever gave labels in a project: a member, or a name in an imported file."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="labellers")
    name = models.CharField(max_length=255)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    # How many plots they were given, and how many of those were then kept for a colleague.
    turns = models.PositiveIntegerField(default=0)
    pairings = models.PositiveIntegerField(default=0)
    last_active = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["project", "name"], name="labeller_name_once"),
            models.UniqueConstraint(fields=["project", "user"], name="labeller_user_once"),
        ]

    def __str__(self) -> str:
        return self.name


class Assignment(models.Model):
    """One reading of a plot, to be done or done. `slot` orders the readings of a plot."""

    class Purpose(models.TextChoices):
        FIRST = "first", _("First reading")
        DUPLICATE = "duplicate", _("Random duplicate")
        LATE = "late", _("Saved after it had passed to someone else")
        IMPORTED = "imported", _("Imported")
        CALIBRATION = "calibration", _("Duplicate during calibration")
        CALLED = "called", _("Called in because of doubt")
        REPEAT = "repeat", _("Blind repeat")
        GOLD = "gold", _("Hidden gold plot")
        TRAINING = "training", _("Training")
        PROPOSAL = "proposal", _("Proposal in a discussion")
        RULING = "ruling", _("Ruling")

    # Readings that came about by chance, which alone measure agreement; and all that a resolution rule may use.
    RANDOM = (Purpose.FIRST, Purpose.DUPLICATE, Purpose.CALIBRATION, Purpose.IMPORTED)
    VOTING = (*RANDOM, Purpose.CALLED, Purpose.LATE)
    # All that comes through the queue, and looks alike to an interpreter.
    OWN_WORK = (*VOTING, Purpose.GOLD, Purpose.REPEAT)

    # The only id that an interpreter sees. It is random, so it says nothing of the plot or the slot.
    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    project = models.ForeignKey(Project, models.CASCADE, related_name="assignments")
    plot = models.ForeignKey(Plot, models.CASCADE, related_name="assignments", db_index=False)
    slot = models.PositiveSmallIntegerField()
    purpose = models.CharField(max_length=20, choices=Purpose)
    # The plot's chance of getting this assignment, where it was drawn at random.
    chance = models.FloatField(null=True, blank=True)
    # The place in the queue. Without one, the assignment is never handed out.
    position = models.FloatField(null=True, blank=True)
    holder = models.ForeignKey(Labeller, models.PROTECT, null=True, blank=True, related_name="assignments")
    held_until = models.DateTimeField(null=True, blank=True)
    # Who should get it if they come in time. A repeat is only ever theirs.
    reserved_for = models.ForeignKey(Labeller, models.PROTECT, null=True, blank=True, related_name="+")
    reserved_until = models.DateTimeField(null=True, blank=True)
    # The revision that stands. The assignment is done once it has one.
    current = models.OneToOneField("Interpretation", models.PROTECT, null=True, blank=True, related_name="standing_in")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plot", "slot"], name="slot_once")]
        indexes = [
            models.Index(fields=["project", "position"], condition=models.Q(current=None), name="queue"),
            # For first readings alone, however many duplicates have piled up ahead of them.
            models.Index(fields=["project", "purpose", "position"], condition=models.Q(current=None), name="queue_of"),
            models.Index(fields=["holder", "position"], condition=models.Q(current=None), name="held"),
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def reference(self) -> str:
        """What an interpreter can quote to a supervisor, who can look the plot up by it."""
        return self.public_id.hex[:8]


@Assignment._meta.get_field("current").register_lookup
class OftenNull(RelatedIsNull):
    """SQLite expects a unique column to be null in one row or two, and would read the whole queue through its index."""

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        sql, params = self.as_sql(compiler, connection)
        return f"likely({sql})", params


class Claim(models.Model):
    """That a person was given a plot. It outlives the lease: they get no other slot of it, and may still save."""

    labeller = models.ForeignKey(Labeller, models.PROTECT, related_name="claims", db_index=False)
    plot = models.ForeignKey(Plot, models.PROTECT, related_name="claims")
    assignment = models.ForeignKey(Assignment, models.PROTECT, related_name="claims")
    created = models.DateTimeField(default=timezone.now)
    survey_version = models.PositiveIntegerField(default=0)
    skipped = models.BooleanField(default=False)
    is_repeat = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["labeller", "plot", "is_repeat"], name="plot_once_a_person")]

    def __str__(self) -> str:
        return f"{self.labeller}: {self.plot}"

    def own_readings(self) -> "models.QuerySet[Assignment]":
        """The saved assignment, if any, that holds this person's answer to this claim. A repeat knows no other."""
        saved = Assignment.objects.filter(plot=self.plot_id, current__author=self.labeller_id)
        return saved.filter(
            purpose__in=[Assignment.Purpose.REPEAT] if self.is_repeat else [*Assignment.VOTING, Assignment.Purpose.GOLD]
        )


class Batch(models.Model):
    """One import of labels. Withdrawing it sets its interpretations aside without deleting them."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="batches")
    name = models.CharField(max_length=255)
    checksum = models.CharField(max_length=64)
    imported_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created = models.DateTimeField(auto_now_add=True)
    withdrawn = models.DateTimeField(null=True, blank=True)
    # The id of every plot in the file, labelled or not.
    plots = models.JSONField(default=list, blank=True)
    # Those of them that had no points of their own before.
    gave_points = models.JSONField(default=list, blank=True)
    # A file with no column for flags leaves earlier flags as they are.
    has_flags = models.BooleanField(default=True)
    # Whether plots with several interpreters got them by chance, and not because they were in doubt.
    duplicates_are_random = models.BooleanField(default=True)
    # The name under which its unsigned labels went.
    unsigned = models.CharField(max_length=255, blank=True)
    # [block, source] for each date. If its labels were worked out, a third item has the values given other meanings.
    label_columns = models.JSONField(default=list, blank=True)
    # The names of all columns that became `extras`.
    other_columns = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


class Interpretation(models.Model):
    """One revision of an assignment's labels. It is never changed or deleted. `packing` explains the label fields."""

    class Confidence(models.IntegerChoices):
        LOW = 1, _("Low")
        MEDIUM = 2, _("Medium")
        HIGH = 3, _("High")

    class FlagReason(models.TextChoices):
        NO_IMAGERY = "no_imagery", _("No imagery")
        CLOUD = "cloud", _("Cloud or shadow")
        WRONG_DATE = "wrong_date", _("Image too far from the date")
        UNCLEAR = "unclear", _("Cannot tell the class")
        OTHER = "other", _("Another reason")

    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    assignment = models.ForeignKey(Assignment, models.PROTECT, related_name="revisions")
    author = models.ForeignKey(Labeller, models.PROTECT, related_name="interpretations")
    role = models.PositiveSmallIntegerField(choices=ROLE_NAMES, default=qaqc.Role.INTERPRETER.value)
    created = models.DateTimeField(default=timezone.now)
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, blank=True, related_name="interpretations")
    # A revision that arrived after its plot was closed. It is kept, but never stands.
    is_too_late = models.BooleanField(default=False)
    # Made by the site, from imports that each gave a part of the labels. The parts are stored too, as they came.
    is_merged = models.BooleanField(default=False)
    blocks = models.TextField()
    point_ids = models.TextField(blank=True)
    labels = models.BinaryField()
    parts = models.BinaryField(default=b"", blank=True)
    # The other columns of an imported file: a text for each, or a list of them with one for each point.
    extras = models.JSONField(default=dict, blank=True)
    confidence = models.PositiveSmallIntegerField(choices=Confidence, null=True, blank=True)
    flagged = models.BooleanField(default=False)
    flag_reason = models.CharField(max_length=20, choices=FlagReason, blank=True)
    comment = models.TextField(blank=True)
    # By question key, for the questions asked once a plot.
    answers = models.JSONField(default=dict, blank=True)
    # Time spent on the plot, and from the previous save until it was drawn. Neither counts idle time.
    active_seconds = models.FloatField(null=True, blank=True)
    between_seconds = models.FloatField(null=True, blank=True)
    # For each date key, the image that was on show, and its `nudge` in metres east and north.
    imagery = models.JSONField(default=dict, blank=True)

    def __str__(self) -> str:
        return str(self.public_id)

    def save(self, *arguments: Any, **options: Any) -> None:
        if not self._state.adding:
            raise TypeError("An interpretation is never changed. Add a revision.")
        super().save(*arguments, **options)

    def delete(self, *arguments: Any, **options: Any) -> NoReturn:
        raise TypeError("An interpretation is never deleted.")
