import pytest
import shapely

from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    link_of,
    lon_lat,
    schedule,
    study,
)


def _link(*vertices):
    dense = shapely.segmentize(shapely.LineString([lon_lat(*vertex) for vertex in vertices]), 0.002)
    feed = schedule({"1": "B 7:00, A 7:15"}, {"A": (0, 0), "B": (8, 0)}, shapes={"s": dense})
    return link_of(prepare(study(feed)), "A", "B")


def test_a_link_follows_the_shape_between_its_points_only():
    link = _link((12, 0), (8, 0), (4, 3), (0, 0), (-5, 0))
    assert link.length_km == pytest.approx(10, rel=0.01)
    assert link.geometry.coords[0] == pytest.approx(lon_lat(0))
    assert "length_km" not in link.assumed


@pytest.mark.parametrize("shape", [[(8, 3), (4, 6), (0, 3)], [(8, 0), (4, 40), (0, 0)]])
def test_a_shape_that_misses_the_points_or_strays_far_is_not_used(shape):
    link = _link(*shape)
    assert link.length_km == pytest.approx(8, rel=0.01)
    assert "length_km" in link.assumed
