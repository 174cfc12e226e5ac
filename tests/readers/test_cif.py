"""Invented CIF files, laid out column by column as the specification has them."""

import datetime as dt
import gzip
import zipfile

import pandas as pd
import pytest

from railcap.model.clock import parse_clock
from railcap.model.errors import InputError
from railcap.model.settings import Settings
from railcap.readers.cif import read_cif, trains_per_date

WEDNESDAY = dt.date(2026, 3, 11)


def bs(uid, stp="P", first="260302", last="260329", days="1111100", kind="POO2A00", action="N", runs=""):
    return f"BS{action}{uid:6}{first}{last}{days} {kind:31}{runs}".ljust(79) + stp


def aa(main, other, kind, place, days="S", stp="P", action="N"):
    return f"AA{action}{main:6}{other:6}2603022603291111111{kind:2}{days}{place:7}  TO".ljust(79) + stp


def lo(point, time, platform="", line=""):
    return f"LO{point:8}{time:5}0000{platform:3}{line:3}    TB"


def li(point, arrival="", departure="", passing="", platform="", line="", path="", public="00000000"):
    return f"LI{point:8}{arrival:5}{departure:5}{passing:5}{public}{platform:3}{line:3}{path:3}"


def lt(point, time, platform="", path=""):
    return f"LT{point:8}{time:5}0000{platform:3}{path:3}TF"


def run(start="0700", end="0730", origin="ALPHA", goal="OMEGA"):
    return lo(origin, start), lt(goal, end)


def text(*records):
    return "".join(record.ljust(80) + "\r\n" for record in records)


@pytest.fixture
def write(tmp_path):
    def write(*records):
        (tmp_path / "day.cif").write_text(text(*records), encoding="ascii")
        return tmp_path / "day.cif"

    return write


def starts(path, date=WEDNESDAY, **options):
    schedule, _ = read_cif(path, date, **options)
    return dict(zip(schedule.trains["id"], schedule.calls.groupby("train")["departure"].first(), strict=True))


def test_working_times_count_with_half_minutes_and_passing_times(write):
    path = write(
        bs("A1"),
        lo("ALPHA", "0700H", "4", "FL"),
        li("JUNCT", passing="0705"),
        li("MIDDLE", "0710H", "0712", platform="2", path="SL", public="07110711"),
        lt("OMEGA", "0720", "1", "UM"),
    )
    calls = read_cif(path, WEDNESDAY)[0].calls
    assert calls["arrival"].tolist() == [25230, 25500, 25830, 26400]
    assert calls["departure"].tolist() == [25230, 25500, 25920, 26400]
    assert calls["stop"].tolist() == [True, False, True, True]
    assert calls["platform"].tolist() == ["4", "", "2", "1"]
    assert calls["track"].tolist() == ["FL to JUNCT", "SL to MIDDLE", "UM to OMEGA", ""]
    assert calls["row"].tolist() == [2, 3, 4, 5]


def test_an_overlay_replaces_the_permanent_schedule_and_a_cancellation_both(write):
    path = write(
        *(bs("A1", "O", "260311", "260312"), *run("0710")),
        *(bs("A1"), *run("0700")),
        bs("A1", "C", "260312", "260312", kind=""),
    )
    assert [starts(path, dt.date(2026, 3, day)) for day in (10, 11, 12, 14)] == [
        {"A1": 25200},
        {"A1": 25800},
        {},
        {},
    ]
    counts = trains_per_date(path)
    assert counts.sum() == 19
    assert dt.date(2026, 3, 12) not in counts.index


def test_revise_and_delete_records_act_on_the_schedule_with_the_same_key(write):
    path = write(
        *(bs("A1"), *run("0700")),
        *(bs("A2"), *run("0705")),
        *(bs("A2", "O"), *run("0715")),
        *(bs("A1", action="R"), *run("0720")),
        "BSDA2    260302".ljust(79) + "O",
    )
    assert starts(path) == {"A1": 26400, "A2": 25500}


def test_buses_and_ships_are_left_out_even_where_they_replace_a_train(write):
    path = write(
        *(bs("A1"), *run(), bs("A1", "O", "260311", "260311", kind="BBR0B00"), *run()),
        *(bs("S1", kind="SSS"), *run(), bs("A2"), *run()),
    )
    schedule, findings = read_cif(path, WEDNESDAY)
    assert schedule.trains["id"].tolist() == ["A2"]
    assert [f.message[:7] for f in findings if f.code == "not-rail"] == ["2 buses"]
    assert trains_per_date(path)[WEDNESDAY] == 1


@pytest.mark.parametrize(
    ("code", "kind", "passenger_only"),
    [
        ("PXX1A00", "passenger", True),
        ("POL2A00", "suburban", True),
        ("PEE5A00", "passenger", False),
        ("FB66A00", "freight", False),
        ("2", "freight", False),
    ],
)
def test_a_category_gets_the_defaults_of_its_kind(write, code, kind, passenger_only):
    schedule, _ = read_cif(write(bs("A1", kind=code), *run()), WEDNESDAY)
    assert Settings().category(schedule.trains["category"][0]).kind == kind
    assert schedule.passenger_only == passenger_only


def test_a_train_over_midnight_moves_on_two_days(write):
    path = write(bs("A1"), lo("ALPHA", "2350"), li("MIDDLE", "2359H", "0001"), lt("OMEGA", "0020"))
    schedule, _ = read_cif(path, WEDNESDAY)
    assert schedule.trains[["id", "day"]].to_numpy().tolist() == [["A1@-1", -1], ["A1", 0]]
    assert schedule.calls["arrival"].tolist() == [-600, -30, 1200, 85800, 86370, 87600]
    assert schedule.calls["departure"][4] == parse_clock("24:01")
    assert list(starts(path, dt.date(2026, 3, 9))) == ["A1"]


def test_only_the_early_trains_of_the_next_day_are_read(write):
    path = write(bs("A1"), *run("0030", "0100"), bs("A2"), *run("0200", "0230"))
    assert starts(path, next_day_until_s=7200) == {"A1": 1800, "A2": 7200, "A1@+1": 88200}


def test_a_next_working_is_a_turn_unless_its_association_is_cancelled(write):
    trains = bs("A1"), *run(), bs("A2"), *run("0745", "0815", "OMEGA", "ALPHA")
    turn = aa("A1", "A2", "NP", "OMEGA")
    for more, expected in (
        ((), "A2"),
        ((aa("A1", "A2", "", "OMEGA", " ", "O"),), "A2"),
        ((aa("A1", "A2", "", "OMEGA", " ", "C"),), ""),
        ((aa("A1", "A2", "", "OMEGA", " ", action="D"),), ""),
    ):
        assert read_cif(write(turn, *more, *trains), WEDNESDAY)[0].trains["next_train"].tolist() == [
            expected,
            "",
        ]


def test_a_turn_over_midnight_joins_two_service_days(write):
    path = write(
        aa("A1", "A2", "NP", "OMEGA", "N"),
        *(bs("A1"), *run("2340", "0005"), bs("A2"), *run("0020", "0050", "OMEGA", "ALPHA")),
    )
    trains = read_cif(path, WEDNESDAY)[0].trains.set_index("id")
    assert trains["next_train"].to_dict() == {"A1@-1": "A2", "A1": "", "A2": ""}


def test_a_portion_that_divides_on_the_way_is_no_turn(write):
    path = write(
        aa("A1", "A2", "VV", "MIDDLE"),
        *(bs("A1"), lo("ALPHA", "0700"), li("MIDDLE", "0710", "0714"), lt("OMEGA", "0730")),
        *(bs("A2"), *run("0717", "0740", "MIDDLE", "BRANCH")),
    )
    schedule, findings = read_cif(path, WEDNESDAY)
    assert schedule.trains["next_train"].tolist() == ["", ""]
    assert [finding.code for finding in findings] == ["cif-portions"]


def test_two_records_in_a_row_at_one_place_are_one_stop(write):
    stops = li("MIDDLE", "0710", "0711"), li("MIDDLE 2", "0713", "0716")
    calls = read_cif(write(bs("A1"), lo("ALPHA", "0700"), *stops, lt("OMEGA", "0730")), WEDNESDAY)[0].calls
    assert calls[["point", "arrival", "departure"]].iloc[1].tolist() == ["MIDDLE", 25800, 26160]
    assert len(calls) == 3


def test_packing_changes_nothing(tmp_path):
    content = text("/!! A comment", bs("A1"), *run()).encode()
    (tmp_path / "day.CIF.gz").write_bytes(gzip.compress(content))
    with zipfile.ZipFile(tmp_path / "day.ZIP", "w") as packed:
        packed.writestr("RJTTF001.MCA", content)
        packed.writestr("RJTTF001.MSN", "A    ALPHA")
    assert starts(tmp_path / "day.CIF.gz") == starts(tmp_path / "day.ZIP") == {"A1": 25200}


def test_names_come_from_the_file_and_coordinates_from_the_points(write):
    points = pd.DataFrame({"id": ["OMEGA"], "name": [""], "lon": [-1.5], "lat": [52.0]})
    path = write("TIALPHA  00000000AALPHA CENTRAL", bs("A1"), *run())
    stops = read_cif(path, WEDNESDAY, points=points)[0].stops
    assert stops["name"].tolist() == ["Alpha Central", "OMEGA"]
    assert stops["lon"].fillna(0).tolist() == [0, -1.5]


def test_a_broken_schedule_drops_its_train_with_the_reason(write):
    path = write(bs("A1"), *run("07x0"), bs("A2"), *run(), bs("A3"), lo("ALPHA", "0800"))
    schedule, _ = read_cif(path, WEDNESDAY)
    assert schedule.trains["id"].tolist() == ["A2"]
    assert "row 2 has '07x0'" in schedule.dropped["A1"]
    assert "LT record" in schedule.dropped["A3"]


def test_an_update_or_a_cut_file_says_that_trains_are_missing(write):
    header = "HDTPS.UDFROC1.PD2603010103261927DFROC1MDFROC1LUA010326010327"
    _, findings = read_cif(write(header, bs("A1"), *run()), WEDNESDAY)
    assert [(f.severity, f.code) for f in findings] == [
        ("error", "cif-update-only"),
        ("warning", "cif-cut-short"),
    ]


def test_every_bad_date_is_refused_with_its_row(write):
    with pytest.raises(InputError) as refusal:
        trains_per_date(write(bs("A1", first="261399"), *run(), bs("A2", days="11x1100"), *run()))
    assert [problem.row for problem in refusal.value.problems] == [1, 4]
    assert "'261399'" in str(refusal.value)


def test_another_kind_of_file_is_refused(write):
    with pytest.raises(InputError, match="no CIF record"):
        trains_per_date(write('{"JsonTimetableV1": {}}'))


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("name", "date"), [("toc-update-tue.CIF.gz", dt.date(2019, 2, 4)), ("RJTTF001.ZIP", dt.date(2026, 10, 5))]
)
def test_real_files_lose_no_train_and_run_forwards(real_data, name, date):
    schedule, _ = read_cif(real_data / "cif" / name, date)
    assert (schedule.trains["day"] == 0).sum() == trains_per_date(real_data / "cif" / name)[date]
    calls = schedule.calls
    assert (
        (calls["arrival"] - calls.groupby("train")["departure"].shift()).dropna().between(0, 3 * 3600).all()
    )


def extracts(path, **files):
    """Each is its date as DDMMYY, its reference and the one before, F or U, and its train's departure."""
    with zipfile.ZipFile(path, "w") as packed:
        for name, (made, own, before, kind, start) in files.items():
            header = f"HD{'TPS.UINVENT':20}{made}2130INVENT{own}INVENT{before}{kind}A"
            schedule = bs("A1", action="R" if kind == "U" else "N"), *run(start)
            packed.writestr(f"{name}.CIF", text(header, *schedule, "ZZ"))
    return path


def test_updates_apply_in_the_order_of_their_headers_and_a_missing_one_is_named(tmp_path):
    full, sunday = ("270226", "A", "Z", "F", "0700"), ("010326", "C", "B", "U", "0720")
    whole = extracts(tmp_path / "a.zip", whole=full, day6=("280226", "B", "A", "U", "0710"), day0=sunday)
    assert starts(whole) == {"A1": 26400}
    assert read_cif(whole, WEDNESDAY)[1] == []
    (finding,) = read_cif(extracts(tmp_path / "b.zip", whole=full, day0=sunday), WEDNESDAY)[1]
    assert finding.code == "cif-update-missing"
    assert "continues the extract INVENTB, but comes after INVENTA" in finding.message
