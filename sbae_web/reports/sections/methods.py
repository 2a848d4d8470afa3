"""The methods, written from the run's own settings."""

from collections.abc import Iterator

from django.template.defaultfilters import floatformat
from django.utils.translation import gettext as _

from estimation import DesignKind
from sbae_web.common.notices import localised
from sbae_web.common.templatetags.sbae import number
from sbae_web.projects.models import DESIGN_NAMES, Project
from sbae_web.projects.models.project import SHAPE_NAMES
from sbae_web.reports import sample_history
from sbae_web.reports.document import Section, Text
from sbae_web.reports.reading import RunReader

SOURCE = (
    "Jonckheere, I., Hamilton, R., Michel, J.M. & Donegan, E., eds. 2024. Good practices in sample-based area "
    "estimation. White paper. Rome, FAO. https://doi.org/10.4060/cc9276en"
)
SIMPLE = ("V = A² s² / n", "FAO 2024, 2.5 (3, 4)")
VARIANCES = {
    DesignKind.SRS: SIMPLE,
    DesignKind.SYSTEMATIC: SIMPLE,
    DesignKind.STRATIFIED: ("V = A² Σ Wₕ² sₕ² / nₕ", "FAO 2024, 2.5 (5, 6)"),
    DesignKind.POST_STRATIFIED: ("V = A² Σ (Wₕ / n + (1 − Wₕ) / n²) sₕ²", "FAO 2024, 2.5 (5, 7)"),
    DesignKind.TWO_PHASE: (
        "V = A² [ Σ Wₕ (mₕ − 1) / (m − 1) · sₕ² / nₕ + Σ Wₕ (yₕ − y)² / (m − 1) ]",
        "Cochran 1977, 12",
    ),
}


def sections(reader: RunReader) -> Iterator[Section]:
    yield Section(
        _("Methods"), _("Methods"), [*_response(reader), *_estimator(reader), *_intervals(reader), *_sources(reader)]
    )


def _response(reader: RunReader) -> Iterator[Text]:
    facts = reader.facts
    yield Text(_("Sample and labels"), "heading")
    values = {
        "design": DESIGN_NAMES[reader.run.design],
        "plots": number(sum(stratum["plots"] for stratum in reader.run.strata)),
        "area": number(reader.area, reader.decimals),
        "unit": reader.settings.unit,
        "people": facts["interpreters"],
        "legend": facts["legend"],
        "dates": ", ".join(reader.dates),
    }
    sentences = [
        _(
            "Design: %(design)s, with %(plots)s plots in a region of %(area)s %(unit)s. They were labelled for "
            "“%(legend)s” at these dates: %(dates)s. Interpreters: %(people)s."
        )
        % values
    ]
    if drawn := facts.get("drawn"):
        sentences.append(
            _("The sample was drawn in sbae, with the pattern “%(pattern)s” and the seed %(seed)s.") % drawn
        )
    sentences += map(localised, sample_history.sentences(facts.get("sample_history", ())))
    if facts["own_points"]:
        sentences.append(
            _("Plots whose points came from an imported file: %(count)s.") % {"count": number(facts["own_points"])}
        )
    if facts["own_points"] < sum(stratum["plots"] for stratum in reader.run.strata):
        size = _("%(size)s m, %(points)s points") % {"size": floatformat(facts["plot_size"]), "points": facts["points"]}
        sentences.append(
            _("Plot")
            + f": {SHAPE_NAMES[facts['plot_shape']]}"
            + ("." if facts["plot_shape"] == "point" else f", {size}.")
        )
        sentences += [_("Plots without change were labelled at five points only.")] * facts["core_points_first"]
        sentences.append(str(Project.Context(facts["context"]).label))
        if facts["mapping_unit"]:
            sentences.append(
                _("The minimum mapping unit is %(area)s ha.") % {"area": floatformat(facts["mapping_unit"], -2)}
            )
    if facts["imagery"]:
        sentences.append(_("Imagery on offer: %(names)s.") % {"names": "; ".join(facts["imagery"])})
    yield Text(" ".join(sentences))
    rules = {
        "first": _("Where a plot was labelled more than once, the first interpreter's labels stand."),
        "proportion": _("Where a plot was labelled more than once, its interpreters share each point equally."),
        "majority": _(
            "Where a plot was labelled more than once, each point follows the majority, or else a ruling, or else all "
            "interpreters equally."
        ),
        "expert": _(
            "Where an expert has ruled, the ruling stands. Elsewhere a plot's interpreters share each point equally."
        ),
        "consensus": _(
            "Where interpreters reached consensus, it stands. Elsewhere a plot's interpreters share each point equally."
        ),
    }
    unit = _(
        "The plot is the sampling unit. Its value for a class is that class's share of its points, counting only "
        "points with a usable label at every date. A plot with no such point is left out of its stratum."
    )
    yield Text(f"{unit} {rules[reader.run.rule]}")
    for activity in reader.settings.options.activities:
        transitions = "; ".join(
            " → ".join(reader.named(code)["name"] for code in pair) for pair in activity.transitions
        )
        counting = (
            ""
            if len(reader.dates) < 3
            else _("A point counts only the first time.")
            if activity.first_time_only
            else _("A point counts in every period in which it happens.")
        )
        yield Text(f"{activity.name}: {transitions}. {counting}")


def _estimator(reader: RunReader) -> Iterator[Text]:
    design, options = DesignKind(reader.run.design), reader.settings.options
    formula, source = VARIANCES[design]
    yield Text(_("Estimator"), "heading")
    if design.uses_strata:
        yield Text(
            _(
                "A is the region's area and Wₕ the share of stratum h, whose nₕ plot values have mean yₕ and variance "
                "sₕ². The estimate and its variance are:"
            )
        )
        yield Text(f"A y = A Σ Wₕ yₕ        {formula}        [{source}]", "formula")
    else:
        yield Text(
            _(
                "A is the region's area, and the n plot values have mean y and variance s². The estimate and its "
                "variance are:"
            )
        )
        yield Text(f"A y        {formula}        [{source}]", "formula")
    notes = [_("Plots sample a continuum, so there is no finite population correction.")]
    notes += [_("For a systematic sample this variance is usually on the safe side.")] * (
        design == DesignKind.SYSTEMATIC
    )
    notes += [_("The first phase had m plots, of which mₕ fell in stratum h.")] * (design == DesignKind.TWO_PHASE)
    notes += [
        _("These strata were merged, and their plots weigh the same: %(names)s.") % {"names": " + ".join(group)}
        for group in options.merges
    ]
    if name := reader.run.wishes["post_strata"]:
        text = _(
            "The weights were then scaled to the class sizes of the map “%(name)s”, and the variance is that of the "
            "scaled residuals from those classes' means."
        )
        notes.append(
            (text if reader.settings.post_stratum_sizes else _("The strata are the classes of the map “%(name)s”."))
            % {"name": name}
        )
        notes.append(_("A map, or a buffer in it, that was made to suit the labels biases this (FAO 2024, 2.1)."))
    notes += [
        _("Accuracies are ratios, with the variance of their linearised residuals under the same design.")
    ] * bool(reader.facts["map"])
    yield Text(" ".join(notes))


def _intervals(reader: RunReader) -> Iterator[Text]:
    yield Text(_("Intervals"), "heading")
    freedom = sum(stratum["used"] - 1 for stratum in reader.run.strata)
    yield Text(
        _(
            "The %(level)s interval is the estimate ± t √V, with %(count)s degrees of freedom. It is not cut off at "
            "zero."
        )
        % {"level": reader.level, "count": number(freedom)}
    )
    yield Text(
        _(
            "The rare-class interval takes Jeffreys limits Lₕ and Uₕ in each stratum, from Beta(nₕ yₕ + ½, nₕ − nₕ yₕ "
            "+ ½), and combines them:"
        )
    )
    yield Text("A y − A √(Σ Wₕ² (yₕ − Lₕ)²)   …   A y + A √(Σ Wₕ² (Uₕ − yₕ)²)", "formula")
    if reader.has_term:
        yield Text(
            _(
                "The interval with interpreter error adds the variance λ² of an interpreter's lean, where aⱼ is the "
                "share of the weight that person j's labels carry. A duplicated plot i has weight wᵢ and difference "
                "dᵢ; cᵢₖ counts the readers that two plots share, with the sign of their order:"
            )
        )
        yield Text("V + A² λ² Σ aⱼ²        λ² = max(0, Σ wᵢ wₖ dᵢ dₖ cᵢₖ / Σ wᵢ wₖ cᵢₖ²),  i ≠ k", "formula")
        yield Text(
            _(
                "Its degrees of freedom are one fewer than the people with labels. This estimator is sbae's own, in "
                "the line of FAO 2024, section 4.1. It has been checked by simulation, but not peer-reviewed."
            )
        )


def _sources(reader: RunReader) -> Iterator[Text]:
    yield Text(_("Sources and recomputing"), "heading")
    yield Text(SOURCE)
    if reader.run.design == DesignKind.TWO_PHASE:
        yield Text("Cochran, W.G. 1977. Sampling techniques, third edition. New York, Wiley.")
    text = _(
        "Computed by sbae %(version)s; the project's random seed is %(seed)s. The audit bundle holds the labels and "
        "settings, from which “sbae verify” and an R script recompute the results. This estimate stays as it is when "
        "labels change."
    )
    yield Text(text % {"version": reader.run.version, "seed": reader.facts["seed"]})
