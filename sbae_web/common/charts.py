"""The report's charts. Pages get them as SVG, and the PDF as pictures."""

import io
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from estimation.arrays import Floats
from sbae_web.common.templatetags.sbae import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH = 8.6
LINES = (("#1f6b41", 6), ("#d18f00", 2.5), ("#1d5a8a", 2.5))
# Okabe and Ito's colours, which most colour-blind readers can tell apart.
DOTS = ("#009e73", "#e69f00", "#d55e00", "#0072b2", "#cc79a7", "#56b4e9", "#000000")
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8b998f",
    "legend.frameon": False,
    "svg.hashsalt": "sbae",
}
# Matplotlib's settings are global.
_drawing = threading.Lock()


def rendered(draw: Callable[[], "Figure"], kind: str) -> bytes:
    import matplotlib  # It takes most of a second to load.

    content = io.BytesIO()
    with _drawing, matplotlib.rc_context(STYLE):
        draw().savefig(content, format=kind, dpi=200, metadata={"Date": None} if kind == "svg" else None)
    return content.getvalue()


def _figure(height: float) -> tuple["Figure", "Axes"]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(WIDTH, min(height, 10)), layout="constrained")
    return figure, figure.subplots()


def _short(name: str) -> str:
    return name if len(name) <= 44 else f"{name[:43]}…"


def intervals(
    names: Sequence[str],
    estimates: Sequence[float],
    kinds: Mapping[str, Sequence[Sequence[float | None]]],
    axis: str,
    marks: Sequence[float | None],
    mark_name: str,
) -> "Figure":
    """A row for each estimate, with a bar for each kind of interval, and a diamond for a figure to set against it."""
    figure, axes = _figure(0.95 + 0.45 * len(names))
    rows = np.arange(len(names))
    for at, ((title, ranges), (colour, width)) in enumerate(zip(kinds.items(), LINES, strict=False)):
        low, high = np.array(ranges, dtype=float).T
        axes.hlines(rows + 0.22 * at, low, high, color=colour, linewidth=width, label=title)
    axes.plot(estimates, rows, "o", color="white", markeredgecolor="black", markersize=7)
    if any(mark is not None for mark in marks):
        axes.plot(np.array(marks, dtype=float), rows - 0.24, "v", color="#a3231b", markersize=6, label=mark_name)
    axes.axvline(0, color="#8b998f", linewidth=0.8)
    axes.set_yticks(rows, list(map(_short, names)))
    axes.set(xlabel=axis, ylim=(len(names) - 0.3, -0.55))
    span = np.ptp(axes.get_xlim())
    axes.xaxis.set_major_formatter(lambda value, _at: number(value, 0 if span > 20 else 3))
    axes.grid(axis="x", color="#e3e8e4")
    axes.set_axisbelow(True)
    figure.legend(loc="outside upper right", ncols=4)
    return figure


def flows(
    changes: Sequence[tuple[str, str, float]],
    classes: Mapping[str, Mapping[str, str]],
    start: str,
    end: str,
    decimals: int,
) -> "Figure":
    """Ribbons from each earlier class to each later one, as wide as their area."""
    figure, axes = _figure(3.6)
    order, total = list(classes), sum(area for _, _, area in changes)
    tops: list[dict[tuple[str, str], float]] = [{}, {}]
    for side, date in enumerate((start, end)):
        y = 0.0
        for code in order:
            own = sorted(
                (flow for flow in changes if flow[side] == code), key=lambda flow: order.index(str(flow[1 - side]))
            )
            if height := sum(area for _, _, area in own):
                axes.bar(side + (side - 0.5) * 0.03, height, 0.03, y, color=classes[code]["colour"])
                label = f"{_short(classes[code]['name'])}  {number(height, decimals)}"
                axes.text(
                    side + (side - 0.5) * 0.09, y + height / 2, label, ha="left" if side else "right", va="center"
                )
                for before, after, area in own:
                    tops[side][before, after], y = y, y + area
                y += 0.08 * total
        axes.text(side, -0.04 * total, date, ha="center", va="bottom", weight="bold")
    x = np.linspace(0, 1, 50)
    for before, after, area in changes:
        edge = tops[0][before, after] + (tops[1][before, after] - tops[0][before, after]) * x * x * (3 - 2 * x)
        axes.fill_between(x, edge, edge + area, color=classes[before]["colour"], alpha=0.5, linewidth=0)
    axes.set_xlim(-0.5, 1.5)
    axes.invert_yaxis()
    axes.set_axis_off()
    return figure


def curves(
    lines: Mapping[str, Sequence[tuple[float, float]]],
    x_name: str,
    y_name: str,
    marks: Mapping[str, tuple[float, float]],
) -> "Figure":
    """Both axes start at zero. Each of `marks` is ringed and named."""
    figure, axes = _figure(3.8)
    for at, (title, points) in enumerate(lines.items()):
        axes.plot(
            *zip(*points, strict=True), "o-", color=DOTS[at % len(DOTS)], label=f" {_short(title)}", zorder=9 - at
        )
    for title, point in marks.items():
        axes.plot(*point, "o", markersize=14, markerfacecolor="none", markeredgecolor="black")
        axes.annotate(title, point, xytext=(0, -20), textcoords="offset points", ha="center")
    axes.set(xlabel=x_name, ylabel=y_name, xlim=(0, 1.03 * axes.get_xlim()[1]), ylim=(0, 1.05 * axes.get_ylim()[1]))
    axes.grid(color="#e3e8e4")
    figure.legend(loc="outside upper right", ncols=3)
    return figure


def plot_map(places: Floats, groups: Any, x_name: str, y_name: str) -> "Figure":
    figure, axes = _figure(4.2)
    known = ~np.isnan(places[:, 0])
    (lons, lats), groups = places[known].T, groups[known]
    if np.abs(lons).min() > 90:
        lons = lons % 360
    for at, name in enumerate(dict.fromkeys(groups)):
        chosen, size = groups == name, float(np.clip(8000 / len(lons), 0.5, 16))
        marker = "o^sD"[at // len(DOTS) % 4]
        axes.scatter(
            lons[chosen],
            lats[chosen],
            size,
            DOTS[at % len(DOTS)],
            marker=marker,
            linewidths=0,
            label=f" {_short(name)}",
            rasterized=len(lons) > 3000,
        )
    axes.set(xlabel=x_name, ylabel=y_name, aspect=1 / max(np.cos(np.radians(lats.mean())), 0.05))
    axes.set_adjustable("datalim")
    axes.ticklabel_format(useOffset=False)
    handles, labels = axes.get_legend_handles_labels()
    for handle in figure.legend(handles[:20], labels[:20], loc="outside right upper").legend_handles:
        handle.set_sizes([25])  # type: ignore[union-attr]
    return figure
