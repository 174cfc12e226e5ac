"""``railcap statement``: the main job."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railcap.cli import options
from railcap.cli.assumptions import print_assumptions
from railcap.cli.findings import counted, print_findings, print_heading, print_written, tally
from railcap.cli.terminal import print_table, progress, say
from railcap.cli.warm_up import loading, warm_up

if TYPE_CHECKING:
    import pandas as pd

    from railcap.statement.result import Statement

SECTIONS_SHOWN, NODES_SHOWN, ASSUMPTIONS_SHOWN, FINDINGS_SHOWN = 10, 5, 5, 5

# What is missing from a feed bears on every figure, however the findings rank.
_ALWAYS_SHOWN = ("passenger-only", "previous-unmatched", "sections-kept")

Previous = Annotated[
    Path | None,
    typer.Option("--previous", metavar="DIR", help="Last year's statement, whose sections are kept."),
]


def register(app: typer.Typer) -> None:
    @app.command()
    def statement(
        study: options.StudyPath,
        out: options.Out,
        date: options.Date = None,
        route_types: options.RouteTypes = None,
        points: options.Points = None,
        tracks: options.Tracks = None,
        previous: Previous = None,
        formats: options.Formats = None,
    ) -> None:
        """State how full each section and node is, and write the tables, layers and report."""
        with warm_up() as compiled, progress() as report:
            with loading():
                from railcap.prepare.railway import prepare
                from railcap.statement.workers import beside

            read = options.open_study(study, date, route_types, points, tracks)
            # The libraries of the later steps take as long to load as a country takes to prepare.
            with beside(partial(prepare, read), report) as prepared:
                with loading():
                    from railcap.compression import kernel
                    from railcap.exports.folder import (
                        STATEMENT_FILES,
                        check_out,
                        load_writers,
                        write_statement,
                    )
                    from railcap.statement.asking.preparing import railway_of
                    from railcap.statement.assemble import state_study
                    from railcap.statement.saved.store import read_statement

                    check_out(STATEMENT_FILES, out, options.listed(formats))
                    load_writers(options.listed(formats))
                    compiled()
                    kernel.load()
                earlier = None if previous is None else read_statement(previous)
                railway, division = railway_of(read, earlier, report, prepared)
            made = state_study(read, railway, division, report)
            written = write_statement(made, out, options.listed(formats), report)
        _print_statement(made)
        print_written(out, written)


def _print_statement(statement: "Statement") -> None:
    from railcap.exports.folder import interval_limits

    summary = statement.summary
    print_heading(statement.railway)
    sizes = (counted(summary[f"{noun}s"], noun) for noun in ("point", "section", "node"))
    say(f"{summary['length_km']:,.0f} km of line: {', '.join(sizes)}\n")
    sections = statement.sections
    names = sections["from_name"] + sections["one_way"].map({True: " → ", False: " – "}) + sections["to_name"]
    _print_fullest("Section", sections.assign(name=names), "section", SECTIONS_SHOWN)
    _print_fullest("Node", statement.nodes[statement.nodes["on_map"]], "point", NODES_SHOWN)
    say(f"Figures are consumption: {interval_limits(statement.railway.settings.statement)}.\n")
    print_assumptions(statement, ASSUMPTIONS_SHOWN)
    _print_gravest(statement.findings)


def _print_fullest(noun: str, rows: "pd.DataFrame", key: str, most: int) -> None:
    day = rows[rows["window"] == "day"].set_index(key)
    peak = rows[rows["window"] == "peak"].set_index(key).nlargest(most, "consumption_pct")
    cells = [
        (
            *(row["name"], day.at[id, "trains"], f"{day.at[id, 'consumption_pct']:.0f} %"),
            *(f"{row['consumption_pct']:.0f} %", row["start"], row["interval"], row["basis"]),
        )
        for id, row in peak.iterrows()
    ]
    if cells:
        headers = [noun, "Trains", "Day", "Peak", "From", "In the peak", "Basis"]
        print_table(f"The fullest {noun.lower()}s", headers, cells)


def _print_gravest(findings: "pd.DataFrame") -> None:
    """One of each kind, so that many alike do not hide another."""
    kinds = findings.drop_duplicates("code")
    always = kinds["code"].isin(_ALWAYS_SHOWN)
    gravest = kinds[~always & (kinds["severity"] != "info")].head(FINDINGS_SHOWN)
    print_findings(kinds[always | kinds.index.isin(gravest.index)])
    say(f"Findings: {tally(findings)}.")
