"""From a study to a railway: every step of preparation, in order."""

import numpy as np

from railcap.model.errors import InputError, Problem
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.study import Study
from railcap.prepare.arrays import overlapping
from railcap.prepare.finish import timetable, train_counts
from railcap.prepare.given import given_infrastructure
from railcap.prepare.headways import with_headways, with_line_types
from railcap.prepare.laying import lay
from railcap.prepare.layout import Layout, fill
from railcap.prepare.notes import Notes
from railcap.prepare.outline import checked_places, outline
from railcap.prepare.runs import Runs, gather
from railcap.prepare.stations import evident_stations, with_kinds, with_point_tracks
from railcap.prepare.stops import find_points
from railcap.prepare.times import tidy


def prepare(study: Study, progress: Progress = silent) -> Railway:
    """Complete the study's network, or infer it, and route its trains over it.

    A value that the study gives never changes. Whatever is filled in is marked as assumed, and whatever
    is repaired, merged or dropped is a finding. Faults in the user's own tables raise ``InputError``.
    """
    settings, notes = study.settings, Notes()
    progress("Finding the points", 0)
    given = given_infrastructure(study)
    listed, calls = gather(study.schedules, notes)
    listed, places = find_points(listed, calls, study.schedules, given, notes)
    listed = _some(tidy(listed, calls, notes), study, notes)
    places = checked_places(places, listed, given, notes)

    progress("Finding the lines", 0)
    layout = outline(places, listed, given, study, notes)
    progress("Routing the trains", 0)
    runs, laid = lay(listed, calls, places, layout, settings)
    _some(runs, study, laid)

    progress("Filling in tracks and stations", 0)
    hops = runs.hops
    i, j = (hops[k] for k in overlapping(runs.link[hops], runs.departure[hops], runs.arrival[hops + 1]))
    meets = np.bincount(runs.link[i[runs.point[i] != runs.point[j]]], minlength=len(layout.links))
    links = fill(layout.links, "confidence", np.where(np.isnan(layout.tracks), 0.7, 1), assumed=False)
    layout = Layout(layout.points, fill(links, "tracks", np.where(meets > 0, 2.0, 1.0)))
    layout = with_kinds(layout, runs, evident_stations(layout, runs))
    notes.include(laid)
    layout = with_point_tracks(layout, runs, calls, settings.defaults)
    layout = with_headways(with_line_types(layout, runs, settings), runs, settings)
    table = timetable(runs, calls, notes)
    findings = (*study.findings, *notes.findings, *notes.drop_findings())
    counts = train_counts(runs, notes)
    return Railway(
        settings, study.date, layout.network(), table, counts, study.nodes, findings, study.checksums
    )


def _some(runs: Runs, study: Study, notes: Notes) -> Runs:
    """The runs, unless no train is left."""
    if len(runs):
        return runs
    reasons = "; ".join(sorted(set(notes.dropped.values()))[:3]) or "there are none"
    mend = "Check that the timetable and the network belong together."
    raise InputError(Problem(study.schedules[0].source, f"no train can be used: {reasons}.", mend))
