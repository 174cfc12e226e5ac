import datetime as dt
import warnings

import numpy as np
import pytest

from railcap import read_study
from railcap.readers import feed as feed_module
from railcap.readers.gtfs import Gtfs
from tests.readers.samples import FEED, codes, feed, refusal, stop_times, written

WEDNESDAY = dt.date(2026, 3, 11)
HOUR = 3600
WEEK = FEED["calendar.txt"].splitlines()[0]


@pytest.fixture
def read(tmp_path):
    def read(date=WEDNESDAY, route_types=None, next_day_until_s=0, **files):
        source = Gtfs(feed(tmp_path / "feed.zip", **files), route_types)
        return source.read(date, next_day_until_s=next_day_until_s)

    return read


def first_departures(schedule):
    hours = schedule.calls.groupby("train")["departure"].first() / HOUR
    return dict(zip(schedule.trains["id"], hours, strict=True))


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"inside": "export/gtfs/"},
        {"stops": FEED["stops.txt"].encode("utf-16")},
        {"stops": "\ufeff" + FEED["stops.txt"].replace(",", " , ").replace("\n", ",\r\n\r\n")},
        {"calendar": None, "calendar_dates": "service_id,date,exception_type\ns,20260311,1"},
        {"calendar_dates": "", "frequencies": "trip_id,start_time,end_time,headway_secs\n", "agency": None},
        {
            "stop_times": "trip_id,stop_id,stop_sequence,arrival_time,departure_time,note\n"
            "t,007,100,7:20:00,7:20:00\nt,A,9,07:00:00,07:00:00,x,y\nt,NA,10,7:10:00,7:12:00"
        },
    ],
)
def test_a_feed_gives_its_calls_in_running_order_with_ids_as_text(read, files):
    schedule, findings = read(**files)
    assert schedule.calls[["point", "arrival", "departure"]].to_numpy().tolist() == [
        ["A", 25200, 25200],
        ["NA", 25800, 25920],
        ["007", 26400, 26400],
    ]
    assert schedule.stops.loc["007", ["name", "lon", "lat"]].tolist() == ["Åby", 12, 55.2]
    assert schedule.trains[["id", "category", "day"]].to_numpy().tolist() == [["t", "IC", 0]]
    assert findings == []


def test_a_feed_in_a_windows_code_page_is_read_with_a_finding(read):
    schedule, findings = read(stops=FEED["stops.txt"].encode("cp1252"))
    assert schedule.stops.loc["007", "name"] == "Åby"
    assert codes(findings) == ["encoding-assumed"]


def test_a_file_read_in_pieces_keeps_its_rows_and_its_quoted_lines(read, monkeypatch):
    monkeypatch.setattr(feed_module, "MAX_LINE_BYTES", 100)
    name = "\n".join(["Aby"] * 30)
    schedule, _ = read(
        stops=FEED["stops.txt"].replace("Aby", f'"{name}"'),
        stop_times=stop_times(
            t=", ".join(f"{'A' if minute % 2 else 'NA'} 7:{minute}" for minute in range(10, 40))
        ),
    )
    assert schedule.stops.loc["A", "name"] == name
    assert schedule.calls["row"].tolist() == list(range(2, 32))


def test_exceptions_add_and_remove_dates(tmp_path):
    path = feed(
        tmp_path / "feed.zip",
        calendar=f"{WEEK}\ns,1,0,1,0,0,0,0,20260309,20260316",
        calendar_dates="service_id,date,exception_type\ns,20260311,2\ns,20260314,1\ns,20260316,1\ns,20260310,2",
    )
    assert Gtfs(path).trains_per_date().to_dict() == {dt.date(2026, 3, day): 1 for day in (9, 14, 16)}
    assert [len(Gtfs(path).read(dt.date(2026, 3, day))[0].trains) for day in (9, 10, 11, 14)] == [1, 0, 0, 1]


def test_trains_of_earlier_days_count_while_they_still_run(read):
    schedule, _ = read(stop_times=stop_times(t="A 10:00, NA 250:00"))
    assert sorted(schedule.trains["day"]) == list(range(-10, 1))
    assert first_departures(schedule)["t@-10"] == 10 - 240


def test_tomorrows_trains_come_only_as_far_as_a_window_reaches(read):
    times = stop_times(t="A 0:30, NA 1:30")
    assert first_departures(read(stop_times=times)[0]) == {"t": 0.5}
    assert first_departures(read(stop_times=times, next_day_until_s=HOUR)[0]) == {"t": 0.5, "t@+1": 24.5}


@pytest.mark.parametrize(("date", "hours"), [(dt.date(2026, 3, 29), 23), (dt.date(2026, 10, 25), 25)])
def test_last_nights_train_keeps_its_true_distance_when_the_clocks_change(read, date, hours):
    schedule, findings = read(date, stop_times=stop_times(t="A 22:00, NA 30:00"))
    assert first_departures(schedule) == {"t": 22, "t@-1": 22 - hours}
    assert codes(findings) == ["clock-change"]


def test_a_feed_from_another_time_zone_is_moved_into_the_first_ones(tmp_path):
    feed(tmp_path / "west.zip")
    feed(tmp_path / "east.zip", agency="agency_timezone\nEurope/Bucharest")
    written(tmp_path / "study.toml", 'timetables = [{path = "west.zip"}, {path = "east.zip"}]')
    west, east = read_study(tmp_path, date=WEDNESDAY).schedules
    assert (first_departures(west), first_departures(east)) == ({"t": 7}, {"t": 6})


def test_times_that_start_again_at_midnight_pass_it(read):
    schedule, findings = read(stop_times=stop_times(t="A 23:50, NA 23:59-0:01, 007 0:10"))
    assert schedule.calls["departure"].tolist() == [85800, 86460, 87000, -600, 60, 600]
    assert codes(findings) == ["midnight-wrapped"]


def test_rail_is_type_2_and_100_to_117_and_a_metro_is_suburban(read):
    types = (2, 100, 109, 117, 3, 1, 700, 900)
    files = {
        "routes": "route_id,route_short_name,route_type\n" + "\n".join(f"{n},L{n},{n}" for n in types),
        "trips": "trip_id,route_id,service_id\n" + "\n".join(f"t{n},{n},s" for n in types),
        "stop_times": stop_times(**{f"t{n}": "A 7:00, NA 7:10" for n in types}),
    }
    schedule, findings = read(**files)
    assert schedule.trains["category"].tolist() == ["L2", "L100", "L109 (suburban)", "L117"]
    assert codes(findings) == ["other-route-types"]
    urban = read(route_types=[1, 900], **files)[0].trains["category"]
    assert urban.tolist() == ["L1 (suburban)", "L900 (suburban)"]


def test_a_frequency_makes_trains_up_to_but_not_at_its_end(read):
    periods = "trip_id,start_time,end_time,headway_secs,exact_times\n"
    periods += "t,8:00:00,9:00:00,1800,1\nt,9:00:00,9:20:00,900,1"
    schedule, _ = read(frequencies=periods)
    assert first_departures(schedule) == {"t#08:00": 8, "t#08:30": 8.5, "t#09:00": 9, "t#09:15": 9.25}
    assert schedule.calls["arrival"].iloc[-1] == 9.25 * HOUR + 1200


@pytest.mark.parametrize(("start", "found"), [("9:00:00", []), ("8:50:00", ["frequency-overlap"])])
def test_the_periods_of_a_trip_may_touch_but_not_overlap(read, start, found):
    periods = "trip_id,start_time,end_time,headway_secs,exact_times\n"
    assert codes(read(frequencies=f"{periods}t,{start},9:20:00,900,1\nt,8:00:00,9:00:00,1800,1")[1]) == found


def test_the_agencies_of_a_feed_must_share_one_time_zone(read):
    agencies = FEED["agency.txt"] + "\nSecond,Europe/Berlin"
    assert codes(read(agency=agencies)[1]) == []
    assert codes(read(agency=agencies + "\nThird,Europe/Lisbon")[1]) == ["several-time-zones"]


def test_a_call_where_nobody_boards_or_alights_is_a_pass_unless_the_train_stands(read):
    schedule, _ = read(
        stops="stop_id,platform_code\nA,1\nB,2\nC,\nD,\nE,",
        stop_times="trip_id,stop_id,stop_sequence,arrival_time,departure_time,pickup_type,drop_off_type,track\n"
        "t,A,1,7:00:00,7:00:00,1,1,\nt,B,2,,,1,1,4\nt,C,3,7:10:00,7:15:00,1,1,\n"
        "t,D,4,7:20:00,7:20:00,1,0,\nt,E,5,7:30:00,7:30:00,0,0,",
    )
    assert schedule.calls["stop"].tolist() == [True, False, True, True, True]
    assert schedule.calls["platform"].tolist() == ["1", "4", "", "", ""]
    assert np.isnan(schedule.calls["arrival"][1])


def test_a_block_turns_only_where_its_next_trip_begins_at_the_same_station(read):
    schedule, _ = read(
        stops="stop_id,stop_name,parent_station\nA,Aby,\nB,Bby,\nB1,One,B\nB2,Two,B\nC,Cby,",
        trips="trip_id,route_id,service_id,block_id\nback,r,s,x\nout,r,s,x\naway,r,s,x\nlone,r,s,",
        stop_times=stop_times(
            out="A 7:00, B1 7:30", back="B2 7:40, A 8:10", away="C 9:00, A 9:30", lone="A 10:00, C 10:30"
        ),
    )
    turns = dict(zip(schedule.trains["id"], schedule.trains["next_train"], strict=True))
    assert turns == {"out": "back", "back": "", "away": "", "lone": ""}
    assert "B" in schedule.stops.index


def test_a_shape_follows_its_sequence(read):
    schedule, _ = read(
        trips="trip_id,route_id,service_id,shape_id\nt,r,s,007",
        shapes="shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n007,55.2,12,10\n007,55,12,2\n007,0,0,3\nx,1,1,1",
    )
    assert schedule.trains["shape"].tolist() == ["007"]
    assert {key: list(line.coords) for key, line in schedule.shapes.items()} == {
        "007": [(12, 55), (12, 55.2)]
    }


def test_no_orphan_row_and_no_unusable_trip_goes_silently(read):
    schedule, findings = read(
        trips="trip_id,route_id,service_id\nt,r,s\nt,r,s\nlost,gone,s\nnever,r,gone\nshort,r,s\nblank,r,s",
        stop_times=stop_times(
            t="A 7:00, gone 7:05, NA 7:10", ghost="A 8:00", short="A 9:00", blank="A 9:00, NA"
        ),
    )
    assert schedule.calls["point"].tolist() == ["A", "NA"]
    assert schedule.dropped == {
        "short": "it has fewer than two stops",
        "blank": "fewer than two of its stops have a time",
    }
    said = " ".join(finding.message for finding in findings)
    assert all(
        case in said for case in ("row 3, 't'", "row 4, 'lost'", "row 5, 'never'", "'ghost'", "'gone'")
    )


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"stop_times": None}, "has no stop_times.txt"),
        ({"calendar": None}, "calendar.txt or calendar_dates.txt"),
        ({"stop_times": ""}, "stop_times.txt: it is empty"),
        ({"stop_times": stop_times()}, "none of its 1 trains"),
        ({"trips": "trip_id,route_id\nt,r"}, "trips.txt, row 1: the column 'service_id' is missing"),
        ({"trips": "trip_id,route_id,service_id"}, "no trips"),
        ({"routes": "route_id,route_type\nr,1"}, "--route-types 1"),
        (
            {"calendar": f"{WEEK}\ns,1,1,1,1,1,1,1,20260101,20261331"},
            "row 2: end_date '20261331' is not a date",
        ),
        ({"calendar": f"{WEEK}\ns,0,0,0,0,0,0,0,20260101,20261231"}, "no train runs on any date"),
        ({"stops": 'stop_id,stop_name\nA,Aby\nNA,"Naby\n'}, "stops.txt, row 3: a quotation mark"),
    ],
)
def test_a_feed_that_cannot_be_used_is_refused_with_its_cause(tmp_path, files, said):
    assert said in str(refusal(read_study, feed(tmp_path / "feed.zip", **files)))


@pytest.mark.real_data
@pytest.mark.parametrize("name", ["caltrain-2017", "caltrain-2024", "ro-2025", "sk-2025", "de-fv-2025"])
def test_train_counts_per_date_agree_with_gtfs_kit(real_data, name):
    path = real_data / "gtfs" / f"{name}.zip"
    ours = Gtfs(path, range(2000)).trains_per_date()
    with warnings.catch_warnings(action="ignore"):
        import gtfs_kit

        other = gtfs_kit.read_feed(path, dist_units="km")
        dates = other.get_dates()
        theirs = {date: len(other.get_trips(date)) for date in dates[:: len(dates) // 25 + 1]}
    assert len(theirs) > 10
    assert {date: ours.get(dt.date.fromisoformat(date), 0) for date in theirs} == theirs


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("name", "date", "trains"),
    [
        ("caltrain-2024", "2024-10-16", 112),
        ("caltrain-2017", "2017-07-26", 92),
        ("india-2025", "2025-12-26", 8332),
    ],
)
def test_every_train_of_a_real_day_is_read_or_dropped(real_data, name, date, trains):
    (schedule,) = read_study(real_data / "gtfs" / f"{name}.zip", date=date).schedules
    assert (schedule.trains["day"] == 0).sum() + len(schedule.dropped) == trains


@pytest.mark.real_data
def test_a_metro_feed_is_refused_until_its_route_type_is_chosen(real_data):
    path = real_data / "gtfs" / "bart.zip"
    assert "--route-types 1" in str(refusal(read_study, path))
    assert read_study(path, route_types=[1]).schedules[0].trains["category"].str.contains("suburban").all()


@pytest.mark.parametrize(("headsign", "found"), [("Åby (Bus)", ["buses-as-trains"]), ("Åby Bus Station", [])])
def test_a_replacement_bus_on_a_rail_route_is_reported(read, headsign, found):
    schedule, findings = read(trips=f"trip_id,route_id,service_id,trip_headsign\nt,r,s,{headsign}")
    assert (len(schedule.trains), codes(findings)) == (1, found)
