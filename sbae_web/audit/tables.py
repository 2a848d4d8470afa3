"""A study's labels and plots as tables, and back. Dates are `date_1`, `date_2` and so on, whatever they are called."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from estimation import DesignKind
from estimation.arrays import Floats, Ints
from qaqc import Interpretations, Labels, Role, Rule
from qaqc.analysis import whole_design
from qaqc.readings import Readings
from sbae_web.audit.study import Study
from sbae_web.files.text import escape_formula, unescape_formula

ROLES = [role.name.lower() for role in Role]


def named(codes: Ints, names: Sequence[str]) -> pd.Categorical:
    """Code -1 is left blank."""
    return pd.Categorical.from_codes(codes, categories=pd.Index([escape_formula(name) for name in names], dtype=object))


def coded(cells: pd.Series, names: Sequence[str], *, may_be_blank: bool = False) -> Ints:
    """Raises KeyError for a name that is not listed."""
    local, distinct = pd.factorize(cells)
    position = {name: at for at, name in enumerate(names)} | ({"": -1} if may_be_blank else {})
    return np.array([position[unescape_formula(text)] for text in distinct], dtype=np.int32)[local]


def numbers(cells: pd.Series) -> Floats:
    """Python's own parser, which gives back exactly the number that was written."""
    return np.array([float(text or "nan") for text in cells])


def label_tables(labels: Labels, image_years: Floats | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row an interpretation, and one row a point of an interpretation."""
    entries = labels.interpretations
    interpretations: dict[str, Any] = {
        "interpretation": np.arange(len(entries.plot)) + 1,
        "plot": named(entries.plot, labels.plots),
        "interpreter": named(entries.interpreter, labels.interpreters),
        "role": named(entries.role, ROLES),
        "flagged": entries.flagged.astype(int),
        "chance": entries.chances(),
    }
    if image_years is not None:
        interpretations |= {f"image_year_{date + 1}": years for date, years in enumerate(image_years.T)}
    points: dict[str, Any] = {"interpretation": labels.interpretation + 1, "point": labels.point + 1}
    points |= {f"date_{date + 1}": named(codes, labels.classes) for date, codes in enumerate(labels.codes.T)}
    return pd.DataFrame(interpretations), pd.DataFrame(
        points if labels.weight is None else points | {"weight": labels.weight}
    )


def labels_from(
    interpretations: pd.DataFrame,
    points: pd.DataFrame,
    dates: Sequence[str],
    classes: Sequence[str],
    plots: Sequence[str],
) -> Labels:
    people = tuple(map(unescape_formula, interpretations["interpreter"].unique()))
    entries = Interpretations(
        plot=coded(interpretations["plot"], plots),
        interpreter=coded(interpretations["interpreter"], people),
        role=coded(interpretations["role"], ROLES),
        flagged=coded(interpretations["flagged"], ["0", "1"]).astype(bool),
        chance=numbers(interpretations["chance"]),
    )
    columns = [coded(points[f"date_{date + 1}"], classes, may_be_blank=True) for date in range(len(dates))]
    return Labels(
        tuple(dates),
        tuple(classes),
        tuple(plots),
        people,
        entries,
        interpretation=coded(points["interpretation"], interpretations["interpretation"].tolist()),
        point=points["point"].to_numpy(np.int32) - 1,
        codes=np.column_stack(columns).astype(np.int16),
        weight=numbers(points["weight"]) if "weight" in points else None,
    )


def plot_table(study: Study) -> pd.DataFrame:
    columns = {"plot": study.labels.plots, **study.plots}
    return pd.DataFrame(
        {
            name: [escape_formula(cell) if isinstance(cell, str) else cell for cell in cells]
            for name, cells in columns.items()
        }
    )


def resolved_tables(study: Study) -> dict[str, pd.DataFrame]:
    """What the R script starts from: each plot's share of each trajectory under the rule, and the design."""
    labels, settings = study.labels, study.settings
    design = whole_design(
        labels, DesignKind(settings.design), study.strata(), settings.area, study.post_strata(), settings.options.merges
    )[0]
    plots = Readings(labels).resolved(Rule(settings.rule)).plots
    plots.table.sort_indices()
    cells = plots.table.tocoo()
    values: dict[str, Any] = {"plot": named(cells.row, labels.plots), "share": cells.data}
    values |= {
        f"date_{date + 1}": named(plots.steps[cells.col, date], labels.classes) for date in range(len(labels.dates))
    }
    if "domain" in study.plots:
        values["domain"] = plot_table(study)["domain"].to_numpy()[cells.row]
    sizes = []
    for kind, strata in (("stratum", design.strata), ("post_stratum", design.post_strata)):
        if strata:
            names = [name or "all" for name in strata.names]
            values[kind] = named(strata.of_plot[cells.row], names)
            columns = {"name": map(escape_formula, names), "size": strata.sizes, "area": strata.weights * design.area}
            sizes.append(
                pd.DataFrame(
                    {"design": settings.design, "kind": kind, **{key: list(cells) for key, cells in columns.items()}}
                )
            )
    dates = pd.DataFrame({"date": [escape_formula(date) for date in labels.dates]})
    return {"plot_values.csv": pd.DataFrame(values), "design.csv": pd.concat(sizes), "dates.csv": dates}
