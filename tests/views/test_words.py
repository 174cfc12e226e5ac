import math

import pandas as pd
import pytest

from railcap.model.settings import Scheme
from railcap.views import words
from railcap.views.tables import section_rows
from tests.views.lines import stated


def said(tell, statement, window="peak"):
    return " ".join(tell(statement, section_rows(statement, window).iloc[0]).split())


def test_the_sentence_gives_the_time_needed_against_the_limit_of_its_window():
    statement = stated(32)
    assert said(words.section_sentence, statement).startswith(
        "From 07:00 to 09:00, 32 trains need the track for 96 min, where the recommended limit is 90 min."
    )
    assert "96 min, where the recommended limit is 14.4 h" in said(words.section_sentence, statement, "day")


def test_only_the_uic_scheme_speaks_of_a_recommended_limit():
    assert "limit" not in said(words.section_sentence, stated(32, statement=Scheme(scheme="sweden")))


def test_hours_without_trains_are_said_to_have_none():
    statement = stated(4, windows=[{"name": "night", "start": "23:00", "end": "02:00"}])
    assert said(words.section_sentence, statement, "night").endswith("no train runs here.")
    assert words.window_length_s(section_rows(statement, "night").iloc[0]) == 3 * 3600


def test_a_figure_is_an_estimate_only_if_something_behind_it_was_assumed():
    assert said(words.section_caveat, stated(8)) == ""
    guessed = stated(8, links={"AB": {"assumed": frozenset({"tracks", "headway_s"})}})
    assert said(words.section_caveat, guessed).endswith("with assumed track count and signalling.")
    assert said(words.section_caveat, guessed).startswith("An estimate")


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (40, 130, "40 to 130 %"),
        (math.nan, 130, "up to 130 %"),
        (40, math.nan, "as little as 40 %"),
        (89, 91, ""),
        (math.nan, math.nan, ""),
    ],
)
def test_an_end_of_the_range_that_was_not_worked_out_is_left_open(low, high, expected):
    row = pd.Series({"consumption_pct": 90, "consumption_low_pct": low, "consumption_high_pct": high})
    assert " ".join(words.plausible_range(row).split()) == expected
