"""Distances on the Earth, from longitudes and latitudes."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Geod

RADIUS_KM = 6371.0
KM_PER_DEGREE = RADIUS_KM * np.pi / 180

_ELLIPSOID = Geod(ellps="WGS84")


def in_space(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    """Rows of x, y, z in km, in which plain distances hold anywhere, across the date line too."""
    east, north = np.radians(np.asarray(lon, dtype=float)), np.radians(np.asarray(lat, dtype=float))
    return RADIUS_KM * np.stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1
    )


def apart_km(xyz: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Straight distances between rows of :func:`in_space`."""
    return np.linalg.norm(xyz[first] - xyz[second], axis=-1)


def lengths_km(lines: np.ndarray) -> np.ndarray:
    """The length of each line on the WGS 84 ellipsoid; 0 for a missing one."""
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    within = np.flatnonzero(line[1:] == line[:-1])
    steps_m = _ELLIPSOID.inv(*vertices[within].T.tolist(), *vertices[within + 1].T.tolist())[2]
    return np.bincount(line[within], steps_m, len(lines)) / 1000
