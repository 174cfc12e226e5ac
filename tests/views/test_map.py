import json
import re
from dataclasses import replace

import numpy as np
from shapely import LineString

from railcap.model.network import Network
from railcap.statement.assemble import state_railway
from railcap.views.colouring import by_consumption
from railcap.views.map import MOST_VERTICES, drawn_lines, land_rings, map_layer, map_page
from tests import build
from tests.views.lines import HOSTILE, stated


def test_the_page_names_no_other_machine_but_for_its_tiles():
    assert re.findall(r"https?://[^\s\"']+", map_page(tiles=False)) == []
    assert "tile.openstreetmap.org" in map_page(tiles=True)


def test_a_layer_carries_names_unchanged_and_latitude_first():
    statement = stated(8, name=HOSTILE)
    (section,) = json.loads(map_layer(statement, "peak", by_consumption(statement, "peak")))["sections"]
    assert section["name"] == f"{HOSTILE} – B"
    assert section["line"] == [[55.0, 12.0], [55.09, 12.0]]


def test_a_dense_line_is_thinned_for_the_screen_and_keeps_its_ends():
    plain = build.network("AB")
    north = np.linspace(55, 55.09, 2 * MOST_VERTICES)
    east = 12 + np.r_[0, np.random.default_rng(1).normal(0, 0.002, len(north) - 2), 0]
    link = replace(plain.links[0], geometry=LineString(np.column_stack([east, north])))
    statement = state_railway(build.railway(Network(plain.points, (link,)), {"T": "A 7:00, B 7:10"}))
    (line,) = drawn_lines(statement).values()
    assert 2 < len(line) <= MOST_VERTICES + 4
    assert line[[0, -1]].tolist() == [[12, 55], [12, 55.09]]


def test_the_danish_coast_is_drawn_around_danish_railways_alone():
    abroad = build.network("AB", {"A": {"lon": 25.0}, "B": {"lon": 25.0}})
    assert land_rings(stated(2))
    assert not land_rings(state_railway(build.railway(abroad, {"T": "A 7:00, B 7:10"})))
