"""A history's files."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from railcap import __version__
from railcap.exports.folder import write_report
from railcap.exports.formats import Export, FileNames
from railcap.exports.layers import Colouring, layer_of
from railcap.model.progress import Progress, silent
from railcap.statement.saved.geopackage import Layer, new_geopackage
from railcap.statement.tables import Table
from railcap.statement.years.history import History
from railcap.statement.years.history_columns import (
    HISTORY_TABLES,
    MUCH_POINTS,
    STEADY_POINTS,
)
from railcap.views.colours import TREND_COLOURS

HISTORY_FILES = FileNames("history", "history.json", "history.html", HISTORY_TABLES)

TREND_COLOURING = Colouring("trend", TREND_COLOURS)


def write_history(
    history: History,
    out: str | os.PathLike[str],
    formats: Iterable[str] | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Write a history into a folder, as ``write_statement`` does a statement, and return the files."""
    return _export(history).into(Path(out), formats, progress)


def download_history(history: History, format: str) -> tuple[str, bytes]:
    """A file's name and content. A format of several files comes as a zip."""
    return _export(history).download(format)


def _export(history: History) -> Export:
    told = ("name", "year", "date", "sections", "length_km", "trains_used", "railcap_version")
    statements = [{key: each.summary[key] for key in told} for each in history.statements.values()]
    about = [
        (str(year), ", ".join(filter(None, (each.name, each.summary["date"], each.railway.settings.note))))
        for year, each in history.statements.items()
    ]
    classes = f"unchanged within {STEADY_POINTS} points; much fuller or emptier beyond {MUCH_POINTS}"
    return Export(
        names=HISTORY_FILES,
        source=history,
        summary={"years": history.years, "statements": statements, "railcap_version": __version__},
        about=[*about, ("trend", classes), ("railcap_version", __version__)],
        colouring=TREND_COLOURING,
        schematic=history.latest.railway.network.schematic,
        make_layer=partial(_layer, history),
        write_geopackage=partial(_write_geopackage, history),
        write_report=partial(write_report, history.latest, history=history),
    )


def _layer(history: History, table: Table) -> Layer:
    return layer_of(table, getattr(history, table.name), TREND_COLOURING, history.latest.railway.network)


def _write_geopackage(history: History, path: Path, layers: Sequence[Layer]) -> None:
    with new_geopackage(path, history.latest.railway.network.schematic) as package:
        for layer in layers:
            package.add_layer(layer)
        for table in HISTORY_TABLES:
            package.add_frame(f"{table.name}_table", table.columns, getattr(history, table.name))
