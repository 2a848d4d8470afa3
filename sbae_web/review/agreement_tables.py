"""Lays stored agreement figures out for the pages."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from sbae_web.common.figures import Figures, heat
from sbae_web.labelling.models import Interpretation
from sbae_web.review.agreement_figures import CHANGE, RESOLUTION_LIMITS, WHOLE

MAX_TRAJECTORIES_SHOWN = 10
CONFUSIONS_SHOWN = 5
Cells = Mapping[tuple[str, str], float]


def title_of(scope: str, code: str, names: Mapping[str, str]) -> str:
    if scope == CHANGE:
        return _("Changed") if code == "changed" else _("Stable")
    return names.get(code) or " → ".join(names.get(step, step) for step in code.split(">"))


def scope_title(scope: str) -> str:
    return {CHANGE: _("Change or no change"), WHOLE: _("All dates together")}.get(scope, scope)


def matrix(cells: Cells, titles: Mapping[str, str]) -> dict[str, Any]:
    """Rows and columns for parts/matrix.html. Agreement and disagreement are shaded on scales of their own."""
    largest = {
        same: max((value for (a, b), value in cells.items() if (a == b) == same), default=0) for same in (True, False)
    }

    def cell(first: str, second: str) -> dict[str, Any]:
        value = round(cells.get((first, second), 0), 6)
        return {"first": first, "second": second, "value": value, "heat": heat(value, largest[first == second])}

    rows = [
        {"code": first, "name": name, "cells": [cell(first, second) for second in titles]}
        for first, name in titles.items()
    ]
    return {"columns": list(titles.values()), "rows": rows}


def agreement_sections(stored: dict[str, Any], names: Mapping[str, str], *, weighted: bool) -> list[dict[str, Any]]:
    """One for each date that has duplicates. With several dates, also one for change and one for whole trajectories.

    Cells count plots, or if `weighted` give percent of the region's area.
    """
    figures, sections = Figures(stored["agreement"]["rows"]), []
    for scope in (*stored["dates"], CHANGE, WHOLE) if len(stored["dates"]) > 1 else stored["dates"]:
        duplicated, overall = figures.one("duplicated_plots", date=scope), figures.one("overall_agreement", date=scope)
        if not (duplicated and overall):
            continue
        plots = duplicated["estimate"]
        quantity, scale = ("weighted_cell", 100) if weighted else ("cell", plots)
        cells = {
            (row["first"], row["second"]): row["estimate"] * scale for row in figures.matching(quantity, date=scope)
        }
        specific = {row["class"]: row for row in figures.matching("specific_agreement", date=scope)}
        shown = _commonest(list(specific), cells) if scope == WHOLE else list(specific)
        table = matrix(cells, {code: title_of(scope, code, names) for code in shown})
        for row in table["rows"]:
            row["specific"] = specific[row["code"]]
        sections.append(
            {
                "scope": scope,
                "title": scope_title(scope),
                "plots": plots,
                "overall": overall,
                "agreeing": round(overall["estimate"] * plots, 6),
                "weighted": figures.one("weighted_agreement", date=scope),
                "coefficients": [
                    (_("Cohen's kappa"), figures.one("cohen_kappa", date=scope)),
                    (_("Gwet's AC1"), figures.one("gwet_ac1", date=scope)),
                    (_("Krippendorff's alpha"), figures.one("krippendorff_alpha", date=scope)),
                ],
                "matrix": table if cells else None,
                "hidden": len(specific) - len(shown),
            }
        )
    return sections


def _commonest(codes: Sequence[str], cells: Cells) -> list[str]:
    use = {code: sum(value for cell, value in cells.items() if code in cell) for code in codes}
    commonest = sorted(codes, key=use.__getitem__, reverse=True)[:MAX_TRAJECTORIES_SHOWN]
    return [code for code in codes if code in commonest]


def common_confusions(stored: dict[str, Any], names: Mapping[str, str]) -> list[dict[str, Any]]:
    """Pairs of classes, in either order and over all dates, with their share of all disagreement."""
    confused: Counter[tuple[str, ...]] = Counter()
    for row in Figures(stored["agreement"]["rows"]).matching("cell"):
        if row["date"] in stored["dates"] and row["first"] != row["second"]:
            confused[tuple(sorted((row["first"], row["second"])))] += row["estimate"]
    return [
        {"first": names.get(first, first), "second": names.get(second, second), "share": amount / confused.total()}
        for (first, second), amount in confused.most_common(CONFUSIONS_SHOWN)
    ]


def named_breakdowns(stored: dict[str, Any]) -> list[tuple[str, list[dict[str, Any]]]]:
    bands = [_("Up to %(metres)s m") % {"metres": limit} for limit in RESOLUTION_LIMITS]
    titled: dict[str, tuple[str, Any]] = {
        "periods": (_("Through the campaign"), [_("Early"), _("Middle"), _("Late")]),
        "confidence": (_("By the lower confidence"), dict(Interpretation.Confidence.choices)),
        "resolution": (
            _("By the coarsest image"),
            [*bands, _("Over %(metres)s m") % {"metres": RESOLUTION_LIMITS[-1]}],
        ),
    }
    return [
        (title, [row | {"name": names[row["group"]]} for row in stored["breakdowns"][key]])
        for key, (title, names) in titled.items()
    ]


def confusion_matrix(score: dict[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    cells = {(first, second): plots for first, second, plots in score["cells"]}
    return matrix(cells, {code: name for code, name in names.items() if any(code in cell for cell in cells)})
