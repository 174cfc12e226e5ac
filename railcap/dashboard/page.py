"""The dashboard's one page: the choices above, the map, and the panel beside it."""

import time

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from railcap.dashboard import network_panel
from railcap.dashboard.components import panels, show, show_map, show_style, visitors_acts
from railcap.dashboard.library import Entry, Library
from railcap.dashboard.node_panel import draw_node
from railcap.dashboard.screen import OnMap, Screen, Tab
from railcap.dashboard.section_panel import draw_section
from railcap.dashboard.upload import draw_upload, own_entries, own_history
from railcap.dashboard.view import (
    View,
    choose,
    choose_page,
    chosen,
    current_view,
    current_visit,
    follow_visitor,
    write_address,
)
from railcap.statement.result import Statement
from railcap.views import words
from railcap.views.colouring import MEASURES, Colouring, by_change
from railcap.views.delay_colouring import delay_measures
from railcap.views.map import map_layer
from railcap.views.markup import parts
from railcap.views.tables import line_rows, node_rows, per_statement, section_rows, window_names
from railcap.views.years import compare, same_stretch

_CHANGE = "change-"
_POLL_S = 0.2
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path d="M8 1 0 13l10 2Z" fill="#4393c9"/><path d="M8 1l2 14 6-4Z" fill="#17558f"/></svg>'
)


def draw_page(library: Library) -> None:
    st.set_page_config("Railway capacity", page_icon=_ICON, layout="wide")
    show_style()
    year = follow_visitor(visitors_acts()).year
    header, stage, side = st.container(key="header"), st.container(key="stage"), st.container(key="side")
    entries = {entry.key: entry for entry in (*library.entries, *own_entries())}
    entry = entries[chosen("year", entries)]
    _wait_for(entry, st.empty())
    if year and year not in entries:
        st.toast("That link is to a timetable which is not open here. Uploads cannot be shared.")
        current_visit().view = View()
    with header:
        show("title", panels().title(entry))
        with st.container(key="choices", horizontal=True, wrap=False):
            if len(entries) > 1:
                label = "Year" if all(key.isdecimal() for key in entries) else "Statement"
                choose("year", label, {key: each.label for key, each in entries.items()})
            screen = _screen(library, entry, entry.statement) if entry.statement else None
            colour = choose("colour", "Colour by", _colour_choices(screen)) if screen else ""
    if screen is None:
        with stage:
            show("failure", parts().notice(entry.error, "error"))
        return
    with side:
        on_map = _draw_panel(screen)
    with stage:
        _draw_map(screen, colour, on_map)
    write_address(_selection(screen))
    if screen.waiting:
        _watch(library)


def _wait_for(entry: Entry, place: DeltaGenerator) -> None:
    bar = None if entry.done else place.container(key="waiting").progress(0)
    while bar is not None and not entry.done:
        bar.progress(min(entry.share, 1.0), f"Working out how full the railway is. {entry.step} …")
        time.sleep(_POLL_S)
    place.empty()


@st.fragment(run_every=1.0)
def _watch(library: Library) -> None:
    """Draws the page again when the other years are there to be compared with."""
    # Only its second run shows that the browser has the page.
    if st.session_state.get("watching"):
        library.first_page_drawn.set()
    st.session_state.watching = True
    if library.done:
        st.rerun()


def _screen(library: Library, entry: Entry, statement: Statement) -> Screen:
    windows = {name: words.window_label(statement, name) for name in window_names(statement)}
    window, shared = choose("window", "Hours", windows), entry in library.entries
    waiting = shared and not library.done and len(library.entries) > 1
    family, history = (library.entries, library.history) if shared else (own_entries(), own_history())
    comparisons = {}
    for other in () if waiting else family:
        if other is entry or other.statement is None or window not in window_names(other.statement):
            continue
        if comparison := compare(statement, other.statement, other.label, history):
            comparisons[other.key] = comparison
    return Screen(library, entry, statement, window, comparisons, waiting)


def _colour_choices(screen: Screen) -> dict[str, str]:
    choices = {measure.key: measure.label for measure in (*MEASURES, *delay_measures(screen.statement))}
    for key, comparison in screen.comparisons.items():
        earlier = (comparison.other.year or 0) < (screen.entry.year or 0)
        choices[_CHANGE + key] = f"Change {'since' if earlier else 'from'} {comparison.label}"
    return choices


def _selection(screen: Screen) -> tuple[str, str]:
    """What the visitor chose, or the section that this year has in its place, or else the fullest."""
    view = current_view()
    for kind, rows in (("section", section_rows), ("node", node_rows), ("line", line_rows)):
        if getattr(view, kind) in rows(screen.statement, screen.window).index:
            return kind, getattr(view, kind)
    for entry in (*screen.library.entries, *own_entries()):
        known = entry.statement is not None and view.section in section_rows(entry.statement, "day").index
        if (
            known
            and entry.statement
            and (found := same_stretch(screen.statement, entry.statement, view.section))
        ):
            return "section", found
    return "section", section_rows(screen.statement, screen.window).index[0]


def _draw_selection(screen: Screen) -> OnMap | None:
    view, (kind, key) = current_view(), _selection(screen)
    if (view.section or view.node or view.line) not in ("", key):
        show(
            "missing",
            parts().notice("This statement does not have what you chose, so another section is shown."),
        )
    if kind == "line":
        network_panel.draw_line(screen, key)
        return None
    return draw_node(screen, key) if kind == "node" else draw_section(screen, key)


PAGES: list[Tab[Screen]] = [
    Tab("details", "Details", _draw_selection),
    Tab("ranking", "Ranking", network_panel.draw_ranking),
    Tab(
        "years", "Years", network_panel.draw_years, lambda screen: screen.waiting or bool(screen.comparisons)
    ),
    Tab("about", "About", network_panel.draw_findings),
    Tab("download", "Download", network_panel.draw_downloads),
    Tab("upload", "Upload", draw_upload, lambda screen: screen.library.uploads),
]


def _draw_panel(screen: Screen) -> OnMap | None:
    offered = {page.key: page for page in PAGES if page.applies(screen)}
    page = choose_page("page", "Page", {key: each.label for key, each in offered.items()})
    with st.container(key="panel"):
        return offered[page].draw(screen)


def _draw_map(screen: Screen, colour: str, on_map: OnMap | None) -> None:
    statement, window = on_map.statement if on_map else screen.statement, screen.window
    colouring, layer = _coloured(screen, statement, colour, on_map.colouring if on_map else None)
    kind, key = _selection(screen)
    along = line_rows(screen.statement, window).loc[key, "sections"].split("|") if kind == "line" else []
    show("summary", panels().summary(statement, window, colouring, on_map.caption if on_map else ""))
    show_map(layer, [("section", each) for each in along] or [(kind, key)], tiles=screen.library.tiles)
    show("map-key", parts().map_key(statement))


def _coloured(
    screen: Screen, statement: Statement, colour: str, given: Colouring | None
) -> tuple[Colouring, str]:
    if given is None and colour.startswith(_CHANGE):
        if statement is screen.statement:
            given = by_change(screen.comparisons[colour.removeprefix(_CHANGE)], screen.window)
        colour = MEASURES[0].key
    if given is None:
        return _by_measure(statement, screen.window, colour)
    return given, map_layer(statement, screen.window, given)


@per_statement
def _by_measure(statement: Statement, window: str, key: str) -> tuple[Colouring, str]:
    measures = (*MEASURES, *delay_measures(statement))
    colouring = next(each for each in measures if each.key == key).colouring(statement, window)
    return colouring, map_layer(statement, window, colouring)
