"""The ``assumed`` column of points and links, which tells railcap's own values from the user's.

``railcap init`` writes a mark with its value, as ``tracks=1``. While the cell holds that value it says
nothing, and is assumed afresh in the light of all other facts. Any other value is the user's. A mark
without a value keeps the cell, as an assumption.
"""

from collections.abc import Mapping
from math import isclose
from typing import Any

import pandas as pd
from shapely import get_num_coordinates

from railcap.model.errors import Problem, raise_problems, suggest
from railcap.readers.dictionary import Dictionary

STRAIGHT = "straight"
LOOPS = "loops"
"""The one mark that is no column: a link from track data may have loops wherever trains meet on it."""

_POSITION = ("lon", "lat")
# Programs that save a layer round its numbers.
_ROUNDING = {"lon": 1e-4, "lat": 1e-4, "length_km": 0.006}
_BLANKS = {"text": "", "boolean": None}


def marks_text(values: Mapping[str, Any]) -> str:
    """The cell that marks these values.

    >>> marks_text({"tracks": 1, "headway_s": 180.0, "parallel_entry": True, "loops": None})
    'tracks=1|headway_s=180|parallel_entry=yes|loops'
    """
    return "|".join(name if value is None else f"{name}={_text(value)}" for name, value in values.items())


def without_assumed(table: pd.DataFrame, dictionary: Dictionary) -> pd.DataFrame:
    """The table with a blank for each value that is still railcap's, and only names in ``assumed``."""
    blanks = {field.name: _BLANKS.get(field.type, float("nan")) for field in dictionary.fields}
    blanks["geometry"] = None
    cells = {name: table[name].tolist() for name in table.columns}
    problems = []
    for place, text in enumerate(table["assumed"].tolist()):
        marks = _parse(text)
        for name in [name for name in marks if name not in {*blanks, LOOPS}]:
            mend = suggest(name, blanks, "List columns of this table, parted by |.")
            message = f"assumed names {name!r}, which is no column."
            problems.append(Problem(table.attrs["source"], message, mend, cells["row"][place]))
        kept = [name for name, value in marks.items() if value is None]
        unedited = [n for n, value in marks.items() if n in cells and _is_still(n, cells[n][place], value)]
        # A drawn position is kept, since the map would otherwise be drawn anew round each real one.
        kept += _POSITION if set(_POSITION) <= set(unedited) else ()
        for name in set(unedited) - set(_POSITION):
            cells[name][place] = blanks[name]
        if "confidence" in cells and "tracks" not in kept:
            cells["confidence"][place] = blanks["confidence"]
        cells["assumed"][place] = "|".join(kept)
    raise_problems(problems)
    return table.assign(**{name: pd.Series(cells[name], table.index, table[name].dtype) for name in cells})


def _parse(text: str) -> dict[str, str | None]:
    pairs = (mark.casefold().partition("=") for mark in text.split("|"))
    return {name.strip(): value.strip() or None for name, _, value in pairs if name.strip()}


def _is_still(name: str, cell: Any, written: str | None) -> bool:
    if written is None or cell is None:
        return False
    if name == "geometry":
        return bool(get_num_coordinates(cell) == 2)
    if isinstance(cell, str | bool):
        return _text(cell) == written
    try:
        return isclose(cell, float(written), abs_tol=_ROUNDING.get(name, 1e-6))
    except ValueError:
        return False


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
