"""What a delay does to the rest of a train's journey."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from railcap.model.railway import Railway
from railcap.model.settings import Settings
from railcap.whatif.journeys import Journey, other_days, with_added, with_replaced


def least_dwell_s(journey: Journey, settings: Settings) -> np.ndarray:
    """A late train cuts each stop to its category's least, or where it reverses to the least layover."""
    category = settings.category(journey.category)
    reverses = journey.link == np.roll(journey.link, 1)
    return np.minimum(journey.dwell_s, np.where(reverses, category.min_layover_s, category.min_dwell_s))


def slowed(journey: Journey, more_s: np.ndarray, settings: Settings) -> Journey:
    """With more running time on each link. It makes up what it can at its stops, and never leaves early."""
    spare_s = journey.dwell_s - least_dwell_s(journey, settings)
    net_s = np.cumsum(np.r_[0, more_s] - spare_s)
    leaves_late_s = (net_s - np.minimum.accumulate(np.minimum(net_s, 0))).round(6)
    arrival = journey.arrival + np.r_[0, leaves_late_s[:-1] + more_s]
    return replace(journey, arrival=arrival, departure=np.maximum(journey.departure + leaves_late_s, arrival))


def with_journeys(railway: Railway, journeys: dict[int, Journey]) -> Railway:
    """With some trains replaced, by index."""
    if not journeys:
        return railway
    changed = replace(railway, timetable=with_replaced(railway.timetable, journeys))
    return across_midnight(changed, journeys)


def across_midnight(railway: Railway, trains: Iterable[int]) -> Railway:
    """A train that has been moved across midnight does so every day, so its neighbour's run comes in."""
    table, base, copies = railway.timetable, railway.evidence or railway.timetable, []
    for journey in (Journey.of(table, train) for train in trains if table.day[train] == 0):
        new = [each for each in other_days(journey, railway.settings) if each.id not in table.train_index]
        if new and journey.id in base.train_index:
            # A run that would have come in before, and did not, does not run on that day.
            resting = other_days(Journey.of(base, base.train_index[journey.id]), railway.settings)
            new = [each for each in new if each.day not in {run.day for run in resting}]
        copies += new
    return replace(railway, timetable=with_added(table, copies))


def with_longer_runs(railway: Railway, calls: np.ndarray, more_s: np.ndarray) -> Railway:
    """With more running time on the link from each of some calls."""
    table, every_s = railway.timetable, np.zeros(len(railway.timetable.point))
    every_s[calls] = np.maximum(more_s, 0)
    journeys = {
        train: slowed(Journey.of(table, train), every_s[table.calls_of(train)][:-1], railway.settings)
        for train in np.unique(table.train[every_s > 0]).tolist()
    }
    return with_journeys(railway, journeys)
