"""A run with constant acceleration and braking, fitted to its running time."""

import numpy as np
from numpy.typing import ArrayLike


def time_at(
    position_m: ArrayLike,
    length_m: ArrayLike,
    running_s: ArrayLike,
    acceleration: ArrayLike,
    braking: ArrayLike,
) -> np.ndarray:
    """Seconds from the start of a run until its position is reached. Arguments broadcast.

    A run that is entered or left at speed has an ``acceleration`` or ``braking`` of infinity. A running
    time too short for them keeps the shape of the fastest possible run, scaled to that time.

    >>> time_at([400, 1400, 2400], 2800, 180, 0.5, 0.5).round(1).tolist()
    [40.0, 90.0, 140.0]
    """
    position, length, running = (np.asarray(each, dtype=float) for each in (position_m, length_m, running_s))
    start, end = 0.5 / np.asarray(acceleration, dtype=float), 0.5 / np.asarray(braking, dtype=float)
    length = np.maximum(length, 1e-9)
    position = np.clip(position, 0, length)
    # running = length / speed + (start + end) * speed; the lower root is the cruising speed.
    possible = np.maximum(running, np.maximum(2 * np.sqrt((start + end) * length), 1e-9))
    speed = 2 * length / (possible + np.sqrt(np.maximum(possible**2 - 4 * (start + end) * length, 0)))
    left = length - position
    seconds = np.where(
        position < start * speed**2,
        2 * np.sqrt(start * position),
        np.where(left < end * speed**2, possible - 2 * np.sqrt(end * left), position / speed + start * speed),
    )
    return seconds * running / possible
