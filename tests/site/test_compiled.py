import uuid

import pytest
from django.contrib.sessions.models import Session
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from sbae_web.common.compiled import compiled
from sbae_web.exchange.plot_import import store_plots
from sbae_web.labelling.models import Assignment
from sbae_web.projects.models import Plot


def done_before(project, when, unwanted, purpose, is_reversed):
    found = Assignment.objects.filter(project=project, current__created__lt=when, purpose=purpose)
    return (
        found.exclude(public_id__in=unwanted).select_related("plot", "current").order_by("-pk" if is_reversed else "pk")
    )


def fields_of(row):
    return {field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields}


def test_a_compiled_query_gives_what_the_plain_one_gives(cleared):
    quick, ids = (
        compiled(done_before),
        list(cleared.project.assignments.filter(slot=1).values_list("public_id", flat=True)),
    )
    counts = []
    for unwanted, purpose, is_reversed in [
        ([], "first", False),
        (ids[:2], "first", True),
        (ids[2:4], "first", True),
        ([uuid.uuid4()], "' OR 1", False),
    ]:
        arguments = (cleared.project, timezone.now(), unwanted, purpose, is_reversed)
        ours, theirs = (
            [[*map(fields_of, (row, row.plot, row.current))] for row in way(*arguments)] for way in (quick, done_before)
        )
        assert ours == theirs
        counts.append(len(ours))
    assert counts == [20, 18, 18, 0]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL plans by the sizes of the tables.")
def test_claiming_and_saving_read_no_whole_table_and_sort_no_queue(sampled):
    sampled.plan(call_on_no_majority="on")
    held = sampled.next("ana")["assignment"]
    with CaptureQueriesContext(connection) as queries:
        sampled.save("ana", sampled.next("ana", exclude=[held], details=True))
    for sql in (query["sql"] for query in queries if '"labelling_assignment"' in query["sql"]):
        with connection.cursor() as cursor:
            plan = " ".join(step[-1] for step in cursor.execute(f"EXPLAIN QUERY PLAN {sql}"))
        assert "SCAN" not in plan and ("(current_id=?)" not in plan or '"current_id" IS NULL' not in sql), sql
        assert "TEMP B-TREE" not in plan or '"position" ASC' not in sql, sql


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite plans without statistics.")
def test_postgresql_knows_of_imported_plots_at_once(team, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        store_plots(team.project, [Plot(project=team.project, key=str(n), lon=10, lat=1) for n in range(321)])
    with connection.cursor() as cursor:
        cursor.execute("SELECT reltuples FROM pg_class WHERE relname = 'projects_plot'")
        assert cursor.fetchone() == (321,)


@pytest.mark.parametrize("change", [{"expire_date": timezone.now()}, {"session_key": "another1"}])
def test_a_session_that_has_ended_signs_nobody_in(team, change):
    assert team.client("ana").get("/api/v1/projects/").status_code == 200
    Session.objects.update(**change)
    assert team.client("ana").get("/api/v1/projects/").status_code == 401


def test_stored_json_keeps_the_order_of_its_keys(sampled):
    sampled.project.plots.update(attributes={"province": 1e22, "b": 1.0, "a": None})
    assert repr(sampled.project.plots.first().attributes) == "{'province': 1e+22, 'b': 1.0, 'a': None}"
