"""Write the columns in ``docs/outputs.md`` from their definitions: ``python -m scripts.column_docs``."""

import re
from pathlib import Path

from railcap.exports.layers import FACTS, shapefile_name
from railcap.model.columns import Column
from railcap.statement.tables import STATEMENT_TABLES, Table
from railcap.statement.years.history_columns import HISTORY_TABLES

PAGE = Path(__file__).parents[1] / "docs" / "outputs.md"

_BEGIN, _END = "<!-- Written by scripts/column_docs.py -->", "<!-- End of the written part -->"


def with_columns(page: str) -> str:
    tables = "\n".join(_section(table) for table in (*STATEMENT_TABLES, *HISTORY_TABLES))
    return re.sub(f"{_BEGIN}.*{_END}", lambda _: f"{_BEGIN}\n\n{tables}\n{_END}", page, flags=re.S)


def _section(table: Table) -> str:
    headers = ["Column", "Unit", "Meaning", *["Shapefile"] * bool(table.shape_of)]
    rows = [headers, ["---"] * len(headers), *(_row(table, each)[: len(headers)] for each in table.columns)]
    return f"### {table.name}.csv\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _row(table: Table, column: Column) -> list[str]:
    fact = column.name in FACTS or (column.name, table.shape_of) == ("basis", "section")
    short = "" if column.name in ("window", "on_map") else shapefile_name(column, "" if fact else "pk")
    meaning = f"{column.label}: {column.meaning[:1].lower()}{column.meaning[1:]}".replace("|", r"`\|`")
    return [f"`{column.name}`", column.unit, meaning, f"`{short}`" if short else ""]


if __name__ == "__main__":
    PAGE.write_text(with_columns(PAGE.read_text("utf-8")), "utf-8")
