"""The infrastructure that the user gave, in the study's tables or inside a timetable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from railcap.model.errors import Problem, raise_problems, suggest
from railcap.model.study import Study
from railcap.prepare.layout import LINK_BLANKS, POINT_BLANKS, fill, link_ids, with_columns


@dataclass(frozen=True, eq=False)
class Given:
    """Tables as in a ``Layout``. ``points`` may be empty; without ``links`` the lines are inferred."""

    points: pd.DataFrame
    links: pd.DataFrame | None


def given_infrastructure(study: Study) -> Given:
    """The study's own tables win over what a timetable file holds."""
    points = _combined([study.points, *(each.points for each in study.schedules)], POINT_BLANKS)
    held = [each.links for each in study.schedules if each.links is not None and len(each.links)]
    if study.links is None and not held:
        if study.signals is not None:
            mend = "Give the network's links too; `railcap init` writes them."
            raise_problems([Problem(_source(study.signals, "signals"), "signals need links.", mend)])
        return Given(points, None)
    if study.links is not None:
        raise_problems(_link_problems(study.links, None if study.points is None else points["id"].tolist()))
    tables = [with_columns(each, LINK_BLANKS) for each in (held if study.links is None else [study.links])]
    links = _combined([each.assign(id=link_ids(each)) for each in tables], LINK_BLANKS)
    unlisted = sorted({*links["from"], *links["to"]} - set(points["id"]))
    points = _combined([points, pd.DataFrame({"id": unlisted})], POINT_BLANKS)
    points = _at_line_ends(points, links)
    return Given(points, links)


def _source(table: pd.DataFrame, otherwise: str) -> str:
    return str(table.attrs.get("source", otherwise))


def _combined(tables: Sequence[pd.DataFrame | None], blanks: Mapping[str, Any]) -> pd.DataFrame:
    """One row for each id, with the first value that any table gives."""
    full = [with_columns(table, blanks) for table in tables if table is not None and len(table)]
    if len(full) < 2:
        return full[0] if full else with_columns(pd.DataFrame(), blanks)
    rows = pd.concat(full, ignore_index=True)
    text = [name for name, blank in blanks.items() if isinstance(blank, str)]
    rows[text] = rows[text].mask(rows[text] == "")
    return with_columns(rows.groupby("id", as_index=False).first(), blanks)


def _link_problems(links: pd.DataFrame, points: list[str] | None) -> list[Problem]:
    source, known, problems = _source(links, "links"), set(points or ()), []
    for start, end, row in zip(links["from"], links["to"], links["row"], strict=True):
        if start == end:
            message = f"the link joins {start!r} to itself."
            problems.append(Problem(source, message, "Add a point on the way round.", int(row)))
        for point in (start, end):
            if points is not None and point not in known:
                mend = suggest(point, points, "Add it to the points.")
                problems.append(Problem(source, f"there is no point {point!r}.", mend, int(row)))
    return problems


def _at_line_ends(points: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """A point without coordinates lies at the end of a link's drawn line."""
    lines = links["geometry"].to_numpy(object)
    ends = np.r_[shapely.get_point(lines, 0), shapely.get_point(lines, -1)]
    places = pd.DataFrame({"lon": shapely.get_x(ends), "lat": shapely.get_y(ends)})
    middles = places.groupby(np.r_[links["from"], links["to"]]).median().reindex(points["id"])
    for axis in ("lon", "lat"):
        points = fill(points, axis, middles[axis].to_numpy(), assumed=False)
    return points


def with_signals(links: pd.DataFrame, signals: pd.DataFrame | None) -> pd.DataFrame:
    """The links, which have their lengths, with the positions of their main signals each way."""
    if signals is None:
        return links
    ways: dict[tuple[str, str], list[tuple[str, int]]] = {}
    for place, (start, end) in enumerate(zip(links["from"], links["to"], strict=True)):
        ways.setdefault((start, end), []).append(("signals_km", place))
        ways.setdefault((end, start), []).append(("signals_back_km", place))
    found: dict[str, list[set[float]]] = {
        name: [set() for _ in range(len(links))] for name in ("signals_km", "signals_back_km")
    }
    source, problems, lengths_km = _source(signals, "signals"), [], links["length_km"].tolist()
    for start, end, km, row in signals[["from", "to", "position_km", "row"]].itertuples(index=False):
        on_link = [(name, place) for name, place in ways.get((start, end), []) if km <= lengths_km[place]]
        if (start, end) not in ways:
            message = f"no link joins {start!r} and {end!r}."
            problems.append(Problem(source, message, "Name two neighbouring points.", int(row)))
        elif km < 0 or not on_link:
            length_km = lengths_km[ways[start, end][0][1]]
            message = f"position_km {km:g} is not on the link from {start!r}, which is {length_km:g} km long."
            problems.append(Problem(source, message, f"Measure it from {start!r}.", int(row)))
        for name, place in on_link:
            found[name][place].add(float(km))
    raise_problems(problems)
    return links.assign(**{name: [tuple(sorted(each)) for each in sets] for name, sets in found.items()})
