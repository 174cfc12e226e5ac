"""Published and invented nodes for the tests."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

from railcap.nodes.report import report_node
from railcap.nodes.traffic import Traffic
from railcap.readers.node import read_node
from tests import build

CASES = Path(__file__).parents[1] / "cases" / "nodes"
EXAMPLES = Path(__file__).parents[2] / "data" / "nodes"


def published(name):
    return report_node(read_node(CASES / name)).areas[0].traffic


def lyon_cases():
    """Table 4.4.1 of the Lyon thesis: five levels of traffic on each of three branches."""
    average = published("lyon-saint-clair")
    for routes, step in (([0, 4], 4), ([1, 2, 5, 6], 2), ([3, 7], 4)):
        for level in range(1, 6):
            trains = average.trains.copy()
            trains[routes] = level * step
            yield replace(average, trains=trains)


def random_traffic(seed, routes=6, moves=24, period_s=7200):
    """Some conflicts hold one way only."""
    random = np.random.default_rng(seed)
    bars = (random.random((routes, routes)) < 0.3) | np.eye(routes, dtype=bool)
    headways_s = random.integers(2, 8, (routes, routes)) * 30.0 * bars
    return Traffic.of(
        headways_s,
        period_s=period_s,
        sequence=random.integers(routes, size=moves),
        restart_s=headways_s * 1.5,
        priorities=random.integers(1, 4, routes),
        supplement_s=15 * (seed % 2),
    )


def period_by_linear_programme(headways_s, sequence):
    """Every move bars every later one, in this period and the next."""
    size, rows, bounds = len(sequence), [], []
    for i, first in enumerate(sequence):
        for j, second in enumerate(sequence):
            if headways_s[first][second]:
                row = np.zeros(size + 1)
                row[i] += 1
                row[j] -= 1
                row[size] = -float(j <= i)
                rows.append(row)
                bounds.append(-headways_s[first][second])
    return linprog(np.r_[np.zeros(size), 1], rows, bounds).fun


def junction(links=None, **at_j):
    """Double track from S in the south to J, and on to N in the north and E in the north-east."""
    points = {
        "S": {"lon": 12.0, "lat": 55.0},
        "J": {"lon": 12.0, "lat": 55.1, "kind": "junction", **at_j},
        "N": {"lon": 12.0, "lat": 55.2},
        "E": {"lon": 12.1, "lat": 55.2},
    }
    return build.network({"SJ": {}, "JN": {}, "JE": {}} | (links or {}), points)


def passing(*moves):
    """Trains that pass J, each as its origin and destination, such as "SN", and the second that it passes."""
    return {
        f"{way}{number}": [
            (way[0], t - 600, t - 600, True),
            ("J", t, t, False),
            (way[1], t + 600, t + 600, True),
        ]
        for number, (way, t) in enumerate(moves)
    }


def write(folder, toml, **tables):
    """A node file and its tables, whose rows are parted by semicolons."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text.replace("; ", "\n") + "\n", encoding="utf-8")
    named = "".join(f'{name} = "{name}.csv"\n' for name in tables if f"{name}.csv" not in toml)
    (folder / "node.toml").write_text(named + toml, encoding="utf-8")
    return folder / "node.toml"
