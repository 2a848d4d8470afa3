"""Tries sampling designs on a map many times, to compare their errors and costs (Tomppo et al. 2014)."""

from estimation.simulation.clusters import Layout, Shape
from estimation.simulation.designs import Plan, plan_design
from estimation.simulation.landscape import Landscape
from estimation.simulation.replicates import Tally, chunks_of, simulate
from estimation.simulation.variogram import levelling_distance, semivariogram
from estimation.simulation.walking import vertical_factor, walking_minutes
from estimation.simulation.wishes import DesignWish, Kind

__all__ = [
    "DesignWish",
    "Kind",
    "Landscape",
    "Layout",
    "Plan",
    "Shape",
    "Tally",
    "chunks_of",
    "levelling_distance",
    "plan_design",
    "semivariogram",
    "simulate",
    "vertical_factor",
    "walking_minutes",
]
