"""Invented railML files. 2 March 2026 is a Monday."""

import datetime as dt
import zipfile

import pandas as pd
import pytest

from railcap.model.errors import InputError
from railcap.model.settings import Settings
from railcap.readers.railml import read_railml, trains_per_date
from railcap.readers.railml_xml import MAX_DEPTH

OCPS = "".join(f'<ocp id="ocp{name}" code="{name}" name="{name} town"/>' for name in "ABCD")
FORTNIGHT = (
    '<timetablePeriod id="t" startDate="2026-03-02" endDate="2026-03-15">'
    '<holidays><holiday holidayDate="2026-03-11"/></holidays></timetablePeriod>'
)
WEEKDAYS = '<operatingDay operatingCode="1111100"/>'


def march(day):
    return dt.date(2026, 3, day)


def call(point, kind="stop", **times):
    values = " ".join(f'{key}="{value}"' for key, value in times.items())
    return f'<ocpTT ocpRef="ocp{point}" ocpType="{kind}"><times scope="scheduled" {values}/></ocpTT>'


def part(name, ends="AB", start="07:00:00", end="07:30:00", period="", calls="", more=""):
    calls = calls or call(ends[0], departure=start) + call(ends[1], arrival=end)
    reference = f'<operatingPeriodRef ref="{period}"/>' if period else ""
    return f'<trainPart id="{name}" {more}>{reference}<ocpsTT>{calls}</ocpsTT></trainPart>'


def train(name, *legs, kind="operational"):
    sequences = "".join(
        f'<trainPartSequence sequence="{number}">'
        + "".join(f'<trainPartRef ref="{ref}"/>' for ref in leg.split())
        + "</trainPartSequence>"
        for number, leg in enumerate(legs, 1)
    )
    return f'<train id="{name}" type="{kind}">{sequences}</train>'


def period(name, rules="", more=""):
    return f'<operatingPeriod id="{name}" timetablePeriodRef="t" {more}>{rules}</operatingPeriod>'


@pytest.fixture
def write(tmp_path):
    def write(*timetable, ocps=OCPS, tracks=""):
        (tmp_path / "plan.railml").write_text(
            '<railml xmlns="http://www.railml.org/schemas/2013" version="2.2">\n'
            f"<infrastructure><tracks>{tracks}</tracks><operationControlPoints>{ocps}"
            f"</operationControlPoints></infrastructure>\n<timetable>{''.join(timetable)}</timetable></railml>",
            encoding="utf-8",
        )
        return tmp_path / "plan.railml"

    return write


def routes(path, date=None, **options):
    schedule, _ = read_railml(path, date, **options)
    return dict(zip(schedule.trains["id"], schedule.calls.groupby("train")["point"].sum(), strict=True))


def test_a_pass_may_have_no_time_and_a_file_no_calendar(write):
    calls = call("A", departure="07:00:00.0") + call("B", "pass") + call("C", departure="07:10:30")
    path = write(part("p", calls=calls + call("D", "pass")))
    schedule, _ = read_railml(path, None)
    assert schedule.calls["arrival"].fillna(-1).tolist() == [25200, -1, 25830]
    assert schedule.calls["stop"].tolist() == [True, False, True]
    assert schedule.stops["name"].tolist() == ["A town", "B town", "C town"]
    assert routes(path, march(11), next_day_until_s=86400) == {"p": "ABC"}
    assert trains_per_date(path).empty


def test_scheduled_times_go_before_published_ones(write):
    published = '<times scope="published" departure="06:59:00" arrival="06:59:00"/><times'
    schedule, _ = read_railml(write(part("p").replace("<times", published)), None)
    assert schedule.calls["arrival"].tolist() == [25200, 27000]


@pytest.mark.parametrize(
    ("rules", "more", "days"),
    [
        ("", 'bitMask="10100000000001"', [2, 4, 15]),
        ("", 'bitMask="101" startDate="2026-03-10"', [10, 12]),
        (WEEKDAYS, "", [2, 3, 4, 5, 6, 9, 10, 11, 12, 13]),
        (WEEKDAYS, 'startDate="2026-03-06" endDate="2026-03-09"', [6, 9]),
        ('<operatingDay operatingCode="0000011" endDate="2026-03-14"/>', "", [7, 8, 14]),
        (
            '<operatingDay operatingCode="0110000">'
            '<operatingDayDeviance operatingCode="0000000" holidayOffset="0"/>'
            '<operatingDayDeviance operatingCode="1111111" holidayOffset="1"/></operatingDay>',
            "",
            [3, 4, 10, 12],
        ),
        (
            '<operatingDay operatingCode="1000000"/><specialService type="exclude" singleDate="2026-03-09"/>'
            '<specialService type="include" startDate="2026-03-13" endDate="2026-03-14"/>',
            "",
            [2, 13, 14],
        ),
        (
            '<operatingDay operatingCode="0010000">'
            '<operatingDayDeviance operatingCode="0000000" holidayOffset="0"/>'
            '<operatingDayDeviance operatingCode="1111111" holidayOffset="0"/></operatingDay>',
            "",
            [4],
        ),
        ('<specialService type="include" singleDate="2026-03-05"/>', "", [5]),
        ('<operatingDay operatingCode="1000000"/>', 'dayOffset="1"', [3, 10]),
    ],
)
def test_a_train_runs_on_the_days_of_its_operating_period(write, rules, more, days):
    path = write(FORTNIGHT, period("o", rules, more), part("p", period="o"))
    assert trains_per_date(path).to_dict() == {march(day): 1 for day in days}
    assert [day for day in range(1, 17) if routes(path, march(day))] == days


@pytest.mark.parametrize(
    ("own", "days"),
    [
        (' startDate="2026-03-05" endDate="2026-03-09"/>', [5, 6, 9]),
        (
            ' endDate="2026-03-04"><specialService type="exclude" singleDate="2026-03-03"/>'
            '<specialService type="include" singleDate="2026-03-07"/></operatingPeriodRef>',
            [2, 4, 7],
        ),
    ],
)
def test_a_train_part_may_narrow_its_operating_period(write, own, days):
    narrowed = part("p", period="o").replace('ref="o"/>', f'ref="o"{own}')
    path = write(FORTNIGHT, period("o", WEEKDAYS), narrowed, part("other", period="o"))
    assert [day for day in range(1, 17) if "p" in routes(path, march(day))] == days
    assert trains_per_date(path).sum() == 10 + len(days)


def test_parts_join_into_one_train_and_coupled_parts_count_once(write):
    path = write(
        part("front"),
        part("rear"),
        part("onward", "BC", "07:34:00", "08:00:00"),
        part("branch", "BD", "07:38:00", "08:00:00"),
        train("sold", "rear", "branch", kind="commercial"),
        train("main", "front rear", "onward"),
        train("portion", "branch"),
    )
    assert routes(path) == {"main": "ABC", "portion": "BD"}
    assert read_railml(path, None)[0].calls[["arrival", "departure"]].iloc[1].tolist() == [27000, 27240]


def test_a_train_is_shorter_on_the_days_when_a_part_rests(write):
    path = write(
        FORTNIGHT,
        period("o", WEEKDAYS),
        *(part("one"), part("two", "BC", "07:34:00", "08:00:00", "o"), part("three", "CD", "08:05", "08:30")),
        train("x", "one", "two", "three"),
    )
    assert routes(path, march(6)) == {"x": "ABCD"}
    assert routes(path, march(7)) == {"x": "AB", "x#2": "CD"}
    assert trains_per_date(path)[[march(6), march(7)]].tolist() == [1, 2]


@pytest.mark.parametrize(
    "onward",
    [
        part("two", "BC", "00:15:00", "01:00:00", "sat"),
        part(
            "two",
            period="fri",
            calls=call("B", departure="00:15:00", departureDay=1)
            + call("C", arrival="01:00:00", arrivalDay=1),
        ),
    ],
)
def test_a_night_train_belongs_to_the_day_on_which_it_starts(write, onward):
    path = write(
        FORTNIGHT,
        period("fri", '<operatingDay operatingCode="0000100"/>'),
        period("sat", '<operatingDay operatingCode="0000010"/>'),
        *(part("one", "AB", "23:30:00", "00:10:00", "fri"), onward, train("x", "one", "two")),
    )
    assert trains_per_date(path).to_dict() == {march(6): 1, march(13): 1}
    assert read_railml(path, march(6))[0].calls["departure"].tolist() == [84600, 87300, 90000]
    saturday, _ = read_railml(path, march(7))
    assert saturday.trains["day"].tolist() == [-1]
    assert saturday.calls["departure"].tolist() == [-1800, 900, 3600]


def test_goods_trains_are_freight_and_buses_and_cancelled_trains_are_left_out(write):
    path = write(
        '<category id="g" code="GZ" trainUsage="goods"/><category id="b" code="SEV"/>',
        part("goods", more='categoryRef="g"'),
        part("bus", more='categoryRef="b"'),
        part("cancelled", more='cancellation="true"'),
    )
    schedule, findings = read_railml(path, None)
    assert [Settings().category(name).kind for name in schedule.trains["category"]] == ["freight"]
    assert [finding.code for finding in findings] == ["not-rail"]


def test_a_train_with_a_bad_time_is_dropped_with_the_reason(write):
    schedule, _ = read_railml(write(part("good"), part("bad", start="7 am")), None)
    assert "'7 am'" in schedule.dropped["bad"]
    assert schedule.trains["id"].tolist() == ["good"]


def test_coordinates_follow_the_axes_of_their_epsg_code(write):
    # UTM zone 32 has its false origin where 9° E meets the equator.
    ocps = (
        '<ocp id="ocpA"><propOperational operationalType="stoppingPoint"/><geoCoord coord="59.9 10.7"/></ocp>'
        '<ocp id="ocpB"><geoCoord coord="500000 0" epsgCode="urn:ogc:def:crs:EPSG::32632"/></ocp>'
    )
    points = read_railml(write(part("p"), ocps=ocps), None)[0].points
    assert points[["lon", "lat"]].to_numpy().ravel() == pytest.approx([10.7, 59.9, 9, 0], abs=1e-6)
    assert points["kind"].tolist() == ["halt", ""]


def test_the_studys_points_may_name_ocps_by_their_xml_id(write):
    points = pd.DataFrame({"id": ["ocpA", "ocpB"], "name": "", "lon": [8.0, 8.1], "lat": 47.0})
    stops = read_railml(write(part("p")), None, points=points)[0].stops
    assert stops["lon"].to_dict() == {"ocpA": 8.0, "ocpB": 8.1}


def track(begin, end, length_m, inside="", speeds="", kind="mainTrack"):
    def node(text):
        own, _, ref = text.partition(">")
        return f'<connection id="{own}" ref="{ref}"/>' if ref else f'<macroscopicNode ocpRef="ocp{own}"/>'

    return (
        f'<track type="{kind}"><trackTopology><trackBegin pos="0">{node(begin)}</trackBegin>'
        f'<trackEnd pos="{length_m}">{node(end)}</trackEnd><crossSections>{inside}</crossSections>'
        f"</trackTopology><trackElements><speedChanges>{speeds}</speedChanges></trackElements></track>"
    )


def test_main_tracks_give_links_with_their_count_length_and_speed(write):
    speeds = '<speedChange pos="0" dir="up" vMax="60"/><speedChange pos="2000" dir="up" vMax="120"/>'
    tracks = (
        track("A", "x>y", 5000, '<crossSection pos="4000" ocpRef="ocpB"/>', speeds)
        + track("y>x", "C", 2000)
        + track("B", "A", 4000)
        + track("B", "C", 3000, kind="sidingTrack")
    )
    links = read_railml(write(part("p", "AC"), tracks=tracks), None)[0].links
    assert links[["from", "to", "tracks", "length_km"]].to_numpy().tolist() == [
        ["A", "B", 2, 4],
        ["B", "C", 1, 3],
    ]
    assert links["speed_kmh"].fillna(0).tolist() == [80, 0]


@pytest.mark.parametrize(
    ("changes", "speed_kmh"),
    [
        ([(0, "base", 120), (0, "heavy", 60)], 120),
        ([(0, "base", 120), (1000, "works", 40), (2000, "works", "end")], 120),
        ([(0, "base", 120), (1000, "works", 40), (2000, "works", 999.9)], 120),
        ([(0, "works", 40), (2000, "works", 999.9)], 0),
    ],
)
def test_a_restriction_for_some_trains_or_its_end_is_not_the_line_speed(write, changes, speed_kmh):
    speeds = "".join('<speedChange pos="{}" profileRef="{}" vMax="{}"/>'.format(*each) for each in changes)
    links = read_railml(write(part("p"), tracks=track("A", "B", 4000, speeds=speeds)), None)[0].links
    assert links["speed_kmh"].fillna(0).tolist() == [speed_kmh]


@pytest.mark.parametrize(
    ("state", "tracks"),
    [
        ('status="planned"', 1),
        ('disabled="true"', 1),
        ('status="operational"', 2),
        ('disabled="true" startTime="01:00:00" endTime="04:00:00"', 2),
    ],
)
def test_a_track_that_is_not_built_or_is_closed_does_not_count(write, state, tracks):
    second = track("A", "B", 4000).replace("</track>", f"<states><state {state}/></states></track>")
    links = read_railml(write(part("p"), tracks=track("A", "B", 4000) + second), None)[0].links
    assert links["tracks"].tolist() == [tracks]


def test_tracks_that_do_not_carry_every_train_give_no_links(write):
    schedule, findings = read_railml(write(part("p", "AC"), tracks=track("A", "B", 4000)), None)
    assert schedule.links is None
    assert [finding.code for finding in findings] == ["railml-tracks-incomplete"]


def test_all_broken_references_are_refused_at_once(write):
    with pytest.raises(InputError) as refusal:
        read_railml(write(part("p", period="lost"), train("x", "p", "missing")), None)
    assert [problem.row for problem in refusal.value.problems] == [3, 3]
    assert "'lost'" in str(refusal.value)
    assert "'missing'" in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<!DOCTYPE railml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><railml name="&b;"/>', "entities"),
        ('<!DOCTYPE railml [<!ENTITY a SYSTEM "other.txt">]><railml>&a;</railml>', "entities"),
        ("<railml>" + "<a>" * MAX_DEPTH, "deeper than the limit"),
        ('<railml a="' + "x" * 5 * 2**20, "longer than the limit"),
        ('<railML version="3.2"/>', "only 2.x"),
        ("<osm/>", "not <railml>"),
        ("<railml><timetable>", "not well-formed"),
        ('<?xml version="1.0" encoding="nonsense"?><railml/>', "not well-formed"),
        ("<railml/>", "no trains"),
    ],
    ids=lambda value: value[:24],
)
def test_unsafe_or_foreign_xml_is_refused(tmp_path, content, words):
    (tmp_path / "plan.xml").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        read_railml(tmp_path / "plan.xml", None)


def test_a_zipped_file_reads_the_same(write, tmp_path):
    with zipfile.ZipFile(tmp_path / "plan.railmlx", "w") as packed:
        packed.write(write(part("p")), "plan.railml")
    assert routes(tmp_path / "plan.railmlx") == {"p": "AB"}


@pytest.mark.real_data
def test_the_zurich_sample_has_fifty_trains(real_data):
    schedule, _ = read_railml(real_data / "railml" / "zurich-opentrack-2.2.railml", None)
    assert (len(schedule.trains), len(schedule.dropped)) == (50, 0)
    assert schedule.stops["name"]["DUE"] == "Dübendorf"
