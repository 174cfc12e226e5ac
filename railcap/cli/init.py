"""``railcap init``: from a bare timetable to a study that the user can correct."""

from pathlib import Path
from typing import Annotated

import typer

from railcap.cli import options
from railcap.cli.assumptions import print_assumptions
from railcap.cli.terminal import progress, say
from railcap.model.errors import InputError, Problem

TimetablePath = Annotated[
    Path, typer.Argument(metavar="TIMETABLE", help="A GTFS feed, a CIF or railML file, or a table.")
]


def register(app: typer.Typer) -> None:
    @app.command()
    def init(
        timetable: TimetablePath,
        out: options.Out,
        date: options.Date = None,
        route_types: options.RouteTypes = None,
        points: options.Points = None,
        tracks: options.Tracks = None,
    ) -> None:
        """Write an editable study from a timetable, with the assumed values marked."""
        from railcap.exports.study_files import LINKS_FILE, POINTS_FILE, check_study_folder, write_study
        from railcap.statement.assemble import make_statement

        timetable = timetable.expanduser()
        check_study_folder(timetable, out)
        with progress() as report:
            study = options.open_study(timetable, date, route_types, points, tracks)
            if study.scenarios or any(name.lower().endswith(".toml") for name in study.checksums):
                mend = "Edit it as it is, or name the timetable inside it."
                raise InputError(Problem(timetable.name, "it is a study already.", mend))
            statement = make_statement(study, progress=report)
            report("Writing the study", 0)
            numbers = [int(word) for word in options.listed(route_types) or ()]
            write_study(statement.railway, timetable, out, numbers)
        summary = statement.summary
        day = f" on {summary['date']}" if summary["date"] else ""
        counts = "{points:,} points, {links:,} links and {trains_used:,} trains".format_map(summary)
        say(f"Wrote a study to {out}, with {counts}{day}.\n")
        print_assumptions(statement)
        say(f"Type what you know over the values in {POINTS_FILE} and {LINKS_FILE}. Then run:")
        say(f'  railcap statement "{out}" --out "{out / "statement"}"')
