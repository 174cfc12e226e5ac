"""Whatever railcap repaired, assumed or could not reconcile."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Finding:
    """A row of ``findings.csv``.

    ``code`` is a lasting kebab-case name for the kind. ``where`` is the id of a section, point,
    link or train, or a file's name. ``error`` marks a figure that cannot be trusted as it stands.
    """

    severity: Severity
    code: str
    where: str
    message: str


def first_few(names: Iterable[str], most: int, separator: str = ", ") -> str:
    """Names for a message.

    >>> first_few("ABCD", 2)
    'A, B and 2 more'
    """
    every = list(names)
    return separator.join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")
