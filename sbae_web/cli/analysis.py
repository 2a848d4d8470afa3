"""`sbae estimate` and `sbae agreement`."""

from argparse import Namespace

from estimation import DesignKind
from qaqc import Rule, estimate_areas, measure_agreement
from sbae_web.cli.inputs import Inputs
from sbae_web.cli.printing import print_result


def estimate(options: Namespace) -> None:
    inputs = Inputs(options)
    labels, mapped = inputs.labels_and_map()
    result = estimate_areas(
        labels,
        design=DesignKind(options.design or ("stratified" if options.strata else "srs")),
        strata=inputs.strata(),
        area=options.area,
        rule=Rule(options.rule),
        domains=inputs.domains(),
        mapped=mapped,
        confidence=options.confidence,
    )
    print_result(result.rows, inputs.warnings + result.warnings, options.format)


def agreement(options: Namespace) -> None:
    inputs = Inputs(options)
    strata = inputs.strata() if options.strata else None
    result = measure_agreement(inputs.rows.labels, strata, options.confidence)
    print_result(result.rows, inputs.warnings + result.warnings, options.format)
