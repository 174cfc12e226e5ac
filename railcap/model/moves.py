"""The trains' moves over a switch area: what nodes tell lines about a junction."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Moves:
    """Every move over one switch area at one point, in order of time.

    Per route: ``from_link`` and ``to_link`` (network indices, -1 for a move that starts or ends at a
    platform) and ``bars_s[i, j]``, how long a move on route i bars one on route j (0 if not at all).

    Per move: its ``route``, its ``call`` in the timetable and its planned ``time``.

    ``given`` is true if the bars come from the user's data, and false if they are assumed.
    """

    point: int
    from_link: np.ndarray
    to_link: np.ndarray
    bars_s: np.ndarray
    route: np.ndarray
    call: np.ndarray
    time: np.ndarray
    given: bool = False
