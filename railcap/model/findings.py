"""Whatever railcap repaired, assumed or could not reconcile."""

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
