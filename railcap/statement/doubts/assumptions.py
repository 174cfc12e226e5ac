"""How much the assumptions could change the figures: each section's range, and the facts to look up first."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from railcap.lines.section import SectionCalculation
from railcap.lines.traffic import Traffic
from railcap.model.findings import Finding
from railcap.model.network import Network
from railcap.model.progress import Progress, silent
from railcap.model.scheme import consumption_pct, interval_of, intervals
from railcap.model.settings import Scheme, Settings
from railcap.model.way import Section
from railcap.model.window import DAY, PEAK_S, PEAK_STARTS_S, Window, given_windows
from railcap.statement.columns import ASSUMPTION_COLUMNS, frame_of
from railcap.statement.doubts.alternatives import Alternative, alternatives_on
from railcap.statement.doubts.evidence import Evidence
from railcap.statement.workers import shared_out

# The first alternatives are tried even if they cannot change an interval, so that a quiet railway gets
# its list too. Each takes as long as stating its section, so on a large network there is a last one.
ALWAYS_TRIED = 24
MOST_TRIED, MOST_TRIED_PER_SECTION = 100, 0.18
# A window's trains count whole, so a timetable that runs may need somewhat more than its peak.
MOST_PEAK_SHARE = 1.1
# A stretch that is compressed together with its neighbours needs more time than alone.
STRETCH_MARGIN = 1.25
LEAST_CHANGE_PCT = 0.5


@dataclass(frozen=True, eq=False)
class Weighed:
    """The table of sections with its ranges filled in, and the assumptions, the weightiest first."""

    sections: gpd.GeoDataFrame
    assumptions: pd.DataFrame
    findings: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class _Trial:
    """An alternative on a section, whose ``rows`` of the table, one for each window, have ``stated_pct``."""

    section: Section
    alternative: Alternative
    rows: np.ndarray
    stated_pct: np.ndarray
    may_change_interval: bool


_Results = dict[_Trial, np.ndarray | None]
"""The consumption in each window under the trials that were made; None if the timetable rules one out."""


def weigh_assumptions(
    traffic: Traffic, division: Sequence[Section], sections: gpd.GeoDataFrame, progress: Progress = silent
) -> Weighed:
    """Compress the sections again under their alternatives, from the fullest down."""
    trials, chosen = _trials(traffic, division, sections, progress), list[_Trial]()
    most = max(MOST_TRIED, MOST_TRIED_PER_SECTION * len(division))
    for trial in trials:
        if len(chosen) < (most if trial.may_change_interval else ALWAYS_TRIED):
            chosen.append(trial)
    found = shared_out(partial(_recompress, traffic), chosen, "Trying other assumptions", progress)
    results, scheme = dict(zip(chosen, found, strict=True)), traffic.settings.statement
    skipped = [trial for trial in trials if trial not in results]
    ranged = _with_ranges(scheme, sections, results, skipped)
    return Weighed(ranged, _ranked(scheme, sections, results), _findings(skipped))


def _trials(
    traffic: Traffic, division: Sequence[Section], sections: pd.DataFrame, progress: Progress
) -> list[_Trial]:
    """Every alternative, those of the fullest section first."""
    rows_of, consumption = sections.groupby("section").indices, sections["consumption_pct"].to_numpy()

    def trials_on(section: Section) -> list[_Trial]:
        rows = rows_of[section.id]
        stated_pct = consumption[rows]
        return [
            _Trial(section, each, rows, stated_pct, _may_change(traffic.settings, each, stated_pct))
            for each in alternatives_on(Evidence(traffic, section.way))
        ]

    doubted = [each for each in division if _has_assumptions(traffic.network, each)]
    trials = chain.from_iterable(shared_out(trials_on, doubted, "Listing other assumptions", progress))
    return sorted(trials, key=lambda trial: (-trial.stated_pct.max(), trial.section.id))


def _has_assumptions(network: Network, section: Section) -> bool:
    links, inner = (network.links[i] for i in section.way.links), section.way.points[1:-1]
    on_links = any(link.assumed & {"tracks", "headway_s", "headway_back_s"} for link in links)
    return on_links or any("kind" in network.points[point].assumed for point in inner)


def _may_change(settings: Settings, alternative: Alternative, stated_pct: np.ndarray) -> bool:
    """Whether the alternative might give another interval, judged without compressing."""
    load = alternative.load
    if load is None:
        change_pct = np.full(len(stated_pct), np.inf)
    else:
        windows = [DAY, Window("peak", 0, PEAK_S), *given_windows(settings)]
        change_pct = np.array(
            [_most_pct(settings.statement, w, load.enters_s, load.seconds) for w in windows]
        )
        change_pct = np.maximum(STRETCH_MARGIN * change_pct - stated_pct, 0) if load.alone else change_pct
    furthest_pct = stated_pct + (change_pct if alternative.fills else -change_pct)
    return bool((_levels(settings.statement, furthest_pct) != _levels(settings.statement, stated_pct)).any())


def _most_pct(scheme: Scheme, window: Window, enters_s: np.ndarray, seconds: np.ndarray) -> float:
    """The consumption that these seconds make on the busiest track, and for the peak in any two hours."""
    starts_s = np.array(PEAK_STARTS_S if window.name == "peak" else [window.start_s])[:, None, None]
    inside = (starts_s <= enters_s) & (enters_s < starts_s + window.length_s)
    most_s, trains = (inside @ np.where(np.isnan(seconds), 0.0, seconds)).max(), inside.sum(axis=-1).max()
    return max(consumption_pct(scheme, "mixed", window, most_s, trains, single) for single in (True, False))


def _recompress(traffic: Traffic, trial: _Trial) -> np.ndarray | None:
    other = copy(traffic)
    other.network = _changed(traffic.network, trial.alternative)
    calculation = SectionCalculation(other, trial.section)
    stated = [calculation.state(window) for window in calculation.windows()]
    found_pct = np.array([each.worst.consumption_pct for each in stated]).round(2)
    shares = np.array([each.worst.occupancy_s / each.window.length_s for each in stated[:2]])
    overfull = ((shares > (1, MOST_PEAK_SHARE)) & (found_pct > trial.stated_pct)[:2]).any()
    return None if overfull or any(part.reordered for each in stated for part in each.parts) else found_pct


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
    scheme: Scheme, sections: gpd.GeoDataFrame, results: _Results, skipped: list[_Trial]
) -> gpd.GeoDataFrame:
    columns: dict[str, Any] = {}
    for side, extreme, fills in (("low", np.minimum, False), ("high", np.maximum, True)):
        end_pct = sections["consumption_pct"].to_numpy().copy()
        for trial, found_pct in results.items():
            if found_pct is not None:
                end_pct[trial.rows] = extreme(end_pct[trial.rows], found_pct)
        interval = np.array([interval_of(scheme, each) for each in end_pct.tolist()], dtype=object)
        # Where the real line is not known, neither is how few tracks and loops it may have.
        unknown, bounded = sections["uncertain"].to_numpy() & fills, np.zeros(len(sections), dtype=bool)
        for trial in skipped:
            (unknown if trial.may_change_interval else bounded)[trial.rows] |= (
                trial.alternative.fills == fills
            )
        # A bounded alternative stays in the stated interval, but may lie further out in it than those tried.
        end_pct[unknown | (bounded & (interval == sections["interval"].to_numpy(object)))] = np.nan
        interval[unknown] = ""
        columns[f"consumption_{side}_pct"] = end_pct
        columns[f"interval_{side}"] = pd.Series(interval, sections.index).astype(str)
    return sections.assign(**columns)


def _ranked(scheme: Scheme, sections: pd.DataFrame, results: _Results) -> pd.DataFrame:
    """Those that change an interval come first; then the larger change. One row per section and subject."""
    stated = sections[["section", "window", "consumption_pct", "interval", "from_name", "to_name"]]
    facts = stated.to_dict("records")
    rows = (
        facts[row] | _row(scheme, trial.alternative, facts[row], each_pct)
        for trial, found_pct in results.items()
        if found_pct is not None
        for row, each_pct in zip(trial.rows, found_pct.tolist(), strict=True)
    )
    table = frame_of(ASSUMPTION_COLUMNS, rows)
    change = (table["alternative_pct"] - table["consumption_pct"]).abs().to_numpy()
    moves = (table["alternative_interval"] != table["interval"]).to_numpy()
    order = np.lexsort((-change, ~moves))
    table = table.iloc[order[(moves | (change >= LEAST_CHANGE_PCT))[order]]]
    table = table.drop_duplicates(["section", "subject"], ignore_index=True)
    return table.assign(rank=np.arange(1, len(table) + 1))


def _row(
    scheme: Scheme, alternative: Alternative, stated: dict[Any, Any], found_pct: float
) -> dict[str, Any]:
    return {
        "rank": 0,
        "place": f"{stated['from_name']} – {stated['to_name']}",
        "subject": alternative.subject,
        "assumed": alternative.assumed,
        "alternative": alternative.instead,
        "alternative_pct": found_pct,
        "alternative_interval": interval_of(scheme, found_pct),
        "look_up": alternative.look_up,
        "ids": "|".join(alternative.ids),
    }


def _findings(skipped: list[_Trial]) -> tuple[Finding, ...]:
    left = {trial.section.id: trial.stated_pct.max() for trial in skipped if trial.may_change_interval}
    if not left:
        return ()
    message = (
        "Other assumptions were tried from the fullest section down, up to a limit. Sections that may lie "
        f"in another interval, but lack an end of their range: {len(left):,}, with at most "
        f"{max(left.values()):.0f} %."
    )
    return (Finding("info", "range-not-worked-out", "network", message),)


def _levels(scheme: Scheme, consumptions_pct: np.ndarray) -> np.ndarray:
    """The place of each one's interval, from 0 for the emptiest."""
    return np.searchsorted([each.up_to or np.inf for each in intervals(scheme)], consumptions_pct.round(2))
