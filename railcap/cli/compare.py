"""``railcap compare``: two studies or scenarios side by side."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railcap.cli import options
from railcap.cli.findings import counted, print_findings, print_written
from railcap.cli.terminal import print_json, print_table, progress, say
from railcap.cli.what_if_options import Json, open_source
from railcap.model.errors import InputError, Problem, suggest
from railcap.model.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

    from railcap.model.study import Study
    from railcap.statement.comparison import Comparison
    from railcap.statement.result import Statement

ROWS_SHOWN, FINDINGS_SHOWN = 15, 8

_MEASURES = {
    "consumption_pct": ("Consumption, %", ".1f"),
    "trains": ("Trains", ".0f"),
    "speed_kmh": ("Speed, km/h", ".0f"),
    "heterogeneity": ("Heterogeneity", ".2f"),
    "stability": ("Stability", ".2f"),
}


def register(app: typer.Typer) -> None:
    @app.command()
    def compare(
        first: Annotated[Path, typer.Argument(metavar="A", help="A study, a scenario or a saved statement.")],
        second: Annotated[
            Path | None,
            typer.Argument(metavar="[B]", help="Another. Without it, A's base is compared with A."),
        ] = None,
        window: Annotated[
            str, typer.Option(metavar="W", help="The window to print. Files hold all.")
        ] = "peak",
        out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write tables and layers here.")] = None,
        formats: Annotated[
            list[str] | None,
            typer.Option("--format", metavar="LIST", help="Any of csv,geojson,shp,gpkg,xlsx."),
        ] = None,
        as_json: Json = False,
        date: options.Date = None,
        route_types: options.RouteTypes = None,
        points: options.Points = None,
        tracks: options.Tracks = None,
    ) -> None:
        """Compare two studies or scenarios on the same sections."""
        from railcap.exports.comparison_folder import COMPARISON_FILES, comparison_formats, write_comparison
        from railcap.exports.folder import check_out
        from railcap.statement.comparison import compare_statements

        chosen = comparison_formats(options.listed(formats))
        if out:
            check_out(COMPARISON_FILES, out, chosen)
        with progress() as report:
            sources = [
                open_source(path, date, route_types, points, tracks) for path in (first, second) if path
            ]
            comparison = compare_statements(*_statements(sources, first, report), progress=report)
            _check_window(comparison, window)
            written = write_comparison(comparison, out, chosen, report) if out else []
        if as_json:
            tables = ("sections", comparison.section_changes), ("nodes", comparison.node_changes)
            print_json(
                {name: _records(table) for name, table in (*tables, ("findings", comparison.new_findings))}
            )
            return
        _print_comparison(comparison, window)
        if out:
            print_written(out, written)


def _statements(sources: "list[Study | Statement]", first: Path, report: Progress) -> "list[Statement]":
    from railcap.model.study import Study
    from railcap.statement.asking.updating import updated
    from railcap.statement.assemble import make_statement

    if len(sources) == 2:
        return [
            make_statement(each, progress=report) if isinstance(each, Study) else each for each in sources
        ]
    (study,) = sources
    if not isinstance(study, Study) or not study.scenarios:
        raise InputError(Problem(str(first), "it is no scenario, so it has no base.", "Name a second study."))
    base = make_statement(replace(study, scenarios=study.scenarios[:-1]), progress=report)
    return [base, updated(base, study.scenarios[-1], report)]


def _check_window(comparison: "Comparison", window: str) -> None:
    known = list(comparison.section_changes["window"].unique())
    if window not in known:
        mend = suggest(window, known, f"Use one of: {', '.join(known)}.")
        raise InputError(Problem("--window", f"there is no window {window!r}.", mend))


def _records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    plain = table.drop(columns="geometry", errors="ignore")
    return [dict(zip(plain, row, strict=True)) for row in plain.to_numpy(object, na_value=None).tolist()]


def _print_comparison(comparison: "Comparison", window: str) -> None:
    say(f"Before: {comparison.before.name}. After: {comparison.after.name}.")
    for note in dict.fromkeys(each.railway.settings.note for each in (comparison.before, comparison.after)):
        if note:
            say(note)
    say()
    sections = comparison.section_changes
    _print_changed(
        "section", sections.assign(name=sections["from_name"] + " – " + sections["to_name"]), window
    )
    _print_changed("node", comparison.node_changes, window)
    findings = comparison.new_findings
    print_findings(findings.head(FINDINGS_SHOWN))
    if len(findings) > FINDINGS_SHOWN:
        retimed = counted(int((findings["code"] == "retimed").sum()), "train")
        say(f"--out lists {len(findings) - FINDINGS_SHOWN} more findings; {retimed} re-timed in all.")


def _print_changed(noun: str, rows: "pd.DataFrame", window: str) -> None:
    """The largest changes first."""
    rows = rows[rows["window"] == window]
    measures = {name: each for name, each in _MEASURES.items() if f"before_{name}" in rows}
    before, after = (
        rows[[f"{side}_{name}" for name in measures]].astype(float).fillna(-1) for side in ("before", "after")
    )
    changed = rows[(before.to_numpy() != after.to_numpy()).any(axis=1)]
    changed = changed.sort_values(
        "change_points", key=abs, ascending=False, kind="stable", na_position="first"
    )
    cells = []
    for row in _records(changed.head(ROWS_SHOWN)):
        pairs = [
            _pair(row[f"before_{name}"], row[f"after_{name}"], form) for name, (_, form) in measures.items()
        ]
        change = "–" if row["change_points"] is None else f"{row['change_points']:+.1f}"
        cells.append(
            (
                row["name"],
                pairs[0],
                change,
                _pair(row["before_interval"], row["after_interval"], ""),
                *pairs[1:],
            )
        )
    say(f"{len(changed)} of {counted(len(rows), noun)} change in the window {window!r}.")
    if cells:
        labels = [label for label, _ in measures.values()]
        print_table("", [noun.capitalize(), labels[0], "Change", "Interval", *labels[1:]], cells)


def _pair(before: object, after: object, form: str) -> str:
    """
    >>> _pair(12, 14, ".0f"), _pair(0.5, 0.5, ".2f"), _pair(None, 3.0, ".1f")
    ('12 → 14', '0.50', '– → 3.0')
    """
    return " → ".join(
        dict.fromkeys("–" if each in (None, "") else format(each, form) for each in (before, after))
    )
