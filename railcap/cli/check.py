"""``railcap check``: a study's findings, without its statement."""

import typer

from railcap.cli import options
from railcap.cli.findings import print_findings, print_heading, tally
from railcap.cli.terminal import progress, say


def register(app: typer.Typer) -> None:
    @app.command()
    def check(
        study: options.StudyPath,
        date: options.Date = None,
        route_types: options.RouteTypes = None,
        points: options.Points = None,
        tracks: options.Tracks = None,
    ) -> None:
        """List a study's faults, repairs, assumptions and conflicts, without stating it."""
        from railcap.statement.asking.preparing import railway_of
        from railcap.statement.check import check_railway

        with progress() as report:
            read = options.open_study(study, date, route_types, points, tracks)
            railway, _ = railway_of(read, progress=report)
            findings = check_railway(railway, report)
        print_heading(railway)
        say()
        print_findings(findings)
        say(f"Findings: {tally(findings)}.")
