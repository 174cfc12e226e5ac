import json
from pathlib import Path

import networkx as nx
import pytest

import railcap
from railcap.statement.assemble import state_railway
from railcap.statement.explain import explain_section
from tests.build import network, railway
from tests.lines.paper import every, run

CASES = sorted((Path(__file__).parents[1] / "cases" / "lines").iterdir())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_worked_cases_are_right(case):
    expected = json.loads((case / "expected.json").read_text(encoding="utf-8"))
    statement = railcap.make_statement(railcap.read_study(case))
    for table in ("sections", "parts"):
        rows = getattr(statement, table).query("window == @expected['window']").to_dict("records")
        for wanted in expected.get(table, []):
            ends = {wanted.pop("from"), wanted.pop("to")}
            (row,) = [row for row in rows if {row["from"], row["to"]} == ends]
            for key, value in wanted.items():
                value, slack = value if isinstance(value, list) else (value, 0.01)
                assert row[key] == (value if isinstance(value, str) else pytest.approx(value, abs=slack)), key


@pytest.fixture(scope="module")
def corridor():
    trains = every(30, 4, {"S": run("ABC", 0, 10, 22), "F": run("ABC", 20, 26, 32)})
    sections = [{"id": "West", "points": ["A", "B"]}, {"id": "East", "points": ["B", "C"]}]
    return state_railway(
        railway(network("ABC"), trains, sections=sections, lines=[{"name": "Main", "points": ["A", "C"]}])
    )


def test_a_line_is_as_full_as_its_worst_section_and_fuller_when_compressed_whole(corridor):
    day = corridor.lines.set_index("window").loc["day"]
    assert (day["sections"], day["worst_section"]) == ("West|East", "East")
    assert day["consumption_pct"] == pytest.approx(100 * 4 * (360 + 360) / 86400 / 0.6, abs=0.01)
    assert day["whole_occupancy_s"] == 4 * (360 + 600)


def test_the_diagram_shows_the_trains_behind_the_figure(corridor):
    detail = explain_section(corridor, "East", "day")
    starts_s = [trace.time_s[0] for trace in detail.diagram.compressed]
    assert starts_s == [0, 540, 720, 1260, 1440, 1980, 2160, 2700]
    assert detail.diagram.period_s == 2880
    assert detail.diagram.planned[0].time_s.tolist() == [25800, 26520]
    assert (detail.given, detail.assumed) == (("2 tracks.", "Trains can follow each other at 180 s."), ())


def test_the_network_is_a_networkx_graph(corridor):
    assert nx.shortest_path_length(corridor.graph, "A", "C", weight="length_km") == 20
    assert (corridor.graph.nodes["B"]["kind"], corridor.graph["A"]["B"]["A-B"]["tracks"]) == ("station", 2)
