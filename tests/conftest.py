import json

import pytest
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


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


def pytest_addoption(parser):
    parser.addoption("--database-tests", action="store_true", help="only those that use the tests' own database")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--database-tests"):
        items[:] = [
            item
            for item in items
            if item.get_closest_marker("django_db")
            or {"db", "transactional_db"} & set(getattr(item, "fixturenames", ()))
        ]
