"""Paths as a timetable table, and changes as a scenario."""

import csv
import io
import os
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from railcap.exports.node_file import toml_value
from railcap.exports.text import csv_bytes
from railcap.model.changes import Change
from railcap.model.errors import InputError, Problem
from railcap.readers.document import FORMAT
from railcap.readers.study import STUDY_FILE
from railcap.statement.result import Statement
from railcap.statement.saved.store import save_statement
from railcap.whatif.spare_result import SpareCapacity

_BASE_FILE = "base.gpkg"


def scenario_toml(name: str, extends: str, changes: Sequence[Change]) -> str:
    lines = [f"format = {FORMAT}", f"name = {toml_value(name)}", f"extends = {toml_value(extends)}"]
    for change in changes:
        values = {"type": change.type} | change.model_dump(mode="json", exclude_defaults=True)
        lines += ["", "[[changes]]", *(f"{key} = {toml_value(value)}" for key, value in values.items())]
    return "\n".join(lines) + "\n"


def scenario_zip(base: Statement, changes: Sequence[Change], name: str) -> bytes:
    """A study that needs no other file: it holds its base, as a saved statement."""
    content = io.BytesIO()
    with (
        TemporaryDirectory(prefix="railcap-") as folder,
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        save_statement(base, Path(folder, _BASE_FILE))
        archive.writestr(STUDY_FILE, scenario_toml(name, _BASE_FILE, changes))
        archive.write(Path(folder, _BASE_FILE), _BASE_FILE)
    return content.getvalue()


def write_scenario(out: Path, base: Path, changes: Sequence[Change], name: str) -> Path:
    """A folder with a ``study.toml`` that extends the file or folder ``base``."""
    try:
        extends = Path(os.path.relpath(base.resolve(), out.resolve())).as_posix()
    except ValueError:  # On Windows, another drive has no relative path.
        extends = base.resolve().as_posix()
    return _write(out / STUDY_FILE, scenario_toml(name, extends, changes).encode())


def check_paths_file(out: Path) -> None:
    """Only an earlier file of paths may be replaced: a slip must not cost the user a timetable."""
    if out.suffix.lower() != ".csv":
        raise InputError(Problem(str(out), "the paths are written as CSV.", "End the name with .csv."))
    if out.exists() and not _holds_paths(out):
        raise InputError(Problem(str(out), "it exists, and is no file of paths.", "Choose another name."))


def write_paths(spare: SpareCapacity, out: Path) -> Path:
    check_paths_file(out)
    table = spare.timetable
    return _write(
        out, csv_bytes(table.assign(stop=["yes" if stop else "no" for stop in table["stop"]])), True
    )


def _holds_paths(file: Path) -> bool:
    try:
        header, *rows = csv.reader(io.StringIO(file.read_text("utf-8-sig")))
    except (OSError, ValueError, csv.Error):
        return False
    return header[:2] == ["train", "category"] and all(re.search(r"\+\d+\Z", row[0]) for row in rows if row)


def _write(file: Path, content: bytes, replace: bool = False) -> Path:
    try:
        if not replace and file.exists() and file.read_bytes() != content:
            raise InputError(Problem(str(file), "it exists already.", "Choose another folder, or delete it."))
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
    except OSError as error:
        raise InputError(
            Problem(str(file), f"it cannot be written: {error.strerror}.", "Choose another place.")
        ) from None
    return file
