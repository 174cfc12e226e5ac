"""Landex's formulas for single-track working and for crossing in motion (6.1, 3.3.1)."""

import math


def bundle_cycle_s(
    trains: int, running_s: tuple[float, float], headways_s: tuple[float, float], crossing_s: float = 0.0
) -> float:
    """The time for a bundle of so many trains each way over one track (Landex, table 6.1).

    The first of each bundle takes its running time and ``crossing_s``, and each other one a headway.

    >>> bundle_cycle_s(3, (600, 600), (120, 480)) / 60
    40.0
    """
    # Where the headway is longer than the run, the next train need only wait for the track to clear.
    following_s = (min(headway, run + crossing_s) for headway, run in zip(headways_s, running_s, strict=True))
    return sum(running_s) + 2 * crossing_s + (trains - 1) * sum(following_s)


def crossover_spacing_km(
    interval_s: float, speeds_kmh: tuple[float, float], crossing_s: float = 0.0
) -> float:
    """The longest single track over which a train each way keeps an interval (Landex, formula 6.2).

    The two running times, each with ``crossing_s``, must sum to no more than the interval.

    >>> crossover_spacing_km(600, (60, 60))
    5.0
    """
    return max(interval_s - 2 * crossing_s, 0) / sum(3600 / speed for speed in speeds_kmh)


def crossing_speed_kmh(loop_m: float, train_m: float, reaction_s: float, braking: float) -> float:
    """The fastest that two trains can cross in motion, each able to stop in the loop (Landex, formula 3.3).

    a(−t + √(t² + 2(loop − train)/a)), for the braking rate a and the reaction time t.

    >>> round(crossing_speed_kmh(1000, 294, 6, 0.69), 1)
    98.4
    """
    spare_m = max(loop_m - train_m, 0)
    return 3.6 * braking * (math.sqrt(reaction_s**2 + 2 * spare_m / braking) - reaction_s)
