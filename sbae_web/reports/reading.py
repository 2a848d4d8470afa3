"""Looks things up in a finished run, for its report."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _

from estimation.areas import KEYS
from estimation.results import FIGURES, Row
from estimation.trajectories import periods
from qaqc.analysis import MORE_FIGURES, NO_ACTIVITY
from sbae_web.audit.study import Settings
from sbae_web.common.figures import Figures
from sbae_web.common.templatetags.sbae import percent
from sbae_web.reports.document import Column, Range, Table
from sbae_web.reports.models import EstimateRun
from sbae_web.reports.snapshots import Snapshot

Line = dict[str, Any]
MOST_HEADLINES = 6
# PostgreSQL stores JSON with its keys in an order of its own.
COLUMNS = ("quantity", *KEYS, *FIGURES, *MORE_FIGURES)
EMISSION_UNITS = {
    **dict.fromkeys(("emissions", "emissions_monte_carlo"), "t CO2"),
    **dict.fromkeys(("emissions_per_year", "emissions_per_year_monte_carlo"), "t CO2/year"),
    "emission_factor": "t CO2/ha",
    "emissions_variance_share": "",
}


class RunReader:
    def __init__(self, run: EstimateRun) -> None:
        self.run, self.facts, self.figures = run, run.facts, Figures(run.rows)
        self.settings = Settings.from_json(run.settings)
        self.dates: list[str] = run.facts["dates"]
        self.classes = {entry["code"]: entry for entry in run.facts["classes"]}
        self.whole_period = {"date_from": self.dates[0], "date_to": self.dates[-1]}
        self.periods = [
            {"date_from": self.dates[start], "date_to": self.dates[end]} for start, end in periods(len(self.dates))
        ]
        self.area = sum(stratum["area"] for stratum in run.strata)
        self.decimals = 0 if self.area >= 1e6 else 1 if self.area >= 1000 else 2 if self.area >= 10 else 4
        self.has_term = any(row["se_total"] is not None for row in run.rows)
        self.level = percent(self.settings.confidence)
        self.area_title = _("Area") + f" ({self.settings.unit})"

    @cached_property
    def snapshot(self) -> Snapshot:
        return Snapshot.unpack(bytes(self.run.inputs))

    def rows(self) -> list[Row]:
        return [{name: row[name] for name in COLUMNS} for row in self.run.rows]

    def named_rows(self) -> list[Row]:
        """With class names beside the codes, and the unit."""
        names = {code: entry["name"] for code, entry in self.classes.items()}
        return [
            row
            | {"unit": EMISSION_UNITS.get(str(row["quantity"]), self.settings.unit)}
            | {f"{key}_name": names.get(row[key]) for key in ("class", "from", "to")}
            for row in self.rows()
        ]

    def lines(self, quantity: str, **keys: str | None) -> list[Line]:
        return self.figures.matching(quantity, **{"domain": None} | keys)

    def twin(self, line: Line, quantity: str | None = None, **changes: str | None) -> Line | None:
        """The row with the same keys, under another quantity or in another domain."""
        return self.figures.one(quantity or line["quantity"], **{key: line[key] for key in KEYS} | changes)

    def changes(self, period: dict[str, str]) -> list[Line]:
        """The transitions between different classes that were seen, the largest first."""
        seen = [line for line in self.lines("transition", **period) if line["from"] != line["to"] and line["estimate"]]
        return sorted(seen, key=lambda line: -line["estimate"])

    @cached_property
    def headlines(self) -> list[Line]:
        """The activities, or else the largest changes, or else the net changes or the areas."""
        return (
            self.lines("activity", **self.whole_period)
            or self.changes(self.whole_period)[:MOST_HEADLINES]
            or self.lines("net_change", **self.whole_period)
            or self.lines("area", date=self.dates[-1])
        )

    def named(self, code: str) -> dict[str, str]:
        return self.classes.get(code) or {"name": _("No activity") if code == NO_ACTIVITY else code, "colour": ""}

    def subject(self, line: Line) -> list[dict[str, str]]:
        if line["activity"]:
            return [{"name": line["activity"], "colour": ""}]
        return [self.named(line[key]) for key in ("class", "from", "to") if line[key] is not None]

    def title(self, line: Line) -> str:
        return " → ".join(entry["name"] for entry in self.subject(line))

    def when(self, line: Line) -> str:
        period = line["date"] or f"{line['date_from']}\u00a0–\u00a0{line['date_to']}"
        return _("Net change") + f", {period}" if line["quantity"] == "net_change" else period

    def range(self, line: Line, name: str) -> Range:
        low, high, truth = line[f"{name}_low"], line[f"{name}_high"], self.truth(line)
        return Range(low, high, None not in (low, truth) and not low - 1e-9 <= truth <= high + 1e-9)

    def table(self, columns: Sequence[Column], rows: Iterable[Sequence[Any]]) -> Table:
        return Table(columns, list(rows), self.decimals)

    def figure_table(self, heading: str, lines: Sequence[Line]) -> Table:
        """Each line's estimate with its standard error and its intervals."""
        is_change = lines[0]["quantity"].endswith("net_change")
        columns: list[tuple[Column, Any]] = [
            (Column(heading, "subject"), self.subject),
            (Column(self.area_title, "change" if is_change else "area"), lambda line: line["estimate"]),
            (Column(_("Standard error"), "area"), lambda line: line["se"]),
            (Column(_("Sampling error"), "fine_share"), lambda line: relative(line["se"], line)),
            (Column(_("%(level)s interval") % {"level": self.level}, "range"), lambda line: self.range(line, "ci")),
        ]
        if lines[0]["rare_low"] is not None:
            columns.append((Column(_("Rare-class interval"), "range"), lambda line: self.range(line, "rare")))
        if lines[0]["se_total"] is not None:
            columns.append((Column(_("With interpreter error"), "range"), lambda line: self.range(line, "total")))
            columns.append(
                (Column(_("Interpreters' share of the variance"), "share"), lambda line: line["interpreter_share"])
            )
        if self.truth(lines[0]) is not None:
            columns.append((Column(_("True value"), "change" if is_change else "area"), self.truth))
        return self.table(
            [column for column, _value in columns], ([value(line) for _column, value in columns] for line in lines)
        )

    def truth(self, line: Line) -> float | None:
        """The true figure of a simulated project, in the run's unit."""
        truth = self.facts["simulated_truth"]
        if (
            not truth
            or line["domain"]
            or not {line["date"], line["date_from"], line["date_to"]} - {None} <= set(truth["dates"])
        ):
            return None
        shares = {(before, after): share for before, ends in truth["shares"].items() for after, share in ends.items()}
        before, after = (sum(share for pair, share in shares.items() if pair[at] == line["class"]) for at in (0, 1))
        activities = {activity.name: activity.transitions for activity in self.settings.options.activities}
        by_quantity = {
            "area": before if line["date"] == truth["dates"][0] else after,
            "net_change": after - before,
            "transition": shares.get((line["from"], line["to"]), 0),
            "activity": sum(shares.get((a, b), 0) for a, b in activities.get(line["activity"], ())),
        }
        return by_quantity[line["quantity"]] * self.area if line["quantity"] in by_quantity else None


def relative(amount: float, line: Line) -> float | None:
    return amount / abs(line["estimate"]) if line["estimate"] else None


def margin_of(line: Line) -> float:
    return line["ci_high"] - line["estimate"]
