"""The tables of a statement. The saved file, the CSV files, the workbook and the docs follow this list."""

from dataclasses import dataclass
from typing import Literal

from railcap.model.columns import Column
from railcap.statement.columns import (
    ASSUMPTION_COLUMNS,
    DELAY_COLUMNS,
    FINDING_COLUMNS,
    LINE_COLUMNS,
    PART_COLUMNS,
    SECTION_COLUMNS,
)
from railcap.statement.node_table import NODE_COLUMNS


@dataclass(frozen=True)
class Table:
    """``name`` is that of the attribute that holds the frame, and of its CSV file.

    ``shape_of`` names the column that gives each row of a GeoDataFrame its geometry.
    An ``optional`` table is not exported when it has no rows.
    """

    name: str
    title: str
    columns: tuple[Column, ...]
    shape_of: Literal["section", "point", "line", ""] = ""
    optional: bool = False

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


STATEMENT_TABLES = (
    Table("sections", "Sections", SECTION_COLUMNS, "section"),
    Table("parts", "Parts", PART_COLUMNS),
    Table("nodes", "Nodes", NODE_COLUMNS, "point"),
    Table("lines", "Lines", LINE_COLUMNS, "line", optional=True),
    Table("assumptions", "Assumptions", ASSUMPTION_COLUMNS),
    Table("delays", "Delays", DELAY_COLUMNS, optional=True),
    Table("findings", "Findings", FINDING_COLUMNS),
)
