"""The pairs of points that trains list one after the other: all that a timetable says of its lines."""

import numpy as np
import pandas as pd

from railcap.prepare.arrays import group_quantile, next_true, previous_true
from railcap.prepare.runs import Runs

NOMINAL_KMH = 60.0
SHORTEST_HOP_S = 30.0


def running_s(runs: Runs) -> np.ndarray:
    """The time of each hop. Calls without a time share that between the timed ones equally."""
    before, after = previous_true(runs.timed)[runs.hops], next_true(runs.timed)[runs.hops + 1]
    return np.maximum((runs.arrival[after] - runs.departure[before]) / (after - before), SHORTEST_HOP_S)


def hop_table(runs: Runs) -> pd.DataFrame:
    """A row for each pair: points ``a`` < ``b``, ``trains``, ``fast_s`` (a low quartile) and ``usual_s``."""
    size = runs.point.max(initial=0) + 1
    here, there = runs.point[runs.hops], runs.point[runs.hops + 1]
    keys, pair = np.unique(np.minimum(here, there) * size + np.maximum(here, there), return_inverse=True)
    seconds = running_s(runs)
    return pd.DataFrame(
        {
            "a": keys // size,
            "b": keys % size,
            "trains": np.bincount(pair, minlength=len(keys)),
            "fast_s": group_quantile(pair, seconds, 0.25, len(keys)),
            "usual_s": group_quantile(pair, seconds, 0.5, len(keys)),
        }
    )
