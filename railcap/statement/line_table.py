"""The rows of ``lines.csv``: a line is as full as its worst section, and is also compressed whole."""

from collections.abc import Sequence

import geopandas as gpd
import pandas as pd

from railcap.lines.section import SectionCalculation
from railcap.lines.traffic import Traffic
from railcap.model.scheme import interval_of
from railcap.model.way import Section, find_way
from railcap.statement.columns import LINE_COLUMNS, frame_of


def state_lines(traffic: Traffic, division: Sequence[Section], sections: pd.DataFrame) -> gpd.GeoDataFrame:
    network, rows, geometry = traffic.network, [], []
    for line in traffic.settings.lines:
        way = find_way(network, line.points, f"study.toml, line {line.name!r}")
        step = {link: index for index, link in enumerate(way.links)}
        first_step = {each.id: min(step.get(link, len(step)) for link in each.way.links) for each in division}
        ids = sorted(
            (name for name in first_step if first_step[name] < len(step)), key=first_step.__getitem__
        )
        whole = SectionCalculation(traffic, Section(line.name, way), whole=True)
        for window in whole.windows():
            own = sections[sections["section"].isin(ids) & (sections["window"] == window.name)]
            worst, compressed = own.loc[own["consumption_pct"].idxmax()], whole.state(window).worst
            geometry.append(way.geometry(network))
            rows.append(
                {
                    "line": line.name,
                    "sections": "|".join(ids),
                    "length_km": way.positions_km(network)[-1],
                    "window": window.name,
                    "worst_section": worst["section"],
                    "consumption_pct": worst["consumption_pct"],
                    "interval": worst["interval"],
                    "whole_occupancy_s": compressed.occupancy_s,
                    "whole_consumption_pct": round(compressed.consumption_pct, 2),
                    "whole_interval": interval_of(traffic.settings.statement, compressed.consumption_pct),
                }
            )
    return gpd.GeoDataFrame(frame_of(LINE_COLUMNS, rows), geometry=geometry, crs="EPSG:4326")
