"""From a study to its statement."""

from collections.abc import Sequence

from railcap.lines.division import divide
from railcap.lines.traffic import Traffic
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.study import Study
from railcap.model.way import Section
from railcap.nodes.network import NetworkNodes
from railcap.statement.asking.preparing import railway_of
from railcap.statement.delay_table import with_delays
from railcap.statement.doubts.assumptions import weigh_assumptions
from railcap.statement.line_table import state_lines
from railcap.statement.node_table import state_nodes
from railcap.statement.result import Statement, findings_frame
from railcap.statement.section_table import state_sections


def make_statement(
    study: Study, *, previous: Statement | None = None, progress: Progress = silent
) -> Statement:
    """State every section and node of a study. A scenario is stated on its base's sections.

    The sections of a ``previous`` statement are kept, with their ids, unless the study sets others.
    ``progress`` is called now and then with the step in words and the share of it that is done.
    Raises ``InputError`` for a fault that the user can mend.
    """
    return state_study(study, *railway_of(study, previous, progress), progress)


def state_study(study: Study, railway: Railway, division: Sequence[Section], progress: Progress) -> Statement:
    """State a study that is already prepared, with the delays that it asks for."""
    return with_delays(state_railway(railway, division, progress), study, progress)


def state_railway(
    railway: Railway, division: Sequence[Section] | None = None, progress: Progress = silent
) -> Statement:
    """State a prepared railway, on the given sections or else on its own."""
    division = divide(railway) if division is None else tuple(division)
    nodes = NetworkNodes(railway)
    traffic = Traffic(railway, nodes)
    node_table, node_findings = state_nodes(railway, nodes, progress=progress)
    tables = state_sections(traffic, division, progress)
    lines = state_lines(traffic, division, tables.sections)
    weighed = weigh_assumptions(traffic, division, tables.sections, progress)
    findings = findings_frame([*railway.findings, *tables.findings, *node_findings, *weighed.findings])
    return Statement(
        railway, division, weighed.sections, tables.parts, node_table, lines, findings, weighed.assumptions
    )
