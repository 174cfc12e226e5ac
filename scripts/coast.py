"""Derive ``layers/coast.geojson`` from Natural Earth's countries at 1:10 million.

    python scripts/coast.py countries-10m.json

The file is the one in the npm package world-atlas.
"""

import argparse
from pathlib import Path

import geopandas as gpd
import shapely

COUNTRIES = ("Denmark", "Germany", "Sweden")
BOUNDS = (7.0, 53.9, 15.6, 58.2)
TOLERANCE_DEGREES = 0.003
LAYER = Path(__file__).parents[1] / "layers" / "coast.geojson"


def outline(countries: Path) -> gpd.GeoDataFrame:
    """Denmark, and its neighbours as far as the railway's map reaches."""
    land = gpd.read_file(countries, layer="countries").set_crs("EPSG:4326", allow_override=True)
    land = land.loc[land["name"].isin(COUNTRIES), ["name", "geometry"]].sort_values("name")
    valid = shapely.make_valid(land.geometry.array, method="structure", keep_collapsed=False)
    clipped = shapely.intersection(valid, shapely.box(*BOUNDS))
    # A long straight edge bends in another projection, and would then cross the coast beside it.
    simple = shapely.segmentize(shapely.simplify(clipped, TOLERANCE_DEGREES), 0.2)
    return land.set_geometry(shapely.set_precision(simple, 0.001))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Derive the example's coast from Natural Earth.")
    parser.add_argument("countries", type=Path, help="countries-10m.json")
    outline(parser.parse_args().countries).to_file(
        LAYER, layer="coast", RFC7946="YES", COORDINATE_PRECISION=3
    )
