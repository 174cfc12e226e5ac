"""What the questions on delays and plans are given: a study or a statement, and tables."""

import os
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias

import pandas as pd

from railcap.delays.places import PointNames
from railcap.model.findings import Finding
from railcap.model.railway import Railway
from railcap.model.study import Study
from railcap.readers import delay_tables
from railcap.readers.archive import kind_of
from railcap.statement.result import Statement

GivenTable: TypeAlias = str | os.PathLike[str] | pd.DataFrame
"""A file, or a frame with the columns that the file would have."""

Source = Study | Statement


def names_of(railway: Railway, source: Source) -> PointNames:
    return PointNames(railway, source.schedules if isinstance(source, Study) else ())


def read_required(
    read: Callable[[Path], delay_tables.Read], table: GivenTable, findings: list[Finding]
) -> pd.DataFrame:
    """A frame is checked as its file would be. The reader's findings are added to the given ones."""
    if isinstance(table, pd.DataFrame):
        with TemporaryDirectory(prefix="railcap-") as folder:
            file = Path(folder, table.attrs.get("source", "table"))
            table.to_csv(file, index=False, sep=";")
            frame, found = read(file)
    else:
        kind_of(Path(table))
        frame, found = read(Path(table))
    findings += found
    return frame


def read_optional(
    read: Callable[[Path], delay_tables.Read], table: GivenTable | None, findings: list[Finding]
) -> pd.DataFrame | None:
    return None if table is None else read_required(read, table, findings)
