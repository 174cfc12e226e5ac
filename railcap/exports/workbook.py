"""Tables as a workbook for people."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from railcap.model.columns import Column
from railcap.statement.saved.geopackage import values_of
from railcap.statement.tables import Table

_NUMBER_FORMATS = {"s": "#,##0", "%": "0.0", "km": "0.0", "km/h": "0.0", "points": "+0.0;-0.0;0.0"}
_LEADING = ("year", "section", "point", "line", "from_name", "to_name", "name")
_THEN = ("window", "definition", "change_points", "trend", "consumption_pct", "interval")
_WIDEST = 45


def write_workbook(
    path: Path,
    about: Sequence[tuple[str, str]],
    tables: Mapping[Table, pd.DataFrame],
    colours: Mapping[str, Mapping[str, str]],
) -> None:
    """A sheet for each table, then ``about`` and the meanings. ``colours`` is by column and value."""
    # In memory, so that a full disk is an ordinary error in writing the one file.
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    for table, frame in tables.items():
        columns = sorted(table.columns, key=_place)
        _add_sheet(book, table.title, columns, values_of(frame, columns), colours)
    meanings = [
        (table.title, column.header, column.name, column.meaning)
        for table in tables
        for column in sorted(table.columns, key=_place)
    ]
    _add_list(book, "About", ("Item", "Value"), about)
    _add_list(book, "Columns", ("Sheet", "Column", "Name in the CSV file", "Meaning"), meanings)
    book.close()
    path.write_bytes(content.getvalue())


def _place(column: Column) -> int:
    """Names and the main figure come first, where a reader looks."""
    first = (*_LEADING, *_THEN)
    return first.index(column.name) if column.name in first else len(first)


def _add_list(book: Any, title: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    values = {header: [row[place] for row in rows] for place, header in enumerate(headers)}
    _add_sheet(book, title, [Column(header, "text", header, "") for header in headers], values, {})


def _add_sheet(
    book: Any,
    title: str,
    columns: Sequence[Column],
    values: Mapping[str, list[Any]],
    colours: Mapping[str, Mapping[str, str]],
) -> None:
    sheet = book.add_worksheet(title)
    head = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#e8ecf0"})
    # Never the writer that guesses: it would turn a name into a formula or a link.
    writers = {"text": sheet.write_string, "boolean": sheet.write_boolean}
    for place, column in enumerate(columns):
        cells, write = values[column.name], writers.get(column.type, sheet.write_number)
        plain = book.add_format({"num_format": _number_format(column)})
        fills = {value: _fill(book, colour) for value, colour in colours.get(column.name, {}).items()}
        sheet.write_string(0, place, column.header, head)
        sheet.set_column(place, place, _width(column, cells, last=place == len(columns) - 1))
        for row, cell in enumerate(cells, start=1):
            if cell is not None and cell != "":
                write(row, place, _as_plain_text(cell), fills.get(cell, plain))
    sheet.set_row(0, 32)
    sheet.freeze_panes(1, min(3, sum(column.name in _LEADING for column in columns)))
    sheet.autofilter(0, 0, len(values[columns[0].name]), len(columns) - 1)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    sheet.set_landscape()


def _as_plain_text(cell: Any) -> Any:
    # XlsxWriter takes text of this form for ready-made XML, and would not escape it.
    return f"{cell} " if isinstance(cell, str) and cell.startswith("<r>") else cell


def _number_format(column: Column) -> str:
    if column.type == "number":
        return _NUMBER_FORMATS.get(column.unit, "0.00")
    return "@" if column.type == "text" else "General"


def _fill(book: Any, colour: str) -> Any:
    red, green, blue = bytes.fromhex(colour[1:])
    dark = 0.3 * red + 0.59 * green + 0.11 * blue < 115
    return book.add_format({"bg_color": colour, "font_color": "#ffffff" if dark else "#000000"})


def _width(column: Column, cells: Sequence[Any], last: bool) -> int:
    longest = max(map(len, filter(None, cells)), default=0) if column.type == "text" else 0
    # The header wraps onto two lines, beside its filter's button.
    header = max(len(column.header) // 2, *map(len, column.header.split())) + 4
    return max(header, min(longest + 1, _WIDEST * (3 if last else 1)))
