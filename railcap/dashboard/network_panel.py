"""The panel's pages about the whole railway: the ranking, the years, the findings and the downloads."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from railcap.dashboard.components import panels, show
from railcap.dashboard.screen import STILL_WORKING, Screen
from railcap.dashboard.view import choose, choose_page
from railcap.exports.folder import download
from railcap.exports.history_folder import download_history
from railcap.views.markup import parts
from railcap.views.tables import line_rows, node_rows, section_rows

_DOWNLOADS = (
    ("html", "Report", "report.html", "One page to read, print or publish. It works offline."),
    ("xlsx", "Excel", "statement.xlsx", "All the tables in one workbook."),
    ("csv", "CSV", "statement-csv.zip", "The same tables as plain text."),
    ("gpkg", "GeoPackage", "statement.gpkg", "The whole statement, for QGIS and for railcap."),
    ("shp", "Shapefile", "statement-shp.zip", "Sections and nodes, with their QGIS styles."),
    ("geojson", "GeoJSON", "statement-geojson.zip", "Sections and nodes, for web maps."),
)


def draw_ranking(screen: Screen) -> None:
    statement, window = screen.statement, screen.window
    tables = {"section": section_rows, "node": node_rows, "line": line_rows}
    labels = {"section": "Sections", "node": "Junctions and line ends", "line": "Lines"}
    offered = {kind: label for kind, label in labels.items() if len(tables[kind](statement, window))}
    show("ranking-head", panels().heading("Fullest first", "Click one to find it on the map."))
    kind = choose_page("rank", "Rank", offered)
    show("ranking", panels().ranking(statement, kind, tables[kind](statement, window)))


def draw_line(screen: Screen, line: str) -> None:
    row = line_rows(screen.statement, screen.window).loc[line]
    sections = section_rows(screen.statement, screen.window).loc[row["sections"].split("|")]
    show("line", panels().line(screen.statement, row, sections))


def draw_years(screen: Screen) -> None:
    if not screen.comparisons:
        show("years", panels().heading("Year by year", STILL_WORKING))
        return
    stated = [
        (screen.entry.label, screen.statement),
        *((c.label, c.other) for c in screen.comparisons.values()),
    ]
    heading = "Year by year" if screen.history else "Side by side"
    show(
        "years",
        panels().heading(heading, "Kilometres in each class, as each statement has them."),
        parts().year_bars(sorted(stated, key=lambda pair: pair[1].year or 0), screen.window),
    )
    against = choose("against", "Compare with", {key: each.label for key, each in screen.comparisons.items()})
    show("changes", panels().changes(screen.comparisons[against], screen.window))


def draw_findings(screen: Screen) -> None:
    show("findings", panels().about(screen.statement))


def draw_downloads(screen: Screen) -> None:
    show(
        "downloads",
        panels().heading("Download", f"The statement for {screen.entry.label}, in all its hours."),
    )
    for kind, label, name, meaning in _DOWNLOADS:
        _offer(label, name, meaning, partial(download, screen.statement, kind))
    if history := screen.history:
        years = f"{history.years[0]} to {history.years[-1]}"
        show("history-downloads", parts().block("The years side by side", f"From {years}, like for like."))
        with st.container(horizontal=True):
            for kind, label, name, _ in _DOWNLOADS:
                own_name = name.replace("statement", "history").replace("report", "history")
                _button(label, own_name, partial(download_history, history, kind))
    show(
        "link",
        parts().block("Share this view", "The address in your browser restores it: send it as a link."),
    )


def _offer(label: str, name: str, meaning: str, make: Callable[[], tuple[str, bytes]]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        _button(label, name, make)
        show(f"meaning-{label}", parts().caption(meaning))


def _button(label: str, name: str, make: Callable[[], tuple[str, bytes]]) -> None:
    """The file is made only when it is asked for."""
    st.download_button(
        label, lambda: make()[1], name, key=name, on_click="ignore", icon=":material/download:", width=140
    )
