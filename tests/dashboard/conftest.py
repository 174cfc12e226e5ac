import pytest

from railcap import make_statement, read_study
from railcap.exports.folder import write_statement
from tests.dashboard.fork import write_fork


@pytest.fixture(scope="session")
def fork(tmp_path_factory):
    """The folders of the invented fork's statements, by year."""
    home = tmp_path_factory.mktemp("fork")
    for year in (2025, 2026):
        statement = make_statement(read_study(write_fork(home / f"study-{year}", year)))
        write_statement(statement, home / str(year), ["csv", "gpkg"])
    return {year: home / str(year) for year in (2025, 2026)}
