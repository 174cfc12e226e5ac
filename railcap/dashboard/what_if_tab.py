"""The section's tab for trying changes, with the map, the pyramid and the diagram before and after."""

import streamlit as st

from railcap.dashboard.components import show
from railcap.dashboard.screen import OnMap, Screen
from railcap.dashboard.view import current_view
from railcap.dashboard.what_if_choices import draw_choices
from railcap.dashboard.what_if_state import SCENARIO_NAME, Trial, current_trial, keep
from railcap.exports.scenario_files import scenario_zip
from railcap.lines.section import SectionCalculation
from railcap.model.clock import parse_clock
from railcap.model.window import PEAK_S, Window
from railcap.statement.explain import explain_section
from railcap.views import words
from railcap.views.colouring import Colouring, by_change, by_consumption
from railcap.views.delay_colouring import delay_measures
from railcap.views.diagram import Layout, diagram_svg
from railcap.views.markup import parts
from railcap.views.pyramid import PyramidState, pyramid_scales, pyramid_svg
from railcap.views.tables import scheme_of, section_rows
from railcap.views.years import Comparison

SHIFTS_SHOWN = 8

_BEFORE, _AFTER, _CHANGE = "Map before", "After", "Change"
_INVITATION = (
    "Add trains, or try a remedy, and see this section and the map before and after. "
    "Only you see the result, and the statement itself is not changed."
)


def draw_what_if(screen: Screen, section_id: str) -> OnMap | None:
    draw_choices(current_trial(screen.statement), section_id, screen.window)
    trial = current_trial(screen.statement)
    if not trial.steps:
        show("what-if-invitation", parts().caption(_INVITATION))
        return None
    show("what-if-result", parts().block(*_result(trial, section_id, screen.window)), *_warnings(trial))
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        picture = _switch("Picture", ("Pyramid", "Diagram"))
        on_map = _switch("Map", (_BEFORE, _AFTER, _CHANGE), _AFTER)
    (_pyramid if picture == "Pyramid" else _diagrams)(trial, section_id, screen.window)
    _buttons(trial)
    show(
        "what-if-steps",
        parts().sentences("Your changes", [step.words for step in trial.steps]),
        _shifts(trial),
    )
    if on_map == _BEFORE:
        return OnMap(screen.statement, "Before")
    return OnMap(trial.after, SCENARIO_NAME, _colouring(trial, screen.window, on_map))


def _colouring(trial: Trial, window: str, on_map: str) -> Colouring | None:
    """None leaves it to the visitor's choice, but a trial has no delays to colour by."""
    if on_map == _CHANGE:
        return by_change(Comparison(trial.after, trial.base, "before"), window)
    of_delays = current_view().colour in {measure.key for measure in delay_measures(trial.base)}
    return by_consumption(trial.after, window) if of_delays else None


def _switch(label: str, options: tuple[str, ...], default: str = "") -> str:
    return st.segmented_control(
        label,
        options,
        default=default or options[0],
        key=f"what-if-{label}",
        required=True,
        label_visibility="collapsed",
    )


def _result(trial: Trial, section_id: str, window: str) -> tuple[str, str]:
    """A headline, and what became of the trains."""
    old, new = (section_rows(each, window).loc[section_id] for each in (trial.base, trial.after))
    before, after = (words.percent(row["consumption_pct"], scheme_of(trial.base)) for row in (old, new))
    headline = f"Capacity used: {before} before, {after} after"
    added = trial.after.railway.counts.used - trial.base.railway.counts.used
    said = [f"{words.counted(added, 'train')} added."] * (added > 0)
    if retimed := len(_new_findings(trial, "retimed")):
        said.append(f"{words.counted(retimed, 'train')} had to give way.")
    if old["start"] != new["start"]:
        section = next(each for each in trial.after.division if each.id == section_id)
        hours = Window("peak", parse_clock(old["start"]), parse_clock(old["start"]) + PEAK_S)
        same_pct = SectionCalculation(trial.after.traffic, section).state(hours).worst.consumption_pct
        said.append(
            f"The busiest hours now begin at {new['start']}. From {old['start']} to {old['end']} it is "
            f"{words.percent(same_pct, scheme_of(trial.base))}."
        )
    return headline, " ".join(said)


def _new_findings(trial: Trial, code: str) -> list[str]:
    new = trial.after.railway.findings[len(trial.base.railway.findings) :]
    return [finding.message for finding in new if finding.code == code]


def _warnings(trial: Trial) -> list[str]:
    """Their first sentences: the rest tells how to edit a scenario's file."""
    few = [
        f"{message.split('. ')[0]}. To run them all, let other trains give way."
        for message in _new_findings(trial, "too-few-paths")
    ]
    notices = [parts().notice(message, "warning") for message in few]
    if _new_findings(trial, "no-path"):
        message = "This timetable cannot run: some trains find no path. The figures count them as planned."
        notices.append(parts().notice(message, "error"))
    return notices


def _pyramid(trial: Trial, section_id: str, window: str) -> None:
    after, before = (
        PyramidState(label, section_rows(each, window).loc[section_id])
        for label, each in (("After", trial.after), ("Before", trial.base))
    )
    show("what-if-pyramid", pyramid_svg(after, pyramid_scales(trial.base, window, [trial.after]), before))


def _diagrams(trial: Trial, section_id: str, window: str) -> None:
    after, before = (explain_section(each, section_id, window) for each in (trial.after, trial.base))
    limit_s = words.recommended_s(trial.after, section_rows(trial.after, window).loc[section_id])
    drawing = diagram_svg(
        after.diagram, after.window, before.diagram, ("after", "before"), Layout(plot_height=110), limit_s
    )
    show("what-if-diagram", drawing)


def _buttons(trial: Trial) -> None:
    with st.container(horizontal=True):
        st.button("Undo", key="what-if-undo", on_click=keep, args=(trial.earlier,))
        st.button("Start again", key="what-if-clear", on_click=keep, args=(None,))
        st.download_button(
            "Download as a study",
            lambda: scenario_zip(trial.base, trial.changes, SCENARIO_NAME),
            "scenario.zip",
            key="what-if-download",
            on_click="ignore",
            icon=":material/download:",
        )


def _shifts(trial: Trial) -> str:
    shifts = _new_findings(trial, "retimed")
    more = [f"And {len(shifts) - SHIFTS_SHOWN} more."] * (len(shifts) > SHIFTS_SHOWN)
    return parts().sentences("Trains that give way", shifts[:SHIFTS_SHOWN] + more)
