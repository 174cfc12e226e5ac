"""A comparison's files."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from railcap import __version__
from railcap.exports.formats import FORMATS, Export, FileNames, chosen_formats
from railcap.exports.history_folder import TREND_COLOURING
from railcap.exports.layers import layer_of
from railcap.model.errors import InputError, Problem
from railcap.model.progress import Progress, silent
from railcap.statement.comparison import COMPARISON_TABLES, Comparison
from railcap.statement.saved.geopackage import Layer, new_geopackage
from railcap.statement.tables import Table
from railcap.statement.years.history_columns import MUCH_POINTS, STEADY_POINTS

COMPARISON_FILES = FileNames("comparison", "comparison.json", "comparison.html", COMPARISON_TABLES)


def write_comparison(
    comparison: Comparison,
    out: str | os.PathLike[str],
    formats: Iterable[str] | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Write a comparison into a folder, as ``write_statement`` does a statement, and return the files.

    ``formats`` are any of csv, geojson, shp, gpkg and xlsx; the default is all.
    """
    return _export(comparison).into(Path(out), comparison_formats(formats), progress)


def comparison_formats(formats: Iterable[str] | None) -> list[str]:
    return (
        [each for each in FORMATS if each != "html"]
        if formats is None
        else _no_report(chosen_formats(formats))
    )


def _no_report(formats: list[str]) -> list[str]:
    if "html" in formats:
        raise InputError(Problem("--format", "a comparison has no html report.", "Leave that format out."))
    return formats


def _export(comparison: Comparison) -> Export:
    sides = {"before": comparison.before, "after": comparison.after}
    told = ("name", "year", "date", "trains_used", "checksums")
    summary = {side: {key: each.summary[key] for key in told} for side, each in sides.items()}
    about = [
        (side, ", ".join(filter(None, (each.name, each.summary["date"], each.railway.settings.note))))
        for side, each in sides.items()
    ]
    classes = f"unchanged within {STEADY_POINTS} points; much fuller or emptier beyond {MUCH_POINTS}"
    return Export(
        names=COMPARISON_FILES,
        source=comparison,
        summary=summary | {"railcap_version": __version__},
        about=[*about, ("trend", classes), ("railcap_version", __version__)],
        colouring=TREND_COLOURING,
        schematic=comparison.before.railway.network.schematic,
        make_layer=partial(_layer, comparison),
        write_geopackage=partial(_write_geopackage, comparison),
    )


def _layer(comparison: Comparison, table: Table) -> Layer:
    return layer_of(
        table, getattr(comparison, table.name), TREND_COLOURING, comparison.before.railway.network
    )


def _write_geopackage(comparison: Comparison, path: Path, layers: Sequence[Layer]) -> None:
    with new_geopackage(path, comparison.before.railway.network.schematic) as package:
        for layer in layers:
            package.add_layer(layer)
        for table in COMPARISON_TABLES:
            package.add_frame(f"{table.name}_table", table.columns, getattr(comparison, table.name))
