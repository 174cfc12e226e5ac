"""The example's passengers. They are invented: a gravity model over made-up sizes of a few stations."""

from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

from pyproj import Geod

from scripts.denmark import tables
from scripts.denmark.infrastructure import write_csv

OD_FILE = "invented-passengers.csv"
HEADER = ("from", "to", "passengers", "start", "end", "turn_up")

# The suburban lines share no station with the others, so no journey uses both.
# fmt: off
MAIN = {
    "KH": 12, "CPH": 4, "HG": 2, "RO": 3, "HK": 1, "NV": 2, "NF": 1, "KJ": 1, "OD": 5, "SVG": 1, "FA": 2,
    "KD": 2, "ES": 2, "SDB": 1, "AR": 7, "AB": 4, "FH": 1, "HRN": 1, "VG": 1, "STR": 1,
}
SUBURBAN = {"SKH": 16, "SKN": 16, "HI": 5, "FM": 4, "SKL": 3, "FS": 4, "SHT": 6, "SKJ": 5, "NEL": 4}
# fmt: on

_EARTH = Geod(ellps="WGS84")


def write_demand(folder: Path) -> None:
    rows = [*_rows(MAIN, "15:00", turn_up=False), *_rows(SUBURBAN, "19:00", turn_up=True)]
    write_csv(folder / OD_FILE, HEADER, rows)


def _rows(sizes: dict[str, int], end: str, *, turn_up: bool) -> Iterator[tuple[object, ...]]:
    places = tables.places()
    for a, b in permutations((places[name] for name in sizes), 2):
        km = _EARTH.inv(a.lon, a.lat, b.lon, b.lat)[2] / 1000
        passengers = round(sizes[a.id] * sizes[b.id] * 600 / (km + 30))
        yield a.id, b.id, passengers, "06:00", end, "yes" * turn_up
