"""The kernel's inner loops, compiled. They keep to plain loops, because those compile fastest."""

import numpy as np
from numba import njit

TAIL, HEAD, CLOSURES, RELEASE_CLAIM, NEED_CLAIM = range(5)
TOLERANCE_S = 1e-6


@njit(cache=True, nogil=True)
def constraints(
    resource: np.ndarray,
    need_leg: np.ndarray,
    need_s: np.ndarray,
    release_leg: np.ndarray,
    release_s: np.ndarray,
    capacity: np.ndarray,
    first: int,
    last: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The table of constraints among some legs, sorted by head, and their weights."""
    count = len(resource)
    needs, releases = np.empty(count, np.int64), np.empty(count, np.int64)
    pairs = np.empty((2 * count, 3), np.int64)
    found = row = 0
    while row < count:
        here = resource[row]
        n = r = 0
        while row < count and resource[row] == here:
            if first <= need_leg[row] < last:
                needs[n] = row
                n += 1
            if first <= release_leg[row] < last:
                releases[r] = row
                r += 1
            row += 1
        if n == 0 or r == 0:
            continue
        # Releases are counted round the cycle: number -1 is the last one of the period before.
        lag = capacity[here]
        waited = -1
        before = 0
        while lag == 1 and waited + r >= 0 and releases[waited + r] >= needs[n - 1]:
            waited -= 1
        for i in range(n):
            while before < r and releases[before] < needs[i]:
                before += 1
            latest = before - 1 if lag == 1 else i - lag
            earliest = min(waited + 1, latest) if lag == 1 else latest
            for number in range(earliest, latest + 1):
                closures, number = (0, number) if 0 <= number < r else (max(0, -(number // r)), number % r)
                pairs[found, 0], pairs[found, 1], pairs[found, 2] = releases[number], needs[i], closures
                found += 1
            waited = latest

    place = np.zeros(last - first + 1, np.int64)
    for i in range(found):
        place[need_leg[pairs[i, 1]] - first + 1] += 1
    for i in range(last - first):
        place[i + 1] += place[i]
    table, weight_s = np.empty((found, 5), np.int64), np.empty(found, np.float64)
    for i in range(found):
        release, need = pairs[i, 0], pairs[i, 1]
        at = place[need_leg[need] - first]
        place[need_leg[need] - first] += 1
        table[at, TAIL], table[at, HEAD] = release_leg[release], need_leg[need]
        table[at, CLOSURES], table[at, RELEASE_CLAIM], table[at, NEED_CLAIM] = pairs[i, 2], release, need
        weight_s[at] = release_s[release] - need_s[need]
    return table, weight_s


@njit(cache=True, nogil=True)
def cycle_time(
    table: np.ndarray, weight_s: np.ndarray, start_s: np.ndarray, first: int, last: int
) -> tuple[float, np.ndarray, np.ndarray]:
    """The period, each leg's shift and the critical cycle.

    Longest paths are sought at a trial period. If the legs' binding constraints come to form a cycle,
    the trial was too short, and that cycle's own ratio is the next one.
    """
    legs = len(start_s)
    shift_s = np.empty(legs, np.float64)
    binding, seen = np.empty(legs, np.int64), np.empty(legs, np.int64)
    critical = np.empty(last - first, np.int64)
    for leg in range(legs):
        shift_s[leg] = np.nan
    period_s, length, moved, restart = 0.0, 0, True, True
    while moved:
        if restart:
            for leg in range(first, last):
                shift_s[leg], binding[leg] = -start_s[leg], -1
        moved = restart = False
        for edge in range(len(weight_s)):
            pushed = shift_s[table[edge, TAIL]] + weight_s[edge] - table[edge, CLOSURES] * period_s
            if pushed > shift_s[table[edge, HEAD]] + TOLERANCE_S:
                shift_s[table[edge, HEAD]], binding[table[edge, HEAD]] = pushed, edge
                moved = True
        for leg in range(first, last):
            seen[leg] = -1
        for origin in range(first, last if moved else first):
            leg = origin
            while seen[leg] < 0 and binding[leg] >= 0:
                seen[leg] = origin
                leg = table[binding[leg], TAIL]
            if seen[leg] != origin:
                continue
            total_s, closures, steps, on = 0.0, 0, 0, leg
            while steps == 0 or on != leg:
                total_s += weight_s[binding[on]]
                closures += table[binding[on], CLOSURES]
                steps += 1
                on = table[binding[on], TAIL]
            ratio = total_s / closures if closures else np.inf
            if ratio > period_s:
                period_s, length, restart = ratio, steps, True
                for step in range(steps):
                    critical[steps - 1 - step] = binding[on]
                    on = table[binding[on], TAIL]
        if period_s == np.inf:
            break
    return period_s, shift_s, critical[:length]


@njit(cache=True, nogil=True)
def periods(
    resource: np.ndarray,
    need_leg: np.ndarray,
    need_s: np.ndarray,
    release_leg: np.ndarray,
    release_s: np.ndarray,
    capacity: np.ndarray,
    start_s: np.ndarray,
    ranges: np.ndarray,
) -> np.ndarray:
    """The period for each row of ``ranges``: the first and last leg, and the first and last claim."""
    result = np.zeros(len(ranges), np.float64)
    for i in range(len(ranges)):
        first, last, a, b = ranges[i, 0], ranges[i, 1], ranges[i, 2], ranges[i, 3]
        if i and first == ranges[i - 1, 0] and last == ranges[i - 1, 1] and a == ranges[i - 1, 2]:
            result[i] = result[i - 1]
        elif last > first:
            table, weight_s = constraints(
                resource[a:b],
                need_leg[a:b],
                need_s[a:b],
                release_leg[a:b],
                release_s[a:b],
                capacity,
                first,
                last,
            )
            result[i] = cycle_time(table, weight_s, start_s, first, last)[0]
    return result
