"""``report.html``: a statement for people, in one file that works offline and prints on A4."""

import os
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from railcap import __version__
from railcap.exports.report_pages import node_pages, section_pages, tight_rows
from railcap.statement.result import Statement
from railcap.statement.years.history import History
from railcap.views import blocks
from railcap.views.colouring import Colouring, by_change, by_consumption
from railcap.views.map import map_layer, map_page
from railcap.views.markup import asset, templates
from railcap.views.paper_map import PaperMap
from railcap.views.tables import line_rows, node_rows, section_rows, window_names
from railcap.views.years import Comparison, compare

_ROWS = {"section": section_rows, "node": node_rows, "line": line_rows}


@dataclass(frozen=True)
class _Map:
    window: str
    colouring: Colouring
    drawing: Markup


def write_report(statement: Statement, path: str | os.PathLike[str], history: History | None = None) -> None:
    """Write the report. With a ``history`` that holds the statement, the earlier years stand beside it."""
    Path(path).write_text(report_html(statement, history), encoding="utf-8", newline="\n")


def report_html(statement: Statement, history: History | None = None) -> str:
    stated = _years(statement, history)
    comparison = compare(statement, stated[0][1], stated[0][0], history) if len(stated) > 1 else None
    paper = PaperMap.of(statement)
    sections, nodes = section_pages(paper, comparison), node_pages(paper)
    anchors = {
        "section": _anchors(statement, "section", [page.row["section"] for page in sections]),
        "node": _anchors(statement, "node", [page.row["point"] for page in nodes]),
    }
    maps = _maps(paper, comparison, anchors)
    template = templates(__package__).get_template("report.html")
    return template.render(
        statement=statement,
        years=f"{comparison.label}–{statement.year}" if comparison else _year_unless_named(statement),
        stated=stated,
        history=history,
        comparison=comparison,
        windows=window_names(statement),
        figures=_figures(statement),
        maps=maps,
        map_page=map_page(tiles=False),
        layers=[map_layer(statement, each.window, each.colouring) for each in maps.values()],
        outline=paper.outline(),
        section_pages=sections,
        node_pages=nodes,
        tight_sections=len(tight_rows(statement)),
        tight_nodes=len(tight_rows(statement, nodes=True)),
        anchors=anchors,
        blocks=blocks,
        style=Markup(asset("views.css") + asset("report.css", __package__)),
        script=Markup(asset("search.js") + asset("report.js", __package__)),
        version=__version__,
    )


def _years(statement: Statement, history: History | None) -> list[tuple[str, Statement]]:
    """The statement and those before it, the earliest first, each with its label."""
    known = history.statements.items() if history and statement in history.statements.values() else ()
    earlier = [(str(year), each) for year, each in known if year < (statement.year or 0)]
    return [*earlier, (str(statement.year or "All"), statement)]


def _year_unless_named(statement: Statement) -> str:
    return "" if statement.year is None or str(statement.year) in statement.name else str(statement.year)


def _anchors(statement: Statement, kind: str, with_pages: list[str]) -> dict[str, str]:
    """Where a click on each section or node leads: to its page, or else to its row of the table."""
    ranked = _ROWS[kind](statement, "peak").index
    rows = {key: f"{kind}-{rank}" for rank, key in enumerate(ranked, start=1)}
    return rows | {key: f"page-{rows[key]}" for key in with_pages}


def _maps(
    paper: PaperMap, comparison: Comparison | None, anchors: dict[str, dict[str, str]]
) -> dict[str, _Map]:
    """In the order of the page."""
    colourings = {window: (window, by_consumption(paper.statement, window)) for window in ("peak", "day")}
    if comparison:
        colourings["change"] = "peak", by_change(comparison, "peak")
    return {
        name: _Map(window, colouring, paper.coloured(window, colouring, lambda kind, key: anchors[kind][key]))
        for name, (window, colouring) in colourings.items()
    }


def _figures(statement: Statement) -> dict[tuple[str, str], dict[str, tuple[str, float]]]:
    """Interval and consumption by kind and window, then by id: a frame is too slow to ask cell by cell."""
    found = {}
    for kind, rows_of in _ROWS.items():
        for window in window_names(statement):
            rows = rows_of(statement, window).itertuples()
            found[kind, window] = {row.Index: (row.interval, row.consumption_pct) for row in rows}
    return found
