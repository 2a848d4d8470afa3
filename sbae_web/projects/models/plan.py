from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

MAX_READINGS = 7


def percent_field(label: Any, highest: float = 100, **options: Any) -> Any:
    return models.FloatField(label, validators=[MinValueValidator(0), MaxValueValidator(highest)], **options)


class QualityPlan(models.Model):
    """The part of a project that says how its labels are checked."""

    class Route(models.TextChoices):
        EXPERT = "expert", _("An expert")
        CONSENSUS = "consensus", _("The plot's interpreters, who seek consensus")

    readings_per_plot = models.PositiveSmallIntegerField(
        _("Interpretations of every plot"),
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_READINGS)],
    )
    duplicate_percent = percent_field(_("Plots labelled once more, in percent"), default=10)
    calibration_target = percent_field(
        _("Double every plot until agreement reaches, in percent"), null=True, blank=True
    )
    calibration_plots = models.PositiveSmallIntegerField(
        _("Judged on the latest, in plots"), default=30, validators=[MinValueValidator(5), MaxValueValidator(500)]
    )
    calibration_began = models.DateTimeField(null=True, blank=True)
    calibration_ended = models.DateTimeField(null=True, blank=True)
    call_on_low_confidence = models.BooleanField(_("Call another interpreter when confidence is low"), default=False)
    call_on_no_majority = models.BooleanField(_("Call another interpreter when there is no majority"), default=False)
    repeat_percent = percent_field(_("Plots given again to the same person, in percent"), 50, default=0)
    gold_percent = percent_field(_("Hidden gold plots in the queue, in percent"), 50, default=0)
    pass_mark = percent_field(_("Training score needed before real work, in percent"), null=True, blank=True)
    disputes_go_to = models.CharField(_("Disputes go to"), max_length=10, choices=Route, default=Route.EXPERT)
    # Interpreters see their accuracy on the hidden gold plots that they saved before this.
    feedback_released = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    @property
    def is_calibrating(self) -> bool:
        return self.calibration_target is not None and self.calibration_ended is None
