"""What a visitor can try on a section: more trains, a remedy, or a closed track."""

import time

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from railcap.dashboard.components import show
from railcap.dashboard.what_if_state import Step, Trial, take_step
from railcap.lines.section import SectionCalculation
from railcap.model.changes import AddTrains, BundleTrains, CloseTrack, EvenSpeeds
from railcap.model.errors import InputError
from railcap.model.progress import Progress
from railcap.model.way import Section
from railcap.statement.asking.remedies import rank_remedies
from railcap.statement.result import Statement
from railcap.views import words
from railcap.views.facts import Fact
from railcap.views.markup import parts
from railcap.views.tables import per_statement, scheme_of, section_rows
from railcap.whatif.remedies import remedies_for
from railcap.whatif.representative import FREIGHT

MOST_TRAINS = 24

_BAR_EVERY_S = 0.3
_ADD, _RANK = "add-trains", "rank"
_FAR_REACHING = EvenSpeeds, BundleTrains, CloseTrack
_TAKES_LONGER = "Trains far from here may have to move, so this can take some seconds."


def draw_choices(trial: Trial, section_id: str, window: str) -> None:
    """A step that the visitor takes is kept at once, for the rest of the page to show."""
    statement = trial.after
    steps = _steps(statement, section_id, window)
    options = {_ADD: "More trains", **{key: step.words for key, step in steps.items()}}
    options[_RANK] = "Which remedy helps most?"
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        key = st.selectbox(
            "What to try",
            list(options),
            format_func=options.__getitem__,
            key=f"what-if-choice-{section_id}",
            label_visibility="collapsed",
        )
        pressed = st.button("Try it", type="primary", key="what-if-try", width=90)
    step = _more_trains(statement, section_id, window) if key == _ADD else steps.get(key)
    if step is None or any(isinstance(change, _FAR_REACHING) for change in step.changes):
        show("what-if-wait", parts().caption(_TAKES_LONGER))
    place = st.empty()
    if not pressed:
        return
    try:
        if step is None:
            ranked = rank_remedies(statement, section_id, window, progress=_bar(place))
            with place.container():
                _show_ranking(statement, ranked, changed=bool(trial.steps))
        else:
            take_step(trial, step, _bar(place))
            place.empty()
    except InputError as error:
        with place.container():
            show("what-if-error", parts().notice(str(error), "error"))


def _bar(place: DeltaGenerator) -> Progress:
    shown_at = time.monotonic()

    def report(step: str, share: float) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > _BAR_EVERY_S:
            shown_at = time.monotonic()
            place.progress(min(max(share, 0.0), 1.0), f"{step} …")

    return report


def _section(statement: Statement, section_id: str) -> Section:
    return next(each for each in statement.division if each.id == section_id)


def _route(statement: Statement, section: Section) -> tuple[str, ...]:
    return tuple(statement.railway.network.points[point].id for point in section.way.points)


@per_statement
def _steps(statement: Statement, section_id: str, window: str) -> dict[str, Step]:
    section = _section(statement, section_id)
    calculation = SectionCalculation(statement.traffic, section)
    hours = calculation.window(window)
    steps = {each.name: Step(each.words, each.changes) for each in remedies_for(calculation, hours)}
    course = calculation.usage.course
    if course.tracks.min() > 1:
        first, last = course.points[0], course.points[course.bounds[1]]
        route = tuple(point.id for point in course.points[: course.bounds[1] + 1])
        closed = f"One track closed between {first.name} and {last.name}"
        steps["close-track"] = Step(closed, (CloseTrack(points=route),))
    return steps


@per_statement
def _categories(statement: Statement, section_id: str) -> list[str]:
    """Those that run on the section, the commonest first; and freight, which a public feed lacks."""
    table = statement.railway.timetable
    links = _section(statement, section_id).way.links
    trains = table.train[[call for link in links for call in table.calls_onto(link)]]
    running = pd.Series(table.categories[trains]).value_counts().index.tolist()
    return running if FREIGHT in map(str.casefold, running) else [*running, FREIGHT]


def _more_trains(statement: Statement, section_id: str, window: str) -> Step:
    """They leave in the hours that are shown, in free paths unless the others are to give way."""
    section, row = _section(statement, section_id), section_rows(statement, window).loc[section_id]
    ways = {"onward": f"To {row['to_name']}"}
    if not section.one_way:
        ways = {"both": "Each way", **ways, "back": f"To {row['from_name']}"}
    with st.container(horizontal=True, wrap=False):
        count = st.number_input("Trains", 1, MOST_TRAINS, 2, key="what-if-count", width=64)
        like = st.selectbox("Like", _categories(statement, section_id), key=f"what-if-like-{section_id}")
        way = st.selectbox(
            "Direction", list(ways), format_func=ways.__getitem__, key=f"what-if-way-{section_id}"
        )
    force = st.toggle("Space them evenly, and let other trains give way", key="what-if-force")
    route = _route(statement, section)[:: -1 if way == "back" else 1]
    hours = f"{row['start']}-{row['end']}" if window == "peak" else window
    per_hour = 3600 * count / words.window_length_s(row) if count > 1 else None
    when = {"departure": row["start"], "per_hour": per_hour} if force else {"window": hours}
    change = AddTrains(like=like, via=route, pairs=way == "both", count=count, **when)
    heading = ways[way][0].lower() + ways[way][1:]
    said = f"{count} more like {like} on {row['name']}, {heading}, from {row['start']} to {row['end']}"
    return Step(said, (change,))


def _show_ranking(statement: Statement, ranked: pd.DataFrame, *, changed: bool) -> None:
    entries = [
        Fact(
            row.description,
            words.percent(row.after_pct, scheme_of(statement)) if row.runs else "cannot run",
            f"{words.counted(row.retimed, 'train')} must give way." if row.retimed else "",
        )
        for row in ranked.itertuples()
    ]
    basis = ", on top of your changes" * changed
    explanation = f"The capacity used with each{basis}, the best first. Costs are not weighed."
    show("what-if-ranking", parts().block("Remedies", explanation, parts().fact_list(entries)))
