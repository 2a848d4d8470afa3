"""What a report says of the changes that a sample went through."""

from collections.abc import Iterator, Sequence
from typing import Any

from estimation.notices import Notice, listed

History = Sequence[dict[str, Any]]


def sentences(history: History) -> Iterator[Notice]:
    for entry in history:
        if entry["kind"] == "added":
            yield Notice(
                "On %(date)s, %(plots)s plots were added, with the pattern “%(pattern)s” and the seed %(seed)s. They "
                "weigh the same as the other plots of their stratum (FAO 2024, 2.2).",
                **{name: entry[name] for name in ("date", "plots", "pattern", "seed")},
            )
            if entry["from_labels"]:
                yield Notice("Their numbers were worked out from the labels so far.")
        elif entry["kind"] == "divided":
            yield Notice(
                "On %(date)s a map divided the region into %(count)s strata, in each of which all plots had the same "
                "chance.",
                date=entry["date"],
                count=entry["strata"],
            )
        elif entry["kind"] == "carried":
            yield Notice(
                "%(plots)s permanent plots were carried over from “%(name)s”.",
                plots=entry["plots"],
                name=entry["campaign"],
            )
        elif entry["kind"] == "subsampled":
            yield Notice(
                "The plots are a spatially balanced subsample, with the seed %(seed)s, of %(points)s points. Their "
                "strata came from %(basis)s.",
                seed=entry["seed"],
                points=entry["points"],
                basis=_basis(entry),
            )


def _basis(entry: dict[str, Any]) -> Notice:
    if entry["basis"] == " screening":
        return Notice("a quick look for change")
    if entry["basis"] == " probability":
        return Notice("a probability of change (%(names)s)", names=listed(entry["predictors"]))
    return Notice("the column “%(name)s”", name=entry["basis"])


def warnings(history: History) -> Iterator[Notice]:
    for entry in history:
        if entry["late"] and entry.get("buffer"):
            yield Notice(
                "A buffer of %(metres)s m became a stratum on %(date)s, after labelling had begun. If its width was "
                "chosen to take in errors that the labels had shown, the estimate is biased and its interval too "
                "narrow (FAO 2024, 2.1).",
                metres=f"{entry['buffer']:g}",
                date=entry["date"],
            )
        elif entry["late"] and entry["kind"] in ("divided", "restratified"):
            yield Notice(
                "Plots got other strata on %(date)s, after labelling had begun. If those, or a buffer among them, were "
                "made to suit the labels, the estimate is biased and its interval too narrow (FAO 2024, 2.1).",
                date=entry["date"],
            )
        elif entry.get("from_labels") and not entry["allowance"] and entry["late"]:
            yield Notice(
                "On %(date)s plots were added where the labels so far varied, with no allowance for what they had "
                "missed. A rare class then tends to come out too small, with too narrow an interval.",
                date=entry["date"],
            )
