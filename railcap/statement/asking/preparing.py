"""From a study, a scenario or a statement to the railway that questions are asked of."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from railcap.lines.division import divide
from railcap.model.errors import InputError
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.study import Study
from railcap.model.way import Section
from railcap.prepare.railway import prepare
from railcap.statement.check import check_ways
from railcap.statement.result import Statement
from railcap.statement.saved.store import read_statement
from railcap.statement.years.previous import divide_as_before


def railway_of(
    source: Study | Statement,
    previous: Statement | None = None,
    progress: Progress = silent,
    prepared: Callable[[], Railway] | None = None,
) -> tuple[Railway, tuple[Section, ...]]:
    """The prepared railway and its sections. A scenario is changed, but keeps its base's sections.

    ``prepared`` waits for the study's preparation, if that is already under way.
    """
    if isinstance(source, Statement):
        return source.railway, source.division
    if source.saved_base is not None:
        railway, division = railway_of(_saved(source.saved_base))
    else:
        railway = prepared() if prepared else prepare(source, progress)
        check_ways(railway)
        division = divide(railway) if previous is None else ()
    if previous is not None:
        division, finding = divide_as_before(railway, previous)
        railway = replace(railway, findings=(*railway.findings, finding))
    for scenario in source.scenarios:
        # Only a scenario pays for loading this.
        from railcap.whatif.scenario import apply_scenario

        railway, division = apply_scenario(railway, division, scenario, progress)
        check_ways(railway)
    return railway, division


def _saved(content: bytes) -> Statement:
    with TemporaryDirectory(prefix="railcap-") as folder:
        file = Path(folder, "base.gpkg")
        file.write_bytes(content)
        try:
            return read_statement(file)
        except InputError as error:
            raise InputError(*(replace(each, where="extends") for each in error.problems)) from None
