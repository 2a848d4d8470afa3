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
