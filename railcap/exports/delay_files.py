"""The files of the commands for delays and plans."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from railcap import __version__
from railcap.exports.placing import place
from railcap.exports.text import csv_bytes


def write_results(
    out: Path, stem: str, summary: Mapping[str, Any], contents: Mapping[str, pd.DataFrame | str]
) -> list[Path]:
    """``STEM.json``, and ``STEM-NAME`` for each table or text that is not empty: all of them or none.

    Their names are their own, so they can share a folder with a statement.
    """
    files = {f"{stem}-{name}": content for name, content in contents.items()}

    def write(folder: Path) -> None:
        for name, content in files.items():
            if len(content):
                (folder / name).write_bytes(
                    content.encode() if isinstance(content, str) else csv_bytes(content)
                )

    return place(out, f"{stem}.json", {**summary, "railcap_version": __version__}, files, write)
