"""``railcap plan``: how full a plan of operation would make each section."""

from typing import Annotated

import typer

from railcap.cli import delays_output as output
from railcap.cli import options
from railcap.cli.terminal import print_table, progress


def register(app: typer.Typer) -> None:
    @app.command()
    def plan(
        study: options.StudyPath,
        plan: output.Plan = None,
        hours: Annotated[float, typer.Option("--hours", help="The length of the window.")] = 2,
        date: options.Date = None,
        route_types: options.RouteTypes = None,
        out: output.Out = None,
        as_json: output.Json = False,
    ) -> None:
        """State a plan of operation, which has frequencies but no clock times."""
        from railcap.statement.asking.plans import state_plan

        with progress() as report:
            source = output.open_source(study, date, route_types, out)
            found = state_plan(source, plan, hours=hours, progress=report)
        about = output.about(source, as_json)
        if not as_json:
            rows = [
                (
                    *(output.ends(row), row.tracks, row.trains),
                    *(
                        f"{output.figure(row.consumption_min_pct)} %",
                        f"{output.figure(row.consumption_random_pct)} %",
                    ),
                    *(f"{output.figure(row.consumption_max_pct)} %", row.interval_random),
                    "exact" if row.orders_exact else "as found",
                )
                for row in found.sections.nlargest(
                    2 * output.ROWS_SHOWN, "consumption_random_pct"
                ).itertuples()
            ]
            headers = [
                "Section",
                "Tracks",
                "Trains",
                "Best order",
                "Random",
                "Worst",
                "Interval",
                "Best and worst",
            ]
            title = f"Consumption in {hours:g} h, the fullest {len(rows)} of {len(found.sections)} sections"
            print_table(title, headers, rows)
        output.finish(
            "plan", about | {"hours": hours}, {"sections": found.sections}, found.findings, out, as_json
        )
