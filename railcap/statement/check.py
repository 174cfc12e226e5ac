"""All that can be found about a study short of stating it."""

from collections.abc import Iterator

import pandas as pd

from railcap.lines.division import divide
from railcap.lines.section import SectionCalculation
from railcap.lines.traffic import Traffic
from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.way import find_way
from railcap.nodes.network import NetworkNodes
from railcap.statement.node_table import state_nodes
from railcap.statement.result import findings_frame


def check_ways(railway: Railway) -> None:
    """Raise every fault in the study's sections, lines and possessions at once."""
    settings, network = railway.settings, railway.network
    named = [
        *((f"section {each.id!r}", each.points, None) for each in settings.sections),
        *((f"line {each.name!r}", each.points, None) for each in settings.lines),
        *((f"possession {n}", each.points, each.track) for n, each in enumerate(settings.possessions, 1)),
    ]
    problems: list[Problem] = []
    for name, points, track in named:
        where = f"study.toml, {name}"
        try:
            links = [network.links[link] for link in find_way(network, points, where).links]
        except InputError as error:
            problems += error.problems
            continue
        most = max(link.tracks for link in links)
        if track is not None and track > most and not any("tracks" in link.assumed for link in links):
            mend = f"Name a track up to {most}, or leave `track` out to close them all."
            problems.append(Problem(where, f"there is no track {track} between these points.", mend))
    raise_problems(problems)


def check_railway(railway: Railway, progress: Progress = silent) -> pd.DataFrame:
    """The findings of reading and preparing, and the timetable's conflicts with what the study gives."""
    check_ways(railway)
    nodes, index = NetworkNodes(railway), railway.network.point_index
    _, at_nodes = state_nodes(railway, nodes, [index[point] for point in railway.nodes])
    return findings_frame([*railway.findings, *_conflicts(Traffic(railway, nodes), progress), *at_nodes])


def _conflicts(traffic: Traffic, progress: Progress) -> Iterator[Finding]:
    """Assumed infrastructure is made to fit the timetable, so it is not looked at."""
    given = {index for index, link in enumerate(traffic.network.links) if "tracks" not in link.assumed}
    given.update(link for _, way in traffic.possessions for link in way.links)
    sections = [section for section in divide(traffic.railway) if not given.isdisjoint(section.way.links)]
    for done, section in enumerate(sections):
        progress("Looking for conflicts", done / len(sections))
        yield from SectionCalculation(traffic, section).findings()
