"""Quality control of labels: agreement between interpreters, and estimates under a resolution rule."""

from qaqc.agreement import measure_agreement
from qaqc.analysis import Options, estimate_areas
from qaqc.labels import UNUSABLE, Interpretations, Labels, Role
from qaqc.resolution import Rule

__all__ = ["UNUSABLE", "Interpretations", "Labels", "Options", "Role", "Rule", "estimate_areas", "measure_agreement"]
