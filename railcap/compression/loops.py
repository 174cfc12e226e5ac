"""The kernel's inner loops, compiled.

A first run waits for the compiler. So they keep to plain loops and single assignments, and write into
arrays that the caller made: that compiles fastest.
"""

import numpy as np
from numba import njit

TAIL, HEAD, CLOSURES, RELEASE_CLAIM, NEED_CLAIM = range(5)
TOLERANCE_S = 1e-6
CRITICAL = 2
"""The row of ``scratch`` in which the critical cycle is left."""

_compiled = njit(cache=True, nogil=True, error_model="numpy")


def room_for(claims: int, legs: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The arrays that the loops write into: ``table``, ``weight_s``, ``shift_s`` and ``scratch``."""
    most = 2 * claims  # A claim brings no more than two constraints.
    scratch = np.empty((6, max(most, legs + 1)), np.int64)
    return np.empty((most, NEED_CLAIM + 1), np.int64), np.empty(most), np.empty(legs), scratch


@_compiled
def constraints(
    resource: np.ndarray,
    need_leg: np.ndarray,
    need_s: np.ndarray,
    release_leg: np.ndarray,
    release_s: np.ndarray,
    capacity: np.ndarray,
    first: int,
    last: int,
    row: int,
    count: int,
    table: np.ndarray,
    weight_s: np.ndarray,
    scratch: np.ndarray,
) -> int:
    """Fill in the constraints among some legs, from the claims ``row`` up to ``count``, sorted by head.

    Returns how many there are.
    """
    needs = scratch[0]
    releases = scratch[1]
    place = scratch[2]
    waiting = scratch[3]
    awaited = scratch[4]
    closures = scratch[5]
    found = 0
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
            number = waited + 1 if lag == 1 and waited < latest else latest
            while number <= latest:
                waiting[found] = needs[i]
                awaited[found] = releases[number if 0 <= number < r else number % r]
                closures[found] = -(number // r) if number < 0 else 0
                found += 1
                number += 1
            waited = latest

    for leg in range(first, last + 1):
        place[leg] = 0
    for i in range(found):
        place[need_leg[waiting[i]] + 1] += 1
    for leg in range(first, last):
        place[leg + 1] += place[leg]
    for i in range(found):
        head = need_leg[waiting[i]]
        at = place[head]
        place[head] = at + 1
        table[at, TAIL] = release_leg[awaited[i]]
        table[at, HEAD] = head
        table[at, CLOSURES] = closures[i]
        table[at, RELEASE_CLAIM] = awaited[i]
        table[at, NEED_CLAIM] = waiting[i]
        weight_s[at] = release_s[awaited[i]] - need_s[waiting[i]]
    return found


@_compiled
def cycle_time(
    table: np.ndarray,
    weight_s: np.ndarray,
    edges: int,
    start_s: np.ndarray,
    first: int,
    last: int,
    shift_s: np.ndarray,
    scratch: np.ndarray,
) -> tuple[float, int]:
    """The period, and the length of the critical cycle, which it leaves in ``scratch``. Fills in the shifts.

    Longest paths are sought at a trial period. If the legs' binding constraints come to form a cycle,
    the trial was too short, and that cycle's own ratio is the next one.
    """
    binding = scratch[0]
    seen = scratch[1]
    critical = scratch[CRITICAL]
    period_s = 0.0
    length = 0
    restart = True
    while True:
        if restart:
            for leg in range(first, last):
                shift_s[leg] = -start_s[leg]
                binding[leg] = -1
        moved = restart = False
        for edge in range(edges):
            head = table[edge, HEAD]
            pushed = shift_s[table[edge, TAIL]] + weight_s[edge] - table[edge, CLOSURES] * period_s
            if pushed > shift_s[head] + TOLERANCE_S:
                shift_s[head] = pushed
                binding[head] = edge
                moved = True
        if not moved:
            break
        for leg in range(first, last):
            seen[leg] = -1
        for origin in range(first, last):
            leg = origin
            while seen[leg] < 0 and binding[leg] >= 0:
                seen[leg] = origin
                leg = table[binding[leg], TAIL]
            if seen[leg] != origin:
                continue
            total_s = 0.0
            closures = steps = 0
            on = leg
            while steps == 0 or on != leg:
                edge = binding[on]
                total_s += weight_s[edge]
                closures += table[edge, CLOSURES]
                steps += 1
                on = table[edge, TAIL]
            ratio = total_s / closures if closures else np.inf
            if ratio > period_s:
                period_s = ratio
                length = steps
                restart = True
                while steps:
                    steps -= 1
                    critical[steps] = binding[on]
                    on = table[binding[on], TAIL]
        if period_s == np.inf:
            break
    return period_s, length


@_compiled
def periods(
    resource: np.ndarray,
    need_leg: np.ndarray,
    need_s: np.ndarray,
    release_leg: np.ndarray,
    release_s: np.ndarray,
    capacity: np.ndarray,
    start_s: np.ndarray,
    ranges: np.ndarray,
    table: np.ndarray,
    weight_s: np.ndarray,
    shift_s: np.ndarray,
    scratch: np.ndarray,
    result: np.ndarray,
) -> None:
    """The period for each row of ``ranges``: the first and last leg, and the first and last claim."""
    for i in range(len(ranges)):
        first, last, a, b = ranges[i, 0], ranges[i, 1], ranges[i, 2], ranges[i, 3]
        if i and first == ranges[i - 1, 0] and last == ranges[i - 1, 1] and a == ranges[i - 1, 2]:
            result[i] = result[i - 1]
        elif last > first:
            edges = constraints(
                resource,
                need_leg,
                need_s,
                release_leg,
                release_s,
                capacity,
                first,
                last,
                a,
                b,
                table,
                weight_s,
                scratch,
            )
            result[i] = cycle_time(table, weight_s, edges, start_s, first, last, shift_s, scratch)[0]
