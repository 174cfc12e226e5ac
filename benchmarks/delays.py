"""Delays on a national timetable: 100 simulated days, and 100,000 origin-destination rows.

The baseline for passengers is the plain way: one forward connection scan for each row, in Python, timed on a
sample. Its arrivals are also compared with railcap's. Run it with ``python -m benchmarks.delays``.
"""

import math
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measure import cost, data_folder
from railcap import read_study
from railcap.delays.connections import as_planned, connections_of
from railcap.delays.scan import Connections, first_from, scan
from railcap.model.settings import Delays
from railcap.prepare.railway import prepare

DATE, ROWS, SAMPLE, TRANSFER_S = "2025-03-12", 100_000, 200, 60.0
DAYS_TARGET_S, ROWS_TARGET_S = 30, 60


def main() -> None:
    feed = data_folder() / "gtfs" / "ro-2025.zip"
    railway = prepare(read_study(feed, date=DATE))
    runs = connections_of(as_planned(railway, Delays()), len(railway.network.points), TRANSFER_S)
    pairs = _pairs(runs)
    ids = np.array([point.id for point in railway.network.points])
    delays = "-m", "railcap", "delays"
    with TemporaryDirectory() as folder:
        od, realised = Path(folder, "od.csv"), Path(folder, "knock-on-realised.csv")
        pd.DataFrame({"from": ids[pairs[:, 0]], "to": ids[pairs[:, 1]], "passengers": 10}).to_csv(
            od, index=False
        )
        days = cost(*delays, "knock-on", feed, "--date", DATE, "--days", 100, "--out", folder)
        print(f"100 simulated days: {days} (target {DAYS_TARGET_S} s)")
        people = *delays, "passengers", feed, "--date", DATE, "--od", od, "--out", folder
        rows = cost(*people, "--realised", realised)
        print(f"{ROWS:,} rows of 16 hours each, one realised day: {rows} (target {ROWS_TARGET_S} s)")
        print(f"The same on 10 simulated days: {cost(*people)}")
    baseline_s = ROWS * _baseline_s(runs, pairs[:SAMPLE])
    print(f"Baseline, for one departure time and one timetable: {baseline_s:,.0f} s")
    if days.seconds > DAYS_TARGET_S or rows.seconds > ROWS_TARGET_S:
        sys.exit("A target was missed.")


def _pairs(runs: Connections) -> np.ndarray:
    """Any station to any other, alike: far longer journeys than real passengers make."""
    pairs = np.random.default_rng(0).choice(np.unique(runs.origin), (2 * ROWS, 2))
    return pairs[pairs[:, 0] != pairs[:, 1]][:ROWS]


def _baseline_s(runs: Connections, pairs: np.ndarray) -> float:
    """The time for one row."""
    order = runs.latest_first[::-1]
    columns = (
        order,
        *(each[order] for each in (runs.origin, runs.goal, runs.departure, runs.arrival, runs.onward)),
    )
    listed, start_s = list(zip(*(each.tolist() for each in columns), strict=True)), 6 * 3600.0
    began = time.process_time()
    found = [_forward_scan(listed, origin, goal, start_s) for origin, goal in pairs.tolist()]
    seconds = time.process_time() - began
    for (origin, goal), arrival_s in zip(pairs.tolist(), found, strict=True):
        best = scan(runs, goal)
        if best.arrival[best.take[first_from(runs, origin, start_s)]] != arrival_s:
            sys.exit(f"The routers disagree from point {origin} to point {goal}.")
    return seconds / len(pairs)


def _forward_scan(
    connections: list[tuple[int, int, int, float, float, int]], origin: int, goal: int, start_s: float
) -> float:
    ready_s, on_board, best_s = {origin: start_s}, set(), math.inf
    for this, here, there, departure_s, arrival_s, onward in connections:
        if departure_s >= best_s:
            break
        if this in on_board or ready_s.get(here, math.inf) <= departure_s + 1e-6:
            on_board.add(onward)
            ready_s[there] = min(ready_s.get(there, math.inf), arrival_s + TRANSFER_S)
            best_s = min(best_s, arrival_s) if there == goal else best_s
    return best_s


if __name__ == "__main__":
    main()
