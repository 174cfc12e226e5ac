"""The library's what-if questions."""

from collections.abc import Mapping, Sequence
from typing import Any

from railcap.model.changes import Change, CloseTrack
from railcap.model.progress import Progress, silent
from railcap.model.settings import Settings
from railcap.model.study import Scenario, Study
from railcap.readers.keys import check_keys
from railcap.readers.scenario import parse_changes
from railcap.statement.asking.preparing import railway_of
from railcap.statement.asking.updating import updated
from railcap.statement.result import Statement
from railcap.whatif.disruption import SingleTrackWorking, single_track_working
from railcap.whatif.spare import Corridor, spare_capacity
from railcap.whatif.spare_result import SpareCapacity


def find_paths(
    source: Study | Statement,
    *corridors: Corridor,
    window: str = "day",
    in_order: bool = False,
    progress: Progress = silent,
) -> SpareCapacity:
    """How many more trains fit along some corridors, and when (UIC 406, 5.3).

    ``window`` is ``day``, ``peak``, a window of the study, or hours such as ``07:00-09:00``. The longest
    corridor is filled first, unless they have ratios or are to go ``in_order``. The result has the paths'
    ``count``, their ``timetable`` as a DataFrame, and ``as_json()`` for all the rest.
    """
    railway, division = railway_of(source, progress=progress)
    return spare_capacity(railway, division, corridors, window, in_order, progress)


def what_if(
    base: Statement,
    changes: Sequence[Mapping[str, Any] | Change],
    name: str = "What if",
    *,
    progress: Progress = silent,
) -> Statement:
    """The statement after some changes, each a dictionary with the keys of a scenario's ``[[changes]]``.

    Only what they touch is worked out again, and ``base`` stays as it is.
    """
    return updated(
        base, Scenario(name, parse_changes(changes, name), Settings.model_construct(name=name)), progress
    )


def assess_closure(
    source: Study | Statement,
    points: Sequence[str],
    *,
    window: str = "peak",
    crossovers: Sequence[str] = (),
    wrong_headway_s: float | None = None,
    wrong_speed_kmh: float | None = None,
    interval_s: float | None = None,
    progress: Progress = silent,
) -> SingleTrackWorking:
    """How many trains can run, and in which bundles, if one of two tracks is closed (Landex 6.1).

    The arguments are those of the change ``close-track``. ``interval_s`` is the interval between trains to
    place crossovers for; the default is the window's mean. ``as_json()`` gives the result's figures.
    """
    values = {"wrong_headway_s": wrong_headway_s, "wrong_speed_kmh": wrong_speed_kmh}
    table = {"type": "close-track", "points": list(points), "crossovers": list(crossovers), **values}
    change = check_keys(CloseTrack, table, "closure")
    return single_track_working(*railway_of(source, progress=progress), change, window, interval_s)
