"""By the Swedish scheme, each equal train in the test window is 2 % of a track with a headway of 180 s."""

import datetime as dt
from dataclasses import replace
from math import isnan

import pytest

import railcap
from railcap import InputError, make_history
from railcap.statement.assemble import state_railway
from tests.build import network
from tests.statement.samples import WINDOW, in_window, sample, split_at, stated, trains, year_railway

ASSUMED = frozenset({"tracks", "kind", "headway_s", "headway_back_s"})
HALT = {"kind": "halt", "tracks": 1, "assumed": ASSUMED}
LOOP = {"kind": "station", "tracks": 2, "assumed": ASSUMED}


def change(history, column="change_points"):
    return in_window(history.trend, column)


def published(history, section):
    return [in_window(each.sections, "consumption_pct")[section] for each in history.statements.values()]


def kinds(history):
    return set(zip(history.changes["kind"], history.changes["in_trend"], strict=True))


def unchanged(history):
    changes = history.trend.filter(like="change_")
    return changes["change_points"].notna().all() and (changes.fillna(0) == 0).all(axis=None)


def shuttle(points, run_s=600):
    """One train out and one back each hour, which never meet."""
    out = trains(points, 2, "U", 3600, "07:00", run_s)
    return out | trains(points[::-1], 2, "D", 3600, "07:30", run_s)


@pytest.fixture(scope="module")
def landex():
    """Until 2001, 360 s of maintenance count: 4 points."""
    old = {"scheme": "sweden", "maintenance_s": 360}
    years = [stated(2000, "AB", trains("AB", 28), statement=old)]
    years += [stated(year, "AB", trains("AB", count)) for year, count in ((2001, 29), (2002, 30), (2003, 30))]
    return make_history(reversed(years))


def test_landexs_overlapping_statement_rises_by_4_points(landex):
    rows = landex.overlap[landex.overlap["window"] == "test"]
    assert rows[["year", "definition", "consumption_pct"]].to_numpy().tolist() == [
        [2000, "new", 60],
        [2001, "old", 62],
        [2001, "new", 58],
        [2002, "new", 60],
        [2003, "new", 60],
    ]
    assert change(landex) == {"A-B": 4}
    assert change(landex, "change_trains") == {"A-B": 2}
    assert change(landex, "first_year") == {"A-B": 2000}
    assert kinds(landex) == {("scheme", False), ("traffic", True)}


def test_any_year_can_be_compared_with_any_other(landex):
    def since(year, other):
        return in_window(landex.change_since(year, other), "change_points")["A-B"]

    assert [since(2001, other) for other in (2000, 2001, 2002, 2003)] == [2, 0, -2, -2]
    series = landex.series(2001, "A-B", "test")
    assert series["consumption_pct"].tolist() == [56, 58, 60, 60]
    assert series["published_pct"].tolist() == [60, 58, 60, 60]


@pytest.mark.parametrize("order", [1, -1], ids=["split", "joined"])
def test_the_same_timetable_on_redrawn_sections_has_a_trend_of_exactly_zero(order):
    mixed = trains("ABC", 5, "F", 1500) | trains("ABC", 5, "S", 1500, "07:04", 600)
    whole, parts = {"sections": split_at("AC")}, {"sections": split_at("AB", "BC")}
    years = [stated(2025 + n, "ABC", mixed, **each) for n, each in enumerate([whole, parts][::order])]
    history = make_history(years)
    assert len({in_window(each.sections, "consumption_pct").popitem()[1] for each in years}) == 2
    assert unchanged(history)
    assert kinds(history) == {("section-split" if order == 1 else "section-joined", False)}


def test_the_pieces_of_an_evenly_changed_section_take_its_change():
    def timetable(pairs):
        return trains("ABC", pairs, "F", 1500) | trains("ABC", pairs, "S", 1500, "07:04", 600)

    before = stated(2025, "ABC", timetable(3), sections=split_at("AC"))
    history = make_history([before, stated(2026, "ABC", timetable(4), sections=split_at("AB", "BC"))])
    # A pair more needs two headways and the 720 s that the slow train loses from A to C: 1,080 s.
    assert change(history) == {"AB": 12, "BC": 12}


def test_a_piece_does_not_take_the_change_of_its_neighbour():
    before = stated(2025, "ABC", trains("ABC", 10))
    more = trains("ABC", 10) | trains("AB", 5, "X", start="08:00")
    history = make_history([before, stated(2026, "ABC", more, sections=split_at("AB", "BC"))])
    assert change(history) == {"AB": 10, "BC": 0}


def test_a_new_line_has_no_trend_and_a_closed_one_is_recorded():
    def year(number, branch):
        net = {"AB": {}, "BC": {}, f"B{branch}": {}}
        far = {branch: {"lon": 13.0 if branch == "X" else 11.0}}
        return stated(number, network(net, far), trains("ABC", 5) | trains(f"B{branch}", 2, "N"))

    history = make_history([year(2025, "X"), year(2026, "Y")])
    assert isnan(change(history)["B-Y"])
    assert change(history, "trend")["B-Y"] == "no trend"
    assert change(history)["A-B"] == 0
    assert history.changes[["kind", "where"]].to_numpy().tolist() == [
        ["line-opened", "B-Y"],
        ["line-closed", "B-X"],
    ]
    assert history.change_since(2026, 2025)["change_points"].isna().sum() == 3


def test_a_line_that_opened_midway_has_a_trend_from_then():
    years = [stated(2024, "AB", trains("AB", 5))]
    for year, count in ((2025, 2), (2026, 3)):
        timetable = trains("AB", 5) | trains("BC", count, "N")
        years.append(stated(year, "ABC", timetable, sections=split_at("AB", "BC")))
    history = make_history(years)
    assert change(history, "first_year") == {"AB": 2024, "BC": 2025}
    assert change(history) == {"AB": 0, "BC": 2}
    assert isnan(in_window(history.change_since(2026, 2024), "change_points")["BC"])


def test_renumbered_stops_are_the_same_stops_even_if_the_ids_are_swapped():
    def year(number, ids, extra):
        named = {id: {"name": name} for id, name in zip(ids, ("Aby", "Bro", "Cee"), strict=True)}
        timetable = trains(ids, 10) | trains(ids[:2], extra, "X", start="08:00")
        return stated(number, network(ids, named), timetable, sections=split_at(ids[:2], ids[1:]))

    history = make_history([year(2025, "123", 1), year(2026, "321", 4)])
    assert change(history) == {"32": 6, "21": 0}
    assert ("renumbered", False) in kinds(history)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("one", "other"),
    [
        (network("ABC", {"B": HALT}, tracks=1, assumed=ASSUMED), network("ABC", assumed=ASSUMED)),
        (network("ABC", {"B": HALT}, tracks=1, assumed=ASSUMED), network("ABC")),
        (network("ABC", {"B": HALT}, tracks=1), network("ABC", {"B": LOOP}, tracks=1)),
        (network("ABC", assumed=ASSUMED), network("ABC", headway_s=300)),
        (network("ABC"), network("ABC", block_km=2.5)),
    ],
    ids=["inferred tracks", "tracks now known", "inferred loop", "headway now known", "blocks now known"],
)
def test_another_assumption_or_better_knowledge_is_no_trend(one, other, order):
    years = [stated(2025 + n, net, shuttle("ABC")) for n, net in enumerate([one, other][::order])]
    history = make_history(years)
    assert len(set(published(history, "A-C"))) == 2
    assert unchanged(history)
    assert kinds(history) == {("assumption", False)}


@pytest.mark.parametrize("order", [1, -1])
def test_a_loop_that_only_one_year_assumes_inside_a_link_is_no_trend(order):
    plain = network("AC", {"C": {"lat": 55.18}}, tracks=1, length_km=20.0, assumed=ASSUMED)
    looped = network("ABC", {"B": LOOP | {"virtual": True}}, tracks=1, assumed=ASSUMED)
    years = [(plain, shuttle("AC", 1200)), (looped, shuttle("ABC"))][::order]
    history = make_history(stated(2025 + n, *each) for n, each in enumerate(years))
    assert len(set(published(history, "A-C"))) == 2
    assert unchanged(history)


def test_traffic_that_needs_the_second_track_is_compared_on_it():
    single, double = network("AB", tracks=1, assumed=ASSUMED), network("AB", assumed=ASSUMED)
    both_ways = trains("AB", 7) | trains("BA", 7, "D")
    history = make_history([stated(2025, single, shuttle("AB")), stated(2026, double, both_ways)])
    assert change(history) == {"A-B": 2 * (7 - 2)}


def test_a_real_doubling_counts_and_is_recorded():
    years = [stated(2024 + tracks, network("AB", tracks=tracks), shuttle("AB")) for tracks in (1, 2)]
    history = make_history(years)
    # Four trains of 600 s with 60 s between them, against two headways on each track.
    assert change(history) == {"A-B": pytest.approx(4 - 4 * 660 / 90, abs=0.01)}
    assert change(history, "rebuilt") == {"A-B": True}
    assert history.changes[["kind", "in_trend", "message"]].to_numpy().tolist() == [
        ["tracks", True, "A – B: tracks 1 → 2."],
        ["infrastructure", True, "A – B: headway (s) none → 180; A – B: headway back (s) none → 180."],
    ]


def test_a_shorter_given_headway_counts_whichever_way_the_link_is_drawn():
    places = {"A": {"lat": 55.0}, "B": {"lat": 55.09}}
    before = network({"AB": {"headway_s": 180, "headway_back_s": 300}})
    after = network({"BA": {"headway_s": 300, "headway_back_s": 90}}, places)
    history = make_history(stated(2025 + n, net, trains("AB", 10)) for n, net in enumerate((before, after)))
    assert change(history) == {"A-B": -10}
    assert history.changes["message"].tolist() == ["A – B: headway (s) 180 → 90."]


@pytest.mark.parametrize(
    "settings",
    [
        {"statement": {"scheme": "uic"}},
        {"defaults": {"crossing_s": 200}},
        {"windows": [WINDOW | {"end": "08:00"}]},
    ],
    ids=["scheme", "default", "window"],
)
def test_a_changed_setting_is_no_trend(settings):
    net = network("AB", tracks=1)
    history = make_history([stated(2025, net, shuttle("AB")), stated(2026, net, shuttle("AB"), **settings)])
    before, after = published(history, "A-B")
    old = history.overlap[history.overlap["definition"] == "old"]
    assert after != before == in_window(old, "consumption_pct")["A-B"]
    assert unchanged(history)
    assert not history.changes["in_trend"].any()


def test_a_window_that_is_new_has_no_trend():
    history = make_history(
        [stated(2025, "AB", trains("AB", 3), windows=[]), stated(2026, "AB", trains("AB", 3))]
    )
    assert history.trend.set_index("window")["change_points"].isna().to_dict() == {
        "day": False,
        "peak": False,
        "test": True,
    }


def test_the_figures_of_an_earlier_release_are_worked_out_again():
    before = stated(2025, "AB", trains("AB", 10))
    by_another_method = before.sections.assign(consumption_pct=5.0)
    history = make_history(
        [replace(before, sections=by_another_method, version="0.0.1"), stated(2026, "AB", trains("AB", 11))]
    )
    assert change(history) == {"A-B": 2}
    assert ("method", False) in kinds(history)


def test_expresses_on_an_inferred_shortcut_are_not_traffic_that_the_line_has_lost():
    line = {"AB": {}, "BC": {}}
    before = stated(2025, network(line, assumed=ASSUMED), trains("ABC", 10))
    with_shortcut = network(line | {"AC": {"length_km": 20.0}}, assumed=ASSUMED)
    timetable = trains("ABC", 5) | trains("AC", 5, "X", start="07:20", run_s=480)
    history = make_history([before, stated(2026, with_shortcut, timetable, sections=split_at("ABC", "AC"))])
    assert history.trend["change_points"].isna().all()
    assert ("not-comparable", False) in kinds(history)


def test_a_node_file_that_is_new_is_no_trend_at_its_node_or_beside_it():
    now = sample()
    settings = now.railway.settings.model_copy(update={"year": 2025})
    history = make_history([state_railway(replace(now.railway, settings=settings, nodes={})), now])
    shown = [each.nodes[each.nodes["on_map"]] for each in history.statements.values()]
    assert len({in_window(each, "consumption_pct", "point", "day")["TM"] for each in shown}) == 2
    assert (history.node_trend["change_points"] == 0).all()
    assert unchanged(history)
    assert ("node-file", False) in kinds(history)


def test_a_junction_fills_with_its_trains():
    net = {"AB": {}, "BC": {}, "BD": {}}
    years = [
        stated(2024 + n, net, trains("ABC", 5 * n) | trains("DBA", 1, "D", start="12:00")) for n in (1, 2)
    ]
    history = make_history(years)
    before, after = (
        in_window(each.nodes[each.nodes["on_map"]], "consumption_pct", "point") for each in years
    )
    assert after["B"] == pytest.approx(2 * before["B"], abs=0.02)
    assert in_window(history.node_trend, "change_points", "point")["B"] == pytest.approx(
        before["B"], abs=0.02
    )
    assert history.series(2025, "B", "test", nodes=True)["trains"].tolist() == [5, 10]


def test_a_flyover_that_only_one_timetable_suggests_is_no_trend():
    places = {"B": {"assumed": frozenset({"grade_separated"})}, "D": {"lon": 11.9, "lat": 55.18}}
    net = network({"AB": {}, "BC": {}, "BD": {}}, places)

    def year(number, start):
        return stated(number, net, trains("ABD", 6, every_s=900) | trains("CBA", 6, "D", 900, start))

    history = make_history([year(2025, "07:05"), year(2026, "07:00")])
    shown = [each.nodes[each.nodes["on_map"]] for each in history.statements.values()]
    before, after = (in_window(each, "consumption_pct", "point")["B"] for each in shown)
    assert after < before
    assert in_window(history.node_trend, "change_points", "point")["B"] == 0


def test_lengths_measured_again_are_no_trend_and_another_weekday_is_pointed_out():
    def year(date, length_km):
        net = network("ABCDEF", length_km=length_km)
        return state_railway(replace(year_railway(None, net, trains("ABCDEF", 2)), date=date))

    history = make_history([year(dt.date(2025, 3, 12), 10.0), year(dt.date(2026, 3, 14), 12.0)])
    assert kinds(history) == {("date", True), ("assumption", False)}
    assert not history.trend["rebuilt"].any()
    assert unchanged(history)


def test_statements_need_years_of_their_own_and_one_railway(tmp_path):
    one = stated(2025, "AB", trains("AB", 1))
    with pytest.raises(InputError) as raised:
        make_history([one, one, state_railway(year_railway(None, "AB", trains("AB", 1))), tmp_path / "none"])
    assert [each.message for each in raised.value.problems] == [
        "'Study' is also a statement of 2025.",
        "the statement has no year.",
        "there is no such file or folder.",
    ]
    abroad = network("XY", {"X": {"lon": 0.0}, "Y": {"lon": 0.0}})
    with pytest.raises(InputError, match="shares no line"):
        make_history([one, stated(2026, abroad, trains("XY", 1))])


@pytest.mark.real_data
def test_three_years_of_romania_have_a_trend_on_nine_tenths_of_the_line(real_data):
    dates = ("2024-03-13", "2025-03-12", "2026-03-11")
    studies = [railcap.read_study(real_data / f"gtfs/ro-{date[:4]}.zip", date=date) for date in dates]
    trend = make_history(map(railcap.make_statement, studies)).trend
    since_2024 = trend["change_points"].notna() & (trend["first_year"] == 2024)
    assert trend.loc[since_2024, "length_km"].sum() > 0.9 * trend["length_km"].sum()
