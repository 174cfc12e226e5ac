import geopandas as gpd
import pandas as pd
import pytest

from railcap import (
    InputError,
    make_statement,
    passenger_delays,
    read_statement,
    read_study,
    simulate_delays,
    what_if,
    write_statement,
)
from railcap.dashboard.delay_tab import delay_blocks
from railcap.model.clock import format_clock
from railcap.views.delay_colouring import delay_measures
from railcap.views.delay_words import cost_sentence
from railcap.views.tables import section_rows
from tests.delays.samples import study

TOML = '[network]\nlinks = "links.csv"\n[[timetables]]\npath = "trains.csv"\n'
DELAYS = '[delays]\nod = "od.csv"\ndays = 8\n'


def line(folder, delays=DELAYS, od="from,to,passengers,start,end A,B,400,7:00,9:00"):
    """A train every four minutes from 7:00 to 10:00, at a headway of three."""
    starts_s = range(7 * 3600, 10 * 3600, 240)
    rows = " ".join(f"T{at},A,,{format_clock(at)} T{at},B,{format_clock(at + 600)}," for at in starts_s)
    links = "from,to,tracks,length_km,headway_s A,B,2,10,180"
    return study(folder, TOML + delays, links=links, trains=f"train,point,arrival,departure {rows}", od=od)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return line(tmp_path_factory.mktemp("line"))


@pytest.fixture(scope="module")
def statement(folder):
    return make_statement(read_study(folder))


def test_the_statement_has_the_delays_that_the_commands_give(folder, statement):
    day = statement.delays.set_index("window").loc["day"]
    trains, people = simulate_delays(read_study(folder)), passenger_delays(read_study(folder))
    assert day["knock_on_s"] == trains.network["knock_on_s"] > 0
    assert day["knock_on_per_train_s"] == pytest.approx(day["knock_on_s"] / 45, abs=0.1)
    assert (day["passengers"], day["passenger_total_s"]) == (400, people.generations["total_delay_s"][2])
    assert "delays-assumed" in set(statement.findings["code"])


def test_delays_are_saved_and_exported(statement, tmp_path):
    write_statement(statement, tmp_path, "csv,geojson,shp,gpkg")
    assert read_statement(tmp_path).delays.equals(statement.delays)
    peak_s = statement.delays.set_index("window").loc["peak", "knock_on_per_train_s"]
    assert pd.read_csv(tmp_path / "delays.csv")["knock_on_per_train_s"][1] == peak_s
    assert gpd.read_file(tmp_path / "sections.geojson")["peak_knock_on_per_train_s"][0] == peak_s
    assert gpd.read_file(tmp_path / "sections.shp")["pk_knock"][0] == peak_s


def test_the_map_and_the_panel_show_them(statement):
    measures = delay_measures(statement)
    assert [each.key for each in measures] == ["knock-on", "passenger-delay"]
    for colouring in (each.colouring(statement, "peak") for each in measures):
        assert colouring.sections["A-B"].figure[0].isdigit() and "assumed" in colouring.meaning
    assert "Passengers punctual" in "".join(delay_blocks(statement, "A-B", "peak"))


def test_a_study_that_does_not_ask_has_no_delays_but_still_the_sentence(tmp_path):
    plain = make_statement(read_study(line(tmp_path, delays="")))
    assert plain.delays.empty and delay_measures(plain) == []
    # With a buffer of one minute: 4 + 3 + 2 + 1.
    said = cost_sentence(plain, section_rows(plain, "peak").iloc[0])
    assert (
        " ".join(said.split()) == "A five-minute delay here holds up about 4 trains behind, by 10 min in all."
    )


def test_a_changed_railway_does_not_keep_its_bases_delays(statement):
    changed = what_if(statement, [{"type": "change-link", "points": ["A", "B"], "headway_s": 120}])
    assert changed.delays.empty


def test_a_written_day_gives_the_passenger_delay_of_that_simulated_day(folder):
    read = read_study(folder)
    simulated = passenger_delays(read, passenger_days=1).generations["total_delay_s"]
    measured = passenger_delays(read, realised=simulate_delays(read).realised).generations["total_delay_s"]
    # The written times are whole seconds.
    assert measured.tolist() == pytest.approx(simulated.tolist(), abs=200)
    assert simulated.min() > 4000


def test_every_fault_of_the_origin_destination_table_is_named(tmp_path):
    with pytest.raises(InputError, match=r"od.csv, row 2: passengers '-4'"):
        read_study(line(tmp_path, od="from,to,passengers A,B,-4"))
    with pytest.raises(
        InputError, match=r"(?s)row 2: there is no point 'Z'.*row 3: 'A' and 'a' are the same"
    ):
        make_statement(read_study(line(tmp_path, od="from,to,passengers A,Z,1 A,a,1")))
