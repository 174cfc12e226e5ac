"""The tracks that a timetable names."""

from dataclasses import replace

import numpy as np
import pytest

from railcap.lines.search import PathFinder, templates_of
from tests.build import network, railway
from tests.lines.paper import calculation, every, hours, parts, run


def on_tracks(count, trains, **names):
    """Each train is on the track that ``names`` gives its first letter."""
    line = railway(network("AB", tracks=count), trains)
    track = np.repeat(np.array([names.get(train[0], "") for train in trains], dtype=object), 2)
    return replace(line, timetable=replace(line.timetable, track=track))


def codes(line):
    return [finding.code for finding in calculation(line).findings()]


def test_a_word_that_both_directions_use_names_a_track_each_way():
    kinds = {"S": run("AB", 0, 10), "F": run("AB", 2, 7), "Z": run("BA", 0, 10), "G": run("BA", 2, 7)}
    line = on_tracks(4, every(20, 4, kinds), S="slow", Z="slow", F="fast", G="fast")
    assert parts(line) == {"AB 1+3": 4 * 180, "AB 2+4": 4 * 180}
    assert codes(line) == []


@pytest.mark.parametrize(("count", "names"), [(4, "132"), (3, "132"), (3, ("up", "down", "middle"))])
def test_a_number_or_the_last_track_left_is_one_track_for_both_directions(count, names):
    own = every(20, 4, {"U": run("AB", 0, 5), "D": run("BA", 0, 5)})
    shared = every(30, 3, {"X": run("AB", 5, 10), "Y": run("BA", 20, 25)})
    line = on_tracks(count, own | shared, U=names[0], D=names[1], X=names[2], Y=names[2])
    assert list(parts(line).values()) == [6 * (300 + 60)]


def test_a_train_without_a_track_does_not_move_those_that_have_one():
    trains = every(10, 10, {"U": run("AB", 0, 5)}) | every(10, 1, {"V": run("AB", 5, 10)})
    assert parts(on_tracks(4, trains, U="1")) == {"AB 1+3": 10 * 180, "AB 2+4": 0}


@pytest.mark.parametrize("names", ["13", "24", "12"])
def test_a_new_path_finds_both_its_tracks_taken_however_they_are_numbered(names):
    trains = {"X": "A 7:00, B 7:05", "Y": "A 7:01, B 7:06"}
    usage = calculation(on_tracks(4, trains, X=names[0], Y=names[1])).usage
    template = templates_of(usage, usage.runs.retimed(usage.shortest_dwell_s))[0]
    start_s = hours().start_s
    assert PathFinder(usage).find(template, start_s, np.inf).departure[0] == start_s + 180


def test_names_that_the_figure_does_not_follow_are_reported():
    both_ways = {"U": "A 7:00, B 7:05", "D": "B 7:10, A 7:15"}
    assert codes(on_tracks(2, both_ways, U="1", D="1")) == ["track-not-followed"]
    assert codes(on_tracks(2, both_ways, U="1", D="2")) == []
    four = every(60, 1, {name: run("AB", 10 * at, 10 * at + 5) for at, name in enumerate("WXYZ")})
    assert codes(on_tracks(3, four, W="a", X="b", Y="c", Z="d")) == ["track-not-followed"]
