import pytest

from tests.site.team import Team


@pytest.fixture
def team(db):
    return Team()


@pytest.fixture
def sampled(team):
    """The team's project with 20 plots of 4 points in two strata."""
    team.add_plots(20)
    return team


@pytest.fixture
def cleared(sampled):
    """All labelled as forest, of which the first 6 plots, or 300 of 1,000 ha, became cropland."""
    while offer := sampled.next("ana"):
        number = int(sampled.project.assignments.get(public_id=offer["assignment"]).plot.key.partition("-")[2])
        sampled.save("ana", offer, "forest", "cropland" if number < 6 else None)
    return sampled
