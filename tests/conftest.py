import gc
import json

import pytest
from django.db.models.sql.compiler import SQLCompiler
from hypothesis import settings

from sbae_web.cli.main import main
from tests.servers import Postgres

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


class Command:
    """Runs `sbae` in this process, in a folder of its own."""

    def __init__(self, folder, capsys):
        self.folder, self.capsys = folder, capsys

    def write(self, name, text, encoding="utf-8"):
        (self.folder / name).write_bytes(text.encode(encoding))

    def run(self, *arguments):
        return main(arguments), self.capsys.readouterr()

    def result(self, *arguments):
        code, output = self.run(*arguments, "--format", "json")
        assert code == 0, output.err
        return json.loads(output.out)

    def refusal(self, *arguments):
        code, output = self.run(*arguments)
        assert (code, output.out) == (1, "")
        return output.err


@pytest.fixture
def sbae(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return Command(tmp_path, capsys)


@pytest.fixture(autouse=True)
def locks_need_a_transaction(monkeypatch):
    """PostgreSQL refuses a row lock outside one, which SQLite and a test's own transaction would both hide."""
    as_sql = SQLCompiler.as_sql

    def checked(compiler, *arguments, **options):
        if compiler.query.select_for_update and all(each._from_testcase for each in compiler.connection.atomic_blocks):
            pytest.fail("A row is locked outside a transaction.")
        return as_sql(compiler, *arguments, **options)

    monkeypatch.setattr(SQLCompiler, "as_sql", checked)


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


def pytest_addoption(parser):
    parser.addoption("--database-tests", action="store_true", help="only those that use the tests' own database")


def pytest_collection_finish():
    """The collector would otherwise walk all the libraries again and again."""
    gc.freeze()
    gc.set_threshold(20_000, 10, 10)


def pytest_collection_modifyitems(config, items):
    if config.getoption("--database-tests"):
        items[:] = [
            item
            for item in items
            if item.get_closest_marker("django_db")
            or {"db", "transactional_db"} & set(getattr(item, "fixturenames", ()))
        ]
