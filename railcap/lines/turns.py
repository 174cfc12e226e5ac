"""Trains that turn, where the input says so (Landex 3.6)."""

import numpy as np

from railcap.lines.pattern import Draft
from railcap.lines.stairs import Rule


def add_turns(draft: Draft) -> None:
    """On a single track, a train leaves again no sooner than its least layover after it came."""
    runs, course = draft.usage.runs, draft.usage.course
    turning = draft.rows[runs.turns_into[draft.rows] >= 0]
    if not len(turning):
        return
    turning = turning[np.isin(runs.turns_into[turning], draft.rows)]
    for position in np.unique(runs.goal[turning]).tolist():
        for forward in (True, False):
            coming = turning[(runs.goal[turning] == position) & (runs.forward[turning] == forward)]
            if not len(coming) or not draft.span[0] <= position <= draft.span[1]:
                continue
            if course.tracks[position - forward] == 1:
                _tie(draft, position, coming, runs.turns_into[coming])


def add_line_end(draft: Draft, position: int) -> None:
    """At the end of a double track each turn holds a platform track, and may take any that is free."""
    runs, usage = draft.usage.runs, draft.usage
    coming = draft.rows[(runs.turns_into[draft.rows] >= 0) & (runs.goal[draft.rows] == position)]
    reach = usage.course.reach[min(position, usage.course.steps - 1)]
    # Where the tracks are alike it is no matter which train forms which, so the first in is the first out.
    going = np.unique(runs.turns_into[coming])
    going = going[np.argsort(usage.rank[going, reach])]
    coming = coming[np.argsort(usage.rank[coming, reach])][: len(going)]
    before, after = _tie(draft, position, coming, going)
    draft.glue(before, after)
    freed_s = runs.departure[going, position] + usage.defaults.reoccupation_s
    need, tracks = (before, runs.arrival[coming, position]), usage.course.points[position].tracks
    draft.add_resource(Rule.TURN, position, need, (after, freed_s), capacity=tracks)


def _tie(draft: Draft, position: int, coming: np.ndarray, going: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    runs = draft.usage.runs
    before = draft.leg_into(np.searchsorted(draft.rows, coming), position)
    after = draft.leg_from(np.searchsorted(draft.rows, going), position)
    leaves_s = runs.departure[going, position]
    ready_s = np.minimum(runs.arrival[coming, position] + runs.layover_s[coming], leaves_s)
    draft.tie(Rule.TURN, position, before, ready_s, after, leaves_s)
    return before, after
