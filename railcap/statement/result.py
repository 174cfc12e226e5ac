"""A capacity statement."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import networkx as nx
import pandas as pd

from railcap import __version__
from railcap.lines.traffic import Traffic
from railcap.model.findings import Finding
from railcap.model.railway import Railway
from railcap.model.way import Section
from railcap.nodes.network import NetworkNodes
from railcap.statement.columns import DELAY_COLUMNS, FINDING_COLUMNS, frame_of

_GRAVEST_FIRST = ("error", "warning", "info")
_POINT_VALUES = ("name", "lon", "lat", "kind", "tracks", "virtual", "assumed")
_LINK_VALUES = ("tracks", "length_km", "speed_kmh", "line_type", "basis", "assumed", "geometry")


@dataclass(frozen=True, eq=False, repr=False)
class Statement:
    """How full each section and node of one railway is, on one day.

    ``sections``, ``nodes`` and ``lines`` are GeoDataFrames in WGS 84, and ``parts``, ``findings`` and
    ``assumptions`` are DataFrames, each with the columns of the CSV file of its name. ``delays`` is one too,
    and empty unless the study has ``[delays]``. ``summary`` is that of ``summary.json``, and ``graph`` is the
    network. ``railway`` and ``division`` are internal, and all that is needed to state it again.
    """

    railway: Railway
    division: tuple[Section, ...]
    sections: gpd.GeoDataFrame
    parts: pd.DataFrame
    nodes: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame
    findings: pd.DataFrame
    assumptions: pd.DataFrame
    delays: pd.DataFrame = field(default_factory=lambda: frame_of(DELAY_COLUMNS, ()), kw_only=True)
    version: str = field(default=__version__, kw_only=True)

    @property
    def name(self) -> str:
        return self.railway.settings.name

    @property
    def year(self) -> int | None:
        """The study's year, or else that of its date."""
        date = self.railway.date
        return self.railway.settings.year or (date.year if date else None)

    @cached_property
    def summary(self) -> dict[str, Any]:
        railway, network = self.railway, self.railway.network
        # A loop that is assumed inside a link makes two links of one.
        loops = sum(point.virtual for point in network.points)
        return {
            "name": self.name,
            "year": self.year,
            "date": railway.date.isoformat() if railway.date else None,
            "points": len(network.points) - loops,
            "links": len(network.links) - loops,
            "length_km": round(sum(link.length_km for link in network.links), 1),
            "sections": len(self.division),
            "nodes": int(self.nodes["point"].nunique()),
            **{f"trains_{name}": int(count) for name, count in asdict(railway.counts).items()},
            "settings": railway.settings.model_dump(mode="json"),
            "checksums": dict(railway.checksums),
            "schematic": network.schematic,
            "railcap_version": self.version,
        }

    @cached_property
    def graph(self) -> nx.MultiGraph:
        """The network: point ids joined by links, with their tracks, lengths and shapely geometry."""
        network, graph = self.railway.network, nx.MultiGraph()
        for point in network.points:
            graph.add_node(point.id, **{name: getattr(point, name) for name in _POINT_VALUES})
        for link in network.links:
            values = {name: getattr(link, name) for name in _LINK_VALUES}
            graph.add_edge(network.points[link.start].id, network.points[link.end].id, link.id, **values)
        return graph

    @cached_property
    def traffic(self) -> Traffic:
        """For working out a section's details when they are asked for."""
        return Traffic(self.railway, NetworkNodes(self.railway))

    def __repr__(self) -> str:
        return f"<Statement {self.name!r}: {len(self.division)} sections, {self.summary['nodes']} nodes>"


def findings_frame(findings: Iterable[Finding]) -> pd.DataFrame:
    """Each finding once, the gravest first."""
    ranked = sorted(dict.fromkeys(findings), key=lambda finding: _GRAVEST_FIRST.index(finding.severity))
    return frame_of(FINDING_COLUMNS, map(asdict, ranked))
