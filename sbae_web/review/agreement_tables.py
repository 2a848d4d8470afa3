"""Lays agreement rows out for the page."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from estimation import Result
from sbae_web.common.figures import Figures, heat
from sbae_web.projects.models import LegendClass

MAX_TRAJECTORIES_SHOWN = 12


def agreement_sections(result: Result, dates: Sequence[str], classes: Sequence[LegendClass]) -> list[dict[str, Any]]:
    """One section for each date that has duplicates, then one for whole trajectories."""
    figures = Figures(result.rows)
    names = {entry.code: entry.name for entry in classes}
    sections = []
    for date in (*dates, None):
        if (duplicated := figures.one("duplicated_plots", date=date)) and (
            overall := figures.one("overall_agreement", date=date)
        ):
            plots = duplicated["estimate"]
            sections.append(
                {
                    "date": date,
                    "plots": plots,
                    "overall": overall,
                    "agreeing": round(overall["estimate"] * plots, 6),
                    "weighted": figures.one("weighted_agreement", date=date),
                    "coefficients": [
                        (_("Cohen's kappa"), figures.one("cohen_kappa", date=date)),
                        (_("Gwet's AC1"), figures.one("gwet_ac1", date=date)),
                        (_("Krippendorff's alpha"), figures.one("krippendorff_alpha", date=date)),
                    ],
                    **_matrix(figures, date, names, plots),
                }
            )
    return sections


def _matrix(figures: Figures, date: str | None, names: dict[str, str], plots: float) -> dict[str, Any]:
    cells = {
        (row["first"], row["second"]): round(row["estimate"] * plots, 6) for row in figures.matching("cell", date=date)
    }
    specific = {row["class"]: row["estimate"] for row in figures.matching("specific_agreement", date=date)}
    shown = list(specific)
    if date is None and len(shown) > MAX_TRAJECTORIES_SHOWN:
        use = dict.fromkeys(shown, 0.0)
        for (first, second), value in cells.items():
            use[first] += value
            use[second] += value
        commonest = sorted(use, key=use.__getitem__, reverse=True)[:MAX_TRAJECTORIES_SHOWN]
        shown = [code for code in shown if code in commonest]
    largest = {same: max((v for (a, b), v in cells.items() if (a == b) == same), default=0) for same in (True, False)}

    def title(code: str) -> str:
        return names.get(code) or " → ".join(names.get(step, step) for step in code.split(">"))

    def cell(first: str, second: str) -> dict[str, Any]:
        value = cells.get((first, second), 0)
        return {"value": value, "diagonal": first == second, "heat": heat(value, largest[first == second])}

    return {
        "columns": [title(code) for code in shown],
        "rows": [
            {"name": title(first), "cells": [cell(first, second) for second in shown], "specific": specific[first]}
            for first in shown
        ],
        "hidden": len(specific) - len(shown),
    }
