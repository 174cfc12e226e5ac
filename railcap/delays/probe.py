"""What one delay on a section costs the trains behind it there."""

from dataclasses import dataclass

import numpy as np

from railcap.delays.holds import Holds, line_holds, own_holds, separation_of, turn_holds
from railcap.delays.propagation import Propagation
from railcap.lines.course import to_stations
from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.settings import Delays
from railcap.model.way import Section
from railcap.model.window import Window

PROBE_S = 300.0
MAX_TRAINS_TRIED = 120

# Less than this is lost in a timetable's rounding.
_NOTICED_S = 1.0


@dataclass(frozen=True)
class DelayCost:
    """Means over the trains ``tried``: how many others are delayed, and by how much in all."""

    tried: int
    trains_delayed: float = 0.0
    knock_on_s: float = 0.0
    worst_s: float = 0.0


def delay_cost(traffic: Traffic, section: Section, window: Window, initial_s: float = PROBE_S) -> DelayCost:
    """Each of the window's trains in turn enters the section late. Each other counts with its worst delay."""
    usage = Usage(traffic, to_stations(traffic.network, section.way))
    runs, table = usage.runs, traffic.timetable
    enters_s = np.fmin.reduce(runs.enter, axis=1)
    within = (window.start_s <= enters_s) & (enters_s < window.end_s)
    rows = np.flatnonzero(usage.real & within & (runs.forward | (not section.one_way)))
    if not len(rows):
        return DelayCost(0)
    if len(rows) > MAX_TRAINS_TRIED:
        rows = np.random.default_rng(0).choice(rows, MAX_TRAINS_TRIED, replace=False)
    calls = np.unique(runs.call[runs.call >= 0])
    entry = 2 * np.searchsorted(calls, runs.call[rows, runs.origin[rows]]) + 1
    initial = np.zeros((2 * len(calls), len(rows)))
    initial[entry, np.arange(len(rows))] = initial_s
    trains, firsts = np.unique(table.train[calls], return_index=True)
    worst_s = np.maximum.reduceat(_propagation(usage, calls).delays_s(initial), 2 * firsts)
    worst_s[trains[:, None] == runs.train[rows]] = 0
    delayed, total_s = (worst_s >= _NOTICED_S).sum(axis=0), worst_s.sum(axis=0)
    return DelayCost(len(rows), float(delayed.mean()), float(total_s.mean()), float(total_s.max()))


def _propagation(usage: Usage, calls: np.ndarray) -> Propagation:
    """Among some calls alone, with their events numbered afresh."""
    traffic = usage.traffic
    events = np.column_stack([2 * calls, 2 * calls + 1]).ravel()

    def among(holds: Holds) -> Holds:
        inside = holds.take(np.isin(holds.tail, events) & np.isin(holds.head, events))
        return Holds(
            np.searchsorted(events, inside.tail), np.searchsorted(events, inside.head), inside.slack_s
        )

    own = own_holds(traffic, calls, (traffic.settings.delays or Delays()).supplement_pct)
    others = separation_of(traffic, Holds.joined([line_holds(usage), turn_holds(traffic)])).holds
    return Propagation(len(events), among(own), among(others))
