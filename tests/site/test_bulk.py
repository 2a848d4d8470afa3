import pytest
from django.db import IntegrityError, transaction

from sbae_web.common import bulk
from sbae_web.projects.models import Plot


def test_rows_written_at_once_read_back_as_given(team):
    """More than one statement takes, with columns that are alike, alike but for the last row, or only equal."""
    given = [
        {
            "key": f"00{number}",
            "lon": number / 7,
            "lat": 1.5 if number == 699 else None,
            "mappable": number % 2 == 0,
            "attributes": {"a": 1, "b": True} if number else {"b": 1, "a": True},
            "gold": "",
        }
        for number in range(700)
    ]
    bulk.insert_objects([bulk.new(Plot, project_id=team.project.pk, **values) for values in given])
    assert repr(list(team.project.plots.order_by("pk").values(*given[0]))) == repr(given)


def test_a_row_that_is_refused_takes_the_others_with_it(team):
    plots = [bulk.new(Plot, project_id=team.project.pk, key=str(number % 600)) for number in range(601)]
    with pytest.raises(IntegrityError), transaction.atomic():
        bulk.insert_objects(plots)
    assert not team.project.plots.exists()
