"""What changed from one year to the next, in words: the rows of ``changes.csv``."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from railcap import __version__
from railcap.model.clock import format_clock
from railcap.model.findings import first_few
from railcap.model.network import Network
from railcap.model.settings import Possession
from railcap.model.way import Section, Way
from railcap.statement.result import Statement
from railcap.statement.years.common_ground import Difference, method_of
from railcap.statement.years.knowledge import has_track_data
from railcap.statement.years.same_ways import Counterparts, length_km
from railcap.statement.years.step import Step

STUDY = "study"

_MOST_NAMED = 4
_WORDS = {
    "length_km": "length (km)",
    "speed_kmh": "speed (km/h)",
    "headway_s": "headway (s)",
    "headway_back_s": "headway back (s)",
    "block_km": "block length (km)",
    "signals_km": "signals (km)",
    "signals_back_km": "signals back (km)",
    "loop_m": "loop length (m)",
}


@dataclass(frozen=True)
class Change:
    kind: str
    where: str
    in_trend: bool
    message: str


def changes_of(step: Step) -> Iterator[Change]:
    yield from _of_method(step.before, step.after)
    yield from _of_traffic(step.before, step.after)
    yield from _of_points(step)
    yield from _of_knowledge(step)
    # Track data draws other lines than a bare timetable does, though none was built or closed.
    real = not _with_track_data(step)
    yield from _of_lines(step.forward.back, step.after, step.before, "line-opened", real)
    yield from _of_lines(step.forward, step.before, step.after, "line-closed", real)
    yield from _of_sections(step)
    yield from _of_infrastructure(step)


def _of_method(before: Statement, after: Statement) -> Iterator[Change]:
    if before.version != after.version:
        message = (
            f"Stated by railcap {before.version} and {after.version}; both were restated by {__version__}."
        )
        yield Change("method", STUDY, False, message)
    old, new = (dict(_flat(method_of(each.railway.settings))) for each in (before, after))
    for key in dict.fromkeys([*old, *new]):
        if old.get(key) != new.get(key):
            message = f"{key}: {_shown(old.get(key))} → {_shown(new.get(key))}"
            yield Change("scheme" if key.startswith("statement.") else "setting", STUDY, False, message)


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _of_traffic(before: Statement, after: Statement) -> Iterator[Change]:
    old, new = before.railway, after.railway
    trains = [Counter(each.timetable.categories[each.timetable.day == 0]) for each in (old, new)]
    if trains[0] != trains[1]:
        moved = sorted(
            trains[0] | trains[1], key=lambda name: (-abs(trains[1][name] - trains[0][name]), name)
        )
        words = [
            f"{n or 'no category'} {trains[0][n]} → {trains[1][n]}"
            for n in moved
            if trains[0][n] != trains[1][n]
        ]
        message = f"Trains: {old.counts.used:,} → {new.counts.used:,} ({_some(words)})."
        yield Change("traffic", STUDY, True, message)
    if old.date and new.date and old.date.weekday() != new.date.weekday():
        message = (
            f"Different days of the week are compared: {old.date:%A} {old.date} and {new.date:%A} {new.date}."
        )
        yield Change("date", STUDY, True, message)
    for verb, own, other in (("Ended", old, new), ("New", new, old)):
        for possession in own.settings.possessions:
            if possession not in other.settings.possessions:
                yield Change("possession", STUDY, True, f"{verb}: {_possession(possession)}.")


def _possession(possession: Possession) -> str:
    hours = f"{format_clock(possession.start)}–{format_clock(possession.end)}"
    return f"{' – '.join(possession.points)}, {hours}"


def _of_points(step: Step) -> Iterator[Change]:
    old, new = step.before.railway, step.after.railway
    pairs = [(old.network.points[i], new.network.points[j]) for i, j in sorted(step.forward.points.items())]
    if moved := [
        f"{after.name} {before.id} → {after.id}" for before, after in pairs if before.id != after.id
    ]:
        yield Change(
            "renumbered", STUDY, False, f"Points with a new id, matched by name and place: {_some(moved)}."
        )
    for before, after in pairs:
        files = [
            node for node in (old.nodes.get(before.id), new.nodes.get(after.id)) if node and not node.unedited
        ]
        if len(files) == 1:
            message = f"Only one year has a node file for {after.name}, so both are compared without it."
            yield Change("node-file", after.id, False, message)
        elif files and files[0].values_checksum() != files[1].values_checksum():
            yield Change("node-file", after.id, True, f"The node file of {after.name} has changed.")


def _of_knowledge(step: Step) -> Iterator[Change]:
    """What one year knows better, where that leaves sections without a trend."""
    uneven = step.uneven_sections()
    if years := _with_track_data(step):
        cause = f"Only {years[0]} has track data"
        mend = "State both years on the same track data."
    else:
        cause = "The years differ in what they know of the infrastructure"
        mend = "Give both studies the same links and facts, and state them again."
    if uneven or years:
        message = (
            f"{cause}, which alone can reroute and retime trains. Sections that have no trend for this "
            f"reason: {len(uneven):,}. {mend}"
        )
        yield Change("track-data", STUDY, False, message)
    for section in uneven:
        message = (
            f"On {ends_of(step.forward.there, section.way)}, routes, passing times or junctions rest on "
            f"facts that only one year has, so the years cannot be compared here. {mend}"
        )
        yield Change("not-comparable", section.id, False, message)


def _with_track_data(step: Step) -> list[int | None]:
    """The year that has track data, if the other has none."""
    years = [each.year for each in (step.before, step.after) if has_track_data(each.railway.network)]
    return years if len(years) == 1 else []


def _of_lines(
    counterparts: Counterparts, statement: Statement, other: Statement, kind: str, real: bool
) -> Iterator[Change]:
    network, words = statement.railway.network, f"are not in the network of {other.year}"
    for section in statement.division:
        whole_km = length_km(network, section.way)
        lacking_km = whole_km - sum(length_km(network, hop.here) for hop in counterparts.hops(section.way))
        if lacking_km > 1e-6:
            message = f"{lacking_km:.1f} of the {whole_km:.1f} km of {ends_of(network, section.way)} {words}."
            yield Change(kind, section.id, real, message)


def _of_sections(step: Step) -> Iterator[Change]:
    """Sections correspond where they share line, in a direction that both state."""
    owners = _owners(step.after)
    heirs: dict[Section, dict[Section, None]] = {}
    forebears: dict[Section, dict[Section, None]] = defaultdict(dict)
    extents = {}
    for old in step.before.division:
        ways = [hop.there for hop in step.forward.hops(old.way)]
        extents[old] = {link for way in ways for link in way.links}
        runs = [run for way in ways for run in _runs(way, old.one_way)]
        heirs[old] = dict.fromkeys(new for run in runs for new in owners.get(run, ()))
        for new in heirs[old]:
            forebears[new][old] = None
    for new in step.after.division:
        olds = list(forebears[new])
        if not olds or any(extents[old] == set(new.way.links) for old in olds):
            continue
        split = any(len(heirs[old]) > 1 for old in olds)
        if len(olds) == 1 and not split:
            continue
        kind = "split" if len(olds) == 1 else "redrawn" if split else "joined"
        verb = {"split": "was split from", "joined": "was joined from", "redrawn": "was redrawn from"}[kind]
        message = f"{ends_of(step.forward.there, new.way)} {verb} {_some([old.id for old in olds])}."
        yield Change(f"section-{kind}", new.id, False, message)


def _runs(way: Way, one_way: bool) -> list[tuple[int, int]]:
    ways = [way] if one_way else [way, way.reversed()]
    return [run for each in ways for run in zip(each.links, each.points, strict=False)]


def _owners(statement: Statement) -> dict[tuple[int, int], list[Section]]:
    owners = defaultdict(list)
    for section in statement.division:
        for run in _runs(section.way, section.one_way):
            owners[run].append(section)
    return owners


def _of_infrastructure(step: Step) -> Iterator[Change]:
    network, on_link = step.forward.there, defaultdict(list)
    for difference in step.ground.differences:
        on_link[difference.hop.links[0]].append(difference)
    for section in step.after.division:
        groups: dict[str, dict[str, None]] = defaultdict(dict)
        for each in (each for link in section.way.links for each in on_link.get(link, ())):
            groups[_kind(each)][_in_words(network, each)] = None
        for kind, words in groups.items():
            yield Change(kind, section.id, kind != "assumption", f"{_some(list(words))}.")
        if not step.doubtful.isdisjoint(section.way.links):
            message = (
                f"One of the years infers a second line beside {ends_of(network, section.way)}, and moves "
                "trains to it, so the years cannot be compared here. Give the links in the study."
            )
            yield Change("not-comparable", section.id, False, message)


def _kind(difference: Difference) -> str:
    if not difference.real:
        return "assumption"
    return "station" if difference.point else "tracks" if difference.name == "tracks" else "infrastructure"


def _in_words(network: Network, difference: Difference) -> str:
    place = difference.point or ends_of(network, difference.hop)
    name = _WORDS.get(difference.name, difference.name.replace("_", " "))
    return f"{place}: {name} {_shown(difference.before)} → {_shown(difference.after)}"


def ends_of(network: Network, way: Way) -> str:
    return " – ".join(network.names([way.points[0], way.points[-1]]))


def _shown(value: Any) -> str:
    if value is None or value in ((), []):
        return "none"
    if isinstance(value, float):
        return f"{value:g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _some(words: list[str]) -> str:
    return first_few(words, _MOST_NAMED, "; ")
