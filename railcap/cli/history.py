"""``railcap history``: the overlapping statement across years."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railcap.cli import options
from railcap.cli.findings import print_written
from railcap.cli.terminal import print_table, progress, say
from railcap.model.errors import InputError, Problem

if TYPE_CHECKING:
    from railcap.statement.years.history import History

CHANGES_SHOWN = 10

# These bend or withhold a trend, and are no change in traffic.
_WARNED_OF = ("date", "track-data")

Statements = Annotated[
    list[Path],
    typer.Argument(metavar="STATEMENT...", help="Each year's statement: its folder or its statement.gpkg."),
]


def register(app: typer.Typer) -> None:
    @app.command()
    def history(statements: Statements, out: options.Out, formats: options.Formats = None) -> None:
        """Compare the statements of several years, like for like, and give each section's trend."""
        if len(statements) < 2:
            mend = "Name the statements of two years or more."
            raise InputError(Problem(str(statements[0]), "one statement makes no history.", mend))
        from railcap.exports.folder import check_out
        from railcap.exports.history_folder import HISTORY_FILES, write_history
        from railcap.statement.years.history import make_history

        check_out(HISTORY_FILES, out, options.listed(formats))
        with progress() as report:
            made = make_history(statements, progress=report)
            written = write_history(made, out, options.listed(formats), report)
        _print_history(made)
        print_written(out, written)


def _print_history(history: "History") -> None:
    peak = history.trend[history.trend["window"] == "peak"]
    known = peak[peak["change_points"].notna()]
    share_pct = 100 * known["length_km"].sum() / peak["length_km"].sum()
    say(f"{history.latest.name}: {', '.join(map(str, history.years))}")
    say(f"Sections with a trend: {len(known):,} of {len(peak):,}, with {share_pct:.0f} % of the kilometres\n")
    moved = known[known["change_points"] != 0]
    cells = [
        (
            *(f"{row.from_name} – {row.to_name}", row.first_year, f"{row.change_points:+.1f}"),
            *(f"{row.change_trains:+.0f}", f"{row.consumption_pct:.0f} %", "rebuilt" * row.rebuilt),
        )
        for row in moved.loc[moved["change_points"].abs().nlargest(CHANGES_SHOWN).index].itertuples()
    ]
    if cells:
        headers = ["Section", "Since", "Points", "Trains", f"In {history.years[-1]}", ""]
        print_table("The greatest changes in the peak's consumption", headers, cells)
    elif len(known):
        say("Like for like, no section's peak has changed.\n")
    else:
        say("No section could be compared like for like.\n")
    for year, changes in history.changes.groupby("year"):
        kinds = ", ".join(f"{kind} {count:,}" for kind, count in Counter(changes["kind"]).items())
        say(f"Changes in {year}: {kinds}")
        for message in changes.loc[changes["kind"].isin(_WARNED_OF), "message"]:
            say(f"Warning: {message}")
