import pytest

from railcap.model.errors import InputError
from railcap.readers.track import read_track_lines


def extract(tmp_path, *ways, sign=1):
    """Nodes 1 to 5 lie in a row. A way is its nodes and its tags."""
    nodes = "".join(f'<node id="{sign * n}" lon="9.0{n}" lat="50"/>' for n in range(1, 6))
    body = "".join(
        f'<way id="{number}">'
        + "".join(f'<nd ref="{sign * node}"/>' for node in its_nodes)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for number, (its_nodes, tags) in enumerate(ways, 1)
    )
    (tmp_path / "a.osm").write_text(f'<osm version="0.6">{nodes}{body}</osm>', encoding="utf-8")
    return tmp_path / "a.osm"


@pytest.mark.parametrize("sign", [1, -1])
def test_only_running_lines_are_read(tmp_path, sign):
    path = extract(
        tmp_path,
        ((1, 2), {"railway": "rail", "maxspeed": "160"}),
        ((2, 3), {"railway": "rail", "passenger_lines": "2"}),
        ((3, 4), {"railway": "rail", "service": "siding"}),
        ((3, 4), {"railway": "rail", "usage": "industrial"}),
        ((3, 4), {"railway": "abandoned"}),
        ((3, 4), {"railway": "tram"}),
        ((4, 5), {"highway": "primary"}),
        sign=sign,
    )
    assert read_track_lines(path)[["tracks", "speed_kmh"]].fillna(0).to_numpy().tolist() == [[1, 160], [2, 0]]


def test_a_way_that_leaves_the_extract_is_not_drawn_across_the_gap(tmp_path):
    frame = read_track_lines(extract(tmp_path, ((1, 2, 99, 4, 5), {"railway": "subway"})))
    assert [line.bounds[::2] for line in frame["geometry"]] == [(9.01, 9.02), (9.04, 9.05)]


def test_an_extract_without_railways_or_a_damaged_one_is_refused(tmp_path):
    with pytest.raises(InputError, match="no running line"):
        read_track_lines(extract(tmp_path, ((1, 2), {"highway": "primary"})))
    (tmp_path / "b.osm.pbf").write_bytes(b"not an extract")
    with pytest.raises(InputError, match=r"b\.osm\.pbf: it cannot be read"):
        read_track_lines(tmp_path / "b.osm.pbf")
