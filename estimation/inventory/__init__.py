"""Field inventories: totals, means and ratios of a measured value, for a region and its domains."""

from estimation.inventory.choosing import Estimator, choose_estimator
from estimation.inventory.domains import Cells, DomainEstimates, estimate_domains, estimate_ratios
from estimation.inventory.drawing import draw_poisson, draw_simple, draw_with_replacement, proportional_chances
from estimation.inventory.grouped import GroupedSample
from estimation.inventory.samples import Joint, ProbabilitySample, ReplacementSample, VarianceForm
from estimation.inventory.strips import Strips, fit_log_link

__all__ = [
    "Cells",
    "DomainEstimates",
    "Estimator",
    "GroupedSample",
    "Joint",
    "ProbabilitySample",
    "ReplacementSample",
    "Strips",
    "VarianceForm",
    "choose_estimator",
    "draw_poisson",
    "draw_simple",
    "draw_with_replacement",
    "estimate_domains",
    "estimate_ratios",
    "fit_log_link",
    "proportional_chances",
]
