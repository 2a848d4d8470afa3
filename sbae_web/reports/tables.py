"""Lays a run's rows out as the tables that its page and its workbook show."""

from dataclasses import dataclass
from typing import Any

from estimation.areas import KEYS
from estimation.results import FIGURES, Row
from estimation.trajectories import periods
from qaqc import interpreter_term
from sbae_web.common.figures import Figures, heat
from sbae_web.reports.models import RULE_NAMES, EstimateRun

Cell = dict[str, Any]
# PostgreSQL stores JSON with its keys in an order of its own.
COLUMNS = ("quantity", *KEYS, *FIGURES, *interpreter_term.COLUMNS)


@dataclass(frozen=True)
class AreaTable:
    date: str
    lines: list[Cell]


@dataclass(frozen=True)
class PeriodTables:
    """`matrix` has a row of cells for each earlier class; `changes` lists the transitions seen, the largest first."""

    start: str
    end: str
    matrix: list[tuple[Cell, list[Cell]]]
    changes: list[Cell]
    net: list[Cell]


class RunTables:
    def __init__(self, run: EstimateRun) -> None:
        self.run = run
        self.figures = Figures(run.rows)
        self.classes = {entry["code"]: entry for entry in run.classes}
        self.total_area = sum(stratum["area"] for stratum in run.strata)
        self.plots_drawn = sum(stratum["plots"] for stratum in run.strata)
        self.plots_used = sum(stratum["used"] for stratum in run.strata)
        self.decimals = 1 if self.total_area >= 1000 else 2 if self.total_area >= 10 else 4
        self.has_term = any(row["se_total"] is not None for row in run.rows)
        self.truth = run.project.simulated_truth

    def areas(self) -> list[AreaTable]:
        return [AreaTable(date, self._lines("area", date=date)) for date in self.run.dates]

    def periods(self) -> list[PeriodTables]:
        tables = []
        for start, end in periods(len(self.run.dates)):
            period = {"date_from": self.run.dates[start], "date_to": self.run.dates[end]}
            cells = self._lines("transition", **period)
            changes = [cell for cell in cells if cell["from"] != cell["to"] and (cell["estimate"] or cell["truth"])]
            changes.sort(key=lambda cell: -cell["estimate"])
            for cell in changes:
                cell["heat"] = heat(cell["estimate"], changes[0]["estimate"])
            matrix = [(entry, [cell for cell in cells if cell["from"] == code]) for code, entry in self.classes.items()]
            net = self._lines("net_change", **period)
            tables.append(PeriodTables(period["date_from"], period["date_to"], matrix, changes, net))
        return tables

    def rules(self) -> dict[str, Any] | None:
        """The changes from the first date to the last, and the last date's areas, under each rule."""
        run = self.run
        if not run.by_rule:
            return None
        rules = [rule for rule in RULE_NAMES if rule in run.by_rule]
        by_key = [{tuple(row[key] for key in ("quantity", *KEYS)): row for row in run.by_rule[rule]} for rule in rules]
        period = {"date_from": run.dates[0], "date_to": run.dates[-1]}
        changes = sorted(
            (line for line in self._lines("transition", **period) if line["from"] != line["to"]),
            key=lambda line: -line["estimate"],
        )
        lines = []
        for line in (*changes, *self._lines("area", date=run.dates[-1])):
            rows = [found[tuple(line[key] for key in ("quantity", *KEYS))] for found in by_key]
            if any(row["estimate"] for row in rows):
                lines.append(line | {"rules": [row | {"shift": row["estimate"] - line["estimate"]} for row in rows]})
        return {"names": [(RULE_NAMES[rule], rule == run.rule) for rule in rules], "lines": lines}

    def named_rows(self) -> list[Row]:
        """The run's rows with class names beside the codes, and the unit."""
        return [
            {
                **{key: row[key] for key in COLUMNS},
                "unit": self.run.unit,
                **{f"{key}_name": row[key] and self.classes[row[key]]["name"] for key in ("class", "from", "to")},
            }
            for row in self.run.rows
        ]

    def _lines(self, quantity: str, **keys: str) -> list[Cell]:
        lines = []
        for row in self.figures.matching(quantity, domain=None, **keys):
            truth = self._truth(row)
            lines.append(
                {
                    **row,
                    "subject": [self.classes[row[key]] for key in ("class", "from", "to") if row[key] is not None],
                    "margin": row["ci_high"] - row["estimate"],
                    "relative_se": row["se"] / abs(row["estimate"]) if row["estimate"] else None,
                    "truth": truth,
                    "holds_truth": truth is not None and row["ci_low"] <= truth <= row["ci_high"],
                    "total_holds_truth": None not in (truth, row["se_total"])
                    and row["total_low"] <= truth <= row["total_high"],
                }
            )
        return lines

    def _truth(self, row: Cell) -> float | None:
        """The true figure of a simulated project, in the run's unit."""
        dates = {row["date"], row["date_from"], row["date_to"]} - {None}
        if not self.truth or not dates <= set(self.truth["dates"]):
            return None
        shares: dict[str, dict[str, float]] = self.truth["shares"]
        before = sum(shares.get(row["class"], {}).values())
        after = sum(ends.get(row["class"], 0) for ends in shares.values())
        if row["quantity"] == "area":
            share = before if row["date"] == self.truth["dates"][0] else after
        elif row["quantity"] == "net_change":
            share = after - before
        else:
            share = shares.get(row["from"], {}).get(row["to"], 0)
        return share * self.total_area
