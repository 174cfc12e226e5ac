"""From a study to a railway: every step of preparation, in order."""

import numpy as np

from railcap.model.errors import InputError, Problem
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.study import Study
from railcap.model.way import nodes_by_id
from railcap.prepare.encounters import doubt_about
from railcap.prepare.finish import timetable, train_counts
from railcap.prepare.given import given_infrastructure
from railcap.prepare.headways import with_headways, with_line_types
from railcap.prepare.laying import lay
from railcap.prepare.link_tracks import with_link_tracks
from railcap.prepare.loops import find_loops
from railcap.prepare.notes import Notes
from railcap.prepare.outline import checked_places, outline, without_strays
from railcap.prepare.remarks import remarks
from railcap.prepare.runs import Runs, gather
from railcap.prepare.settling import settle
from railcap.prepare.stations import can_pass, with_kinds, with_point_tracks
from railcap.prepare.stops import find_points
from railcap.prepare.times import tidy
from railcap.prepare.traffic import traffic_on
from railcap.prepare.virtual import with_virtual_loops
from railcap.prepare.waiting import arriving_early, with_waits


def prepare(study: Study, progress: Progress = silent) -> Railway:
    """Complete the study's network, or infer it, and route its trains over it.

    A value that the study gives never changes. Whatever is filled in is marked as assumed, and whatever
    is repaired, merged or dropped is a finding. Faults in the user's own tables raise ``InputError``.
    """
    if not study.schedules:
        mend = "Add [[timetables]], or use `railcap plan` or `railcap delays waiting`."
        raise InputError(Problem("study.toml", "it has a plan of operation, but no timetable.", mend))
    settings, notes = study.settings, Notes()
    progress("Finding the points", 0)
    given = given_infrastructure(study)
    listed, calls = gather(study.schedules, notes)
    listed, places = find_points(listed, calls, study.schedules, given, notes)
    listed = _some(tidy(listed, calls, notes), study, notes)
    places = checked_places(places, listed, given, notes)
    listed = _some(without_strays(listed, places, notes), study, notes)

    progress("Finding the lines", 0)
    layout = outline(places, listed, given, study, notes)
    progress("Routing the trains", 0)
    runs, laid = lay(listed, calls, places, layout, settings)
    _some(runs, study, laid)

    progress("Weighing the evidence for tracks and loops", 0)
    traffic, doubt = traffic_on(layout, runs), doubt_about(runs)
    track_names = runs.text(calls["track"].mask(calls["track"] == "", calls["platform"]))
    layout = with_link_tracks(layout, runs, traffic, doubt, track_names, settings.defaults)
    loops = find_loops(layout, runs, traffic, doubt, settings.defaults)
    layout = with_kinds(layout, runs, loops.station)
    if loops.in_links:
        layout = with_virtual_loops(layout, loops.in_links)
        runs, laid = lay(listed, calls, places, layout, settings)
        layout, doubt = with_kinds(layout, runs, np.ones(len(layout.points), dtype=bool)), doubt_about(runs)
    notes.include(laid)

    progress("Fitting the passing times", 0)
    layout = with_headways(with_line_types(layout, runs, settings), runs, settings)
    passing = can_pass(layout, (layout.points["kind"] != "halt").to_numpy())
    runs = arriving_early(with_waits(runs, passing, notes), passing & layout.tracks_assumed_at, notes)
    runs = settle(runs, layout, passing, doubt, settings.defaults, notes)
    layout = with_point_tracks(layout, runs, calls, settings.defaults)
    table = timetable(runs, calls, notes)
    findings = (*study.findings, *remarks(study, layout), *notes.findings, *notes.drop_findings())
    network, counts = layout.network(), train_counts(runs, notes)
    nodes = nodes_by_id(network, study.nodes, "study.toml, [[nodes]]")
    return Railway(settings, study.date, network, table, counts, nodes, findings, study.checksums)


def _some(runs: Runs, study: Study, notes: Notes) -> Runs:
    """The runs, unless no train is left."""
    if len(runs):
        return runs
    reasons = "; ".join(sorted(set(notes.dropped.values()))[:3]) or "there are none"
    mend = "Check that the timetable and the network belong together."
    raise InputError(Problem(study.schedules[0].source, f"no train can be used: {reasons}.", mend))
