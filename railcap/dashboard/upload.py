"""A visitor's own timetable or study. It lives in that visitor's session alone, and never stays on disk."""

import logging
import re
import secrets
from pathlib import Path
from tempfile import TemporaryDirectory

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from railcap.dashboard.components import panels, show
from railcap.dashboard.library import FAILED, Entry, history_of
from railcap.dashboard.screen import Screen
from railcap.dashboard.view import View, current_visit
from railcap.model.errors import InputError
from railcap.model.progress import Progress
from railcap.readers.study import read_study
from railcap.statement.assemble import make_statement
from railcap.statement.result import Statement
from railcap.statement.years.history import History
from railcap.views.markup import parts

MOST_UPLOADS = 3
_ROUTE_TYPES = {"Rail": None, "Metro": [1], "Tram": [0]}
_LONGEST_NAME = 60


def own_entries() -> list[Entry]:
    return st.session_state.get("uploads", [])


def own_history() -> History | None:
    return st.session_state.get("own_history")


def draw_upload(screen: Screen) -> None:
    said = (
        "A GTFS feed, a CIF or railML file, a timetable table, or a study in a zip. Only you see it, "
        "until you close or reload this page."
    )
    show("upload-head", panels().heading("Open your own timetable", said))
    with st.form("upload", border=False):
        file = st.file_uploader("Timetable or study")
        with st.container(horizontal=True):
            date = st.text_input("Day", placeholder="YYYY-MM-DD", help="Left empty: a typical busy weekday.")
            mode = st.selectbox("Trains of a GTFS feed", list(_ROUTE_TYPES), help="As --route-types does.")
        sent = st.form_submit_button("Show it on the map", type="primary")
    if sent and file is None:
        show("upload-problem", parts().notice("Choose a file first.", "warning"))
    elif sent and file is not None:
        _open(file.name, file.getvalue(), date.strip() or None, _ROUTE_TYPES[mode])


def _open(name: str, content: bytes, date: str | None, route_types: list[int] | None) -> None:
    bar = st.progress(0.0, "Reading")
    try:
        statement = state_upload(
            name, content, date, route_types, lambda step, share: _move(bar, step, share)
        )
    except InputError as error:
        problem = str(error)
    except Exception:
        logging.getLogger(__name__).exception("Could not state an upload")
        problem = FAILED
    else:
        # The key is random, so that a link to an upload is never taken for another visitor's own.
        entry = Entry(f"own-{secrets.token_hex(3)}", f"{statement.name} (yours)", statement.year, statement)
        st.session_state.uploads = [*own_entries(), entry][-MOST_UPLOADS:]
        st.session_state.own_history = history_of(own_entries()[::-1])
        current_visit().view = View(year=entry.key)
        st.rerun()
    bar.empty()
    show("upload-problem", parts().notice(problem, "error"))


def _move(bar: DeltaGenerator, step: str, share: float) -> None:
    """Only when it would show, since each move is a message to the browser."""
    shown = step, round(100 * min(share, 1))
    if st.session_state.get("upload-progress") != shown:
        st.session_state["upload-progress"] = shown
        bar.progress(shown[1], step)


def state_upload(
    name: str, content: bytes, date: str | None, route_types: list[int] | None, progress: Progress
) -> Statement:
    """State a file that can name nothing outside itself."""
    with TemporaryDirectory(prefix="railcap-") as folder:
        path = Path(folder, _plain_name(name))
        path.write_bytes(content)
        study = read_study(path, date=date, route_types=route_types, confine=folder)
        return make_statement(study, progress=progress)


def _plain_name(name: str) -> str:
    """
    >>> _plain_name("../../Køge: 2026.zip"), _plain_name("..")
    ('Køge_ 2026.zip', 'upload')
    """
    last = re.split(r"[/\\]", name)[-1]
    return re.sub(r"[^\w .()+-]", "_", last)[-_LONGEST_NAME:].strip(" .") or "upload"
