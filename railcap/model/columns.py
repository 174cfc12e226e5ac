"""One definition of each column that railcap writes, for the files, the screens and the docs."""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Column:
    """``label`` heads it for people, and ``short`` in a shapefile, if ``name`` is too long.

    A shapefile has ten characters, but only six for a figure of a window. What does not fit is left out.
    """

    name: str
    type: Literal["text", "integer", "number", "boolean"]
    label: str
    meaning: str
    unit: str = ""
    short: str = ""

    @property
    def dtype(self) -> Any:
        """Its type in a frame, if no integer or boolean is missing."""
        return {"integer": int, "number": float, "boolean": bool, "text": str}[self.type]

    @property
    def header(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label
