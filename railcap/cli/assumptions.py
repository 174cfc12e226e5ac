"""The facts to look up first, as the commands print them."""

from typing import TYPE_CHECKING

from railcap.cli.terminal import print_table

if TYPE_CHECKING:
    from railcap.statement.result import Statement


def print_assumptions(statement: "Statement", count: int = 10) -> None:
    rows = [
        (
            row.place,
            row.assumed,
            row.alternative,
            f"{row.window}: {row.consumption_pct:.0f} % {row.interval} "
            f"→ {row.alternative_pct:.0f} % {row.alternative_interval}",
        )
        for row in statement.assumptions.head(count).itertuples()
    ]
    if rows:
        print_table("Facts to look up first", ["Section", "Assumed", "But with", "Consumption"], rows)
