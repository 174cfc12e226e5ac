import datetime as dt

import pandas as pd

from railcap.readers.dates import as_date, no_trains, thin_findings, typical_date
from tests.readers.samples import codes, refusal


def counts(first, days, weekday=100, weekend=40):
    dates = [first + dt.timedelta(days=day) for day in range(days)]
    return pd.Series([weekday if date.weekday() < 5 else weekend for date in dates], index=dates)


def test_the_typical_day_is_neither_a_holiday_nor_an_event_nor_in_a_thin_tail():
    year = pd.concat([counts(dt.date(2026, 3, 2), 28), counts(dt.date(2026, 3, 30), 200, 5, 5)])
    year[dt.date(2026, 3, 17)], year[dt.date(2026, 3, 18)] = 40, 115
    date = typical_date({"feed": year})
    assert year[date] == 100 and date.weekday() in (1, 2, 3)


def test_several_timetables_get_a_date_on_which_all_run():
    spring, summer = counts(dt.date(2026, 3, 1), 100), counts(dt.date(2026, 6, 1), 100)
    assert dt.date(2026, 6, 2) <= typical_date({"a": spring, "b": summer}) <= dt.date(2026, 6, 4)
    said = str(refusal(typical_date, {"a": spring[:10], "b": summer}))
    assert "a has trains on 10 dates from 2026-03-01 to 2026-03-10" in said


def test_the_date_lies_in_the_studys_year_if_it_can():
    assert typical_date({"a": counts(dt.date(2025, 3, 1), 400)}, year=2026).year == 2026


def test_a_line_that_runs_only_at_weekends_gets_a_weekend():
    assert typical_date({"a": counts(dt.date(2026, 3, 1), 30, weekday=0)}).weekday() >= 5


def test_a_date_without_trains_names_the_nearest_with_some():
    problem = no_trains("a", dt.date(2026, 3, 7), counts(dt.date(2026, 3, 2), 12, weekend=0))
    assert "from 2026-03-02 to 2026-03-13" in problem.message and "2026-03-06" in problem.mend


def test_a_quiet_date_is_pointed_out():
    march = counts(dt.date(2026, 3, 1), 30)
    assert [codes(thin_findings("a", dt.date(2026, 3, day), march)) for day in (8, 9)] == [["quiet-date"], []]


def test_a_date_that_could_be_read_two_ways_is_refused():
    assert "2026-03-11" in str(refusal(as_date, "01/02/2026"))
