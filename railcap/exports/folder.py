"""A statement's files."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from railcap.exports.text import csv_bytes
from railcap.model.progress import Progress, silent
from railcap.statement.result import Statement


def write_statement(
    statement: Statement,
    out: str | os.PathLike[str],
    formats: Iterable[str] | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Write a statement into a folder, and return the files."""
    files = {
        f"{name}.csv": csv_bytes(getattr(statement, name))
        for name in ("sections", "parts", "nodes", "findings")
    }
    files["summary.json"] = json.dumps(statement.summary, indent=2, ensure_ascii=False).encode()
    Path(out).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        Path(out, name).write_bytes(content)
    return [Path(out, name) for name in files]
