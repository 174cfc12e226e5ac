"""How many trains must go from a section that is above its limit (UIC 406, 5.1)."""

from dataclasses import replace

import numpy as np

from railcap.lines.course import to_stations
from railcap.lines.section import SectionCalculation, Stated
from railcap.model.railway import Railway
from railcap.model.scheme import consumption_limit_pct
from railcap.model.way import Section
from railcap.model.window import Window
from railcap.whatif.journeys import taken, trains_at
from railcap.whatif.loads import traffic_of

_CANDIDATES = 6


def trains_to_remove(railway: Railway, section: Section, window: Window) -> tuple[list[str], float]:
    """Trains without which the section is within its limit in these hours, and the consumption then.

    Each step takes the train that frees most, and none that is not needed is left in the list. Another
    choice may do with fewer. If possessions alone fill the section, the consumption stays above the limit.
    """
    points = to_stations(railway.network, section.way).points
    table = taken(railway.timetable, trains_at(railway.timetable, points))
    local = replace(railway, evidence=railway.evidence or railway.timetable)
    limit_pct = consumption_limit_pct(railway.settings.statement)

    def without(gone: list[str]) -> Stated:
        left = replace(local, timetable=taken(table, np.flatnonzero(~np.isin(table.ids, gone))))
        return SectionCalculation(traffic_of(left), section).state(window)

    def excess_pct(stated: Stated) -> float:
        return sum(max(round(part.consumption_pct, 2) - limit_pct, 0) for part in stated.parts)

    gone: list[str] = []
    stated = without(gone)
    while excess_pct(stated) and (candidates := _candidates(stated)):
        trials = {name: without([*gone, name]) for name in candidates}
        gone.append(min(trials, key=lambda name: (excess_pct(trials[name]), trials[name].worst.occupancy_s)))
        stated = trials[gone[-1]]
    for name in gone[-2::-1]:
        fewer = [each for each in gone if each != name]
        if not excess_pct(trial := without(fewer)):
            gone, stated = fewer, trial
    return gone, stated.worst.consumption_pct


def _candidates(stated: Stated) -> list[str]:
    """A train of each kind in the fullest part, the lowest priority first, and then the slowest."""
    worst = stated.worst
    usage, rows, steps = worst.piece.usage, worst.trains, slice(*worst.piece.span)
    runs = usage.runs
    running_s = np.nansum((runs.leave - runs.enter)[rows, steps], axis=1).round(-1)
    priority = np.nan_to_num(usage.traffic.values("priority", runs.train[rows]), nan=np.inf)
    kinds: dict[tuple[float, bool], int] = {}
    for index in np.lexsort((-running_s, -priority)):
        kinds.setdefault((running_s[index], runs.forward[rows[index]]), rows[index])
    chosen = list(kinds.values())
    # The fastest may be as much at odds with the rest as the slowest.
    chosen = chosen[: _CANDIDATES // 2] + chosen[-(_CANDIDATES // 2) :]
    return list(dict.fromkeys(usage.name_of(row) for row in chosen))
