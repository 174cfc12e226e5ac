"""The example that comes with railcap."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def example_studies() -> list[Path]:
    """The folders of the Danish example, one for each year, oldest first."""
    return sorted(path.parent for path in (_home() / "data" / "denmark").glob("[0-9]*/study.toml"))


def coast() -> Path:
    """A GeoJSON layer of the land around the example, for a map without tiles."""
    return _home() / "layers" / "coast.geojson"


def _home() -> Path:
    """The wheel carries ``data`` and ``layers`` inside the package; a checkout has them beside it."""
    inside = _PACKAGE / "bundled"
    return inside if inside.is_dir() else _PACKAGE.parent
