from types import SimpleNamespace

from railcap.nodes.assess import assess
from railcap.nodes.traffic import Traffic
from railcap.views import blocks
from tests.views.lines import drawing, text_of


def area(**restart):
    traffic = Traffic.of([[120]], period_s=3600, trains=[15], **restart)
    return SimpleNamespace(name="switch area", moves=range(15), assessment=assess(traffic))


def test_a_node_with_restart_headways_shows_the_three_delays():
    # Half of the trains are stopped, so the mixed headway is 150 s: 15² × 150² / 7,200 = 703 s.
    own = area(restart_s=[[180]])
    facts = [
        " ".join(map(text_of, each)) for each in drawing(blocks.other_methods(own)).iterfind(".//dl/div")
    ]
    assert facts[0].startswith("Potthoff-adapted delay 47 s a move 12 min in all.")
    assert [each.split()[0] for each in facts[1:]] == ["SNCF-adapted", "UIC-adapted", "Complexity"]
    assert not blocks.lacking_delays([own])


def test_a_node_without_them_says_once_what_it_lacks():
    assert "adapted" not in blocks.other_methods(area())
    assert blocks.lacking_delays([area(), area()]).count("No delay is worked out") == 1
