"""The division of a network into sections (Landex 3.2).

Cuts fall at junctions, where the number of tracks changes, and where services regularly end. They do
not fall at halts, overtakings or crossings: short sections flatter the result.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.network import Network
from railcap.model.railway import Railway
from railcap.model.way import Section, Way, find_way

ENDING_ONE_IN, ENDING_TRAINS = 10, 4
GIVEN = "set in the study"

Run = tuple[int, int]
"""A link and the point from which it is entered."""


def divide(railway: Railway, kept: Sequence[Section] = ()) -> tuple[Section, ...]:
    """The study's sections, then those ``kept`` that do not overlap them, then the rest of the network."""
    network = railway.network
    reasons = cut_reasons(railway)
    sections = _given(railway, reasons)
    covered = {run for section in sections for run in _runs(network, section)}
    ids = {section.id for section in sections}
    sections += [each for each in kept if each.id not in ids and covered.isdisjoint(_runs(network, each))]
    covered.update(run for section in sections for run in _runs(network, section))
    for section in sections:
        for end in (section.way.points[0], section.way.points[-1]):
            reasons.setdefault(end, f"end of section {section.id}")
    rest = [
        Section("", way, one_way, reasons.get(way.points[0], "ring"), reasons.get(way.points[-1], "ring"))
        for way, one_way in _remaining(network, reasons, covered)
    ]
    return (*sections, *_named(network, rest, {section.id for section in sections}))


def cut_reasons(railway: Railway) -> dict[int, str]:
    """Why sections end at a point, for each point where they do."""
    network, table = railway.network, railway.timetable
    today = (table.departure >= 0) & (table.arrival < 24 * 3600)
    ending = (table.link < 0) | (table.link == np.roll(table.link, 1)) | (np.roll(table.link, 1) < 0)
    passing = np.bincount(table.point[today & ~ending], minlength=len(network.points))
    ends = np.bincount(table.point[today & ending], minlength=len(network.points))
    reasons = {}
    for index, (point, links) in enumerate(zip(network.points, network.links_at, strict=True)):
        if len(links) == 1:
            reasons[index] = "line end"
        elif len(links) > 2 or point.kind == "junction":
            reasons[index] = "junction"
        elif len({network.links[link].tracks for link in links}) > 1:
            reasons[index] = "tracks change"
        elif point.kind == "station" and ends[index] >= max(ENDING_TRAINS, passing[index] / ENDING_ONE_IN):
            reasons[index] = "services end"
    return reasons


def _given(railway: Railway, reasons: dict[int, str]) -> list[Section]:
    sections: list[Section] = []
    problems: list[Problem] = []
    for spec in railway.settings.sections:
        try:
            way = find_way(railway.network, spec.points, f"study.toml, section {spec.id!r}")
        except InputError as error:
            problems += error.problems
            continue
        ends = (reasons.get(way.points[end], GIVEN) for end in (0, -1))
        sections.append(Section(spec.id, way, spec.one_way, *ends))
    raise_problems(problems)
    return sections


def _runs(network: Network, section: Section) -> list[Run]:
    way = section.way
    ways = [way] if section.one_way else [way, way.reversed()]
    return [run for each in ways for run in zip(each.links, each.points, strict=False)]


def _remaining(network: Network, cuts: dict[int, str], covered: set[Run]) -> Iterator[tuple[Way, bool]]:
    """Chains of links from cut to cut; one-way where a section already has the other direction."""
    done = set(covered)
    # In order of id, so that a section runs from its lesser end, and a ring begins at its least point.
    by_id = sorted(range(len(network.points)), key=lambda p: (p not in cuts, network.points[p].id))
    for start in by_id:
        onward = sorted(
            network.links_at[start], key=lambda i: network.points[network.links[i].other(start)].id
        )
        for link in onward:
            if (link, start) in done:
                continue
            points, links = [start, network.links[link].other(start)], [link]
            while points[-1] not in cuts and points[-1] != start:
                links.append(next(each for each in network.links_at[points[-1]] if each != links[-1]))
                points.append(network.links[links[-1]].other(points[-1]))
            section = Section("", Way(tuple(points), tuple(links)), (link, points[1]) in covered)
            done.update(_runs(network, section))
            yield section.way, section.one_way


def _named(network: Network, sections: list[Section], taken: set[str]) -> list[Section]:
    """An id is made of the end points. Where that is not enough, of a point on the way too."""
    plain = ["-".join(network.points[each.way.points[end]].id for end in (0, -1)) for each in sections]
    counts, named = Counter(plain), []
    for name, section in sorted(zip(plain, sections, strict=True), key=lambda pair: pair[0]):
        inner = [network.points[p].id for p in section.way.points[1:-1] if not network.points[p].virtual]
        stem = f"{name} via {min(inner)}" if inner and (counts[name] > 1 or name in taken) else name
        name, number = stem, 1
        while name in taken:
            number += 1
            name = f"{stem} ({number})"
        taken.add(name)
        named.append(replace(section, id=name))
    return named
