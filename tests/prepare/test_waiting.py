import pytest

from railcap.model.clock import parse_clock as clock
from railcap.prepare.railway import prepare
from tests.prepare.studies import calls, finding, in_a_row, links, points, run, schedule, study


def _prepare(arrival):
    """Three trains take 8 minutes over each link. Only C is a station on the way."""
    places = in_a_row("ABCDE", 10)
    trains = {str(hour): run("ABCDE", hour * 3600, 480) for hour in (12, 13, 14)}
    given = points(places, B={"kind": "halt"}, C={"kind": "station"}, D={"kind": "halt"})
    feed = schedule(trains | {"parcels": f"A ~1:00, E ~{arrival}"}, places)
    return prepare(study(feed, points=given, links=links("ABCDE", tracks=2, length_km=10)))


def test_a_train_with_hours_to_spare_runs_on_to_a_station_and_waits_there():
    railway = _prepare("3:00")
    parcels = calls(railway, "parcels")
    assert parcels["B"] == pytest.approx((clock("1:10"), clock("1:10")))
    assert parcels["C"] == pytest.approx((clock("1:20"), clock("2:00")))
    assert parcels["E"][0] == clock("3:00")
    assert "parcels" in finding(railway, "waits-assumed")


def test_a_train_that_is_merely_slow_does_not_stop():
    assert calls(_prepare("2:00"), "parcels")["C"] == pytest.approx((clock("1:30"), clock("1:30")))


@pytest.mark.parametrize(("given", "arrival"), [({}, "7:19"), ({"links": links("ABCD", tracks=2)}, "8:30")])
def test_recovery_time_is_spent_at_the_next_station_unless_the_tracks_are_given(given, arrival):
    """The usual run is 8 minutes, so a slow one is 10."""
    trains = {str(hour): run("ABCD", hour * 3600, 480) for hour in (12, 13, 14)}
    feed = schedule(trains | {"padded": "A 7:00, B 7:08-7:09, C 8:30-8:32, D 8:40"}, in_a_row("ABCD", 10))
    railway = prepare(study(feed, **given))
    assert calls(railway, "padded")["C"] == pytest.approx((clock(arrival), clock("8:32")))
    assert ("padded" in finding(railway, "arrival-early")) == (not given)
