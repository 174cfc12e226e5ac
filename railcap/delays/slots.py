"""From measured arrivals to slots: each section's delay and occupancy, a few hours at a time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railcap.delays.places import PointNames, hops_on
from railcap.delays.realised import NO_CALL, calls_by_train
from railcap.lines.section import SectionCalculation
from railcap.lines.traffic import Traffic
from railcap.model.clock import DAY_S, format_clock
from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.way import Section
from railcap.model.window import Window

MIN_ARRIVALS = 10
# A train that seems earlier than this was taken for another, or for another day's.
EARLIEST_S, LATEST_S = -1800, 6 * 3600


def slots_of(
    traffic: Traffic,
    sections: Sequence[Section],
    arrivals: pd.DataFrame,
    names: PointNames,
    slot_s: int,
    progress: Progress = silent,
) -> tuple[pd.DataFrame, list[Finding]]:
    """A slot's delay per train is the mean of its arrivals, by planned time. An early train counts as 0."""
    table, source = traffic.timetable, arrivals.attrs["source"]
    call = _calls(traffic, arrivals, names)
    credible = arrivals["delay_s"].between(EARLIEST_S, LATEST_S).to_numpy()
    used = (call != NO_CALL) & credible
    if not used.any():
        mend = (
            f"Use the ids of the stated day's trains, such as {table.ids[0]!r}, and of points on their way."
        )
        raise InputError(Problem(source, "none of its arrivals is in the timetable.", mend))
    count = np.bincount(call[used], minlength=len(table.point))
    late_s = np.bincount(call[used], arrivals["delay_s"].clip(lower=0)[used], minlength=len(table.point))
    rows, thin = [], 0
    for done, section in enumerate(sections):
        progress("Compressing the slots", done / len(sections))
        reached = hops_on(table, section) + 1
        reached = reached[count[reached] > 0]
        calculation = SectionCalculation(traffic, section) if len(reached) else None
        for start_s, places in pd.Series(reached).groupby(table.arrival[reached] % DAY_S // slot_s * slot_s):
            window = Window("slot", start_s, min(start_s + slot_s, DAY_S))
            stated = (
                calculation.state(window) if calculation and count[places].sum() >= MIN_ARRIVALS else None
            )
            if stated is None or not stated.trains:
                thin += int(count[places].sum())
                continue
            label = f"{section.id}, {format_clock(window.start_s)}–{format_clock(window.end_s)}"
            delay_s = stated.trains * late_s[places].sum() / count[places].sum()
            rows.append((100 * stated.worst.occupancy_s / window.length_s, delay_s, stated.trains, label))
    slots = pd.DataFrame(rows, columns=["utilisation_pct", "delay_s", "trains", "label"])
    slots.attrs["source"] = source
    reasons = {
        "are of no arrival in the stated day's timetable": int((call == NO_CALL).sum()),
        f"are over {-EARLIEST_S // 60} min early or {LATEST_S // 3600} h late": int(
            ((call != NO_CALL) & ~credible).sum()
        ),
        f"lie in slots with fewer than {MIN_ARRIVALS}, or with no train entering": thin,
    }
    said = "; ".join(f"{number:,} {reason}" for reason, number in reasons.items() if number)
    message = f"Of {len(arrivals):,} arrivals, some were left out: {said}."
    return slots, [Finding("warning", "arrivals-unused", source, message)] if said else []


def _calls(traffic: Traffic, arrivals: pd.DataFrame, names: PointNames) -> np.ndarray:
    """The first call by which each row's train arrives at its point."""
    table = traffic.timetable
    known, found = calls_by_train(table), np.full(len(arrivals), NO_CALL)
    point = names.of(arrivals["point"])
    for name, rows in arrivals.groupby("train").indices.items():
        if name in known:
            calls = known[name][table.link[known[name] - 1] >= 0]
            same = table.point[calls] == point[rows, None]
            found[rows] = np.where(same.any(axis=1), calls[same.argmax(axis=1)], NO_CALL)
    return found
