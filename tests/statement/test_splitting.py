from railcap.model.way import Way
from railcap.statement.years.splitting import split_links
from tests.build import network, railway


def test_trains_pass_a_new_point_at_even_speed_and_signals_stay_where_they_stand():
    net = network({"AB": {"signals_km": (1.0, 6.0), "signals_back_km": (2.0, 9.0)}, "BC": {}})
    whole = railway(net, {"up": "A 7:00, B 7:20-7:22, C 7:30", "down": "B 8:00, A 8:20"})
    split = split_links(whole, {0: [0.25]})
    table, links = split.railway.timetable, split.railway.network.links
    assert table.offsets.tolist() == [0, 4, 7]
    assert table.point.tolist() == [0, 3, 1, 2, 1, 3, 0]
    assert table.link.tolist() == [0, 2, 1, -1, 2, 0, -1]
    assert (table.arrival / 60 - 420).tolist() == [0, 5, 20, 30, 60, 75, 80]
    assert table.stop.tolist() == [True, False, True, True, True, False, True]
    assert [(links[i].length_km, links[i].signals_km, links[i].signals_back_km) for i in (0, 2)] == [
        (2.5, (1.0,), (1.5,)),
        (7.5, (3.5,), (2.0,)),
    ]
    assert split.way(Way((2, 1, 0), (1, 0))) == Way((2, 1, 3, 0), (1, 2, 0))
