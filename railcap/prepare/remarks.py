"""Findings on what the input lacks, and what was assumed in its place."""

import numpy as np

from railcap.model.findings import Finding
from railcap.model.study import Study
from railcap.prepare.layout import Layout, is_assumed
from railcap.prepare.notes import Notes


def remarks(study: Study, layout: Layout) -> list[Finding]:
    notes, links = Notes(), layout.links
    if all(each.passenger_only for each in study.schedules):
        message = "The timetable lacks freight and empty runs: lines that carry them are fuller than stated."
        notes.add("warning", "passenger-only", study.schedules[0].source, message)
    assumed_km, total_km = layout.length_km[is_assumed(links, "tracks")].sum(), layout.length_km.sum()
    if assumed_km:
        message = f"Tracks are inferred from the timetable on {assumed_km:,.0f} of {total_km:,.0f} km."
        notes.add("info", "tracks-assumed", "network", message)
    message = "These links are too long to be one real link, so their figures are rough"
    notes.add_for("warning", "link-uncertain", links["id"][links["uncertain"].to_numpy(bool)], message)
    message = "Loops are assumed inside links, where trains meet or the run is long"
    notes.add_for("info", "loop-assumed", layout.points["id"][layout.points["virtual"]], message)
    ends = np.minimum(layout.start, layout.end) * len(layout.points) + np.maximum(layout.start, layout.end)
    _, pair, counts = np.unique(ends, return_inverse=True, return_counts=True)
    message = "A train that names no link takes the shortest of these parallel links"
    notes.add_for("info", "parallel-links", links["id"][counts[pair] > 1], message)
    return notes.findings
