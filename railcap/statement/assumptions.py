"""How much the assumptions could change the figures: each section's range, and the facts to look up first."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from railcap.lines.section import SectionCalculation
from railcap.lines.traffic import Traffic
from railcap.model.network import Network
from railcap.model.progress import Progress, silent
from railcap.model.scheme import consumption_pct, interval_of, intervals
from railcap.model.settings import Scheme, Settings
from railcap.model.way import Section
from railcap.model.window import DAY, PEAK_S, PEAK_STARTS_S, Window, given_windows
from railcap.statement.alternatives import Alternative, Doubts, Load
from railcap.statement.columns import ASSUMPTION_COLUMNS, frame_of

# Where fewer alternatives than this could change an interval, those of the fullest sections are added.
LEAST_TRIED = 24
# A window's trains count whole, so a timetable that runs may need somewhat more than its peak.
MOST_PEAK_SHARE = 1.2
LEAST_CHANGE_PCT = 0.5


@dataclass(frozen=True, eq=False)
class _Trial:
    """An alternative on a section whose ``rows`` of the table, one for each window, have ``stated_pct``."""

    section: Section
    alternative: Alternative
    rows: np.ndarray
    stated_pct: np.ndarray
    may_change_interval: bool


def weigh_assumptions(
    traffic: Traffic, division: Sequence[Section], sections: gpd.GeoDataFrame, progress: Progress = silent
) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """The sections with their ranges, and the assumptions, the weightiest first."""
    trials = _trials(traffic, division, sections)
    trials.sort(key=lambda trial: (not trial.may_change_interval, -trial.stated_pct.max()))
    count = max(LEAST_TRIED, sum(trial.may_change_interval for trial in trials))
    results = {}
    for done, trial in enumerate(trials[:count]):
        progress("Trying other assumptions", done / count)
        if (found_pct := _recompress(traffic, trial)) is not None:
            results[trial] = found_pct
    scheme = traffic.settings.statement
    return _with_ranges(scheme, sections, results, trials[count:]), _ranked(scheme, sections, results)


def _trials(traffic: Traffic, division: Sequence[Section], sections: pd.DataFrame) -> list[_Trial]:
    rows_of, trials = sections.groupby("section", sort=False).indices, []
    stated_pct, tracks = sections["consumption_pct"].to_numpy(), sections["tracks"].to_numpy()
    settings = traffic.settings
    for section in division:
        rows = rows_of[section.id]
        levels = _levels(settings.statement, stated_pct[rows])
        for alternative in Doubts(traffic, section.way).alternatives():
            if alternative.load is None:
                may_change = levels.any()
            else:
                most_pct = _most_pct(settings, alternative.load, stated_pct[rows], tracks[rows[0]] == 1)
                may_change = (_levels(settings.statement, most_pct) > levels).any()
            trials.append(_Trial(section, alternative, rows, stated_pct[rows], bool(may_change)))
    return trials


def _most_pct(settings: Settings, load: Load, stated_pct: np.ndarray, single: bool) -> np.ndarray:
    """The consumption that an alternative comes to at most in each window, judged without compressing."""
    if not len(load.seconds):
        return np.full(len(stated_pct), np.inf)
    windows = [DAY, Window("peak", 0, PEAK_S), *given_windows(settings)]
    found = []
    for window, own_pct in zip(windows, stated_pct, strict=True):
        starts_s = np.array(PEAK_STARTS_S if window.name == "peak" else [window.start_s])[:, None, None]
        inside = (starts_s <= load.enters_s) & (load.enters_s < starts_s + window.length_s)
        seconds = (inside * np.nan_to_num(load.seconds)).sum(axis=-1).max()
        load_pct = consumption_pct(
            settings.statement, "mixed", window, seconds, inside.sum(axis=-1).max(), single
        )
        found.append(max(own_pct, load_pct) if load.alone else own_pct + load_pct)
    return np.array(found)


def _recompress(traffic: Traffic, trial: _Trial) -> np.ndarray | None:
    """The consumption in each window, or None if the timetable could not run under the alternative."""
    other = copy(traffic)
    other.network = _changed(traffic.network, trial.alternative)
    calculation = SectionCalculation(other, trial.section)
    stated = [calculation.state(window) for window in calculation.windows()]
    day, peak = (each.worst.occupancy_s / each.window.length_s for each in stated[:2])
    found_pct = np.array([each.worst.consumption_pct for each in stated]).round(2)
    fuller = found_pct > trial.stated_pct
    if (day > 1 and fuller[0]) or (peak > MOST_PEAK_SHARE and fuller[1]):
        return None
    return None if any(part.reordered for each in stated for part in each.parts) else found_pct


def _changed(network: Network, alternative: Alternative) -> Network:
    points, links = list(network.points), list(network.links)
    for index, point in alternative.points.items():
        points[index] = point
    for index, link in alternative.links.items():
        links[index] = link
    changed = replace(network, points=tuple(points), links=tuple(links))
    # What touches what stays the same, and finding it again would take longer than the compression.
    vars(changed)["links_at"] = network.links_at
    return changed


def _with_ranges(
    scheme: Scheme, sections: gpd.GeoDataFrame, results: dict[_Trial, np.ndarray], skipped: list[_Trial]
) -> gpd.GeoDataFrame:
    stated_pct = sections["consumption_pct"].to_numpy()
    columns: dict[str, Any] = {}
    for side, extreme in (("low", np.minimum), ("high", np.maximum)):
        found_pct = stated_pct.copy()
        for trial, trial_pct in results.items():
            found_pct[trial.rows] = extreme(found_pct[trial.rows], trial_pct)
        interval = np.array([interval_of(scheme, each) for each in found_pct.tolist()], dtype=object)
        # A skipped alternative stays in the stated interval, but may lie further out in it than those tried.
        unknown = np.zeros(len(found_pct), dtype=bool)
        for trial in skipped:
            unknown[trial.rows] |= (trial.alternative.load is None) == (side == "low")
        found_pct[unknown & (interval == sections["interval"].to_numpy(object))] = np.nan
        columns |= {f"consumption_{side}_pct": found_pct, f"interval_{side}": pd.array(interval, dtype=str)}
    return sections.assign(**columns)


def _ranked(scheme: Scheme, sections: pd.DataFrame, results: dict[_Trial, np.ndarray]) -> pd.DataFrame:
    """Those that change an interval come first; then the larger change of consumption."""
    weighed = []
    for trial, found_pct in results.items():
        changes = _levels(scheme, found_pct) != _levels(scheme, trial.stated_pct)
        weights = list(zip(changes.tolist(), np.abs(found_pct - trial.stated_pct).tolist(), strict=True))
        window = weights.index(max(weights))
        if weights[window] >= (False, LEAST_CHANGE_PCT):
            weighed.append((weights[window], trial, trial.rows[window], found_pct[window]))
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    facts = sections[["window", "consumption_pct", "interval", "from_name", "to_name"]].to_dict("records")
    for _, trial, row, found_pct in sorted(weighed, key=lambda each: each[0], reverse=True):
        alternative, stated = trial.alternative, facts[row]
        values = {
            "rank": len(rows) + 1,
            "section": trial.section.id,
            "place": f"{stated['from_name']} – {stated['to_name']}",
            "subject": alternative.subject,
            "assumed": alternative.assumed,
            "alternative": alternative.instead,
            "alternative_pct": found_pct,
            "alternative_interval": interval_of(scheme, found_pct),
            "look_up": alternative.look_up,
            "ids": "|".join(alternative.ids),
        }
        rows.setdefault((trial.section.id, alternative.subject), stated | values)
    return frame_of(ASSUMPTION_COLUMNS, rows.values())


def _levels(scheme: Scheme, consumptions_pct: np.ndarray) -> np.ndarray:
    """The place of each one's interval, from 0 for the emptiest."""
    return np.searchsorted([each.up_to or np.inf for each in intervals(scheme)], consumptions_pct.round(2))
