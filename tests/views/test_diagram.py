import pytest

from railcap.statement.explain import explain_section
from railcap.views.diagram import Layout, diagram_svg
from tests.views.lines import HOSTILE, drawing, of_class, stated, text_of


def explained(trains, **more):
    statement = stated(trains, **more)
    return explain_section(statement, statement.division[0].id, "peak")


def departures(panel):
    trains = [each for each in panel if "train" in each.get("class", "").split()]
    return [float(of_class(train, "run")[0].get("d")[1:].split()[0]) for train in trains]


def test_trains_ten_minutes_apart_are_drawn_three_minutes_apart_when_compressed():
    detail = explained(12)
    root = drawing(diagram_svg(detail.diagram, detail.window))
    planned, compressed = map(departures, root.findall("svg/svg"))
    assert len(planned) == len(compressed) == 12
    assert (compressed[-1] - compressed[0]) / (planned[-1] - planned[0]) == pytest.approx(0.3, abs=0.002)
    assert "36 min of 120 min" in text_of(root)
    needed, window = (float(of_class(root, name)[0].get("width")) for name in ("needed", "muted-fill"))
    assert needed / window == pytest.approx(0.3, abs=0.002)


def test_the_limiting_place_is_marked_by_its_name_as_text():
    detail = explained(12, name=HOSTILE)
    marks = of_class(drawing(diagram_svg(detail.diagram, detail.window)).find("svg"), "tight")
    assert len(marks) == 2
    assert HOSTILE in text_of(marks[0])


def test_a_second_state_is_compressed_below_the_first():
    after, before = explained(24), explained(12)
    root = drawing(diagram_svg(after.diagram, after.window, before.diagram, ("after", "before")))
    assert [text_of(each) for each in of_class(root, "heading")][1:] == [
        "Pushed together: 72 min of 120 min (after)",
        "Pushed together: 36 min of 120 min (before)",
    ]


def test_a_part_of_the_window_shows_only_its_own_trains():
    detail = explained(12)
    root = drawing(diagram_svg(detail.diagram, detail.window, layout=Layout(span_s=(0, 1700))))
    assert len(departures(root.find("svg/svg"))) == 3


def test_the_dashed_line_stands_at_the_recommended_limit():
    detail = explained(12)
    root = drawing(diagram_svg(detail.diagram, detail.window, limit_s=5400)).find("svg")
    (hours,), (limit,) = of_class(root, "muted-fill"), of_class(root, "limit")
    share = (float(limit.get("x1")) - float(hours.get("x"))) / float(hours.get("width"))
    assert share == pytest.approx(0.75, abs=0.002)
