from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    finding,
    in_a_row,
    schedule,
    study,
)


def test_trains_read_are_those_of_the_day_and_earlier_ones_count_apart():
    trains = {
        "today": "A 7:00, B 7:10",
        "night": "A 0:10, B 0:20",
        "next": "A 24:30, B 24:40",
        "stuck": "A 9:00, A 9:05",
    }
    feed = schedule(
        trains, in_a_row("AB", 10), days={"night": -1, "next": 1}, dropped={"bad": "it has no times"}
    )
    railway = prepare(study(feed))
    counts = railway.counts
    assert (counts.read, counts.used, counts.merged, counts.dropped, counts.carried_over) == (3, 1, 0, 2, 1)
    assert "bad: it has no times" in finding(railway, "train-dropped")
    assert "stuck: fewer than two" in finding(railway, "train-dropped")


def test_a_turn_holds_only_if_the_next_train_starts_there_afterwards():
    trains = {"1": "A 7:00, B 7:10", "2": "B 7:20, A 7:30", "3": "B 8:00, A 8:10"}
    railway = prepare(study(schedule(trains, in_a_row("AB", 10), turns={"1": "2", "2": "3"})))
    assert railway.timetable.next_train.tolist() == [1, -1, -1]
    assert finding(railway, "turn-ignored").endswith(": 2.")
