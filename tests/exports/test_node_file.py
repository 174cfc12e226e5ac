from dataclasses import replace

import pytest

from railcap.exports.node_file import write_node_files
from railcap.nodes.network import NetworkNodes
from railcap.readers.node import read_node
from railcap.statement.node_table import state_nodes
from tests import build
from tests.nodes.samples import junction, passing

TRAINS = passing(
    *((way, 25200 + 400 * place) for place, way in enumerate(["SN", "ES", "NS", "SE", "SN"] * 4))
)


def stated(railway, paths=None):
    railway = replace(railway, nodes={point: read_node(path) for point, path in (paths or {}).items()})
    return state_nodes(railway, NetworkNodes(railway))[0]


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.parametrize("trunk", [1, 2, 3, 4])
def test_written_node_files_hold_all_that_was_assumed(tmp_path, trunk):
    railway = build.railway(junction({"SJ": {"tracks": trunk, "headway_s": 100.1}}), TRAINS)
    paths = write_node_files(railway, tmp_path)
    assert set(paths) == set("SJNE")
    assert all(read_node(path).unedited for path in paths.values())
    assert stated(railway, paths).equals(stated(railway))
    # Without their checksums the files themselves are used.
    for path in paths.values():
        edit(path, "checksum =", "# checksum =")
    assert stated(railway, paths).equals(stated(railway))


def test_an_edited_headway_counts_and_is_assumed_until_the_mark_is_removed(tmp_path):
    railway = build.railway(junction(), passing(("SN", 25200), ("SN", 26000)))
    path = write_node_files(railway, tmp_path)["J"]

    def peak():
        row = stated(railway, {"J": path}).query("on_map and point == 'J' and window == 'peak'").iloc[0]
        return row.occupancy_pct, row.basis

    edit(path.with_name("headways.csv"), "180", "360")
    assert peak() == (10, "assumed")
    edit(path, "assumed = true", "")
    assert peak() == (10, "headway")


def test_an_unedited_file_follows_a_change_to_the_network(tmp_path):
    paths = write_node_files(build.railway(junction(), TRAINS), tmp_path)
    flying = build.railway(junction(grade_separated=True), TRAINS)
    assert stated(flying, paths).equals(stated(flying))


def test_awkward_ids_and_names_stay_text_and_inside_the_folder(tmp_path):
    ids = ("../a", "A", "=1+1")
    network = build.network({ids[:2]: {}, ids[1:]: {}}, {"A": {"name": '=Køge "N" \\', "kind": "junction"}})
    trains = {"t": [(point, 25200 + 600 * i, 25200 + 600 * i, True) for i, point in enumerate(ids)]}
    paths = write_node_files(build.railway(network, trains), tmp_path)
    assert len({path.parent for path in paths.values() if path.parent.parent == tmp_path}) == 3
    assert all(read_node(path).unedited for path in paths.values())
    assert read_node(paths["A"]).name == '=Køge "N" \\'
    assert ",'=1+1," in paths["A"].with_name("routes.csv").read_text(encoding="utf-8")
