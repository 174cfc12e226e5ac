"""One feed in two years, of which one knows more about the line from A over B to C."""

from dataclasses import replace
from functools import cache

import pytest
import shapely

from railcap import make_history, make_statement
from tests.prepare.studies import in_a_row, links, lon_lat, points, run, schedule, study, table
from tests.statement.samples import WINDOW, in_window

PLACES = in_a_row("ABC", 8)
# The track makes a bend from A to B, so an express that lists only A and C passes B later than it seemed to.
BEND = shapely.LineString([lon_lat(-1), lon_lat(0), lon_lat(4, 3), lon_lat(8), lon_lat(17)])
KNOWN = {
    "nothing": {},
    "track data": {"track_lines": table([{"geometry": BEND, "tracks": 2.0, "speed_kmh": 100.0}], "track")},
    "links": {"points": points(PLACES), "links": links("ABC", tracks=2)},
}
LOCALS = {f"L{n}": run("ABC", 25200 + 1800 * n, 480, 60) for n in range(4)}
MIXED = LOCALS | {f"X{n}": run("AC", 26100 + 1800 * n, 600) for n in range(4)}
TRAINS = {"locals": LOCALS, "mixed": MIXED, "a local more": MIXED | {"L9": run("ABC", 32400, 480, 60)}}


@cache
def statement_of(trains, known):
    settings = {"windows": [WINDOW], "statement": {"scheme": "sweden"}}
    return make_statement(study(schedule(TRAINS[trains], PLACES), settings=settings, **KNOWN[known]))


def in_year(statement, year):
    settings = statement.railway.settings.model_copy(update={"year": year})
    return replace(statement, railway=replace(statement.railway, settings=settings))


def history_of(*years):
    return make_history(in_year(statement_of(*each), 2025 + n) for n, each in enumerate(years))


@pytest.mark.parametrize(("known", "order"), [("track data", 1), ("track data", -1), ("links", 1)])
def test_better_knowledge_under_trains_with_all_their_times_has_a_trend_of_zero(known, order):
    history = history_of(*[("locals", "nothing"), ("locals", known)][::order])
    before, after = (in_window(each.sections, "consumption_pct") for each in history.statements.values())
    assert before != after
    assert history.trend["change_points"].tolist() == [0, 0, 0]
    assert not history.changes["in_trend"].any()


@pytest.mark.parametrize(("known", "order"), [("track data", 1), ("track data", -1), ("links", 1)])
def test_passing_times_that_rest_on_better_knowledge_give_no_trend_and_a_reason(known, order):
    history = history_of(*[("mixed", "nothing"), ("mixed", known)][::order])
    reasons = history.changes[history.changes["kind"] == "not-comparable"].set_index("where")["message"]
    assert history.trend["change_points"].isna().all()
    assert history.node_trend["change_points"].isna().all()
    assert f"the same {known}" in reasons["A-C"]
    assert not history.changes["in_trend"].any()


def test_with_the_same_track_data_in_both_years_more_trains_count():
    history = history_of(("mixed", "track data"), ("a local more", "track data"))
    # As the window repeats, the new local runs just before a like one: a headway of 180 s more in 9,000 s.
    assert in_window(history.trend, "change_points") == {"A-C": 2}
