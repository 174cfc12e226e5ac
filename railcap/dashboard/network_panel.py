"""The panel's pages about the whole railway: the ranking, the years, the findings and the downloads."""

from functools import partial

import streamlit as st

from railcap.dashboard.components import panels, show
from railcap.dashboard.screen import Screen
from railcap.dashboard.view import choose, choose_page
from railcap.exports.folder import download
from railcap.statement.result import Statement
from railcap.views.markup import parts
from railcap.views.tables import line_rows, node_rows, section_rows
from railcap.views.years import change_points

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
    kind = choose_page("tab", "Rank", offered)
    show("ranking", panels().ranking(statement, kind, tables[kind](statement, window)))


def draw_line(screen: Screen, line: str) -> None:
    row = line_rows(screen.statement, screen.window).loc[line]
    sections = section_rows(screen.statement, screen.window).loc[row["sections"].split("|")]
    show("line", panels().line(screen.statement, row, sections))


def draw_years(screen: Screen) -> None:
    stated = [(screen.entry, screen.statement), *screen.comparable()]
    years = [(entry.label, each) for entry, each in sorted(stated, key=lambda pair: pair[0].year or 0)]
    show(
        "years",
        panels().heading("Year by year", "Kilometres of railway in each interval."),
        parts().year_bars(years, screen.window),
    )
    if screen.comparable():
        options = {entry.key: entry.label for entry, _ in screen.comparable()}
        against = choose("against", "Compare with", options)
        other = next(each for entry, each in screen.comparable() if entry.key == against)
        changes = change_points(screen.statement, other, screen.window)
        show("changes", panels().changes(screen.statement, screen.window, changes, options[against]))


def draw_findings(screen: Screen) -> None:
    show("findings", panels().about(screen.statement))


def draw_downloads(screen: Screen) -> None:
    show("downloads", panels().heading("Download", "Each file holds the chosen year, in all its hours."))
    for kind, label, name, meaning in _DOWNLOADS:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            content = partial(_content, screen.statement, kind)
            st.download_button(label, content, name, on_click="ignore", icon=":material/download:", width=150)
            show(f"download-{kind}", parts().block("", meaning))
    show(
        "link",
        parts().block("Share this view", "The address in your browser restores it: send it as a link."),
    )


def _content(statement: Statement, kind: str) -> bytes:
    return download(statement, kind)[1]
