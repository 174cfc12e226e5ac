"""What the commands for delays and plans share: their source, their numbers and their files."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railcap.cli import what_if_options
from railcap.cli.findings import print_findings, print_written
from railcap.cli.terminal import print_json, say
from railcap.model.findings import Finding

if TYPE_CHECKING:
    import pandas as pd

    from railcap.model.study import Study
    from railcap.statement.result import Statement

ROWS_SHOWN = 10

Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="A folder to write the tables into.")]
Json = Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")]
Plan = Annotated[
    Path | None, typer.Option("--plan", metavar="FILE", help="A plan of operation. Default: the study's.")
]


def open_source(
    path: Path, date: str | None, route_types: list[str] | None, out: Path | None = None
) -> "Study | Statement":
    """A study, or a saved statement. A folder that cannot be written is refused before the long work."""
    from railcap.exports.placing import check_folder

    if out is not None:
        check_folder(out)
    return what_if_options.open_source(path, date, route_types)


def about(source: "Study | Statement", as_json: bool, role: str = "") -> dict[str, Any]:
    """Whose figures these are. Unless the output is JSON, that is printed too."""
    from railcap.model.study import Study

    held = source if isinstance(source, Study) else source.railway
    scenarios = source.scenarios if isinstance(source, Study) else ()
    note = next((each.settings.note for each in scenarios[::-1] if each.settings.note), held.settings.note)
    date = held.date.isoformat() if held.date else None
    if not as_json:
        when = date or source.year
        say(f"{role}{source.name}" + f", {when}" * bool(when) + f". {note}" * bool(note and not role))
    return {"name": source.name, "date": date, "note": note}


def records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """With None for what is undefined."""
    return list(json.loads(frame.to_json(orient="records")))


def record(row: "pd.Series") -> dict[str, Any]:
    return dict(json.loads(row.to_json()))


def figure(value: float, decimals: int = 0, ci: float = math.nan) -> str:
    """
    >>> figure(1234.56, 1), figure(86.2, ci=0.7), figure(float("nan"))
    ('1,234.6', '86 ± 1', '–')
    """
    if math.isnan(value):
        return "–"
    spread = "" if math.isnan(ci) else f" ± {ci:,.{decimals}f}"
    return f"{round(value, decimals) + 0.0:,.{decimals}f}{spread}"


def minutes(seconds: float, ci_s: float = math.nan) -> str:
    return figure(seconds / 60, 1, ci_s / 60)


def ends(row: Any) -> str:
    return f"{row.from_name} – {row.to_name}"


def finish(
    stem: str,
    summary: Mapping[str, Any],
    tables: Mapping[str, "pd.DataFrame"],
    findings: Iterable[Finding],
    out: Path | None,
    as_json: bool,
    files: Mapping[str, "pd.DataFrame | str"] | None = None,
) -> None:
    """Write the files, and print the findings; or the JSON, which has the ``tables`` but no ``files``."""
    from railcap.exports.delay_files import write_results
    from railcap.statement.result import findings_frame

    found = list(findings)
    whole = {**summary, "findings": [asdict(each) for each in found]}
    contents = {**{f"{name}.csv": table for name, table in tables.items()}, **(files or {})}
    written = write_results(out, stem, whole, contents) if out else []
    if as_json:
        print_json(whole | {name: records(table) for name, table in tables.items()})
        return
    print_findings(findings_frame(found))
    if out:
        print_written(out, written)
