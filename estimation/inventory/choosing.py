"""Which estimator of a domain's mean fits a survey (Birigazzi et al. 2018, section 6)."""

from enum import StrEnum

from estimation.notices import Notice


class Estimator(StrEnum):
    SAMPLE_MEAN = "sample-mean"
    PI_WEIGHTED = "pi-weighted"
    NESTED = "nested"


def choose_estimator(*, equal_chances: bool, stratified: bool, mapped: bool) -> tuple[Estimator, Notice]:
    """The estimator, and why.

    `equal_chances`: single plots were drawn at random or on a grid within each stratum. `mapped`: the domains are on a
    map that does not come from the plots, so that the size of each within each stratum is known.

    >>> choose_estimator(equal_chances=True, stratified=True, mapped=False)[0]
    <Estimator.PI_WEIGHTED: 'pi-weighted'>
    """
    if not equal_chances:
        return Estimator.PI_WEIGHTED, Notice(
            "Domain means are pi-weighted, because the plots were not drawn one by one with equal chances in each "
            "stratum. Each plot counts for the land that it stands for."
        )
    if not stratified:
        return Estimator.SAMPLE_MEAN, Notice(
            "Domain means are plain sample means, because all plots had the same chance."
        )
    if not mapped:
        return Estimator.PI_WEIGHTED, Notice(
            "Domain means are pi-weighted, because the sample is stratified and no map gives the size of each domain "
            "within each stratum. A plain mean would favour the strata that were sampled most densely."
        )
    return Estimator.NESTED, Notice(
        "Domain means come from the nested group estimator, because the sample is stratified and a map gives the size "
        "of each domain within each stratum. It is unbiased and the most precise, if those sizes are right."
    )
