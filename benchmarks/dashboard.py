"""The review pages of a 100,000-plot project, beside those of one a tenth the size.

python -m benchmarks.dashboard
"""

from functools import partial

from benchmarks.large_project import create_project, start_django, timed

PAGES = ("dashboard", "agreement", "team", "disputes", "plot-map")


def main() -> None:
    start_django()
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext
    from django.urls import reverse

    from sbae_web.jobs import runner

    for plots in (10_000, 100_000):
        project = create_project(plots, duplicate_percent=10)
        client = Client(headers={"Host": "localhost"})
        client.force_login(project.memberships.first().user)

        def visit(page: str, project=project, client=client) -> None:
            assert client.get(reverse(page, args=[project.pk])).status_code == 200

        first = timed(partial(visit, "dashboard"))
        job = timed(partial(runner.run, project.jobs.get().pk))
        assert project.jobs.get().state == "done"
        print(f"{plots:,} plots of 49 points: first visit {first:.2f} s, which starts a job of {job:.1f} s")
        for page in PAGES:
            connection.queries_log.clear()
            with CaptureQueriesContext(connection) as queries:
                visit(page)
            count, slowest = len(queries), max(timed(partial(visit, page)) for _ in range(5))
            print(f"  {page:10} {count:3} queries, slowest of 5 visits {slowest:.2f} s")


if __name__ == "__main__":
    main()
