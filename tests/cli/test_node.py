import json

import pytest
from typer.testing import CliRunner

from railcap.cli.commands import app
from tests.nodes.samples import CASES, EXAMPLES, write


def run(*arguments):
    return CliRunner().invoke(app, ["node", *map(str, arguments)], catch_exceptions=False).stdout


@pytest.mark.parametrize("case", sorted(path.name for path in CASES.iterdir()))
def test_the_published_nodes_give_their_printed_values(case):
    result = json.loads(run(CASES / case / "node.toml", "--json"))
    for method, values in json.loads((CASES / case / "expected.json").read_text()).items():
        for key, (value, slack) in values.items():
            assert result[method][key] == pytest.approx(value, abs=slack + 1e-9), (method, key)


def test_each_method_stands_beside_its_limit_and_the_others_say_what_they_lack():
    lines = [" ".join(line.split()) for line in run(EXAMPLES / "frattamaggiore").splitlines()]
    assert "DB mean queue 0.06 0.6 2.39 × = 1,138 moves" in lines
    assert any(line.startswith("UIC 406 needs the order of the trains") for line in lines)
    assert any(line.startswith("case 7 528 30.3 37.0") for line in lines)


def test_a_case_that_changes_only_priorities_keeps_the_sequence():
    result = json.loads(run(EXAMPLES / "fenny-junction", "--json"))
    assert result["cases"]["coast first"]["uic406"] == result["uic406"]
    assert result["cases"]["coast first"]["db"]["total_delay"] > result["db"]["total_delay"]
    assert "uic406" in result["cases"]["more to the coast"]["missing"]


def test_a_layout_prints_its_routes_platforms_switches_and_unmatched_arrival():
    printed = run(EXAMPLES / "alderwick", "--routes")
    for text in (
        "invented",
        "Branch → 4",
        "whole area",
        "switch 1-4 × 2-3",
        "Arrivals with no departure: L507",
    ):
        assert text in printed
    assert set(json.loads(run(EXAMPLES / "alderwick", "--json"))["cui"]["platforms"]) == set("1234")


def test_an_overloaded_node_gets_a_plain_remark_and_its_name_stays_text(tmp_path):
    toml = 'name = "[red]{x}"\nunit = "min"\nperiod = 60'
    printed = run(write(tmp_path, toml, headways="route,a; a,3", routes="route,trains; a,40"))
    for text in ("[red]{x}", "200.0 % over", "endless", "The node is overloaded"):
        assert text in printed
