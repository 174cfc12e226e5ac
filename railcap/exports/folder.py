"""A statement's files."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railcap.exports.formats import Export, FileNames, chosen_formats
from railcap.exports.layers import FACTS, Colouring, layer_of
from railcap.exports.placing import check_folder, check_free
from railcap.model.progress import Progress, silent
from railcap.model.scheme import intervals
from railcap.model.settings import Scheme
from railcap.statement.columns import DELAY_COLUMNS
from railcap.statement.result import Statement
from railcap.statement.saved.geopackage import Layer
from railcap.statement.saved.store import save_statement
from railcap.statement.tables import STATEMENT_TABLES, Table
from railcap.views.colours import interval_colours

if TYPE_CHECKING:
    from railcap.statement.years.history import History

STATEMENT_FILES = FileNames("statement", "summary.json", "report.html", STATEMENT_TABLES)

_LOADED_LATE = {"shp": "pyogrio", "xlsx": "railcap.exports.workbook", "html": "railcap.exports.report"}


def write_statement(
    statement: Statement,
    out: str | os.PathLike[str],
    formats: Iterable[str] | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Write a statement into a folder, and return the files. ``summary.json`` is always among them.

    ``formats`` are any of csv, geojson, shp, gpkg, xlsx and html; the default is all. An earlier statement
    in the folder is replaced as a whole, or on any failure left whole. Other files are never touched.
    Raises ``InputError`` if the files cannot be written.
    """
    return _export(statement).into(Path(out), formats, progress)


def download(statement: Statement, format: str) -> tuple[str, bytes]:
    """A file's name and content. A format of several files comes as a zip."""
    return _export(statement).download(format)


def check_out(names: FileNames, out: Path, formats: Iterable[str] | None) -> None:
    """Refuse before the long work what would be refused after it."""
    wanted = names.of(chosen_formats(formats), optional=False)
    check_folder(out)
    check_free(out, names.record, [*wanted, names.record])


def load_writers(formats: Iterable[str] | None) -> None:
    """Load the libraries of these formats now, for a process that would otherwise only wait."""
    for each in chosen_formats(formats):
        if each in _LOADED_LATE:
            import_module(_LOADED_LATE[each])


def interval_limits(scheme: Scheme) -> str:
    """In words.

    >>> interval_limits(Scheme(scheme="sweden"))
    'balance up to 60 %, problem up to 80 %, shortage above'
    """
    return ", ".join(
        f"{each.name} up to {each.up_to:g} %" if each.up_to else f"{each.name} above"
        for each in intervals(scheme)
    )


def _export(statement: Statement) -> Export:
    network, scheme = statement.railway.network, statement.railway.settings.statement
    colouring = Colouring("interval", interval_colours(scheme))
    return Export(
        names=STATEMENT_FILES,
        source=statement,
        summary=statement.summary,
        about=[("intervals", interval_limits(scheme)), *_flat(statement.summary)],
        colouring=colouring,
        schematic=network.schematic,
        make_layer=partial(_layer, statement, colouring),
        write_geopackage=partial(save_statement, statement),
        write_report=partial(write_report, statement),
    )


def _layer(statement: Statement, colouring: Colouring, table: Table) -> Layer:
    rows = getattr(statement, table.name)
    if table.shape_of == "point":
        shown = replace(table, columns=tuple(each for each in table.columns if each.name != "on_map"))
        return layer_of(shown, rows[rows["on_map"]], colouring, statement.railway.network)
    if table.shape_of == "section" and len(statement.delays):
        table = replace(table, columns=tuple(dict.fromkeys((*table.columns, *DELAY_COLUMNS))))
        rows = rows.merge(statement.delays, on=["section", "window"])
    return layer_of(table, rows, colouring, statement.railway.network, FACTS | {"basis"})


def write_report(statement: Statement, path: Path, history: "History | None" = None) -> None:
    # The map and the charts take a while to load, and the other formats do without them.
    from railcap.exports import report

    report.write_report(statement, path, history)


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}: ")
        elif value not in (None, "", []):
            yield prefix + key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
