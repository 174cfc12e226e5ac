"""The panel of one section. A new tab is one more entry in ``TABS``."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st
from markupsafe import Markup

from railcap.dashboard.components import show
from railcap.dashboard.delay_tab import delay_blocks
from railcap.dashboard.screen import STILL_WORKING, OnMap, Screen, Tab, draw_tabs
from railcap.dashboard.view import choose, chosen
from railcap.model.clock import format_clock
from railcap.model.scheme import SHORT_WINDOW_S
from railcap.model.window import Window
from railcap.statement.explain import SectionDetail, explain_section
from railcap.views import blocks, facts, words
from railcap.views.delay_words import cost_sentence
from railcap.views.diagram import Layout, diagram_svg
from railcap.views.markup import parts
from railcap.views.pyramid import PyramidState, pyramid_scales, pyramid_svg
from railcap.views.tables import section_rows

_LARGE = Layout(width=1100, plot_height=200)


@dataclass(frozen=True)
class ChosenSection:
    """``row`` is the section's row of :func:`railcap.views.tables.section_rows`."""

    screen: Screen
    id: str
    row: pd.Series

    def detail(self, dummies: bool = False) -> SectionDetail:
        return explain_section(self.screen.statement, self.id, self.screen.window, dummies)


def draw_section(screen: Screen, section_id: str) -> OnMap | None:
    section = ChosenSection(screen, section_id, section_rows(screen.statement, screen.window).loc[section_id])
    cost = cost_sentence(screen.statement, section.row)
    show("section-head", parts().section_head(screen.statement, section.row, [cost]))
    return draw_tabs("tab", TABS, section)


def _pyramid(section: ChosenSection) -> None:
    screen = section.screen
    options = {"": "No other year"} | {key: each.label for key, each in screen.comparisons.items()}
    scales = pyramid_scales(
        screen.statement, screen.window, (each.other for each in screen.comparisons.values())
    )
    other, missing = None, ""
    if comparison := screen.comparisons.get(chosen("against", options)):
        figures = comparison.figures(screen.window, section.id)
        other = None if figures is None else PyramidState(comparison.label, figures)
        missing = "" if other else f"This section cannot be compared with {comparison.label}."
    pyramid = pyramid_svg(PyramidState(screen.entry.label, section.row), scales, other)
    show("pyramid", pyramid, parts().caption(blocks.PYRAMID_WORDS), parts().notice(missing))
    if screen.comparisons:
        choose("against", "Compare with", options)
    show("section-facts", parts().fact_list(facts.section_facts(screen.statement, section.row)))


def _diagram(section: ChosenSection) -> None:
    with st.container(key="tools", horizontal=True, vertical_alignment="center", gap="medium"):
        dummies = section.row["tracks"] == 1 and st.toggle(
            "Dummy trains",
            key="dummies",
            help="Imagined trains that fill the gaps on single track. Where they can cross, the section is "
            "divided into parts, and the fullest part gives the figure.",
        )
        enlarge = st.button("Enlarge", type="tertiary", icon=":material/open_in_full:")
    detail = section.detail(dummies)
    span_s = _hours_shown(detail.window)
    limit_s = words.recommended_s(section.screen.statement, section.row)
    draw = partial(diagram_svg, detail.diagram, detail.window, limit_s=limit_s)
    show(
        "diagram", draw(layout=Layout(plot_height=120, span_s=span_s)), parts().caption(blocks.DIAGRAM_WORDS)
    )
    if dummies and not detail.diagram.dummies:
        show("no-dummies", parts().notice("No dummy train was placed in these hours."))
    if enlarge:
        large = Layout(_LARGE.width, _LARGE.plot_height, span_s)
        _enlarged(parts().block(section.row["name"], "", draw(layout=large)))


def _hours_shown(window: Window) -> tuple[float, float] | None:
    """A long window is too dense to be read whole, so a part of it can be chosen."""
    if window.length_s <= SHORT_WINDOW_S:
        return None
    steps = [*range(0, int(window.length_s), 3600), int(window.length_s)]
    first_s, last_s = st.select_slider(
        "Hours shown",
        steps,
        (steps[0], steps[-1]),
        format_func=lambda at_s: format_clock(window.start_s + at_s),
    )
    return None if last_s - first_s in (0, steps[-1]) else (first_s, last_s)


@st.dialog("Time-distance diagram", width="large")
def _enlarged(drawing: Markup) -> None:
    show("large-diagram", drawing)


def _day(section: ChosenSection) -> None:
    statement = section.screen.statement
    show("day", blocks.day_curve(statement, section.detail()), blocks.order_range(statement, section.row))


def _delays(section: ChosenSection) -> None:
    show("delays", *delay_blocks(section.screen.statement, section.id, section.screen.window))


def _history(section: ChosenSection) -> None:
    screen = section.screen
    if screen.history:
        show("history", blocks.history_chart(screen.history, screen.statement, section.id, screen.window))
    else:
        show("history", parts().caption(STILL_WORKING))


def _basis(section: ChosenSection) -> None:
    statement, detail = section.screen.statement, section.detail()
    show(
        "basis",
        parts().sentences("Assumed", detail.assumed),
        parts().sentences("If an assumption is wrong", facts.alternatives(statement, section.id)),
        parts().sentences("Given", detail.given),
        parts().findings_at(statement, section.id),
        parts().block("The section", "", parts().fact_list(facts.definition_facts(section.row))),
    )


def _what_if(section: ChosenSection) -> OnMap | None:
    # Most visitors never open it, so the first page does not wait for its modules.
    from railcap.dashboard.what_if_tab import draw_what_if

    return draw_what_if(section.screen, section.id)


TABS: list[Tab[ChosenSection]] = [
    Tab("pyramid", "Pyramid", _pyramid),
    Tab("diagram", "Diagram", _diagram),
    Tab("day", "Day", _day),
    Tab("delays", "Delays", _delays, lambda section: section.screen.has_delays),
    Tab("history", "History", _history, lambda section: section.screen.has_years),
    Tab("basis", "Assumptions", _basis),
    Tab("what-if", "What if", _what_if),
]
