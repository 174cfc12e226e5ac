from dataclasses import replace

import pandas as pd
import pytest

from railcap import make_statement, read_study, what_if
from railcap.model.settings import LineSpec
from railcap.statement.asking import updating
from railcap.statement.assemble import state_railway
from tests.whatif.lines import random_study

RANGES = ["consumption_low_pct", "consumption_high_pct", "interval_low", "interval_high"]
CHANGES = [
    {"type": "add-trains", "like": "freight", "via": ["E", "G"], "count": 3, "window": "morning"},
    {"type": "add-trains", "like": "fast", "via": ["Y", "A"], "departure": "07:30"},
    {"type": "remove-trains", "category": "freight", "start": "07:00"},
    {"type": "retime-trains", "category": "freight", "shift_s": 420},
    {"type": "add-track", "points": ["X", "Y"]},
    {"type": "add-loop", "point": "N", "between": ["A", "B"]},
    {"type": "change-link", "points": ["F", "G"], "headway_s": 300},
    {"type": "change-point", "point": "A", "tracks": 6},
    {"type": "restrict-speed", "points": ["F", "G"], "speed_kmh": 40},
]


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    railway, division = random_study(tmp_path_factory.mktemp("study"), 1)
    lines = (LineSpec(name="Main", points=("A", "G")), LineSpec(name="Branch", points=("D", "Y")))
    return state_railway(
        replace(railway, settings=railway.settings.model_copy(update={"lines": lines})), division
    )


def assert_equals_a_full_run(after):
    full = state_railway(after.railway, after.division)
    pd.testing.assert_frame_equal(after.sections.drop(columns=RANGES), full.sections.drop(columns=RANGES))
    for table in ("parts", "nodes", "lines"):
        pd.testing.assert_frame_equal(getattr(after, table), getattr(full, table))
    said = [set(each.findings.query("code != 'range-not-worked-out'")["message"]) for each in (after, full)]
    assert said[0] == said[1]


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: change["type"])
def test_working_out_only_what_is_touched_equals_a_full_run(base, change):
    figures, departures = base.sections.copy(), base.railway.timetable.departure.copy()
    after = what_if(base, [change])
    assert_equals_a_full_run(after)
    assert not (
        after.sections.drop(columns=RANGES).equals(figures.drop(columns=RANGES))
        and after.nodes.equals(base.nodes)
    )
    pd.testing.assert_frame_equal(base.sections, figures)
    assert (base.railway.timetable.departure == departures).all()


def test_a_section_that_is_not_touched_is_not_worked_out(base, monkeypatch):
    stated, state_sections = [], updating.state_sections

    def noting(traffic, sections, progress):
        stated.extend(section.id for section in sections)
        return state_sections(traffic, sections, progress)

    monkeypatch.setattr(updating, "state_sections", noting)
    what_if(base, [{"type": "change-link", "points": ["F", "G"], "headway_s": 100}])
    assert stated == ["D-G"]


@pytest.mark.real_data
def test_on_a_real_feed_it_equals_a_full_run(real_data):
    base = make_statement(read_study(real_data / "gtfs/caltrain-2024.zip", date="2024-10-16"))
    points = base.sections.query("tracks == 2")["points"].iloc[0].split("|")
    after = what_if(
        base,
        [
            {"type": "add-trains", "like": "freight", "via": points, "count": 4},
            {"type": "restrict-speed", "points": points[:2], "speed_kmh": 30},
        ],
    )
    assert_equals_a_full_run(after)
    assert after.summary["trains_used"] == 116
    assert [link.tracks for link in after.railway.network.links] == [
        link.tracks for link in base.railway.network.links
    ]
