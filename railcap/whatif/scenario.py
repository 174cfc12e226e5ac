"""A scenario, applied to its base's prepared railway. Nothing is inferred again, and the base stays."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from railcap.model import changes as kinds
from railcap.model.changes import Change
from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway, TrainCounts
from railcap.model.settings import Settings
from railcap.model.study import Scenario
from railcap.model.way import Section, nodes_by_id
from railcap.whatif import closure, infrastructure, trains
from railcap.whatif.additions import add_schedule, add_trains
from railcap.whatif.retiming import retime

Divided = tuple[Railway, tuple[Section, ...]]

_APPLY: dict[type, Callable[[Railway, Any, str], Railway]] = {
    kinds.RemoveTrains: trains.remove_trains,
    kinds.RetimeTrains: trains.retime_trains,
    kinds.RerouteTrains: trains.reroute_trains,
    kinds.EvenSpeeds: trains.even_speeds,
    kinds.BundleTrains: trains.bundle_trains,
    kinds.AddTrack: infrastructure.add_track,
    kinds.AddLoop: infrastructure.add_loop,
    kinds.AddFlyover: infrastructure.add_flyover,
    kinds.ChangeLink: infrastructure.change_link,
    kinds.ChangePoint: infrastructure.change_point,
    kinds.CloseTrack: closure.close_track,
    kinds.RestrictSpeed: closure.restrict_speed,
}


def apply_scenario(
    base: Railway, division: Sequence[Section], scenario: Scenario, progress: Progress = silent
) -> Divided:
    """The changes in order, then the scenario's own timetables; then the trains in conflict give way."""
    settled = replace(base, evidence=base.evidence or base.timetable)
    railway, division = _with_files(settled, scenario), tuple(division)
    problems: list[Problem] = []
    for number, change in enumerate(scenario.changes, 1):
        where = f"{scenario.source}, change {number}"
        progress("Making the changes", (number - 1) / len(scenario.changes))
        try:
            settled, railway, division = _step(settled, railway, division, change, scenario, where)
        except InputError as error:
            problems += error.problems
    for schedule in scenario.schedules:
        try:
            railway = add_schedule(railway, schedule)
        except InputError as error:
            problems += error.problems
    raise_problems(problems)
    railway = retime(settled, railway, division, scenario.max_delay_s, progress)
    return replace(railway, counts=_counts(base, railway)), division


def _step(
    settled: Railway,
    railway: Railway,
    division: tuple[Section, ...],
    change: Change,
    scenario: Scenario,
    where: str,
) -> tuple[Railway, Railway, tuple[Section, ...]]:
    """``settled`` is the last railway that had no conflict of the scenario's making."""
    if isinstance(change, kinds.AddTrains):
        if change.departure is not None:
            return settled, add_trains(railway, division, change, where), division
        # A free path can be found only among trains that have their final times.
        railway = add_trains(
            retime(settled, railway, division, scenario.max_delay_s), division, change, where
        )
        return railway, railway, division
    if isinstance(change, kinds.AddLoop) and change.between:
        settled = infrastructure.with_halt(settled, division, change, where)[0]
        railway, division = infrastructure.with_halt(railway, division, change, where)
    return settled, _APPLY[type(change)](railway, change, where), division


def _with_files(railway: Railway, scenario: Scenario) -> Railway:
    """With the scenario's settings and node files."""
    nodes = nodes_by_id(railway.network, scenario.nodes, f"{scenario.source}, [[nodes]]")
    return replace(
        railway,
        settings=_settings(railway.settings, scenario),
        nodes={**railway.nodes, **nodes},
        findings=(*railway.findings, *scenario.findings),
        checksums={**railway.checksums, **scenario.checksums},
    )


def _settings(base: Settings, scenario: Scenario) -> Settings:
    """Its lists add to the base's, and its categories change only the values that they give."""
    own = {name: getattr(scenario.settings, name) for name in scenario.settings.model_fields_set}
    for name in {"windows", "lines", "possessions"} & set(own):
        own[name] = getattr(base, name) + own[name]
    if "categories" in own:
        own["categories"] = base.categories | {
            name: base.categories.get(name, each).model_copy(update=each.model_dump(exclude_unset=True))
            for name, each in own["categories"].items()
        }
    try:
        return Settings(**{name: getattr(base, name) for name in base.model_fields_set} | own)
    except ValidationError as error:
        message = f"{error.errors()[0]['msg'].removeprefix('Value error, ')}."
        raise InputError(Problem(scenario.source, message, "")) from None


def _counts(base: Railway, railway: Railway) -> TrainCounts:
    """An added train counts as read and used, and a removed one as dropped."""
    old, new = (set(each.timetable.ids[each.timetable.day == 0]) for each in (base, railway))
    earlier = int((railway.timetable.day < 0).sum() - (base.timetable.day < 0).sum())
    added, removed, counts = len(new - old), len(old - new), base.counts
    return replace(
        counts,
        read=counts.read + added,
        used=counts.used + added - removed,
        dropped=counts.dropped + removed,
        carried_over=counts.carried_over + earlier,
    )
