from pathlib import Path

import pytest

from railcap import InputError
from railcap.delays.columns import KNOCK_ON, PASSENGERS
from railcap.model.settings import Delays
from railcap.readers import delay_tables as tables


def written(folder, text):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    return folder / "table.csv"


def test_passengers_travel_at_a_time_over_some_hours_or_all_day(tmp_path):
    text = "Origin;Destination;Trips;Start;End\nA;B;1,5;7:00;\nA;B;2;23:00;1:00\nA;B;3;;\n"
    od, _ = tables.read_od(written(tmp_path, text))
    assert od["passengers"].tolist() == [1.5, 2, 3]
    assert (od[["start", "end"]] / 3600).to_numpy().tolist() == [[7, 7], [23, 25], [6, 22]]


def test_delays_in_minutes_become_seconds(tmp_path):
    arrivals, _ = tables.read_arrivals(written(tmp_path, "trip_id,stop_id,delay_minutes\n007,NA,-1.5\n"))
    assert arrivals[["train", "point", "delay_s"]].to_numpy().tolist() == [["007", "NA", -90]]


@pytest.mark.parametrize(
    ("read", "text", "said"),
    [
        (tables.read_od, "from,to,passengers,end\nA,B,1,8:00", "row 2: it has an end but no start"),
        (tables.read_od, "from,to,passengers", "no rows"),
        (tables.read_realised, "train,point\nT,A", "no times"),
        (tables.read_realised, "train,point,arrival\nT,,7:00", "row 2: point is blank"),
        (tables.read_slots, "utilisation_pct,delay\n1,2", "no delays"),
        (tables.read_slots, "utilisation_pct,delay_s,trains\n1,-2,3\n1,2,", r"(?s)below zero.*row 3: trains"),
    ],
)
def test_a_faulty_table_is_refused_with_its_row(tmp_path, read, text, said):
    with pytest.raises(InputError, match=said):
        read(written(tmp_path, text))


def test_the_manual_has_every_table_column_and_key():
    page = (Path(__file__).parents[2] / "docs" / "delays.md").read_text("utf-8")
    inputs = tables.OD, tables.REALISED, tables.INITIAL, tables.SLOTS, tables.ARRIVALS, tables.PLAN
    assert [each.name for each in inputs if each.markdown() not in page] == []
    rows = [f"| `{each.name}` | {each.meaning} |" for each in (*KNOCK_ON, *PASSENGERS)]
    rows += [f"| `{key}` | {'None' if value in (None, ()) else value} |" for key, value in Delays()]
    assert [row for row in rows if row not in page] == []
