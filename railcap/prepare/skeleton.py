"""The bare links that trains run over, before tracks, loops and headways are filled in."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from railcap.model.findings import Finding


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Links for a timetable's hops. A hop is a pair of points that a train lists one after the other.

    ``junctions`` are new points where lines part and no train stops: ``id, name, lon, lat``.
    ``links`` has ``id, from, to, length_km, tracks, speed_kmh, geometry``, with NaN for what is not known.
    ``routes`` gives the link ids of each hop, in order; a hop that found no way is absent.
    """

    junctions: pd.DataFrame
    links: pd.DataFrame
    routes: Mapping[tuple[str, str], tuple[str, ...]]
    findings: tuple[Finding, ...] = ()
