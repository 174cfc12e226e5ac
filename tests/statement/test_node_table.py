import datetime as dt
from dataclasses import replace

import pytest

from railcap import InputError, read_study
from railcap.nodes.detail import explain_node
from railcap.nodes.network import NetworkNodes
from railcap.prepare.railway import prepare
from railcap.readers.node import read_node
from railcap.statement.node_table import NODE_COLUMNS, state_nodes
from tests import build
from tests.nodes.samples import junction, passing, period_by_linear_programme, write

TRAINS = passing(*((way, 61500 + 600 * place) for place, way in enumerate(["SN", "ES"] * 6)), ("SN", 25200))
HEADWAYS = "route,north,in; north,100,200; in,300,100"


def stated(railway, points=None):
    frame, findings = state_nodes(railway, NetworkNodes(railway), points)
    return frame, {finding.code: finding for finding in findings}


def on_map(frame, point, window):
    (row,) = frame[frame.on_map & (frame.point == point) & (frame.window == window)].to_dict("records")
    return row


def with_file(folder, toml="", trains=TRAINS, **tables):
    node = read_node(write(folder, 'unit = "s"\n' + toml, **tables))
    return replace(build.railway(junction(), trains), nodes={"J": node})


def test_every_junction_and_line_end_has_one_figure_on_the_map_for_each_window():
    frame, _ = stated(
        build.railway(junction(), TRAINS, windows=[{"name": "am", "start": "6:00", "end": "9:00"}])
    )
    assert list(frame.columns) == [*(column.name for column in NODE_COLUMNS), "geometry"]
    shown = frame[frame.on_map]
    assert sorted(zip(shown.point, shown.window, strict=True)) == [
        (p, w) for p in "EJNS" for w in ("am", "day", "peak")
    ]
    assert set(frame.basis) == {"assumed"}
    assert frame.notna().all().all()
    assert on_map(frame, "J", "am")["occupancy_pct"] == pytest.approx(100 * 180 / 10800, abs=0.005)


def test_a_nodes_peak_is_its_own_fullest_two_hours():
    row = on_map(stated(build.railway(junction(), TRAINS))[0], "J", "peak")
    assert [row[key] for key in ("start", "end", "trains", "occupancy_pct")] == ["17:00", "19:00", 12, 20]
    assert (row["consumption_pct"], row["interval"]) == (pytest.approx(20 / 0.7, abs=0.005), "free")


def test_a_junction_without_trains_is_empty_and_no_points_give_no_rows():
    railway = build.railway(junction(), {"t": "S 7:00, J 7:10"})
    assert on_map(stated(railway)[0], "E", "day")["occupancy_pct"] == 0
    assert explain_node(railway, "E", "peak").summary.startswith("No train")
    assert stated(railway, [])[0].empty
    assert set(stated(railway, [1])[0].point) == {"J"}


@pytest.mark.parametrize(("assumed", "area"), [((), "track area"), (("tracks",), "switch area")])
def test_the_track_area_colours_the_map_only_if_its_tracks_are_given(assumed, area):
    network = build.network("AB", {"B": {"tracks": 1, "assumed": frozenset(assumed)}})
    frame, _ = stated(build.railway(network, {"in": "A 7:00, B 7:10", "out": "B 7:40, A 7:50"}))
    assert on_map(frame, "B", "peak")["area"] == area
    tracks = frame[(frame.point == "B") & (frame["area"] == "track area") & (frame.window == "peak")]
    assert tracks.occupancy_pct.tolist() == [pytest.approx(100 * (120 + 300 + 60) / 7200, abs=0.005)]


def test_a_node_files_routes_take_their_trains_from_the_timetable(tmp_path):
    frame, findings = stated(
        with_file(tmp_path, headways=HEADWAYS, routes="route,from,to,trains; north,S,N,99; in,E,S,99")
    )
    row = on_map(frame, "J", "peak")
    assert (row["basis"], row["trains"], row["occupancy_pct"]) == ("headway", 12, round(6 * 500 / 72, 2))
    assert set(frame[frame.point == "J"].method) == {
        "uic406",
        "potthoff",
        "db",
        "corazza_musso",
        "random_order",
        "sncf",
    }
    assert not findings


def test_each_throat_of_a_station_has_its_figure_and_the_fuller_one_is_shown(tmp_path):
    tables = {
        "south": "route,in1,in2; in1,100,100; in2,100,100",
        "s_routes": "route,from,platform; in1,S,1; in2,S,2",
        "north": "route,out; out,400",
        "n_routes": "route,to; out,N",
    }
    toml = "".join(
        f'[[areas]]\nname = "{side}"\nheadways = "{side}.csv"\nroutes = "{side[0]}_routes.csv"\n'
        for side in ("south", "north")
    )
    trains = {"a": "S 7:00, J 7:10-7:15, N 7:25", "b": "S 7:03, J 7:13-7:14, N 7:24"}
    railway = with_file(tmp_path, toml, trains, **tables)
    frame, _ = stated(railway)
    peak = frame[(frame.point == "J") & (frame.window == "peak") & (frame.method == "uic406")]
    expected_s = {"south": 200, "north": 800, "track area": 360, "platform 1": 480, "platform 2": 240}
    assert dict(zip(peak["area"], peak.occupancy_pct * 72, strict=True)) == pytest.approx(expected_s, abs=0.5)
    assert on_map(frame, "J", "peak")["area"] == "north"
    stays = explain_node(railway, "J", "peak").track_area.stays
    assert [(stay.train, stay.platform, stay.found) for stay in stays] == [("a", "1", True), ("b", "2", True)]


def test_a_layout_in_a_study_gives_a_figure_for_each_switch(tmp_path):
    tracks = "track,from,to,length_m,speed_kmh,line; s,s,x,500,72,S; n,x,n,500,72,N; e,x,e,500,72,E"
    frame, _ = stated(with_file(tmp_path, '[layout]\ntracks = "tracks.csv"', tracks=tracks))
    switch = frame[(frame["area"] == "switch x") & (frame.window == "day")]
    assert switch[["method", "basis", "occupancy_pct"]].values.tolist() == [
        ["cui", "blocks", round(13 * 180 / 864, 2)]
    ]


def test_trains_that_the_node_file_has_no_route_for_are_an_error(tmp_path):
    _, findings = stated(with_file(tmp_path, headways=HEADWAYS, routes="route,from,to; north,S,N; in,N,S"))
    assert findings["node-route-missing"].severity == "error"
    assert "ES1" in findings["node-route-missing"].message


def test_a_node_file_that_names_no_lines_is_not_used_in_silence(tmp_path):
    frame, findings = stated(with_file(tmp_path, headways=HEADWAYS, routes="route,trains; north,6; in,6"))
    assert (on_map(frame, "J", "day")["basis"], set(findings)) == ("assumed", {"node-file-untied"})


def test_a_line_that_does_not_lead_from_the_node_is_refused(tmp_path):
    with pytest.raises(InputError, match="no line leads from here to 'Q'"):
        stated(with_file(tmp_path, headways=HEADWAYS, routes="route,from,to; north,S,Q; in,E,S"))


def test_given_headways_that_the_timetable_breaks_stand_and_are_reported(tmp_path):
    slow = "route,north,in; north,900,900; in,900,900"
    frame, findings = stated(with_file(tmp_path, headways=slow, routes="route,from,to; north,S,N; in,E,S"))
    assert (on_map(frame, "J", "peak")["occupancy_pct"], set(findings)) == (150, {"node-overfull"})


@pytest.mark.real_data
def test_every_romanian_junction_and_line_end_has_a_figure_that_a_running_timetable_allows(real_data):
    railway = prepare(read_study(real_data / "gtfs" / "ro-2025.zip", date=dt.date(2025, 3, 12)))
    frame, _ = stated(railway)
    peak = frame[frame.on_map & (frame.window == "peak")]
    assert {point for point, links in railway.network.graph.degree if links not in (0, 2)} <= set(peak.point)
    assert peak.occupancy_pct.max() < 100
    assert (peak[peak.trains <= 10].interval == "free").all()
    for row in peak.nlargest(5, "occupancy_pct").itertuples():
        (area,) = explain_node(railway, row.point, "peak").areas
        period_s = period_by_linear_programme(area.headways_s, [move.route for move in area.moves])
        assert row.occupancy_pct == pytest.approx(period_s / 72, abs=0.01)


def test_trains_routed_over_a_node_twice_cast_doubt_on_its_figure():
    trains = {f"t{h}": f"S {h}:00, J ~{h}:10, E {h}:13-{h}:14, J {h}:17, N {h}:30" for h in range(7, 11)}
    railway = build.railway(junction(), trains)
    assert not stated(railway)[1]
    railway.timetable.timed[:] = railway.timetable.stop
    assert stated(railway)[1]["node-passed-twice"].where == "J"
