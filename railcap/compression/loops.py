"""The kernel's inner loops, compiled.

A first run waits for the compiler. So they keep to plain loops, and write into arrays that the caller made:
that compiles fastest.
"""

import numpy as np
from numba import njit

TAIL, HEAD, CLOSURES, RELEASE_CLAIM, NEED_CLAIM = range(5)
TOLERANCE_S = 1e-6
# The rows of the scratch array.
_NEEDS, _RELEASES, _NEED, _RELEASE, _CLOSURES, _PLACE, _BINDING, _SEEN, CRITICAL = range(9)

_compiled = njit(cache=True, nogil=True, error_model="numpy")


def room_for(claims: int, legs: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The arrays that the loops write into: ``table``, ``weight_s``, ``shift_s`` and ``scratch``."""
    most = 2 * claims  # A claim brings no more than two constraints.
    scratch = np.empty((CRITICAL + 1, max(most, legs + 1)), np.int64)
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
    found = 0
    while row < count:
        here = resource[row]
        n = r = 0
        while row < count and resource[row] == here:
            if first <= need_leg[row] < last:
                scratch[_NEEDS, n] = row
                n += 1
            if first <= release_leg[row] < last:
                scratch[_RELEASES, r] = row
                r += 1
            row += 1
        if n == 0 or r == 0:
            continue
        # Releases are counted round the cycle: number -1 is the last one of the period before.
        lag = capacity[here]
        waited = -1
        before = 0
        while lag == 1 and waited + r >= 0 and scratch[_RELEASES, waited + r] >= scratch[_NEEDS, n - 1]:
            waited -= 1
        for i in range(n):
            while before < r and scratch[_RELEASES, before] < scratch[_NEEDS, i]:
                before += 1
            latest = before - 1 if lag == 1 else i - lag
            earliest = waited + 1 if lag == 1 and waited < latest else latest
            for number in range(earliest, latest + 1):
                scratch[_CLOSURES, found] = -(number // r) if number < 0 else 0
                scratch[_RELEASE, found] = scratch[_RELEASES, number if 0 <= number < r else number % r]
                scratch[_NEED, found] = scratch[_NEEDS, i]
                found += 1
            waited = latest

    for leg in range(first, last + 1):
        scratch[_PLACE, leg] = 0
    for i in range(found):
        scratch[_PLACE, need_leg[scratch[_NEED, i]] + 1] += 1
    for leg in range(first, last):
        scratch[_PLACE, leg + 1] += scratch[_PLACE, leg]
    for i in range(found):
        release, need = scratch[_RELEASE, i], scratch[_NEED, i]
        at = scratch[_PLACE, need_leg[need]]
        scratch[_PLACE, need_leg[need]] += 1
        table[at, TAIL], table[at, HEAD] = release_leg[release], need_leg[need]
        table[at, CLOSURES], table[at, RELEASE_CLAIM], table[at, NEED_CLAIM] = (
            scratch[_CLOSURES, i],
            release,
            need,
        )
        weight_s[at] = release_s[release] - need_s[need]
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
    period_s, length, moved, restart = 0.0, 0, True, True
    while moved:
        if restart:
            for leg in range(first, last):
                shift_s[leg], scratch[_BINDING, leg] = -start_s[leg], -1
        moved = restart = False
        for edge in range(edges):
            pushed = shift_s[table[edge, TAIL]] + weight_s[edge] - table[edge, CLOSURES] * period_s
            if pushed > shift_s[table[edge, HEAD]] + TOLERANCE_S:
                shift_s[table[edge, HEAD]], scratch[_BINDING, table[edge, HEAD]] = pushed, edge
                moved = True
        for leg in range(first, last):
            scratch[_SEEN, leg] = -1
        for origin in range(first, last if moved else first):
            leg = origin
            while scratch[_SEEN, leg] < 0 and scratch[_BINDING, leg] >= 0:
                scratch[_SEEN, leg] = origin
                leg = table[scratch[_BINDING, leg], TAIL]
            if scratch[_SEEN, leg] != origin:
                continue
            total_s, closures, steps, on = 0.0, 0, 0, leg
            while steps == 0 or on != leg:
                total_s += weight_s[scratch[_BINDING, on]]
                closures += table[scratch[_BINDING, on], CLOSURES]
                steps += 1
                on = table[scratch[_BINDING, on], TAIL]
            ratio = total_s / closures if closures else np.inf
            if ratio > period_s:
                period_s, length, restart = ratio, steps, True
                for step in range(steps):
                    scratch[CRITICAL, steps - 1 - step] = scratch[_BINDING, on]
                    on = table[scratch[_BINDING, on], TAIL]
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
