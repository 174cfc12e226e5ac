"""Save the sample study in today's file format, for the test that every later release opens it.

Run ``python -m scripts.save_format_sample`` when ``railcap.statement.saved.records.FORMAT`` rises.
"""

import sys
from pathlib import Path

import railcap
from railcap.exports.folder import download
from railcap.statement.saved.records import FORMAT

TESTS = Path(__file__).parents[1] / "tests" / "statement"


def main() -> None:
    path = TESTS / "saved" / f"format-{FORMAT}.gpkg"
    if path.exists():
        sys.exit(f"{path.name} stands for the files that users already have, and is never made again.")
    _, content = download(railcap.make_statement(railcap.read_study(TESTS / "sample")), "gpkg")
    path.write_bytes(content)


if __name__ == "__main__":
    main()
