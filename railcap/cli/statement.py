"""``railcap statement``: the main job."""

from typing import TYPE_CHECKING, Annotated

import typer

from railcap.cli import options
from railcap.cli.terminal import print_table, progress, say

if TYPE_CHECKING:
    pass


def register(app: typer.Typer) -> None:
    @app.command()
    def statement(
        study: options.StudyPath,
        out: options.Out,
        date: options.Date = None,
        route_types: options.RouteTypes = None,
        points: options.Points = None,
        tracks: options.Tracks = None,
        formats: Annotated[list[str] | None, typer.Option("--format")] = None,
    ) -> None:
        """State how full each section and node is."""
        from railcap.exports.folder import write_statement
        from railcap.statement.assemble import make_statement

        with progress() as report:
            read = options.open_study(study, date, route_types, points, tracks)
            made = make_statement(read, progress=report)
            written = write_statement(made, out, options.listed(formats), report)
        peak = made.sections[made.sections["window"] == "peak"].nlargest(10, "consumption_pct")
        names = ["from_name", "to_name", "trains", "consumption_pct", "interval"]
        print_table("Fullest sections", names, peak[names].to_numpy().tolist())
        say(f"Wrote {len(written)} files to {out}")
