"""How a table's columns are defined, once, for the reader, its messages and the docs."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal


@dataclass(frozen=True)
class Field:
    """A column of a table that users write.

    A ``required`` column must be there, and filled in every row unless it ``may_be_blank``. ``default``
    fills blank cells; ``left_out`` tells the reader of the docs what happens to those that stay blank.
    A ``time`` is read as seconds since midnight. A number must lie from ``minimum`` to ``maximum``, and
    above zero if it is ``positive``.
    """

    name: str
    type: Literal["text", "integer", "number", "boolean", "time"]
    meaning: str
    unit: str = ""
    required: bool = False
    may_be_blank: bool = False
    default: str | float | bool | None = None
    left_out: str = ""
    aliases: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    unique: bool = False
    positive: bool = False
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Dictionary:
    """The columns of one kind of table. With ``geometry``, the frame gets a column of that name too."""

    name: str
    fields: tuple[Field, ...]
    geometry: Literal["point", "line"] | None = None

    @cached_property
    def spellings(self) -> dict[str, tuple[Field, int]]:
        """Each folded header that names a field, with its rank: the field's own name goes before an alias."""
        known: dict[str, tuple[Field, int]] = {}
        for field in self.fields:
            # A shapefile cuts names to ten characters.
            names = (field.name, field.name[:10], f"{field.name} {field.unit}", *field.aliases)
            for rank, name in enumerate(names):
                if fold(name) not in known or rank < known[fold(name)][1]:
                    known[fold(name)] = field, rank
        return known

    def markdown(self) -> str:
        """The table that the docs show."""
        lines = ["| Column | Type | Meaning | If left out | Also read as |", "|---|---|---|---|---|"]
        for field in self.fields:
            kind = ", ".join(f"`{choice}`" for choice in field.choices) or field.type
            cells = (
                f"`{field.name}`",
                ("yes or no" if kind == "boolean" else kind) + (f", {field.unit}" if field.unit else ""),
                field.meaning,
                _left_out(field),
                ", ".join(f"`{alias}`" for alias in field.aliases),
            )
            lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
        return "\n".join(lines)


def fold(header: object) -> str:
    """A header without its letter case, spaces and signs.

    >>> fold(" Length (km)") == fold("length_km")
    True
    """
    return re.sub(r"[\W_]+", "", str(header).casefold())


def _left_out(field: Field) -> str:
    if field.required and not field.may_be_blank:
        return "Required"
    if isinstance(field.default, bool):
        return "Yes" if field.default else "No"
    return field.left_out if field.default is None else f"`{field.default}`"
