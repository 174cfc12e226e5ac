"""``railcap remedies``: what would help a full section."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railcap.cli import options
from railcap.cli.terminal import print_json, print_table, progress, say
from railcap.cli.what_if_options import Json, Source, open_source
from railcap.model.errors import InputError, Problem, suggest

if TYPE_CHECKING:
    import pandas as pd


def register(app: typer.Typer) -> None:
    @app.command()
    def remedies(
        study: Source,
        section: Annotated[
            str | None, typer.Option(metavar="ID", help="Its id, or its two ends: A,B. Default: the fullest.")
        ] = None,
        window: Annotated[
            str, typer.Option(metavar="W", help="day, peak or a window of the study.")
        ] = "peak",
        out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a remedy as a scenario.")] = None,
        remedy: Annotated[str | None, typer.Option(help="The one to write. Default: the first.")] = None,
        as_json: Json = False,
        date: options.Date = None,
        route_types: options.RouteTypes = None,
        points: options.Points = None,
        tracks: options.Tracks = None,
    ) -> None:
        """Try the usual remedies on a section, and rank them by the points that they gain."""
        from railcap.statement.asking.remedies import rank_remedies

        if out and (date or route_types or points or tracks):
            message = "a scenario cannot hold --date, --route-types, --points or --tracks."
            raise InputError(Problem("--out", message, "Set them in a study, or name a saved statement."))
        with progress() as report:
            source = open_source(study, date, route_types, points, tracks)
            ranked = rank_remedies(source, section, window, progress=report)
        written = _write(ranked, remedy, study, out) if out else None
        if as_json:
            changes = [
                [each.model_dump(mode="json", exclude_none=True) for each in own] for own in ranked["changes"]
            ]
            print_json({"remedies": ranked.assign(changes=changes).to_dict("records")})
            return
        _print_ranked(ranked)
        if written:
            say(f"Wrote {written}")


def _write(ranked: "pd.DataFrame", remedy: str | None, study: Path, out: Path) -> Path:
    from railcap.exports.scenario_files import write_scenario

    names = ranked["remedy"].tolist()
    if remedy is not None and remedy not in names:
        mend = suggest(remedy, names, f"Use one of: {', '.join(names)}.")
        raise InputError(Problem("--remedy", f"there is no remedy {remedy!r} for this section.", mend))
    row = ranked.iloc[names.index(remedy) if remedy else 0]
    return write_scenario(out, study, row["changes"], row["description"])


def _print_ranked(ranked: "pd.DataFrame") -> None:
    first = ranked.iloc[0]
    rows = [
        (
            *(row.remedy, row.description, f"{row.after_pct:.1f} %", f"{row.gain_points:+.1f}", row.interval),
            row.retimed if row.runs else "cannot run",
        )
        for row in ranked.itertuples()
    ]
    title = f"Section {first['section']}: {first['before_pct']:.1f} % in the window {first['window']!r}"
    print_table(title, ["Remedy", "What is done", "After", "Gain", "Interval", "Trains re-timed"], rows)
    say("The gain is in points of consumption. Costs are not weighed.")
