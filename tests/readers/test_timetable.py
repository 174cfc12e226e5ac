import pytest

from railcap.readers.timetable import read_timetable
from tests.readers.samples import codes, refusal, written

HEADER = "train,point,arrival,departure,next_train,category,stop\n"


@pytest.fixture
def table(tmp_path):
    return lambda *rows: written(tmp_path / "t.csv", HEADER + "\n".join(rows))


def test_the_rows_of_two_trains_may_alternate(table):
    schedule, _ = read_timetable(table("2,A,,7:00", "1,B,,7:01", "2,M,,,,,no", "2,B,7:10,,,IC", "1,A,7:11,"))
    assert schedule.trains[["id", "category"]].to_numpy().tolist() == [["2", "IC"], ["1", "passenger"]]
    assert schedule.calls[["train", "point", "stop", "row"]].to_numpy().tolist() == [
        [0, "A", True, 2],
        [0, "M", False, 4],
        [0, "B", True, 5],
        [1, "B", True, 3],
        [1, "A", True, 6],
    ]


def test_a_train_past_midnight_also_runs_in_the_early_morning(table):
    schedule, _ = read_timetable(table("N,A,,23:50", "N,B,24:10,", "N@-1,A,,7:00", "N@-1,B,7:10,"))
    assert schedule.trains["day"].tolist() == [0, 0, -1]
    assert schedule.trains["id"].is_unique
    copy = schedule.calls[schedule.calls["train"] == 2]
    assert (copy["departure"].iloc[0], copy["arrival"].iloc[1]) == (-600, 600)


def test_tomorrow_is_copied_only_as_far_as_a_window_reaches(table):
    path = table("1,A,,0:30", "1,B,0:40,", "2,A,,1:00", "2,B,1:10,")
    assert read_timetable(path, next_day_until_s=3600)[0].trains["id"].tolist() == ["1", "2", "1@+1"]


def test_last_nights_train_turns_into_this_mornings(table):
    schedule, findings = read_timetable(table("N,A,,23:50,M", "N,B,24:10,", "M,B,,5:00,N", "M,A,5:20,"))
    assert dict(schedule.trains[["id", "next_train"]].to_numpy()) == {"N": "", "M": "N", "N@-1": "M"}
    assert codes(findings) == ["turn-overnight"]


def test_times_that_run_backwards_are_errors_with_the_other_faults(table):
    rows = ("1,A,,23:55", "1,B,0:05,", "2,A,7:05,7:00", "2,B,7:10,,33", "3,A,,8:00", "4,A,,", "4,B,9:00,")
    problems = refusal(read_timetable, table(*rows)).problems
    assert [problem.row for problem in problems] == [3, 4, 5, 6, 7]
    assert "write 24:05" in problems[0].mend
    assert "from 07:05 at 'A' to 07:00 at 'A'" in problems[1].message
    assert "Did you mean '3'?" in problems[2].mend
